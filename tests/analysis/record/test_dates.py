"""The objects in which people hold a series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import evilib

RAIN = evilib.datasets.load("rain", dates=True)[:"1953"]
FORMS = {
    "frame": RAIN.to_frame(),
    "xarray": RAIN.to_xarray(),
    "xarray at one place": RAIN.to_xarray().expand_dims(lat=[50.0], lon=[-4.0]),
    "xarray with cftime": RAIN.to_xarray().convert_calendar("standard", "date", use_cftime=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_gives_the_answers_of_the_series(form):
    expected = evilib.estimate(RAIN, "gpd_ml").return_level(years=100)
    assert evilib.estimate(FORMS[form], "gpd_ml").return_level(years=100) == expected
    assert evilib.block_maxima(FORMS[form]).to_dict() == RAIN.resample("YS").max().to_dict()
    assert evilib.decluster(FORMS[form]).to_dict() == evilib.decluster(RAIN).to_dict()


@pytest.mark.parametrize(("calendar", "days"), [("noleap", 365), ("360_day", 360)])
def test_a_climate_models_years_have_their_own_length(calendar, days):
    time = xr.date_range("0850", periods=30 * days, calendar=calendar, use_cftime=True)
    x = xr.DataArray(RAIN.to_numpy()[: time.size], {"time": time})
    assert evilib.estimate(x, "hill").per_year == pytest.approx(days, rel=1e-3)
    assert evilib.block_maxima(x).tolist() == x.groupby("time.year").max().to_numpy().tolist()


def test_several_places_are_refused():
    with pytest.raises(ValueError, match=r"at one place.*'lat'"):
        evilib.estimate(RAIN.to_xarray().expand_dims(lat=[50.0, 51.0]))


def test_years_as_the_index():
    maxima = RAIN.groupby(RAIN.index.year).max()
    early = maxima.set_axis(pd.RangeIndex(1014, 1054, name="water_year"))
    for series in (maxima, maxima[::-1], maxima.drop([1920, 1921]), early):
        fit = evilib.estimate(series, "gev")
        assert fit.return_level(years=100).ci == fit.return_level(100).ci


def test_a_list_of_periods_gives_a_list_of_levels():
    fit, periods = evilib.estimate(RAIN, "gpd_ml"), [2, 10, 100]
    assert fit.return_level(periods) == [fit.return_level(t) for t in periods]
    assert fit.return_level(years=np.array(periods)) == [fit.return_level(years=t) for t in periods]
