"""Going down the rows below the header. Each becomes data, a note or an error."""

import re
from array import array
from bisect import bisect, bisect_left
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from evilib._reading.formats.cells import (
    MISSING,
    Merged,
    Row,
    as_cell,
    folded,
    has_summary_word,
    kind,
    number,
)
from evilib._reading.formats.columns import Mask, is_typed, matches
from evilib._reading.formats.numbers import Numbers
from evilib._reading.notes import Notes, option, quoted
from evilib._reading.table.header import is_botched, is_comment, is_formats, is_tickers, is_units
from evilib._reading.table.layout import Layout
from evilib._reading.table.totals import LEFT_OUT

SECOND_HEADER = "Left out as a second row of the header"
_REPEATED, _RULED = "Left out as a repeated header", "Left out as a ruled line"
_FOOTER = re.compile(
    r"(?:sources?|notes?|quelle|page|generated|exported|end of)\b|[©*]|\(?\d+ (?:rows|rec)"
)
_NOT_DATA = re.compile(r"reject|exclud|discard|invalid|summary|statistics|totals|averages|means\b")
_WORD = re.compile(r"[^\W\d]{4}")
_AMOUNT = re.compile(r"\d|[<>∞]|^[-+]?(inf|infinity|t|tr|trace|nd|bdl)$")


class Walk:
    """Tells the data in the column at `index` from what stands among them."""

    def __init__(self, layout: Layout, index: int, marks: frozenset[str], notes: Notes) -> None:
        self._layout, self._index, self._notes = layout, index, notes
        self._missing = MISSING | marks | {""}
        self._header = [folded(name) for name in layout.header]
        self._short = array("i")  # the lines that end before the table's last number
        self._strangers = array("i")  # those that may belong to another table
        self._footer: Row | None = None
        self._heading = ""  # the latest remark, until a row like the table's own follows it

    def fitted(self, rows: Iterable[Row], *, spaced: bool) -> Iterator[Row]:
        """The rows at the table's width, without comments. `spaced` is for guessed spaces."""
        width, comments = len(self._header), self._layout.comments
        for line, given in rows:
            if comments and given[0][:1] == "#" and is_comment(given):
                self._notes.tally("Left out as a comment", line, given)
                continue
            cells = given if len(given) == width else self._fitted(line, given, spaced)
            if type(cells[self._index]) is Merged and cells[self._index]:
                self._notes.tally("Left out as its value is merged with the one above", line)
            else:
                yield line, cells

    def _fitted(self, line: int, cells: list[str], spaced: bool) -> list[str]:
        """An extra cell may have pushed the others out of place."""
        width, kinds, text = len(self._header), self._layout.kinds, self._notes.unit == "line"
        if "number" in kinds[len(cells) :]:
            self._short.append(line)
        if text and self._index < len(cells) < width and number(cells[self._index]):
            # Spaces leave no trace of an empty cell, so any of the numbers may be the absent one.
            open_to_doubt = self._index and kinds[len(cells)] == "number"
            if spaced and open_to_doubt and not has_summary_word(" ".join(cells)):
                raise ValueError(
                    f"line {line} has {len(cells)} cells where the table has {width}, and the "
                    f"columns are not lined up to show which is empty; write NA there, or set "
                    f"{option('delimiter')} to 'space' if it is always the last"
                )
            self._notes.tally("Read although short of cells", line)
        if text and (extra := " ".join(cells[width:]).strip()):
            if not any(map(number, cells)):
                return [" ".join(cells)] + [""] * (width - 1)
            remark = re.fullmatch(r"[*#†‡]+|[^\W\d]{4}\D*", extra) and not is_units([extra])
            in_place = all(kind(cells[i]) != "text" for i in self._layout.figures)
            if not (spaced and remark and in_place and kinds[-1] == "number"):
                raise ValueError(
                    f"line {line} has {len(cells)} cells where the table has {width}; put "
                    f"quotation marks round any cell that contains the delimiter, set "
                    f"{option('delimiter')}, or keep to one table with {option('lines')}"
                )
            self._notes.tally("Read without the remark at its end", line, [extra])
        return cells[:width] + [""] * (width - len(cells))

    def data(self, table: pd.DataFrame, numbers: Numbers, *, counted: bool) -> Mask:
        """Which rows hold a value or lack one. Only those in doubt are looked at one by one."""
        lines, read = table.index.to_numpy(), ~np.isnan(numbers.values)
        gap = np.diff(lines, prepend=lines[:1]) > 1
        data = read | self._plainly_missing(table, numbers.absent)
        data &= np.logical_or.accumulate(read)  # above the first number, units may stand
        columns = [column.array for _, column in table.items()]
        at, started, broken = -1, False, False
        for doubtful in map(int, np.flatnonzero(~data | gap)):
            started = started or doubtful > at + 1
            # After a break, the rows that follow are in doubt too.
            while at < doubtful or ((broken or self._footer) and at + 1 < lines.size):
                at = max(at + 1, doubtful)
                line, cells = lines[at], [as_cell(column[at]) for column in columns]
                if read[at]:
                    if self._footer and not has_summary_word(" ".join(cells)):
                        raise self.unreadable(*self._footer, started=True)
                    broken = (broken or gap[at]) and self._is_stranger(line, cells, started)
                elif what := self._left_out(line, cells, started, gap[at], counted):
                    self._notes.tally(what, line, () if what in (_REPEATED, _RULED) else cells)
                    broken = True
                data[at] = read[at] or not what
                started = started or data[at]
        return data

    def _plainly_missing(self, table: pd.DataFrame, absent: Mask) -> Mask:
        """A mark such as NA says so, and so does an empty cell beside figures, but in a footer."""
        rows, plain = table[absent], absent.copy()
        beside = np.zeros(len(rows), bool)
        for i in self._layout.figures:
            beside |= is_typed(rows[i]) or matches(rows[i], r"^\d[-+\d/.,: TZ]*$")
        if not is_typed(rows[0]):
            beside &= ~matches(rows[0], rf"(?i)^\s*(?:{_FOOTER.pattern})")
        plain[absent] = beside | matches(rows[self._index], r"\S")
        return plain

    def _is_stranger(self, line: int, cells: list[str], started: bool) -> bool:
        """Whether a row below a break in the table is unlike those above. If so, remember it."""
        undated = any(
            usual == "date" and kind(cell) in ("number", "text")
            for usual, cell in zip(self._layout.kinds, cells, strict=True)
        )
        short = self._heading and bisect_left(self._short, line) < bisect(self._short, line)
        if stranger := bool(started and (undated or short or _NOT_DATA.search(self._heading))):
            self._strangers.append(line)
        else:
            self._heading = ""
        return stranger

    def refuse_other_tables(self, lines: pd.Index, keep: Mask) -> None:
        """Stop if rows that seem to belong to another table were not even totals."""
        strangers = lines.searchsorted(self._strangers)
        for at in strangers[keep[strangers]][:1]:
            unit = self._notes.unit
            raise ValueError(
                f"{unit} {lines[at]} seems to belong to another table than the {unit}s above it; "
                f"choose with {option('lines')}: '1-{lines[at - 1]}' for the first table, or "
                "'1-' to read them all as one"
            )

    def _left_out(
        self, line: int, cells: list[str], started: bool, gap: bool, counted: bool
    ) -> str:
        """Why a row without a number is left out. There is no reason if its value is missing."""
        layout, texts = self._layout, [folded(cell) for cell in cells]
        cell, filled = texts[self._index], [text for text in texts if text]
        # A remark is text alone on its row, or a row that opens as footers do.
        opening = filled[0] if filled and kind(filled[0], self._missing) == "text" else ""
        footer = _FOOTER.match(opening)
        remark = opening and (len(filled) == 1 or footer)
        apart = footer or ((gap or self._footer) and not is_botched(cell))
        if texts == self._header and filled:
            return _REPEATED
        if not started and self._gives_units(cells):
            return "Left out as a row of units"
        if re.fullmatch(r"[-=_`+:| ]{3,}", "".join(texts)) and cell not in self._missing - {""}:
            return _RULED
        below_header = not started and cell not in self._missing and any(self._header)
        if below_header and (self._is_wordy(cells) or is_formats(cells) or is_tickers(cells)):
            return SECOND_HEADER
        if (remark and not footer and has_summary_word(opening)) or (
            counted and has_summary_word(cell)
        ):
            self._heading = opening
            return LEFT_OUT
        if remark and not cell and (apart or layout.kinds[texts.index(filled[0])] != "text"):
            self._heading = opening
            return "Left out as a remark"
        if cell in self._missing:
            return ""
        labelled = any(i != self._index for i in layout.labels)
        if started and (apart or labelled) and remark and _WORD.search(cell):
            self._footer = self._footer or (line, cells)
            return "Left out as a footer"
        raise self.unreadable(line, cells, started=started)

    def _gives_units(self, cells: list[str]) -> bool:
        """A dash or a blank there is a column without a unit, and not a missing value."""
        cell, dashes = folded(cells[self._index]), {"", "-", "--", "–", "—"}
        if cell not in dashes:
            return cell not in self._missing and is_units(cells)
        figures = [folded(cells[i]) for i in self._layout.figures]
        undated = "date" in self._layout.kinds and cell and dashes.issuperset(figures)
        worded = "text" in map(kind, figures) and sum(map(bool, cells)) > 1
        return bool(is_units(cells) or undated or (worded and self._is_wordy(cells)))

    def _is_wordy(self, cells: list[str]) -> bool:
        """Whether a row has no date or number, where a spoilt row would still have one."""
        figures = [cells[i] for i in self._layout.figures]
        return len(figures) > 1 and not any(
            kind(cell) in ("number", "date") or is_botched(cell) for cell in figures
        )

    def unreadable(self, line: int, cells: list[str], *, started: bool) -> ValueError:
        """The error for a cell that is no number. One that holds an amount is not missing."""
        name, cell = self._layout.name(self._index), cells[self._index]
        advice = f"correct it, or name it in {option('missing')} if it marks a missing value"
        if _AMOUNT.search(folded(cell)):
            advice = "write the amount that it stands for in plain figures"
        if started and not any(kind(cell) in ("number", "date") for cell in cells):
            advice += f", or keep to one table with {option('lines')}"
        return ValueError(
            f"{self._notes.unit} {line}: {quoted(cell)} in column {quoted(name)} is not a finite "
            f"number; {advice}"
        )
