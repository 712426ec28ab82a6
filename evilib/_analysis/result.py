"""The fitted tail that `estimate` returns."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from evilib._analysis.model import Model
from evilib._analysis.options import Options, checked_assumption
from evilib._analysis.quantity import Quantity
from evilib._analysis.questions.distribution import Distribution
from evilib._analysis.questions.layer import layer
from evilib._analysis.questions.return_levels import (
    LONGEST_PERIOD,
    cluster_share,
    extremal_index_at,
    once_a_cluster,
)
from evilib._analysis.record.calendar import Rate
from evilib._analysis.record.record import Record
from evilib._analysis.report.assessment import Assessment, tail_index, tail_index_ci
from evilib._analysis.report.backtest import backtest
from evilib._analysis.report.summary import Summary
from evilib._analysis.report.warnings import facts, reasons_for_distrust
from evilib._core import checks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class _Unstated(int):
    """A default that can be told from the same number, passed by the caller."""


_ONE = _Unstated(1)


class Estimate:
    """A fitted tail, as `estimate` returns it. Print it for a summary.

    Levels are in the data's own units and sign. A question about a level inside the threshold is
    answered from the data themselves, with a `note`. One that has no answer, such as an infinite
    mean, raises a ValueError that says why.

    Attributes
    ----------
    xi, ci : float, (float, float)
        The extreme value index ξ and its interval. Unless the tail is clearly lighter, the
        automatic rule gives ξ for the case of a power law, and `ci` covers lighter tails too.
    heavy, verdict : float, str
        The automatic rule's weight, from 0 to 1, on tails that follow a power law; and that weight
        in words: "a power law", "the data cannot tell" or "lighter than any power law". With too
        few distinct values for the rule, a named method still answers, and `heavy` is NaN.
    heavy_ci : (float, float)
        The interval for ξ if the tail is a power law.
    alpha, alpha_ci : float, (float, float)
        The tail index α = 1/ξ and its interval; infinite where ξ ≤ 0.
    k, threshold : int, float
        How many values make up the tail, and the next value after them. The automatic rule
        weights values rather than cutting them off, and k is then their effective number. "gev"
        uses all n values, and its threshold is infinitely far in.
    n : int
        How many values were given, not counting missing ones. Probabilities refer to all n.
    method, tail, level : str, str, float
        The method's name, "right" or "left", and the confidence level.
    assume : str or None
        The kind of tail that was assumed. `heavy` and `verdict` are still what the data say.
    parameters : dict of Quantity
        The fitted law's "scale" for "gpd_ml", with its "location" for maxima; otherwise empty.
    warnings : dict
        Each reason to act, under one of the keys "blocks", "historic", "rate", "misfit", "light",
        "few", "ties", "cap", "outlier", "shift", "clusters", "bias", "correction", "choice",
        "truncation" and "boundary".
    notes : tuple of str
        The warnings, then what was allowed for, and which values were left out and why.
    """

    def __init__(
        self, record: Record, options: Options, fit_model: Callable[[Record, Options], Model]
    ) -> None:
        self._record, self._options, self._fit_model = record, options, fit_model
        self._model = model = fit_model(record, options)
        model.settle()
        self._distribution = Distribution(record, model, options.level)
        self._assessment = Assessment(self._distribution, options.level)
        self.method, self.level, self.n = model.name, options.level, record.n
        self.assume = options.assume
        self.tail = record.tail
        self.xi, self.alpha, self.k = model.xi, tail_index(model.xi), int(model.k)
        self.threshold = self._distribution.threshold

    @cached_property
    def ci(self) -> tuple[float, float]:
        return self._model.ci

    @cached_property
    def alpha_ci(self) -> tuple[float, float]:
        return tail_index_ci(self.ci)

    @cached_property
    def heavy(self) -> float:
        return self._assessment.heavy

    @cached_property
    def verdict(self) -> str:
        return self._assessment.verdict

    @cached_property
    def heavy_ci(self) -> tuple[float, float]:
        return self._assessment.heavy_ci

    @cached_property
    def parameters(self) -> dict[str, Quantity]:
        return {name: Quantity(v, (a, b)) for name, (v, a, b) in self._model.parameters.items()}

    @cached_property
    def warnings(self) -> dict[str, str]:
        return reasons_for_distrust(self._assessment)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        return (*self.warnings.values(), *facts(self._assessment))

    def quantile(self, probability: float) -> Quantity:
        """The level not exceeded with this probability (the value at risk).

        For the left tail, 0.001 and 0.999 both ask for the level with 0.1% of values below it.
        """
        return self._distribution.level(self._chance(probability))

    @overload
    def return_level(
        self, period: float | None = None, *, per_period: float = _ONE, years: float | None = None
    ) -> Quantity: ...

    @overload
    def return_level(
        self,
        period: Iterable[float] | None = None,
        *,
        per_period: float = _ONE,
        years: Iterable[float] | None = None,
    ) -> list[Quantity]: ...

    def return_level(
        self, period: Any = None, *, per_period: float = _ONE, years: Any = None
    ) -> Quantity | list[Quantity]:
        """The level passed once in `period`, or once in so many `years`, on average.

        The period counts observations, or longer units of `per_period` observations each, and
        every value beyond the level counts as a passing. A list of periods gives a list of levels.

        With `years`, a cluster of such values counts once, as one storm does. The number of
        values a year comes from the dates, from `record_years`, or from `per_period`: the 100-year
        level of daily data without dates is ``return_level(years=100, per_period=365.25)``. The
        level's `note` says which number was used.
        """
        if (period is None) == (years is None):
            raise ValueError("give either a period, in observations, or years")
        ask, asked = (self._in_values, period) if years is None else (self._in_years, years)
        if np.iterable(asked) and not isinstance(asked, str):
            return [ask(each, per_period) for each in asked]
        return ask(asked, per_period)

    def _in_values(self, period: float, per_period: float) -> Quantity:
        count = checks.real("period", period, 0) * checks.real("per_period", per_period, 0)
        checks.real("the period in observations", count, above=1, below=LONGEST_PERIOD)
        return self._distribution.level(1 / count)

    def _in_years(self, years: float, per_period: float) -> Quantity:
        given = Rate(checks.real("per_period", per_period, 0), "as given")
        rate = self._record.rate if per_period is _ONE else given
        count = checks.real("years", years, 0) * rate.per_year
        level = once_a_cluster(self._distribution, count, self._cluster_share)
        return replace(level, note=f"Values come at {rate}. {level.note}".strip())

    def exceedance_probability(self, x: float) -> Quantity:
        """The probability of a value above x, or below x for the left tail."""
        return self._distribution.chance(checks.real("x", x))

    def expected_shortfall(self, probability: float) -> Quantity:
        """The mean of the values beyond ``quantile(probability)``. It exists only for ξ < 1."""
        return self._distribution.shortfall(self._chance(probability))

    def layer(self, retention: float, width: float = math.inf) -> Quantity:
        """The expected payment per observation, min(max(X − retention, 0), width).

        It is the pure premium of an excess-of-loss layer. Without a width it exists only for ξ < 1.
        """
        if self.tail == "left":
            raise ValueError("a layer pays on large values; negate the data and fit the right tail")
        bottom = checks.real("retention", retention)
        top = bottom + (width if width == math.inf else checks.real("width", width, above=0))
        return layer(self._distribution, bottom, top)

    @cached_property
    def endpoint(self) -> Quantity:
        """The most extreme value possible. It is infinite unless the fitted tail is bounded."""
        return self._distribution.endpoint

    @cached_property
    def extremal_index(self) -> Quantity:
        """θ, as `evilib.extremal_index` gives it. Extremes come in clusters of mean size 1/θ.

        It comes from the k values of the tail, but from at least 50 and at most 2√n. It is NaN,
        with a note, for values that are not in time order.
        """
        return extremal_index_at(self._record, self.k, self.level)

    @property
    def per_year(self) -> float | None:
        """How many values a year brings, from the dates or `record_years`; None without."""
        return self._record.per_year

    def table(
        self, probabilities: Iterable[float] = (0.99, 0.999), *, predictive: bool = False
    ) -> pd.DataFrame:
        """Quantiles and expected shortfalls, with `value`, `low`, `high` and `note` for each.

        The note says if an answer came from the data, or why there is none: its numbers are NaN.
        With `predictive`, a last column holds the predictive level of each quantile.
        """
        rows = []
        for probability in probabilities:
            checks.real("probability", probability, above=0, below=1)
            for ask in (self.quantile, self.expected_shortfall):
                try:
                    answer = ask(probability)
                except ValueError as error:
                    answer = Quantity(math.nan, (math.nan, math.nan), str(error))
                quantity = ask.__name__.replace("_", " ")
                numbers = answer.value, *answer.ci
                rows.append((quantity, probability, *numbers, answer.note, answer.predictive))
        columns = ["quantity", "probability", "value", "low", "high", "note", "predictive"]
        return pd.DataFrame(rows, columns=columns)[columns if predictive else columns[:-1]]

    def assuming(self, kind: str) -> "Estimate":
        """The same analysis with `assume` set to "power-law" or "lighter"."""
        options = self._options._replace(assume=checked_assumption(kind, self._options.method))
        return Estimate(self._record, options, self._fit_model)

    def backtest(
        self, probabilities: Iterable[float] | float | None = None, *, split: float = 0.5
    ) -> pd.DataFrame:
        """Fit the earlier part of the record, and count the later values that passed its levels.

        The earlier part is the share `split` of the values. It is fitted with the same options,
        and with that share of a given k. The default probabilities are 0.9, 0.99 and so on, for
        as long as half a value is expected.

        Each row has the `probability`, the earlier part's `level`, and the number of later values
        that `passed` it. Beside that stand the number `expected`, and the `fewest` and `most` that
        chance and the doubt about the level explain. Last come the `predictive` level and the
        number that `passed_predictive`.
        """
        split = checks.real("split", split, above=0, below=1)
        k = self._options.k
        options = self._options._replace(k=k if isinstance(k, str) else max(1, round(k * split)))

        def fitted(record: Record) -> Distribution:
            return Distribution(record, self._fit_model(record, options), self.level)

        asked = [probabilities] if isinstance(probabilities, float) else probabilities
        chances = None if asked is None else {p: self._chance(p) for p in asked}
        return backtest(self._record, fitted, split, chances, self.level)

    def plot(self) -> "Figure":
        """Draw four diagnostics, and return the Matplotlib figure."""
        from evilib._analysis.report.figure import draw  # loads Matplotlib

        return draw(self._assessment, self.per_year and self.per_year * self._cluster_share.value)

    def __repr__(self) -> str:
        return Summary(self._assessment, self.warnings).text()

    def _repr_html_(self) -> str:
        return Summary(self._assessment, self.warnings).html()

    @property
    def _cluster_share(self) -> Quantity:
        return cluster_share(self._record, self.extremal_index)

    def _chance(self, probability: float) -> float:
        chance = 1 - checks.real("probability", probability, above=1 / LONGEST_PERIOD, below=1)
        return min(chance, probability) if self.tail == "left" else chance
