import numpy as np
import pytest

import evilib
from evilib.parents import MovingMaximum, Pareto

RETURNS = evilib.datasets.load("bmw", dates=True)


@pytest.mark.parametrize("tail", ["right", "left"])
def test_it_is_a_fit_to_the_earlier_part_and_a_count_in_the_later(tail):
    shuffled = RETURNS.sample(frac=1, random_state=1)
    table = evilib.estimate(shuffled, "hill", k=200, tail=tail).backtest([0.99, 0.999], split=0.6)
    cut, sign = round(0.6 * RETURNS.size), 1 if tail == "right" else -1
    earlier, later = evilib.estimate(RETURNS[:cut], "hill", k=120, tail=tail), RETURNS[cut:]
    for row in table.itertuples():
        level = earlier.quantile(row.probability)
        assert (row.level, row.predictive) == (level.value, level.predictive)
        assert row.passed == np.count_nonzero(sign * later > sign * level.value)
        assert row.passed_predictive == np.count_nonzero(sign * later > sign * level.predictive)
        assert row.expected == pytest.approx(later.size * (1 - row.probability))


@pytest.mark.parametrize("parent", [Pareto(0.5), MovingMaximum(0.5, 4, 0.95)], ids=repr)
def test_a_steady_series_stays_in_the_usual_range(parent):
    tables = [evilib.estimate(x).backtest() for x in parent.sample((60, 2000), rng=1)]
    inside = [table["passed"].between(table["fewest"], table["most"]) for table in tables]
    assert np.mean(inside) > 0.9


def test_a_series_that_grew_leaves_it():
    x = Pareto(0.5).sample(2000, rng=1) * np.repeat([1, 2], 1000)
    table = evilib.estimate(x).backtest()
    assert (table["passed"] > table["most"])[:2].all()


def test_censored_values_count_as_the_real_ones_would():
    real = Pareto(0.5).sample(4000, rng=1)
    limits = np.resize([2, 5, 1000], real.size)
    fit = evilib.estimate(np.minimum(real, limits), censored=real > limits)
    (row,) = fit.backtest([0.9]).itertuples()
    assert row.passed == pytest.approx(np.count_nonzero(real[2000:] > row.level), rel=0.1)


@pytest.mark.parametrize(
    ("x", "options", "cause"),
    [
        (np.sort(RETURNS), {}, "sorted by size"),
        (np.arange(1, 100), {"counts": np.arange(99, 0, -1)}, "table of counts"),
        (RETURNS.abs()[:7], {}, "splits the record into 4 and 3"),
    ],
)
def test_it_says_why_it_cannot_be_done(x, options, cause):
    fit = evilib.estimate(x, **options)
    with pytest.raises(ValueError, match=cause):
        fit.backtest()
