"""The table that every format yields: a DataFrame indexed by line, with columns numbered from 0.

A column holds numbers, times or `TEXT`. In a workbook, it may hold text beside `Stored` numbers.
"""

from collections.abc import Callable, Container, Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from evilib._reading.formats.cells import Row, as_cell

TEXT = pd.ArrowDtype(pa.string())
Mask = NDArray[np.bool_]
_BATCH = 50_000


def table_of(rows: Iterator[Row], width: int, stored: Container[int | None]) -> pd.DataFrame:
    """Rows of one width as a table. The columns in `stored` keep their `Stored` numbers."""
    kinds = {i: object if i in stored else TEXT for i in range(width)}
    parts = [pd.DataFrame(index=np.arange(0), columns=range(width)).astype(kinds)]
    while batch := dict(islice(rows, 5000)):
        part = pd.DataFrame(list(batch.values()), list(batch), dtype=object)
        parts.append(part.astype(kinds))
    return pd.concat(parts)


def rows_of(table: pd.DataFrame) -> Iterator[Row]:
    """The way back, for the few rows that need a closer look."""
    for line, *values in table.itertuples(name=None):
        yield line, [as_cell(value) for value in values]


def each(column: pd.Series, read: Callable[[str], Any], dtype: DTypeLike) -> NDArray[Any]:
    """What `read` makes of every cell. It sees a cell that repeats only once in each batch."""
    found = np.empty(len(column), dtype)
    for at in range(0, len(column), _BATCH):
        codes, distinct = pd.factorize(column.iloc[at : at + _BATCH], use_na_sentinel=False)
        cells = map(as_cell, distinct.to_numpy(object))
        found[at : at + _BATCH] = np.fromiter(map(read, cells), dtype)[codes]
    return found


def is_typed(column: pd.Series) -> bool:
    """Whether the column holds numbers or times, and so has no text to look at."""
    return column.dtype.kind in "iufM"


def as_text(column: pd.Series) -> pd.Series:
    if is_typed(column):
        return pd.Series(each(column, str, object), column.index, TEXT)
    return column.astype(TEXT)


def matches(column: pd.Series, pattern: str) -> Mask:
    """Which cells have this pattern somewhere in them."""
    return as_text(column).str.contains(pattern).to_numpy(bool)
