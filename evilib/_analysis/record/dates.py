"""The dates in the objects that people hold: a Series, a one-column frame or an xarray series."""

import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

# Under any other name, whole numbers are taken for years only if they all lie in this range.
_USUAL_YEARS = 1700, 2150


def as_series(x: Any) -> Any:
    """A Series for an object that holds one in another form. Anything else stays as it is."""
    if isinstance(x, pd.DataFrame) and x.shape[1] == 1:
        return x.iloc[:, 0]
    if not (hasattr(x, "dims") and hasattr(x, "to_series")):  # xarray need not be installed
        return x
    if (x := x.squeeze()).ndim != 1:
        raise ValueError(
            f"the data must be a series at one place, but they have the dimensions {x.dims}; "
            "choose a place with sel or isel"
        )
    return x.to_series()


def dates_of(x: Any) -> pd.DatetimeIndex | None:
    """The index of a Series, if it holds dates or years."""
    if not isinstance(x, pd.Series) or x.empty:
        return None
    index = x.index
    if isinstance(index, pd.DatetimeIndex):
        return index
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if index.inferred_type in ("datetime64", "datetime", "date"):
        return pd.to_datetime(index, utc=True)
    if hasattr(index, "calendar"):
        return _of_a_model(index)
    return _starts_of(np.asarray(index, np.int64), "Y") if _are_years(index) else None


def _are_years(index: pd.Index) -> bool:
    if index.dtype.kind not in "iuf" or np.any(index % 1):
        return False
    named = re.search(r"(?i)\b(year|yr|wy)\b", str(index.name).replace("_", " "))
    first, last = (1, 9999) if named else _USUAL_YEARS
    return bool(first <= index.min() and index.max() <= last)


def _starts_of(count: NDArray[np.int64], unit: str) -> pd.DatetimeIndex:
    """The moments that lie so many years ("Y") or months ("M") after the start of the year 0."""
    return pd.DatetimeIndex(
        (np.array("0000", f"datetime64[{unit}]") + count).astype("datetime64[s]")
    )


def _of_a_model(index: Any) -> pd.DatetimeIndex:
    """A climate model's months may have any length, so each is stretched over the real one."""
    months = 12 * np.asarray(index.year) + np.asarray(index.month) - 1
    start, end = _starts_of(months, "M"), _starts_of(months + 1, "M")
    days = index.day - 1 + index.hour / 24 + index.minute / 1440 + index.second / 86_400
    seconds = (end - start).total_seconds() * days / index.days_in_month
    return start + np.rint(seconds.to_numpy()).astype("timedelta64[s]")


def time_order(dates: pd.DatetimeIndex | None) -> NDArray[np.intp] | slice:
    """The rows from first to last. Without a date for each, that is the order they came in."""
    if dates is None or dates.hasnans or dates.is_monotonic_increasing:
        return slice(None)
    return np.argsort(dates.asi8, kind="stable")
