"""What `Estimate` needs from a fitted model, whichever method made it."""

from collections.abc import Mapping
from functools import cached_property
from math import inf

from evilib._analysis.record.record import Record
from evilib._analysis.tail import Answer, Curves, Tail, TailOfCurves
from evilib._core import checks
from evilib._estimators.recipe import Recipe


class Model:
    """A right tail fitted to the top `k` values of a `Record`. It is never changed once built.

    Building it finds k and ξ. Intervals and warnings are computed when they are first asked for.
    """

    record: Record
    name: str
    label: str
    xi: float
    k: int
    usable: int  # how many values the method could have used
    allows_for: str  # ends the sentence "the intervals allow for …"
    origin = 0.0  # from where it measures the values
    from_origin = False  # whether a shift of the data would change ξ
    xi_range = (-inf, inf)
    has_threshold = True  # or else it describes all the values, and k is n
    bound: float | None = None  # which a left tail cannot pass
    at_bound = 0  # how many values lie at that bound
    assume: str | None = None  # the kind of tail, if the user named one
    method: Recipe | None = None  # the estimator, if it has a path over k

    @property
    def threshold(self) -> float:
        return self.record.level_after(self.k) if self.has_threshold else -inf

    @property
    def unbounded(self) -> "Model":
        """The fit to the values themselves, before any bound was imposed."""
        return self

    @cached_property
    def _cluster_ratio(self) -> float:
        """By what clusters multiply the variance of an estimate from the top k."""
        return self.record.dependence.ratio(self.k)

    @cached_property
    def ci(self) -> tuple[float, float]:
        """The interval for ξ."""
        raise NotImplementedError

    @cached_property
    def best(self) -> Curves:
        """The quantile curves whose median is the estimate. A ValueError says why there is none."""
        raise NotImplementedError

    @cached_property
    def tail(self) -> Tail:
        """The same with intervals."""
        return self.doubted

    @cached_property
    def doubted(self) -> TailOfCurves:
        """The curves that the data leave open, each as often as it is plausible."""
        raise NotImplementedError

    def predictive(self, chance: float) -> float:
        """The level that a new value passes with this chance, once doubt is counted; or NaN."""
        return self.doubted.predictive(chance)

    @property
    def parameters(self) -> Mapping[str, Answer]:
        """Those of a fitted law, besides ξ."""
        return {}

    @property
    def warnings(self) -> Mapping[str, str | None]:
        """The model's own reasons for distrust, by key."""
        return {}

    @property
    def facts(self) -> tuple[str, ...]:
        """The model's own notes."""
        return ()

    def settle(self) -> None:
        """Compute at once any interval that could fail, or come out otherwise, if it were left."""


def check_maxima(record: Record, name: str, most: int) -> None:
    if record.n > most:
        raise ValueError(
            f"method={name!r} takes at most {most:,} maxima; if these {record.n:,} values are not "
            "maxima yet, take those with block_maxima or --block year"
        )
    if record.censoring is not None:
        raise ValueError(f"{name} has no form for censored data; use 'auto', 'hill' or 'gpd_ml'")


def checked_level(record: Record, k: int, usable: int, origin: float) -> int:
    """k, if one of the `usable` values, which lie above `origin`, is left to be its threshold."""
    if checks.whole("k", k) < usable:
        return k
    threshold = record.given_threshold
    if usable == record.ordered.size <= k < record.count_above(origin):
        remedy = "lower k" if threshold is None else "move the threshold further out"
        raise ValueError(
            f"a named method sees only the top {usable:,} values of a table of counts, and this "
            f"tail has {k:,}; {remedy}, or use method='auto'"
        )
    if threshold is None:
        raise ValueError(f"k must be below the {usable} values that the method can use, not {k}")
    raise ValueError(
        f"the threshold must lie {'above' if record.sign > 0 else 'below'} "
        f"{record.sign * origin:zg}, from where this method measures the values, and it is "
        f"{threshold:g}; move it further out, or use method='gpd_ml', which takes any threshold"
    )
