"""`analyse` on Datasets, dask arrays and pandas."""

import tracemalloc
from functools import partial

import dask
import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import evcore
import flows
from evcore.analysis.method import DEFAULTS
from tasks.configuration.methods import DEFAULT_METHODS, MethodSettings
from tasks.synthetic import CycloneRegion, write_cyclone_hindcast
from tests.hindcasts import packed, save, years_of_waves

LIMITS = ["return_value", "return_value_lower", "return_value_upper"]
GEV = evcore.Model(distribution="gev")


@pytest.fixture(scope="module")
def sea():
    return years_of_waves(12)


def refuse(*_, **__):
    raise AssertionError("something was computed")


def test_the_default_methods_are_a_configurations():
    assert {settings.name: settings.method for settings in DEFAULT_METHODS} == DEFAULTS


def assert_lazy_and_as_a_run(files, assess_values):
    with xr.open_mfdataset(files) as opened:
        with dask.config.set(scheduler=refuse):
            lazy = evcore.analyse(opened, "default")
        assert all(variable.chunks for variable in lazy.data_vars.values())
        results = lazy.compute()
    of_run, _ = assess_values(files)
    for name in [*LIMITS, "status", "n_samples", "second_population_borrowed", "years_observed"]:
        np.testing.assert_allclose(results[name], of_run[name], rtol=1e-3, atol=1e-5, err_msg=name)
    assert list(results.method.values) == list(of_run.method.values)
    return results


def test_files_with_land_and_ice_give_a_runs_values(sea, assess_values, tmp_path):
    sea = sea.rename(time="valid_time", hs="swh").copy(deep=True)
    sea.swh[:, 0, 0], sea.swh[(sea.valid_time.dt.month == 2).values, 1, 1] = np.nan, 0
    encoding = {"swh": packed()["hs"]}
    files = [
        save(part, tmp_path / f"{year}.nc", encoding=encoding)
        for year, part in sea.groupby("valid_time.year")
    ]
    assert_lazy_and_as_a_run(files, assess_values)


def test_cyclones_are_borrowed_as_in_a_run(assess_values, tmp_path):
    write_cyclone_hindcast(CycloneRegion(rows=12, columns=12, years=20), tmp_path)
    results = assert_lazy_and_as_a_run(sorted(tmp_path.glob("*.nc")), assess_values)
    assert (results.second_population_borrowed > 0.5).any()


@pytest.mark.parametrize(
    "chunks", [{"time": 97}, {"latitude": 1, "longitude": 3}, {"time": 5000, "latitude": 2}]
)
def test_chunks_change_nothing(sea, chunks):
    methods = {
        "shared": evcore.Method(model=GEV, shape_radius_km=200),
        "weekly": evcore.Method(sample="weekly", model=evcore.Model(trend="linear")),
        "auto": evcore.Method(sample="storms", model=DEFAULTS["storms-gpd"].model, separation_hours="auto"),
        "bayes": DEFAULTS["storms-bayes"],
    }
    data = sea.hs.transpose("longitude", "time", "latitude")
    xr.testing.assert_allclose(
        evcore.analyse(data.chunk(chunks), methods).compute(), evcore.analyse(data, methods)
    )


def test_a_method_of_whole_series_is_lazy_too(sea):
    method, series = evcore.Method(model=GEV, largest=3), sea.hs[:, 0, 0]
    xr.testing.assert_allclose(
        evcore.analyse(series.chunk(time=500), method).compute(), evcore.analyse(series, method)
    )


def test_memory_holds_a_small_part_of_the_data():
    time = pd.date_range("1980", periods=24 * 366 * 20, freq="h")
    waves = dask.array.sin(dask.array.arange(time.size, chunks=4392)[:, None] / np.linspace(20, 30, 200))
    lazy = evcore.analyse(
        xr.DataArray(3 + waves, {"time": time}, ("time", "cell")), ["annual-gumbel", "storms-gpd"]
    )
    tracemalloc.start()
    try:
        assert (lazy.years_observed.compute(scheduler="synchronous") > 20).all()
        assert tracemalloc.get_traced_memory()[1] < waves.nbytes / 3
    finally:
        tracemalloc.stop()


def test_pandas_data_in_any_zone_and_order(sea):
    series = sea.hs[:, 0, 0]
    expected = evcore.analyse(series, "storms-bayes").return_value.values
    local = series.to_series().tz_localize("UTC").tz_convert("Australia/Sydney")[::-1]
    for data in (local, local.astype("Float64"), pd.DataFrame({"Tp": 9.0, "WVHT": local, "ship": "a"})):
        np.testing.assert_allclose(evcore.analyse(data, "storms-bayes").return_value, expected, rtol=1e-6)


def test_a_table_may_have_its_dates_in_a_column(sea):
    series = sea.hs[:, 0, 0]
    table = pd.DataFrame({"when": series.time, "swh": series})
    for function in (evcore.block_maxima, partial(evcore.storm_peaks, threshold=5)):
        np.testing.assert_array_equal(function(table), function(series))


def test_methods_and_periods_may_be_given_in_short(sea):
    series = sea.hs[:, 0, 0]
    results = evcore.analyse(series, ["default", evcore.Method(model=GEV)], return_periods=50)
    assert results.method.values.tolist() == [*DEFAULTS, "annual-gev"]
    ours = evcore.analyse(series, {"ours": "annual-gumbel"}).return_value.sel(return_period=50)
    assert ours.item() == pytest.approx(results.return_value.sel({"method": "annual-gumbel"}).item())
    with pytest.raises(TypeError, match=r"give Method\(sample"):
        evcore.analyse(series, GEV)


def test_hs_is_chosen_as_in_a_run_and_unbelievable_values_are_flagged(sea):
    both = xr.Dataset({"total": sea.hs.copy(), "hs": (2 * sea.hs).drop_attrs()})
    both.total[100, 0, 0] = 999
    with pytest.raises(ValueError, match=r"2 candidates for hs.*variable="):
        evcore.analyse(both)
    results = evcore.analyse(both.rename(hs="hs_swell"))
    xr.testing.assert_allclose(results.return_value, evcore.analyse(sea.hs).return_value)
    assert (results.status & int(evcore.Status.IMPLAUSIBLE_VALUES) != 0).values.ravel().tolist() == [True] + [
        False
    ] * 11
    xr.testing.assert_allclose(
        evcore.analyse(both, variable="hs").return_value, 2 * results.return_value, rtol=1e-5
    )


@pytest.mark.parametrize("units", ["m", "cm"])
def test_without_a_method_it_equals_a_run_whatever_holds_the_values(sea, assess_values, tmp_path, units):
    hs = sea.hs.isel(latitude=[0], longitude=[0, 1]).drop_attrs() * {"m": 1, "cm": 100}[units]
    hs[100:160], hs[5000] = 0, 45 * {"m": 1, "cm": 100}[units]
    data = hs.assign_attrs(units=units).to_dataset(name="VAVH")
    of_run = assess_values(save(data, tmp_path / "hs.nc"))[0].sel({"method": "storms-bayes"})
    for given in (data, data.VAVH, data.VAVH.chunk(time=5000)):
        results = evcore.analyse(given).compute()
        assert results.return_value.units == "m"
        for name in (*LIMITS, "status", "years_observed"):
            np.testing.assert_allclose(results[name], of_run[name], rtol=1e-5, err_msg=name)


def test_zeros_are_kept_when_asked_and_in_any_other_variable(sea):
    masked = sea.hs.where(sea.time.dt.day < 9, 0)
    expected = evcore.analyse(masked.rename("x").drop_attrs()).return_value
    xr.testing.assert_allclose(evcore.analyse(masked, zero_is_missing=False).return_value, expected)
    with pytest.warns(UserWarning, match="zero_is_missing=False"):
        assert (evcore.analyse(masked).return_value / expected).mean() > 1.1


@pytest.mark.parametrize(
    ("change", "keys", "words"),
    [
        (lambda sea: sea.assign(swh=sea.hs), {}, "2 candidates for hs"),
        (lambda sea: (100 * sea.hs).drop_attrs(), {}, "above 30 m. Set its attribute units"),
        (lambda sea: sea.hs.assign_attrs(units="s"), {}, "unknown units"),
        (
            lambda sea: sea.rename(hs="x").drop_attrs(),
            {},
            "no variable is known as Hs; set variable to one of x",
        ),
        (lambda sea: sea, {"variable": "swh"}, "no variable 'swh'"),
        (lambda sea: sea, {"method": "gumbel"}, "'gumbel' is no method.*storms-bayes"),
        (
            lambda sea: sea,
            {"method": ["annual-gumbel", evcore.Method()]},
            "two methods are named annual-gumbel",
        ),
        (lambda sea: sea, {"method": {"sample": "storms"}}, "'storms' is no method"),
        (lambda sea: pd.Series([1.0, 2.0]), {}, "the index must hold dates"),
    ],
)
def test_what_is_unclear_is_refused(sea, change, keys, words):
    with pytest.raises(ValueError, match=words):
        evcore.analyse(change(sea), **keys)


@pytest.mark.parametrize("sample", ["annual", "monthly", "weekly", "storms", "all"])
def test_a_method_means_what_the_same_words_mean_in_a_configuration(sample):
    assert evcore.Method(sample=sample) == MethodSettings(sample=sample).method


def test_dir_lists_the_public_names():
    assert (dir(evcore), dir(flows)) == (sorted(evcore.__all__), sorted(flows.__all__))


def test_a_wind_comes_from_its_components_in_any_unit(sea):
    knots = {name: (sea.hs * size * 3600 / 1852).drop_attrs() for name, size in (("u10", 3), ("v10", -4))}
    wind = xr.Dataset({name: each.assign_attrs(units="knots") for name, each in knots.items()})
    expected = evcore.analyse((5 * sea.hs).drop_attrs().rename("x"), "annual-gumbel").return_value
    for data in (wind, wind.chunk(time=5000)):
        results = evcore.analyse(data, "annual-gumbel", variable="wind_speed").return_value
        np.testing.assert_allclose(results, expected, rtol=1e-5)
