"""The two threshold plots draw the numbers that they return, and those are right."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

import evilib
from evilib import plots

RAIN = evilib.datasets.load("rain")


@pytest.mark.parametrize("thresholds", [None, [-1, 10.05, 30, 55]])
def test_the_mean_excess_equals_a_loop(thresholds):
    ax = Figure().subplots()
    table = plots.mean_excess(ax, RAIN, thresholds)
    for u, row in table.iloc[:: 1 + len(table) // 10].iterrows():
        excesses = RAIN[u < RAIN] - u
        limits = stats.norm.interval(0.95, excesses.mean(), excesses.sem())
        assert row.tolist() == pytest.approx([excesses.size, excesses.mean(), *limits])
    np.testing.assert_array_equal(ax.lines[0].get_xydata(), table["mean"].reset_index())


def test_stability_shows_the_fits_of_estimate():
    axes, losses = Figure().subplots(1, 2), evilib.datasets.load("danish")
    table = plots.parameter_stability(axes, losses, [5, 10, 150, 500])
    fit = evilib.estimate(np.sort(losses), "gpd_ml", threshold=10)
    expected = [109, fit.xi, *fit.ci, fit.parameters["scale"].value - 10 * fit.xi]
    assert table.loc[10].tolist()[:5] == pytest.approx(expected)
    assert table.index.tolist() == [5, 10]
    assert [ax.lines[0].get_ydata()[1] for ax in axes] == table.loc[10, ["xi", "scale"]].tolist()


def test_a_threshold_without_a_maximum_is_a_gap():
    table = plots.parameter_stability(Figure().subplots(1, 2), np.sqrt(np.arange(60)))
    assert len(table) == 20 and table["xi"].isna().all()


@pytest.mark.parametrize("x", [[1, 2, 3], [5] * 50, []])
def test_too_few_values_are_refused(x):
    with pytest.raises(ValueError, match="too few values"):
        plots.mean_excess(Figure().subplots(), x)
