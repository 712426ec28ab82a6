"""Finding the column or columns that date the rows, and reading them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import takewhile

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evilib._reading.dates import spellings
from evilib._reading.dates.spellings import NOT_A_TIME, ORDERS, SECOND, UNREAD, Moment
from evilib._reading.formats import quick
from evilib._reading.formats.cells import kind
from evilib._reading.formats.columns import Mask, as_text, each, rows_of
from evilib._reading.notes import option, quoted
from evilib._reading.table.layout import Layout

Times = NDArray[np.datetime64]

_DATE_NAME = re.compile(r"(.* )?(date|datum|dato|fecha|datetime|timestamp|dt)( .*)?|yyyymm.*")
_TIME_NAME = re.compile(r"time|ts|t|epoch|day|month|period|week|open time|created( at)?")
_PARTS = {
    "year": r"((water|calendar|fiscal) ?)?(year|yr)|wy|yy|yyyy|jahr|år|an|ano|año|année|anno",
    "month": r"month|mon?|mm|mth|monat|mois|mes",
    "day": r"day|dd|dy|da|doy|day of (month|year)|tag|jour|d[ií]a",
    "hour": r"hour|hh|hr",
    "minute": r"minute|mm|mn",
}


@dataclass(frozen=True)
class Dates:
    """The date of every row."""

    name: str
    readings: list[Times]
    """One array, or several if day and month are in doubt. A row with no date has that of the
    row above, and all are NaT if the column cannot be read at all."""
    doubt: str | None
    """Why the dates cannot be relied on, and which option settles it."""
    years_only: bool


class DateColumn:
    """The columns that date a table's rows, and how they are spelt."""

    def __init__(self, layout: Layout, columns: list[int], spelling: Callable[..., Moment]) -> None:
        self.columns, self.spelling = columns, spelling
        self.name = " + ".join(layout.title(i) for i in columns)

    def moment(self, cells: Sequence[str]) -> Moment:
        return self.spelling(*[cells[i].strip() for i in self.columns])

    def _moment_of(self, joined: str) -> Moment:
        return self.spelling(*map(str.strip, joined.split("\0", len(self.columns) - 1)))

    def share_read(self, rows: list[list[str]]) -> float:
        """Of the rows that have something in the first of its columns."""
        filled = [row for row in rows if kind(row[self.columns[0]]) not in ("blank", "missing")]
        read = sum(self.moment(row) != UNREAD for row in filled)
        return read / len(filled) if len(filled) > len(rows) / 10 else 0

    def with_times(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with its dates as times, if the quick way can read them all."""
        if self.spelling is spellings.written:
            table = table.copy(deep=False)
            table[self.columns[0]] = quick.times(table[self.columns[0]])
        return table

    def read(self, table: pd.DataFrame, order: str | None, present: Mask, unit: str) -> Dates:
        """The dates, under the orders that read most of the rows whose value is `present`."""
        days, *more = (cells for _, cells in self.with_times(table)[self.columns].items())
        if days.dtype.kind == "M" and not more:
            moments = {order or "dmy": days.to_numpy("datetime64[us]").view(np.int64)}
        else:
            joined = reduce(lambda a, b: as_text(a) + "\0" + as_text(b), more, days)
            read = each(joined, self._moment_of, (np.int64, len(ORDERS)))
            moments = dict(zip(ORDERS, read.T, strict=True))
        found: dict[str, NDArray[np.int64]] = {}
        fewest = len(table)
        for name, times in moments.items():
            unread = np.count_nonzero(present & (times == NOT_A_TIME))
            if order not in (None, name) or unread > fewest:
                continue
            if unread < fewest:
                found, fewest = {}, int(unread)
            if not any(np.array_equal(times, other) for other in found.values()):
                found[name] = times.copy()
        readings = {name: spellings.with_centuries(times) for name, times in found.items()}
        if len(readings) > 1 and "ymd" in readings:
            # 31/01/20 as a day in 2031 is believed only if no other reading is in order.
            in_order = [name for name, times in readings.items() if _in_order(times)]
            readings = {n: t for n, t in readings.items() if (n == "ymd") == (in_order == ["ymd"])}
        first, *others = readings.values()

        def example(where: Mask) -> str:
            line, cells = next(rows_of(table[self.columns].iloc[[where.argmax()]]))
            return f"{unit} {line}: {quoted(' '.join(cells))} in column {self.name}"

        doubt = None
        if fewest:
            how = f" in the order {order}" if order else " like the others"
            doubt = (
                f"{example(present & np.isnat(first))} is not a date{how}; correct it, or set "
                f"{option('date')} to another column or to 'none'"
            )
        elif others:
            doubt = (
                f"{example(present & (first != others[0]))} is ambiguous, as no date shows which "
                f"is the day and which the month; set {option('date_order')} to 'dmy' or 'mdy'"
            )
        years_only = self.spelling in (spellings.year, _recent_year)
        return Dates(self.name, [_filled(times) for times in (first, *others)], doubt, years_only)


def _filled(times: Times) -> Times:
    if not (absent := np.isnat(times)).any():
        return times
    known = np.where(absent, absent.argmin(), np.arange(times.size))
    return times[np.maximum.accumulate(known)]


def _in_order(times: Times) -> bool:
    """Forwards or backwards, but for the few steps where one series follows another."""
    steps = np.diff(times[~np.isnat(times)]).astype(np.int64)
    return bool(min((steps > 0).sum(), (steps < 0).sum()) <= steps.size / 100)


def find_dates(layout: Layout, asked: int | None, taken: set[int]) -> DateColumn | None:
    """The column that was asked for, or else the likeliest of those that have no other use."""
    rows = layout.rows[:100]
    free = [i for i in range(len(layout.header)) if i not in taken]
    parts = _parts(layout, free)
    whole = [_spelt(layout, i, rows, i == asked) for i in (free if asked is None else [asked])]
    found = [column for column in whole if column]
    if "year" in parts and asked in (None, parts["year"]):
        spread = _spread(layout, parts, rows)
        # A year is the last resort, as a full date or a year with its month says more.
        year = [column for column in found if column.columns == [parts["year"]]]
        found = [column for column in found if column not in year] + (spread or year)
    if not found:
        # Dates that cannot be read are kept too, to stop whatever depends on their order.
        unread = [i for i in free if _meant_as_dates(layout, i)][:1] if asked is None else [asked]
        return DateColumn(layout, unread, spellings.written) if unread else None

    def promise(column: DateColumn) -> tuple[bool, bool, bool]:
        moments = np.array([column.moment(row) for row in rows], np.int64).T.view("datetime64[us]")
        varies = len({tuple(row[i] for i in column.columns) for row in layout.rows}) > 1
        full = column.columns != [parts.get("year")]
        return varies, full, any(_in_order(t) for t in moments if not np.isnat(t).all())

    return _with_clock(max(found, key=promise), layout, free, parts, rows)


def _meant_as_dates(layout: Layout, index: int) -> bool:
    spelt = all(re.match(r"\d\d?\W+\w+\W+\d{4}\b", row[index]) for row in layout.rows[:10])
    return layout.kinds[index] in ("date", "text") and (spelt or _is_date_name(layout, index))


def _is_date_name(layout: Layout, index: int) -> bool:
    return bool(_DATE_NAME.fullmatch(layout.words(index)))


def _spelt(layout: Layout, index: int, rows: list[list[str]], asked: bool) -> DateColumn | None:
    """The column with the spelling that fits it. A bare number is a date only with good reason."""
    name = layout.words(index)
    ways: list[spellings.Spelling] = [spellings.season, spellings.written]
    if layout.kinds[index] == "number":
        if asked or _is_date_name(layout, index):
            years = spellings.year if re.fullmatch(_PARTS["year"], name) else _recent_year
            ways = [
                years,
                spellings.compact,
                spellings.serial,
                spellings.short_compact,
                spellings.unix,
            ]
        elif re.fullmatch(_PARTS["year"], name):
            ways = [spellings.year]
        elif _TIME_NAME.fullmatch(name) or not name:
            ways = [_recent_year, spellings.compact, *[spellings.unix] * bool(name)]
        else:
            ways = [_recent_year if name.endswith("year") else _eight_figures]
    columns = [DateColumn(layout, [index], spelling) for spelling in ways]
    shares = [column.share_read(rows) for column in columns]
    enough = 0.9 if layout.kinds[index] == "number" else 0.5
    return columns[int(np.argmax(shares))] if max(shares, default=0) > enough else None


def _recent_year(cell: str) -> Moment:
    return (
        spellings.year(cell) if re.match(r"1[7-9]|2[01]", cell) and cell[:4].isdigit() else UNREAD
    )


def _eight_figures(cell: str) -> Moment:
    return spellings.compact(cell) if len(cell) == 8 else UNREAD


def _parts(layout: Layout, free: list[int]) -> dict[str, int]:
    """The columns headed year, month and so on. The first mm is the month, a second the minute."""
    parts: dict[str, int] = {}
    for part, pattern in _PARTS.items():
        unused = (i for i in free if i not in parts.values())
        if (at := next((i for i in unused if re.fullmatch(pattern, layout.words(i))), -1)) >= 0:
            parts[part] = at
    if not any(layout.header):  # with no headings, the parts are known by their usual places
        places = takewhile(lambda i: i in free and _is_part(layout, i), range(5))
        parts = dict(zip(_PARTS, places, strict=False))
    return parts


def _is_part(layout: Layout, index: int) -> bool:
    low, high = ((1700, 2199), (1, 12), (1, 31), (0, 24), (0, 59))[index]
    cells = [row[index].strip() for row in layout.rows]
    return all(re.fullmatch(r"\d{1,4}", cell) and low <= int(cell) <= high for cell in cells)


def _spread(layout: Layout, parts: dict[str, int], rows: list[list[str]]) -> list[DateColumn]:
    ways: list[tuple[list[str], Callable[..., Moment]]] = [
        (["year", "month", "day"], spellings.from_parts),
        (["year", "month"], spellings.from_parts),
        (["year", "day"], lambda year, day: spellings.from_parts(year, "", day)),
    ]
    columns = [
        DateColumn(layout, [parts[name] for name in names], spelling)
        for names, spelling in ways
        if parts.keys() >= set(names) and ("month" in names or "month" not in parts)
    ]
    return [column for column in columns if column.share_read(rows) > 0.9][:1]


def _with_clock(
    days: DateColumn, layout: Layout, free: list[int], parts: dict[str, int], rows: list[list[str]]
) -> DateColumn:
    """Add the time of day, where that has columns of its own."""
    if any(max(days.moment(row)) % spellings.DAY for row in rows if days.moment(row) != UNREAD):
        return days
    timed = [i for i in free if all(spellings.time_of_day(row[i]) is not None for row in rows[:10])]
    hours = [parts[p] for p in ("hour", "minute") if p in parts and "hour" in parts]
    if not (clock := timed[:1] or hours):
        return days
    width = len(days.columns)

    def spelling(*cells: str) -> Moment:
        hour, minute = (*cells[width:], "0")[:2]
        if timed:
            since_midnight = spellings.time_of_day(hour)
        elif re.fullmatch(r"[0-2]?\d [0-5]?\d", f"{hour} {minute}"):
            since_midnight = (60 * int(hour) + int(minute)) * 60 * SECOND
        else:
            since_midnight = None
        day = days.spelling(*cells[:width])
        return UNREAD if since_midnight is None else spellings.later(day, since_midnight)

    both = DateColumn(layout, days.columns + clock, spelling)
    return both if both.share_read(rows) >= days.share_read(rows) > 0 else days
