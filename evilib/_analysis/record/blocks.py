"""`block_maxima`: the largest value of each year, month or other block of a series."""

import contextlib
import re
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from evilib._analysis.record.calendar import Calendar
from evilib._analysis.record.dates import as_series, dates_of, time_order
from evilib._analysis.record.schedule import YEAR, in_days
from evilib._core import checks

_NAMES = {
    "year": "Y",
    "water-year": "Y-SEP",
    "season": "Q-NOV",
    "quarter": "Q",
    "month": "M",
    "week": "W",
    "day": "D",
    "hour": "h",
}
_MONTHS = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]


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
        "year", "water-year" (October to September), "season" (four a year, from December),
        "quarter", "month", "week", "day" or "hour"; some months of each year, such as "Dec-Feb";
        one of pandas' names, such as "YE", "YS-OCT" or "Y-SEP"; or the number of values in a block.
    tail
        "left" gives the smallest values instead.
    least
        The share of a block that must have been observed. The maximum of a part of a block is too
        low on average, so a block with less is left out. Time before the first date, after the
        last or in a gap of a regular series counts as unobserved. Nights, weekends, a closed
        season and the quiet spells between events do not.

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
    maxima, caution = maxima_of(series, block, tail, least)
    if caution:
        warnings.warn(caution, IncompleteBlockWarning, stacklevel=2)
    return maxima


def maxima_of(
    series: ArrayLike, block: str | int, tail: str, least: float = 0.9
) -> tuple[pd.Series, str]:
    """The same, with the words of its warning."""
    largest = checks.one_of("tail", tail, ("right", "left")) == "right"
    if not 0 <= checks.real("least", least) <= 1:
        raise ValueError(f"least is a share of a block, from 0 to 1, not {least!r}")
    values = pd.Series(checks.numbers(series := as_series(series)))
    if not checks.finite(values.fillna(0)).size:
        raise ValueError("the series is empty")
    cut = _by_dates if isinstance(block, str) else _by_count
    blocks = cut(series, values.notna().to_numpy(), block)
    groups, share = values.groupby(blocks.keys), blocks.share
    found = (groups.max() if largest else groups.min()).reindex(share.index)
    quiet = found.isna() & (share >= least) & blocks.of_events
    share = share.where(found.notna() | share.isna() | quiet, 0)
    kept = found.notna() & ~(share < least)
    if found.isna().all():
        raise ValueError(f"no value lies in a block ({block})")
    if not kept.any():
        raise ValueError(
            f"no block is at least {least:.0%} observed; use shorter blocks, or lower `least` in "
            "evilib.block_maxima"
        )
    maxima = found.set_axis(blocks.starts.rename("block"))[kept.to_numpy()]
    maxima.name = getattr(series, "name", None)
    # A block without an event has no maximum, but its time counts.
    per_year = blocks.per_year and float(blocks.per_year * kept.sum() / (kept | quiet).sum())
    maxima.attrs["blocks"] = {"tail": tail, "count": maxima.size, "per_year": per_year}
    cautions = [_caution(share[~kept & ~quiet].dropna(), share[kept & (share < 1)], least)]
    if quiet.any():
        cautions.append(
            f"Blocks without an event: {quiet.sum():,}. Levels in years allow for them."
        )
    return maxima, " ".join(filter(None, [*cautions, blocks.doubt]))


class _Blocks(NamedTuple):
    keys: Any  # the block of each value
    share: pd.Series  # how much of each block was observed; NaN if the record is closed then
    starts: pd.Index
    per_year: float | None  # if their own dates may not tell
    of_events: bool = False
    doubt: str = ""


def _by_count(series: Any, present: NDArray[np.bool_], length: Any) -> _Blocks:
    keys, length = np.empty(present.size, int), checks.whole("block", length)
    keys[time_order(dates_of(series))] = np.arange(present.size) // length
    share, per_year = pd.Series(np.bincount(keys, present) / length), None
    if calendar := Calendar.of(series, np.ones_like(present), present.size):
        with contextlib.suppress(ValueError):  # blocks of a given length need no dates
            per_year = calendar.rate.per_year / length
    return _Blocks(keys, share, share.index, per_year)


def _by_dates(series: Any, present: NDArray[np.bool_], block: Any) -> _Blocks:
    period, months = _period_named(block)
    if (dates := dates_of(series)) is None:
        raise ValueError(
            "calendar blocks need a Series indexed by dates; give it such an index, or pass the "
            "number of values in a block, such as block=365"
        )
    if dates.hasnans:
        raise ValueError(f"{dates.isna().sum()} of the {dates.size} dates are missing; drop them")
    dates = dates.tz_localize(None)  # blocks follow the local clock
    keys = dates.to_period(period)
    every = pd.period_range(keys.min(), keys.max())
    begins, ends = every.start_time, (every + 1).start_time
    if months:
        begins = ends - pd.DateOffset(months=months)
        keys = keys.where(dates >= begins[every.get_indexer(keys)])
        reached = (begins <= dates.max()) & (ends > dates.min())
        every, begins, ends = every[reached], begins[reached], ends[reached]
    if every.empty:
        raise ValueError(f"no date lies in the months {block}")
    calendar = Calendar(dates, present, int(present.sum()))
    share = pd.Series(calendar.share_observed(begins, ends), every)
    per_year = 1.0 if period.startswith("Y") else None
    if calendar.is_regular or calendar.is_annual:
        return _Blocks(keys, share, begins, per_year)
    doubt = ""
    if calendar.other_rate is not None:
        doubt = (
            "The values were taken for events. If the times without one went unrecorded instead, "
            "the blocks are not whole."
        )
    per_year = per_year or YEAR / np.mean(in_days(ends) - in_days(begins))
    return _Blocks(keys, share, begins, per_year, of_events=True, doubt=doubt)


def _period_named(block: str) -> tuple[str, int | None]:
    """pandas' name for the period, and how many of its last months count, if not all."""
    name = _NAMES.get(re.sub("[ _]", "-", block.lower()), block)
    first, _, last = name.upper().partition("-")
    if first in _MONTHS and last in _MONTHS:
        return f"Y-{last}", (_MONTHS.index(last) - _MONTHS.index(first)) % 12 + 1
    # pandas names a resampling rule by its start or its end, and a period by its end alone.
    if rule := re.fullmatch(rf"([YAQM])([SE]?)(?:-({'|'.join(_MONTHS)}))?", name):
        unit, side, month = rule.groups()
        end = _MONTHS[_MONTHS.index(month) - (side == "S")] if month else "DEC"
        return "M" if unit == "M" else f"{unit.replace('A', 'Y')}-{end}", None
    try:
        step = pd.Period("2000", name).freq
    except (ValueError, AttributeError):
        checks.one_of("block", block, [*_NAMES, "months like Dec-Feb", "a name like YS-OCT"])
        raise
    if step.n != 1:  # pandas would start one at every unit, and they would overlap
        raise ValueError(f"a block is one calendar period, not {block!r}; or pass its length")
    return name, None


def _caution(left_out: pd.Series, partial: pd.Series, least: float) -> str:
    def listed(shares: pd.Series) -> str:
        # Rounded down, so that a block that is nearly whole is not shown as 100%.
        named = [f"{name} ({int(100 * share)}%)" for name, share in shares.iloc[:8].items()]
        return ", ".join(named) + (f" and {shares.size - 8:,} more" if shares.size > 8 else "")

    parts = []
    if left_out.size:
        parts.append(f"Blocks left out, as less than {least:.0%} observed: {listed(left_out)}.")
    if partial.size:
        parts.append(f"Blocks counted, though only partly observed: {listed(partial)}.")
    return " ".join(parts)
