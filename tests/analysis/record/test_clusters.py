from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evilib
from evilib.parents import MovingMaximum, Pareto

PEERS = pd.read_csv(Path(__file__).parents[2] / "peer_series.csv")
SERIES = {"bmw_losses": -evilib.datasets.load("bmw"), "rain": evilib.datasets.load("rain")}


def ours(x, row):
    k = int(row.k)
    if "intervals" in row.function:
        found = evilib.extremal_index(x, k)
        peaks = evilib.decluster(x, k)
    else:
        run = int(row.settings.split(";")[0][2:])
        found = evilib.extremal_index(x, k, "kgaps" if row.source == "exdex" else "runs", run=run)
        peaks = evilib.decluster(x, k, run=run)
    assert found.clusters == len(peaks)
    return {
        "theta": found.value,
        "threshold": found.threshold,
        "n_exceed": found.exceedances,
        "run_length": found.run,
        "n_clusters": found.clusters,
        "sum_of_maxima": peaks.sum(),
        "first_maximum": peaks.iloc[0],
        "last_maximum": peaks.iloc[-1],
    }[row.quantity]


@pytest.mark.parametrize("source", ["evd", "extRemes", "exdex"])
@pytest.mark.parametrize("data", SERIES)
def test_the_same_as_the_r_packages(source, data):
    rows = PEERS[(PEERS["source"] == source) & (PEERS["data"] == data)]
    assert len(rows) >= 9
    for row in rows.itertuples():
        assert ours(SERIES[data], row) == pytest.approx(row.value, rel=1e-9), row


@pytest.mark.parametrize("method", ["intervals", "runs", "kgaps"])
def test_the_interval_covers(method):
    parent = MovingMaximum(0.5, 3, 0.8)
    found = [evilib.extremal_index(x, 100, method) for x in parent.sample((200, 10_000), rng=1)]
    low, high = np.array([theta.ci for theta in found]).T
    assert np.mean((low <= parent.extremal_index) & (parent.extremal_index <= high)) >= 0.9
    assert np.mean(high - low) < 0.4


@pytest.mark.parametrize("method", ["intervals", "runs", "kgaps"])
def test_lone_extremes_give_one_with_an_interval_below_it(method):
    found = evilib.extremal_index(np.tile([0, 0, 0, 0, 9, 0, 0], 30), threshold=1, method=method)
    assert float(found) == found.ci[1] == 1
    assert 0.5 < found.ci[0] < 1
    assert str(found).startswith("1 (0.")


def test_dates_set_the_order_and_stay_with_the_peaks():
    losses = -evilib.datasets.load("bmw", dates=True)
    shuffled = losses.sample(frac=1, random_state=1)
    assert evilib.extremal_index(shuffled, 100) == evilib.extremal_index(losses.to_numpy(), 100)
    peaks = evilib.decluster(shuffled, 100)
    assert peaks.index.is_monotonic_increasing
    assert peaks.equals(losses[peaks.index])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 10, "threshold": 2}, "pass one of them"),
        ({"k": 100}, "below the number of values"),
        ({"threshold": 1e9}, "too few extremes"),
        ({"method": "run"}, "Did you mean 'runs'"),
        ({"run": 2}, "finds its own run"),
        ({"method": "kgaps", "run": 100}, "one cluster"),
        ({"level": 95}, "level must be"),
    ],
)
def test_bad_arguments(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.extremal_index(Pareto(1).sample(100, rng=1), **arguments)
