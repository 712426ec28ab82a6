"""Floods from before the gauge, in the likelihood of yearly maxima (Stedinger and Cohn, 1986).

In the earlier period, every flood above a threshold was noted. So each of its other years is known
to have stayed below that threshold, and that is information too.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import exprel

from evilib._analysis.models.profile_likelihood import Likelihood
from evilib._analysis.record.record import Record
from evilib._analysis.record.schedule import YEAR, in_days
from evilib._core import checks
from evilib._core.checks import Array


class History(NamedTuple):
    """In `years` years, the threshold was passed by the `floods`, and by `unmeasured` others."""

    years: int
    threshold: float
    floods: tuple[float, ...] | None  # None leaves them to be found among the data
    unmeasured: int = 0

    @property
    def passed(self) -> int:
        return len(self.floods or ()) + self.unmeasured


def checked_history(given: Any) -> History:
    if isinstance(given, list | tuple) and len(given) >= 2:
        given = {"years": given[0], "threshold": given[1], "floods": given[2:] or None}
    if not isinstance(given, Mapping) or not {"years", "threshold"} <= given.keys():
        raise ValueError(
            "historic must say for how many years before the record every flood above which "
            'level would have been noted, as in {"years": 120, "threshold": 9000, "floods": '
            "[16500, 13200]}"
        )
    for key in given:
        checks.one_of("key of historic", key, History._fields)
    years, floods = given["years"], given.get("floods")
    years = int(years) if isinstance(years, float) and years.is_integer() else years
    return _consistent(
        History(
            checks.whole("the historic years", years),
            checks.real("the historic threshold", given["threshold"]),
            None if floods is None else tuple(checks.finite(np.atleast_1d(floods)).tolist()),
            checks.whole("the unmeasured floods", given.get("unmeasured", 0), least=0),
        )
    )


def _consistent(history: History) -> History:
    if history.floods and min(history.floods) < history.threshold:
        raise ValueError(
            f"the historic flood {min(history.floods):g} is below the threshold "
            f"{history.threshold:g}; lower the threshold, or leave that flood out"
        )
    if history.passed > history.years:
        raise ValueError(f"{history.passed} yearly maxima cannot come from {history.years} years")
    return history


def separated(record: Record, history: History) -> tuple[Record, History]:
    """The gauged record, and its history with any floods that the data hold from before it."""
    if record.sign < 0 or record.counts is not None:
        raise ValueError("historic suits the right tail of yearly maxima, each in a row of its own")
    if record.per_year and abs(record.per_year - 1) > 0.1 and not record.early:
        raise ValueError(
            f"historic needs yearly maxima, and the data have {record.per_year:,.4g} values a year"
        )
    if not (record.calendar and record.early):
        return record, history
    days = in_days(record.calendar.dates)
    if (since := math.floor((days[record.early] - days[0]) / YEAR)) > history.years:
        raise ValueError(
            f"the first flood came {since} years before the gauge, so the historic period must be "
            f"at least that long, not {history.years} years"
        )
    if history.floods is not None:
        raise ValueError(
            f"the data hold {record.early} floods from before the gauge, and historic lists its "
            "own; give them in one place only"
        )
    early = record.data[: record.early]
    measured = early if record.flags is None else early[~record.flags[: record.early]]
    unmeasured = history.unmeasured + early.size - measured.size
    history = history._replace(floods=tuple(measured.tolist()), unmeasured=unmeasured)
    return record.part(slice(record.early, None)), _consistent(history)


class MaximaWithHistory(Likelihood):
    """The last of the values w is that of the threshold. The others are of measured floods."""

    maxima = True

    def __init__(self, gauged: Array, history: History) -> None:
        measured = np.append(gauged, history.floods or ())
        # A threshold that no flood has passed may lie beyond the law's end point.
        reached = np.append(measured, [history.threshold] * bool(history.unmeasured))
        super().__init__(reached, min(float(reached.min()), history.threshold))
        self.y = (np.append(measured, history.threshold) - self.origin) / self.unit
        self._measured, self._unmeasured = measured.size, history.unmeasured
        self._years = np.append(np.ones(measured.size), history.years - history.passed)

    def straightened(self, s: float) -> tuple[float, Array]:
        with np.errstate(invalid="ignore", divide="ignore"):
            t, w = super().straightened(s)
        return t, np.nan_to_num(w, nan=np.inf, posinf=np.inf)

    def best_rate(self, w: Array, scale: Array) -> Array:
        falls = np.exp(-w / scale[:, None])
        exposure, rate = falls @ self._years, np.zeros_like(scale)
        # An unmeasured flood counts for a little less than one, by an amount that depends on λ.
        for _ in range(30 if self._unmeasured else 1):
            rate = (self._measured + self._unmeasured / exprel(rate * falls[:, -1])) / exposure
        return rate

    def height(self, t: float, w: Array, scale: Array) -> Array:
        rate = self.best_rate(w, scale)
        passing = rate[:, None] * np.exp(-w / scale[:, None])  # −ln F at each value
        found = self._measured * np.log(rate / scale) - w[:-1].sum() * (1 / scale + t)
        if self._unmeasured:
            log_chance = np.log(rate * exprel(-passing[:, -1])) - w[-1] / scale
            found += self._unmeasured * log_chance
        return found - passing @ self._years

    def best_scale(self, w: Array) -> float:
        def fall(log_scale: float) -> float:
            return -self.height(0.0, w, np.exp([log_scale])).item()

        around = math.log(w[:-1].std())
        bounds, options = (around - 3, around + 3), {"xatol": 1e-9}
        return math.exp(optimize.minimize_scalar(fall, None, bounds, options=options).x)

    def rate_deviance(self, ratio: Array) -> Array:
        return 2 * (self._measured + self._unmeasured) * (ratio - 1 - np.log(ratio))
