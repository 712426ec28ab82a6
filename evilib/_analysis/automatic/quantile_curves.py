"""From the automatic rule's slopes to quantiles: add the slopes up, and tie the sum to the data."""

from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma

from evilib._analysis.automatic.posterior import Draws
from evilib._analysis.automatic.slopes import Slopes
from evilib._core.checks import Array

# Distances beyond the anchor in −ln(chance): close together at first, and reaching past 1e-250.
_KNOTS = np.sinh(np.linspace(0, 7.2, 81))
_OBSERVED_KNOTS = 40
# A light curve's climb from one level to another is trusted only to within this share of it.
_DISTRUST = 0.6


def _read_off(curves: Array, knots: Array, at: Array) -> Array:
    """Linear interpolation, with a row for each curve and for the points at which it is read."""
    place = np.interp(at, knots, np.arange(knots.size))
    knot = np.minimum(place.astype(int), knots.size - 2)
    before, after = (np.take_along_axis(curves, knot + i, axis=1) for i in (0, 1))
    return before + (place - knot) * (after - before)


class QuantileCurves(NamedTuple):
    """Quantile curves: the logarithm of the excess over `origin`, at each rarity −ln(chance)."""

    xi: Array
    rarity: Array
    log_level: Array
    origin: float

    def level(self, chance: Array) -> Array:
        return self.origin + np.exp(_read_off(self.log_level, self.rarity, -np.log(chance)))


def integrate(
    slopes: Slopes,
    anchor: int,
    n: int,
    origin: float,
    ratio: float,
    draws: Draws,
    *,
    with_noise: bool,
) -> QuantileCurves:
    """The data down to rank `anchor`, then the summed slopes. An interval needs `with_noise`.

    A count of values has `ratio` times the variance that it has in an independent sample.
    """
    log_depth = np.log(anchor / slopes.m) - (_KNOTS[1:] + _KNOTS[:-1]) / 2
    rise = np.zeros((draws.curves.xi.size, _KNOTS.size))
    rise[:, 1:] = np.cumsum(np.exp(draws.log_slope(log_depth)) * np.diff(_KNOTS), axis=1)
    ranks = np.unique(np.linspace(anchor, slopes.m - 1, _OBSERVED_KNOTS).astype(int))[::-1]
    observed = np.log(slopes.at(ranks))
    rarity = np.append(np.log(n / ranks), np.log(n / anchor) + _KNOTS[1:])
    tied = draws.curves.xi <= 0
    if with_noise:  # the top values may mislead too, so an interval keeps some curves as they are
        tied[::4] = False
    if tied.any():
        rise[tied] = _tied(rise[tied], slopes, anchor, ratio, with_noise)
    # A bounded curve must at least reach the largest value.
    rise *= np.maximum(1, (np.log(slopes.at(0)) - observed[-1]) / rise[:, -1:])
    levels = np.hstack([np.tile(observed, (len(rise), 1)), observed[-1] + rise[:, 1:]])
    return QuantileCurves(draws.curves.xi, rarity, levels, origin)


def _tied(rise: Array, slopes: Slopes, anchor: int, ratio: float, with_noise: bool) -> Array:
    """The curves, moved towards the values of rank 1, 2, 4, … from the top.

    A power law climbs at one known rate, but "lighter" covers many shapes, and real tails often
    flatten at the very top. So each of these values pulls a curve near it, and the more so the
    closer it lies to the next of them.
    """
    doubling = slopes.first + 2 ** np.arange((anchor - slopes.first).bit_length())
    ranks = np.append(doubling[doubling < 0.7 * anchor], anchor + 1)
    if ranks.size < 2:
        return rise
    heights = np.log(slopes.at(ranks - 1) / slopes.at(anchor))
    places = np.log(anchor) - digamma(ranks)
    places[-1] = 0
    seen = np.diff(heights) / np.diff(places)
    noise = np.append(seen, seen[-1]) ** 2 * polygamma(1, ranks) * ratio

    typical = np.median(rise[:200], axis=0)
    at_ranks = np.interp(places, _KNOTS, typical)
    climb = np.minimum(typical, at_ranks[0]) - at_ranks[:, None]
    error = np.maximum(noise[:, None] + (_DISTRUST * climb) ** 2, 1e-150)
    pull = (error.min(axis=0) / error) ** 2

    shape = (len(rise), ranks.size)
    if with_noise:  # the chance of exceeding the i-th value is a sum of i exponentials, over n
        sums = np.random.default_rng(0).standard_gamma(np.diff(ranks, prepend=0), shape).cumsum(1)
        places = places + ratio**0.5 * (np.log(sums[:, -1:] / sums) - places)
    misses = heights - _read_off(rise, _KNOTS, np.broadcast_to(places, shape))
    moved = rise + misses @ (pull / pull.sum(axis=0))
    moved[:, 0] = 0
    # Working down from the far end keeps the curve rising and leaves its far levels alone.
    return np.maximum(np.minimum.accumulate(moved[:, ::-1], axis=1)[:, ::-1], 1e-9 * rise)
