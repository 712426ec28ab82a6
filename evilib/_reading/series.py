"""From the rows of a file to the series to analyse: in date order, and then transformed."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.dates.date_column import Times
from evilib._reading.guards.row_order import Arrangement, Rows, arranged
from evilib._reading.notes import option
from evilib._reading.records import Records
from evilib._reading.transform import CHANGES, transform

_DAY = np.timedelta64(1, "D")
# From the last price before the longest holidays, those of East Asia, to the first one after.
_LONGEST_CLOSURE = 11 * _DAY
_SHORTEST_GAP = 31 * _DAY


class Series(NamedTuple):
    """What `estimate` is given."""

    values: pd.Series
    """Indexed by date, if the dates are clear and belong to one series."""
    counts: Array | None
    censored: NDArray[np.bool_] | None
    undated: str | None
    """Why there are no dates, and which option would help."""


def series_of(records: Records, rows: Rows, how: str, *, in_years: bool) -> Series:
    """The transformed series in these rows. `in_years` says that its dates will be needed."""
    changes, notes = how in CHANGES, records.notes
    times, order, undated = _timeline(records, rows, changes, in_years)
    for note in order.notes:
        notes.add(note)
    if order.several:
        count = f"{len(order.series):,} series, {order.several}"
        undated = f"the rows hold {count}; set {option('by')} to analyse each"
        within = "Changes were taken within each, and" if changes else "Their values were"
        notes.add(f"The rows hold {count}. {within} pooled; to analyse each, set {option('by')}.")
    parts = [_transformed(records, part, times, how) for part in order.series]
    rows, values = (np.concatenate(each) for each in zip(*parts, strict=True))
    name = records.name if how == "none" else f"{records.name} ({how})"
    # The accumulation irons out the hour that local time repeats.
    index = None if times is None or undated else pd.to_datetime(np.maximum.accumulate(times[rows]))
    return Series(
        pd.Series(values, index, name=name, copy=False),
        None if records.counts is None else records.counts[rows],
        None if records.censored is None else records.censored[rows],
        undated,
    )


def _timeline(
    records: Records, rows: Rows, changes: bool, in_years: bool
) -> tuple[Times | None, Arrangement, str | None]:
    """The dates if they can be relied on, the order of the rows, and otherwise the reason."""
    dates, notes = records.dates, records.notes
    # A year that many rows share may be no time at all, as the year of a car's model is not.
    unasked = dates is not None and dates.years_only and not (changes or in_years)
    if dates is None or (unasked and np.unique(dates.readings[0][rows]).size < rows.size / 2):
        if changes:
            notes.add("With no dates to go by, the first row was taken as the oldest.")
        undated = f"no dates were found; name their column in {option('date')}"
        return None, arranged(records, rows, None, changes=changes), undated
    if dates.doubt is None:
        notes.add(f"The dates were read from column {dates.name}.")
        times = dates.readings[0]
        return times, arranged(records, rows, times, changes=changes, in_years=in_years), None
    notes.add(f"The dates were not used: {dates.doubt}.")
    if not changes:
        return None, arranged(records, rows, None, changes=False), dates.doubt
    # Changes need only the order, and that may be the same however the dates are read.
    try:
        first, *others = (arranged(records, rows, t, changes=True) for t in dates.readings)
    except ValueError:
        raise ValueError(dates.doubt) from None
    unread = np.isnat(dates.readings[0][rows]).any()
    jumbled = any(np.ptp(np.sign(np.diff(part))) for part in first.series if part.size > 1)
    if unread or jumbled or not all(_same(first, other) for other in others):
        raise ValueError(dates.doubt)
    return None, first, dates.doubt


def _same(one: Arrangement, other: Arrangement) -> bool:
    return len(one.series) == len(other.series) and all(
        map(np.array_equal, one.series, other.series)
    )


def _transformed(records: Records, rows: Rows, times: Times | None, how: str) -> tuple[Rows, Array]:
    """The new values of one series, and the row that each belongs to: for a change, the later."""
    if how not in CHANGES:
        return rows, transform(records.values[rows], how)
    if times is not None:
        rows = _without_holidays(records, rows, times)
    values = records.values[rows]
    if how != "differences" and (bad := values <= 0).any():
        raise ValueError(
            f"returns need positive prices, but {records.place(rows[bad.argmax()])[0]} has "
            f"{values[bad.argmax()]:g}. If the values are returns already, use the transform "
            f"'none'. If it marks a missing price, name it in {option('missing')}; otherwise try "
            "'differences'"
        )
    values = transform(values, how)
    if np.isnan(values).any():
        records.notes.add("A change to or from a missing value counts as missing.")
    if times is not None and values.size:
        steps = np.diff(times[rows])
        usual = np.quantile(steps.view(np.int64), 0.9).astype(steps.dtype)
        for at in np.flatnonzero(steps > max(_SHORTEST_GAP, 5 * usual)):
            values[at] = np.nan
            what = "No change was taken across the long gap in the dates that ends at"
            records.notes.tally(what, records.lines[rows[at + 1]])
    return rows[1:], values


def _without_holidays(records: Records, rows: Rows, times: Times) -> Rows:
    """Drop the empty rows of days when a market was shut, so that a change spans them.

    A daily series that rests on some day of the week is taken for a market's. In any other, such
    as a river's, an empty row is a real gap.
    """
    absent = np.isnan(records.values[rows])
    known = times[rows[~absent]]
    if not absent.any() or known.size < 2:
        return rows
    weekdays = np.bincount(known.astype("datetime64[D]").view(np.int64) % 7, minlength=7)
    daily = abs(np.median(np.diff(times[rows]) / _DAY) - 1) < 0.1
    if not daily or weekdays.min() > weekdays.max() / 10:
        return rows
    # For each row, the time from the last known value to the next, if there are both.
    closures = np.r_[np.inf, np.diff(known) / _LONGEST_CLOSURE, np.inf][np.cumsum(~absent)]
    holidays = absent & (closures <= 1)
    for row in rows[holidays]:
        records.notes.tally(
            "Taken as a day without trading, which a change spans", records.lines[row]
        )
    return rows[~holidays]
