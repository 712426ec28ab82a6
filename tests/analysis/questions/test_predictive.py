import numpy as np
import pytest
from scipy import optimize, stats

import evilib
from evilib.parents import EV, GP, Frechet, LogNormal, Pareto

LOSSES = evilib.datasets.load("danish")


@pytest.mark.parametrize("chance", [1e-3, 1e-5])
def test_for_hill_it_is_the_quantile_of_weissmans_law_averaged_over_the_errors(chance):
    k, n, rng = 100, LOSSES.size, np.random.default_rng(1)
    fit = evilib.estimate(LOSSES, "hill", k=k, dependence="none")
    xi = fit.xi * (1 + rng.normal(size=200_000) / k**0.5)
    share = rng.beta(k + 1, n - k, xi.size)

    def surplus(level):
        return np.mean(share * (level / fit.threshold) ** (-1 / xi)) - chance

    expected = optimize.brentq(surplus, fit.threshold, 1e6)
    level = fit.return_level(1 / chance)
    assert level.predictive == pytest.approx(expected, rel=0.02)
    assert level.predictive > 1.02 * level.value


def test_inside_the_data_it_is_an_order_statistic():
    x = np.arange(1.0, 200)
    assert evilib.estimate(x, "hill", k=10).quantile(0.75).predictive == 150
    assert evilib.estimate(x, tail="left", k=10).quantile(0.25).predictive == 50


@pytest.mark.parametrize(
    ("method", "parent", "law", "n"),
    [
        ("gpd_ml", GP(0.2), stats.genpareto(0.2), 300),
        ("gev", EV(0.1), stats.genextreme(-0.1), 50),
    ],
)
def test_it_is_passed_about_as_often_as_it_says_and_the_estimate_more_often(method, parent, law, n):
    fits = [evilib.estimate(x, method) for x in parent.sample((100, n), rng=1)]
    levels = [fit.return_level(10 * n) for fit in fits]
    assert 10 * n * law.sf([level.value for level in levels]).mean() > 1.7
    assert 0.5 < 10 * n * np.nanmean(law.sf([level.predictive for level in levels])) < 1.6


def test_the_rule_errs_on_opposite_sides_for_the_two_kinds_of_tail():
    """It allows for both kinds, so it is right on average over them, and not for each."""
    passed = []
    for parent, law in ((LogNormal(1), stats.lognorm(1)), (Frechet(0.5), stats.invweibull(2))):
        levels = [evilib.estimate(x).return_level(2000) for x in parent.sample((80, 200), rng=1)]
        passed.append(2000 * law.sf([(q.value, q.predictive) for q in levels]).mean(axis=0))
    estimate, predictive = np.transpose(passed)
    assert predictive[0] < 1 < predictive[1] and 0.7 < predictive.mean() < 1.4 < estimate.min()


def test_only_levels_have_one():
    fit = evilib.estimate(LOSSES)
    assert np.isnan(fit.expected_shortfall(0.99).predictive)
    table = fit.table([0.999], predictive=True)
    assert table["predictive"][0] == fit.quantile(0.999).predictive


def test_assuming_a_power_law_that_is_there_gives_better_levels():
    parent = Pareto(0.7)
    fits = [evilib.estimate(x) for x in parent.sample((30, 200), rng=1)]
    free, told = (
        np.log([fit.return_level(2000).value / parent.U(2000) for fit in each])
        for each in (fits, [fit.assuming("power-law") for fit in fits])
    )
    assert abs(told.mean()) < 0.2 and np.mean(told**2) < np.mean(free**2)


def test_an_assumption_changes_the_answers_but_not_what_the_data_say():
    free = evilib.estimate(LOSSES)
    heavy, light = (evilib.estimate(LOSSES, assume=kind) for kind in ("power-law", "lighter"))
    assert light.quantile(0.9999).value < free.quantile(0.9999).value < heavy.quantile(0.9999).value
    assert heavy.ci == free.heavy_ci and light.xi <= 0 and "as assumed" in str(heavy)
    assert heavy.heavy == light.heavy == free.heavy
    assert str(free.assuming("lighter")) == str(light)


@pytest.mark.parametrize(("parent", "kind"), [(GP(-0.3), "power-law"), (Pareto(1), "lighter")])
def test_an_assumption_that_the_data_contradict_is_a_misfit(parent, kind):
    assert "misfit" in evilib.estimate(parent.sample(20_000, rng=1), assume=kind).warnings
