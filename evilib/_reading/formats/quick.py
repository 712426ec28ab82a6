"""The quick way: pyarrow cuts up plain text, and reads plain numbers and ISO dates.

Each function gives up on what it does not fully understand, which then takes the careful way.
"""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from evilib._core.checks import Array
from evilib._reading.formats.columns import TEXT, matches

# Python's csv module, which is the careful way, refuses a longer cell.
_LONGEST_CELL = 131_072


def table(data: bytes, delimiter: str, first: int, width: int) -> pd.DataFrame | None:
    """UTF-8 text from line `first` on, if each line is one full row, and no comment or heading."""
    names = [str(i) for i in range(width)]
    end = len(data) - len(data[-100:]) + len(data[-100:].rstrip(b"\r\n"))
    try:
        columns = csv.read_csv(
            pa.py_buffer(data)[:end],
            csv.ReadOptions(use_threads=False, skip_rows=first - 1, column_names=names),
            csv.ParseOptions(
                delimiter=delimiter, ignore_empty_lines=False, newlines_in_values=True
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        ).columns
    except ValueError:
        return None
    cells = pd.DataFrame({i: pd.array(column, TEXT) for i, column in enumerate(columns)})
    quoted = b'"' in data
    for i, column in enumerate(columns):
        if pc.max(pc.binary_length(column)).as_py() >= _LONGEST_CELL / width:
            return None
        # The two ways differ on a space beside a quotation mark, and lines are no longer rows
        # once a cell runs over several.
        if quoted and matches(cells[i], r"^ |[\r\n]").any():
            return None
        if cells[i].str.startswith(" ").any():
            cells[i] = cells[i].str.lstrip(" ")
    # A row may be blank if each of its cells is empty, or opens with some kind of space.
    blank = cells
    for i in cells:
        blank = blank[(blank[i] < "!") | blank[i].str.startswith("\xa0")]
    if len(blank) or any(s.encode() in data and cells[0].str.startswith(s).any() for s in "#["):
        return None
    return cells.set_axis(pd.RangeIndex(first, first + len(cells)))


def numbers(cells: pd.Series, mark: str) -> Array:
    """The cells that are bare numbers with this decimal mark, and NaN for the others."""
    if mark == ".":
        with suppress(ValueError):
            return pa.array(cells).cast(pa.float64()).to_numpy().copy()
    other = "," if mark == "." else "."
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+)"
    bare = cells.where(matches(cells, rf"^-?{whole}(?:[{mark}][0-9]+)?$"))
    bare = bare.str.replace(other, "").str.replace(",", ".")
    return bare.astype("float64[pyarrow]").to_numpy(float, copy=True, na_value=np.nan)


def times(cells: pd.Series) -> pd.Series:
    """The column as times in UTC if every cell is an ISO date, and otherwise as it was."""
    possible = cells.dtype == TEXT and not cells.str.startswith("0000").any()  # there is no year 0
    for zone in (None, "UTC") if possible else ():
        with suppress(ValueError):
            return pd.Series(pa.array(cells).cast(pa.timestamp("us", zone)).to_numpy(), cells.index)
    return cells
