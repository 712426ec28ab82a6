"""From a file to the series that is analysed. The files in cases/ are made up."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import evilib
from evilib._reading.reader import Options, read_records
from evilib._reading.series import series_of

CASES = Path(__file__).with_name("cases")
FALLS = {"transform": "log-returns", "tail": "left"}
RNG = np.random.default_rng(1)
DAYS = pd.bdate_range("2020-01-01", periods=80, name="date")
PRICES = pd.Series(100 * np.exp(np.cumsum(RNG.normal(0, 0.01, 80))), DAYS, name="close")
OTHER = pd.Series(5 * np.exp(np.cumsum(RNG.normal(0, 0.01, 80))), DAYS, name="close")
LOSSES = np.round(100 * (1 + RNG.pareto(2, 200)), 2)


def returns(prices):
    return np.log(prices / prices.shift()).iloc[1:]


def as_file(table, **options):
    index = isinstance(table.index, pd.DatetimeIndex)
    return io.StringIO(table.to_csv(index=index, **options))


def series(file, how="log-returns", **options):
    """The series alone, without the cost of a fit."""
    records = read_records(file, Options(**options), observations=True)
    return series_of(records, np.arange(records.values.size), how, in_years=False).values


@pytest.mark.parametrize(
    ("name", "options", "n", "total", "extreme"),
    [
        ("newest_first_us.csv", FALLS, 399, -0.399716, -0.564653),
        ("stacked_tickers.csv", FALLS, 298, 0.117935, -0.0630658),
        ("holiday_gap.csv", FALLS, 118, np.log(45.45 / 51.44), -0.144482),
        ("sections_rejected.am", {"column": 2}, 40, 1584.7, 90.598),
        ("aligned_blank.txt", {"column": "flow"}, 54, 1631.3, 106.6),
        ("sentinel_99_pile.txt", {"missing": 99}, 270, 581.58, 4.99),
        ("format_row.rdb", {}, 40, 48750, 3564),
        ("format_row.rdb", {"column": "peak_va"}, 40, 48750, 3564),
        ("r_write_table_tab.txt", {"column": "loss"}, 60, 12243.9, 1268.78),
        ("unit_suffix.csv", {}, 60, 1171.4, 55.2),
        ("compressed.csv.gz", {}, 60, 1171.4, 55.2),
        ("narrative_total.csv", {"column": "injuries"}, 200, 731, 121),
        ("damage_suffix.csv", {}, 120, 4994400, 906600),
        ("estimated_star.txt", {"column": "rain"}, 180, 10693.3, 157.3),
        ("greater_than.csv", {}, 40, 4847, 170),
    ],
)
def test_cases(name, options, n, total, extreme):
    result = evilib.estimate_file(CASES / name, **options)
    values = result.series[None]
    found = values.min() if options is FALLS else values.max()
    assert (result.fit.n, values.sum(), found) == pytest.approx((n, total, extreme), rel=1e-5)


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("freq_sparse.csv", {}, "counts.*--counts.* to 'count'"),
        ("freq_sparse.csv", {"column": "degree"}, "--counts"),
        ("percentile_table.hgrm", {"column": "Value"}, "table of percentiles"),
        ("sentinel_99_pile.txt", {"column": "WVHT"}, "99 occurs 30 times.*--missing 99"),
        ("freq_sparse.csv", {"counts": 2, "transform": "differences"}, "no order in time"),
        ("freq_sparse.csv", {"counts": 2, "column": 2}, "given to both"),
        ("policy_limits.csv", {"limit": "cap"}, "no column 'cap' for --limit"),
        ("policy_limits.csv", {"censored": "limit"}, "line 2: '10000' .* 1 or 0"),
        ("policy_limits.csv", {"limit": 2, "transform": "absolute"}, "not known exactly"),
        ("unit_suffix.csv", {"return_periods": [10]}, "--per-year.*no dates were found"),
        ("stacked_tickers.csv", {"return_periods": [10]}, "2 series.*--by"),
    ],
)
def test_cases_that_must_stop(name, options, cause):
    with pytest.raises(ValueError, match=cause):
        evilib.estimate_file(CASES / name, **options)


def test_a_positive_left_tail_stays_positive_unless_told_otherwise():
    def lowest(**options):
        fit = evilib.estimate_file(CASES / "low_flows.csv", tail="left", **options).fit
        return fit.quantile(1e-6).value

    assert lowest(lower=2) > 2 > lowest() > 0 > lowest(lower="none")


def test_an_ordinary_quantile_has_an_answer():
    answers = evilib.estimate_file(CASES / "quantile_99_refused.csv").answers
    assert answers["value"][0] == pytest.approx(60_000, rel=0.1)


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.permutations(range(80)) | st.just(range(79, -1, -1)) | st.just(np.r_[40:80, 0:40]))
def test_the_order_of_the_rows_does_not_matter(order):
    found = series(as_file(PRICES.iloc[list(order)], date_format="%m/%d/%Y"))
    assert_allclose(found, returns(PRICES))
    assert_array_equal(found.index, DAYS[1:])


def test_the_file_s_order_can_be_kept():
    assert_allclose(series(as_file(PRICES[::-1]), date="none"), returns(PRICES[::-1]))


def labelled(name):
    return pd.concat(
        [PRICES.to_frame().assign(**{name: "A"}), OTHER.to_frame().assign(**{name: "B"})]
    )


@pytest.mark.parametrize(
    "table",
    [
        pd.concat([PRICES, OTHER]),
        pd.concat([PRICES[::-1], OTHER[::-1]]),
        labelled("firm").sort_index(kind="stable"),
        labelled("ticker").reset_index(drop=True),
        labelled("ticker").set_axis(pd.bdate_range("2020", periods=160, name="date")),
        labelled("firm").iloc[np.r_[0:80, 159:79:-1]],
    ],
    ids=["stacked", "newest first", "interleaved", "undated", "one after the other", "both ways"],
)
def test_no_return_joins_two_series(table):
    assert_allclose(series(as_file(table)), np.r_[returns(PRICES), returns(OTHER)])


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (pd.concat([PRICES, OTHER]).sort_index(kind="stable"), "different series.*--by"),
        (pd.concat([PRICES, OTHER]).sample(frac=1, random_state=0), "repeat and are out of order"),
        (PRICES.rename({DAYS[70]: pd.Timestamp("2002-04-08")}), "out of order at line 72"),
    ],
)
def test_a_doubtful_order_stops_a_transform_only(table, cause):
    with pytest.raises(ValueError, match=cause):
        series(as_file(table))
    assert sorted(series(as_file(table), "none")) == sorted(table)


def test_several_trades_a_day_and_the_repeated_hour_keep_their_order():
    trades = PRICES.set_axis(DAYS[:20].repeat(4))
    assert_allclose(series(as_file(trades)), returns(PRICES))
    local = pd.date_range("2020-10-24", periods=400, freq="15min", tz="Europe/Paris", name="date")
    levels = pd.Series(np.sqrt(np.arange(400)), local.tz_localize(None), name="x")
    assert_allclose(series(as_file(levels), "differences"), np.diff(levels))


def test_ambiguous_dates_stop_only_what_depends_on_them():
    monthly = PRICES.set_axis(pd.date_range("2010", periods=80, freq="MS", name="date"))
    for table in (monthly, monthly[::-1]):
        assert_allclose(series(as_file(table, date_format="%d/%m/%Y")), returns(PRICES))
    with pytest.raises(ValueError, match=r"ambiguous.*--date-order"):
        evilib.estimate_file(as_file(monthly, date_format="%d/%m/%Y"), return_periods=[10])
    early = PRICES[DAYS.day <= 12]
    with pytest.raises(ValueError, match=r"ambiguous.*--date-order"):
        series(as_file(early, date_format="%d/%m/%Y"))
    in_one_month = returns(early).where(early.index.month[1:] == early.index.month[:-1])
    assert_allclose(series(as_file(early, date_format="%d/%m/%Y"), date_order="dmy"), in_one_month)


def test_a_blank_date_in_an_ordered_file_does_not_stop_the_returns():
    text = as_file(PRICES).read().replace(str(DAYS[9].date()), "")
    assert_allclose(series(io.StringIO(text)), returns(PRICES))


def test_returns_span_holidays_but_not_real_gaps():
    holidays = PRICES.mask(np.isin(np.arange(80), [10, 30, 31]))
    assert_allclose(series(as_file(holidays)), returns(holidays.dropna()))
    suspended = PRICES.mask((np.arange(80) // 20) == 1)
    assert_allclose(series(as_file(suspended)), returns(suspended))
    river = holidays.set_axis(pd.date_range("2020", periods=80, name="date"))
    assert_allclose(series(as_file(river)), returns(river))
    thin = PRICES.set_axis(DAYS[0] + pd.to_timedelta(np.cumsum(np.resize([1, 3, 2], 80)), "D"))
    halted = thin.set_axis(thin.index[:40].append(thin.index[40:] + pd.Timedelta(weeks=9)))
    assert np.isnan(series(as_file(halted.rename_axis("date")))).tolist().index(True) == 39
    years_later = PRICES.set_axis(DAYS[:40].append(DAYS[40:] + pd.Timedelta(weeks=100)))
    assert_allclose(series(as_file(years_later)), returns(PRICES).mask(np.arange(79) == 39))


@pytest.mark.parametrize(
    ("header", "spelling"), [("date,p", "%y%m%d"), ("Handelstag,p", "%Y%m%d"), ("", "%Y,%m,%d")]
)
def test_dates_that_look_like_numbers_still_give_the_order(header, spelling):
    rows = "".join(f"{day:{spelling}},{price}\n" for day, price in PRICES[::-1].items())
    assert_allclose(series(io.StringIO(f"{header}\n{rows}")), returns(PRICES))


def test_dates_that_cannot_be_read_stop_a_transform():
    rows = "".join(f"{day.day} sty {day.year},{price}\n" for day, price in PRICES.items())
    with pytest.raises(ValueError, match=r"line 2: '1 sty 2020' .* not a date.*--date"):
        series(io.StringIO(f"kiedy,p\n{rows}"))


def test_stations_are_not_pooled_into_a_return_period():
    rows = [f"{39001 + i % 2},{1950 + i // 2}-0{1 + i % 2}-15,{x}" for i, x in enumerate(LOSSES)]
    text = "\n".join(["station,date,peak", *rows])
    with pytest.raises(ValueError, match=r"2 series.*--by"):
        evilib.estimate_file(io.StringIO(text), return_periods=[100])
    result = evilib.estimate_file(io.StringIO(text), return_periods=[100], by="station")
    assert [fit.per_year for fit in result.fits.values()] == [1, 1]


def test_each_group_has_the_fit_that_it_would_have_alone():
    table = pd.concat([labelled("firm"), OTHER[:2].to_frame().assign(firm="C")])
    result = evilib.estimate_file(as_file(table[::-1]), by="firm", **FALLS)
    assert result.fits["B"].xi == pytest.approx(evilib.estimate(returns(OTHER), tail="left").xi)
    assert "too few" in result.failures["C"]
    assert result.table()["n"].to_dict() == {"C": "1", "B": "79", "A": "79"}
    with pytest.raises(ValueError, match="each group"):
        _ = result.fit
    with pytest.raises(ValueError, match="Did you mean 'hill'"):
        evilib.estimate_file(as_file(table), "hil", by="firm")


TALLY = pd.Series(np.floor(1 + RNG.pareto(1.5, 3000)).astype(int)).value_counts()


def test_counts_give_the_fit_of_the_values_written_out():
    text = f"size,count\n{TALLY.to_csv(header=False)}Total,3000\n"
    fit = evilib.estimate_file(io.StringIO(text), "hill", k=100, counts="count").fit
    assert fit.n == 3000
    assert fit.xi == evilib.estimate(np.repeat(TALLY.index, TALLY), "hill", k=100).xi
    with pytest.raises(ValueError, match=r"line 2: '0\.5' in column 'count' is not a whole"):
        evilib.estimate_file(io.StringIO(text.replace("t\n", "t\n77,0.5\n")), counts="count")


@pytest.mark.parametrize(
    "text",
    [
        "size,count\n" + TALLY.to_csv(header=False),
        "size,Freq\n" + TALLY.sample(frac=1, random_state=0).to_csv(header=False),
        "size,n\n" + TALLY.sort_index()[:12].to_csv(header=False),
        "deaths,wars\n" + TALLY.sort_index().to_csv(header=False),
        "".join(f"{count:7} {size}\n" for size, count in TALLY.sort_index().items()),
        "site,size,count\n" + "".join(f"{s},{v},{n}\n" for s in "ab" for v, n in TALLY.items()),
        "wait,count\n" + "".join(f"{v}ms,{n}\n" for v, n in TALLY.items()),
        "class,count\n0-9,900\n10-19,80\n20-29,11\n30-49,4\n50+,1\n",
        "50% 1.2ms\n75% 1.9ms\n90% 3.1ms\n99% 12.0ms\n100% 1.1s\n",
        "percentile,ms\n50,3.1\n75,4\n90,6.5\n99,20\n99.9,80\n",
        ",ms\np50,3.1\np75,4\np90,6.5\np99,20\np99.9,80\n",
        "quantile,loss\n" + "".join(f"{p / 100},{1 / (1 - p / 100):.2f}\n" for p in range(1, 100)),
    ],
    ids=lambda text: text[:12],
)
def test_a_table_of_counts_or_percentiles_is_not_taken_for_observations(text):
    with pytest.raises(ValueError, match=r"looks like a table.*--counts"):
        series(io.StringIO(text), "none")
    assert series(io.StringIO(text), "none", counts="none", column=2).size >= 5


@pytest.mark.parametrize(
    "beside",
    [
        {"probability": np.arange(1, 201) / 201},
        {"percentile": 100 * np.arange(1, 201) / 201},
        {"percent": np.round(100 * np.sort(LOSSES) / LOSSES.sum(), 2)},
        {"cumulative percentage": np.round(100 * np.sort(LOSSES).cumsum() / LOSSES.sum(), 2)},
        {"n": RNG.integers(20, 40, 200), "area": RNG.random(200)},
        {"rank": np.arange(200, 0, -1)},
        {"count": RNG.integers(1, 9, 200), "policy": [f"P-{i}" for i in range(200)]},
        {"deaths": np.sort(RNG.poisson(3, 200))},
    ],
    ids=lambda beside: next(iter(beside)),
)
def test_sorted_observations_are_not_taken_for_such_a_table(beside):
    table = pd.DataFrame({"loss": np.sort(LOSSES), **beside})
    assert_array_equal(series(as_file(table), "none", column="loss"), np.sort(LOSSES))


def test_counts_can_be_the_observations():
    for labels in ({"word": [f"w{i}" for i in TALLY.index]}, {"rank": range(1, TALLY.size + 1)}):
        table = pd.DataFrame({**labels, "count": TALLY.to_numpy()})
        assert_array_equal(series(as_file(table), "none"), TALLY)


@pytest.mark.parametrize("codes", [[-9999], [-99.9], [9999] * 3, [99999, -999], [9.96921e36]])
def test_a_missing_value_code_stops_the_analysis_until_it_is_settled(codes):
    column = pd.Series([*LOSSES[:50], *codes, *LOSSES[50:]], name="loss")
    with pytest.raises(ValueError, match="code for a missing value") as stopped:
        series(as_file(column), "none")
    assert all(f"--missing {code:g}" in str(stopped.value) for code in codes)
    assert_array_equal(series(as_file(column), "none", missing=codes).dropna(), LOSSES)
    assert_array_equal(series(as_file(column), "none", missing="none"), column)


def test_a_real_cap_is_not_a_code():
    capped = pd.Series(np.minimum(4 * LOSSES, 999), name="loss")
    assert_array_equal(series(as_file(capped), "none"), capped)


def test_a_second_opinion_sees_the_same_censored_data():
    table = pd.read_csv(CASES / "policy_limits.csv")
    result = evilib.estimate_file(CASES / "policy_limits.csv", limit="limit", k=50, level=0.9)
    direct = evilib.estimate(
        table["paid"], "hill", censored=table["paid"] >= table["limit"], level=0.9
    )
    assert result.refit("hill").ci == direct.ci


def test_limits_and_flags_mark_the_same_values():
    table = pd.read_csv(CASES / "policy_limits.csv")
    reached = table["paid"] >= table["limit"]

    def censored(table, **options):
        return read_records(as_file(table), Options(**options), observations=True).censored

    assert reached.sum() == 40
    assert_array_equal(censored(table, limit="limit"), reached)
    for flags in (reached, reached.astype(int), reached.map({True: "Yes", False: "no"})):
        assert_array_equal(censored(table[["paid"]].assign(cut=flags), censored="cut"), reached)
    assert_array_equal(censored(table[["paid"]], limit="5000"), table["paid"] >= 5000)
    unlimited = table.assign(limit=table["limit"].where(reached, -99))
    with pytest.raises(ValueError, match=r"line 2: '-99' .* no limit.*--missing"):
        censored(unlimited, limit="limit")
    assert_array_equal(censored(unlimited, limit="limit", missing=-99), reached)
