"""The parents on which the automatic rule was chosen, and those on which it is reported."""

import numpy as np
from scipy import optimize, stats
from scipy.special import gamma

from evilib.parents import (
    EV,
    GP,
    Beta,
    Burr,
    Exponential,
    Frechet,
    Gamma,
    LogGamma,
    LogNormal,
    Normal,
    Parent,
    Pareto,
    Shifted,
    Student,
    Uniform,
    Weibull,
)


class Law(Parent):
    """A parent from a frozen SciPy distribution."""

    name = None

    def __init__(self, name, law, xi, rho):
        self.name, self.law, self.xi, self.rho = name, law, xi, rho

    def isf(self, s):
        return self.law.isf(s)

    def _draw(self, rng, size):
        return self.law.rvs(size, random_state=rng)


class Stable(Parent):
    """The symmetric stable law, drawn by the formula of Chambers, Mallows and Stuck."""

    def __init__(self, alpha):
        self._arguments, self.alpha, self.xi, self.rho = (alpha,), alpha, 1 / alpha, -1.0

    def isf(self, s):
        # Far out SciPy's integral loses its digits, and the tail's series converges quickly.
        a, j = self.alpha, np.arange(1, 9)
        terms = -((-1.0) ** j) * gamma(a * j) / gamma(j + 1) * np.sin(j * np.pi * a / 2) / np.pi
        return solve(lambda x: terms @ x ** (-a * j), s, 4)

    def _draw(self, rng, size):
        a, angle = self.alpha, rng.uniform(-np.pi / 2, np.pi / 2, size)
        stretch = (np.cos((1 - a) * angle) / rng.exponential(size=size)) ** ((1 - a) / a)
        return np.sin(a * angle) / np.cos(angle) ** (1 / a) * stretch


class Mixture(Parent):
    """A share of a heavy law, and the rest from a lighter one."""

    name = None

    def __init__(self, share, heavy, rest, rho):
        self.name = f"{share:.0%} {heavy.name} + {rest.name}"
        self.share, self.parts, self.xi, self.rho = share, (heavy, rest), heavy.xi, rho

    def isf(self, s):
        def chance(x):
            heavy, rest = (exceedance(part, x) for part in self.parts)
            return self.share * heavy + (1 - self.share) * rest

        return solve(chance, s, 1)

    def _draw(self, rng, size):
        heavy, rest = (part._draw(rng, size) for part in self.parts)
        return np.where(rng.random(size) < self.share, heavy, rest)


class Spliced(Parent):
    """The standard lognormal law, with its top `share` replaced by an exact power law."""

    def __init__(self, xi, share):
        self._arguments, self.xi, self.share, self.rho = (xi, share), xi, share, -np.inf

    def isf(self, s):
        return LogNormal().isf(np.maximum(s, self.share)) * np.maximum(self.share / s, 1) ** self.xi


def solve(chance, s, least):
    return np.exp(optimize.brentq(lambda log_x: chance(np.exp(log_x)) - s, np.log(least), 40))


def exceedance(parent, x):
    low, high = -200.0, -1e-12
    if not parent.isf(np.exp(high)) < x < parent.isf(np.exp(low)):
        return float(x <= parent.isf(np.exp(high)))
    return np.exp(optimize.brentq(lambda log_s: parent.isf(np.exp(log_s)) - x, low, high))


def inverse_gamma(shape):
    return Law(f"invgamma({shape})", stats.invgamma(shape), 1 / shape, -1 / shape)


def fisher(top, bottom):
    return Law(f"f({top},{bottom})", stats.f(top, bottom), 2 / bottom, -2 / bottom)


def dagum(xi, power):
    return Law(f"dagum({xi},{power})", stats.burr(1 / xi, power), xi, -1.0)


def blurred_pareto(xi, sigma):
    """A Pareto variable times a lognormal one."""
    law = stats.exponnorm(xi / sigma, scale=sigma)
    return Exponentiated(f"blurred({xi},{sigma})", law, xi, -np.inf)


class Exponentiated(Law):
    def isf(self, s):
        return np.exp(super().isf(s))

    def _draw(self, rng, size):
        return np.exp(super()._draw(rng, size))


DESIGN = [
    *map(Pareto, (0.25, 1)),
    *map(Frechet, (0.25, 0.5, 1)),
    *map(Burr, (0.25, 1, 0.5, 0.5, 0.25, 0.5, 1), (-0.25, -0.5, -0.75, -1, -1.5, -2, -2)),
    *map(Student, (1, 2, 3, 4, 8)),
    *map(GP, (0.15, 0.5, 1.5)),
    *map(EV, (0.1, 0.25, 0.5, 1)),
    *map(LogGamma, (0.5, 1), (2, 0.7)),
    *map(Shifted, map(Pareto, (0.5, 1, 0.5)), (2, 10, -0.5)),
    *map(Shifted, map(Frechet, (0.5, 0.5, 1)), (1, 10, -1.5)),
    *map(Shifted, map(Student, (2, 4, 3, 3)), (5, 1, -1, 100)),
    Shifted(Burr(0.75, -1.5), 3),
    *map(Stable, (1.5, 0.8)),
    Mixture(0.5, Pareto(1), Pareto(0.5), -1.0),
    Mixture(0.2, Pareto(0.5), Exponential(), -np.inf),
    Mixture(0.3, Frechet(0.6), LogNormal(0.5), -1.0),
    inverse_gamma(3),
    fisher(5, 4),
    dagum(0.5, 0.5),
    Spliced(0.5, 0.2),
    blurred_pareto(0.5, 0.5),
    *map(Pareto, (0.1, 0.5, 2)),
    *map(Frechet, (0.15, 2)),
    *map(Burr, (0.5, 0.3, 0.2, 2, 0.75), (-0.25, -0.5, -0.75, -1, -2)),
    *map(Student, (1.5, 2.5, 5)),
    *map(GP, (0.25, 0.75)),
    *map(EV, (0.2, 0.75)),
    *map(LogGamma, (0.3, 1), (1.5, 3)),
    Shifted(Pareto(0.75), 5),
    Shifted(Pareto(1), -2),
    Shifted(Frechet(0.4), 3),
    Shifted(Burr(0.5, -1), -0.5),
    Shifted(Student(3), 10),
    Stable(1.2),
    Mixture(0.3, Pareto(0.75), Pareto(0.25), -2.0),
    Mixture(0.5, Frechet(0.75), LogNormal(1), -1.0),
    inverse_gamma(1.5),
    dagum(0.4, 2),
    Spliced(0.7, 0.1),
]
DESIGN_LIGHT = [
    *map(LogNormal, (0.4, 0.8, 1.5)),
    *map(Weibull, (0.5, 0.8, 2)),
    *map(Gamma, (0.5, 3)),
    Exponential(),
    Normal(),
    Shifted(Normal(), 10),
    Shifted(LogNormal(1), 2),
    Law("logistic()", stats.logistic(), 0, None),
    Law("invgauss(1)", stats.invgauss(1), 0, None),
    Uniform(),
    Beta(2, 5),
]

# Written down before the rule was run on any of them. A change to the rule needs a fresh list.
REPORT = [
    *map(Pareto, (0.18, 0.55, 1.4)),
    *map(Frechet, (0.22, 0.85)),
    *map(Burr, (0.4, 0.9, 0.22, 1.3, 0.35), (-0.35, -0.55, -0.85, -1.6, -2.25)),
    *map(Student, (1.6, 4.25, 6.5)),
    *map(GP, (0.3, 1.2)),
    *map(EV, (0.35, 1.15)),
    *map(LogGamma, (0.55, 0.4), (2.25, 0.65)),
    Shifted(Pareto(0.35), 2.5),
    Shifted(Pareto(0.65), -1.2),
    Shifted(Frechet(0.7), 7),
    Shifted(Burr(0.55, -1.2), -0.7),
    Shifted(Student(3.25), 12),
    Stable(1.3),
    Mixture(0.3, Pareto(0.8), Pareto(0.4), -1.0),
    Mixture(0.35, Frechet(0.7), LogNormal(0.7), -1.0),
    inverse_gamma(2.25),
    dagum(0.65, 0.8),
    Spliced(0.55, 0.15),
]
REPORT_LIGHT = [
    *map(LogNormal, (0.65, 1.1)),
    *map(Weibull, (0.65, 1.4)),
    *map(Gamma, (0.45, 4)),
    EV(-0.15),
    Law("maxwell()", stats.maxwell(), 0, None),
    Law("laplace()", stats.laplace(), 0, None),
    Law("invgauss(1.5)", stats.invgauss(1.5), 0, None),
    Beta(3, 5),
]
