"""The prior of the automatic rule: which curves the slopes may follow, and how likely each is.

Every curve has the form  1 / slope(s) = (a s^r + b (1 − s^r) / r)^p.  A family is a grid of them,
and each grid point stands for its neighbourhood through a normal law on two parameters. The
weights were chosen on the design lists in benchmarks/auto_parents.py and populations.py.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evilib._analysis.automatic.slopes import Slopes
from evilib._core.checks import Array

Rows = NDArray[np.intp]


class Curve(NamedTuple):
    """One entry a curve."""

    xi: Array
    a: Array
    b: Array
    r: Array
    p: Array

    def log_slope(self, log_depth: Array) -> Array:
        """ln slope(s), with a row for each curve and a column for each depth."""
        r = np.where(self.r == 0, 1e-7, self.r)  # the limit at r = 0, to seven digits
        power = np.exp(np.clip(np.outer(r, log_depth), -600, 600))
        inner = self.a[:, None] * power + (self.b / r)[:, None] * (1 - power)
        return -self.p[:, None] * np.log(inner)


class Drift(NamedTuple):
    """A smooth random departure from a curve, in the logarithm of the slope."""

    size: float  # it is about size · s^power, and so fades towards the top
    power: float
    wave: float  # this part does not fade

    def covariance(self, depth: Array) -> Array:
        apart = np.subtract.outer(np.log(body(depth)), np.log(body(depth)))
        size = self.size * body(depth) ** self.power
        # Depths 1.1 apart, in logarithms, drift almost independently. A tenth is not smooth.
        fading = np.outer(size, size) * np.exp(-((apart / 1.1) ** 2)) + np.diag((size / 10) ** 2)
        return fading + self.wave**2 * np.exp(-((apart / 1.5) ** 2))


def body(depth: Array) -> Array:
    """−ln(1 − s): about s in the tail, and without bound towards the smallest value."""
    return -np.log1p(-depth)


DRIFTS = {
    "none": Drift(0.0, 1.0, 0.0),
    "small": Drift(0.35, 1.0, 0.0),
    "large": Drift(2.0, 0.5, 0.0),
    "wavy": Drift(0.35, 1.0, 0.3),
}
# The prior, in per cent: a row for each family and a column for each drift.
PRIOR = {
    "Pareto": (13.0, 1.5, 0.2, 0.1),
    "Burr": (1.5, 7.0, 0.7, 0.1),
    "shifted Pareto": (1.0, 4.5, 0.3, 0.1),
    "Weibull-type": (15.0, 32.0, 2.5, 15.0),
    "bounded": (0.2, 5.0, 0.2, 0.1),
}


class Family(NamedTuple):
    """`curve(rows, z)` is the curve z standard deviations from each of those grid points."""

    name: str
    heavy: bool
    curve: Callable[[Rows, Array], Curve]
    shares: Array  # of the grid points in the family's prior
    # Most laws thin out below their mode, which adds a multiple of s to a drifting log-slope.
    thinning: tuple[float, float] = (0.0, 0.0)  # its mean and standard deviation


def families(slopes: Slopes) -> list[Family]:
    # Grids for the height of a curve follow the slope seen in the data, so any origin is in reach.
    reach = slopes.last / slopes.m
    seen = np.exp(-np.interp(0.3 * reach, slopes.depth, slopes.log_slope))

    def generalized_pareto(name: str, chosen: NDArray[np.bool_]) -> Family:
        curve = partial(_generalized_pareto, _XIS[chosen], _XI_STEPS[chosen], seen, reach)
        shares = _shares(_XI_WEIGHTS[chosen], _OFFSET_WEIGHTS)
        return Family(name, bool(_XIS[chosen][0] > 0), curve, shares, (0.45, 0.6))

    weibull = partial(_weibull_type, seen, -np.log(0.3 * reach))
    return [
        Family("Pareto", True, _pareto, np.ones(1)),
        Family("Burr", True, _burr, _shares(_BETA_WEIGHTS, _RATE_WEIGHTS)),
        generalized_pareto("shifted Pareto", _XIS > _SMALLEST_HEAVY_XI),
        Family("Weibull-type", False, weibull, _shares(_POWER_WEIGHTS, _START_WEIGHTS), (0, 0.3)),
        generalized_pareto("bounded", _XIS < 0),
    ]


def _shares(first: Array, second: Array) -> Array:
    """For a grid of two parameters. Row i has the values numbered divmod(i, second.size)."""
    return np.outer(first / first.sum(), second / second.sum()).ravel()


# Power laws from their natural origin: slope = ξ / (1 − β s^r). Pareto's has β = 0, Burr's β = 1.
_BETAS, _RATES = np.array([0.1, 0.3, 0.5, 0.7, 0.9, 1.0]), np.geomspace(0.2, 4, 21)
_BETA_WEIGHTS = np.where(_BETAS == 1, 1.0, 0.01)
_RATE_WEIGHTS = np.exp(-0.5 * (np.log(_RATES / 1.1) / 0.5) ** 2)


def _power_law(beta: Array | float, rate: Array | float, z: Array) -> Curve:
    xi, r = 0.5 * np.exp(0.9 * z[:, 0]), rate * np.exp(0.08 * z[:, 1])
    return Curve(xi, (1 - beta) / xi, r / xi, r, np.ones_like(xi))


def _pareto(rows: Rows, z: Array) -> Curve:
    return _power_law(0.0, 1.0, z)


def _burr(rows: Rows, z: Array) -> Curve:
    beta, rate = np.divmod(rows, _RATES.size)
    return _power_law(_BETAS[beta], _RATES[rate], z)


# Generalized Pareto laws with any scale and origin: b = 1 and r = ξ.
_XIS = 0.4 * np.sinh(0.1 * np.arange(-23.5, 30))
_XI_STEPS = np.gradient(_XIS)
_XI_WEIGHTS = _XI_STEPS / (1 + ((_XIS - 0.45) / 0.6) ** 2) ** 2.5
# Nearer to zero the law is as good as exponential, which the Weibull-type family holds.
_SMALLEST_HEAVY_XI = 0.04
_OFFSETS = np.append(0, np.geomspace(0.03, 12, 22))
_OFFSET_WEIGHTS = np.where(_OFFSETS == 0, 0.45, 1.0)


def _generalized_pareto(
    xis: Array, steps: Array, seen: float, reach: float, rows: Rows, z: Array
) -> Curve:
    index, offset = np.divmod(rows, _OFFSETS.size)
    # ξ keeps the sign of its grid point.
    xi = xis[index] * np.maximum(1 + steps[index] / 2 / xis[index] * z[:, 0], 0.25)
    a = seen * _OFFSETS[offset] * np.exp(0.15 * z[:, 1]) / reach**xi
    return Curve(xi, a, np.ones_like(xi), xi, np.ones_like(xi))


# The log-generalized Weibull limit (de Valk, 2016): r = 0, so 1 / slope = (a − b ln s)^p and ξ = 0.
# Weibull, gamma and normal laws have p near 1, and the lognormal law near 0.6.
_POWERS, _POWER_WEIGHTS = np.array([0.65, 1.0, 1.5]), np.array([0.4, 0.55, 0.05])
_STARTS = np.append(0, np.geomspace(0.03, 12, 13))
_START_WEIGHTS = np.where(_STARTS == 0, 5.5, 1.0)


def _weibull_type(seen: float, seen_at: float, rows: Rows, z: Array) -> Curve:
    power, start = np.divmod(rows, _STARTS.size)
    p = _POWERS[power] * np.exp(0.15 * z[:, 1])
    b = (seen * np.exp(z[:, 0])) ** (1 / p) / (_STARTS[start] + seen_at)
    return Curve(0 * p, _STARTS[start] * b, b, 0 * p, p)
