import numpy as np
import pytest

import evilib
from evilib.parents import Burr, Exponential, Frechet, Normal, Pareto, Student, Uniform

CLEAN = Pareto(0.5).sample(2000, rng=1)


@pytest.mark.parametrize("parent", [Uniform(), Normal(), Exponential()], ids=repr)
@pytest.mark.parametrize("method", ["auto", "hill"])
def test_a_light_tail_draws_a_warning(parent, method):
    fits = [evilib.estimate(x, method) for x in parent.sample((10, 2000), rng=1)]
    assert all(fit.heavy < 0.05 for fit in fits)
    if method == "auto":  # it warns only once a power law is all but ruled out
        assert all(fit.ci[0] <= 0 for fit in fits)
        assert sum("light" in fit.warnings for fit in fits) > 5
    else:
        assert all("light" in fit.warnings for fit in fits)


def test_the_waves_are_bounded_and_clustered():
    fit = evilib.estimate(evilib.datasets.load("waves"))
    assert fit.ci[0] < 0 and fit.alpha_ci[1] == np.inf
    assert set(fit.warnings) == {"light", "clusters"}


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
        ("clusters", np.maximum(CLEAN[1:], 0.9 * CLEAN[:-1]), {}),
        ("bias", Burr(0.5, -1).sample(2000, rng=1), {"method": "hill", "k": 1500}),
        ("bias", CLEAN**2, {"method": "w"}),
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
