"""`read_records`: open the file, find its table, and give each column its part."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO

import numpy as np
from numpy.typing import NDArray

from evilib._core import checks
from evilib._core.checks import Array
from evilib._reading.dates.date_column import DateColumn, find_dates
from evilib._reading.dates.spellings import ORDERS
from evilib._reading.formats import parquet, workbook
from evilib._reading.formats.cells import MISSING, Numbers, Row, folded, number
from evilib._reading.formats.source import Source, first_bytes, opened
from evilib._reading.formats.text import ONE_COLUMN, text_rows
from evilib._reading.guards.missing_marks import blank_the_marks, suspect_codes
from evilib._reading.guards.summary_tables import refuse_summaries
from evilib._reading.notes import Notes, option, quoted
from evilib._reading.records import Grouping, Records
from evilib._reading.table import column_choice, sections
from evilib._reading.table.data_rows import Collector, Walk
from evilib._reading.table.layout import Layout, find_layout, head_of
from evilib._reading.table.other_columns import Figures, Labels, series_labels

Name = str | int | None
"""A heading, or a position counted from 1."""
Marks = str | float | Iterable[str | float]

_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "none": ONE_COLUMN}


@dataclass(frozen=True)
class Options:
    """What the user has said about the file. `read_column` and `estimate_file` describe each."""

    column: Name = None
    sheet: Name = None
    decimal: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    missing: Marks = ()
    lines: str | None = None
    date: Name = None
    date_order: str | None = None
    counts: Name = None
    censored: Name = None
    limit: Name | float = None
    by: Name = None


def read_records(source: Source, options: Options, *, observations: bool) -> Records:
    """Read the file. If its rows are to be `observations`, stop where they seem not to be."""
    if options.decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {options.decimal!r}")
    if options.date_order is not None:
        checks.one_of("date order", options.date_order, ORDERS)
    given = options.missing
    given = [given] if isinstance(given, str | int | float) else given
    marks, notes = frozenset(folded(str(mark)) for mark in given), Notes()
    with opened(source, notes) as file:
        rows, delimiter = _rows(file, options, notes)
        head = head_of(rows)
        layout = find_layout(head, options.column, delimiter, MISSING | marks, notes)
        for line, cells in head[: layout.start]:
            if not (any(layout.header) and line == head[layout.start - 1][0]):
                notes.tally("Left out as a title above the table", line, cells)
        table = _Table(layout, options, marks, notes, delimiter, observations)
        table.walk.through(chain(head[layout.start :], rows))
    records = table.records()
    values = records.values if records.censored is None else records.values[~records.censored]
    if (doubt := suspect_codes(values, notes)) and observations and "none" not in marks:
        raise ValueError(f"in column {quoted(records.name)}, {doubt}")
    return records


def _rows(file: IO[bytes], options: Options, notes: Notes) -> tuple[Iterator[Row], str | None]:
    """The rows of the table that are not blank, and the delimiter if the file is text."""
    wanted, start, delimiter = sections.line_range(options.lines), first_bytes(file, 8), None
    if start.startswith(workbook.SIGNATURES):
        rows = workbook.workbook_rows(file, notes, options.sheet, options.column)
        notes.unit = "row"
    elif options.sheet is not None:
        raise ValueError(f"the file is not a workbook, so it has no sheet {options.sheet!r}")
    elif start.startswith(parquet.SIGNATURE):
        rows, notes.unit = parquet.parquet_rows(file), "row"
    else:
        given = _delimiter(options.delimiter)
        rows, delimiter = text_rows(file, notes, options.encoding, given, options.decimal, wanted)
    if wanted:
        return _without_blanks(sections.within(rows, wanted, notes), notes), delimiter
    return sections.main_section(_without_blanks(rows, notes), notes), delimiter


def _delimiter(given: str | None) -> str | None:
    delimiter = given and _DELIMITER_NAMES.get(given, given)
    if delimiter is not None and not re.fullmatch(r'[^\w"\r\n]', str(delimiter)):
        raise ValueError(
            f"delimiter must be one sign such as ';', or tab, space or none, not {delimiter!r}"
        )
    return delimiter


def _without_blanks(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """Pass on the rows that are not blank. Those after the last of them need no note."""
    last = None
    for line, cells in rows:
        # A lone "" is how a file of one column says that a value is missing.
        if "".join(cells).strip(" \t\0\x1a\xa0") or cells == [""]:
            if last is not None:
                for blank in range(last, line):
                    notes.tally("Left out as blank", blank)
                last = None
            yield line, cells
        elif last is None:
            last = line


class _Table:
    """Gives each column its part, and puts the records together after the walk."""

    def __init__(
        self,
        layout: Layout,
        options: Options,
        marks: frozenset[str],
        notes: Notes,
        delimiter: str | None,
        observations: bool,
    ) -> None:
        self._options, self._marks, self._notes = options, marks, notes
        self._semicolons = delimiter == ";"
        self._limit = _fixed_limit(layout, options.limit)
        used = _given_columns(layout, options, fixed_limit=self._limit is not None)
        if observations and options.counts is None:
            refuse_summaries(layout, used.get("column"))

        def dates_beside(taken: set[int]) -> DateColumn | None:
            undated = _is_none(layout, options.date)
            return None if undated else find_dates(layout, used.get("date"), taken)

        taken = {index for purpose, index in used.items() if purpose not in ("date", "by")}
        self._dates = dates_beside(taken)
        if (index := used.get("column")) is None:
            dated = self._dates.columns if self._dates else []
            index = column_choice.only_measured(layout, set(used.values()), dated, notes)
            if index in dated:
                self._dates = dates_beside(taken | {index})
        self.name = layout.header[index] or f"column {index + 1}"

        self._numbers = {p: Numbers(options.decimal, Notes()) for p in ("counts", "limit")}
        self._figures = {
            purpose: Figures(layout, used[purpose], marks, self._numbers.get(purpose))
            for purpose in ("counts", "limit", "censored")
            if purpose in used
        }
        self._by = Labels(layout, used["by"]) if "by" in used else None
        spoken_for = {index, *used.values(), *(self._dates.columns if self._dates else ())}
        self._labels = series_labels(layout, spoken_for) if observations else []
        beside: list[Collector | None] = [self._dates, self._by, *self._figures.values()]
        self.walk = Walk(
            layout,
            index,
            Numbers(options.decimal, notes),
            marks,
            notes,
            collectors=[*filter(None, beside), *self._labels],
            spaced=delimiter == " " and options.delimiter is None,
            counted="counts" in used,
        )

    def records(self) -> Records:
        walk, notes = self.walk, self._notes
        for numbers in (walk.numbers, *self._numbers.values()):
            numbers.finish(semicolons=self._semicolons)
        values = np.asarray(walk.numbers.values)
        blank_the_marks(values, self._marks, notes)
        walk.units.convert(values)
        # In a table of counts, the values do not add up to anything.
        counted = "counts" in self._figures
        keep = np.ones(values.size, bool) if counted else walk.totals.kept(values, notes)
        if self._options.lines is None:
            walk.refuse_other_tables(keep)
        records = Records(self.name, values[keep], np.asarray(walk.lines)[keep], notes)
        if not (present := ~np.isnan(records.values)).any():
            raise ValueError(f"column {quoted(self.name)} holds no numbers")

        if self._dates:
            order = self._options.date_order
            records.dates = self._dates.finish(order, keep, present, records.place)
            if records.dates.doubt and self._options.date is not None:
                raise ValueError(records.dates.doubt)
        if self._by:
            if self._by.too_many:
                raise ValueError(f"column {self._by.title} has too many groups for {option('by')}")
            records.by = _grouping(self._by, keep)
        records.labels = [_grouping(each, keep) for each in self._labels if not each.too_many]
        self._add_figures(records, keep, present)
        return records

    def _add_figures(
        self, records: Records, keep: NDArray[np.bool_], present: NDArray[np.bool_]
    ) -> None:
        found = {
            purpose: figures.checked(keep, present, records.place, *_VALID[purpose])
            for purpose, figures in self._figures.items()
        }
        if "counts" in found:
            records.counts = np.where(present, found["counts"], 1)
        if "censored" in found:
            records.censored = found["censored"] == 1
        if (limits := found.get("limit", self._limit)) is not None:
            reached = records.values >= limits
            records.censored = reached if records.censored is None else reached | records.censored
            above = np.count_nonzero(records.values > limits)
            self._notes.add(
                f"Censored, as they reach their limit: {reached.sum():,} of the values"
                + (f", of which {above:,} are above it." if above else ".")
            )


_VALID: dict[str, tuple[Callable[[Array], NDArray[np.bool_]], str]] = {
    "counts": (
        lambda n: np.isfinite(n) & (n >= 0) & (n == np.floor(n)),
        "a whole number from 0 up",
    ),
    "censored": (lambda flag: flag >= 0, "1 or 0, true or false, or yes or no"),
    "limit": (
        lambda limit: ~(limit <= 0),
        f"a positive number; if it means that there is no limit, name it in {option('missing')}",
    ),
}


def _is_none(layout: Layout, column: Name | float) -> bool:
    """Whether an option is the word "none", and that is not the name of a column."""
    return str(column).lower() == "none" and column is not None and column not in layout.header


def _fixed_limit(layout: Layout, limit: Name | float) -> float | None:
    """The limit, if it is one number for all rows rather than a column."""
    if isinstance(limit, float):
        return checks.real("limit", limit, above=0)
    if limit is None or column_choice.position(layout, limit, "limit") is not None:
        return None
    found = number(str(limit))
    point = next(iter(found.readings.values())) if found else None
    return None if point is None else checks.real("limit", point, above=0)


def _given_columns(layout: Layout, options: Options, *, fixed_limit: bool) -> dict[str, int]:
    """The position of each column that an option names."""
    used: dict[str, int] = {}
    for purpose in ("column", "date", "counts", "censored", "limit", "by"):
        given = getattr(options, purpose)
        waived = purpose in ("date", "counts") and _is_none(layout, given)
        if given is None or waived or (purpose == "limit" and fixed_limit):
            continue
        index = column_choice.named(layout, given, purpose)
        for other in (p for p in used if used[p] == index and {p, purpose} != {"date", "by"}):
            raise ValueError(
                f"column {layout.title(index)} is given to both {option(other)} and "
                f"{option(purpose)}; each needs a column of its own"
            )
        used[purpose] = index
    return used


def _grouping(labels: Labels, keep: NDArray[np.bool_]) -> Grouping:
    codes = np.asarray(labels.codes)[keep]
    return Grouping(labels.title, list(labels.names), codes, labels.names_a_series)
