"""`block_maxima`: the largest value of each year, month or other block of a series."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from evilib._core import checks
from evilib._core.checks import Array

_PERIODS = {"year": "Y", "quarter": "Q", "month": "M", "week": "W", "day": "D", "hour": "h"}
# Events at random times leave a wait of this many mean waits once in three million.
_LONG_WAIT = 15
_DAY = 86_400  # seconds


class IncompleteBlockWarning(UserWarning):
    """`block_maxima` left out a block, or counted one that is not whole."""


def block_maxima(
    series: ArrayLike, block: str | int = "year", *, tail: str = "right", least: float = 0.9
) -> pd.Series:
    """The largest value in each block, for ``estimate(maxima, "gev")``.

    Parameters
    ----------
    series
        A Series indexed by dates, or any values in time order if `block` is a number. NaN marks
        a missing value.
    block
        "year", "quarter", "month", "week", "day" or "hour"; a pandas period such as "Y-SEP", for
        years that end in September; or the number of values in a block.
    tail
        "left" gives the smallest values instead.
    least
        The share of a block that must have been observed. The maximum of a part of a block is too
        low on average, so a block with less is left out. Time before the first date, after the
        last or in a long gap counts as unobserved, and so does NaN. If the dates are evenly
        spaced, a block's count is also compared with the median count.

    Returns
    -------
    pandas.Series
        Indexed by the date on which each block starts, or by its number, from 0.

    Warns
    -----
    IncompleteBlockWarning
        Naming the blocks that were left out, and those that were counted though not whole.

    Examples
    --------
    >>> import evilib
    >>> rain = evilib.datasets.load("rain", dates=True)
    >>> maxima = evilib.block_maxima(rain["1914":"1960"], "year")
    >>> len(maxima), float(maxima.max())
    (47, 86.6)
    """
    largest = checks.one_of("tail", tail, ("right", "left")) == "right"
    if not 0 <= checks.real("least", least) <= 1:
        raise ValueError(f"least is a share of a block, from 0 to 1, not {least!r}")
    values = pd.Series(checks.numbers(series))
    if not checks.finite(values.fillna(0)).size:
        raise ValueError("the series is empty")
    if isinstance(block, str):
        dates = _dates(series)
        keys: Any = _periods(dates, block)
        every: Any = pd.period_range(keys.min(), keys.max())
        covered, fullness = _observed(dates, keys, every)
    else:
        keys = np.arange(values.size) // checks.whole("block", block)
        every, covered, fullness = pd.RangeIndex(keys[-1] + 1), np.bincount(keys) / block, 1.0
    groups = values.groupby(keys)
    share = covered * (groups.count() / groups.size()).reindex(every, fill_value=0)
    kept = (share > 0) & (np.minimum(share, fullness) >= least)
    if not kept.any():
        raise ValueError(
            f"no block is at least {least:.0%} observed; use shorter blocks, or lower `least`"
        )
    _announce(np.minimum(share, fullness)[~kept], share[kept & (share < 1)], least)
    found = (groups.max() if largest else groups.min()).reindex(every[kept])
    index = found.index.start_time if isinstance(block, str) else found.index
    return pd.Series(found.to_numpy(), index.rename("block"), name=getattr(series, "name", None))


def _dates(series: Any) -> pd.DatetimeIndex:
    index = getattr(series, "index", None)
    index = index.start_time if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(index, pd.DatetimeIndex):
        raise ValueError(
            "calendar blocks need a Series indexed by dates; give it such an index, or pass the "
            "number of values in a block, such as block=365"
        )
    if index.hasnans:
        raise ValueError(f"{index.isna().sum()} of the {index.size} dates are missing; drop them")
    return index.tz_localize(None)  # blocks follow the local clock


def _periods(dates: pd.DatetimeIndex, block: str) -> pd.PeriodIndex:
    try:
        periods = dates.to_period(_PERIODS.get(block, block))
    except (ValueError, AttributeError):
        checks.one_of("block (a name, a pandas period or a number)", block, _PERIODS)
        raise
    if periods.freq.n != 1:  # pandas would start one at every unit, and they would overlap
        raise ValueError(f"a block is one calendar period, not {block!r}; or pass its length")
    return periods


def _observed(dates: pd.DatetimeIndex, keys: Any, every: Any) -> tuple[Array, Any]:
    """The share of each block's time that the record covers, and its count over the usual one."""
    bounds = every.start_time.append((every[-1:] + 1).start_time)
    edges, times = (np.asarray((t - bounds[0]).total_seconds()) for t in (bounds, dates))
    times = np.unique(times)
    if times.size < 3:
        raise ValueError("the series has fewer than three dates, too few to cut into blocks")
    waits = np.diff(times)
    even = np.mean(np.abs(waits / np.median(waits) - 1) < 0.11) > 2 / 3
    if not even:  # events, which can be far apart by chance
        usual = np.minimum(waits, _LONG_WAIT * np.median(waits)).mean()
        return _covered(times, edges, usual, _LONG_WAIT * usual, _LONG_WAIT * usual), 1.0
    usual, counts = np.median(waits), keys.value_counts().reindex(every, fill_value=0)
    fullness = counts / counts[counts > 0].median()
    # Working hours and working days pause for nights and long weekends, and lose nothing by it.
    pauses = usual < 0.9 * _DAY or (usual < 1.1 * _DAY and (dates.day_of_week < 5).all())
    pause = 5 * _DAY if pauses else 1.5 * usual
    covered = _covered(times, edges, usual, pause, max(1.5 * usual, waits[waits <= pause].max()))
    # A weekly or monthly value that is absent at an end of the record shows only in the count.
    return np.minimum(covered, fullness) if usual > 1.1 * _DAY else covered, fullness


def _covered(times: Array, edges: Array, usual: float, pause: float, at_ends: float) -> Array:
    """The share of the time between each two edges that is not in a wait longer than `pause`."""
    knots = np.concatenate([edges[:1], times, edges[-1:]])
    limits = np.concatenate([[at_ends], np.full(times.size - 1, pause), [at_ends]])
    # A value speaks for the usual wait that follows it. The rest of a long wait is lost.
    long = np.flatnonzero(np.diff(knots) > limits)
    starts, ends = knots[long] + usual * (long > 0), knots[long + 1]
    corners = np.append(edges[0], np.column_stack([starts, ends]))
    lost = np.append(0, np.cumsum(np.column_stack([0 * starts, ends - starts])))
    return 1 - np.diff(np.interp(edges, corners, lost)) / np.diff(edges)


def _announce(left_out: pd.Series, partial: pd.Series, least: float) -> None:
    def listed(shares: pd.Series) -> str:
        # Rounded down, so that a block that is nearly whole is not shown as 100%.
        named = [f"{name} ({int(100 * share)}%)" for name, share in shares.iloc[:8].items()]
        return ", ".join(named) + (f" and {shares.size - 8:,} more" if shares.size > 8 else "")

    parts = []
    if left_out.size:
        parts.append(f"Blocks left out, as less than {least:.0%} observed: {listed(left_out)}.")
    if partial.size:
        parts.append(f"Blocks counted, though only partly observed: {listed(partial)}.")
    if parts:
        warnings.warn(" ".join(parts), IncompleteBlockWarning, stacklevel=3)
