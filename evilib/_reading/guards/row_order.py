"""Putting rows in the order of time, and telling apart series that share a file."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evilib._core.checks import Array
from evilib._reading.dates.date_column import Times
from evilib._reading.notes import option
from evilib._reading.records import Records
from evilib._reading.table.other_columns import Grouping

Rows = NDArray[np.intp]
"""Positions among the records."""

_SHORTEST_SERIES = 5
_CLOCK_CHANGE = np.timedelta64(1, "h")
_FILE_ORDER = f"{option('date')} to 'none' to keep the file's order"


class Arrangement(NamedTuple):
    """One series or several, each with its rows from the oldest to the newest."""

    series: list[Rows]
    several: str = ""
    """How several series were told apart."""
    notes: tuple[str, ...] = ()


def split(rows: Rows, grouping: Grouping) -> list[Rows]:
    """The rows of each group, with the groups in the order in which the file first has them."""
    rows = rows[np.argsort(grouping.codes[rows], kind="stable")]
    return np.split(rows, np.flatnonzero(np.diff(grouping.codes[rows])) + 1)


def arranged(
    records: Records, rows: Rows, times: Times | None, *, changes: bool, in_years: bool = False
) -> Arrangement:
    """`changes` says that neighbours will be compared, so that a doubt about order must stop us."""
    series, several = _separated(records, rows, times, by_name=changes or in_years)
    if times is None:
        return Arrangement(series, several)
    ordered = [_in_order(records, part, times, changes) for part in series]
    notes = tuple(dict.fromkeys(note for _, note in ordered if note))
    return Arrangement([part for part, _ in ordered], several, notes)


def _separated(
    records: Records, rows: Rows, times: Times | None, *, by_name: bool
) -> tuple[list[Rows], str]:
    """With `by_name`, a heading such as "station" is enough. Otherwise the dates must show it."""
    present = rows[~np.isnan(records.values[rows])]
    most = 1 if times is None else _most_alike(times[present])
    for grouping in records.labels:
        sizes = np.bincount(grouping.codes[present])
        count = np.count_nonzero(sizes)
        # A label on a row or two is more likely a slip than a series.
        if np.count_nonzero(sizes > 2) < 2 or count > rows.size / 2:
            continue
        if (by_name and grouping.names_a_series) or (
            times is not None
            and 1 < most >= count / 2
            and _repeats(times[present]) >= present.size / 4
            and not any(_repeats(times[part]) for part in split(present, grouping))
        ):
            return split(rows, grouping), f"told apart by column {grouping.title}"
    if times is not None and most > 1 and (restarts := _restarts(times[rows])).size:
        where, _ = records.place(rows[restarts[0]])
        return np.split(rows, restarts), f"as the dates start again at {where}"
    return [rows], ""


def _most_alike(times: Times) -> int:
    """The most rows that share a date."""
    starts = np.flatnonzero(np.diff(np.sort(times.view(np.int64))))
    return int(np.diff(starts, prepend=-1, append=times.size - 1).max()) if times.size else 1


def _repeats(times: Times) -> int:
    return int(np.count_nonzero(np.diff(np.sort(times.view(np.int64))) == 0))


def _restarts(times: Times) -> Rows:
    """Where the dates turn back and go over the same ground again, if they do so in long runs."""
    steps = np.diff(times.view(np.int64))
    turns = min(np.flatnonzero(steps < 0), np.flatnonzero(steps > 0), key=len) + 1
    edges = np.r_[0, turns, times.size]
    if np.median(np.diff(edges)) < _SHORTEST_SERIES or np.diff(edges).min() < 2:
        return turns[:0]
    spans = [sorted((times[start], times[end - 1])) for start, end in pairwise(edges)]
    overlaps = [min(a[1], b[1]) - max(a[0], b[0]) > _CLOCK_CHANGE for a, b in pairwise(spans)]
    return turns if any(overlaps) else turns[:0]


def _in_order(records: Records, rows: Rows, times: Times, changes: bool) -> tuple[Rows, str]:
    """The rows of one series by date, and a note if that is not how the file has them."""
    steps, note = np.diff(times[rows]), ""
    back = steps < np.timedelta64(0)
    if back.any() and not (steps > np.timedelta64(0)).any():
        rows, note = rows[::-1], "The dates run backwards, so the rows were put oldest first."
    elif back.any():
        # Local time repeats an hour each autumn, and the file's order is then the true one.
        autumn = steps.min() >= -_CLOCK_CHANGE and back.mean() < 0.01
        if autumn and _repeats(times[rows]):
            return rows, ""
        by_date = rows[np.argsort(times[rows], kind="stable")]
        if changes:
            _refuse_doubtful_order(records, rows, by_date, times, back)
        return by_date, "The rows were put in date order."
    if changes and (repeats := _repeats(times[rows])):
        _refuse_interleaved(records.values[rows], round(rows.size / (rows.size - repeats)))
        note += " Some dates repeat, and their rows were taken as successive values."
    return rows, note.strip()


def _roughness(values: Array, lag: int = 1) -> float:
    """How far a series moves, on average, in this many steps."""
    moves = np.abs(values[lag:] - values[:-lag])
    return float(np.nanmean(moves)) if not np.isnan(moves).all() else 0.0


def _refuse_doubtful_order(
    records: Records, rows: Rows, by_date: Rows, times: Times, back: NDArray[np.bool_]
) -> None:
    against = back if back.mean() < 0.5 else ~back
    where, _ = records.place(rows[against.argmax() + 1])
    values = records.values
    if _repeats(times[rows[~np.isnan(values[rows])]]):
        raise ValueError(
            f"the dates repeat and are out of order, first at {where}, so it is not clear which "
            f"value follows which; set {option('by')} if the file holds several series, or "
            f"{_FILE_ORDER}"
        )
    # Sorting by a mistyped date would tear a value from its neighbours, and make false jumps.
    if against.mean() < 0.2 and _roughness(values[by_date]) > 1.001 * _roughness(values[rows]):
        raise ValueError(
            f"the dates are out of order at {where}, but the values run more smoothly as they "
            f"stand; correct the date, set {option('by')} if the file holds several series, or "
            f"{_FILE_ORDER}"
        )


def _refuse_interleaved(values: Array, per_date: int) -> None:
    if 1 < per_date < values.size / 3 and _roughness(values, per_date) < _roughness(values) / 2:
        raise ValueError(
            f"each date has about {per_date} values, which seem to belong to different series; "
            f"name the column that tells them apart in {option('by')}, or set {_FILE_ORDER}"
        )
