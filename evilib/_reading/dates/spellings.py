"""Dates as people and programs write them.

A *spelling* turns a cell into a `Moment`. As 01/02/03 can be read in three ways, a moment has one
entry for each of `ORDERS`. General parsers are no use here, because they settle that cell by cell
and in silence.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Moment = tuple[int, int, int]
"""Microseconds since 1970 under each order, or NOT_A_TIME."""
Spelling = Callable[[str], Moment]

ORDERS = ("dmy", "mdy", "ymd")
NOT_A_TIME = -(2**63)  # NumPy's NaT
UNREAD: Moment = (NOT_A_TIME, NOT_A_TIME, NOT_A_TIME)
SECOND = 1_000_000
DAY = 86_400 * SECOND

_EPOCH = datetime(1970, 1, 1)
_MICROSECOND = timedelta(microseconds=1)
# A year of two digits waits in this far century, whose leap years are those from 2000, until the
# whole column is known.
_NO_CENTURY = 9600
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|of|at|de|er|t|[年月日년월일г]"
)
_CLOCK = re.compile(
    r"(?<!\d)(\d\d?):([0-5]\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\b\.?)?"
    r"\s*(?:z\b|utc|gmt|[a-z]{1,2}[sde]t\b)?(?:([-+])(\d\d):?(\d\d)?)?"
)


def _day(year: int, month: int, day: int = 1) -> int:
    try:
        return (date(year, month, day).toordinal() - _EPOCH.toordinal()) * DAY
    except (ValueError, OverflowError):
        return NOT_A_TIME


def _certain(time: int) -> Moment:
    return time, time, time


def _year(digits: str) -> int:
    return {2: _NO_CENTURY + int(digits), 4: int(digits)}.get(len(digits), 0)


def later(moment: Moment, by: int) -> Moment:
    first, second, third = [time if time == NOT_A_TIME else time + by for time in moment]
    return first, second, third


@lru_cache(2048)
def time_of_day(cell: str) -> int | None:
    """Microseconds since midnight in UTC, for a cell that is a time and nothing else."""
    if not (clock := _CLOCK.fullmatch(cell.strip().lower())):
        return None
    hour, minute, second, half, sign, zone_hour, zone_minute = clock.groups("0")
    hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half == "p")
    zone = (60 * int(zone_hour) + int(zone_minute)) * (-1 if sign == "-" else 1)
    return round(
        (60 * (60 * hours + int(minute) - zone) + float(second.replace(",", "."))) * SECOND
    )


def written(cell: str) -> Moment:
    """A date in figures or words, with or without a time: 2020-01-31, 31 Jan 2020, 2020Q1."""
    try:
        time = datetime.fromisoformat(cell)
        time = time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
        return _certain((time - _EPOCH) // _MICROSECOND)
    except (ValueError, OverflowError):
        pass
    text = cell[:100].lower()
    if not text.isascii():
        text = unicodedata.normalize("NFC", _without_accents(text))
    if ":" in text and (clock := _CLOCK.search(text)):
        return later(_calendar_day(text.replace(clock[0], " ")), time_of_day(clock[0]) or 0)
    return _calendar_day(text)


def _without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


@lru_cache(1024)  # a day with many times comes up on row after row
def _calendar_day(text: str) -> Moment:
    figures = re.findall(r"\d+", text)
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _FILLER.fullmatch(word)]
    match words, sorted(figures, key=len, reverse=True):
        case [], [_, _, _]:
            a, b, c = figures
            if len(a) == 4:  # records of old floods have 00 for an unknown month or day
                return _certain(_day(int(a), int(b) or 1, int(c) or 1))
            year_first = _day(_year(a), int(b), int(c))
            return _day(_year(c), int(b), int(a)), _day(_year(c), int(a), int(b)), year_first
        case [] | ["m"], [year, month] if len(year) == 4:
            return _certain(_day(int(year), int(month)))
        case ["q"], [year, quarter]:
            return _certain(_day(_year(year), 3 * int(quarter) - 2))
        case [], [digits] if len(digits) == 8:
            return compact(digits)
        case [name], [year, day] if name in _MONTHS:
            if len(year) == 4:
                return _certain(_day(int(year), _MONTHS[name], int(day)))
            a, b = figures
            year_last = _day(_year(b), _MONTHS[name], int(a))
            return year_last, year_last, _day(_year(a), _MONTHS[name], int(b))
        # Jan-20 is how spreadsheets show a month, whereas Jan 20 and 20-Jan are days.
        case [name], [year] if name in _MONTHS and re.search(r"\d{4}|[-']\d\d", text):
            return _certain(_day(_year(year), _MONTHS[name]))
    return UNREAD


def compact(cell: str) -> Moment:
    """Figures run together, from 202001 to 20200131235959."""
    found = re.fullmatch(r"((?:1[6-9]|2[01])\d\d)(\d\d)(\d\d)?([0-2]\d)?([0-5]\d)?([0-5]\d)?", cell)
    if not found:
        return UNREAD
    year, month, _, hour, minute, second = map(int, found.groups("0"))
    day = _certain(_day(year, month, int(found[3] or 1)))
    return later(day, (3600 * hour + 60 * minute + second) * SECOND)


def short_compact(cell: str) -> Moment:
    """Six figures, such as 200131, in any order."""
    digits = cell.zfill(6)  # a spreadsheet drops a leading zero
    found = re.fullmatch(r"(\d\d)(\d\d)(\d\d)", digits) if len(cell) > 2 else None
    return _calendar_day("/".join(found.groups())) if found else UNREAD


def season(cell: str) -> Moment:
    """A water year or a winter, such as 1968/69."""
    found = re.fullmatch(r"(\d{4}) ?[-/–] ?(?:\d\d)?(\d\d)", cell)
    follows = found and (int(found[1]) + 1) % 100 == int(found[2])
    return _certain(_day(int(cell[:4]), 1)) if follows else UNREAD


def _real(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def year(cell: str) -> Moment:
    """A year, perhaps with a fraction, as R writes the time of a series."""
    if not 100 <= (value := _real(cell)) < 3000:
        return UNREAD
    start, end = _day(int(value), 1), _day(int(value) + 1, 1)
    return _certain(start + round(value % 1 * (end - start)))


def serial(cell: str) -> Moment:
    """A spreadsheet's count of days, from 1927 to 2118."""
    value = _real(cell)
    return _certain(_day(1899, 12, 30) + round(value * DAY)) if 1e4 < value < 8e4 else UNREAD


def unix(cell: str) -> Moment:
    """Seconds since 1970, or thousandths, millionths or billionths of them."""
    value = _real(cell)
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 < value / per_second < 5e9:
            return _certain(round(value / per_second * SECOND))
    return UNREAD


def from_parts(year: str, month: str = "1", day: str = "1") -> Moment:
    """A date that is spread over several columns. With no month, `day` may count to 366."""
    try:
        number = _MONTHS.get(_without_accents(month.lower()).rstrip(".")) or int(float(month or 1))
        digits, days = f"{int(float(year)):02}", int(float(day))
    except (ValueError, OverflowError):
        return UNREAD
    if month:
        return _certain(_day(_year(digits), number, days))
    return later(_certain(_day(_year(digits), 1)), (days - 1) * DAY) if 0 < days < 367 else UNREAD


def with_centuries(times: NDArray[np.int64]) -> NDArray[np.datetime64]:
    """Give years of two digits the centuries that keep the record shortest."""
    dates = times.view("datetime64[us]")
    if (short := (_day(_NO_CENTURY, 1) <= times) & (times < _day(_NO_CENTURY + 100, 1))).any():
        years = dates[short].astype("datetime64[Y]").astype(int) + 1970 - _NO_CENTURY
        seen = np.unique(years)
        oldest = seen[np.diff(seen, prepend=seen[-1] - 100).argmax()]
        last_century = years >= oldest if oldest > seen[0] or oldest >= 40 else False
        times[short] -= _day(_NO_CENTURY, 1) - _day(2000, 1) + last_century * 36_525 * DAY
    return dates
