"""Where a table starts and what each column holds, judged from its first rows."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, pairwise

import pandas as pd

from evilib._reading.formats.cells import Kind, Row, folded, has_summary_word, kind, number
from evilib._reading.formats.columns import rows_of
from evilib._reading.formats.units import UNIT, without_unit
from evilib._reading.notes import Notes, quoted
from evilib._reading.table.header import first_of_the_data, header_position, is_comment, names_in

HEAD = 500
_KEY_NAME = re.compile(
    r"(?!.*\bper\b)(.*[ _.-])?(id|index|idx|no|nr|number|code|zip|row|rownames|obs|#|"
    r"year|yr|jahr|år|ano|année|quarter|month|week|day|date|datum|dato|timestamp)\.?"
)
_SERIES_NAME = re.compile(
    r"(ticker|tic|symbol|stock|security|instrument|asset|isin|cusip|permno|ric|series|station|"
    r"stn|site|gauge|gage)( ?(id|no|nr|number|code|name))?"
)
NO_NUMBERS = "the input holds no column of numbers"
_UNCALCULATED = "; a formula has a value only once a spreadsheet program has saved it"


@dataclass(frozen=True)
class Layout:
    """Where a table starts, and what its columns are."""

    start: int
    """The position of the first row below the header."""
    header: list[str]
    kinds: list[Kind]
    """What each column usually holds."""
    keys: list[int]
    """The columns of numbers that identify or date the rows, rather than measuring them."""
    labels: list[int]
    """The columns that say what a row is: its date, id or text."""
    rows: list[list[str]]
    """The first rows of data, each as wide as the header."""
    comments: bool
    """Whether a leading # marks a comment, rather than an id such as #12."""

    @property
    def figures(self) -> list[int]:
        """The columns of numbers and dates."""
        return [i for i, usual in enumerate(self.kinds) if usual in ("number", "date")]

    def name(self, index: int) -> str:
        return self.header[index] or f"column {index + 1}"

    def title(self, index: int) -> str:
        """A column's heading or position, for a message."""
        if not (name := self.header[index]):
            return str(index + 1)
        return quoted(name) if self.header.count(name) == 1 else f"{index + 1} ({quoted(name)})"

    def words(self, index: int) -> str:
        """A heading as plain words: "TradeDate" and "trade_date" are both "trade date"."""
        return " ".join(re.findall(r"[^\W_]+", _spaced(self.header[index])))

    def names_a_series(self, index: int) -> bool:
        """Whether a heading is one such as "ticker" or "station", above values that repeat."""
        repeats = len({row[index] for row in self.rows}) <= len(self.rows) / 2
        named = bool(_SERIES_NAME.fullmatch(self.words(index)))
        return named and (repeats or self.kinds[index] != "number")

    def identifies(self, index: int) -> bool:
        """Whether the column holds ids or dates. Row numbers without a heading are neither."""
        named = index in self.keys or _KEY_NAME.fullmatch(_spaced(self.header[index]))
        return self.kinds[index] == "date" or bool(named and self.header[index])

    def has_units(self, index: int) -> bool:
        """Whether the column's numbers are written with a unit, as in 13.3ms."""
        return _mostly_units([row[index] for row in self.rows])

    def is_unit_column(self, index: int) -> bool:
        """Whether there is such a column, and it gives the unit of the one before it."""
        if index >= len(self.header) or self.words(index) not in ("", "unit", "units"):
            return False
        return _all_units([row[index].strip() for row in self.rows if row[index]])


def head_of(rows: Iterator[Row]) -> list[Row]:
    """The rows that the layout is judged from: the first few, and more until one has a number."""
    head: list[Row] = []
    while len(head) < 100 * HEAD and (batch := list(islice(rows, HEAD))):
        head += batch
        if any(number(cell) for _, cells in batch for cell in cells):
            break
    return head


def find_layout(
    head: list[Row],
    column: str | int | None,
    delimiter: str | None,
    missing: frozenset[str],
    notes: Notes,
) -> Layout:
    """Judge the layout from the first rows, none of them blank. A workbook has no delimiter."""
    rows = [cells for _, cells in head]
    hashed = [cells[0] for cells in rows if is_comment(cells)]
    comments = len(hashed) <= len(rows) / 2 or not all(re.match(r"#\w", c) for c in hashed[1:])
    table = _kinds(rows, comments, missing)
    shapes = Counter(tuple(kinds) for kinds in table if "number" in kinds)
    if not shapes:
        shown = f", only rows like {quoted(' '.join(rows[-1]))}" if rows else ""
        raise ValueError(NO_NUMBERS + shown + ("" if delimiter else _UNCALCULATED))
    typical = list(shapes.most_common(1)[0][0])
    if delimiter == " ":  # the hash in NumPy's "# a b" is not the heading of a column
        rows = [r[1:] if r[0] == "#" and len(r) == len(typical) + 1 else r for r in rows]
    alike = [i for i, kinds in enumerate(table) if kinds == typical]
    # "Rows: 300" above the header may have the shape of the data.
    first = next((i for i in alike if not _is_detail(rows[i][0])), alike[0])
    if (at := header_position(rows, table, first, column)) is None:
        header, start = [], first_of_the_data(table, first)
        notes.add(f"No header was found, so the data start at {notes.unit} {head[start][0]}.")
    else:
        header, start = names_in(rows[at], table[at]), at + 1
        if table[at] == typical:
            notes.add(f"The numbers on {notes.unit} {head[at][0]} were taken as column names.")

    body = [cells for cells, kinds in zip(rows[start:], table[start:], strict=True) if kinds]
    data = [
        row for row, kinds in zip(rows[start:], table[start:], strict=True) if "number" in kinds
    ]
    row_names = False
    if header and len(header) == len(typical) - 1 and typical[-1] != "blank":
        if _all_units([row[-1] for row in data]):
            header = [*header, ""]
        elif row_names := _has_row_names(header, data, delimiter):
            header = ["", *header]
            notes.add("The first cell of each row has no heading, and was taken as the row's name.")
    if not (header and delimiter):
        header = header + [""] * (max(map(len, shapes)) - len(header))
    positions = range(len(header))
    seen = [[kinds[i] for kinds in table[start:] if i < len(kinds)] for i in positions]
    kinds = [_usual(column_kinds) for column_kinds in seen]
    keys = [
        i
        for i in positions
        if kinds[i] == "number"
        and ((row_names and not i) or _is_key(header[i], [r[i] for r in body if i < len(r)]))
    ]
    labels = [
        i
        for i in positions
        if (i in keys or kinds[i] in ("date", "text")) and seen[i].count("blank") < len(seen[i]) / 2
    ]
    data = [(row + [""] * len(header))[: len(header)] for row in data]
    return Layout(start, header, kinds, keys, labels, data, comments)


def schema_layout(header: list[str], table: pd.DataFrame, missing: frozenset[str]) -> Layout:
    """The layout of a table that came with names and types. Only its text needs judging."""
    rows = [cells for _, cells in rows_of(table.iloc[:HEAD])]
    types = [dtype.kind for dtype in table.dtypes]
    kinds: list[Kind] = []
    for i, letter in enumerate(types):
        usual = _usual([kind(row[i], missing) for row in rows])
        # Beside real measurements, figures that were stored as text are codes.
        usual = "text" if usual == "number" and "f" in types else usual
        kinds.append("number" if letter in "iuf" else "date" if letter == "M" else usual)
    numeric = (i for i, usual in enumerate(kinds) if usual == "number")
    keys = [i for i in numeric if _is_key(header[i], [row[i] for row in rows])]
    labels = [i for i, usual in enumerate(kinds) if i in keys or usual in ("date", "text")]
    return Layout(0, header, kinds, keys, labels, rows, comments=False)


def _kinds(rows: list[list[str]], comments: bool, missing: frozenset[str]) -> list[list[Kind]]:
    """What each cell holds. 13.3ms counts as a number only if most rows have no plain one."""

    def table(bare: bool) -> list[list[Kind]]:
        return [
            []
            if comments and is_comment(cells)
            else [kind(without_unit(cell)[0] if bare else cell, missing) for cell in cells]
            for cells in rows
        ]

    plain = table(False)
    numeric = sum("number" in kinds for kinds in plain)
    if numeric < len(rows) / 2:
        bare = table(True)
        if sum("number" in kinds for kinds in bare) > 2 * numeric:
            return bare
    return plain


def _mostly_units(cells: list[str]) -> bool:
    filled = [cell for cell in cells if kind(cell) not in ("blank", "missing")]
    return sum(bool(without_unit(cell)[1]) for cell in filled) > len(filled) / 2


def _all_units(cells: list[str]) -> bool:
    return bool(cells) and all(map(UNIT.fullmatch, cells))


def _has_row_names(header: list[str], data: list[list[str]], delimiter: str | None) -> bool:
    """Whether the one cell too many on each row is a name, which R writes with no heading."""
    names = [row[0] for row in data]
    if delimiter == ",":
        # The extra cell may be half a number, unless some row has no two that would join.
        whole = (not any(number(f"{a},{b}") for a, b in pairwise(row)) for row in data)
        if not any(whole):
            return False
    elif _counts_up(names):
        return True
    return (
        len(set(names)) == len(names) > 2
        and all(len(row) == len(header) + 1 for row in data)
        and all(name.strip().isdecimal() or kind(name) != "number" for name in names)
        and not _KEY_NAME.fullmatch(_spaced(header[0]))
    )


def _is_detail(cell: str) -> bool:
    return cell.rstrip().endswith(":") or has_summary_word(cell)


def _usual(kinds: list[Kind]) -> Kind:
    """What a column holds. A third of numbers is enough: the rest then draw an error."""
    filled = Counter(k for k in kinds if k not in ("blank", "missing"))
    if not filled:
        return "blank"
    return "number" if 3 * filled["number"] >= filled.total() else filled.most_common(1)[0][0]


def _counts_up(cells: list[str]) -> bool:
    whole = [int(cell) for cell in cells if re.fullmatch(r"\s*\d{1,18}\s*", cell)]
    steps = [after - before for before, after in pairwise(whole)]
    return len(steps) >= 2 and steps.count(1) >= 0.9 * len(steps) and len(whole) > len(cells) / 2


def _is_key(name: str, cells: list[str]) -> bool:
    """Whether a column of numbers identifies or dates the rows, rather than measuring them."""
    values = [min(found.readings.values()) for cell in cells if (found := number(cell))]
    whole = all(value.is_integer() for value in values)
    ordered = values in (sorted(values), sorted(values, reverse=True))
    name = _spaced(name)
    if _KEY_NAME.fullmatch(name):
        return whole or ordered
    if name in ("time", "t", "unnamed: 0"):
        return ordered
    years = whole and ordered and all(1800 <= v < 2100 for v in values)
    return _counts_up(cells) or (years and bool(values))


def _spaced(name: str) -> str:
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
