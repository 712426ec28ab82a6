"""Censored and truncated data, and the warnings of caps."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evilib
from evilib._analysis.report import caps
from evilib.parents import Beta, Frechet, LogNormal, Pareto, Uniform

RNG = np.random.default_rng(1)
REAL = 1000 * Pareto(0.7).sample(3000, RNG)
LIMITS = RNG.choice([5000, 10_000, 25_000], 3000)
PAID, CAPPED = np.minimum(REAL, LIMITS), REAL > LIMITS
CLAIMS, FLAGS = evilib.datasets.load("lossalae"), evilib.datasets.censored("lossalae")
DANISH = evilib.datasets.load("danish")


def covers(quantity, truth):
    return quantity.ci[0] <= truth <= quantity.ci[1]


@pytest.mark.parametrize("method", ["auto", "hill", "gpd_ml"])
def test_the_uncapped_tail_is_recovered(method):
    fit = evilib.estimate(PAID, method, censored=CAPPED)
    assert fit.ci[0] < 0.7 < fit.ci[1] < fit.ci[0] + 0.8
    assert covers(fit.quantile(0.999), 1000 * 1000**0.7)
    assert covers(fit.exceedance_probability(50_000), 50 ** (-1 / 0.7))
    assert "cap" not in fit.warnings
    assert f"Censored: {CAPPED.sum()} of 3,000" in " ".join(fit.notes)


@pytest.mark.parametrize("method", ["moment", "qq", "gppwm"])
def test_random_censoring_is_allowed_for_by_the_other_methods(method):
    real, limits = Pareto(0.3).sample(8000, rng=2), Pareto(0.6).sample(8000, rng=3)
    x, flags = np.minimum(real, limits), real > limits
    fit = evilib.estimate(x, method, k=2000, censored=flags)
    assert fit.xi == evilib.path(x, method, censored=flags)[2000]
    assert fit.ci[0] < 0.3 < fit.ci[1]
    assert covers(fit.quantile(0.9999), 10_000**0.3)


def test_one_marked_cap_gives_what_the_rule_finds_by_itself():
    x = np.minimum(REAL, 10_000)
    marked, found = evilib.estimate(x, censored=x == 10_000), evilib.estimate(x)
    assert (marked.xi, *marked.ci) == pytest.approx((found.xi, *found.ci), abs=0.01)
    assert marked.quantile(0.999).value == pytest.approx(found.quantile(0.999).value, rel=0.02)


def test_hill_has_the_error_of_its_exact_values():
    fit = evilib.estimate(PAID, "hill", k=600, censored=CAPPED)
    assert np.ptp(fit.ci) == pytest.approx(2 * 1.959964 * fit.xi / (600 - CAPPED.sum()) ** 0.5)
    expected = evilib.quantile_path(PAID, 0.999, censored=CAPPED)[600]
    assert fit.quantile(0.999).value == pytest.approx(expected)


def test_the_censored_likelihood_is_scipys():
    fit, top = evilib.estimate(CLAIMS, "gpd_ml", threshold=1e5, censored=FLAGS), CLAIMS > 1e5
    excesses = stats.CensoredData.right_censored(CLAIMS[top] / 1e5 - 1, FLAGS[top])
    xi, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert (fit.xi, fit.parameters["scale"].value / 1e5) == pytest.approx((xi, scale), rel=1e-3)

    def height(shape):
        scale = stats.genpareto.fit(excesses, fc=shape, floc=0)[2]
        law, y = stats.genpareto(shape, scale=scale), CLAIMS[top] / 1e5 - 1
        return np.where(FLAGS[top], law.logsf(y), law.logpdf(y)).sum()

    assert [2 * (height(xi) - height(end)) for end in fit.ci] == pytest.approx([3.84] * 2, abs=0.03)


@pytest.mark.filterwarnings("ignore:The confidence interval is undefined")
def test_inside_the_threshold_the_answers_are_kaplan_and_meiers():
    fit = evilib.estimate(CLAIMS, "hill", k=30, censored=FLAGS)
    law = stats.ecdf(stats.CensoredData.right_censored(CLAIMS, FLAGS)).sf
    chance = fit.exceedance_probability(120_000)
    assert chance.value == pytest.approx(law.evaluate(120_000))
    limits = law.confidence_interval(method="log-log")
    assert chance.ci == pytest.approx([float(end.evaluate(120_000)) for end in limits], rel=0.02)
    assert fit.quantile(0.9).value == law.quantiles[law.probabilities <= 0.1][0]
    steps = np.append(0, law.quantiles[law.quantiles <= 200_000])
    assert fit.layer(0, 200_000).value == pytest.approx(law.evaluate(steps[:-1]) @ np.diff(steps))


def test_flags_follow_their_values_through_missing_ones_dates_and_counts():
    expected = evilib.estimate(PAID, censored=CAPPED, dependence="none").ci
    x, flags = np.append(np.nan, PAID), np.append(True, CAPPED)
    dated = pd.Series(x, pd.date_range("2000", periods=3001)[::-1])
    assert evilib.estimate(dated, censored=flags, nan_policy="omit").ci == expected
    table = pd.DataFrame({"x": PAID, "flag": CAPPED}).value_counts().reset_index()
    assert evilib.estimate(table["x"], censored=table["flag"], counts=table["count"]).ci == expected


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("moment", {}, "piled at fixed limits"),
        ("corrected_hill", {}, "no form for censored data"),
        ("truncated_hill", {}, "no form for censored data"),
        ("gev", {}, "no form for censored data"),
        ("hill", {"k": "bootstrap"}, "no form for censored data"),
        ("auto", {"tail": "left"}, "negate the data"),
        ("auto", {"k": 3}, "are censored; raise k"),
        ("hill", {"k": 3}, "too few exact values"),
        ("gpd_ml", {"k": 3}, "are censored; raise k"),
    ],
)
def test_what_cannot_allow_for_censoring_refuses(method, options, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.estimate(PAID, method, censored=CAPPED, **options)


def test_the_plot_marks_censored_values():
    import matplotlib.pyplot as plt

    figure = evilib.estimate(CLAIMS, censored=FLAGS).plot()
    assert "censored" in [line.get_label() for line in figure.axes[0].lines]
    plt.close(figure)


def test_piles_at_several_limits_are_named():
    warning = evilib.estimate(PAID.round()).warnings["cap"]
    assert all(f"{np.sum(PAID.round() == v)} at {v:,}" in warning for v in (5000, 10_000, 25_000))
    assert "21 at 100,000" in evilib.estimate(CLAIMS).warnings["cap"]


@pytest.mark.parametrize("jitter", ["exponential", "normal", "uniform"])
@pytest.mark.parametrize("digits", [0, 6])
def test_a_timeout_with_jitter_is_noticed(jitter, digits):
    rng = np.random.default_rng(5)
    late = 30_000 + 40 * getattr(rng, jitter)(size=3000)
    times = np.where(REAL > 30_000, late, REAL).round(digits)
    times[0] = 61_000  # one got through
    assert "timeout" in evilib.estimate(times).warnings["cap"]


@pytest.mark.parametrize("parent", [Frechet(1), LogNormal(), Uniform(), Beta(2, 1)], ids=repr)
def test_smooth_and_rounded_laws_have_no_piles_or_crowds(parent):
    for x in -np.sort(-parent.sample((40, 1000), rng=6)):
        assert caps.crowd(x) is None
        assert not any(caps.piles(np.round(x / x[500], digits)) for digits in (0, 1, 2, 3))


@pytest.mark.parametrize("name", ["danish", "bmw", "nidd", "rain", "waves", "quakes"])
def test_real_data_without_caps_give_no_warning_of_one(name):
    assert "cap" not in evilib.estimate(evilib.datasets.load(name)).warnings


def test_a_truncated_tail_has_its_index_end_point_and_mean():
    x = Pareto(1.5).sample(6000, rng=7)
    fit = evilib.estimate(x[x < 200], "truncated_hill", k=2000)
    assert fit.ci[0] < 1.5 < fit.ci[1] and not fit.warnings
    assert covers(fit.endpoint, 200) and fit.endpoint.ci[1] < 220
    assert fit.endpoint.value == pytest.approx(evilib.truncation_test(x[x < 200], 2000).endpoint)
    law = stats.truncpareto(1 / 1.5, 200)
    assert covers(fit.quantile(0.999), law.isf(0.001))
    assert covers(fit.expected_shortfall(0.99), law.expect(lb=law.isf(0.01), conditional=True))
    whole = evilib.estimate(x, "truncated_hill", k=2000)
    assert "truncation" in whole.warnings


@pytest.mark.parametrize("method", ["auto", "hill", "gpd_ml"])
def test_values_that_were_marked_but_never_capped(method):
    x = 20 * evilib.parents.Pareto(0.5).sample(5000, rng=1)
    fit = evilib.estimate(x, method, censored=x >= 100)
    capped = evilib.estimate(np.minimum(x, x[x >= 100].min()), method, censored=x >= 100)
    assert fit.quantile(0.999).value == capped.quantile(0.999).value
    assert f"The {np.sum(x >= 100)} largest" in fit.warnings["cap"]


def test_no_curve_starts_from_a_top_that_scattered_limits_have_hidden():
    parent, truth = evilib.parents.Pareto(0.5), 20_000**0.5
    real, limits = (parent.sample((15, 2000), rng=seed) for seed in (1, 2))
    fits = [
        evilib.estimate(np.minimum(x, c), censored=x > c)
        for x, c in zip(real, 1.4 * limits, strict=True)
    ]
    assert (
        sum(low < truth < high for low, high in (fit.return_level(20_000).ci for fit in fits)) >= 14
    )
