"""From the automatic rule's slopes to quantiles: follow the data to a start, then add up slopes.

A place in the tail is given as a count, the number of values expected beyond it. The value with r
others before it stands at the count r + ½.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evilib._analysis.automatic.posterior import Draws
from evilib._analysis.automatic.slopes import Ranks, Slopes
from evilib._analysis.tail import evenly_spread
from evilib._core.checks import Array

# Distances beyond the deepest start in −ln(chance): close together at first, and past 1e-250.
_KNOTS = np.sinh(np.linspace(0, 7.2, 81))
_DATA_KNOTS = 400
# A power law climbs at one known rate, so it can start low: half of them start below this rank.
_HEAVY_START = 100
_STANDARD_ERRORS = 3.0
# One or two values may be wild, so it takes this many to show that a curve is too low.
_WITNESSES = 4


def _read_off(rise: Array, at: Array) -> Array:
    """Linear interpolation, with a row for each curve and for the points at which it is read."""
    place = np.interp(at, _KNOTS, np.arange(_KNOTS.size))
    knot = np.minimum(place.astype(int), _KNOTS.size - 2)
    before, after = (np.take_along_axis(rise, knot + i, axis=1) for i in (0, 1))
    return before + (place - knot) * (after - before)


class QuantileCurves(NamedTuple):
    """Each curve is the data up to the count `start`, and then the sum of its slopes.

    Both are kept as logarithms of the excess over `origin`.
    """

    xi: Array
    start: Array
    rise: Array  # at _KNOTS beyond the count `deepest`
    deepest: float
    data: tuple[Array, Array]  # counts, and the values there
    n: int
    origin: float

    def level(self, chance: Array) -> Array:
        count = self.n * chance
        beyond = _read_off(self.rise, np.log(self.deepest / count))
        found = np.where(count >= self.start, np.interp(count, *self.data), beyond)
        return self.origin + np.exp(found)


def integrate(
    slopes: Slopes, draws: Draws, starts: tuple[int, int], n: int, origin: float, ratio: float
) -> QuantileCurves:
    """Each curve starts from a value of its own, whose rank lies between the two `starts`.

    Clusters make a count's variance `ratio` times that in an independent sample.
    """
    highest, deepest = starts
    log_depth = np.log((deepest + 0.5) / slopes.m) - (_KNOTS[1:] + _KNOTS[:-1]) / 2
    xi = draws.curves.xi
    rise = np.zeros((xi.size, _KNOTS.size))
    rise[:, 1:] = np.cumsum(np.exp(draws.log_slope(log_depth)) * np.diff(_KNOTS), axis=1)

    ladder = _Ladder(slopes, highest, deepest)
    lots = evenly_spread(xi.size, 7)
    rung = np.where(
        xi > 0, ladder.nearest(_HEAVY_START * (1 / lots - 1)), ladder.by_precision(rise, lots)
    )
    # A curve that the data contradict starts again above them.
    too_high, too_low, ends_early = ladder.contradictions(rise, rung, ratio)
    rung = np.where(too_low, np.searchsorted(ladder.ranks, _WITNESSES - 1), rung)
    rung = np.where(too_high | ends_early, 0, rung)

    ranks = np.unique(np.geomspace(1, slopes.m, _DATA_KNOTS).round().astype(np.int64)) - 1
    ranks = np.union1d(ranks, ladder.ranks)
    data = ranks.astype(float) + 0.5, np.log(slopes.at(ranks))
    start = ladder.counts[rung][:, None]
    return QuantileCurves(xi, start, ladder.started(rise, rung), deepest + 0.5, data, n, origin)


class _Ladder:
    """The value of rank `top`, then those 1, 3, 7, … places below it, down to the deepest start."""

    def __init__(self, slopes: Slopes, top: int, deepest: int) -> None:
        doubling = top + 2 ** np.arange((deepest - top).bit_length()) - 1
        self.ranks: Ranks = np.union1d(doubling[doubling < 0.75 * deepest], [top, deepest])
        self.counts = self.ranks.astype(float) + 0.5
        self._heights = np.log(slopes.at(self.ranks))
        self._places = np.log(self.counts[-1] / self.counts)

    def nearest(self, counts: Array) -> NDArray[np.intp]:
        """The rungs nearest to these counts, taken from the top rung."""
        between = np.sqrt(self.counts[1:] * self.counts[:-1])
        return np.searchsorted(between, self.ranks[0] + counts)

    def by_precision(self, rise: Array, lots: Array) -> NDArray[np.intp]:
        """Rungs for lighter curves, each as often as it would fix the top of the curve well.

        "Lighter" covers many shapes, so the climb from a rung is as doubtful as it is long. And a
        value is a poor start if it lies far from the next, as a wild one does.
        """
        if self.ranks.size < 2:
            return np.zeros(lots.size, np.intp)
        slope = np.diff(self._heights) / np.diff(self._places)
        noise = np.append(slope, slope[-1]) / np.sqrt(self.counts)
        typical = np.interp(self._places, _KNOTS, np.median(rise, axis=0))
        weights = np.cumsum(1 / np.maximum(np.hypot(noise, typical[0] - typical), 1e-150))
        return np.searchsorted(weights, lots * weights[-1])

    def started(self, rise: Array, rung: NDArray[np.intp]) -> Array:
        """The curves, moved up or down so that each passes through the value at its rung."""
        return rise + self._heights[rung, None] - _read_off(rise, self._places[rung, None])

    def contradictions(
        self, rise: Array, rung: NDArray[np.intp], ratio: float
    ) -> tuple[NDArray[np.bool_], ...]:
        """Whether each curve is too high for the values above its rung, too low, or ends early."""
        curves, above = self.started(rise, rung), np.arange(self.ranks.size) < rung[:, None]
        # From one value to a higher one, −ln(chance) grows by a sum of exponential variables.
        start = self._places[rung, None]
        mean = np.where(above, self._places - start, 1.0)
        error = np.sqrt(np.where(above, 1 / self.counts - 1 / self.counts[rung, None], 0.0))

        def reached(errors: float) -> Array:
            """Each curve's height at each value, if that is so many standard errors rarer."""
            factor = np.exp(2 * np.arcsinh(errors * error / mean / 2))
            return _read_off(curves, start + mean * factor)

        # A record may have missed the largest clusters, but the values that it holds did occur.
        too_high = above & (reached(-_STANDARD_ERRORS * ratio**0.5) > self._heights)
        too_low = above & (reached(_STANDARD_ERRORS) < self._heights)
        too_low &= self.ranks >= _WITNESSES - 1
        return too_high.any(axis=1), too_low.any(axis=1), curves[:, -1] < self._heights[0]
