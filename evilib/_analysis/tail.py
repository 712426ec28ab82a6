"""Quantiles, probabilities and shortfall from a bundle of plausible upper tails.

Every method describes its uncertainty in the same way, as many quantile curves. An answer is the
median over the best curves, and its interval is a pair of percentiles over the plausible ones.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import ndtr, ndtri, roots_legendre

from evilib._core.checks import Array

DRAWS = 1000
SMALLEST_CHANCE = 1e-250
# The shortfall is integrated this far in −ln(chance); the rest is a power law's closed form.
_REACH = 30.0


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
    def chance(self, level: float) -> Answer: ...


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
    """The upper tail of n values. The curves pass through the value with `anchor` above it.

    Clusters or censoring make the variance of that count `ratio` times the binomial one.
    """

    def __init__(
        self,
        best: Curves,
        plausible: Curves,
        outside: float,
        n: int,
        anchor: float,
        ratio: float = 1,
    ) -> None:
        self._best, self._plausible, self._outside = best, plausible, outside
        self._n, self._anchor = n, anchor
        self._rank_errors = math.sqrt(ratio) * ndtri(evenly_spread(plausible.xi.size, 5))[:, None]

    def _answer(self, quantity: Callable[[Curves, Array], Array], chance: float) -> Answer:
        # The chance of exceeding an order statistic is itself known only to a binomial error.
        seen = max(chance, self._anchor / self._n)
        blur = np.exp(self._rank_errors * math.sqrt((1 - seen) / (self._n * seen)))
        with np.errstate(over="ignore"):
            plausible = quantity(self._plausible, np.minimum(chance * blur, 1))
        value = _median(quantity, self._best, chance)
        low, high = percentiles(plausible, self._outside)
        return Answer(value, min(low, value), max(high, value))

    def level(self, chance: float) -> Answer:
        """The level exceeded with this chance."""
        return self._answer(_level, chance)

    def shortfall(self, chance: float) -> Answer:
        """The mean of the values beyond that level, which is infinite for a curve with ξ ≥ 1."""
        return self._answer(_mean_beyond, chance)

    def chance(self, level: float) -> Answer:
        """The chance of exceeding a level: where the curve and each edge of its band reach it."""
        return Answer(*(self._crossing(level, edge) for edge in range(3)))

    def _crossing(self, level: float, edge: int) -> float:
        if self.level(SMALLEST_CHANCE)[edge] <= level:
            return 0.0
        low, high = math.log(SMALLEST_CHANCE), 0.0
        while high - low > 1e-11:
            middle = (low + high) / 2
            beyond = self.level(math.exp(middle))[edge] > level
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
