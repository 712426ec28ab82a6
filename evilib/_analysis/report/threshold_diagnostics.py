"""Two diagnostics for a threshold: the mean excess, and the stability of the fit above it."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtri, ndtri

from evilib._analysis.models.profile_likelihood import Exceedances
from evilib._core import checks
from evilib._core.checks import Array
from evilib._core.sample import OrderedSample
from evilib._estimators.method import as_recipe

_FEWEST_EXCESSES = 10


def _thresholds(ordered: Array, given: ArrayLike | None, count: int) -> Array:
    """Those given; or values of the data, evenly spread from the median to near the top."""
    if given is not None:
        thresholds = np.unique(checks.finite(np.atleast_1d(given)))
    else:
        top = np.unique(ordered[_FEWEST_EXCESSES : max(ordered.size // 2, 2 * _FEWEST_EXCESSES)])
        thresholds = top
        if top.size > count:
            thresholds = np.unique(top[np.searchsorted(top, np.linspace(top[0], top[-1], count))])
    if ordered.size < 3 or not (thresholds < ordered[2]).any():
        raise ValueError("too few values lie above the thresholds; use more data, or lower ones")
    return thresholds[thresholds < ordered[2]]


def mean_excesses(x: ArrayLike, thresholds: ArrayLike | None, level: float) -> pd.DataFrame:
    """The mean excess over each threshold, with its normal interval."""
    ordered = np.sort(checks.finite(x))[::-1]
    thresholds = _thresholds(ordered, thresholds, 400)
    k = ordered.size - np.searchsorted(ordered[::-1], thresholds, side="right")
    # The lowest threshold closes the sample, in case that all the values lie above it.
    values = np.append(ordered[: k.max()], thresholds[0])
    excesses = OrderedSample(values[None]).excesses
    mean = excesses.mean[0, k - 1] + values[k] - thresholds
    reach = ndtri((1 + level) / 2) * np.sqrt(excesses.variance[0, k - 1] / (k - 1))
    columns = {"k": k, "mean": mean, "mean_low": mean - reach, "mean_high": mean + reach}
    return pd.DataFrame(columns, pd.Index(thresholds, name="threshold"))


def threshold_fits(x: ArrayLike, thresholds: ArrayLike | None, level: float) -> pd.DataFrame:
    """ξ and σ − ξu over each threshold u, with profile limits; NaN where there is no maximum."""
    ordered, method = np.sort(checks.finite(x))[::-1], as_recipe("gpd_ml")
    thresholds, rows = _thresholds(ordered, thresholds, 30), []
    for u in thresholds:
        top = ordered[ordered > u]
        rows.append({"k": float(top.size)})
        if np.isnan(xi := method.at(OrderedSample(np.append(top, u)[None]), top.size).item()):
            continue
        likelihood = Exceedances(top, u, ordered.size)
        best, edge, ci = likelihood.confidence_region(likelihood.peak(xi), chdtri(1, 1 - level))
        scale, scales = (fits.scale - fits.xi * u for fits in (best, edge))
        rows[-1] |= {"xi": xi, "xi_low": ci[0], "xi_high": ci[1], "scale": scale.item()}
        rows[-1] |= {"scale_low": scales.min(), "scale_high": scales.max()}
    columns = ["k", "xi", "xi_low", "xi_high", "scale", "scale_low", "scale_high"]
    return pd.DataFrame(rows, pd.Index(thresholds, name="threshold"), columns).astype({"k": int})
