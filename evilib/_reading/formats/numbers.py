"""Reading a column of numbers: its decimal mark, its currency, and the marks beside its figures."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from evilib._core.checks import Array
from evilib._reading.formats import quick
from evilib._reading.formats.cells import CURRENCY, MISSING, Number, Stored, folded, number
from evilib._reading.formats.columns import TEXT, Mask, as_text, each, is_typed, matches
from evilib._reading.formats.units import without_unit
from evilib._reading.notes import Notes, option, quoted

_NAMES = {".": "point", ",": "comma"}
_EITHER_MARK = r"^-?(?:[0-9]*|[1-9][0-9]{0,2}[.,][0-9]{3})$"
_PARTS = [("value", float), ("absent", bool), *((part, object) for part in Number._fields[1:])]


class Style(NamedTuple):
    """What is known of how a file writes its numbers."""

    decimal: str | None
    marks: frozenset[str]
    """The user's marks of a missing value."""
    semicolons: bool


class Numbers(NamedTuple):
    """What the cells of a column hold."""

    values: Array
    """NaN where a cell has no finite number."""
    absent: Mask
    """Where that is because it is empty, or marks a missing value."""
    signs: pd.DataFrame
    """By line, the `unit`, `scale` and `flag` of each number that is not bare."""


def read_numbers(cells: pd.Series, style: Style, notes: Notes, *, units: bool) -> Numbers:
    """With `units`, a number may have a unit of measure after it."""
    if cells.dtype.kind == "M":  # a time is no number, and its text will say so
        cells = as_text(cells)
    if cells.dtype == TEXT:
        values, absent, signs = _Written(cells, style, notes, units).read()
    else:
        typed = is_typed(cells)
        stored = cells if typed else [float(c) if type(c) is Stored else math.nan for c in cells]
        absent = np.isnan(values := np.array(stored, float))
        text = absent & (not typed)
        written = _Written(cells[text].astype(TEXT), style, notes, units)
        values[text], absent[text], signs = written.read()
    values[np.isinf(values)] = math.nan
    return Numbers(values, absent, signs)


class _Written:
    """Numbers as text. The first cell that fits only one decimal mark settles it for all."""

    def __init__(self, cells: pd.Series, style: Style, notes: Notes, units: bool) -> None:
        self._cells, self._style, self._notes, self._units = cells, style, notes, units
        self._missing = MISSING | style.marks | {""}
        self._mark, self._why = style.decimal, "as you asked"
        if self._mark is None:
            self._settle()

    def _number(self, cell: str) -> Number | None:
        if self._style.marks and folded(cell) in self._style.marks:
            return None
        bare, unit = without_unit(cell) if self._units else (cell, "")
        found = number(bare)
        return found._replace(unit=unit) if found and unit else found

    def _settle(self) -> None:
        for cells in (self._cells.iloc[:1000], self._cells):  # as a rule, the first few do
            for line, cell in cells[~matches(cells, _EITHER_MARK)].drop_duplicates().items():
                if (found := self._number(cell)) and len(found.readings) == 1:
                    (self._mark,) = found.readings
                    self._why = f"like {quoted(cell)} on {self._notes.unit} {line}"
                    above = cells[cells.index < line]
                    if self._mark == ",":
                        self._notes.add(f"The numbers were read with a decimal comma, {self._why}.")
                    elif any(map(self._number, above[matches(above, ",")])):
                        self._notes.add(f"Commas were read as thousands separators, {self._why}.")
                    return

    def read(self) -> tuple[Array, Mask, pd.DataFrame]:
        values = quick.numbers(self._cells, self._mark or ".")
        rest = ~np.isfinite(values)
        if self._style.marks:
            rest |= self._cells.str.lower().isin(self._style.marks).to_numpy(bool)
        others = self._cells[rest]
        # 512B is a size, but 1.5B among values such as 25K is a billion and a half.
        if matches(others, r"\d ?[KM]$").any() and matches(others, r"[.,]\d+ ?B$").any():
            others = others.str.replace(r"(\d ?)B$", r"\1bn", regex=True)
        parts = pd.DataFrame(each(others, self._parts, _PARTS), others.index)
        absent = np.zeros(values.size, bool)
        values[rest], absent[rest] = parts["value"], parts["absent"]
        for line in parts.index[parts["flag"] == "mark"][:1]:
            raise ValueError(
                f"{self._notes.unit} {line}: {quoted(self._cells[line])} is not written with a "
                f"decimal {_NAMES[self._mark or '.']} ({self._why}); use one decimal mark "
                f"throughout, or check {option('decimal')}"
            )
        if self._mark is None:
            self._judge_the_doubt(self._cells[np.isfinite(values)])
        return values, absent, parts.loc[np.isfinite(parts["value"]), list(Number._fields[1:])]

    def _parts(self, cell: str) -> tuple[float, bool, str, str, str]:
        if not (found := self._number(cell)):
            return math.nan, folded(cell) in self._missing, "", "", ""
        if (value := found.readings.get(self._mark or ".")) is None:
            return math.nan, False, "", "", "mark"
        return value, False, found.unit, found.scale, found.flag

    def _judge_the_doubt(self, cells: pd.Series) -> None:
        """Stop if the mark matters, since no cell has settled it."""
        for line, cell in cells[matches(cells, "[.,]")].iloc[:1].items():
            # A column in which every value has three decimals is too common to refuse.
            fixed_point = matches(cells, r"\.|^0$").all() and not CURRENCY.search(cell)
            if self._style.semicolons or not fixed_point:
                raise ValueError(
                    f"{self._notes.unit} {line}: {quoted(cell)} is ambiguous, as its separator "
                    f"may mark decimals or thousands; set {option('decimal')} to '.' or ','"
                )
            self._notes.add(
                f"The point in {quoted(cell)} was read as a decimal point. If it marks thousands, "
                f"set {option('decimal')} to ','."
            )
