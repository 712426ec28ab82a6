"""Answers that lie inside the threshold, where the data speak for themselves."""

import math
from typing import Any

import numpy as np
from scipy import special

from evilib._analysis.record.record import Record
from evilib._analysis.tail import Answer, outside_share


class Observed:
    """The record's own quantiles and shares, with intervals that assume no law.

    Clusters and censoring make a count less certain, as if the record held fewer values.
    """

    def __init__(self, record: Record, level: float) -> None:
        self._record, self._outside = record, outside_share(level)

    def level(self, chance: float) -> Answer:
        """The sample quantile, between two order statistics: the count above it is binomial."""
        from scipy.stats import binom  # slow to import

        record, n = self._record, self._record.n
        effective_n = max(1, round(n / record.count_ratio(n * chance)))
        limits = binom.ppf([self._outside, 1 - self._outside], effective_n, chance)
        fewest, most = (round(count * (n / effective_n)) for count in limits)
        low = record.at(max(0, record.rank_of(most))) if most < n else -math.inf
        high = record.at(rank) if (rank := record.rank_of(fewest - 1)) >= 0 else math.inf
        return Answer(float(record.at(self._rank(chance))), float(low), float(high))

    def chance(self, level: float) -> Answer:
        """The share of the values above a level, with Clopper and Pearson's interval."""
        count, n = self._record.real_count(self._record.count_above(level)), self._record.n
        above, below = np.array([count, n - count]) / self._record.count_ratio(count)
        low = special.betaincinv(above, below + 1, self._outside) if above else 0
        high = special.betaincinv(above + 1, below, 1 - self._outside) if below > 1e-9 else 1
        return Answer(count / n, float(low), float(high))

    def layer(self, bottom: float, top: float) -> Answer:
        """The mean of the part of a value that lies between two levels."""
        record = self._record
        values = record.rows
        weights: Any = record.row_counts
        if record.censoring is not None:
            values, weights = record.at(np.arange(record.n)), record.censoring.weights
        paid = np.clip(values, bottom, top) - bottom
        mean = float(np.average(paid, weights=weights))
        ratio = record.count_ratio(record.real_count(record.count_above(top)))
        spread = np.sqrt(np.average((paid - mean) ** 2, weights=weights) * ratio / record.n)
        reach = float(-special.ndtri(self._outside) * spread)
        return Answer(mean, mean - reach, mean + reach)

    def shortfall(self, chance: float, k: int, top: Answer) -> Answer:
        """The mean beyond `level(chance)`, given the fitted mean `top` of the k largest values."""
        record, share = self._record, self._record.real_count(k) / self._record.n
        floor, threshold = record.at(self._rank(chance)), record.at(k)
        # The data give the layer between the two levels, and the fit all that lies above it.
        layer = self.layer(floor, threshold)
        reach = layer.high - layer.value
        value = floor + (layer.value + share * (top.value - threshold)) / chance
        below, above = (math.hypot(reach, share * (top.value - end)) / chance for end in top[1:])
        return Answer(float(value), float(value - below), float(value + above))

    def _rank(self, chance: float) -> int:
        record = self._record
        return min(max(0, record.rank_of(record.n * chance * (1 + 1e-12))), record.n - 1)
