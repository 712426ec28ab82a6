"""Units of measure after a number, as in 13.3ms, and bringing a column to one unit."""

import re

import numpy as np
import pandas as pd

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
_MEASURE = re.compile(rf"\s*([<>≤≥]?=?\s*[-+−]?[\d.,][-+\d.,'eE\s]*?)\s*({UNIT.pattern})\s*")


def without_unit(cell: str) -> tuple[str, str]:
    """The cell's number and its unit. A cell that has no unit is left whole."""
    found = _MEASURE.fullmatch(cell)
    return (found[1], found[2]) if found else (cell, "")


def in_seconds(unit: str) -> float:
    """A unit of time in seconds, and 1 for any other."""
    return _SECONDS.get(unit, 1.0)


def to_one_unit(values: pd.Series, units: pd.Series, notes: Notes, *, measured: bool) -> Array:
    """The values in the first of their units. Both are by line. Only a measure needs its unit."""
    if not (named := units[units != ""]).size:
        return values.to_numpy(copy=True)
    first, word = named.iloc[0], notes.unit
    shown = quoted if measured else str
    units = units.reindex(values.index, fill_value="")
    others = units[(units != first) & (values.fillna(0) != 0) & (measured | (units != ""))]
    for line, unit in others.drop_duplicates().items():
        if not unit:
            raise ValueError(
                f"{word} {line}: {values[line]:g} has no unit, where other values have one; add it"
            )
        if unit not in _SECONDS or first not in _SECONDS:
            raise ValueError(
                f"{word} {line} is in {shown(unit)} but {word} {named.index[0]} is in "
                f"{shown(first)}; convert the column to one unit"
            )
    converted = f"; {others.size:,} in other units were converted" * bool(others.size)
    said = f"The values are in {shown(first)}{converted}."
    notes.add("Percentages were divided by 100." if first == "%" else said)
    factors = others.map(_SECONDS).astype(float) / in_seconds(first)
    return np.array(values * factors.reindex(values.index, fill_value=1))
