import numpy as np
import pandas as pd
import pytest

import evilib
from evilib._analysis.record.dependence import Dependence, block_length, variance_ratio
from evilib.parents import Frechet, Garch, MovingMaximum

ALONE = Frechet(0.5).sample(4000, rng=1)
STORMS = MovingMaximum(0.5, 4, 0.97).sample(4000, rng=1)
DAYS = pd.date_range("2000-01-01", periods=4000)
MODELS = [("auto", {}), ("hill", {"k": 200}), ("moment", {"k": 400}), ("gpd_ml", {})]


def dependence(x, asked="auto"):
    return Dependence(x, np.sort(x)[::-1], asked, dated=False)


@pytest.mark.parametrize("seed", range(4))
def test_the_ratio_is_that_of_plain_sliding_sums(seed):
    rng, n = np.random.default_rng(seed), 300
    positions = np.sort(rng.choice(n, 60, replace=False))
    series, block = np.zeros(n), block_length(n)
    series[positions] = rng.normal(1, 1, 60)
    sums = [np.roll(series, -start)[:block].sum() for start in range(n)]
    expected = np.var(sums) / (series.var() * block * (n - block) / (n - 1))
    assert variance_ratio(positions, series[positions], n) == pytest.approx(expected)


def test_repeating_each_value_multiplies_the_variance():
    x = np.repeat(Frechet(0.5).sample(40_000, rng=2), 3)
    assert dependence(x).ratio() == pytest.approx(3, rel=0.15)


def test_independent_values_are_rarely_called_clustered():
    samples = np.random.default_rng(3).random((500, 1000))
    assert sum(dependence(x).clustered for x in samples) <= 5


@pytest.mark.parametrize(("method", "options"), MODELS)
def test_clusters_widen_the_intervals_of_every_model(method, options):
    fit, naive = (
        evilib.estimate(STORMS, method, dependence=d, **options) for d in ("auto", "none")
    )
    assert np.ptp(fit.heavy_ci) > 1.2 * np.ptp(naive.heavy_ci)
    for probability in (0.5, 0.999):
        assert np.ptp(fit.quantile(probability).ci) > 1.3 * np.ptp(naive.quantile(probability).ci)
    assert "clusters" not in fit.warnings and "intervals allow for that" in " ".join(fit.notes)
    assert "too narrow" in naive.warnings["clusters"]
    assert evilib.estimate(ALONE, method, **options).ci == (
        evilib.estimate(ALONE, method, dependence="none", **options).ci
    )


def test_a_power_law_is_not_ruled_out_for_returns_that_only_look_light():
    parent = Garch(0.1, 0.88)
    x = parent.sample((3, 4000), rng=3)
    fits = [evilib.estimate(series) for series in x]
    doubtful = [fit for fit in fits if fit.heavy < 0.02]
    assert doubtful
    for fit in doubtful:
        assert fit.verdict == "the data cannot tell" and fit.ci[0] < parent.xi < fit.ci[1]
    bounded = evilib.estimate(np.repeat(np.random.default_rng(1).random(2000), 2))
    assert (
        "clustered" in " ".join(bounded.notes) and bounded.verdict == "lighter than any power law"
    )


def test_gpd_ml_covers_or_warns_where_a_power_law_starts_far_out():
    parent = Garch(0.1, 0.88)
    fits = [evilib.estimate(x, "gpd_ml") for x in parent.sample((20, 4000), rng=4)]
    misses = [fit for fit in fits if not fit.ci[0] <= parent.xi <= fit.ci[1]]
    assert len(misses) > 4 and sum("bias" not in fit.warnings for fit in misses) <= 2


def test_serial_needs_no_test_but_needs_an_order():
    assert dependence(ALONE, "serial").allowed_for and not dependence(ALONE).allowed_for
    with pytest.raises(ValueError, match="sorted by size"):
        evilib.estimate(np.sort(ALONE), dependence="serial")
    with pytest.raises(ValueError, match="table of counts"):
        evilib.estimate(ALONE, counts=np.ones(4000), dependence="serial")
    with pytest.raises(ValueError, match="Choose from: auto, none, serial"):
        evilib.estimate(ALONE, dependence=True)


def test_a_list_that_is_roughly_sorted_is_not_taken_for_a_series():
    rough = ALONE[np.argsort(ALONE * np.random.default_rng(4).lognormal(0, 0.1, 4000))]
    fit = evilib.estimate(rough)
    assert fit.ci == evilib.estimate(ALONE).ci
    assert "roughly sorted" in fit.warnings["clusters"]


def test_dates_put_the_values_in_order():
    shuffled = pd.Series(STORMS, DAYS).sample(frac=1, random_state=1)
    fit = evilib.estimate(shuffled)
    assert fit.ci == evilib.estimate(STORMS).ci
    theta = evilib.extremal_index(STORMS, min(fit.k, 126))
    assert (fit.extremal_index.value, fit.extremal_index.ci) == (theta.value, theta.ci)
    assert "not in time order" in evilib.estimate(np.sort(STORMS)).extremal_index.note


@pytest.mark.parametrize(("method", "options"), MODELS)
def test_a_return_level_in_years_counts_a_cluster_once(method, options):
    fit = evilib.estimate(pd.Series(STORMS, DAYS), method, **options)
    level, theta = fit.return_level(years=50), fit.extremal_index.value
    by_hand = fit.return_level(50 * 365.25 * theta)
    assert theta == pytest.approx(0.27, abs=0.1)
    assert level.value == pytest.approx(by_hand.value)
    assert level.ci[0] < by_hand.ci[0] and by_hand.ci[1] < level.ci[1]
    assert "counts once" in level.note
    assert fit.return_level(50, per_period=365.25) == fit.return_level(50 * 365.25)


def test_years_come_from_the_dates_or_from_per_period():
    plain = evilib.estimate(ALONE)
    expected = plain.return_level(100, per_period=365.25)
    assert plain.return_level(years=100, per_period=365.25).ci == expected.ci
    with_a_gap = DAYS[:2000].append(DAYS[2000:] + pd.Timedelta(days=3000))
    dated = evilib.estimate(pd.Series(ALONE, with_a_gap))
    assert (plain.per_year, dated.per_year) == (None, 365.25)
    assert dated.return_level(years=100).ci == expected.ci
    assert dated.return_level(years=100, per_period=1).ci == plain.return_level(100).ci


def test_missing_values_are_gaps_unless_they_come_every_week():
    series = pd.Series(ALONE, DAYS)
    half = series.where(np.random.default_rng(5).random(4000) < 0.5)
    assert evilib.estimate(half, nan_policy="omit").per_year == 365.25
    weekdays = series.where(DAYS.day_of_week < 5)
    assert evilib.estimate(weekdays, nan_policy="omit").per_year == pytest.approx(261, abs=0.5)


def test_annual_maxima_give_coles_level():
    rain = evilib.datasets.load("rain", dates=True)
    fit = evilib.estimate(evilib.block_maxima(rain[:"1960"]), "gev")
    assert fit.return_level(years=100).ci == fit.return_level(100).ci
    daily = evilib.estimate(rain, "gpd_ml", threshold=30, dependence="none")
    assert daily.return_level(years=100).value == pytest.approx(106.3, abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "either a period"),
        ({"period": 10, "years": 10}, "either a period"),
        ({"years": 10}, "indexed by dates, or per_period"),
        ({"years": -1, "per_period": 12}, "years must be"),
        ({"years": 1, "per_period": 2}, "must hold more than"),
    ],
)
def test_bad_periods(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.estimate(STORMS, "hill").return_level(**arguments)


def test_the_plot_of_a_dated_series_is_in_years():
    import matplotlib.pyplot as plt

    figure = evilib.estimate(pd.Series(ALONE, DAYS.tz_localize("UTC"))).plot()
    tail, record = figure.axes[0], figure.axes[3]
    assert (tail.get_xlabel(), record.get_xlabel()) == ("return period, in years", "date")
    assert tail.lines[0].get_xdata().max() == pytest.approx(4001 / 365.25)
    plt.close(figure)
