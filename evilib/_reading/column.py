"""`read_column`: one column of numbers as the file has it, with an account of every row."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.formats.source import Source
from evilib._reading.reader import Options, read_records


@dataclass(frozen=True, eq=False)
class Column:
    """One column of a file, as :func:`read_column` returns it.

    Attributes
    ----------
    values : numpy.ndarray
        The numbers in the order of the file, with NaN where one is missing.
    name : str
        The column's heading, or ``"column 1"`` and so on if it has none.
    notes : tuple of str
        Sentences that say what was guessed, and which rows were left out and why.
    dates : numpy.ndarray or None
        The date of each value, if the file has dates and they are clear.
    censored : numpy.ndarray or None
        True for each value written like ``>170``, if there are any. `estimate` takes it.
    """

    values: Array
    name: str
    notes: tuple[str, ...]
    dates: NDArray[np.datetime64] | None = None
    censored: NDArray[np.bool_] | None = None


def read_column(
    source: Source,
    *,
    column: str | int | None = None,
    sheet: str | int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    missing: str | float | Iterable[str | float] = (),
    lines: str | None = None,
    date: str | int | None = None,
    date_order: str | None = None,
) -> Column:
    r"""Read one column of numbers from a text file, a workbook, or a Parquet or NetCDF file.

    The options are needed only where the file is ambiguous, and the error then names the one.
    To go from a file straight to a fitted tail, use `estimate_file`.

    Parameters
    ----------
    source : path or open file
        ``"-"`` is standard input.
    column : str or int, optional
        A heading in any case, or a position counted from 1. By default, the only column of
        numbers that are not ids or dates.
    sheet : str or int, optional
        A workbook's sheet, by name or by position counted from 1.
    decimal : {".", ","}, optional
        The decimal mark. The other one then separates thousands.
    encoding : str, optional
        The encoding of a text file that has no byte-order mark, such as ``"cp1251"``.
    delimiter : str, optional
        One character, ``"tab"``, ``"space"``, or ``"none"`` for a single column.
    missing : str, number or a list of them, optional
        Marks of a missing value, such as ``-999``, besides the usual ones.
    lines : str, optional
        The lines that hold the table with its header, such as ``"10-50"`` or ``"10-"``.
    date : str or int, optional
        The column of dates, or ``"none"`` to ignore dates. By default it is looked for.
    date_order : {"dmy", "mdy", "ymd"}, optional
        How to read a date such as 01/02/03.

    Returns
    -------
    Column
        With ``values``, ``name``, ``notes`` and ``dates``.

    Raises
    ------
    ValueError
        If the file is ambiguous, damaged or too large, or the column holds unreadable text.

    Examples
    --------
    >>> from io import StringIO
    >>> losses = read_column(StringIO("Year;Loss\n2021;1.200,5\n2022;n/a\n2023;80\nTotal;1.280,5"))
    >>> losses.name, losses.values.tolist()
    ('Loss', [1200.5, nan, 80.0])
    >>> losses.notes[-1]
    "Left out as a total or other summary: line 5 ('Total')."
    """
    options = Options(column, sheet, decimal, encoding, delimiter, missing, lines, date, date_order)
    records = read_records(source, options, observations=False)
    dates = None
    if records.dates:
        first = records.dates.readings[0]
        if first.size > 2 and first[0] > first[-1] and (first[:-1] >= first[1:]).all():
            records.notes.add(
                "The dates run backwards, so returns or differences would change sign."
            )
        if records.dates.doubt:
            records.notes.add(f"The dates were not read: {records.dates.doubt}.")
        else:
            dates = first
    return Column(records.values, records.name, records.notes.sentences(), dates, records.censored)
