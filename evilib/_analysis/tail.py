"""Quantiles, probabilities and shortfall from a bundle of plausible upper tails.

Every method describes its uncertainty in the same way, as many quantile curves. An answer is the
median over the best curves, and its interval is a pair of percentiles over the plausible ones. A
predictive level is a quantile of all the plausible curves, pooled into one law.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri, roots_legendre

from evilib._core.checks import Array

DRAWS = 1000
SMALLEST_CHANCE = 1e-250
# The shortfall is integrated this far in −ln(chance); the rest is a power law's closed form.
_REACH = 30.0
_POOLED_STEPS = 100


class Curves(Protocol):
    @property
    def xi(self) -> Array:
        """The extreme value index of each curve."""

    def level(self, chance: Array) -> Array:
        """The level exceeded with each chance; both have one row a curve."""


class Answer(NamedTuple):
    value: float
    low: float
    high: float


class Tail(Protocol):
    """The questions that a fitted tail answers. A chance is that of one value exceeding."""

    def level(self, chance: float) -> Answer: ...
    def shortfall(self, chance: float) -> Answer: ...


def evenly_spread(count: int, prime: int) -> Array:
    """Points that fill (0, 1) evenly; those of different primes behave as if independent."""
    return np.mod(np.arange(1, count + 1) * math.sqrt(prime), 1)


def outside_share(level: float, widening: float = 1.0) -> float:
    """The share of curves to leave out on each side of an interval."""
    return float(ndtr(widening * ndtri((1 - level) / 2)))


def draws_needed(outside: float) -> int:
    return max(DRAWS, math.ceil(10 / outside))


def percentiles(values: Array, outside: float) -> tuple[float, float]:
    """Picked from the values, not interpolated, since some may be infinite."""
    ordered, rank = np.sort(values), int(outside * values.size)
    return float(ordered[rank]), float(ordered[-1 - rank])


@cache
def quadrature() -> tuple[Array, Array]:
    nodes, weights = roots_legendre(48)
    return (nodes + 1) * _REACH / 2, weights * _REACH / 2


class TailOfCurves:
    """The upper tail of n values. A curve passes through the value with `anchor` above it.

    Clusters or censoring make the variance of that count `ratio` times the binomial one.
    """

    def __init__(
        self,
        best: Curves,
        plausible: Curves,
        outside: float,
        n: int,
        anchor: float | Array,
        ratio: float = 1,
    ) -> None:
        self._best, self._plausible, self._outside = best, plausible, outside
        self._anchored = anchor / n
        self._errors = math.sqrt(ratio / n) * ndtri(evenly_spread(plausible.xi.size, 5))[:, None]

    def _blurred(self, chance: float | Array) -> Array:
        """A chance for each curve, since that of exceeding an order statistic is itself uncertain.

        Its binomial error is in Wilson's form, which keeps the chances in order and below 1.
        """
        seen, error = np.maximum(chance, self._anchored), self._errors
        reach = error * np.sqrt(seen * np.maximum(1 - seen, 0) + error**2 / 4)
        return chance / seen * (seen + error**2 / 2 + reach) / (1 + error**2)

    def _answer(self, quantity: Callable[[Curves, Array], Array], chance: float) -> Answer:
        with np.errstate(over="ignore"):
            plausible = quantity(self._plausible, self._blurred(chance))
        value = _median(quantity, self._best, chance)
        low, high = percentiles(plausible, self._outside)
        return Answer(value, min(low, value), max(high, value))

    def level(self, chance: float) -> Answer:
        """The level exceeded with this chance."""
        return self._answer(_level, chance)

    def shortfall(self, chance: float) -> Answer:
        """The mean of the values beyond that level, which is infinite for a curve with ξ ≥ 1."""
        return self._answer(_mean_beyond, chance)

    def predictive(self, chance: float) -> float:
        """The level that is exceeded with this chance, on average over the plausible curves."""
        levels, chances = self._pooled
        return float(levels[min(int(np.searchsorted(chances, chance)), levels.size - 1)])

    @cached_property
    def _pooled(self) -> tuple[Array, Array]:
        """Points of all the curves, from the highest down, and the mean chance of reaching each."""
        # Each curve is read at places of its own, so that together they leave no gaps.
        count, step = self._errors.size, math.asinh(-math.log(SMALLEST_CHANCE)) / _POOLED_STEPS
        places = step * (np.arange(_POOLED_STEPS) + evenly_spread(count, 11)[:, None])
        chances = np.exp(-np.sinh(places))
        with np.errstate(over="ignore"):
            levels = self._plausible.level(self._blurred(chances)).ravel()
        weights = (chances * np.cosh(places) * step / count).ravel()
        order = np.argsort(-levels)
        return levels[order], np.cumsum(weights[order])


def chance_of(level: float, band: Callable[[float], Answer]) -> Answer:
    """The chance of exceeding a level: where the estimate and each edge of its band reach it."""
    return Answer(*(crossing(level, band, edge) for edge in range(3)))


def crossing(level: float, band: Callable[[float], Answer], edge: int = 0) -> float:
    if band(SMALLEST_CHANCE)[edge] <= level:
        return 0.0
    low, high = math.log(SMALLEST_CHANCE), 0.0
    while high - low > 1e-11:
        middle = (low + high) / 2
        beyond = band(math.exp(middle))[edge] > level
        low, high = (middle, high) if beyond else (low, middle)
    return math.exp(low)


def median_level(curves: Curves, chance: float) -> float:
    """The level exceeded with this chance, without an interval."""
    return _median(_level, curves, chance)


def _median(quantity: Callable[[Curves, Array], Array], curves: Curves, chance: float) -> float:
    with np.errstate(over="ignore"):
        return percentiles(quantity(curves, np.full((curves.xi.size, 1), chance)), 0.5)[0]


def _level(curves: Curves, chance: Array) -> Array:
    return curves.level(chance)[:, 0]


def _mean_beyond(curves: Curves, chance: Array) -> Array:
    nodes, weights = quadrature()
    fall = np.exp(-np.append(nodes, _REACH))
    terms, finite = curves.level(chance * fall) * fall, curves.xi < 1
    rest = terms[:, -1] / np.where(finite, 1 - curves.xi, 1)
    return np.where(finite, terms[:, :-1] @ weights + rest, np.inf)
