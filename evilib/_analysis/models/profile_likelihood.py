"""The likelihood of a generalized Pareto or extreme value law, and the fits that it cannot reject.

Both laws have one form. For an excess y and t = ξ/σ, let w = ln(1 + ty)/t. Then λ exp(−w/σ) is the
chance of exceeding y under the first law, and minus the logarithm of the chance of not doing so
under the second. Given t, what is left is an exponential or a Gumbel fit to the values w.

A profile-likelihood interval for any quantity is its range over the fits whose deviance, twice
the fall in log-likelihood, is below a cutoff. So the edge of that region is found once, and
serves for ξ, levels and probabilities alike.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import exprel, ndtri, xlogy

from evilib._analysis.models.extrapolation import GeneralizedPareto
from evilib._analysis.tail import evenly_spread
from evilib._core.checks import Array
from evilib._estimators.censoring import Flags

# The search runs over s = ln(1 + t max y), in these steps and within these bounds.
_STEP, _LOWEST, _HIGHEST = 0.25, -30.0, 300.0
# With so many points on the edge, a limit is within about 0.1% of the interval's width.
_SLICES, _ANGLES = 121, 96
_DRAWS_A_SLICE, _FARTHEST_ROOT = 8, 3.5
_TABLE = np.linspace(-2.5, 2.5, 81)


@dataclass(frozen=True)
class Fits:
    """Many fits, as ξ, σ and λ, of the values above `origin`."""

    xi: Array
    scale: Array
    rate: Array
    origin: float
    maxima: bool

    def level(self, chance: Array) -> Array:
        count = -np.log1p(-np.minimum(chance, 1 - 1e-15)) if self.maxima else chance
        law = GeneralizedPareto(self.xi, self.scale, self.origin, 1, 1)
        return law.level(count / self.rate[:, None])


class ConfidenceRegion(NamedTuple):
    best: Fits
    edge: Fits
    ci: tuple[float, float]  # for ξ; infinite where the likelihood turns up again before the cutoff


class Likelihood:
    """What the two laws share. The excesses are kept in units of the largest."""

    maxima: bool

    def __init__(self, values: Array, origin: float) -> None:
        self.origin, self.unit = origin, float(values.max() - origin)
        self.y = (values - origin) / self.unit

    @property
    def effective_size(self) -> float:
        """How many values the fit rests on."""
        return self.y.size

    def best_scale(self, w: Array) -> float:
        raise NotImplementedError

    def best_rate(self, w: Array, scale: Array) -> Array:
        raise NotImplementedError

    def rate_deviance(self, ratio: Array) -> Array:
        """The deviance that is added if λ is `ratio` times its best value."""
        raise NotImplementedError

    def straightened(self, s: float) -> tuple[float, Array]:
        """t, and the values w."""
        t = math.expm1(s)
        return t, np.log1p(t * self.y) / t if t else self.y

    def height(self, t: float, w: Array, scale: Array) -> Array:
        """The log-likelihood at the best λ, less a constant."""
        return w.size * np.log(self.best_rate(w, scale) / scale) - w.sum() * (1 / scale + t)

    def profile(self, s: float) -> float:
        """The same at the best σ too."""
        t, w = self.straightened(s)
        return self.height(t, w, np.array([self.best_scale(w)])).item()

    def climb(self) -> float:
        """The s of the first maximum uphill of ξ = 0, or ±∞ on the side where there is none."""
        step = _STEP if self.profile(_STEP) > self.profile(0) else -_STEP
        s, height = 0.0, self.profile(0)
        while (higher := self.profile(s + step)) > height:
            s, height = s + step, higher
            if not _LOWEST < s < _HIGHEST:
                return math.copysign(math.inf, s)
        bounds, options = (s - _STEP, s + _STEP), {"xatol": 1e-9}
        found = optimize.minimize_scalar(
            lambda at: -self.profile(at), None, bounds, options=options
        )
        return float(found.x)

    def confidence_region(self, peak: float, cutoff: float) -> ConfidenceRegion:
        """The fit at s = `peak`, and the edge of the fits around it with a deviance in `cutoff`."""
        floor = self.profile(peak) - cutoff / 2
        (low, low_open), (high, high_open) = (self._end(peak, floor, side) for side in (-1, 1))
        slices = (low + high) / 2 + (high - low) / 2 * np.cos(np.linspace(0, np.pi, _SLICES))
        angle = np.linspace(0, 2 * np.pi, _ANGLES, endpoint=False)
        # What is left of the cutoff at each s is shared out between σ and λ.
        radius = np.sqrt([max(0.0, 2 * (self.profile(s) - floor)) for s in slices])
        edge = self._fits(
            slices, np.outer(radius, np.cos(angle)), np.outer(radius, np.sin(angle)), cutoff
        )
        least, most = float(edge.xi.min()), float(edge.xi.max())
        ci = -math.inf if low_open else least, math.inf if high_open else most
        return ConfidenceRegion(self.fit_at(peak), edge, ci)

    def plausible_fits(self, peak: float, ratio: float) -> Fits:
        """Fits in proportion to their likelihood, with a flat prior on ξ and on ln σ.

        Clusters flatten the log-likelihood by `ratio`.
        """
        top, cutoff = self.profile(peak), _FARTHEST_ROOT**2 * ratio
        low, high = (self._end(peak, top - cutoff / 2, side)[0] for side in (-1, 1))
        grid = np.linspace(low, high, 30)
        # ξ = σ (e^s − 1), so a step in s covers σ e^s of ξ. The best σ stands in for the others.
        steps = np.array([self.best_scale(self.straightened(s)[1]) for s in grid]) * np.exp(grid)
        density = steps * np.exp([(self.profile(s) - top) / ratio for s in grid])
        below = np.append(0, np.cumsum(density[1:] + density[:-1]))
        slices = np.interp((np.arange(_SLICES) + 0.5) / _SLICES * below[-1], below, grid)
        by_scale, by_rate = (
            ndtri(evenly_spread(_SLICES * _DRAWS_A_SLICE, prime)).reshape(_SLICES, -1)
            for prime in (2, 3)
        )
        return self._fits(slices, by_scale * math.sqrt(ratio), by_rate * math.sqrt(ratio), cutoff)

    def _fits(self, slices: Array, by_scale: Array, by_rate: Array, cutoff: float) -> Fits:
        """For each s, the fits at a row of signed roots of the deviance that σ and λ add."""
        offsets = _TABLE * math.sqrt(cutoff / self.effective_size)
        rate_roots = _signed_root(self.rate_deviance(np.exp(offsets)), offsets)
        found = []
        for s, for_scale, for_rate in zip(slices, by_scale, by_rate, strict=True):
            t, w = self.straightened(s)
            scales = self.best_scale(w) * np.exp(offsets)
            heights = self.height(t, w, scales)
            scale_roots = _signed_root(2 * (heights.max() - heights), offsets)
            scale = np.exp(np.interp(for_scale, scale_roots, np.log(scales)))
            ratio = np.exp(np.interp(for_rate, rate_roots, offsets))
            found.append((t * scale, self.unit * scale, ratio * self.best_rate(w, scale)))
        xi, scale, rate = np.concatenate(found, axis=1)
        return Fits(xi, scale, rate, self.origin, self.maxima)

    def fit_at(self, s: float) -> Fits:
        """The best fit at this s."""
        t, w = self.straightened(s)
        scale = np.array([self.best_scale(w)])
        rate = self.best_rate(w, scale)
        return Fits(t * scale, self.unit * scale, rate, self.origin, self.maxima)

    def _end(self, s: float, floor: float, side: int) -> tuple[float, bool]:
        """Where the profile falls to `floor` on one side of s; or its lowest point, and True."""
        height = self.profile(s)
        while _LOWEST < (beyond := s + side * _STEP) < _HIGHEST:
            previous, height = height, self.profile(beyond)
            if height < floor:
                return optimize.brentq(lambda at: self.profile(at) - floor, s, beyond), False
            if height > previous:
                break
            s = beyond
        return s, True


def _signed_root(deviance: Array, offsets: Array) -> Array:
    """Nearly a straight line in the offset, so it can be read backwards from a short table."""
    return np.sign(offsets) * np.sqrt(deviance.clip(0, 1e6))


class Exceedances(Likelihood):
    """The values above a threshold, out of n. λ is the chance of exceeding it."""

    maxima = False

    def __init__(self, values: Array, threshold: float, n: int) -> None:
        super().__init__(values, threshold)
        self._n, self._above = n, float(values.size)

    def best_scale(self, w: Array) -> float:
        return float(w.mean())

    def best_rate(self, w: Array, scale: Array) -> Array:
        return np.full_like(scale, self._above / self._n)

    def rate_deviance(self, ratio: Array) -> Array:
        above, rest = self._above, self._n - self._above
        room = self._n - above * ratio
        binomial = xlogy(rest, rest / room.clip(1e-300)) - above * np.log(ratio)
        return np.where(room >= 0, 2 * binomial, np.inf)

    def peak(self, xi: float) -> float:
        """The s that belongs to the estimate ξ̂, which is the mean of ln(1 + ty)."""

        def surplus(s: float) -> float:
            return np.log1p(math.expm1(s) * self.y).mean() - xi

        return optimize.brentq(surplus, _LOWEST - 6, 2 * _HIGHEST)


class CensoredExceedances(Exceedances):
    """The same, where a censored value adds its chance of being exceeded, not its density.

    `count` real values exceed the threshold, with `ratio` times the binomial variance.
    """

    def __init__(
        self, values: Array, threshold: float, n: int, censored: Flags, count: float, ratio: float
    ) -> None:
        super().__init__(values, threshold, n)
        self._exact, self._above, self._ratio = ~censored, count, ratio

    @property
    def effective_size(self) -> float:
        return min(self._exact.sum(), self._above / self._ratio)

    def best_scale(self, w: Array) -> float:
        return float(w.sum() / self._exact.sum())

    def height(self, t: float, w: Array, scale: Array) -> Array:
        return -self._exact.sum() * np.log(scale) - w.sum() / scale - t * w[self._exact].sum()

    def rate_deviance(self, ratio: Array) -> Array:
        return super().rate_deviance(ratio) / self._ratio


class Maxima(Likelihood):
    """Block maxima, measured from the smallest."""

    maxima = True

    def __init__(self, values: Array) -> None:
        super().__init__(values, float(values.min()))

    def best_scale(self, w: Array) -> float:
        relative = w / w.mean()

        def score(scale: float) -> float:
            weights = np.exp(-relative / scale)
            return scale - 1 + weights @ relative / weights.sum()

        return float(w.mean() * optimize.brentq(score, 1e-9, 2, xtol=1e-14))

    def best_rate(self, w: Array, scale: Array) -> Array:
        return 1 / np.exp(-w / scale[:, None]).mean(axis=1)

    def rate_deviance(self, ratio: Array) -> Array:
        return 2 * self.y.size * (ratio - 1 - np.log(ratio))


def location_and_scale(fit: Fits) -> tuple[Array, Array]:
    """μ and σ of the extreme value law, in its usual form."""
    log_rate = np.log(fit.rate)
    location = fit.origin + fit.scale * log_rate * exprel(fit.xi * log_rate)
    return location, fit.scale * fit.rate**fit.xi
