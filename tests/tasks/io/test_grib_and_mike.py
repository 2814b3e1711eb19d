"""GRIB and MIKE files, written here by their own libraries, against the same sea as NetCDF."""

import gzip
import subprocess
import sys

import eccodes
import mikeio
import numpy as np
import pytest
import xarray as xr
from mikecore.DfsBuilder import DfsBuilder
from mikecore.DfsFactory import DfsFactory
from mikecore.DfsFile import DataValueType, DfsSimpleType
from mikecore.eum import eumItem, eumQuantity, eumUnit
from numpy.testing import assert_allclose

from benchmarks.speed.grib import write_grib
from evcore.core.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series
from tests.hindcasts import save, scanned, values_of, waves, years_of_waves
from tests.inspecting import SEA, assert_the_sea, grid_of, inspected

AS_ERA5 = {"swh": (SEA.hs, "m"), "pp1d": (SEA.period, "s"), "mwd": (SEA.direction, "deg")}
ITEMS = {
    "swh": mikeio.ItemInfo("Sign. Wave Height", mikeio.EUMType.Significant_wave_height),
    "pp1d": mikeio.ItemInfo("P1: Peak Wave Period", mikeio.EUMType.Wave_period),
    "mwd": mikeio.ItemInfo("Peak Wave Direction", mikeio.EUMType.Wave_direction, mikeio.EUMUnit.radian),
}


def write_mike(sea, path, geometry=None):
    if geometry is None and "latitude" in sea.dims:
        geometry = mikeio.Grid2D(x=sea.longitude.values, y=sea.latitude.values, projection="LONG/LAT")
    arrays = [
        mikeio.DataArray(
            np.radians(sea[name].values) if name == "mwd" else sea[name].values,
            time=sea.indexes["time"],
            item=ITEMS[name],
            geometry=geometry,
        )
        for name in sea
    ]
    mikeio.Dataset(arrays).to_dfs(path)
    return path


def test_the_same_sea_gives_the_same_return_values_and_a_rerun_reads_only_the_new_file(
    assess_values, tmp_path
):
    sea = years_of_waves(10).rename(hs="swh")
    sea.swh[:] += np.random.default_rng(0).uniform(0, 0.01, sea.swh.shape)  # packing would break ties
    sea.swh[:, 0, 0] = np.nan
    parts = [sea.sel(time=slice("2008")), sea.sel(time="2009")]
    keys = {"methods": ["annual-gumbel", "storms-gpd", "storms-bayes"]}
    expected = assess_values([save(sea, tmp_path / "a.nc")], **keys)[0].return_value
    for write, suffix in ((write_grib, "grib2"), (write_mike, "dfs2")):
        (folder := tmp_path / suffix).mkdir()
        for number, part in enumerate(parts):
            write(part, folder / f"{number}.{suffix}")
            results, run = assess_values([folder], output=folder / "out", **keys)
        assert run.files_read == 1
        assert_allclose(results.return_value, expected, rtol=2e-3)
        assert_allclose(results.latitude, expected.latitude)


@pytest.mark.parametrize(
    ("edition", "keys"),
    [(1, {}), (2, {}), (2, {"packingType": "grid_ccsds"}), (2, {"packingType": "grid_jpeg"})],
)
def test_grib_values_places_and_times(tmp_path, edition, keys):
    sea = waves(start="1999-12-30", latitude=(52, 51, 50), longitude=(-2, -1, 0, 1)).rename(hs="swh")
    sea.swh[:, 1, 2] = np.nan
    path = write_grib(sea.isel(time=slice(None, None, -1)), tmp_path / "a.grb", edition, **keys)
    hindcast = scanned([path])
    assert_allclose(values_of(hindcast), sea.swh, atol=2e-4)
    assert (hindcast.timeline.start, hindcast.timeline.step_hours) == ("1999-12-30T00:00:00", 3)
    assert_allclose(hindcast.grid.coordinates[1] % 360, sea.longitude % 360)
    cut = scanned([path], region={"lat": [50, 51], "lon": [-1, 1]})
    assert_allclose(values_of(cut), sea.swh[:, 1:, 1:], atol=2e-4)


def test_grib_with_a_heading_gzipped_and_of_one_cell(tmp_path):
    path = write_grib(grid_of(AS_ERA5).isel(latitude=[0], longitude=[0]), tmp_path / "a.grib", 1)
    (tmp_path / "b.grib.gz").write_bytes(
        gzip.compress(b"\1\r\r\n001\r\r\nHWXE88 KWBC\r\r\n" + path.read_bytes())
    )
    assert_the_sea(inspected(tmp_path / "b.grib.gz"))
    assert_allclose(
        read_series(SeriesSettings(files=(path,))).table[["hs", "tp", "direction"]], SEA, atol=1e-3
    )


def test_of_forecasts_for_one_time_the_shortest_counts(tmp_path):
    sea = waves(steps=8, step="6h").rename(hs="swh")
    write_grib(sea + 1, tmp_path / "a.grib2", step=6)
    hindcast = scanned([write_grib(sea, tmp_path / "a.grib2")])
    assert_allclose(values_of(hindcast), np.concatenate([sea.swh, sea.swh[-1:] + 1]), atol=2e-4)


def test_an_ensembles_spread_is_no_hs(tmp_path):
    sea, path = waves().rename(hs="swh"), tmp_path / "a.grib2"
    write_grib(sea / 10, path, productDefinitionTemplateNumber=2, derivedForecast=4)
    with pytest.raises(InputError, match="no variable holds hs"):
        scanned([path])
    write_grib(sea, path, productDefinitionTemplateNumber=2, derivedForecast=0)
    assert_allclose(values_of(scanned([path])), sea.swh, atol=2e-4)


def test_a_message_of_two_fields_gives_both(tmp_path):
    sea = waves(steps=1)
    wind = xr.Dataset({"10u": 0.6 * sea.hs, "10v": -0.8 * sea.hs})
    both = eccodes.codes_grib_multi_new()
    with (
        write_grib(wind, tmp_path / "apart.grib2").open("rb") as stream,
        (tmp_path / "a.grib2").open("wb") as out,
    ):
        while handle := eccodes.codes_grib_new_from_file(stream):
            eccodes.codes_grib_multi_append(handle, 4, both)
        eccodes.codes_grib_multi_write(both, out)
    eccodes.codes_grib_multi_support_off()
    assert (tmp_path / "a.grib2").read_bytes().count(b"GRIB") == 1
    assert_allclose(values_of(scanned([tmp_path / "a.grib2"], "wind_speed")), sea.hs, atol=2e-4)


def test_a_reduced_grid_is_a_mesh(tmp_path):
    handle = eccodes.codes_grib_new_from_samples("reduced_gg_pl_32_grib2")
    eccodes.codes_set(handle, "typeOfLevel", "surface")
    eccodes.codes_set(handle, "paramId", 140229)
    eccodes.codes_set_values(handle, 5 + eccodes.codes_get_array(handle, "latitudes") / 30)
    (tmp_path / "a.grib").write_bytes(eccodes.codes_get_message(handle))
    hindcast = scanned([tmp_path / "a.grib"])
    assert hindcast.grid.kind == "mesh"
    assert_allclose(values_of(hindcast), 5 + hindcast.grid.latitude / 30, atol=1e-3)


@pytest.mark.parametrize(("write", "name"), [(write_grib, "a.grib"), (write_mike, "a.dfs2")])
def test_a_file_that_is_cut_short_is_refused(tmp_path, write, name):
    path = write(grid_of(AS_ERA5), tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3 + 7])
    with pytest.raises(InputError, match=r"cut short|damaged"):
        inspected(path)


def test_each_kind_of_mike_file(tmp_path):
    grid, folder = grid_of(AS_ERA5), tmp_path / "bølger"
    mesh = mikeio.Grid2D(x=[3, 3.5], y=[55, 55.5], projection="LONG/LAT").to_geometryFM()
    write_mike(grid, tmp_path / "a.dfs2")
    write_mike(grid.stack(node=("latitude", "longitude")), tmp_path / "a.dfsu", mesh)
    write_mike(grid.isel(latitude=0, longitude=0), tmp_path / "a.dfs0")
    folder.mkdir()
    for path in list(tmp_path.glob("a.*")):
        assert_the_sea(inspected(path.rename(folder / path.name)))


@pytest.mark.parametrize("orientation", [0, 90])
def test_a_projected_dfs2_is_put_on_the_earth(tmp_path, orientation):
    """In UTM zone 31, easting 500 km is 3 E, northing 0 the equator, and 1,106 m are 0.01 degrees."""
    axes = {"nx": 2, "ny": 2, "dx": 1106, "dy": 1106, "origin": (500_000, 0), "orientation": orientation}
    grid = scanned(
        [write_mike(grid_of(AS_ERA5), tmp_path / "a.dfs2", mikeio.Grid2D(**axes, projection="UTM-31"))]
    ).grid
    along_x = [grid.latitude[0, 1], grid.longitude[0, 1]]
    assert_allclose([grid.latitude[0, 0], grid.longitude[0, 0]], [0, 3], atol=1e-4)
    assert_allclose(along_x, [0, 3.01] if orientation == 0 else [-0.01, 3], atol=1e-4)


@pytest.mark.parametrize(
    ("write", "name", "module", "extra"),
    [(write_grib, "a.grib", "eccodes", "grib"), (write_mike, "a.dfs2", "mikeio", "mike")],
)
def test_without_the_extra_the_message_gives_the_command(tmp_path, write, name, module, extra):
    path = write(grid_of(AS_ERA5).isel(time=[0, 1]), tmp_path / name)
    script = f"import sys; sys.modules[{module!r}] = None; from flows.cli import main; main()"
    result = subprocess.run([sys.executable, "-c", script, "inspect", path], capture_output=True, text=True)
    assert result.returncode == 2
    assert f"pip install 'stormatlas[{extra}]'" in " ".join(result.stderr.split())


GRIDS = {
    0: {"iDirectionIncrementInDegrees": 1.0, "jDirectionIncrementInDegrees": 1.0},
    10: {"LaDInDegrees": 20.0, "DiInMetres": 5e4, "DjInMetres": 4e4, "orientationOfTheGridInDegrees": 0.0},
    20: {"LaDInDegrees": 60.0, "orientationOfTheGridInDegrees": 5.0, "DxInMetres": 5e4, "DyInMetres": 4e4},
    30: dict.fromkeys(["LaDInDegrees", "Latin1InDegrees", "Latin2InDegrees"], 50.0)
    | {"LoVInDegrees": 5.0, "DxInMetres": 5e4, "DyInMetres": 4e4},
}


def field_on(template, mode, first, last, values):
    handle = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
    corners = {"First": first} | ({"Last": last} if template < 20 else {})
    keys = {
        "gridDefinitionTemplateNumber": template,
        "shapeOfTheEarth": 6,
        "Ni": 5,
        "Nj": 4,
        "paramId": 140229,
    }
    keys |= GRIDS[template] | {"scanningMode": mode, "bitsPerValue": 16}
    for corner, position in corners.items():
        for axis, degrees in zip(("latitude", "longitude"), position, strict=True):
            keys[f"{axis}Of{corner}GridPointInDegrees"] = float(degrees)
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
    eccodes.codes_set_values(handle, values.ravel())
    return handle


@pytest.mark.parametrize("template", GRIDS)
@pytest.mark.parametrize("mode", range(0, 256, 16))
def test_every_scanning_mode_puts_each_value_in_its_place(tmp_path, template, mode):
    """ecCodes places mode 64 rightly: eastwards, and then northwards."""
    plain = field_on(template, 64, (55, 2), (58, 6), np.zeros(20))
    places = np.stack(
        [eccodes.codes_get_array(plain, key).reshape(4, 5) for key in ("latitudes", "longitudes")]
    )
    places = places[:, :: 1 if mode & 64 else -1, :: -1 if mode & 128 else 1]
    places = (places.transpose(0, 2, 1) if mode & 32 else places).copy()
    corner = places[:, -1, -1].copy()
    if mode & 16:
        places[:, 1::2] = places[:, 1::2, ::-1].copy()
    # The last point is given as the far corner, or as where the scan ends.
    for number, last in enumerate([corner, places[:, -1, -1]]):
        handle = field_on(template, mode, places[:, 0, 0], last, places[0] - 54 + places[1] / 10)
        (path := tmp_path / f"{number}.grib2").write_bytes(eccodes.codes_get_message(handle))
        hindcast = scanned([path])
        latitude, longitude = hindcast.grid.positions(np.arange(20))
        assert_allclose(values_of(hindcast).ravel(), latitude - 54 + longitude / 10, atol=1e-3)


@pytest.mark.parametrize(
    ("edition", "keys"),
    [
        (1, {"localDefinitionNumber": 36, "marsClass": "ea", "marsType": "es", "marsStream": "ewda"}),
        (2, {"typeOfGeneratingProcess": 6}),
        (2, {"productDefinitionTemplateNumber": 53}),
        (2, {"productDefinitionTemplateNumber": 103}),
        (2, {"productDefinitionTemplateNumber": 8, "typeOfStatisticalProcessing": 6}),
        (2, {"typeOfFirstFixedSurface": 241}),
    ],
)
def test_a_spread_an_error_a_partition_or_a_band_is_no_hs(tmp_path, edition, keys):
    with write_grib(waves(steps=1).rename(hs="swh"), tmp_path / "plain.grib", edition).open("rb") as stream:
        handle = eccodes.codes_grib_new_from_file(stream)
    for key, value in keys.items():
        eccodes.codes_set(handle, key, value)
    (tmp_path / "a.grib").write_bytes(eccodes.codes_get_message(handle))
    with pytest.raises(InputError, match="no variable holds hs"):
        scanned([tmp_path / "a.grib"])


@pytest.mark.parametrize("edition", [1, 2])
def test_grib_files_that_differ_by_their_packing_are_one_release(tmp_path, edition):
    sea = 3 * waves().rename(hs="swh")
    write_grib(sea, tmp_path / "a.grib", edition, bitsPerValue=10)
    write_grib(sea, tmp_path / "b.grib", edition)
    assert_allclose(values_of(scanned([tmp_path])), sea.swh, atol=0.02)
    write_grib(sea + 0.05, tmp_path / "c.grib", edition)
    with pytest.raises(InputError, match="two releases"):
        values_of(scanned([tmp_path]))


def write_dfs(path, axis_of, elapsed):
    factory = DfsFactory()
    builder = DfsBuilder.Create("", "", 1)
    builder.SetDataType(0)
    builder.SetTemporalAxis(axis_of(factory))
    hs = eumQuantity(eumItem.eumISignificantWaveHeight, eumUnit.eumUmeter)
    if path.suffix == ".dfs0":
        builder.SetGeographicalProjection(factory.CreateProjectionUndefined())
        item = builder.CreateDynamicItemBuilder()
        item.Set("Hs", hs, DfsSimpleType.Float)
        item.SetValueType(DataValueType.Instantaneous)
        item.SetAxis(factory.CreateAxisEqD0())
        builder.AddDynamicItem(item.GetDynamicItemInfo())
    else:
        builder.SetGeographicalProjection(factory.CreateProjectionGeoOrigin("LONG/LAT", 3, 55, 0))
        builder.SetSpatialAxis(factory.CreateAxisEqD2(eumUnit.eumUdegree, 2, 0, 1, 2, 0, 1))
        builder.AddCreateDynamicItem("Hs", hs, DfsSimpleType.Float, DataValueType.Instantaneous)
    builder.CreateFile(str(path))
    file = builder.GetFile()
    for time, value in zip(elapsed, SEA.hs, strict=False):
        file.WriteItemTimeStepNext(time, np.full(1 if path.suffix == ".dfs0" else 4, value, "f4"))
    file.Close()
    return path


@pytest.mark.parametrize("suffix", [".dfs0", ".dfs2"])
@pytest.mark.parametrize("is_even", [True, False])
@pytest.mark.parametrize(("unit", "step"), [("sec", 10_800), ("minute", 180), ("hour", 3), ("day", 0.125)])
@pytest.mark.parametrize("late", [0, 8])
def test_every_unit_of_a_mike_time_axis(tmp_path, suffix, is_even, unit, step, late):
    def axis_of(factory):
        given = eumUnit[f"eumU{unit}"], SEA.index[0].to_pydatetime()
        if is_even:
            return factory.CreateTemporalEqCalendarAxis(*given, late * step, step)
        return factory.CreateTemporalNonEqCalendarAxis(*given)

    facts = inspected(write_dfs(tmp_path / f"a{suffix}", axis_of, step * (late + np.arange(40.0))))
    assert [facts["start"], facts["end"]] == [SEA.index[i].isoformat() for i in (late, late + 39)]
    assert facts["max"] == pytest.approx(SEA.hs[:40].max())


def test_relative_times_are_not_called_damage(tmp_path):
    path = write_dfs(
        tmp_path / "a.dfs0", lambda f: f.CreateTemporalEqTimeAxis(eumUnit.eumUhour, 0, 3), range(9)
    )
    with pytest.raises(InputError, match=r"relative times.*start date"):
        inspected(path)


def test_a_general_mike_type_makes_no_hs_and_no_speed(tmp_path):
    def write(**kinds):
        items = (mikeio.ItemInfo(name, mikeio.EUMType[kind]) for name, kind in kinds.items())
        arrays = [mikeio.DataArray(SEA.hs.to_numpy(), time=SEA.index, item=item) for item in items]
        mikeio.Dataset(arrays).to_dfs(path := tmp_path / f"{'_'.join(kinds)}.dfs0")
        return path

    for kinds in (
        {"Hrms": "Wave_height"},
        {"H10": "Wave_height"},
        {"X": "Wind_Velocity"},
        {"U": "Wind_Velocity"},
    ):
        with pytest.raises(InputError, match="nothing holds hs"):
            inspected(write(**kinds))
    assert inspected(write(U="Wind_Velocity", V="Wind_Velocity"))["max"] == pytest.approx(
        2**0.5 * SEA.hs.max()
    )
