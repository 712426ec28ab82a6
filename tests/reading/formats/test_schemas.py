"""Parquet and NetCDF say what their columns hold, so nothing about their rows is guessed."""

import io
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

import evilib
from evilib._reading.formats import schemas, source

RAIN = Path(__file__).parents[1] / "cases" / "rain.nc"
VALUES = [1.5, 20.25, 3.0, 400.0, 5.5, 6.75, 437.0]  # the last is the sum of the others
DAYS = pd.date_range("2000-01-01", periods=7, name="time")


def read(frame, **options):
    return evilib.read_column(io.BytesIO(frame.to_parquet()), **options)


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (DAYS.to_period("D"), DAYS),
        (pd.period_range("2000", periods=7, freq="M"), pd.date_range("2000", None, 7, "MS")),
        (DAYS.as_unit("s").rename(None), DAYS),
        (DAYS.tz_localize("UTC").tz_convert("Asia/Tokyo"), DAYS),
        (pd.Index(DAYS.date), DAYS),
        (pd.Index(DAYS.strftime("%d %b %Y"), name="day"), DAYS),
        (pd.Index(DAYS.strftime("%Y%m%d").astype(int), name="date"), DAYS),
        (pd.RangeIndex(2000, 2007, name="year"), pd.date_range("2000", None, 7, "YS")),
    ],
    ids=["days", "months", "seconds", "zone", "dates", "text", "figures", "years"],
)
def test_dates_in_parquet(index, dates):
    frame = pd.DataFrame({"x": VALUES}, index)
    for saved in (frame, frame.reset_index()):
        column = read(saved)
        assert column.values.tolist() == VALUES
        assert_array_equal(column.dates, dates)


def test_periods_are_known_in_a_process_that_has_not_written_any(tmp_path):
    pd.DataFrame({"x": VALUES}, DAYS.to_period("D")).to_parquet(file := tmp_path / "x.parquet")
    code = "import evilib, sys; print(evilib.read_column(sys.argv[1]).dates[0])"
    assert subprocess.check_output([sys.executable, "-c", code, file]).startswith(b"2000-01-01")


@pytest.mark.parametrize("name", ["#10", "Max Power", "Total", "[Values]", "Source: us", "", None])
@pytest.mark.parametrize("row", [0, 3, 6])
def test_no_row_of_a_parquet_file_is_left_out(name, row):
    names = list("abcdefg")
    names[row] = name
    column = read(pd.DataFrame({"who": names, "x": VALUES}))
    assert column.values.tolist() == VALUES
    assert not [note for note in column.notes if "left out" in note.lower()]


def test_the_schema_says_which_columns_hold_numbers():
    late = [nan] * 600 + VALUES
    frame = pd.DataFrame({"area": "007", "x": late, "wet": True, "tags": [[1, 2]] * len(late)})
    assert_array_equal(read(frame).values, late)


@pytest.mark.parametrize("dtype", ["float32", "Int64", "uint8", "category", "double[pyarrow]"])
def test_types_of_numbers(dtype):
    cells = [7, 1, 30] if dtype == "uint8" else [7, None, 30]
    column = read(pd.DataFrame({"x": pd.Series(cells, dtype=dtype)}))
    assert_array_equal(column.values, np.array(cells, float))


def test_text_in_parquet_is_read_as_it_is_written():
    frame = pd.DataFrame({"x": ["1.200,5", None, "2K", "n/a"]})
    assert_array_equal(read(frame).values, [1200.5, nan, 2000, nan])
    assert_array_equal(read(frame, lines="1-2").values, [1200.5, nan])


@pytest.mark.parametrize("cell", ["Total", np.inf])
def test_a_bad_cell_in_parquet_names_its_row(cell):
    frame = pd.DataFrame({"x": [type(cell)(1), type(cell)(5), cell]})
    with pytest.raises(ValueError, match=f"row 3: '{cell}' in column 'x'"):
        read(frame)


def test_stored_times_and_huge_whole_numbers_do_not_turn_into_other_numbers():
    frame = pd.DataFrame({"when": DAYS[:2], "x": np.array([2**64 - 1, 3], "uint64")})
    assert read(frame).values.tolist() == [2.0**64, 3]
    with pytest.raises(ValueError, match=r"row 1: '2000-01-01.* not a finite number"):
        read(frame, column="when")


def test_groups_limits_and_flags_in_parquet():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"site": np.repeat([7, 8], 200), "x": 1 + rng.pareto(2, 400)})
    frame = frame.assign(cap=np.where(frame.index % 2, 3.0, nan), open=frame.index % 9 == 0)
    file = io.BytesIO(frame.to_parquet())
    result = evilib.estimate_file(file, "hill", k=50, by="site", limit="cap", censored="open")
    for site, part in frame.groupby("site"):
        censored = (part["x"] >= part["cap"]) | part["open"]
        direct = evilib.estimate(part["x"], "hill", k=50, censored=censored)
        assert result.fits[str(site)].xi == direct.xi


@pytest.fixture
def xarray():
    return pytest.importorskip("xarray")


def test_a_netcdf_series(xarray):
    series = evilib.estimate_file(RAIN).series[None]
    assert (series.count(), series.sum(), series.max()) == pytest.approx((800, 6475, 45.9))
    assert_array_equal(series.index, pd.date_range("2001-01-01", periods=800))


@pytest.mark.parametrize("engine", ["scipy", "h5netcdf"])
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_one_point_of_a_grid_with_packed_and_filled_values(xarray, tmp_path, engine, calendar):
    rain = np.array([*VALUES[:6], nan])
    data = xarray.Dataset(
        {
            "pr": (("time", "lat", "lon"), rain[:, None, None]),
            "tas": ("time", np.linspace(270, 271, 7)),
            "bounds": (("time", "ends"), np.arange(14.0).reshape(7, 2)),
            "crs": 0,
        },
        {"time": ("time", range(7), {"bounds": "bounds"}), "lat": [52.5], "lon": [0.5]},
    )
    data["time"].attrs |= {"units": "days since 2000-01-01", "calendar": calendar}
    packing = {"pr": {"dtype": "int16", "scale_factor": 0.25, "_FillValue": -32767}}
    data.to_netcdf(file := tmp_path / "x.nc", engine=engine, encoding=packing)
    with pytest.raises(ValueError, match=r"'pr', 'tas'.*--column"):
        evilib.read_column(file)
    column = evilib.read_column(file, column="pr")
    assert_allclose(column.values, rain)
    assert_array_equal(column.dates, DAYS)


def test_netcdf_that_is_a_grid_damaged_or_too_large(xarray, tmp_path, monkeypatch):
    xarray.Dataset({"pr": (("time", "lat"), np.ones((7, 3)))}).to_netcdf(file := tmp_path / "x.nc")
    with pytest.raises(ValueError, match=r"not a series at one place.*'lat' \(3\)"):
        evilib.read_column(file)
    with pytest.raises(ValueError, match="NetCDF file is damaged"):
        evilib.read_column(io.BytesIO(RAIN.read_bytes()[:5000]))
    monkeypatch.setattr(source, "MAX_LINES", 799)
    with pytest.raises(ValueError, match="over the limit"):
        evilib.read_column(RAIN)


def test_netcdf_without_xarray_says_what_to_install(monkeypatch):
    monkeypatch.setattr(schemas, "find_spec", lambda name: None)
    with pytest.raises(ValueError, match=r"NetCDF.*pip install xarray"):
        evilib.read_column(RAIN)
