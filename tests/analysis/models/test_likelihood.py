"""`estimate` with "gpd_ml" and "gev". tests/estimators/test_more_peers.py credits the peer rows."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import evilib
from evilib.parents import EV, GP

PEERS = pd.read_csv(Path(__file__).parents[2] / "estimators" / "more_peer_values.csv")
RAIN = evilib.datasets.load("rain", dates=True)
MAXIMA = RAIN.groupby(RAIN.index.year).max()
CUTOFF = stats.chi2.ppf(0.95, 1)


def independent(values):
    """In random order and without dates, so that no allowance is made for clusters."""
    return np.random.default_rng(0).permutation(np.asarray(values))


@pytest.mark.parametrize(
    ("data", "k", "peer"),
    [
        (data, int(k), rows.set_index("quantity")["value"])
        for (data, k), rows in PEERS[PEERS["function"] == "gpd_ml"].groupby(["data", "k"])
    ],
)
def test_the_threshold_fit_agrees_with_the_peers(data, k, peer):
    x = evilib.datasets.load(data.removesuffix("_losses")) * (-1 if "bmw" in data else 1)
    fit = evilib.estimate(independent(x), "gpd_ml", k=k)
    assert (fit.xi, fit.parameters["scale"].value) == pytest.approx(peer[["xi", "sigma"]].tolist())
    limits = peer[["xi_lower", "xi_upper"]].tolist()
    assert fit.ci == pytest.approx(limits, abs=1e-3 * np.ptp(limits))


def test_the_fit_to_maxima_agrees_with_the_peers():
    peer = PEERS[PEERS["function"] == "gev_ml"].set_index("quantity")["value"]
    fit = evilib.estimate(MAXIMA, "gev")
    ours = [*(q.value for q in fit.parameters.values()), fit.xi, fit.return_level(100).value]
    assert ours == pytest.approx(peer[["mu", "sigma", "xi", "level_100"]].tolist(), rel=1e-6)
    assert fit.ci == pytest.approx(peer[["xi_lower", "xi_upper"]].tolist(), abs=4e-4)
    assert fit.k == fit.n == 48 and "threshold" not in str(fit).split("In brackets")[0]


def least(function, start):
    return optimize.minimize(function, start, method="Nelder-Mead", tol=1e-7).fun


def test_a_level_over_a_threshold_has_the_limits_of_a_direct_profile():
    excesses, n, chance = RAIN[RAIN > 30].to_numpy() - 30, RAIN.size, 1 / 36_500

    def deviance(xi, scale, rate):
        count = stats.binom.logpmf(excesses.size, n, rate)
        return -2 * (stats.genpareto.logpdf(excesses, xi, scale=scale).sum() + count)

    def profile(level):
        def at(v):
            xi, rate = v[0], v[1] / 100
            return deviance(xi, (level - 30) * xi / ((rate / chance) ** xi - 1), rate)

        return least(at, [0.2, 0.9])

    found = evilib.estimate(independent(RAIN), "gpd_ml", threshold=30).quantile(1 - chance)
    assert found.value == pytest.approx(106.3, abs=0.05)  # Coles (2001)
    rises = [profile(limit) - profile(found.value) for limit in found.ci]
    assert rises == pytest.approx([CUTOFF, CUTOFF], rel=0.005)


@pytest.mark.parametrize("period", [2, 100])
def test_a_level_of_maxima_has_the_limits_of_a_direct_profile(period):
    def profile(level):
        def at(v):
            location = level - stats.genextreme.isf(1 / period, -v[0], scale=v[1])
            return -2 * stats.genextreme.logpdf(MAXIMA, -v[0], location, v[1]).sum()

        return least(at, [0.1, 20])

    found = evilib.estimate(MAXIMA, "gev").return_level(period)
    rises = [profile(limit) - profile(found.value) for limit in found.ci]
    assert rises == pytest.approx([CUTOFF, CUTOFF], rel=0.005)


def test_shortfall_and_probability_are_those_of_the_fitted_law():
    fit = evilib.estimate(evilib.datasets.load("danish"), "gpd_ml", threshold=10)
    law = stats.genpareto(fit.xi, 10, fit.parameters["scale"].value)
    level = fit.quantile(0.999).value
    assert law.sf(level) * 109 / 2167 == pytest.approx(0.001)
    assert fit.exceedance_probability(level).value == pytest.approx(0.001)
    beyond = law.expect(lb=level, conditional=True)
    assert fit.expected_shortfall(0.999).value == pytest.approx(beyond, rel=1e-6)


def test_a_threshold_below_all_the_values_uses_them_all():
    flows = evilib.datasets.load("nidd")
    fit = evilib.estimate(flows, "gpd_ml", threshold=65)
    assert (fit.k, fit.threshold) == (154, 65)
    assert fit.xi == pytest.approx(stats.genpareto.fit(flows, floc=65)[0], abs=1e-3)
    assert fit.quantile(0.5).ci[0] < flows.median() < fit.quantile(0.5).ci[1]


@pytest.mark.parametrize(("n", "k"), [(400, 80), (3000, 300)])
def test_the_default_level_is_the_textbook_one(n, k):
    assert evilib.estimate(GP(0.2).sample(n, rng=1), "gpd_ml").k == k


@settings(max_examples=10)
@given(st.integers(0, 1000), st.floats(-50, 50), st.sampled_from(["gpd_ml", "gev"]))
def test_answers_follow_a_change_of_unit_and_origin(seed, exponent, method):
    x, unit = np.sort(EV(0.3).sample(300, rng=seed)), 10**exponent
    plain, moved = (evilib.estimate(values, method) for values in (x, unit * (x + 100)))
    assert moved.ci == pytest.approx(plain.ci, abs=1e-5)
    limits = np.array(moved.quantile(0.999).ci) / unit - 100
    assert limits == pytest.approx(plain.quantile(0.999).ci, rel=1e-4)


@pytest.mark.parametrize(("method", "options"), [("gpd_ml", {"k": 50}), ("gev", {})])
def test_the_boundary_is_named(method, options):
    with pytest.raises(ValueError, match=r"no maximum.*boundary at ξ = −1"):
        evilib.estimate(-(np.arange(200) ** 2), method, **options)


def test_a_fit_near_the_boundary_has_no_lower_limit():
    fit = evilib.estimate(GP(-0.7).isf((np.arange(100) + 0.5) / 100), "gpd_ml", k=30)
    assert fit.ci[0] == -np.inf and -1 < fit.xi < -0.7 < fit.ci[1] < 0
    assert "boundary at ξ = −1" in " ".join(fit.notes)
    assert not evilib.estimate(MAXIMA, "gev").notes
    many = evilib.estimate(GP(-0.7).isf((np.arange(1000) + 0.5) / 1000), "gpd_ml", k=500)
    assert "below −½" in many.warnings["boundary"]


def test_maxima_that_are_mostly_tied_at_the_bottom_are_refused():
    with pytest.raises(ValueError, match="tied at the least extreme value"):
        evilib.estimate([0] * 30 + list(np.arange(1, 16) ** 2), "gev")


def test_minima_mirror_maxima_and_positive_ones_stay_positive():
    right = evilib.estimate(MAXIMA, "gev")
    left = evilib.estimate(-MAXIMA, "gev", tail="left")
    assert left.return_level(50).ci == pytest.approx([-v for v in right.return_level(50).ci[::-1]])
    assert left.parameters["location"].value == -right.parameters["location"].value
    low = evilib.estimate(100 - MAXIMA, "gev", tail="left").return_level(1000)
    assert 0 < low.ci[0] < low.value < 100 - MAXIMA.median()


@pytest.mark.parametrize("option", [{"k": 10}, {"threshold": 40}, {"q": 0.1}, {"p": 1}])
def test_maxima_take_no_threshold_and_no_tuning(option):
    with pytest.raises(ValueError, match="method='gev'"):
        evilib.estimate(MAXIMA, "gev", **option)


@pytest.mark.parametrize("method", ["gpd_ml", "gev"])
def test_a_fit_draws_and_pickles(method):
    fit = evilib.estimate(MAXIMA if method == "gev" else RAIN, method)
    assert fit.plot().axes[0].get_ylim()[0] > -10
    assert pickle.loads(pickle.dumps(fit)).quantile(0.999) == fit.quantile(0.999)
