"""The posterior of the automatic rule: how likely each curve is, once the slopes are seen.

The errors of the log-slopes and the drifts are taken as normal, and each curve as linear near its
grid point. Every fit is then generalized least squares, and its likelihood a normal density.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, ndtri

from evilib._analysis.automatic.prior import DRIFTS, PRIOR, Curve, Family, Rows, body, families
from evilib._analysis.automatic.slopes import Slopes
from evilib._analysis.tail import evenly_spread
from evilib._core.checks import Array

_STEP = 1e-3
# The fit is linear about each grid point, and is trusted for this many standard deviations.
_FARTHEST = np.array([8.0, 4.0])
# The drift is also followed to these depths beyond the data, as shares of the first block's.
_BEYOND = np.exp(-np.arange(4.0, 0, -1))


def _linearised(family: Family, log_depth: Array) -> tuple[Array, Array]:
    """Each grid point's curve, and its derivatives in the two parameters."""
    rows = np.arange(family.shares.size)
    centre, *moved = (
        family.curve(rows, np.tile(z, (rows.size, 1))).log_slope(log_depth)
        for z in ((0.0, 0.0), (_STEP, 0.0), (0.0, _STEP))
    )
    return centre, np.stack([(curves - centre) / _STEP for curves in moved], axis=1)


class _Fitted:
    """One family under one drift, fitted to the slopes at every grid point."""

    def __init__(
        self, slopes: Slopes, family: Family, drift: str, centre: Array, derivatives: Array
    ) -> None:
        self.family, self._derivatives = family, derivatives
        depth, seen = _depths(slopes), slice(_BEYOND.size, None)
        self.mean, spread = np.outer(family.thinning, body(depth)) * (drift != "none")
        self.covariance = DRIFTS[drift].covariance(depth) + np.outer(spread, spread)
        total = self.covariance[seen, seen] + np.diag(slopes.variance)
        precision = np.linalg.inv(total)
        self._gain = precision @ self.covariance[seen]

        self._residuals = slopes.log_slope - self.mean[seen] - centre
        pull = self._residuals @ precision
        weighted = (derivatives.reshape(-1, len(total)) @ precision).reshape(derivatives.shape)
        self._information = np.eye(2) + np.einsum("jpb,jqb->jpq", weighted, derivatives)
        score = np.einsum("jpb,jb->jp", derivatives, pull)
        self._z = np.linalg.solve(self._information, score[..., None])[..., 0]
        misfit = np.einsum("jb,jb->j", pull, self._residuals) - (score * self._z).sum(axis=1)
        freedom = np.linalg.slogdet(total)[1] + np.linalg.slogdet(self._information)[1]
        prior = PRIOR[family.name][list(DRIFTS).index(drift)] * family.shares
        self.log_weight = np.log(prior) - (misfit + freedom) / 2

    @cached_property
    def _spread(self) -> Array:
        """The root of the drift's covariance, given the slopes."""
        left = self.covariance - self.covariance[:, _BEYOND.size :] @ self._gain
        sizes, directions = np.linalg.eigh(left)
        # The symmetric root does not depend on the signs that eigh happens to choose.
        return directions * np.sqrt(np.maximum(sizes, 0)) @ directions.T

    def draw(self, rows: Rows, noise: Array) -> tuple[Curve, Array]:
        """Curves near these grid points, and the drift given what each leaves unexplained."""
        root = np.linalg.cholesky(np.linalg.inv(self._information[rows]))
        z = np.clip(
            self._z[rows] + np.einsum("jpq,jq->jp", root, noise[:, :2]), -_FARTHEST, _FARTHEST
        )
        residuals = self._residuals[rows] - np.einsum("jp,jpb->jb", z, self._derivatives[rows])
        drift = self.mean + residuals @ self._gain + noise[:, 2:] @ self._spread
        return self.family.curve(rows, z), drift


def _depths(slopes: Slopes) -> Array:
    return np.append(slopes.depth[0] * _BEYOND, slopes.depth)


class Draws(NamedTuple):
    """Curves drawn from the posterior, each with its drift at the depths `depth`."""

    curves: Curve
    depth: Array
    drift: Array

    def first(self, count: int) -> "Draws":
        return Draws(Curve(*(part[:count] for part in self.curves)), self.depth, self.drift[:count])

    def mixed_with(self, other: "Draws", every: int) -> "Draws":
        """These curves, with one in `every` replaced by the other's."""
        swap = np.arange(len(self.drift)) % every == 0
        curves = Curve(*np.where(swap, other.curves, self.curves))
        return Draws(curves, self.depth, np.where(swap[:, None], other.drift, self.drift))

    def log_slope(self, log_depth: Array) -> Array:
        units = np.eye(self.depth.size)
        between = np.array([np.interp(log_depth, np.log(self.depth), unit) for unit in units])
        # Past the last depth at which it is known, a drift fades, so that ξ stays the curve's own.
        fade = np.exp(np.minimum(log_depth - np.log(self.depth[0]), 0))
        return self.curves.log_slope(log_depth) + self.drift @ (between * fade)


class Posterior:
    """The fits of all the families to the slopes, and `heavy`, the weight on power laws."""

    def __init__(self, slopes: Slopes) -> None:
        self.slopes, self._fits = slopes, []
        for family in families(slopes):
            linear = _linearised(family, np.log(slopes.depth))
            self._fits += [_Fitted(slopes, family, drift, *linear) for drift in DRIFTS]
        totals = np.array([np.logaddexp.reduce(fit.log_weight) for fit in self._fits])
        self._log_shares = totals - logsumexp(totals)
        self._is_heavy = np.array([fit.family.heavy for fit in self._fits])
        self.heavy = min(1.0, float(np.exp(self._log_shares[self._is_heavy]).sum()))

    @property
    def effective_count(self) -> float:
        """How many equally weighted values would fix a curve's height as well as these do."""
        slopes, counts = self.slopes, []
        for drift in DRIFTS.values():
            # A wave moves all the slopes alike, and so takes nothing from the lower ones.
            fading = drift._replace(wave=0.0).covariance(slopes.depth)
            counts.append(np.linalg.inv(fading + np.diag(slopes.variance)).sum())
        shares = np.exp(self._log_shares).reshape(-1, len(DRIFTS)).sum(axis=0)
        return float(np.exp(shares @ np.log(counts)))

    def draws(self, count: int, *, heavy: bool | None = None) -> Draws:
        """Curves in proportion to their weights: all, or only those that are `heavy` or are not.

        The first ones are the same for every count.
        """
        fits = [fit for fit in self._fits if heavy in (None, fit.family.heavy)]
        log_weight = np.concatenate([fit.log_weight for fit in fits])
        cumulative = np.cumsum(np.exp(log_weight - log_weight.max()))
        chosen = np.searchsorted(cumulative, evenly_spread(count, 2) * cumulative[-1])
        starts = np.cumsum([0, *(fit.log_weight.size for fit in fits)])
        source = np.searchsorted(starts, chosen, side="right") - 1

        depth = _depths(self.slopes)
        noise = np.random.default_rng(0).standard_normal((count, 2 + depth.size))
        noise[:, 0] = ndtri(evenly_spread(count, 3))
        columns, drift = np.empty((len(Curve._fields), count)), np.empty((count, depth.size))
        for index in np.unique(source):
            own = source == index
            columns[:, own], drift[own] = fits[index].draw(chosen[own] - starts[index], noise[own])
        return Draws(Curve(*columns), depth, drift)
