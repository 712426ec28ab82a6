"""Whether the extremes of a series cluster, and how much that adds to the noise of an estimate."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from evilib._analysis.record.clusters import Positions
from evilib._core import checks
from evilib._core.checks import Array

_P_VALUE = 0.001
# In a long series the tests notice clustering that is too slight to matter.
_SLIGHT = 1.2


def block_length(n: int) -> int:
    """Long enough to hold a cluster, and short enough that there are many blocks."""
    return max(2, min(round(1.5 * math.sqrt(n)), n // 8))


def variance_ratio(positions: Positions, scores: Array, n: int) -> float:
    """The variance of sums over sliding blocks, over what it would be in a random order.

    The series has these scores at these positions, and zeros elsewhere. Its ends are joined.
    """
    block = block_length(n)
    # A block's sum changes only when a score enters or leaves it.
    moments = np.concatenate([positions, (positions + block) % n])
    order = np.argsort(moments, kind="stable")
    sums = np.cumsum(np.concatenate([scores, -scores])[order])
    lasts = np.diff(moments[order], append=moments.min() + n)
    spread = np.average((sums - np.average(sums, weights=lasts)) ** 2, weights=lasts)
    alone = scores @ scores / n - (scores.sum() / n) ** 2
    return float(spread / (alone * block * (n - block) / (n - 1))) if alone > 0 else 1.0


class Dependence:
    """The order in time of `data`, whose values from the largest down are `ordered`.

    `asked` is "auto", "none" or "serial". `data` is None for a table of counts.
    """

    def __init__(self, data: Array | None, ordered: Array, asked: str, dated: bool) -> None:
        self.asked = checks.one_of("dependence", asked, ("auto", "none", "serial"))
        self._data, self._ordered, self._dated = data, ordered, dated
        self.in_time = data is not None and not _is_sorted(data)
        if asked == "serial" and not self.in_time:
            what = "a table of counts" if data is None else "sorted by size"
            raise ValueError(f"dependence='serial' needs values in time order; these are {what}")
        self._n = ordered.size
        self._ratios: dict[int, float] = {}
        self._count = min(max(self._n // 20, 10), 2000, self._n // 2)

    def positions(self, k: int) -> Positions:
        """Where the values above X(k+1) stand, or the largest ones if those are all tied."""
        if self._data is None:
            return np.empty(0, np.intp)
        found = np.flatnonzero(self._data > self._ordered[k])
        return found if found.size else np.flatnonzero(self._data == self._ordered[0])

    @cached_property
    def extremes(self) -> Positions:
        """Where the top twentieth of the values stand; 2,000 of them, if that is fewer."""
        return self.positions(self._count)

    @cached_property
    def clustered(self) -> bool:
        """Whether the extremes follow each other closely, or come in busy spells."""
        return self.in_time and (self._has_short_waits() or self._has_spells())

    @cached_property
    def bunched(self) -> bool:
        """Whether nearly all extremes are at one end, as in a list that is roughly sorted."""
        if self._dated or not self.clustered:
            return False
        early, late = np.quantile(self.extremes, [0.1, 0.9]) / self._n
        return bool(late < 0.2 or early > 0.8)

    @property
    def allowed_for(self) -> bool:
        if self.asked == "auto":
            return self.clustered and not self.bunched
        return self.asked == "serial"

    def ratio(self, k: int = 0) -> float:
        """By what to multiply the variance of an estimate from the top k, or from the extremes.

        An estimate's error comes from how many values are extreme, and from how far they reach.
        Each has its own ratio, and the larger is taken. Ranks stand in for the values, so that no
        single one can dominate.
        """
        if not self.allowed_for or self._data is None:
            return 1.0
        # Too few extremes would give a ratio that is mostly noise.
        k = max(k, min(self._count, 100)) if k else self._count
        positions = self.positions(min(k, self._n // 2))
        values = self._data[positions]
        at_least = values.size - np.searchsorted(np.sort(values), values)
        reach = -np.log(at_least / values.size)
        scores = (np.ones(values.size), reach - reach.mean() if np.ptp(reach) else 0 * reach)
        return max(1.0, *(variance_ratio(positions, score, self._n) for score in scores))

    def ratio_near(self, k: int) -> float:
        """About `ratio(k)`, but changing smoothly with k, and cheap to ask for many times."""
        if not self.allowed_for:
            return 1.0
        octave, part = divmod(math.log2(max(k, 1)), 1)
        ends = 2 ** int(octave), 2 ** int(octave + 1)
        self._ratios.update({end: self.ratio(end) for end in ends if end not in self._ratios})
        return (1 - part) * self._ratios[ends[0]] + part * self._ratios[ends[1]]

    def _has_short_waits(self) -> bool:
        """In a random order, the number of short waits between extremes is about binomial."""
        waits, rate = np.diff(self.extremes), self.extremes.size / self._n
        short = max(1, round(0.2 / rate))
        found, expected = int(np.count_nonzero(waits <= short)), 1 - (1 - rate) ** short
        if not found or special.bdtrc(found - 1, waits.size, expected) > _P_VALUE:
            return False
        # The share of extremes that start a new cluster estimates the extremal index.
        return (1 - found / waits.size) / (1 - expected) <= 0.9

    def _has_spells(self) -> bool:
        """In a random order, the ratio for the count of extremes is about a scaled chi-square."""
        ratio = variance_ratio(self.extremes, np.ones(self.extremes.size), self._n)
        freedom = 1.5 * self._n / block_length(self._n)
        return ratio > _SLIGHT and bool(special.chdtrc(freedom, freedom * ratio) < _P_VALUE)


def _is_sorted(data: Array) -> bool:
    return bool((data[1:] >= data[:-1]).all() or (data[1:] <= data[:-1]).all())
