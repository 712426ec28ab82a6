"""Units of measure after a number, as in 13.3ms. Currencies and % are part of `cells`."""

import re
from array import array

import numpy as np

from evilib._core.checks import Array
from evilib._reading.notes import Notes, quoted

# Times are converted, since programs print each in the unit that suits it. Nothing else is:
# a kB may be 1,000 or 1,024 bytes, and an m a metre, a minute or a million.
_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "μs": 1e-6, "ms": 1e-3, "s": 1.0, "sec": 1.0}
_SECONDS |= {"seconds": 1.0, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}
_SIMPLE = "|".join(_SECONDS) + (
    r"|d|days?|[kKMGT]i?B|B|bytes|[kKMG]?bps|(?:[mckµμ]?m|ft)[23²³]?|in|mi|ha|acres|m?[lL]|"
    r"[mkµμ]?g|t|lbs?|cfs|cumecs|[mk]ph|kn|kts?|knots|[hkM]?Pa|m?bar|°[CF]|[kMG]?Wh?|pp[mb]|dB"
)
UNIT = re.compile(rf"(?:{_SIMPLE})(?:/(?:{_SIMPLE}))?")
_MEASURE = re.compile(rf"\s*([-+−]?[\d.,][-+\d.,'eE\s]*?)\s*({UNIT.pattern})\s*")


def without_unit(cell: str) -> tuple[str, str]:
    """The cell's number and its unit. A cell that has no unit is left whole."""
    found = _MEASURE.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def in_seconds(unit: str) -> float:
    """A unit of time in seconds, and 1 for any other."""
    return _SECONDS.get(unit, 1.0)


class Units:
    """Follows the unit of each value in a column, and brings them all to the first one."""

    def __init__(self, notes: Notes) -> None:
        self._notes = notes
        self._first, self._first_line = "", 0
        self._positions, self._factors = array("i"), array("d")

    def watch(self, unit: str, value: float, position: int, line: int) -> None:
        if unit and not self._first:
            self._first, self._first_line = unit, line
        if value == 0 or (unit and unit == self._first):
            return
        where = f"{self._notes.unit} {line}"
        if not unit:
            raise ValueError(f"{where}: {value:g} has no unit, where other values have one; add it")
        if unit not in _SECONDS or self._first not in _SECONDS:
            raise ValueError(
                f"{where} is in {quoted(unit)} but {self._notes.unit} {self._first_line} is in "
                f"{quoted(self._first)}; convert the column to one unit"
            )
        self._positions.append(position)
        self._factors.append(_SECONDS[unit] / _SECONDS[self._first])

    def convert(self, values: Array) -> None:
        values[np.asarray(self._positions)] *= self._factors
        converted = f"; {len(self._factors):,} in other units were converted" * bool(self._factors)
        if self._first:
            self._notes.add(f"The values are in {quoted(self._first)}{converted}.")
