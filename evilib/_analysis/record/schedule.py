"""Dates read as a schedule: one value each step, except when the record is closed or has a gap.

A pause that comes round every day, week or year is a closure, as nights, weekends and a closed
season are. Times are in days since 1970.
"""

from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._core.checks import Array

YEAR = 365.25
# From the last value before the longest holidays, those of East Asia, to the first one after.
LONGEST_HOLIDAY = 11.0
# Months differ in length by a tenth.
_ALIKE = 0.15
# As a share of its cycle: an hour, or two weeks. A shorter stretch may stay bare by chance.
_SHORTEST_CLOSURE = 0.04


def in_days(dates: pd.DatetimeIndex) -> Array:
    """By the local clock, which is the one that nights and weekends follow."""
    naive = dates.tz_localize(None)
    return naive.asi8 / (np.timedelta64(1, "D") / np.timedelta64(1, naive.unit))


class Schedule:
    """That of the distinct `moments` with a value, among the `rows`, which may be blank."""

    def __init__(self, moments: Array, rows: Array) -> None:
        self._row_steps, steps = np.diff(rows), np.diff(moments)
        self.step = float(np.median(self._row_steps))
        weekdays = np.bincount(moments.astype(np.int64) % 7, minlength=7)
        self.rests = (
            self.step < 1.5 and np.ptp(moments) >= 14 and min(weekdays) < max(weekdays) / 20
        )
        """Whether it is closed on some day of every week, and so on holidays too."""
        self.longest_step = LONGEST_HOLIDAY if self.rests else 1.5 * self.step

        # A season's ends wander through the year, with leap years and with the days of the week.
        self._wander = 2 + min(self.step, 7)

        hole = steps > self.longest_step
        mean_step = float(steps[~hole].mean()) if not hole.all() else self.step
        # A value speaks for the step that follows it; one at the end of a month, for that before.
        before = self.step > 27 and _are_month_ends(moments)
        shift = 1 - mean_step if before else 0.0
        starts = moments[np.append(True, hole)] + shift
        ends = moments[np.append(hole, True)] + shift + mean_step

        self._starts, self._ends = starts, ends
        self._hours = _Clock(1, starts, ends, most=3)
        self._seasons = _Clock(YEAR, self._by_day(starts), self._by_day(ends), most=1)
        self.gaps = self._lost(ends[:-1], starts[1:])
        """The open days that are lost in each hole."""
        self.observed = float(
            np.ptp(self._clock(np.array([starts[0], ends[-1]]))) - self.gaps.sum()
        )
        self.years = self.observed / self._seasons.per_cycle

    def _by_day(self, times: Array) -> Array:
        """The open hours, spread over the whole day."""
        return self._hours(times) / self._hours.per_cycle

    def _clock(self, times: Array) -> Array:
        """Open days up to each time. It stands still at night and in a closed season."""
        return self._seasons(self._by_day(times))

    @property
    def evenness(self) -> float:
        """The share of the steps between rows that are the usual one, weekends apart."""
        return float(self._are_usual.mean()) / (7 / 8 if self.rests else 1)

    @cached_property
    def _are_usual(self) -> NDArray[np.bool_]:
        return np.abs(self._row_steps / self.step - 1) < _ALIKE

    @cached_property
    def other_step(self) -> float | None:
        """The step of a part of the record that keeps another schedule."""
        steps, odd = self._row_steps, ~self._are_usual
        kept = odd[1:] & (np.abs(steps[1:] / steps[:-1] - 1) < _ALIKE)
        return float(np.median(steps[1:][kept])) if kept.sum() >= max(10, odd.sum() / 2) else None

    def _lost(self, begins: Array, ends: Array) -> Array:
        lost = self._clock(ends) - self._clock(begins)
        off_season = lost < self._by_day(ends) - self._by_day(begins) - self._wander
        return np.where(off_season & (lost < self._wander), 0.0, np.maximum(lost, 0))

    def share_observed(self, begins: Array, ends: Array) -> Array:
        """Of the open time in each of these periods; NaN for one that has none."""
        first, last = min(begins[0], self._starts[0]), max(ends[-1], self._ends[-1])
        holes = np.append(first, self._ends), np.append(self._starts, last)
        lost = self._lost(*holes)
        # No value is missing at an end of the record if there is no room for one.
        room = self.longest_step if self.rests else 0.9 * self.step
        lost[[0, -1]] *= lost[[0, -1]] >= room
        corners = np.column_stack([self._clock(holes[0]), self._clock(holes[0]) + lost]).ravel()
        so_far = np.cumsum(np.column_stack([0 * lost, lost]))
        opens, closes = self._clock(begins), self._clock(ends)
        missed = np.interp(closes, corners, so_far) - np.interp(opens, corners, so_far)
        is_open = closes - opens > np.minimum(self._wander, (ends - begins) / 2)
        return np.round(1 - missed / np.where(is_open, closes - opens, np.nan), 6)


def _are_month_ends(moments: Array) -> bool:
    next_days = (np.floor(moments) + 1).astype("datetime64[D]")
    return bool((next_days == next_days.astype("datetime64[M]")).all())


class _Clock:
    """A clock that stops in the longest parts of a cycle that no stretch covers, `most` at most."""

    def __init__(self, cycle: float, starts: Array, ends: Array, most: int) -> None:
        self._cycle, self._phases, self._run = cycle, np.array([0, cycle]), np.array([0, cycle])
        if ends[-1] - starts[0] < 1.25 * cycle or (ends - starts).max() >= cycle:
            return
        # Two turns, so that a stretch which passes the end of one covers the start of the next.
        order = np.argsort(starts % cycle)
        first = np.concatenate([starts[order] % cycle + turn for turn in (-cycle, 0)])
        reached = np.maximum.accumulate(first + np.tile((ends - starts)[order], 2))
        closes, opens = reached[-starts.size - 1 : -1], first[-starts.size :]
        longest = np.argsort(closes - opens)[:most]
        longest = longest[(opens - closes)[longest] > _SHORTEST_CLOSURE * cycle]
        closes, opens = (np.append(at[longest], at[longest] + cycle) for at in (closes, opens))
        self._phases = np.unique(np.clip([0, cycle, *closes, *opens], 0, cycle))
        stopped = np.clip(self._phases[:, None], closes, opens) - np.clip(0, closes, opens)
        self._run = self._phases - stopped.sum(axis=1)

    @property
    def per_cycle(self) -> float:
        return float(self._run[-1])

    def __call__(self, times: Array) -> Array:
        turns, phase = np.divmod(times, self._cycle)
        return turns * self.per_cycle + np.interp(phase, self._phases, self._run)
