"""Two ways to continue the quantile function beyond a threshold, each for many ξ at once."""

from dataclasses import dataclass

import numpy as np
from scipy.special import exprel

from evilib._core.checks import Array
from evilib._estimators.quantiles import weissman


@dataclass(frozen=True)
class PowerLaw:
    """Weissman's extrapolation, measured from `origin`, for ξ > 0."""

    xi: Array
    threshold: float
    origin: float
    k: float
    n: int

    def level(self, chance: Array) -> Array:
        above = weissman(self.threshold - self.origin, self.xi[:, None], self.k, self.n, chance)
        return self.origin + above


@dataclass(frozen=True)
class GeneralizedPareto:
    """threshold + scale · ((k / (n · chance))^ξ − 1) / ξ, for ξ of either sign."""

    xi: Array
    scale: Array
    threshold: float
    k: float
    n: int

    def level(self, chance: Array) -> Array:
        rarity = np.log(self.k / (self.n * chance))
        return self.threshold + self.scale[:, None] * rarity * exprel(self.xi[:, None] * rarity)


def matching_scale(excesses: Array, xi: Array) -> Array:
    """The scale σ at which ln(1 + ξ y/σ) / ξ has mean 1 over the descending excesses y.

    That is their mean under a generalized Pareto law. Unlike a scale from moments, it exists for
    every ξ and never puts the end point below the largest value.
    """
    largest = excesses[0]
    # Far from the top, neighbouring excesses differ little and can be pooled.
    starts = np.unique(np.geomspace(1, excesses.size, 1000).astype(int)) - 1
    counts = np.diff(starts, append=excesses.size)
    pooled = np.add.reduceat(excesses / largest, starts) / counts
    # Each value of θ = ξ/σ gives a ξ directly, so tabulate that and read it backwards.
    theta = np.expm1(np.sinh((np.arange(-336, 480) + 0.5) / 80))
    shape = np.log1p(np.outer(theta, pooled)) @ counts / excesses.size
    ratio = np.exp(np.interp(xi, shape, np.log(shape / theta)))
    return largest * np.maximum(ratio, -xi)
