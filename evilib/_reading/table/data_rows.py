"""Going down the rows below the header. Each becomes a value, a note or an error."""

import math
import re
from array import array
from collections.abc import Iterable, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from evilib._reading.formats.cells import (
    MISSING,
    Numbers,
    Row,
    folded,
    has_summary_word,
    kind,
    number,
)
from evilib._reading.formats.units import Units, without_unit
from evilib._reading.notes import Notes, option, quoted
from evilib._reading.table.header import is_botched, is_comment, is_formats, is_tickers, is_units
from evilib._reading.table.layout import Layout
from evilib._reading.table.totals import LEFT_OUT, Totals

_BATCH = 500
_FOOTER = re.compile(
    r"(sources?|notes?|quelle|page|generated|exported|end of)\b|[©*]|\(?\d+ (rows|rec)"
)
_NOT_DATA = re.compile(r"reject|exclud|discard|invalid|summary|statistics|totals|averages|means\b")
_WORD = re.compile(r"[^\W\d]{4}")


class Collector(Protocol):
    """Takes what it needs from the rows that gave a value, a batch at a time."""

    def extend(self, rows: list[list[str]], lines: Sequence[int]) -> None: ...


class Walk:
    """Reads the column at `index`, and hands each of its rows on to the collectors."""

    def __init__(
        self,
        layout: Layout,
        index: int,
        numbers: Numbers,
        marks: frozenset[str],
        notes: Notes,
        *,
        collectors: Sequence[Collector],
        spaced: bool,
        counted: bool,
    ) -> None:
        self.layout, self.index, self.numbers, self.notes = layout, index, numbers, notes
        self.totals, self.units = Totals(layout, index), Units(notes)
        self.lines = array("i")
        """The line of each value."""
        self._collectors, self._spaced, self._counted = collectors, spaced, counted
        self._marks, self._missing = marks, MISSING | marks | {""}
        self._header = [folded(name) for name in layout.header]
        self._unit_beside = layout.is_unit_column(index + 1)
        self._has_units = self._unit_beside or layout.has_units(index)
        self._footer: Row | None = None
        self._previous = math.inf
        self._heading = ""  # the latest remark, until a row like the table's own follows it
        self._strangers = array("i")  # positions of values that may belong to another table

    def through(self, rows: Iterable[Row]) -> None:
        index, width, comments = self.index, len(self._header), self.layout.comments
        values, lines, marks = self.numbers.values, self.lines, self._marks
        add = self._add_with_unit if self._has_units else None
        plain, batch, broken = self.numbers.add, [], False
        for line, given in rows:
            if comments and given[0][:1] == "#" and is_comment(given):
                self.notes.tally("Left out as a comment", line, given)
                continue
            cells = given if len(given) == width else self._fitted(line, given)
            cell = cells[index]
            if not (marks and folded(cell) in marks) and (
                add(cells, line) if add else plain(cell, line)
            ):
                if width > 1:
                    self.totals.watch(cells, line, len(lines))
                if self._footer and not has_summary_word(" ".join(cells)):
                    raise self._unreadable(*self._footer)
                if broken or line > self._previous + 1:
                    broken = self._is_stranger(given)
            else:
                self._no_number(line, cells)
                broken = broken or len(values) == len(lines)
            self._previous = line
            if len(values) > len(lines):
                lines.append(line)
                batch.append(cells)
                if len(batch) == _BATCH:
                    self._hand_on(batch)
        self._hand_on(batch)

    def _hand_on(self, batch: list[list[str]]) -> None:
        for collector in self._collectors:
            collector.extend(batch, self.lines[len(self.lines) - len(batch) :])
        batch.clear()

    def _add_with_unit(self, cells: list[str], line: int) -> bool:
        cell, unit = cells[self.index], ""
        if self._unit_beside:
            unit = cells[self.index + 1].strip()
        elif self.numbers.values or not is_formats(cells):
            cell, unit = without_unit(cell)
        if added := self.numbers.add(cell, line):
            self.units.watch(unit, self.numbers.values[-1], len(self.lines), line)
        return added

    def _is_stranger(self, cells: list[str]) -> bool:
        """Whether a row below a break in the table is unlike those above. If so, remember it."""
        kinds = self.layout.kinds
        undated = any(
            usual == "date" and kind(cell) in ("number", "text")
            for usual, cell in zip(kinds, cells, strict=False)
        )
        short = self._heading and "number" in kinds[len(cells) :]
        if stranger := bool(self.lines and (undated or short or _NOT_DATA.search(self._heading))):
            self._strangers.append(len(self.lines))
        else:
            self._heading = ""
        return stranger

    def refuse_other_tables(self, keep: NDArray[np.bool_]) -> None:
        """Stop if rows that seem to belong to another table were not even totals."""
        strangers = np.asarray(self._strangers)
        if (kept := strangers[keep[strangers]]).size:
            unit, line = self.notes.unit, self.lines[kept[0]]
            raise ValueError(
                f"{unit} {line} seems to belong to another table than the {unit}s above it; choose "
                f"with {option('lines')}: '1-{self.lines[kept[0] - 1]}' for the first table, or "
                "'1-' to read them all as one"
            )

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        """The row at the table's width. An extra cell may have pushed the others out of place."""
        width, text = len(self._header), self.notes.unit == "line"
        if text and self.index < len(cells) < width and number(cells[self.index]):
            # Spaces leave no trace of an empty cell, so any of the numbers may be the absent one.
            open_to_doubt = self.index and self.layout.kinds[len(cells)] == "number"
            if self._spaced and open_to_doubt and not has_summary_word(" ".join(cells)):
                raise ValueError(
                    f"line {line} has {len(cells)} cells where the table has {width}, and the "
                    f"columns are not lined up to show which is empty; write NA there, or set "
                    f"{option('delimiter')} to 'space' if it is always the last"
                )
            self.notes.tally("Read although short of cells", line)
        if text and "".join(cells[width:]).strip():
            if not any(map(number, cells)):
                return [" ".join(cells)] + [""] * (width - 1)
            raise ValueError(
                f"line {line} has {len(cells)} cells where the table has {width}; put quotation "
                f"marks round any cell that contains the delimiter, set {option('delimiter')}, or "
                f"keep to one table with {option('lines')}"
            )
        return cells[:width] + [""] * (width - len(cells))

    def _no_number(self, line: int, cells: list[str]) -> None:
        layout, tally = self.layout, self.notes.tally
        texts = [folded(cell) for cell in cells]
        cell, filled = texts[self.index], [text for text in texts if text]
        # A remark is text alone on its row, or a row that opens as footers do.
        opening = filled[0] if filled and kind(filled[0], self._missing) == "text" else ""
        footer = _FOOTER.match(opening)
        remark = opening and (len(filled) == 1 or footer)
        apart = footer or ((line > self._previous + 1 or self._footer) and not is_botched(cell))
        at_the_top = cell not in self._missing and not self.lines
        if texts == self._header and filled:
            tally("Left out as a repeated header", line)
        elif (at_the_top or not (cell or self.lines)) and is_units(cells):
            tally("Left out as a row of units", line, cells)
        elif re.fullmatch(r"[-=_`+:| ]{3,}", "".join(texts)) and cell not in self._missing - {""}:
            tally("Left out as a ruled line", line)
        elif at_the_top and self._is_second_header(cells):
            tally("Left out as a second row of the header", line, cells)
        elif (remark and not footer and has_summary_word(opening)) or (
            self._counted and has_summary_word(cell)
        ):
            self._heading = opening
            tally(LEFT_OUT, line, cells)
        elif remark and not cell and (apart or layout.kinds[texts.index(filled[0])] != "text"):
            self._heading = opening
            tally("Left out as a remark", line, cells)
        elif cell in self._missing:
            self.numbers.values.append(math.nan)
            tally("Read as missing", line, [cells[self.index]])
        elif self.lines and (apart or self._has_labels) and remark and _WORD.search(cell):
            self._footer = self._footer or (line, cells)
            tally("Left out as a footer", line, cells)
        else:
            raise self._unreadable(line, cells)

    @property
    def _has_labels(self) -> bool:
        return any(i != self.index for i in self.layout.labels)

    def _is_second_header(self, cells: list[str]) -> bool:
        """Formats, tickers, or words where a spoilt row would still have a date or a number."""
        figures = [i for i, usual in enumerate(self.layout.kinds) if usual in ("number", "date")]
        wordy = len(figures) > 1 and not any(
            kind(cells[i]) in ("number", "date") or is_botched(cells[i]) for i in figures
        )
        return any(self._header) and (wordy or is_formats(cells) or is_tickers(cells))

    def _unreadable(self, line: int, cells: list[str]) -> ValueError:
        name = self.layout.header[self.index] or f"column {self.index + 1}"
        header = self.lines and not any(kind(cell) in ("number", "date") for cell in cells)
        other = f", or keep to one table with {option('lines')}" if header else ""
        return ValueError(
            f"{self.notes.unit} {line}: {quoted(cells[self.index])} in column {quoted(name)} is "
            f"not a finite number; correct it, or name it in {option('missing')} if it marks a "
            f"missing value{other}"
        )
