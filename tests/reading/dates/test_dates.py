import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from evilib import read_column

DAYS = pd.date_range("1999-11-20", periods=60, freq="2D")
HOURS = pd.date_range("1999-12-30 09:30", periods=60, freq="7h")
MONTHS = pd.date_range("1950-01-01", periods=30, freq="MS")
YEARS = pd.date_range("1995-01-01", periods=30, freq="YS")


def read(cells, name="date", **options):
    rows = "".join(f"{cell};{i % 7}.5\n" for i, cell in enumerate(cells))
    return read_column(io.StringIO(f"{name};x\n{rows}"), **options)


@pytest.mark.parametrize(
    ("dates", "spelling"),
    [
        *((DAYS, f) for f in ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%Y年%m月%d日")),
        *((DAYS, f) for f in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%y", "%m/%d/%y")),
        *((DAYS, f) for f in ("%d %b %Y", "%d-%b-%y", "%d%b%Y", "%B %d, %Y", "%A, %dth %B %Y")),
        (DAYS, "%y/%m/%d"),
        *((HOURS, f) for f in ("%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.000", "%Y%m%d%H%M")),
        *((HOURS, f) for f in ("%m/%d/%Y %I:%M %p", "%d/%b/%Y:%H:%M:%S +0000", "%d.%m.%Y %H:%M")),
        (HOURS, "%a %b %d %H:%M:%S UTC %Y"),
        *((MONTHS, f) for f in ("%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%YM%m", "%Y%m")),
        (YEARS, "%Y"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_spellings(dates, spelling):
    assert_array_equal(read(dates.strftime(spelling)).dates, dates)


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        ((DAYS - pd.Timestamp("1899-12-30")).days, DAYS),
        (HOURS.as_unit("s").astype(int), HOURS),
        (HOURS.as_unit("ms").astype(int), HOURS),
        (HOURS.tz_localize("UTC").tz_convert("-05:00").astype(str), HOURS),
        ([f"{y}-{(y + 1) % 100:02}" for y in YEARS.year], YEARS),
        (["2020Q4", "Q1 2021", "2021-Q2"], ["2020-10-01", "2021-01-01", "2021-04-01"]),
        (
            ["3. März 2020", "1er août 2020", "9 dic 2020"],
            ["2020-03-03", "2020-08-01", "2020-12-09"],
        ),
        (["1889-00-00", "1913-03-00", "1950-04-02"], ["1889-01-01", "1913-03-01", "1950-04-02"]),
        (["2020.0", "2020.5", "2021.0"], ["2020-01-01", "2020-07-02", "2021-01-01"]),
        (["31/12/55", "30/06/80", "15/01/05"], ["1955-12-31", "1980-06-30", "2005-01-15"]),
    ],
)
def test_other_spellings(cells, dates):
    assert_array_equal(read(cells).dates, pd.to_datetime(dates))


@pytest.mark.parametrize(
    ("dates", "names", "spelling"),
    [
        (DAYS, "Year;Month;Day", "%Y;%m;%d"),
        (DAYS, "day;month;year", "%d;%B;%Y"),
        (DAYS, "year;doy", "%Y;%j"),
        (MONTHS, "year;month", "%Y;%b"),
        (HOURS, "YY;MM;DD;hh;mm", "%y;%m;%d;%H;%M"),
        (HOURS, "Date;Time", "%d/%m/%Y;%H:%M:%S"),
        (DAYS, "year;when", "%Y;%Y-%m-%d"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_dates_spread_over_columns(dates, names, spelling):
    column = read(dates.strftime(spelling), names)
    assert column.name == "x"
    assert_array_equal(column.dates, dates)


def test_day_and_month_are_never_guessed():
    cells = MONTHS.strftime("%d/%m/%Y")
    assert read(cells).dates is None
    with pytest.raises(ValueError, match=r"line 3: '01/02/1950' .* ambiguous.*--date-order"):
        read(cells, date="date")
    assert_array_equal(read(cells, date_order="dmy").dates, MONTHS)
    assert read(cells, date_order="mdy").dates[1] == np.datetime64("1950-01-02")


def test_one_late_date_settles_the_order_for_all():
    dates = read(["01/02/2020"] * 1200 + ["01/13/2021"]).dates
    assert dates[0] == np.datetime64("2020-01-02")


@pytest.mark.parametrize("cell", ["2020-02-30", "soon", "", "13/13/2020"])
def test_a_bad_date_is_named_but_does_not_stop_a_reading_that_needs_none(cell):
    cells = [*DAYS.strftime("%Y-%m-%d"), cell, "2020-01-01"]
    column = read(cells)
    assert (column.dates, column.values.size) == (None, 62)
    assert f"line 62: {cell!r}" in " ".join(column.notes)
    with pytest.raises(ValueError, match="line 62"):
        read(cells, date=1)


def test_numbers_are_dates_only_under_a_heading_that_says_so():
    assert read(range(40_000, 40_030), "policy").dates is None
    assert read(range(40_000, 40_030), "policy", date="policy").dates is not None
    assert read(DAYS, date="none").dates is None


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.lists(st.text("0123456789/-.: TQMZ+janpm²٣", max_size=22), min_size=1, max_size=4))
def test_no_cell_breaks_the_reading(cells):
    column = read([*DAYS.strftime("%d/%m/%Y")[:9], *cells, "01/01/2001"], column="x")
    assert column.values.size == 10 + len(cells)
