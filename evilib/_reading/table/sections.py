"""Files that hold more than one table: keeping to the lines of one."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import chain, islice

from evilib._reading.formats.cells import Kind, Row, kind, number
from evilib._reading.notes import Notes, option
from evilib._reading.table.header import is_units
from evilib._reading.table.layout import HEAD

OTHER = "Left out as another section of the file"


def line_range(lines: str | None) -> range | None:
    """The lines meant by "10-50", "10-" or "-50"."""
    if lines is None:
        return None
    found = re.fullmatch(r"\s*(\d*)\s*[-:–]\s*(\d*)\s*", str(lines))
    if not (found and (wanted := range(int(found[1] or 1), int(found[2] or 10**12) + 1))):
        raise ValueError(f"lines must be a range such as '10-50' or '10-', not {lines!r}")
    return wanted


def table_rows(rows: Iterator[Row], wanted: range | None, notes: Notes) -> Iterator[Row]:
    """The rows that are not blank, among the wanted lines or else in the main section."""
    if wanted:
        return _without_blanks(_within(rows, wanted, notes), notes)
    return _main_section(_without_blanks(rows, notes), notes)


def _without_blanks(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """Pass on the rows that are not blank. Those after the last of them need no note."""
    last = None
    for line, cells in rows:
        # A lone "" is how a file of one column says that a value is missing.
        if "".join(cells).strip(" \t\0\x1a\xa0") or cells == [""]:
            for blank in range(last or line, line):
                notes.tally("Left out as blank", blank)
            last = None
            yield line, cells
        elif last is None:
            last = line


def _within(rows: Iterator[Row], wanted: range, notes: Notes) -> Iterator[Row]:
    """The rows that the user chose, as one table whatever headings it has."""
    for line, cells in rows:
        if line >= wanted.stop:
            return
        if line in wanted and _is_heading(cells):
            notes.tally("Left out as a heading", line, cells)
        elif line in wanted:
            yield line, cells


def _main_section(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """Where [headings] divide a file, the rows of the section that holds the data."""
    head = list(islice(rows, HEAD))
    shapes: defaultdict[int, Counter[tuple[Kind, ...]]] = defaultdict(Counter)
    section = 0  # known by the line of its heading
    for line, cells in head:
        if _is_heading(cells):
            section = line
        elif any(map(number, cells)):
            shapes[section][tuple(map(kind, cells))] += 1
    main = max(shapes, key=lambda start: shapes[start].total(), default=0)
    usual = max(shapes[main], key=shapes[main].__getitem__, default=())
    # With no numbers further up, the lines there may be this table's header.
    first = main if min(shapes) < main else 0

    section = kept = last = 0
    others: Counter[int] = Counter()
    rival = None
    for line, cells in chain(head, rows):
        if cells[0][:1] == "[" and _is_heading(cells):
            section = line
        if first <= section <= main and not (first and line == first):
            kept, last = kept + 1, line
            yield line, cells
            continue
        notes.tally(OTHER, line, cells)
        if rival is None and any(map(number, cells)):
            others[section] += 1
            if tuple(map(kind, cells)) == usual or others[section] > max(kept, HEAD):
                rival = line
    if rival is None and others and max(others.values()) > kept / 2:
        rival = max(others, key=others.__getitem__) + 1
    if rival is not None:
        raise ValueError(
            f"several sections of the file hold data, such as those at {notes.unit}s {rival} and "
            f"{main + 1}; choose with {option('lines')}: '{main + 1}-{last}' for the second of "
            "these, or '1-' to read them all as one table"
        )


def _is_heading(cells: list[str]) -> bool:
    found = re.fullmatch(r"\[([^\[\]]+)\]", " ".join(cells).strip())
    return bool(found and not is_units([found[1]]) and kind(found[1]) != "missing")
