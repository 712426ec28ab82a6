"""The one account of a record's time: its span, its gaps, and how many values a year brings.

Dates can be read in two ways. A regular series has gaps, in which values went unrecorded. A list of
events has none: a quiet spell is part of the record.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._analysis.record.dates import dates_of, time_order
from evilib._analysis.record.schedule import LONGEST_HOLIDAY, YEAR, Schedule, in_days
from evilib._core.checks import Array

_PLAINLY_EVEN = 0.8  # the share of the steps that are alike
_OUTAGES = 5  # so many long gaps cast no doubt on a regular series
_MOST_LOST = 2  # in scattered gaps, as a multiple of the time observed
_MATERIAL = 1.2
# Events at random times leave a wait of this many mean waits once in three million.
_LONG_WAIT = 15
_ISOLATED = 5 * YEAR


class Rate(NamedTuple):
    per_year: float
    basis: str  # such as "966 events in 9.5 years"

    def __str__(self) -> str:
        return f"{self.per_year:,.5g} a year ({self.basis})"


def counted(count: int, years: float, what: str, proviso: str = "") -> Rate:
    span = f"{years:,.0f}" if years >= 100 else f"{years:.3g}"
    per_year = float(f"{count / years:.9g}")  # sums of steps leave errors in the last digits
    return Rate(per_year, f"{count:,} {what} in {span} years{proviso}")


class Calendar:
    """`rows` has a date for each row, and `present` marks those that hold the n values."""

    def __init__(self, rows: pd.DatetimeIndex, present: NDArray[np.bool_], n: int) -> None:
        self._rows, self._n = rows, n
        dates = rows if present.all() else rows[present]
        self.order = time_order(dates)
        self.dates = dates[self.order]

    @classmethod
    def of(cls, x: Any, present: NDArray[np.bool_], n: int) -> "Calendar | None":
        return None if (dates := dates_of(x)) is None else cls(dates, present, n)

    @cached_property
    def _moments(self) -> Array:
        """The distinct times that have a value."""
        if self.dates.hasnans:
            undated = self.dates.isna().sum()
            raise ValueError(f"{undated:,} of the {self.dates.size:,} values have no date")
        if (moments := np.unique(in_days(self.dates))).size < 3:
            raise ValueError("the values have fewer than three different dates")
        return moments

    @cached_property
    def _row_moments(self) -> Array:
        whole = self._rows.size == self.dates.size
        return self._moments if whole else np.unique(in_days(self._rows.dropna()))

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self._moments, self._row_moments)

    @cached_property
    def is_annual(self) -> bool:
        return self._may_be_annual and bool(np.median(np.diff(self._moments)) < 1.25 * YEAR)

    @cached_property
    def _may_be_annual(self) -> bool:
        """Annual peaks fall on any day, but never two in a year, whichever month that starts in."""
        if not 0.5 * YEAR < np.median(np.diff(self._moments)) < 2.5 * YEAR:
            return False
        months = np.asarray(12 * self.dates.year + self.dates.month)
        return any(np.diff((months + first) // 12).all() for first in range(12))

    @cached_property
    def _losses(self) -> Array:
        """Read as a regular series: each gap, over the time observed, from the shortest up."""
        if self.is_annual:
            return np.sort((np.rint(np.diff(self._moments) / YEAR) - 1).clip(0)) / self.dates.size
        return np.sort(self.schedule.gaps) / self.schedule.observed

    @property
    def _scattered(self) -> float:
        return float(self._losses[:-_OUTAGES].sum())

    @cached_property
    def _keeps_count(self) -> bool:
        """Whether the dates have equally many rows. Busy events fill each day, but unevenly."""
        if self._row_moments.size == self._rows.size:
            return True
        return bool(self._rows.value_counts().value_counts(normalize=True).max() >= _PLAINLY_EVEN)

    @cached_property
    def is_regular(self) -> bool:
        even = self.schedule.evenness >= _PLAINLY_EVEN
        return even and self._keeps_count and self._scattered < _MOST_LOST

    @property
    def _span(self) -> float:
        """From the first row to the last, and the mean step that the last one speaks for."""
        rows = self._row_moments
        return float(np.ptp(rows)) * rows.size / (rows.size - 1)

    @property
    def _as_events(self) -> Rate:
        return counted(self._n, self._span / YEAR, "events")

    @property
    def _as_regular(self) -> Rate:
        proviso = ", leaving out gaps" if self.schedule.gaps.any() else ""
        return counted(self._n, self.schedule.years, "values", proviso)

    @property
    def _as_annual(self) -> Rate:
        return counted(self._n, self.dates.size, "values")

    @cached_property
    def rate(self) -> Rate:
        if self.is_annual:
            return self._as_annual
        return self._as_regular if self.is_regular else self._as_events

    @property
    def _long_wait(self) -> float:
        return _LONG_WAIT * self._span / self._moments.size

    @property
    def _silence(self) -> float:
        """A wait between events that is too long for chance, and for a quiet season."""
        return max(self._long_wait, min(YEAR, self._span / 6))

    @cached_property
    def other_rate(self) -> tuple[Rate, str] | None:
        """Another plausible reading, and what it supposes, if that moves the rate by a fifth."""
        schedule, waits = self.schedule, np.diff(self._moments)
        if schedule.other_step is not None and not self.is_annual:
            rates = YEAR / np.array([schedule.step, schedule.other_step])
            rate = rates[np.abs(np.log(rates / self.rate.per_year)).argmax()]
            other = Rate(rate, f"at a step of {YEAR / rate:.3g}"), "one part's step is what matters"
        elif self.is_annual or self.is_regular:
            if self._scattered < _MATERIAL - 1 and self._losses.sum() < 3:
                return None
            other = self._as_events, "the gaps are times when nothing happened"
        elif self._may_be_annual:
            other = self._as_annual, "the years without a value went unrecorded"
        elif schedule.evenness >= 0.5 and self._keeps_count:
            other = self._as_regular, "the times without a value went unrecorded"
        else:
            years = (self._span - waits[waits > self._silence].sum()) / YEAR
            other = counted(self._n, years, "events"), "the longest silences went unrecorded"
        low, high = sorted((other[0].per_year, self.rate.per_year))
        return other if high > _MATERIAL * low else None

    @property
    def longest_step(self) -> float:
        """In days. Two values that lie further apart than this are not neighbours."""
        if self.is_annual:
            return 2 * YEAR - 1
        return (
            self.schedule.longest_step if self.is_regular else max(self._long_wait, LONGEST_HOLIDAY)
        )

    def share_observed(self, begins: pd.DatetimeIndex, ends: pd.DatetimeIndex) -> Array:
        """Of each of these periods, which are in order; NaN for one that is never observed."""
        opens, closes = in_days(begins), in_days(ends)
        if self.is_regular and not self.is_annual:
            return self.schedule.share_observed(opens, closes)
        # A list of events may have begun some time before the first, and ended after the last.
        rows = self._row_moments
        reach = _LONG_WAIT * self._span / rows.size
        first = rows[0] if rows[0] - opens[0] > reach else -np.inf
        last = rows[-1] if closes[-1] - rows[-1] > reach else np.inf
        return (closes.clip(first, last) - opens.clip(first, last)) / (closes - opens)

    @cached_property
    def isolated(self) -> int:
        """How many of the first values stand years before the rest of the record."""
        if self.dates.hasnans:
            return 0
        waits = np.diff(in_days(self.dates))
        usual = np.median(waits)
        counts = np.flatnonzero(waits[: waits.size // 2] > max(_ISOLATED, 4 * usual)) + 1
        # A stretch of ordinary years before a gap is part of the record.
        return int(max((c for c in counts if np.median(waits[:c]) > 2 * usual), default=0))
