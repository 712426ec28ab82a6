"""Thresholds, tables of counts, answers from the data, and left tails with a bound."""

import tracemalloc

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evilib
from evilib.parents import Gamma, LogNormal, Pareto, Weibull

LOSSES = evilib.datasets.load("danish").to_numpy()


def numbers(fit):
    asked = fit.quantile(0.9999), fit.quantile(0.5), fit.exceedance_probability(2)
    return [fit.xi, *fit.ci, fit.k, fit.n, *(v for a in asked for v in (a.value, *a.ci))]


def test_a_threshold_is_used_as_given():
    fit, top = evilib.estimate(LOSSES, "hill", threshold=10), LOSSES[LOSSES > 10]
    xi = np.log(top / 10).mean()
    assert (fit.k, fit.threshold) == (109, 10)
    assert fit.xi == pytest.approx(xi)
    assert fit.quantile(0.999).value == pytest.approx(10 * (109 / 2.167) ** xi)
    assert evilib.estimate(-LOSSES, "hill", threshold=-10, tail="left").xi == fit.xi
    assert evilib.estimate(LOSSES, threshold=10).k == 109


@pytest.mark.parametrize("method", ["auto", "hill", "gpd_ml"])
def test_data_recorded_above_a_threshold_can_be_fitted_from_it(method):
    x = Pareto(0.5).sample(2000, rng=1)
    fit = evilib.estimate(x, method, threshold=1)
    assert (fit.k, fit.n, fit.threshold) == (2000, 2000, 1)
    assert fit.xi == pytest.approx(0.5, abs=0.05)
    assert fit.quantile(0.999).ci[0] < 1000**0.5 < fit.quantile(0.999).ci[1]


def test_claims_between_a_deductible_and_their_limits_can_be_fitted_from_the_deductible():
    real, limits = Pareto(0.5).sample(2000, rng=1), Pareto(1.5).sample(2000, rng=2)
    paid, capped = np.minimum(real, limits), real > limits
    fits = {m: evilib.estimate(paid, m, threshold=1, censored=capped) for m in ("hill", "auto")}
    assert fits["hill"].xi == pytest.approx(np.log(paid).sum() / (~capped).sum())
    for fit in fits.values():
        assert fit.k == 2000
        plt.close(fit.plot())
        assert fit.quantile(0.999).ci[0] < 1000**0.5 < fit.quantile(0.999).ci[1]


@pytest.mark.parametrize("method", ["auto", "hill"])
def test_a_threshold_on_the_wrong_side_of_the_origin_is_named(method):
    returns = evilib.datasets.load("bmw")
    with pytest.raises(ValueError, match=r"threshold must lie above 0, .* it is -0\.01;"):
        evilib.estimate(returns, method, threshold=-0.01)
    with pytest.raises(ValueError, match=r"threshold must lie below 0, .* it is 0\.01;"):
        evilib.estimate(returns, method, threshold=0.01, tail="left")
    with pytest.raises(ValueError, match=f"threshold must lie above {np.sort(LOSSES)[1083]:g},"):
        evilib.estimate(LOSSES, method, threshold=1.1, q=0.5)


def test_inside_the_threshold_the_data_answer():
    fit = evilib.estimate(LOSSES, "hill", k=100)
    level = fit.quantile(0.9)
    assert level.value == np.quantile(LOSSES, 0.9, method="inverted_cdf")
    assert level.ci == stats.quantile_test(LOSSES, p=0.9).confidence_interval()
    assert fit.return_level(10) == level
    share = fit.exceedance_probability(2)
    exact = stats.binomtest(int((LOSSES > 2).sum()), LOSSES.size)
    assert (share.value, *share.ci) == pytest.approx((exact.statistic, *exact.proportion_ci()))
    top = np.sort(LOSSES)[::-1][:500]
    top[:100] = fit.threshold / (1 - fit.xi)
    assert fit.expected_shortfall(1 - 500 / fit.n).value == pytest.approx(top.mean())
    assert fit.table([0.9, 0.999]).note.str.contains("from the data").tolist() == [1, 1, 0, 0]


def test_a_shortfall_inside_the_threshold_covers():
    truth = 0.2**-0.3 / 0.7
    fits = [evilib.estimate(x, "hill", k=40) for x in Pareto(0.3).sample((60, 1000), rng=1)]
    low, high = np.array([fit.expected_shortfall(0.8).ci for fit in fits]).T
    assert np.mean((low < truth) & (truth < high)) > 0.88
    assert np.median(high - low) < 0.2 * truth


@pytest.mark.parametrize("options", [{}, {"method": "hill"}, {"method": "ppwm", "q": 0.2, "k": 99}])
def test_counts_stand_for_repeated_values(options):
    x = Pareto(0.5).sample(5000, rng=1).round(1)
    values, counts = np.unique(x, return_counts=True)
    table = evilib.estimate([*values, 1e9], counts=[*counts, 0], **options)
    assert numbers(table) == pytest.approx(numbers(evilib.estimate(np.sort(x), **options)))


def pareto_table(total):
    edges = np.geomspace(1, (10 * total) ** 0.5, 3000)
    counts = np.random.default_rng(1).poisson(-total * np.diff(edges**-2.0))
    return np.sqrt(edges[1:] * edges[:-1]), counts


@pytest.mark.parametrize(
    "options", [{}, {"method": "hill"}, {"method": "hill", "q": 0.1, "k": 999}]
)
def test_a_huge_table_takes_little_memory(options):
    values, counts = pareto_table(1e13)
    tracemalloc.start()
    fit = evilib.estimate(values, counts=counts, **options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e8
    assert (fit.n, fit.xi) == (counts.sum(), pytest.approx(0.5, abs=0.04))
    assert fit.quantile(0.99).value == pytest.approx(10, rel=0.01)
    assert fit.return_level(1e12).value == pytest.approx(1e6, rel=0.2)
    assert not any("Left out" in note for note in fit.notes) or "q" in options


def test_a_table_too_long_to_write_out_gives_the_same_answer(monkeypatch):
    values, counts = pareto_table(50_000)
    whole = numbers(evilib.estimate(values, counts=counts))
    monkeypatch.setattr("evilib._analysis.record.record.MOST_EXPANDED", 1000)
    assert numbers(evilib.estimate(values, counts=counts)) == pytest.approx(whole, rel=0.005)


def test_a_threshold_deep_in_a_long_table_is_kept_or_refused(monkeypatch):
    values, counts = pareto_table(50_000)
    whole = evilib.estimate(values, counts=counts, threshold=2)
    monkeypatch.setattr("evilib._analysis.record.record.MOST_EXPANDED", 1000)
    fit = evilib.estimate(values, counts=counts, threshold=2)
    assert (fit.threshold, fit.k) == (2, counts[values > 2].sum())
    assert numbers(fit) == pytest.approx(numbers(whole), rel=0.005)
    for method in ("hill", "gpd_ml"):
        with pytest.raises(ValueError, match=r"only the top 1,000 values .* move the threshold"):
            evilib.estimate(values, method, counts=counts, threshold=2)
        with pytest.raises(ValueError, match=r"only the top 1,000 values .* lower k"):
            evilib.estimate(values, method, counts=counts, k=1000)


@pytest.mark.parametrize("parent", [Gamma(2), Weibull(1.5), LogNormal(0.8)], ids=repr)
@pytest.mark.parametrize("method", ["auto", "gppwm"])
def test_the_left_tail_of_positive_data_stays_positive(parent, method):
    truth, covered = parent.quantile(0.002), []
    for x in parent.sample((12, 200), rng=1):
        fit = evilib.estimate(x, method, tail="left")
        level, mean = fit.quantile(0.002), fit.expected_shortfall(0.002)
        assert 0 < mean.value <= level.value and fit.return_level(1e9).ci[0] > 0
        assert fit.exceedance_probability(level.value).value == pytest.approx(0.002)
        assert fit.exceedance_probability(0).value == 0
        covered.append(level.ci[0] < truth < level.ci[1])
    assert sum(covered) >= 10


def test_a_law_that_reaches_its_bound_as_a_power_has_that_index():
    fit = evilib.estimate(Weibull(2).sample(5000, rng=1), tail="left")
    assert fit.xi == pytest.approx(-0.5, abs=0.05) and "kept above 0" in fit.notes[-1]


def test_the_bound_can_be_moved_or_lifted():
    x = Gamma(2).sample(100, rng=1)
    moved, plain = evilib.estimate(x + 5, tail="left", lower=5), evilib.estimate(x, tail="left")
    assert moved.quantile(0.001).value == pytest.approx(plain.quantile(0.001).value + 5)
    free = evilib.estimate(x, tail="left", lower=None)
    assert free.quantile(0.001).value == pytest.approx(-evilib.estimate(-x).quantile(0.999).value)


def test_a_far_level_that_the_data_already_pass_says_so():
    x = Pareto(0.25).sample(500, rng=1)
    assert not evilib.estimate(x).return_level(5000).note
    level = evilib.estimate(-np.append(x, 30), tail="left").return_level(5000)
    assert level.value > -30 and "already reach -30" in level.note


def test_counts_that_do_not_line_up_with_their_values_are_refused():
    x = np.ceil(10 * Pareto(0.5).sample(5000, rng=1))
    counted = pd.Series(x).value_counts()
    table = counted.rename_axis("value").reset_index().sort_values("value")
    for values, counts in [
        (table["value"], table["count"].sort_index()),
        (np.unique(x), counted),
        (pd.Series(np.unique(x)), counted),
    ]:
        with pytest.raises(ValueError, match="counts has the rows of the data in another order"):
            evilib.estimate(values, counts=counts)
    for values, counts in [
        (table["value"], table["count"]),
        (table["value"].to_numpy(), table["count"]),
        (counted.index, counted),
        (pd.Series(counted.index), counted),
        (counted.index, pd.concat({"one group": counted})),
    ]:
        assert evilib.estimate(values, counts=counts).xi == pytest.approx(evilib.estimate(x).xi)
