import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

import evilib
from evilib._analysis.automatic import posterior
from evilib._analysis.automatic import prior as prior_of_rule
from evilib._analysis.automatic.slopes import Slopes
from evilib.parents import (
    GP,
    Burr,
    Frechet,
    LogNormal,
    Parent,
    Pareto,
    Shifted,
    Student,
    Uniform,
    Weibull,
)


class LogWeibull(Parent):
    def isf(self, s):
        return np.exp(np.sqrt(-np.log(s)))


def descending(x):
    return np.sort(x)[::-1]


def numbers(fit):
    far = fit.return_level(10 * fit.n)
    return np.array([fit.xi, *fit.ci]), np.array([fit.threshold, far.value, *far.ci])


def test_blocks_add_up_to_hill():
    x = Frechet(0.5).sample(500, rng=1)
    slopes = Slopes(descending(x), k=4)
    assert np.exp(slopes.log_slope) * np.exp(special.digamma(4)) / 4 == pytest.approx(
        evilib.path(x)[4]
    )


def test_log_slopes_of_a_power_law_have_the_stated_mean_and_variance():
    found = [Slopes(descending(x)) for x in Pareto(2).sample((1500, 100), rng=1)]
    scores = np.array([(s.log_slope - np.log(2)) / np.sqrt(s.variance) for s in found])
    assert np.abs(scores.mean(axis=0)).max() < 0.1
    assert scores.std(axis=0) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("parent", "curve"),
    [
        (Pareto(0.5), (0.5, 2, 2, 1, 1)),
        (Burr(0.5, -0.75), (0.5, 0, 1.5, 0.75, 1)),
        (GP(-0.3), (-0.3, 0, 1, -0.3, 1)),
        (Shifted(GP(0), 3), (0, 3, 1, 0, 1)),
        (Weibull(0.7), (0, 0, 0.7, 0, 1)),
        (LogWeibull(), (0, 0, 4, 0, 0.5)),
    ],
)
def test_a_curve_is_the_derivative_of_its_law(parent, curve):
    log_s = np.log([1e-3, 0.1, 0.6])
    rise = np.log(parent.isf(np.exp(log_s - 1e-5)) / parent.isf(np.exp(log_s + 1e-5))) / 2e-5
    log_slope = prior_of_rule.Curve(*np.array(curve, dtype=float)[:, None]).log_slope(log_s)
    assert np.exp(log_slope[0]) == pytest.approx(rise, rel=1e-5)


@pytest.mark.parametrize("name", prior_of_rule.PRIOR)
def test_a_weight_is_the_prior_times_a_normal_density(name):
    slopes = Slopes(descending(Frechet(0.5).sample(300, rng=1)))
    (family,) = (family for family in prior_of_rule.families(slopes) if family.name == name)
    centre, derivatives = posterior._linearised(family, np.log(slopes.depth))
    fitted = posterior._Fitted(slopes, family, "wavy", centre, derivatives)
    mean, thinning = np.outer(family.thinning, -np.log1p(-slopes.depth))
    spread = prior_of_rule.DRIFTS["wavy"].covariance(slopes.depth) + np.outer(thinning, thinning)
    for row in (0, family.shares.size // 2, -1):
        covariance = spread + np.diag(slopes.variance) + derivatives[row].T @ derivatives[row]
        density = stats.multivariate_normal(centre[row] + mean, covariance).logpdf(slopes.log_slope)
        prior = prior_of_rule.PRIOR[name][3] * family.shares[row]
        constant = slopes.depth.size / 2 * np.log(2 * np.pi)
        assert fitted.log_weight[row] == pytest.approx(np.log(prior) + density + constant)


def test_the_prior_is_in_per_cent():
    assert np.sum(list(prior_of_rule.PRIOR.values())) == pytest.approx(100)


@pytest.mark.parametrize(
    ("parent", "n", "verdict"),
    [
        (Pareto(0.5), 1000, "a power law"),
        (Student(3), 200, "the data cannot tell"),
        (LogNormal(1), 200, "the data cannot tell"),
        (Weibull(0.7), 10_000, "lighter than any power law"),
        (Uniform(), 1000, "lighter than any power law"),
    ],
    ids=str,
)
def test_the_summary_says_what_kind_of_tail_it_is(parent, n, verdict):
    fits = [evilib.estimate(x) for x in parent.sample((5, n), rng=1)]
    agreeing = [fit for fit in fits if fit.verdict == verdict]
    assert len(agreeing) >= 4
    for fit in agreeing:
        assert verdict in str(fit) and 0 < fit.heavy_ci[0] < fit.heavy_ci[1]
        assert verdict.startswith("lighter") == (fit.xi <= 0) and "light" not in fit.warnings
        assert ("if a power law" in str(fit)) == ("cannot" in verdict)
        assert f"index ξ  {evilib.Quantity(fit.xi, fit.ci)}\n" in str(fit)
        assert fit.ci[0] <= fit.xi <= fit.ci[1] and fit.ci[0] < fit.ci[1]


@pytest.mark.parametrize("parent", [LogNormal(1), Weibull(0.7)], ids=repr)
def test_a_tail_short_of_a_power_law_is_not_overshot(parent):
    levels = [evilib.estimate(x).return_level(10_000) for x in parent.sample((20, 1000), rng=1)]
    truth = parent.U(10_000)
    assert 0.8 < stats.gmean([level.value for level in levels]) / truth < 1.2
    assert sum(level.ci[0] < truth < level.ci[1] for level in levels) >= 18


@given(st.integers(0, 1000), st.sampled_from([LogNormal(2), Uniform(), Student(3)]), st.booleans())
def test_levels_and_their_limits_rise(seed, parent, rounded):
    x = parent.sample(20 + seed, rng=seed)
    fit = evilib.estimate(x.round(2) if rounded else x)
    levels = [fit.return_level(t) for t in np.geomspace(fit.n / fit.k, 1e9, 30)]
    assert (np.diff([(level.value, *level.ci) for level in levels], axis=0) >= 0).all()


def test_an_exact_power_law_uses_nearly_all_the_sample():
    samples = Pareto(0.7).sample((20, 1000), rng=1)
    fits = [evilib.estimate(x) for x in samples]
    assert np.median([fit.k for fit in fits]) > 900
    gaps = [fit.xi - np.log(x).mean() for fit, x in zip(fits, samples, strict=True)]
    assert np.median(np.abs(gaps)) < 0.005


@pytest.mark.parametrize(
    "parent",
    [Burr(0.5, -0.6), Shifted(Pareto(0.53), 10), Shifted(Student(3), -1000), Pareto(5), Uniform()],
    ids=repr,
)
def test_a_large_sample_is_close_and_not_confidently_wrong(parent):
    fit = evilib.estimate(parent.sample(100_000, rng=1))
    assert fit.ci[0] < parent.xi < fit.ci[1]
    assert fit.xi == pytest.approx(parent.xi, abs=0.05)
    low, high = fit.return_level(1e6).ci
    assert low < parent.U(1e6) < high


def test_intervals_cover():
    parent, covered = Frechet(0.7), []
    truth = parent.xi, parent.U(5000), 1 / 5000
    for x in parent.sample((40, 500), rng=1):
        fit = evilib.estimate(x)
        limits = fit.ci, fit.return_level(5000).ci, fit.exceedance_probability(truth[1]).ci
        covered.append([low < v < high for v, (low, high) in zip(truth, limits, strict=True)])
    assert np.mean(covered, axis=0).min() >= 0.9


@given(st.integers(0, 1000), st.sampled_from([1e-150, 0.37, 1e6, 1e150]), st.booleans())
def test_the_unit_and_the_order_do_not_matter(seed, unit, rounded):
    x = Student(2).sample(300, rng=seed)
    x = x.round(1) if rounded else x
    index, levels = numbers(evilib.estimate(x))
    other_index, other_levels = numbers(evilib.estimate(np.sort(x) * unit))
    assert other_index == pytest.approx(index, rel=1e-5, abs=1e-6)
    assert other_levels / unit == pytest.approx(levels, rel=1e-5)


def test_with_port_a_shift_does_not_matter():
    x = Frechet(0.5).sample(500, rng=1)
    index, levels = numbers(evilib.estimate(x, q=0.1))
    moved_index, moved_levels = numbers(evilib.estimate(x + 100, q=0.1))
    assert moved_index == pytest.approx(index, rel=1e-5)
    assert moved_levels - 100 == pytest.approx(levels, rel=1e-5)


def test_a_given_k_hides_the_spacings_below_it():
    x = descending(Frechet(0.5).sample(1000, rng=1))
    changed = np.concatenate([x[:101], x[101:] / 2])
    fit = evilib.estimate(x, k=100)
    assert (fit.k, fit.threshold) == (100, x[100])
    assert fit.ci == evilib.estimate(changed, k=100).ci != evilib.estimate(x).ci


def test_the_level_changes_the_intervals_only():
    x = evilib.datasets.load("danish")
    fits = [evilib.estimate(x, level=level) for level in (0.5, 0.95, 0.999)]
    assert len({(fit.xi, fit.k, round(fit.quantile(0.999).value, 6)) for fit in fits}) == 1
    assert (np.diff([fit.heavy_ci for fit in fits], axis=0) * [-1, 1] > 0).all()


def test_a_cap_is_treated_as_censoring():
    x = Pareto(0.5).sample(2000, rng=1)
    assert evilib.estimate(np.minimum(x, 3)).xi == pytest.approx(evilib.estimate(x).xi, abs=0.02)


def test_a_rounded_top_is_not_mistaken_for_a_cap():
    fit = evilib.estimate(np.random.default_rng(1).integers(1, 7, 500))
    assert fit.xi < -0.5
    assert set(fit.warnings) == {"ties"}


@pytest.mark.parametrize("method", ["auto", "gppwm", "moment"])
def test_a_bounded_tail_reaches_the_largest_value(method):
    for x in Uniform().sample((10, 300), rng=1):
        assert x.max() - 1e-6 < evilib.estimate(x, method).return_level(1e50).value < 1.3
