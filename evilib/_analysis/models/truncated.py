"""The model of `truncated_hill`: a power law that may be cut off at an unknown end point."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from evilib._analysis.models.named import Named
from evilib._analysis.tail import Curves, TailOfCurves, draws_needed, evenly_spread
from evilib._core.checks import Array
from evilib._estimators.truncated import cut_exponential, cut_level, share_cut_off, truncation_at

_P_VALUE = 0.05


@dataclass(frozen=True)
class CutPowerLaw:
    """Power laws of index `index` beyond the threshold, less the share `cut` of each."""

    index: Array
    cut: Array
    threshold: float
    origin: float
    k: int
    n: int

    @property
    def xi(self) -> Array:
        """A law that is cut off ends as a uniform one does."""
        return np.where(self.cut > 0, -1.0, self.index)

    def level(self, chance: Array) -> Array:
        index, cut = self.index[:, None], self.cut[:, None]
        return self.origin + cut_level(
            self.threshold - self.origin, index, cut, self.k, self.n, chance
        )


class Truncated(Named):
    """ξ is that of the law before truncation, and the tail is that of the law after it.

    The likelihood is close to normal in the rate 1/ξ, so the interval is found for that.
    """

    # A short stretch of a cut law looks flat, whatever its ξ.
    least_share = 0.1

    def _noise(self) -> float:
        trimmed = self.method.tuning.get("r", 0)
        reach = math.log(self._top[trimmed] / self._top[self.k])
        information = (self.k - trimmed) * reach**2 * cut_exponential(reach / self.xi)[1]
        return self.xi**2 / math.sqrt(information)

    @cached_property
    def ci(self) -> tuple[float, float]:
        share = self._reach / self.xi
        return self.xi / (1 + share), self.xi / (1 - share) if share < 1 else math.inf

    @cached_property
    def best(self) -> Curves:
        return self._cut_laws(np.array([1 / self.xi]), 1 / (self.k + 1))

    @cached_property
    def doubted(self) -> TailOfCurves:
        record, k, count = self.record, self.k, draws_needed(self._outside)
        rates = (1 + self._error / self.xi * ndtri(evenly_spread(count, 2))) / self.xi
        # The chance of passing the largest of k independent values has a known law.
        alone = max(1.0, k / self._cluster_ratio)
        above_largest = 1 - evenly_spread(count, 3) ** (1 / alone)
        plausible = self._cut_laws(rates.clip(1e-3 / self._log_range), above_largest)
        return TailOfCurves(self.best, plausible, self._outside, record.n, k, record.count_ratio(k))

    @property
    def _log_range(self) -> float:
        """From the threshold to the largest value."""
        largest, threshold = self.record.ordered[[0, self.k]] - self.origin
        return math.log(largest / threshold)

    def _cut_laws(self, rates: Array, above_largest: Array | float) -> Curves:
        cut = share_cut_off(self._log_range, rates, above_largest)
        threshold = self.record.ordered[self.k]
        return CutPowerLaw(1 / rates, cut, threshold, self.origin, self.k, self.record.n)

    @cached_property
    def _p_value(self) -> float:
        return truncation_at(self._top[: self.k + 1], self.record.n).p_value

    @property
    def facts(self) -> tuple[str, ...]:
        return (
            f"ξ is that of the power law before it was cut off. The test against a whole power "
            f"law gives p = {self._p_value:.2g}.",
        )

    @property
    def warnings(self) -> Mapping[str, str | None]:
        doubt = "The data do not show that the tail is cut off, so do not rely on an end point."
        return {**super().warnings, "truncation": doubt if self._p_value > _P_VALUE else None}
