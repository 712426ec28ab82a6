import numpy as np
import pandas as pd
import pytest

import evilib
from evilib import IncompleteBlockWarning, block_maxima

pytestmark = pytest.mark.filterwarnings("error")
RAIN = evilib.datasets.load("rain", dates=True)


def years(maxima):
    return maxima.index.year.tolist()


def test_whole_years_give_their_maxima_in_any_order_and_zone():
    expected = [max(RAIN[RAIN.index.year == year]) for year in range(1914, 1962)]
    for series in (RAIN, RAIN[::-1], RAIN.tz_localize("Etc/GMT-9"), RAIN.to_period("D")):
        with pytest.warns(IncompleteBlockWarning, match=r"counted.*1961 \(99%\)\.$"):
            maxima = block_maxima(series)
        assert maxima.tolist() == expected and years(maxima) == list(range(1914, 1962))
        assert maxima.name == RAIN.name


def test_a_number_cuts_blocks_of_that_length():
    with pytest.warns(IncompleteBlockWarning, match=r"left out.*: 2 \(33%\)\.$"):
        assert block_maxima([1, 5, 2, 7, 3, 4, 9], 3).tolist() == [5, 7]
    assert block_maxima([1, 5, 2, 7, 3, 4], 3, tail="left").tolist() == [1, 3]
    with pytest.warns(IncompleteBlockWarning, match="counted"):
        assert block_maxima([1, 5, 2, 7, 3, 4, 9], 3, least=0).tolist() == [5, 7, 9]


SHORT = RAIN["1920":"1924"]
SUMMER = (SHORT.index >= "1922-06-01") & (SHORT.index < "1922-09-01")


@pytest.mark.parametrize(
    ("series", "year"),
    [
        (SHORT["1920-07":], 1920),
        (SHORT[:"1924-10"], 1924),
        (SHORT[~SUMMER], 1922),
        (SHORT.mask(SUMMER), 1922),
        (SHORT[SHORT.index.year != 1921], 1921),
        (SHORT[(SHORT.index.year != 1923) | (SHORT.index.day % 3 > 0)], 1923),
        (SHORT[(SHORT.index.day_of_week < 5) & ~SUMMER], 1922),
        (SHORT[~SUMMER].resample("MS").max().dropna(), 1922),
        (SHORT[SHORT > 10]["1920-09":], 1920),
    ],
)
def test_an_incomplete_year_is_left_out_and_named(series, year):
    with pytest.warns(IncompleteBlockWarning, match=rf"left out[^.]*: {year} \(\d+%\)\."):
        assert years(block_maxima(series)) == [y for y in range(1920, 1925) if y != year]


@pytest.mark.parametrize("series", [SHORT["1920-01-20":], SHORT["1920-02":].resample("MS").max()])
def test_a_nearly_whole_year_is_counted_and_named(series):
    with pytest.warns(IncompleteBlockWarning, match=r"^Blocks counted[^.]*: 1920 \(9\d%\)\.$"):
        assert len(block_maxima(series)) == 5


def test_weekends_months_and_random_waits_are_no_gaps():
    assert len(block_maxima(evilib.datasets.load("danish", dates=True))) == 11
    assert len(block_maxima(evilib.datasets.load("bmw", dates=True)[:"1995"])) == 23
    assert len(block_maxima(SHORT, "month")) == 60
    assert len(block_maxima(SHORT.resample("ME").max())) == 5


def test_water_years_start_in_october():
    with pytest.warns(IncompleteBlockWarning, match="left out"):
        maxima = block_maxima(SHORT, "Y-SEP")
    assert maxima.index[0] == pd.Timestamp("1920-10-01") and len(maxima) == 4
    assert maxima.iloc[0] == SHORT["1920-10":"1921-09"].max()


@pytest.mark.parametrize("block", ["water-year", "water year", "Oct-Sep", "YS-OCT", "YE-SEP"])
def test_other_names_for_the_water_year(block):
    series = RAIN["1920-10":"1930-09"]
    expected = series.resample("YS-OCT").max()
    assert block_maxima(series, block).to_dict() == expected.to_dict()


@pytest.mark.parametrize(("block", "rule"), [("YE", "YS"), ("ME", "MS"), ("season", "QS-DEC")])
def test_blocks_are_those_of_pandas(block, rule):
    series = RAIN["1920-12":"1930-11"] if block == "season" else SHORT
    assert block_maxima(series, block).to_dict() == series.resample(rule).max().to_dict()


@pytest.mark.parametrize("closed", [False, True])
def test_a_winter_is_whole_though_the_record_is_closed_in_summer(closed):
    winters = RAIN[:"1960"][lambda series: series.index.month.isin([12, 1, 2])]
    with pytest.warns(
        IncompleteBlockWarning, match=r"^Blocks left out[^.]*: 1914.*, 1961 \(\d+%\)\.$"
    ):
        maxima = (
            block_maxima(winters, "Y-JUN") if closed else block_maxima(RAIN[:"1960"], "Dec-Feb")
        )
    assert maxima.tolist() == [winters[f"{y}-12" : f"{y + 1}-02"].max() for y in range(1914, 1960)]
    assert evilib.estimate(maxima, "gev").per_year == 1


def test_the_months_of_a_closed_season_are_not_missed():
    assert len(block_maxima(SHORT[SHORT.index.month.isin([6, 7, 8])], "month")) == 15


def test_the_quiet_spells_between_events_are_observed():
    assert len(block_maxima(SHORT[(SHORT > 10) & ~SUMMER])) == 5
    with pytest.warns(IncompleteBlockWarning, match="^The values were taken for events"):
        assert len(block_maxima(SHORT.where(SHORT > 20))) == 5


@pytest.mark.parametrize("block", ["year", "Dec-Feb", "month"])
def test_a_block_without_an_event_still_counts_as_time(block):
    with pytest.warns(IncompleteBlockWarning, match="^Blocks without an event"):
        maxima = block_maxima(RAIN[RAIN > 38], block)
    assert evilib.estimate(maxima, "hill").per_year == pytest.approx(maxima.size / 48, rel=0.05)


def test_what_is_made_from_maxima_does_not_inherit_their_rate():
    maxima = block_maxima(RAIN[:"1953"])
    assert evilib.estimate(maxima.resample("2YS").max()).per_year == pytest.approx(0.5, rel=0.01)
    assert "right tail" in evilib.estimate(maxima, "gev", tail="left").warnings["blocks"]


def test_blocks_of_a_given_length_keep_the_rate_of_the_dates():
    maxima = block_maxima(RAIN[: 365 * 40][::-1], 365)
    assert maxima.tolist() == RAIN[: 365 * 40].to_numpy().reshape(40, 365).max(axis=1).tolist()
    assert evilib.estimate(maxima, "gev").per_year == pytest.approx(365.25 / 365)


@pytest.mark.parametrize(
    ("series", "options", "cause"),
    [
        (SHORT.to_numpy(), {}, "indexed by dates"),
        (SHORT, {"block": "yaer"}, "Did you mean 'year'"),
        (SHORT, {"block": "2Y"}, "one calendar period"),
        (SHORT, {"block": 36.5}, "whole number"),
        (SHORT, {"least": 90}, "from 0 to 1"),
        (SHORT[:100], {}, "no block is at least 90% observed"),
        (SHORT[:0], {}, "empty"),
        (SHORT.replace(0, np.inf), {}, "infinite"),
        (SHORT.set_axis(SHORT.index.where(~SUMMER)), {}, "92 of the 1827 dates are missing"),
    ],
)
def test_bad_input_is_refused(series, options, cause):
    with pytest.raises(ValueError, match=cause):
        block_maxima(series, **options)
