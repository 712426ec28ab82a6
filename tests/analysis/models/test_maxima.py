"""Yearly maxima by L-moments, and with floods from before the record."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import evilib
from evilib.parents import EV

MAXIMA = pd.read_csv(Path(__file__).with_name("maxima.csv"), index_col=["data", "year"])["value"]
PEERS = pd.read_csv(Path(__file__).with_name("peer_maxima.csv"))
EARLY, GAUGED = MAXIMA["macon"].loc[:1929], MAXIMA["macon"].loc[1930:]
FLOODS = EARLY[EARLY > 50]


def assert_as_peers(fit, rows):
    ours = {"xi": fit.xi, "level_100": fit.return_level(years=100).value}
    ours |= {"mu": fit.parameters["location"].value, "sigma": fit.parameters["scale"].value}
    assert len(rows) >= 3
    for row in rows.itertuples():
        assert ours[row.quantity] == pytest.approx(row.value, rel=1e-5)


@pytest.mark.parametrize("data", ["macon", "portpirie"])
def test_l_moments_give_lmoms_fit(data):
    fit = evilib.estimate(MAXIMA[data], "gev_lmoments")
    assert_as_peers(fit, PEERS[(PEERS.data == data) & (PEERS.source == "lmom")])
    assert not fit.warnings
    left = evilib.estimate(-MAXIMA[data], "gev_lmoments", tail="left")
    assert left.quantile(0.01).value == pytest.approx(-fit.quantile(0.99).value)


@pytest.mark.parametrize("xi", [-0.2, 0.3])
def test_their_intervals_cover(xi):
    fits = [evilib.estimate(x, "gev_lmoments") for x in EV(xi).sample((100, 30), rng=1)]
    limits = np.array([(*fit.ci, *fit.quantile(0.99).ci) for fit in fits]).reshape(-1, 2, 2)
    truth = [xi, EV(xi).quantile(0.99)]
    assert (((limits[..., 0] < truth) & (truth < limits[..., 1])).mean(axis=0) >= 0.9).all()


def test_an_end_point_below_the_data_is_reported():
    x = np.append(1 - np.linspace(0.05, 1, 40) ** 3, 1.15)
    assert "the data reach 1.15" in evilib.estimate(x, "gev_lmoments").warnings["boundary"]


@pytest.mark.parametrize(
    ("known", "given"), [("values", {"floods": FLOODS}), ("counts", {"unmeasured": FLOODS.size})]
)
def test_a_history_gives_the_maximum_of_nsrfas_likelihood(known, given):
    fit = evilib.estimate(GAUGED, "gev", historic={"years": 20, "threshold": 50, **given})
    assert_as_peers(fit, PEERS[PEERS.settings == f"h=20;x0=50;known={known}"])
    assert "20 earlier years, of which 4 passed 50" in " ".join(fit.notes)


@pytest.mark.parametrize(("threshold", "floods"), [(50, FLOODS.tolist()), (90, [])])
def test_its_limits_are_where_the_profile_likelihood_falls_to_the_cutoff(threshold, floods):
    def fall(parameters, level):
        xi, scale = parameters
        law = stats.genextreme(-xi, level - stats.genextreme.ppf(0.99, -xi, 0, scale), scale)
        return -law.logpdf([*GAUGED, *floods]).sum() - (20 - len(floods)) * law.logcdf(threshold)

    level = evilib.estimate(GAUGED, "gev", historic=[20, threshold, *floods]).quantile(0.99)
    best, worse = (
        optimize.minimize(fall, [0.05, 17], (at,), "Nelder-Mead").fun
        for at in (level.value, level.ci[1])
    )
    assert 2 * (worse - best) == pytest.approx(3.84, abs=0.05)


@pytest.mark.parametrize(
    ("method", "options", "cause"),
    [
        ("gev", {"historic": [75.0]}, "for how many years"),
        ("gev", {"historic": {"years": 20, "threshold": 50, "flods": []}}, "mean 'floods'"),
        ("gev", {"historic": [20, 50, 40]}, "40 is below the threshold"),
        ("gev", {"historic": [1, 50, 60, 70]}, "2 yearly maxima cannot come from 1"),
        ("gev", {"historic": [20, 50], "tail": "left"}, "right tail"),
        ("gev", {"historic": [20, 50], "record_years": 2}, "needs yearly maxima"),
        ("gev_lmoments", {"historic": [20, 50]}, "only method='gev'"),
        ("gev_lmoments", {"k": 10}, "fits all the maxima"),
        ("gev_lmoments", {"censored": GAUGED > 70}, "no form for censored"),
    ],
)
def test_bad_input_names_its_cause(method, options, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.estimate(GAUGED, method, **options)


def test_early_floods_are_found_among_the_dated_values():
    early = pd.Series([90.0, 20, 95, 80], [1820, 1840, 1870, 1900])
    assert "20 in 1840" in evilib.estimate(pd.concat([early, GAUGED]), "gev").warnings["historic"]
    assert not evilib.estimate(MAXIMA["macon"].drop(range(1922, 1930)), "gev").warnings
    series, known = pd.concat([early.drop(1840), GAUGED]), {"years": 120, "threshold": 80}
    fit = evilib.estimate(series, "gev", censored=series.index == 1900, historic=known)
    listed = evilib.estimate(GAUGED, "gev", historic=known | {"floods": [90, 95], "unmeasured": 1})
    assert fit.xi == listed.xi
