"""The ways in which NetCDF, Zarr and workbooks hold the same values."""

import re
import zipfile

import h5py
import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from evcore.core.errors import InputError
from tests.hindcasts import scanned, values_of, years_of_waves
from tests.inspecting import SEA, assert_the_sea, grid_of, inspected, said, series_of

VARIABLES = {"hs": (SEA.hs, "m"), "tp": (SEA.period, "s"), "mwd": (SEA.direction, "deg")}
both_forms = pytest.mark.parametrize("form", [grid_of, series_of])


@both_forms
@pytest.mark.parametrize("suffix", ["nc", "zarr"])
def test_groups(tmp_path, form, suffix):
    sea, path = form(VARIABLES), tmp_path / f"a.{suffix}"
    other_times = form({"hs": (SEA.hs / 2, "m")}).isel(time=slice(10))
    tree = xr.DataTree.from_dict({"model/total": sea, "model/swell": other_times})
    tree.to_netcdf(path) if suffix == "nc" else tree.to_zarr(path, consolidated=False)
    assert_the_sea(inspected(path))


def test_of_equal_groups_one_is_chosen_by_its_path(tmp_path):
    sea = grid_of(VARIABLES)
    xr.DataTree.from_dict(
        {"/": sea.coords.to_dataset(), "a": sea, "b": sea[["hs"]].copy(data={"hs": 2 * sea.hs})}
    ).to_netcdf(path := tmp_path / "a.nc", encoding={"/b": {"hs": {"zlib": True, "dtype": "f4"}}})
    with pytest.raises(InputError, match="a/hs, b/hs"):
        scanned([path])
    assert values_of(scanned([path], variables={"hs": "b/hs"})).max() == pytest.approx(2 * SEA.hs.max())


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("fill", [-32767, None])
def test_a_zarr_chunk_that_was_never_written_is_missing(tmp_path, version, fill):
    packing = {
        "dtype": "i2",
        "scale_factor": 0.001,
        "add_offset": 20,
        "_FillValue": fill,
        "chunks": (100, 2, 2),
    }
    grid_of(VARIABLES).to_zarr(path := tmp_path / "a.zarr", zarr_format=version, encoding={"hs": packing})
    (path / "hs" / ("3.0.0" if version == 2 else "c/3/0/0")).unlink()
    facts = inspected(path)
    assert (facts["n_valid"], facts["max"]) == (3600, pytest.approx(SEA.hs.drop(SEA.index[300:400]).max()))


@pytest.mark.parametrize(
    ("origin", "start"),
    [
        ("2000-01-01 12", "12:00"),
        ("2000-1-1T6", "06:00"),
        ("2000-01-01 12:30 UTC", "12:30"),
        ("2000-01-01T12:00:00.000Z", "12:00"),
        ("2000-01-01 12:00:00 +10", "02:00"),
        ("2000-01-01 12:00:00 -3:30", "15:30"),
        ("2000-01-01 12:00:0.0 0:00", "12:00"),
        ("2000-01-01T12:00+0530", "06:30"),
        ("2000-01-01 12:00 UTC+8", "04:00"),
        ("2000-01-01 -06:00", "06:00"),
        ("20000101T120000", "12:00"),
        ("2000/01/01 12:00:00", "12:00"),
        ("01-JAN-2000 12:00", "12:00"),
        ("2000", "00:00"),
        ("2000-01-01 12.30.00 Etc/UTC", "12:30"),
        ("2000-01-01-12:00:00 0", "12:00"),
    ],
)
def test_time_origins(tmp_path, origin, start):
    hours = {"time": ("time", 3 * np.arange(len(SEA)), {"units": f"hours since {origin}"})}
    grid_of(VARIABLES).assign_coords(hours).to_netcdf(tmp_path / "grid.nc")
    series_of(VARIABLES).assign_coords(hours).to_netcdf(tmp_path / "series.nc")
    SEA.set_axis(pd.Index(hours["time"][1], name=f"time (hours since {origin})")).to_csv(
        tmp_path / "table.csv"
    )
    for name in ("grid.nc", "series.nc", "table.csv"):
        assert inspected(tmp_path / name)["start"] == f"2000-01-01T{start}:00"


@both_forms
@pytest.mark.parametrize("zone", ["AEST", "Europe/Oslo", "local time"])
def test_a_zone_by_name_is_refused(tmp_path, form, zone):
    units = {"units": f"hours since 2000-01-01 00:00:00 {zone}"}
    form(VARIABLES).assign_coords(time=("time", np.arange(len(SEA)), units)).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match=f"the zone {zone}"):
        inspected(tmp_path / "a.nc")


@pytest.mark.parametrize("with_valid_time", [True, False])
@pytest.mark.parametrize("n_steps", [4, 6])
def test_forecasts_by_step_give_each_time_its_shortest(tmp_path, with_valid_time, n_steps):
    whole = grid_of(VARIABLES).hs
    index = 4 * np.arange(240)[:, None] + np.arange(n_steps)
    values = whole.values[index] + (np.arange(n_steps) > 3)[:, None, None]
    axes = {"time": whole.time.values[index[:, 0]], "step": pd.to_timedelta(3 * np.arange(n_steps), "h")}
    forecasts = xr.DataArray(
        values, axes | {d: whole[d] for d in whole.dims[1:]}, name="swh", attrs=whole.attrs
    )
    if with_valid_time:
        forecasts = forecasts.assign_coords(valid_time=forecasts.time + forecasts.step)
    forecasts.to_netcdf(tmp_path / "a.nc")
    hindcast = scanned([tmp_path / "a.nc"])
    assert (hindcast.timeline.step_hours, hindcast.timeline.times.size) == (3, 956 + n_steps)
    np.testing.assert_allclose(values_of(hindcast)[:960], whole[:960], rtol=1e-6)


@both_forms
def test_a_winds_components_along_a_dimension(tmp_path, form):
    speed = form({"wind_speed": (SEA.hs, "m/s")}).wind_speed
    (speed * xr.DataArray([-1.2, 1.6], dims="two")).assign_attrs(units="m/s").to_dataset(
        name="wind_speed"
    ).to_netcdf(tmp_path / "a.nc")
    assert inspected(tmp_path / "a.nc", "--variable", "wind_speed")["max"] == pytest.approx(2 * SEA.hs.max())


@both_forms
@pytest.mark.parametrize("encoding", [{}, {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}])
def test_a_storm_above_the_valid_range_stays_and_a_spike_goes(tmp_path, form, encoding):
    hs = SEA.hs.mask(SEA.index == SEA.hs.idxmin(), 25)
    form({"hs": (hs, {"units": "m", "valid_max": 4.0})}).to_netcdf(
        tmp_path / "a.nc", encoding={"hs": encoding}
    )
    facts, n_cells = inspected(tmp_path / "a.nc"), 4 if form is grid_of else 1
    assert (facts["max"], facts["n_valid"]) == (pytest.approx(SEA.hs.max()), n_cells * (len(SEA) - 1))
    assert f"Kept {n_cells * (SEA.hs > 4).sum()} values" in said(facts, "valid_range_passed")


def test_a_run_says_so_too(assess_values, tmp_path):
    sea = years_of_waves(9, latitude=[50], longitude=[1, 2])
    sea.hs.attrs = sea.hs.attrs | {"valid_max": np.float32(sea.hs.max() - 0.01)}
    sea.to_netcdf(tmp_path / "a.nc")
    results, run = assess_values([tmp_path / "a.nc"], methods=["annual-gumbel"])
    assert results.highest_storm.max() == sea.hs.max()
    assert "valid_range_passed" in [finding.code for finding in run.findings]


def test_a_missing_hdf5_filter_is_named(tmp_path):
    grid_of(VARIABLES).drop_vars("hs").to_netcdf(path := tmp_path / "a.nc")
    with h5py.File(path, "a") as file:
        shape = file["tp"].shape
        hs = file.create_dataset(
            "hs", shape, "f4", chunks=shape, compression=32013, allow_unknown_filter=True
        )
        hs.id.write_direct_chunk((0, 0, 0), b"packed")
        hs.attrs["units"] = "m"
        for axis, name in zip(hs.dims, ("time", "latitude", "longitude"), strict=True):
            axis.attach_scale(file[name])
    with pytest.raises(InputError, match=r"HDF5 filter 32013 \(zfp\), which is not installed"):
        inspected(path)


@pytest.mark.parametrize("element", ["row", "c"])
def test_a_workbook_whose_xml_is_out_of_order_loses_nothing(tmp_path, element):
    SEA.rename(columns={"period": "tp"}).to_excel(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as book, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as shuffled:
        for name in book.namelist():
            one = rf"(<{element} (?:(?!</?row).)*?</{element}>)"
            text = book.read(name).decode()
            shuffled.writestr(name, re.sub(one * 2, r"\2\1", text) if "worksheets" in name else text)
    facts = inspected(tmp_path / "b.xlsx")
    assert_the_sea(facts)
    assert facts["n_valid"] == len(SEA)


def test_dates_that_change_their_order_name_the_line_and_the_way_out_works(tmp_path):
    dates = [*SEA.index[:500].strftime("%m/%d/%Y %H:%M"), *SEA.index[500:].strftime("%d/%m/%Y %H:%M")]
    header, *rows = SEA.set_axis(pd.Index(dates, name="time")).to_csv().splitlines(keepends=True)
    (tmp_path / "all.csv").write_text("".join([header, *rows]))
    for options in ([], ["--day-first"]):
        with pytest.raises(InputError, match="from month first to day first at line") as refusal:
            inspected(tmp_path / "all.csv", *options)
    cut = int(re.search(r"at line (\d+)", str(refusal.value))[1]) - 2
    for name, part in (("a.csv", rows[:cut]), ("b.csv", rows[cut:])):
        (tmp_path / name).write_text("".join([header, *part]))
    facts = inspected(tmp_path / "a.csv", tmp_path / "b.csv")
    assert (facts["n_valid"], facts["longest_gap"]) == (len(SEA), None)


@pytest.mark.parametrize("calendar", ["standard", "360_day"])
def test_cdos_absolute_times(tmp_path, calendar):
    days = xr.date_range("2000-01-01", periods=len(SEA), freq="3h", calendar=calendar, use_cftime=True)
    stamps = [float(f"{day.strftime('%Y%m%d')}") + day.hour / 24 for day in days]
    time = "time", stamps, {"units": "day as %Y%m%d.%f", "calendar": calendar}
    grid_of(VARIABLES).assign_coords(time=time).to_netcdf(tmp_path / "a.nc")
    facts = inspected(tmp_path / "a.nc")
    assert (facts["end"], facts["step_hours"]) == (days[-1].isoformat(), 3)


@both_forms
@pytest.mark.parametrize(("name", "dtype"), [("Times", "S"), ("date", "U")])
def test_times_as_text(tmp_path, form, name, dtype):
    texts = SEA.index.strftime("%Y-%m-%d_%H:%M:%S").to_numpy().astype(dtype)
    form(VARIABLES).drop_vars("time").assign({name: ("time", texts)}).to_netcdf(tmp_path / "a.nc")
    facts = inspected(tmp_path / "a.nc")
    assert [facts["start"], facts["end"]] == [SEA.index[i].isoformat() for i in (0, -1)]


def test_axes_that_are_called_rotated_are_true_unless_a_rotation_is_spoken_of(tmp_path):
    grid = grid_of(VARIABLES).rename(latitude="lat", longitude="lon")
    grid.lat.attrs, grid.lon.attrs = {"standard_name": "grid_latitude"}, {"standard_name": "grid_longitude"}
    grid.to_netcdf(tmp_path / "a.nc")
    assert "latitude 55 to 55.5" in inspected(tmp_path / "a.nc")["grid"]
    grid.lat.attrs["long_name"] = "latitude in rotated pole grid"
    grid.to_netcdf(tmp_path / "b.nc")
    with pytest.raises(InputError, match="no latitude and longitude"):
        inspected(tmp_path / "b.nc")


def test_what_netcdf_allows_and_xarray_does_not_is_no_obstacle(tmp_path):
    grid_of(VARIABLES).to_netcdf(path := tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as file:
        for name in ("depth", "band"):
            file.createDimension(name, 2)
        file.createVariable("depth", "f4", ())
        file.createVariable("band", "f4", ("time",))
        file.createVariable("profile", "f4", ("depth", "band"))
        file.createVariable("covariance", "f4", ("depth", "depth"))
        file.createVariable("pairs", file.createCompoundType(np.dtype("f4,i4"), "pair"), ("band",))
        file.createVariable("lists", file.createVLType(np.int32, "list"), ("band",))
    assert_the_sea(inspected(path))
