"""The forms in which producers store a hindcast all give the values that were put in."""

import gzip
import zipfile

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore.core.findings import messages
from tasks.hindcast import header_reading, pieces
from tasks.hindcast.positions import unrotate
from tests.hindcasts import HS_ATTRIBUTES, packed, save, scanned, values_of, waves


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("order", [("time", "latitude", "longitude"), ("longitude", "time", "latitude")])
def test_formats_and_dimension_orders(tmp_path, file_format, order):
    data = waves()
    path = save(data.transpose(*order), tmp_path / "a.nc", format=file_format, encoding=packed())
    assert_array_equal(values_of(scanned(path)), data.hs)


@pytest.mark.parametrize(
    ("name", "attributes"),
    [
        ("swh", {"standard_name": "unknown"}),
        ("VHM0", {}),
        ("HTSGW_surface", {}),
        ("anything", {"standard_name": "significant_height_of_wind_and_swell_waves"}),
        ("p140229", {"long_name": "Significant height of combined wind waves and swell"}),
    ],
)
def test_hs_is_found_beside_its_partitions(tmp_path, name, attributes):
    data = waves()
    swell = (data.hs / 2).assign_attrs(standard_name="sea_surface_swell_wave_significant_height", units="m")
    file = xr.Dataset({name: data.hs.drop_attrs().assign_attrs(attributes, units="m"), "hs_swell": swell})
    assert_array_equal(values_of(scanned(save(file, tmp_path / "a.nc"))), data.hs)


@pytest.mark.parametrize(("units", "per_metre"), [("cm", 100), ("feet", 1 / 0.3048), ("Meters", 1)])
def test_units_are_converted(tmp_path, units, per_metre):
    data = waves()
    path = save(data.assign(hs=(data.hs * per_metre).assign_attrs(units=units)), tmp_path / "a.nc")
    assert_allclose(values_of(scanned(path)), data.hs, rtol=1e-6)


@pytest.mark.parametrize("land", [np.nan, 0, -9, -999, 99, 999.9, 9999, 1e20, 9.96921e36])
def test_land_is_missing_however_it_is_marked(tmp_path, land):
    data = waves()
    data.hs[:, 0, 0] = land
    values = values_of(scanned(save(data, tmp_path / "a.nc")))
    assert_array_equal(np.isnan(values), np.broadcast_to(np.arange(12).reshape(3, 4) == 0, values.shape))


@pytest.mark.parametrize("steps", [48, 8000])  # the longer one is unpacked by a table
def test_a_packed_zero_is_missing_unless_the_user_says_otherwise(tmp_path, steps):
    data = waves(steps=steps)
    data.hs[:5, 1, 1] = 0
    path = save(data, tmp_path / "a.nc", encoding=packed(scale=0.000317, offset=7.1234))
    assert np.isnan(values_of(scanned(path))).sum() == 5
    assert_allclose(values_of(scanned(path, zero_is_missing=False)), data.hs, atol=0.00016)


def test_unsigned_bytes(tmp_path):
    data = waves()
    raw = np.rint(data.hs.values / 0.02).clip(1, 254).astype(np.uint8)
    raw[0, 0, 0] = 255
    attributes = {**HS_ATTRIBUTES, "_Unsigned": "true", "scale_factor": 0.02, "missing_value": np.int8(-1)}
    path = save(data.assign(hs=(data.hs.dims, raw.view(np.int8), attributes)), tmp_path / "a.nc")
    assert raw[1:].max() > 127
    assert_allclose(values_of(scanned(path)), np.where(raw == 255, np.nan, raw * 0.02), rtol=1e-6)


def mesh_of(data):
    nodes = data.stack(node=("latitude", "longitude")).reset_index("node").reset_coords()
    return nodes.assign(fp=1 / (nodes.hs.drop_attrs() + 5), tri=(("element", "noel"), [[1, 2, 3]]))


def test_wavewatch_mesh_and_a_region_of_it(tmp_path):
    data = waves()
    encoding = packed(np.float32(0.001), np.float32(0)) | {
        "time": {"units": "days since 1990-01-01", "dtype": "f8"}
    }
    path = save(mesh_of(data), tmp_path / "ww3.nc", encoding=encoding)
    assert scanned(path).grid.kind == "mesh"
    assert_allclose(values_of(scanned(path)), data.hs.values.reshape(48, 12), atol=1e-6)
    part = scanned(path, region={"lat": [51, 52], "lon": [2, 2.5]})
    assert_allclose(values_of(part), data.hs[:, 1:, 1], atol=1e-6)
    assert_array_equal(part.grid.coordinates, [[51, 52], [2, 2]])


def test_stations_whose_positions_repeat_at_each_time(tmp_path):
    nodes = mesh_of(waves())
    nodes = nodes.assign({name: nodes[name].broadcast_like(nodes.hs) for name in ("latitude", "longitude")})
    assert_array_equal(values_of(scanned(save(nodes, tmp_path / "a.nc"))), nodes.hs)


def test_a_file_a_step(tmp_path):
    data = waves(steps=4)
    for step in range(4):
        save(data.isel(time=step), tmp_path / f"{step}.nc")
    assert_array_equal(values_of(scanned(tmp_path)), data.hs)


def test_a_single_point(tmp_path):
    point = waves().isel(latitude=1, longitude=2)
    hindcast = scanned(save(point, tmp_path / "a.nc"))
    assert_array_equal(values_of(hindcast)[:, 0, 0], point.hs)
    assert_array_equal(hindcast.grid.coordinates, [[51], [3]])


def test_unrotating_gives_the_known_corner_of_the_euro_cordex_grid():
    assert_allclose(unrotate(np.array(0.0), np.array(0.0), 39.25, -162), [50.75, 18])
    assert_allclose(
        unrotate(np.array(-23.375), np.array(-28.375), 39.25, -162), [21.9878, -10.0639], atol=1e-3
    )


@pytest.mark.parametrize("with_positions", [True, False])
def test_rotated_pole_and_a_region_of_it(tmp_path, with_positions):
    data = waves(latitude=range(-3, 3), longitude=range(10, 17)).rename(latitude="rlat", longitude="rlon")
    data.rlat.attrs, data.rlon.attrs = {"standard_name": "grid_latitude"}, {"standard_name": "grid_longitude"}
    latitude, longitude = unrotate(data.rlat.values[:, None], data.rlon.values, 22, 140)
    pole = {"grid_north_pole_latitude": 22.0, "grid_north_pole_longitude": 140.0}
    data["projection"] = ((), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole})
    data.hs.attrs["grid_mapping"] = "projection"
    if with_positions:
        data = data.assign(latitude=(("rlat", "rlon"), latitude), longitude=(("rlat", "rlon"), longitude))
    path = save(data, tmp_path / "nora3.nc")
    assert_allclose(scanned(path).grid.coordinates, [latitude, longitude])
    values = values_of(scanned(path, region={"lat": [63, 66], "lon": [-12, -3]}))
    inside = (latitude >= 63) & (latitude <= 66) & (longitude >= -12) & (longitude <= -3)
    assert 0 < inside.sum() < values[0].size < inside.size
    assert_array_equal(values[:, np.isfinite(values[0])], data.hs.values[:, inside])


@pytest.mark.parametrize(
    ("stored", "region", "expected"),
    [
        (range(0, 360, 5), [-10, 10], [-10, -5, 0, 5, 10]),
        (range(0, 361, 5), [-10, 10], [-10, -5, 0, 5, 10]),
        (range(0, 360, 5), [-20, -10], [340, 345, 350]),
        (range(0, 360, 5), [170, -170], [170, 175, 180, 185, 190]),
        (range(-180, 180, 5), [170, -170], [170, 175, 180, 185, 190]),
        (range(-180, 180, 5), [170, 190], [170, 175, 180, 185, 190]),
        ([170, 175, -180, -175], None, [170, 175, 180, 185]),
        ([-180, -175, 170, 175], None, [-180, -175, 170, 175]),
    ],
)
def test_longitudes_across_0_and_180(tmp_path, stored, region, expected):
    data = waves(longitude=stored)
    hindcast = scanned(save(data, tmp_path / "a.nc"), region={"lon": region})
    columns = [[degrees % 360 for degrees in stored].index(wanted % 360) for wanted in expected]
    assert_array_equal(hindcast.grid.longitude[0], expected)
    assert_array_equal(values_of(hindcast), data.hs[:, :, columns])


def test_one_grid_stored_in_two_ways(tmp_path):
    data = waves(longitude=(-2, -1, 0, 1))
    later = data.isel(time=slice(24, None), latitude=slice(None, None, -1))
    save(data.isel(time=slice(24)), tmp_path / "a.nc")
    save(later.assign_coords(longitude=later.longitude % 360 + 2e-5).sortby("longitude"), tmp_path / "b.nc")
    assert_array_equal(values_of(scanned(tmp_path)), data.hs)


def test_final_era5_data_win_along_an_expver_dimension(tmp_path):
    data = waves()
    final, preliminary = (
        data.hs.where(data.time < data.time[30]),
        (data.hs + 1).where(data.time >= data.time[20]),
    )
    both = xr.concat([preliminary, final], "expver").assign_coords(expver=[5, 1]).transpose("time", ...)
    values = values_of(scanned(save(both.assign_attrs(HS_ATTRIBUTES).to_dataset(), tmp_path / "a.nc")))
    assert_array_equal(values, np.concatenate([data.hs[:30], data.hs[30:] + 1]))


def test_a_final_era5_file_wins_over_a_preliminary_one(tmp_path):
    data = waves()
    early = data.copy(deep=True).assign_coords(expver=("time", ["0001"] * 20 + ["0005"] * 28))
    early.hs[20:] += 1
    save(early, tmp_path / "early.nc")
    save(data.isel(time=slice(10, 30)).assign_coords(expver="0001"), tmp_path / "late.nc")
    assert_array_equal(values_of(scanned(tmp_path)), np.concatenate([data.hs[:30], data.hs[30:] + 1]))


@pytest.mark.parametrize(
    ("calendar", "days"), [("noleap", 365), ("360_day", 360), ("all_leap", 366), ("julian", 366)]
)
def test_other_calendars(tmp_path, calendar, days):
    timeline = scanned(save(waves(steps=days * 8, calendar=calendar), tmp_path / "a.nc")).timeline
    assert timeline.end == f"2000-12-{30 if days == 360 else 31}T21:00:00"
    assert timeline.step_findings() == timeline.gap_findings() == []


@pytest.mark.parametrize(
    ("units", "first", "step", "dtype"),
    [
        ("days since 1990-01-01T00:00:00Z", 3652, 1 / 24, "f4"),
        ("hours since 2000-01-01 01:00:00 +01:00", 0, 1, "i4"),
        ("hours since 1-1-1 00:00:0.0", 17522904, 1, "f8"),
        ("nanoseconds since 2000-01-01", 0, 3600 * 10**9, "i8"),
    ],
)
def test_times_in_odd_units(tmp_path, units, first, step, dtype):
    data = waves(step="1h").assign_coords(
        time=("time", (first + step * np.arange(48)).astype(dtype), {"units": units})
    )
    times = scanned(save(data, tmp_path / "a.nc")).timeline.times
    assert_array_equal(times, 946_684_800 + 3600 * np.arange(48))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("zarr_format", [2, 3])
def test_zarr(tmp_path, zarr_format):
    data = waves()
    data.hs[:, 0, 0] = np.nan
    data.to_zarr(tmp_path / "store.zarr", zarr_format=zarr_format, encoding=packed(chunks=(10, 2, 2)))
    for files in (tmp_path, tmp_path / "store.zarr", tmp_path / "*.zarr"):
        assert_array_equal(values_of(scanned(files), tile_cells=4), data.hs)


def test_archives(tmp_path):
    data = waves()
    first, second = (
        save(data.isel(time=part), tmp_path / f"{i}") for i, part in enumerate([slice(9), slice(9, 99)])
    )
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a.nc.gz").write_bytes(gzip.compress(first.read_bytes()))
    with zipfile.ZipFile(tmp_path / "in" / "cds.nc", "w") as archive:
        archive.write(second, "../wave.nc")
        archive.write(save(data.rename(hs="t2m").drop_attrs(), tmp_path / "2"), "oper.nc")
    assert_array_equal(values_of(scanned(tmp_path / "in")), data.hs)


def test_wind_from_components_in_files_of_their_own(tmp_path):
    u, v = (waves(seed=seed).hs.drop_attrs().assign_attrs(units="knots") * 10 - 17 for seed in (1, 2))
    save(u.to_dataset(name="u10"), tmp_path / "u.nc")
    save(v[:40].to_dataset(name="v10"), tmp_path / "v.nc")
    save(waves(), tmp_path / "waves.nc")
    hindcast = scanned(tmp_path, "wind_speed")
    assert_allclose(values_of(hindcast), np.hypot(u, v.where(v.time < v.time[40])) * 1852 / 3600, rtol=1e-6)
    assert any("Only one wind component has 8 times" in warning for warning in messages(hindcast.findings))


def test_a_height_is_selected_and_any_variable_keeps_its_units_and_signs(tmp_path):
    level = (waves().hs.drop_attrs() - 2).expand_dims(height=[10.0, 100.0], axis=1) * xr.DataArray(
        [1, 50], dims="height"
    )
    path = save(level.assign_attrs(units="furlongs").to_dataset(name="surge"), tmp_path / "a.nc")
    hindcast = scanned(path, "surge", select={"height": 100})
    assert hindcast.quantity.units == "furlongs"
    assert_allclose(values_of(hindcast), level[:, 1], rtol=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_files_may_interleave_overlap_and_be_shuffled_and_packed_differently(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(pieces, "SLAB_VALUES", 100)
    monkeypatch.setattr(pieces, "SLAB_BYTES", 400)
    monkeypatch.setattr(pieces, "PIECE_VALUES", 700)
    random, data = np.random.default_rng(seed), waves(steps=700, seed=seed)
    owner = np.sort(random.integers(0, 4, 700)) if seed % 2 else random.integers(0, 4, 700)
    for file in range(4):
        steps = np.concatenate([np.flatnonzero(owner == file), random.integers(0, 700, 20)])
        encoding = packed(random.uniform(2e-4, 4e-4), random.uniform(2, 5), chunksizes=(7, 2, 3))
        save(
            data.isel(time=random.permutation(steps) if file else np.sort(steps)),
            tmp_path / f"{file}.nc",
            encoding=encoding,
        )
    assert_allclose(
        values_of(scanned(tmp_path), tile_cells=int(random.integers(1, 13))), data.hs, atol=2.1e-4
    )


def test_years_and_region_leave_the_rest_unread(tmp_path):
    data = waves("2000-12-25", steps=160)
    save(data, tmp_path / "wanted.nc", encoding=packed(chunksizes=(8, 1, 2)))
    save(waves("1990-01-01", latitude=[7]), tmp_path / "other grid.nc")
    hindcast = scanned(tmp_path, years=[2001, 2001], region={"lat": [52, 51], "lon": [3, 4]})
    assert_array_equal(values_of(hindcast), data.hs.sel(time="2001")[:, 1:, 2:])
    (piece,) = pieces.plan_pieces(hindcast, pieces.plan_tiles(hindcast, 100))
    (extract,) = piece.extracts
    assert (extract.steps[0], list(extract.rows), list(extract.columns)) == (56, [1, 2], [2, 3])


def test_headers_read_side_by_side_give_the_same_hindcast(tmp_path, monkeypatch):
    monkeypatch.setattr(header_reading, "FILES_PER_PROCESS", 2)
    monkeypatch.setattr(header_reading, "_FILES_PER_JOB", 2)
    data = waves()
    for number, (_, day) in enumerate(data.resample(time="D")):
        save(day, tmp_path / f"{number}.nc")
    hindcast = scanned(tmp_path)
    assert len(hindcast.crops) == 1
    assert (values_of(hindcast) == data.hs.values).all()
