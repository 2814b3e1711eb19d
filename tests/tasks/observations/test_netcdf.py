"""Files in the layouts of producers, built from their descriptions."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore.core.errors import InputError
from evcore.core.findings import messages
from tasks.configuration.observations import SeriesSettings
from tasks.observations.inspection import is_series
from tasks.observations.reading import read_series

N = 12
TIMES = pd.date_range("2020-01-01", periods=N, freq="h")
HS = (2 + np.sin(np.arange(N) / 3)).round(2)
WAVES = {"standard_name": "sea_surface_wave_significant_height", "units": "m"}
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
OCEANSITES = {
    "flag_values": np.arange(10, dtype="i1"),
    "flag_meanings": "no_qc_performed good_data probably_good_data bad_data_that_are_potentially_correctable "
    "bad_data value_changed value_below_detection nominal_value interpolated_value missing_value",
}


@pytest.fixture
def read(tmp_path):
    def read(data, variable=None, file_format="NETCDF4", **keys):
        data.to_netcdf(tmp_path / "a.nc", format=file_format)
        return read_series(SeriesSettings(files=tmp_path / "a.nc", **keys), variable)

    return read


def point(**variables):
    variables = {"hs": (HS, WAVES)} | variables
    given = {name: ("time", *content) for name, content in variables.items() if content}
    return xr.Dataset(given, {"time": TIMES, "lat": ((), 60.0, NORTH), "lon": ((), 355.0, EAST)})


def at_levels(values, level):
    table = np.full((N, 3), np.nan)
    table[np.arange(N), level] = values
    return ("TIME", "DEPTH"), table


def copernicus(level=2):
    data = xr.Dataset(
        {
            "VGHS": (*at_levels(HS + 0.2, 0), WAVES),
            "VAVH": (*at_levels(HS - 0.1, 0), WAVES),
            "VHM0": (*at_levels(HS, level), WAVES),
            "VHM0_QC": (*at_levels([0, 1, 2, 3, 4, *[1] * 7], level), OCEANSITES),
            "TIME_QC": ("TIME", [1] * 11 + [4], OCEANSITES),
            "POSITION_QC": ("POSITION", [4] * 6 + [1] * 6, OCEANSITES),
        },
        {"TIME": TIMES, "LATITUDE": [10.0] * 6 + [60.0] * 6, "LONGITUDE": [3.0] * N},
        {"platform_code": "6200001"},
    )
    data.VHM0.encoding = {"dtype": "i4", "scale_factor": np.float32(0.001), "_FillValue": -2147483647}
    return data


@pytest.mark.parametrize("level", [0, 2, [1, 2] * 6])
def test_copernicus_in_situ(read, level):
    series = read(copernicus(level))
    assert_array_equal(series.table.hs, np.delete(HS, [3, 4, 11]))
    assert (series.removed["flags"], series.position, series.files[0].station) == (3, (60, 3), "6200001")
    assert series.files[0].understood["choice of hs"] == "VHM0, preferred over VAVH, VGHS"


def test_an_empty_hm0_gives_way_and_a_sparse_one_is_warned_of(read):
    data = copernicus()
    data.VHM0[2:] = np.nan
    assert "with 2 values, though 'VAVH'" in read(data).findings[0].message
    data.VHM0[:] = np.nan
    assert read(data).files[0].columns["hs"] == "VAVH"


def test_levels_that_differ_need_a_choice(read):
    data = copernicus()
    data.VAVH[:, 1] = HS * 2
    with pytest.raises(InputError, match=r"a\.nc: VAVH .* levels 0, 1.*columns\.hs, as in 'VAVH\[0\]'"):
        read(data, columns={"hs": "VAVH"})
    assert_array_equal(read(data, columns={"hs": "VAVH[1]"}).table.hs, HS[:-1] * 2)


def test_copernicus_without_depth(read):
    data = point(hs=None, VAVH=(HS, WAVES), VAVH_QC=([4] + [1] * 11, OCEANSITES))
    series = read(data.assign(STATION=((), b"Ekofisk", {"cf_role": "timeseries_id"})))
    assert_array_equal(series.table.hs, HS[1:])
    assert (series.files[0].station, series.position) == ("Ekofisk", (60, -5))


def test_cdip_takes_the_time_and_flags_of_its_waves(read):
    flags = {"flag_values": [1, 2, 3, 4, 9], "flag_meanings": "good not_evaluated questionable bad missing"}
    data = xr.Dataset(
        {
            "waveHs": ("waveTime", HS, WAVES),
            "waveTp": ("waveTime", HS * 4, {"units": "second"}),
            "waveFlagPrimary": ("waveTime", [3, 4, 2, *[1] * 9], flags),
            "gpsLatitude": ("gpsTime", np.arange(N), NORTH),
            "metaStationLatitude": ((), 33.5, NORTH),
            "metaStationLongitude": ((), -118.5, EAST),
        },
        {"gpsTime": TIMES + pd.Timedelta("7min"), "waveTime": TIMES},
    )
    series = read(data)
    assert_array_equal(series.table.time, TIMES[2:])
    assert_allclose(series.table.tp, HS[2:] * 4)
    assert series.position == (33.5, -118.5)


def test_ndbc_dods_is_a_series_and_one_era5_cell_is_a_grid_that_can_be_read_as_one(read, tmp_path):
    data = point(
        hs=None,
        wave_height=([99.0, *HS[1:]], {"units": "meters"}),
        dominant_wpd=(HS * 4, {"units": "seconds"}),
        average_wpd=(HS * 3, {"units": "seconds"}),
        wind_dir=(HS * 9, {"units": "degrees_true"}),
        mean_wave_dir=([999] * 6 + [270] * 6, {"units": "degrees_true"}),
        wind_spd=(HS * 5, {"units": "meters/second"}),
    ).expand_dims(["lat", "lon"], axis=[1, 2])
    table = read(data.assign_attrs(station="41001")).table
    assert is_series([tmp_path])
    assert_allclose(table[["hs", "tp", "tz", "wind_speed"]], HS[1:, None] * [1, 4, 3, 5])
    assert_array_equal(table.direction, [np.nan] * 5 + [270] * 6)
    assert_array_equal(read(data).table.hs, HS[1:])
    assert not is_series([tmp_path])


def stations():
    return xr.Dataset(
        {
            "hs": (("time", "station"), HS[:, None] * [1, 2, 3], WAVES),
            "station_name": ("station", [b"north", b"mid", b"south"]),
        },
        {"time": TIMES, "lat": ("station", [62.0, 61, 60], NORTH), "lon": ("station", [1.0, 2, 3], EAST)},
    )


def wavewatch():
    data = stations().reset_coords().assign_coords(station=[1, 2, 3])
    return data.assign({name: data[name].broadcast_like(data.hs) for name in ("lat", "lon")})


def incomplete():
    data = stations().transpose().rename(time="obs").drop_vars("obs").pad(obs=(0, 2))
    hours = np.tile([*range(N), np.nan, np.nan], (3, 1))
    return data.assign(time=(("station", "obs"), hours, {"units": "hours since 2020-01-01"}))


def ragged(order, **extra):
    data = stations()
    rows = {"hs": ("obs", data.hs.values.ravel(order), WAVES)}
    rows["time"] = ("obs", data.time.broadcast_like(data.hs).values.ravel(order))
    return data.drop_dims("time").assign(rows | extra)


def contiguous():
    return ragged("F", row_size=("station", [N] * 3, {"sample_dimension": "obs"}))


def indexed():
    return ragged("C", index=("obs", [0, 1, 2] * N, {"instance_dimension": "station"}))


def flat():
    return stations().stack(row=["time", "station"]).reset_index("row").drop_vars("station")


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("layout", [stations, wavewatch, incomplete, contiguous, indexed, flat])
def test_several_stations(read, tmp_path, layout, file_format):
    series = read(layout(), file_format=file_format, station="Mid")
    assert_array_equal(series.table.hs, HS * 2)
    assert_array_equal(series.table.time, TIMES)
    assert series.position == (61, 2)
    assert is_series([tmp_path])
    with pytest.raises(InputError, match=r"3 stations, north, mid, south\. Choose one with the key station"):
        read(layout(), file_format=file_format)


def test_swan_points_are_numbered_and_a_mesh_is_refused(read, tmp_path):
    data = stations().drop_vars("station_name").rename(station="points")
    data = data.assign(theta0=(data.hs.dims, np.full((N, 3), 90.0)))
    series = read(data.assign_attrs(Directional_convention="cartesian"), station="2")
    assert_allclose(series.table.hs, HS * 3)
    assert set(series.table.direction) == {180}  # towards the north
    with pytest.raises(InputError, match="is a grid, not a series"):
        read(data.rename(points="node"))
    assert not is_series([tmp_path])


def test_a_ragged_array_that_was_cut_is_refused(read):
    with pytest.raises(InputError, match="row_size does not give each observation a station"):
        read(contiguous().isel(obs=slice(5, None)), station="mid")


def test_side_measures_are_converted(read):
    table = read(
        point(
            hs=(HS * 100, {"units": "cm"}),
            hs_swell=(HS / 2, WAVES),
            fp=([0.125] * N, {"units": "s-1"}),
            t0m1=([7.0] * N, {"units": "s"}),
            t01=([6.0] * N, {"units": "s"}),
            t02=([5.0] * N, {"units": "s"}),
            thq=([np.pi / 2] * N, {"standard_name": "sea_surface_wave_to_direction", "units": "radians"}),
            dir=([10.0] * N, {"standard_name": "wind_from_direction"}),
            uwnd=([-3.0] * N, {"units": "m s-1"}),
            vwnd=([4.0] * N, {"units": "m s-1"}),
        )
    ).table
    assert_array_equal(table.hs, HS)
    assert table[["tp", "te", "tm", "tz", "direction", "wind_speed"]].iloc[0].tolist() == [8, 7, 6, 5, 270, 5]


def test_wind_is_read_where_there_are_no_waves(read):
    data = point(hs=None, WSPD=(HS * 10, {"units": "knots"}), TEMP=(HS, {}))
    series = read(data)
    assert series.variable == "wind_speed"
    assert_allclose(series.table.wind_speed, HS * 10 * 1852 / 3600, atol=1e-5)
    with pytest.raises(InputError, match=r"a\.nc: nothing holds hs\. Found: WSPD, TEMP\. .*columns\.hs"):
        read(data, "hs")
    with pytest.raises(InputError, match=r"Hm0, which columns\.hs names, is not there"):
        read(data, columns={"hs": "Hm0"})


def test_a_doubtful_side_measure_is_left_out_with_a_warning(read):
    series = read(point(ws50=(HS, {"units": "m/s"}), ws100=(HS, {"units": "m/s"})))
    assert "wind_speed" not in series.table
    assert "ws50, ws100. Choose one with columns.wind_speed" in series.findings[0].message


@pytest.mark.parametrize(
    ("variables", "message", "keys"),
    [
        ({"hs_corrected": (HS + 1, WAVES)}, r"hs, hs_corrected.*columns\.hs", {"columns": {"hs": "hs"}}),
        ({"hs": (HS, {})}, "hs has no units.*`units`", {"units": "m"}),
        ({"hs": (HS * 100, WAVES)}, "median of 2.*too much.*units: cm", {"units": "cm"}),
    ],
)
def test_refusals_name_the_key_that_settles_them(read, variables, message, keys):
    with pytest.raises(InputError, match=message):
        read(point(**variables))
    assert_array_equal(read(point(**variables), **keys).table.hs, HS)


@pytest.mark.parametrize(
    ("attributes", "bad"),
    [
        ({"flag_values": [0, 1], "flag_meanings": "good bad"}, [1]),
        ({"flag_values": [0, 1], "flag_meanings": "invalid valid"}, [0]),
        ({"flag_values": "1, 2, 3, 4", "flag_meanings": "PASS NOT_EVALUATED SUSPECT FAIL"}, [3, 4]),
        ({"flag_values": [0, 2, 4], "flag_meanings": "spike good not_checked"}, [0]),
        ({"flag_values": [0, 1, 2], "flag_meanings": "not_suspect not_passed not_validated"}, [1]),
        ({"flag_masks": [1, 2], "flag_meanings": "interpolated bad"}, [2, 3]),
        ({}, [3, 4]),
    ],
)
def test_flags_are_judged_by_their_meanings(read, attributes, bad):
    codes = np.arange(N) % 5
    series = read(point(hs_qc=(codes, attributes)))
    assert_array_equal(series.table.hs, HS[~np.isin(codes, bad)])
    # Only masks explain every code.
    assert any("bad_flags" in w for w in messages(series.findings)) == ("flag_masks" not in attributes)


@pytest.mark.parametrize("key", ["flag_values", "flag_masks"])
def test_a_meaning_that_is_not_known_is_asked_about_where_it_occurs(read, key):
    flag = 1 + np.arange(N) % 2, {key: [1, 2, 4], "flag_meanings": "good storm_mode unused"}
    with pytest.raises(InputError, match=r"by 2 \(storm_mode\) is not known.*'bad_flags: \[2\]'.*none"):
        read(point(hs_qc=flag))
    assert [len(read(point(hs_qc=flag), bad_flags=bad).table) for bad in (2, "none")] == [N // 2, N]


@pytest.mark.parametrize(
    ("wanted", "others"), [("VAVH", ["VAVH_UNFILTERED"]), ("swh_denoised", ["swh", "swh_adjusted"])]
)
def test_altimeter_passes(read, wanted, others):
    levels = {"flag_values": [0, 1, 2, 3], "flag_meanings": "undefined bad acceptable good"}
    data = xr.Dataset(
        dict.fromkeys(others, ("time", HS + 1, WAVES))
        | {wanted: ("time", HS, WAVES), "swh_quality_level": ("time", [0, 1, 2] + [3] * 9, levels)},
        {
            "time": pd.date_range("2020-01-01", periods=N, freq="s"),
            "lat": ("time", 50 + 0.06 * np.arange(N), NORTH),
            "lon": ("time", np.full(N, 350.0), EAST),
        },
    )
    series = read(data)
    assert_array_equal(series.table.hs, HS if wanted == "VAVH" else HS[2:])
    assert (series.is_track, series.position, set(series.table.longitude)) == (True, None, {-10})


@pytest.mark.parametrize("zone", ["+10:00", " +10:00", " +1000", " +10", " UTC+10"])
def test_the_zone_in_time_units_counts(read, zone):
    hours = ("time", np.arange(N), {"units": f"hours since 2020-01-01 10:00:00{zone}"})
    assert_array_equal(read(point().assign_coords(time=hours)).table.time, TIMES)


def test_the_user_may_name_the_flag_and_its_bad_values(read):
    data = point(status=([1] + [0] * 11, {}))
    assert_array_equal(read(data, columns={"flag": "status"}, bad_flags=1).table.hs, HS[1:])


def test_bad_flags_are_not_offered_for_a_flag_that_they_do_not_reach(read):
    series = read(point(tp=(HS * 4, {"units": "s"}), tp_qc=([4] + [1] * 11, {})), bad_flags=1)
    assert series.table.tp.count() == 11
    assert [("with bad_flags" in f.message, f.code) for f in series.findings] == [(False, "flags_assumed")]


def test_names_do_not_overrule_what_attributes_say(read):
    highest = {"standard_name": "sea_surface_wave_maximum_height", "units": "m"}
    with pytest.raises(InputError, match="nothing holds hs"):
        read(point(hs=None, wave_height=(HS, highest)))
    assert (
        read(point(tp=(HS, {"units": "m"}), pp1d=(HS * 4, {"units": "s"}))).files[0].columns["tp"] == "pp1d"
    )


def test_stations_of_one_name_stay_apart(read):
    data = stations().assign(station_name=("station", [b"out", b"out", b""]))
    assert_array_equal(read(data, station="out#1").table.hs, HS * 2)


@pytest.mark.parametrize("size", [0, 1, 2])
def test_very_short_files(read, size):
    assert_array_equal(
        read(
            copernicus().isel(dict.fromkeys(["TIME", "LATITUDE", "LONGITUDE", "POSITION"], slice(size)))
        ).table.hs,
        HS[:size],
    )


def test_a_zone_by_name_is_refused(read):
    hours = ("time", np.arange(N), {"units": "hours since 2020-01-01 10:00:00 EST"})
    with pytest.raises(InputError, match="name the zone EST"):
        read(point().assign_coords(time=hours))


def test_content_decides_the_format(tmp_path):
    point().to_netcdf(tmp_path / "a.dat", format="NETCDF3_CLASSIC")
    content = (tmp_path / "a.dat").read_bytes()
    (tmp_path / "b.gz").write_bytes(gzip.compress(content))
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.writestr("a.nc", content)
    pd.DataFrame({"time": TIMES, "hs": HS}).to_csv(tmp_path / "d.nc", index=False)
    series = read_series(SeriesSettings(files=tmp_path))
    assert_array_equal(series.table.hs, HS)
    assert series.removed["duplicates"] == 3 * N
    for broken, message in [(content[:-40], "is cut short"), (b"<html>\n\n\n", "is not a NetCDF file")]:
        (tmp_path / "d.nc").write_bytes(broken)
        with pytest.raises(InputError, match=rf"d\.nc {message}.*or leave it out\.$"):
            read_series(SeriesSettings(files=tmp_path))
