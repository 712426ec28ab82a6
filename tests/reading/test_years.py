"""Return levels in years from files whose dates are easy to misread."""

from pathlib import Path

import pandas as pd
import pytest

import evilib

CASES = Path(__file__).with_name("cases")
PEAKS = {"source": CASES / "historic_peaks.rdb", "method": "gev", "column": "peak_va"}


@pytest.mark.parametrize(
    ("name", "doubt"),
    [
        ("storm_outbreaks.csv", None),
        ("peaks_else_blank.csv", "365.25 a year"),
        ("wet_days_only.csv", "365.25 a year"),
        ("monthly_then_daily.csv", "The step between values changes"),
    ],
)
def test_events_are_counted_over_the_whole_span(name, doubt):
    table = pd.read_csv(CASES / name, index_col=0, parse_dates=True).iloc[:, 0]
    years = (table.index[-1] - table.index[0]).days / 365.25
    result = evilib.estimate_file(CASES / name, return_periods=[10])
    assert result.fit.per_year == pytest.approx(table.count() / years, rel=0.003)
    assert f"{table.count():,} events in" in result.answers["note"].iloc[-1]
    assert doubt in result.fit.warnings["rate"] if doubt else not result.fit.warnings


@pytest.mark.parametrize("given", [{"per_year": 75.6}, {"record_years": 10}])
@pytest.mark.parametrize("date", [None, "none"])
def test_a_given_rate_settles_it(given, date):
    file = CASES / "wet_days_only.csv"
    result = evilib.estimate_file(file, column="rain", date=date, return_periods=[100], **given)
    assert result.fit.per_year == 75.6 and "rate" not in result.fit.warnings
    assert result.answers["value"].iloc[-1] == pytest.approx(result.fit.return_level(7560).value)


def test_daily_values_are_not_maxima_until_blocks_are_taken():
    file = CASES / "daily_for_gev.csv"
    assert "not maxima" in evilib.estimate_file(file, "gev").fit.warnings["blocks"]
    flow = pd.read_csv(file, index_col=0, parse_dates=True)["flow"]
    result = evilib.estimate_file(file, "gev_lmoments", block="year")
    assert result.series[None].to_dict() == flow.resample("YS").max().to_dict()
    weekly = evilib.estimate_file(file, "gev", block="week")
    assert "blocks" not in weekly.fit.warnings and "Blocks left out" in " ".join(weekly.notes)
    lows = evilib.estimate_file(file, "gev_lmoments", block="Jun-Aug", tail="left").series[None]
    assert lows.tolist() == [flow[f"{y}-06" : f"{y}-08"].min() for y in range(2001, 2011)]


def test_floods_from_before_the_gauge_are_noticed_and_can_be_used():
    plain = evilib.estimate_file(**PEAKS)
    assert "16500 in 1862, 13200 in 1907" in plain.fit.warnings["historic"]
    fit = evilib.estimate_file(**PEAKS, historic=[130, 10_000]).fit
    gauged = plain.series[None]["1975":]
    by_hand = evilib.estimate(gauged, "gev", historic=[130, 10_000, 16_500, 13_200])
    assert (fit.n, fit.xi, fit.per_year, fit.warnings) == (45, by_hand.xi, 1, {})
    alone = evilib.estimate(gauged, "gev").quantile(0.99).value
    assert alone == pytest.approx(8139, abs=1)
    assert alone < fit.quantile(0.99).value < plain.fit.quantile(0.99).value


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"historic": [100, 10_000]}, "113 years before the gauge"),
        ({"historic": [130, 10_000, 12_000]}, "in one place only"),
        ({"per_year": 1, "record_years": 45}, "settles the number"),
        ({"block": "year", "date": "none"}, "calendar blocks need dates"),
        ({"block": "year", "historic": [130, 10_000]}, "make no whole block"),
        ({"block": "year", "limit": 5000}, "censored"),
    ],
)
def test_options_that_do_not_go_together(options, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.estimate_file(**PEAKS, **options)
