"""The default model: the automatic rule. chapters/reference/auto.md describes and measures it."""

from functools import cached_property

import numpy as np

from evilib._analysis.automatic.censored_slopes import CensoredSlopes
from evilib._analysis.automatic.posterior import Draws, Posterior
from evilib._analysis.automatic.quantile_curves import QuantileCurves, integrate
from evilib._analysis.automatic.slopes import Slopes
from evilib._analysis.model import Model, checked_level
from evilib._analysis.record.record import Record
from evilib._analysis.record.ties import FEWEST_DISTINCT, count_distinct
from evilib._analysis.tail import (
    DRAWS,
    Curves,
    TailOfCurves,
    draws_needed,
    outside_share,
    percentiles,
)

# The weights on power laws at which the rule is sure enough to say so, or to say the opposite.
# It is slow to say the opposite, since overlooking a power law is the costlier mistake.
_SURELY_HEAVY, _SURELY_LIGHT = 0.9, 0.02
# Feedback in a series, as in GARCH, can make a power law that starts beyond the data. So where
# extremes cluster, it takes far more evidence to rule one out.
_SURELY_LIGHT_IN_CLUSTERS = 1e-4
POWER_LAW, UNDECIDED, LIGHTER = "a power law", "the data cannot tell", "lighter than any power law"
ASSUMPTIONS = {"power-law": POWER_LAW, "lighter": LIGHTER}
# While a power law is possible the interval must show it, so one curve in so many is made one.
_HEAVY_EVERY = 2
# No list of curves holds the truth, so intervals are this much wider than the weights imply.
_WIDENING = 1.1
# The rule cannot tell a ξ this near to zero from zero.
_NEAR_ZERO = 0.02
_DEEPEST_START = 2000
# No curve starts where censoring inflates a count's variance this much more than at the deepest.
_TOO_CENSORED = 1.5


def natural_origin(record: Record, q: float | None = None) -> float:
    """Where to measure from: zero, unless that leaves too little and the median leaves more."""
    n = record.n
    if q is not None:
        return record.port_shift(q)
    if record.count_above(0) >= max(n / 10, min(n / 2, 20), FEWEST_DISTINCT):
        return 0.0
    return min(0.0, float(record.at(max(n // 2, min(n - 1, 20)))))


class Automatic(Model):
    """The automatic rule. It sees only the `k` largest values, and only the curves of the kind
    that `assume` names, if those are given.
    """

    name, label = "auto", "the automatic rule"
    allows_for = "noise and for bias"
    from_origin = True

    def __init__(
        self,
        record: Record,
        q: float | None,
        level: float,
        k: int | None = None,
        assume: str | None = None,
    ) -> None:
        self.record, self.q, self.origin = record, q, natural_origin(record, q)
        self.uses_all, self.assume = k is None, assume
        self.usable = record.count_above(self.origin)
        values, counts = record.above(self.origin)
        if (distinct := count_distinct(values)) < FEWEST_DISTINCT:
            remedy = "collect more data" if q is None else "lower q"
            raise ValueError(
                f"too few distinct values in the tail: the automatic rule needs {FEWEST_DISTINCT}, "
                f"and the data have {distinct} beyond {abs(self.origin):g}; {remedy}"
            )
        self._outside = outside_share(level, _WIDENING)
        # A given threshold may lie below all the data, and then counts as one more value.
        seen = values.size if counts is None else int(counts.sum())
        k = k and checked_level(record, k, seen, self.origin)
        ratio = record.dependence.ratio(k or 0)
        if record.censoring is None:
            self.slopes = Slopes(values, k, counts, ratio)
        else:
            self.slopes = CensoredSlopes(values, k, record.censoring.flags[: values.size], ratio)
        self._posterior = Posterior(self.slopes)
        self.k = k or self.slopes.level_with(ratio * self._posterior.effective_count)
        self.heavy = self._posterior.heavy
        curves = (self.draws if self.kind == LIGHTER else self._if_heavy).curves
        self.xi = float(np.median(curves.xi[:DRAWS]))

    @cached_property
    def draws(self) -> Draws:
        heavy = None if self.assume is None else self.kind == POWER_LAW
        return self._posterior.draws(draws_needed(self._outside), heavy=heavy)

    @cached_property
    def _if_heavy(self) -> Draws:
        return self._posterior.draws(draws_needed(self._outside), heavy=True)

    @cached_property
    def heavy_ci(self) -> tuple[float, float]:
        """The interval for ξ if the tail is a power law."""
        return percentiles(self._if_heavy.curves.xi, self._outside)

    @cached_property
    def ci(self) -> tuple[float, float]:
        limits = percentiles(self.draws.curves.xi, self._outside)
        if self.kind == LIGHTER:
            return (-_NEAR_ZERO, _NEAR_ZERO) if limits == (0, 0) else limits
        return min(limits[0], self.heavy_ci[0]), max(limits[1], self.heavy_ci[1])

    @property
    def verdict(self) -> str:
        if self.heavy >= _SURELY_HEAVY:
            return POWER_LAW
        clustered = self.record.dependence.allowed_for
        least = _SURELY_LIGHT_IN_CLUSTERS if clustered else _SURELY_LIGHT
        return LIGHTER if self.heavy <= least else UNDECIDED

    @property
    def kind(self) -> str:
        """The kind of tail that the answers are for: as assumed, or else the verdict."""
        return ASSUMPTIONS[self.assume] if self.assume else self.verdict

    @cached_property
    def best(self) -> Curves:
        return self._quantile_curves(self.draws.first(DRAWS))

    @cached_property
    def doubted(self) -> TailOfCurves:
        doubted = self.draws
        if self.kind == UNDECIDED:
            doubted = doubted.mixed_with(self._if_heavy, _HEAVY_EVERY)
        curves, n = self._quantile_curves(doubted), self.record.n
        return TailOfCurves(self.best, curves, self._outside, n, curves.start, self._count_ratio)

    @property
    def _deepest_start(self) -> int:
        """Deeper in the sample, a curve would add up errors that the data do not have."""
        slopes = self.slopes
        return max(min(slopes.real_rank(self.k), slopes.m // 3, _DEEPEST_START), slopes.first + 1)

    @cached_property
    def _highest_start(self) -> int:
        """The first rank at which a value stands about where it really belongs.

        That is the last of those held at a cap. With scattered limits it lies lower still.
        """
        record, deepest, rank = self.record, self._deepest_start, max(self.slopes.first - 1, 0)
        most = _TOO_CENSORED * record.censoring_ratio(record.rank_of(deepest))
        while rank < deepest and record.censoring_ratio(record.rank_of(rank + 1)) > most:
            rank = 2 * rank + 1
        return min(rank, deepest)

    @cached_property
    def _count_ratio(self) -> float:
        return self.record.count_ratio(self._deepest_start)

    def _quantile_curves(self, draws: Draws) -> QuantileCurves:
        ratio = self.record.dependence.ratio()
        starts = self._highest_start, self._deepest_start
        return integrate(self.slopes, draws, starts, self.record.n, self.origin, ratio)
