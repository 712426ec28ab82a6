import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evilib
from evilib._analysis.record.calendar import Calendar
from evilib._analysis.record.dates import dates_of

RNG = np.random.default_rng(1)
DAYS = pd.date_range("1990-01-01", "2019-12-31")
HOURS = pd.date_range("2015-01-01", "2018-12-31 23:00", freq="h")
WORKING = DAYS[(DAYS.day_of_week < 5) & ~((DAYS.month == 12) & (DAYS.day >= 25) & (DAYS.day <= 26))]
MONTHS = pd.date_range("1950", periods=600, freq="MS")
EVENTS = DAYS[0] + pd.to_timedelta(np.sort(RNG.uniform(0, DAYS.size, 3000)).round(), "D")
FLOODS = pd.DatetimeIndex(
    [pd.Timestamp(year, 10, 1) + pd.Timedelta(days=RNG.integers(365)) for year in range(1900, 1980)]
)


def per_year(dates):
    return Calendar(dates, np.ones(dates.size, bool), dates.size).rate.per_year


def without_a_decade(dates):
    return dates[(dates.year < 2000) | (dates.year > 2009)]


RECORDS = {
    "daily": (DAYS, 365.25),
    "newest first": (DAYS[::-1], 365.25),
    "a decade missing": (without_a_decade(DAYS), 365.25),
    "one day in seven missing": (DAYS[RNG.random(DAYS.size) > 1 / 7], 365.25),
    "a few months": (DAYS[:100], 365.25),
    "working days": (WORKING, WORKING.size / 30),
    "working days, a decade missing": (without_a_decade(WORKING), WORKING.size / 30),
    "winters only": (DAYS[DAYS.month.isin([12, 1, 2])], 90.25),
    "summers, a decade missing": (without_a_decade(DAYS[DAYS.month.isin([6, 7, 8])]), 92),
    "hourly with outages": (HOURS[RNG.random(1461).repeat(24) > 0.2], 8766),
    "daytime only": (HOURS[(HOURS.hour >= 8) & (HOURS.hour < 18)], 3652.5),
    "office hours": (HOURS[(HOURS.hour // 8 == 1) & (HOURS.day_of_week < 5)], 8 * 260.9),
    "local time": (HOURS.tz_localize("UTC").tz_convert("Europe/Lisbon"), 8766),
    "weekly": (without_a_decade(DAYS[::7]), 52.18),
    "weekly in summer": (DAYS[::7][DAYS[::7].month.isin([6, 7, 8])], 92 / 7),
    "monthly with holes": (MONTHS[RNG.random(600) > 0.1], 12),
    "annual peaks with holes": (FLOODS.delete(range(20, 35)), 1),
    "two stations": (DAYS.append(DAYS), 730.5),
    "events": (EVENTS, 100),
    "events, a decade missing": (without_a_decade(EVENTS), without_a_decade(EVENTS).size / 30),
    "events on most days": (DAYS[np.sort(RNG.integers(DAYS.size, size=19_500))], 650),
    "half the years": (FLOODS[[year % 5 < 3 for year in range(80)]], 48 / 79),
    "daily, then hourly": (DAYS[:-1826].append(HOURS[:2000]), (DAYS.size + 174) / 25.23),
    "rare events": (EVENTS[::50], 2),
}


@pytest.mark.parametrize("name", RECORDS)
def test_values_a_year(name):
    dates, expected = RECORDS[name]
    assert per_year(dates) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize(("name", "expected"), [("danish", 2167 / 11), ("bmw", 260.9)])
def test_real_records(name, expected):
    dates = evilib.datasets.load(name, dates=True).index
    assert per_year(dates) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("index", [DAYS[:9], DAYS[:9].to_period(), list(DAYS[:9].date)])
def test_the_usual_kinds_of_index_are_dates(index):
    assert dates_of(pd.Series(range(9), index=index)).tz_localize(None).equals(DAYS[:9])


def test_other_indexes_are_not():
    assert dates_of(pd.Series(range(3000))[1000:2000]) is None
    assert dates_of(np.arange(3)) is None


def test_dates_that_give_no_rate():
    with pytest.raises(ValueError, match="1 of the 10 values have no date"):
        per_year(DAYS[:9].insert(2, pd.NaT))
    with pytest.raises(ValueError, match="fewer than three different dates"):
        per_year(DAYS[:2].repeat(9))


def fitted(dates, **options):
    values = evilib.parents.Pareto(0.5).sample(dates.size, rng=1)
    return evilib.estimate(pd.Series(values, dates), "hill", **options)


IN_DOUBT = {
    "hourly with outages",
    "events, a decade missing",
    "half the years",
    "daily, then hourly",
}


@pytest.mark.parametrize("name", RECORDS)
def test_only_a_rate_in_doubt_draws_a_warning(name):
    assert ("rate" in fitted(RECORDS[name][0]).warnings) == (name in IN_DOUBT)


def test_the_warning_gives_both_rates_and_record_years_settles_it():
    dates = without_a_decade(EVENTS)
    found = re.findall(r"([\d.]+) a year", fitted(dates).warnings["rate"])
    assert list(map(float, found)) == pytest.approx([dates.size / 30, dates.size / 20], rel=0.01)
    settled = fitted(dates, record_years=20)
    assert settled.per_year == dates.size / 20 and "rate" not in settled.warnings
    assert f"{dates.size:,} values in 20 years" in settled.return_level(years=100).note


@given(st.integers(0, 1000), st.sampled_from([1, 10, 60]), st.integers(5, 100))
def test_outbreaks_are_counted_over_the_whole_span(seed, minutes, size):
    """Even if each is logged at a fixed step, as rain is while it falls."""
    rng = np.random.default_rng(seed)
    starts = rng.choice(HOURS[::400], 40, replace=False)
    offsets = np.arange(size) * np.timedelta64(minutes, "m")
    dates = pd.DatetimeIndex(np.add.outer(starts, offsets).ravel())
    years = (dates.max() - dates.min()) / pd.Timedelta(days=365.25)
    assert per_year(dates) == pytest.approx(dates.size / years, rel=0.01)


def test_blanks_between_peaks_are_no_gaps():
    rain = evilib.datasets.load("rain", dates=True)
    fit = evilib.estimate(rain.where(rain > 30), nan_policy="omit")
    assert fit.per_year == pytest.approx((rain > 30).sum() / 48, rel=0.001)
    assert "went unrecorded" in fit.warnings["rate"]
