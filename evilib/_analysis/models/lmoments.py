"""The generalized extreme value law, fitted to block maxima by L-moments (Hosking, 1990)."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import exprel, gammaln

from evilib._analysis.model import Model, check_maxima
from evilib._analysis.models.profile_likelihood import Fits
from evilib._analysis.record.record import Record
from evilib._analysis.tail import Answer, TailOfCurves, draws_needed, outside_share, percentiles
from evilib._core.checks import Array

_LOWEST, _HIGHEST = -8.0, 4.0  # the search for ξ
_MOST_MAXIMA = 5000


@dataclass(frozen=True)
class ExtremeValueLaws:
    xi: Array
    location: Array
    scale: Array

    def level(self, chance: Array) -> Array:
        at_zero = Fits(self.xi, self.scale, np.ones_like(self.xi), 0.0, maxima=True)
        return self.location[:, None] + at_zero.level(chance)


def _bent(gumbel: Array, xi: Array) -> Array:
    """The values of a standard extreme value law, from those of Gumbel's. A row for each ξ."""
    return gumbel * exprel(xi[:, None] * gumbel)


def l_moments(ascending: Array) -> tuple[Array, Array, Array]:
    """The mean, the L-scale and the L-skewness of each row."""
    n = ascending.shape[1]
    j = np.arange(n)
    b0, b1, b2 = (ascending @ w / n for w in (j**0, j / (n - 1), j * (j - 1) / (n - 1) / (n - 2)))
    return b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def _matching(
    skewness_at: Callable[[Array], Array], skewness: float, count: int, steps: int
) -> Array:
    """The ξ at which each of `count` rising functions gives this L-skewness, by bisection."""
    xi = np.full(count, (_LOWEST + _HIGHEST) / 2)
    for step in (_HIGHEST - _LOWEST) / 2 ** np.arange(2, steps + 2):
        xi += np.where(skewness_at(xi) < skewness, step, -step)
    return xi


def _growth(base: int, xi: Array) -> Array:
    """(base^ξ − 1)/ξ."""
    return math.log(base) * exprel(xi * math.log(base))


class ByLMoments(Model):
    """The law whose first three L-moments are those of the maxima."""

    name, label = "gev_lmoments", "GEV L-moments"
    allows_for = "noise (by simulation), but not for blocks that are too short"
    has_threshold = False
    xi_range = (-math.inf, 1.0)

    def __init__(self, record: Record, level: float) -> None:
        check_maxima(record, self.name, _MOST_MAXIMA)
        self.record, self.k, self.usable = record, record.n, record.n
        self._outside, ascending = outside_share(level), record.ordered[None, ::-1]
        self._mean, self._spread, self._skewness = (m.item() for m in l_moments(ascending))
        if abs(self._skewness) > 0.98:
            raise ValueError(
                "one or two of the maxima lie so far from the rest that no extreme value law has "
                "their L-moments; check them for errors or codes"
            )
        self.xi = self.best.xi.item()

    @cached_property
    def best(self) -> ExtremeValueLaws:
        xi = _matching(lambda xi: 2 * _growth(3, xi) / _growth(2, xi) - 3, self._skewness, 1, 36)
        log_gamma = gammaln(1 - xi)
        scale = self._spread / (_growth(2, xi) * np.exp(log_gamma))
        return ExtremeValueLaws(xi, self._mean - scale * np.expm1(log_gamma) / xi, scale)

    @cached_property
    def _plausible(self) -> ExtremeValueLaws:
        """For each of many sets of random numbers, the law that turns it into these L-moments.

        Unlike refitting to samples from the estimate, this lets the noise grow with ξ.
        """
        count, best = draws_needed(self._outside), self.best
        gumbel = np.sort(np.random.default_rng(0).gumbel(size=(count, self.k)))
        xi = _matching(lambda xi: l_moments(_bent(gumbel, xi))[2], self._skewness, count, 14)
        mean, spread, _ = l_moments(_bent(gumbel, xi))
        scale = self._spread / spread
        wider = math.sqrt(self._cluster_ratio)
        return ExtremeValueLaws(
            best.xi + wider * (xi - best.xi),
            best.location + wider * (self._mean - scale * mean - best.location),
            best.scale * (scale / best.scale) ** wider,
        )

    @cached_property
    def ci(self) -> tuple[float, float]:
        return percentiles(self._plausible.xi, self._outside)

    @cached_property
    def doubted(self) -> TailOfCurves:
        return TailOfCurves(self.best, self._plausible, self._outside, self.k, self.k, ratio=0)

    @property
    def parameters(self) -> Mapping[str, Answer]:
        best, others, sign = self.best, self._plausible, self.record.sign
        return {
            "location": Answer(
                sign * best.location.item(), *percentiles(sign * others.location, self._outside)
            ),
            "scale": Answer(best.scale.item(), *percentiles(others.scale, self._outside)),
        }

    @property
    def warnings(self) -> Mapping[str, str | None]:
        end = (self.best.location - self.best.scale / self.xi).item()
        if self.xi >= 0 or end >= self.record.ordered[0]:
            return {}
        end, reached = self.record.sign * end, self.record.sign * self.record.ordered[0]
        return {
            "boundary": f"The fitted law ends at {end:.4g}, but the data reach {reached:g}. Use "
            "method='gev', which cannot do that."
        }
