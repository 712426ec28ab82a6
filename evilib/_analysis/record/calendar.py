"""What the dates of a series tell: its order in time, and how many values a year brings."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._core.checks import Array

YEAR = 365.25
# A record that skips some day of every week skips holidays too: up to this many days in a row.
_HOLIDAY = 5.0


def dates_of(x: Any) -> pd.DatetimeIndex | None:
    """The index of a Series, if it holds dates."""
    if not isinstance(x, pd.Series):
        return None
    if isinstance(x.index, pd.PeriodIndex):
        return x.index.to_timestamp()
    if x.index.inferred_type not in ("datetime64", "datetime", "date"):
        return None
    if isinstance(x.index, pd.DatetimeIndex):
        return x.index
    return pd.to_datetime(x.index, utc=True)


def time_order(dates: pd.DatetimeIndex | None) -> NDArray[np.intp] | slice:
    """The rows from first to last. Without a date for each, that is the order they came in."""
    if dates is None or dates.hasnans or dates.is_monotonic_increasing:
        return slice(None)
    return np.argsort(dates.asi8, kind="stable")


class Calendar:
    """The dates of a record: `present` marks the rows that hold its n values."""

    def __init__(self, dates: pd.DatetimeIndex, present: NDArray[np.bool_], n: int) -> None:
        self._all, self._per_row = dates, n / int(present.sum())
        dates = dates if present.all() else dates[present]
        self.order = time_order(dates)
        self.dates = dates[self.order]

    @classmethod
    def of(cls, x: Any, present: NDArray[np.bool_], n: int) -> "Calendar | None":
        return None if (dates := dates_of(x)) is None else cls(dates, present, n)

    @cached_property
    def per_year(self) -> float:
        """A row without a value counts, unless its hour, weekday or month never has one."""
        dates = self._all
        if dates.size > self.dates.size and not self.dates.hasnans:
            for part in ("hour", "day_of_week", "month"):
                dates = dates[getattr(dates, part).isin(getattr(self.dates, part).unique())]
        return per_year(dates) * self._per_row


def per_year(dates: pd.DatetimeIndex) -> float:
    """How many values a year brings, leaving out the gaps in the record.

    A stretch without values is a gap if it is far longer than the usual step. It is no gap if
    it comes round every day, week or year, as nights, weekends and a closed season do.
    """
    if dates.hasnans:
        raise ValueError(f"{dates.isna().sum():,} of the {dates.size:,} values have no date")
    dates = dates.tz_localize(None).sort_values()
    days = np.asarray((dates - dates[0]) / pd.Timedelta(days=1))
    moments, counts = np.unique(days, return_counts=True)
    if moments.size < 3:
        raise ValueError("the values have fewer than three different dates")
    steps = np.diff(moments)
    if _one_a_year(dates, steps):
        return 1.0

    hole = steps > _longest_step(dates, steps)
    step = steps[~hole].mean()
    starts, ends = moments[np.append(True, hole)], moments[np.append(hole, True)] + step
    # The share of a day, and of a year, in which the record is ever kept.
    kept = np.prod([_share_of(cycle, starts, ends) for cycle in (1, YEAR)])
    return float(counts.mean() / step * YEAR * kept)


def _one_a_year(dates: pd.DatetimeIndex, steps: Array) -> bool:
    """Annual peaks fall on any day, but never two in one year, whichever month that starts in."""
    months = np.asarray(12 * dates.year + dates.month)
    alone = any(np.diff((months + first) // 12).all() for first in range(12))
    return alone and float(np.median(steps)) < 1.25 * YEAR


def _longest_step(dates: pd.DatetimeIndex, steps: Array) -> float:
    """In days: anything longer is a hole in the record."""
    usual = np.median(steps)
    # Months differ in length by a tenth.
    regular = np.mean(np.abs(steps / usual - 1) < 0.15) >= 0.7
    # Events that come at random never leave ten times the ninth decile of their waits.
    longest = 1.5 * usual if regular else 10 * np.quantile(steps, 0.9)
    weekdays = np.bincount(dates.day_of_week, minlength=7)
    closes = steps.sum() >= 14 and weekdays.min() < weekdays.max() / 20
    return max(longest, _HOLIDAY) if closes else longest


def _share_of(cycle: float, starts: Array, ends: Array) -> float:
    """The share of a cycle that these stretches cover when they are all laid on it."""
    if ends[-1] - starts[0] < 1.25 * cycle or (ends - starts).max() >= cycle:
        return 1.0
    # Two turns, so that a stretch which passes the end of the first covers the start of the second.
    order = np.argsort(starts % cycle)
    first = np.concatenate([starts[order] % cycle + turn for turn in (0, cycle)])
    reached = np.maximum.accumulate(first + np.tile((ends - starts)[order], 2))
    bare = np.maximum(first[1:] - reached[:-1], 0)[-starts.size :]
    return float(1 - bare.sum() / cycle)
