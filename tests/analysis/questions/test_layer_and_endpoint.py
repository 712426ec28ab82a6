import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import evilib
from evilib.parents import GP, Pareto, Uniform

PEERS = pd.read_csv(Path(__file__).parents[2] / "peer_series.csv")
DANISH = evilib.datasets.load("danish")


def test_end_points():
    x = GP(-0.4).sample(3000, rng=8)
    fit = evilib.estimate(x, "gpd_ml", k=1000)
    assert fit.endpoint.value == pytest.approx(
        fit.threshold - fit.parameters["scale"].value / fit.xi
    )
    for method in ("auto", "moment", "gpd_ml"):
        end = evilib.estimate(x, method, k=1000).endpoint
        assert x.max() <= end.ci[0] <= 2.5 <= end.ci[1] and end.value < 3
    assert evilib.estimate(-x, "gpd_ml", k=1000, tail="left").endpoint.value == -fit.endpoint.value
    assert evilib.estimate(DANISH, "hill").endpoint.ci == (math.inf, math.inf)
    assert 0 <= evilib.estimate(DANISH, tail="left").endpoint.value <= 1


def test_layers_are_those_of_reins():
    rows = PEERS[PEERS["function"] == "ExcessPareto"]
    assert len(rows) == 12
    for row in rows.itertuples():
        x, k = evilib.datasets.load(row.data), int(row.k)
        retention, width = (float(part[2:]) for part in row.settings.split(";"))
        ours = evilib.estimate(x, "hill", k=k).layer(retention, width).value
        # ReIns takes the chance of passing the threshold as (k + 1)/(n + 1), and we as k/n.
        assert ours * (k + 1) / (len(x) + 1) / (k / len(x)) == pytest.approx(row.value, rel=1e-7)


@pytest.mark.parametrize("method", ["auto", "moment", "gpd_ml", "truncated_hill", "gev"])
def test_a_layer_is_the_integral_of_the_chances(method):
    fit = evilib.estimate(DANISH, method)
    nodes = np.geomspace(40, 100, 17)
    chances = [fit.exceedance_probability(x).value for x in nodes]
    layer = fit.layer(40, 60)
    expected = integrate.simpson(chances * nodes, x=np.log(nodes))
    assert layer.value == pytest.approx(expected, rel=0.005)
    assert 0 <= layer.ci[0] < layer.value < layer.ci[1]


def test_layers_add_up_across_the_threshold():
    fit = evilib.estimate(DANISH, "hill", k=109)
    low, high, both = fit.layer(2, 3), fit.layer(5, 45), fit.layer(2, 48)
    assert low.value == pytest.approx((DANISH - 2).clip(0, 3).mean())
    assert both.value == pytest.approx(low.value + high.value)
    assert "read from the data" in both.note


def test_layers_that_do_not_exist():
    heavy = evilib.estimate(Pareto(1.5).sample(500, rng=9), "hill")
    with pytest.raises(ValueError, match="give a width"):
        heavy.layer(100)
    with pytest.raises(ValueError, match="width must be"):
        heavy.layer(100, 0)
    with pytest.raises(ValueError, match="negate the data"):
        evilib.estimate(DANISH, tail="left").layer(1, 1)
    assert evilib.estimate(Uniform().sample(500, rng=9), "moment").layer(5, 1).value == 0
