import re

import numpy as np
import pytest

import evilib
from evilib.parents import EV, GP, Burr, Exponential, Frechet, Normal, Pareto, Student, Uniform

CLEAN = Pareto(0.5).sample(2000, rng=1)


@pytest.mark.parametrize("parent", [Uniform(), Normal(), Exponential()], ids=repr)
def test_a_light_tail_draws_a_warning_only_from_a_method_that_assumes_a_heavy_one(parent):
    for x in parent.sample((5, 2000), rng=1):
        assert evilib.estimate(x).ci[0] <= 0 and not evilib.estimate(x).warnings
        assert "light" in evilib.estimate(x, "hill").warnings


def test_the_waves_are_bounded_and_clustered():
    fit = evilib.estimate(evilib.datasets.load("waves"))
    assert fit.ci[0] < 0 and fit.alpha_ci[1] == np.inf
    assert not fit.warnings and "clustered in time" in fit.notes[0]


@pytest.mark.parametrize(
    ("method", "parent", "n"),
    [("gev", EV(-0.1), 105), ("gpd_ml", GP(0.2), 1000), ("hill", Pareto(0.5), 1000)],
)
def test_a_method_rarely_warns_under_its_own_model(method, parent, n):
    fits = [evilib.estimate(x, method) for x in parent.sample((40, n), rng=1)]
    assert sum(bool(fit.warnings) for fit in fits) <= 3


def test_sea_levels_to_the_nearest_centimetre_draw_none():
    levels = (2 + 0.15 * EV(-0.1).sample(105, rng=1)).round(2)
    assert evilib.estimate(levels, "gev").notes == ()


@pytest.mark.parametrize("tail", ["right", "left"])
@pytest.mark.parametrize("method", ["hill", "gpd_ml"])
def test_a_misfit_is_reported_with_counts_that_can_be_checked(method, tail):
    rng, sign = np.random.default_rng(1), 1 if tail == "right" else -1
    x = rng.permutation(np.append(rng.lognormal(size=2000), 60 + rng.normal(size=60)))
    fit = evilib.estimate(sign * x, method, k=400, tail=tail)
    pattern = r"expects (\d+) of the values beyond (\S+), and there (?:is|are) (\d+)"
    expected, level, found = map(float, re.search(pattern, fit.warnings["misfit"]).groups())
    assert found == np.count_nonzero(x > sign * level)
    assert fit.return_level(x.size / expected).value == pytest.approx(level, rel=1e-3)


@pytest.mark.parametrize("parent", [Pareto(1), Frechet(0.5), Burr(0.5, -1), Student(2)], ids=repr)
def test_clean_heavy_tails_rarely_draw_one(parent):
    assert sum(bool(evilib.estimate(x).warnings) for x in parent.sample((20, 1000), rng=1)) <= 3


@pytest.mark.parametrize(
    ("kind", "x", "options"),
    [
        ("few", CLEAN[:30], {}),
        ("few", CLEAN, {"method": "hill", "k": 10}),
        ("ties", CLEAN.round(), {}),
        ("cap", np.minimum(CLEAN, 8), {}),
        ("cap", -np.minimum(CLEAN, 8), {"tail": "left"}),
        ("outlier", np.append(CLEAN, 1e12), {}),
        ("shift", CLEAN + 100, {}),
        ("clusters", np.maximum(CLEAN[1:], 0.9 * CLEAN[:-1]), {"dependence": "none"}),
        ("bias", Burr(0.5, -1).sample(2000, rng=1), {"method": "hill", "k": 700}),
        ("bias", CLEAN**1.2, {"method": "w", "k": 100}),
    ],
)
def test_each_fault_draws_its_own_warning_alone(kind, x, options):
    fit = evilib.estimate(x, **options)
    assert list(fit.warnings) == [kind]
    assert fit.notes == (fit.warnings[kind],)


def test_a_shift_troubles_only_methods_that_measure_from_zero():
    far = CLEAN + 100
    assert "shift" in evilib.estimate(far, "hill").warnings
    assert "shift" not in evilib.estimate(far, "hill", q=0.1).warnings
    assert "shift" not in evilib.estimate(far, "gppwm").warnings


def test_sorted_data_are_not_called_clustered():
    assert not evilib.estimate(np.sort(CLEAN)).notes


def test_what_was_left_out_is_counted():
    fit = evilib.estimate([*CLEAN, None, np.nan, 0, -1, -2], nan_policy="omit")
    assert (fit.n, fit.xi, fit.warnings) == (2003, evilib.estimate(CLEAN).xi, {})
    assert "missing (NaN): 2 of 2,005" in fit.notes[0]
    assert "3 of 2,003 values that are zero or negative" in fit.notes[1]


@pytest.mark.parametrize("method", ["corrected_hill", "optimal_rb_mop", "extended_pareto", "peng"])
def test_no_wild_answer_comes_in_silence(method):
    fits = [evilib.estimate(x, method) for x in Frechet(0.7).sample((30, 1000), rng=1) + 5]
    assert all(fit.warnings for fit in fits if abs(fit.xi - 0.7) > 0.7)
    if method == "corrected_hill":
        assert sum("correction" in fit.warnings for fit in fits) >= 10


def test_a_modest_correction_draws_no_warning():
    fits = [evilib.estimate(x, "corrected_hill") for x in Frechet(0.7).sample((15, 1000), rng=1)]
    assert sum(bool(fit.warnings) for fit in fits) <= 1
