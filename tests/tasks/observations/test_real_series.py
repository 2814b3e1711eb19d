"""Every real buoy, pair and point file, against plain pandas and xarray."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from evcore.core.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series

PARTS = ["year", "month", "day", "hour", "minute"]


def netcdf(**names):
    def plain(path):
        with xr.open_dataset(path, decode_timedelta=False) as data:
            table = pd.DataFrame(
                {role: data[n].max(data[n].dims[1:]).to_series() for role, n in names.items()}
            )
        return table.set_axis(table.index.round("min"))

    return plain


def csv(roles, time=0, time_format="ISO8601", **keywords):
    def plain(path):
        table = pd.read_csv(path, **keywords)
        times = pd.to_datetime(
            table.iloc[:, time] if time == 0 else table[time], format=time_format, utc=True
        )
        return table.set_axis(times.dt.tz_localize(None))[list(roles)].rename(columns=roles)

    return plain


def ndbc(path):
    years = []
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        names = pd.read_csv(file, nrows=0).columns[0].lstrip("#").split()
        table = pd.read_csv(file, sep=r"\s+", names=names, skiprows=1, comment="#", na_values="MM")
        parts = table.iloc[:, : 4 + ("mm" in names)].rename(columns=dict(zip(names, PARTS, strict=False)))
        times = pd.to_datetime(parts.assign(year=parts.year + 1900 * (parts.year < 100)))
        years.append(table.set_axis(times)[["WVHT", "DPD"]].set_axis(["hs", "tp"], axis=1))
    return pd.concat(years).replace(99.0, np.nan)


def nora10(path):
    table = pd.read_csv(path, sep=r"\s+", skiprows=3)
    times = pd.to_datetime(table.iloc[:, :4].set_axis(PARTS[:4], axis=1))
    return table.set_axis(times)[["HS", "TP"]].set_axis(["hs", "tp"], axis=1)


def benchmark(*roles):
    return csv({role: role for role in roles}, 0, "%Y-%m-%d-%H", sep=";", skiprows=1, names=["t", *roles])


def resourcecode(path):
    table = csv({"hs": "hs", "fp": "tp", "t0m1": "te"}, 0, "%d/%m/%Y %H:%M")(path)
    return table.assign(tp=1 / table.tp)


def irish(station):
    def plain(path):
        table = csv({"WaveHeight": "hs", "station_id": "station"}, "time", skiprows=[1])(path)
        return table[table.station == station][["hs"]]

    return plain


# The plain reading, and what quality control removes beyond zeros and repeated times.
FILES = {
    "buoy/aodn/*": (netcdf(hs="WHTH", tp="WPPE", direction="WPDI"), {}),
    "buoy/candhis/*": (csv({"HM0": "hs"}, sep=";", na_values=[999.999]), {}),
    "buoy/copernicus_insitu/*Sula*": (netcdf(hs="VGHS", wind_speed="WSPD"), {}),
    "buoy/copernicus_insitu/*Draugen*": (netcdf(hs="VAVH", tp="VTPK", tz="VTZA"), {}),
    "buoy/ndbc_42040": (ndbc, {}),
    "buoy/ndbc_44005": (ndbc, {"spikes": 7}),
    "buoy/ndbc_misc/44013.txt": (ndbc, {}),
    "buoy/ndbc_misc/46097*": (ndbc, {}),
    "buoy/rws_hkna/*": (netcdf(hs="Hm0"), {}),
    "buoy/taiwan/suao*": (csv({"hs": "hs", "tp": "tp"}), {"stuck": 10, "spikes": 5}),
    "buoy/taiwan/longdong*": (csv({"hs": "hs", "tp": "tp"}), {"spikes": 1}),
    "buoy/taiwan/xiaoliuqiu*": (csv({"hs": "hs", "tp": "tp"}), {}),
    "pairs/fortaleza/boia.csv": (csv({"Wvht": "hs", "Dpd": "tp"}), {}),
    "pairs/fortaleza/wave.csv": (csv({"VHM0": "hs", "VTPK": "tp", "VTM02": "tz", "VMDR": "direction"}), {}),
    "pairs/nazare/*.nc": (netcdf(hs="VHM0"), {"flags": 36, "spikes": 1}),
    "pairs/nazare/*.csv": (csv({"Hs": "hs", "Tp": "tp"}), {}),
    "point/ec_benchmark/A.txt": (benchmark("hs", "tz"), {}),
    "point/ec_benchmark/Ar.txt": (benchmark("hs", "tz"), {"spikes": 2}),
    "point/ec_benchmark/D.txt": (benchmark("wind_speed", "hs"), {}),
    "point/metocean_api_csv/*": (csv({"swh": "hs", "pp1d": "tp", "mwd": "direction"}, comment="#"), {}),
    "point/nora10/*": (nora10, {}),
    "point/norac_ww3/*": (netcdf(hs="hs", tp="tp", wind_speed="wind_speed"), {}),
    "point/resourcecode/*": (resourcecode, {"interpolated": 120}),
}
POSITIONS = {
    "buoy/aodn/*": (-42.2, 145.05),
    "buoy/copernicus_insitu/*Draugen*": (64.352, 7.779),
    "buoy/rws_hkna/*": (52.689, 4.242),
    "pairs/fortaleza/boia.csv": (-3.21, -38.43),
    "pairs/nazare/*.nc": (39.56, -9.21),
    "point/metocean_api_csv/*": (15.5, 109.94),
    "point/norac_ww3/*": (62.217, 5.904),
}
MAXIMA = {
    "buoy/ndbc_42040": 16.91,
    "buoy/ndbc_44005": 11.57,
    "pairs/nazare/*.nc": 9.64,
    "point/ec_benchmark/Ar.txt": 11.8,
}
APART = ("buoy/cdip/*", "buoy/irish_mi/*", "buoy/ndbc_misc/*.gz", "pairs/nazare/*jrc*")


@pytest.fixture
def read(shared_data):
    return lambda pattern, **keys: read_series(SeriesSettings(files=shared_data / pattern, **keys))


def assert_same(series, plain, removed):
    plain = plain[plain.hs > 0]
    plain = plain[~plain.index.duplicated()]
    assert {
        rule: n for rule, n in series.removed.items() if n and rule not in ("range", "duplicates")
    } == removed
    assert len(series.table) == len(plain) - sum(removed.values())
    assert series.table.time.is_monotonic_increasing
    for role, values in plain.loc[series.table.time].items():
        is_period = role in ("tp", "tz", "te")
        assert_allclose(
            series.table[role], values.where(values.between(0.01, 40) | (not is_period)), atol=1e-4
        )


def test_no_file_is_left_untested(shared_data):
    tested = {path for pattern in (*FILES, *APART) for path in shared_data.glob(pattern)}
    present = [path for folder in ("buoy", "pairs", "point") for path in shared_data.glob(f"{folder}/*/*")]
    assert [path for path in present if not {path, path.parent} & tested] == []


@pytest.mark.parametrize("pattern", FILES)
def test_a_file_is_read_as_plain_tools_read_it(shared_data, read, pattern):
    (path,) = shared_data.glob(pattern)
    series, (reader, removed) = read(pattern), FILES[pattern]
    plain = reader(path)
    assert_same(series, plain, removed)
    assert series.table.hs.max() == pytest.approx(MAXIMA.get(pattern, plain.hs.max()), abs=0.005)
    assert not series.is_track
    if pattern in POSITIONS:
        assert series.position == pytest.approx(POSITIONS[pattern], abs=0.07)
    if days := {"buoy/ndbc_44005": 460, "point/norac_ww3/*": 31}.get(pattern):
        assert series.table.time.diff().max().days == days


def test_a_pair_in_one_table_is_read_by_its_named_column(shared_data, read):
    plain = csv({"buoy": "hs"})(shared_data / "pairs/nazare/nazare_jrc_3h.csv.gz").dropna()
    assert_same(read("pairs/nazare/*jrc*", columns={"hs": "buoy"}), plain, {})


def test_ndbc_counts_its_zeros_and_repeated_times(shared_data, read):
    series, plain = read("buoy/ndbc_44005"), ndbc(shared_data / "buoy/ndbc_44005")
    assert pd.concat([file.table.time for file in series.files]).duplicated().sum() == 217
    assert series.removed["range"] == (plain.hs == 0).sum()
    assert series.removed["duplicates"] == plain[plain.hs > 0].index.duplicated().sum()
    assert series.table.time.dt.year.agg(["min", "max"]).tolist() == [1978, 2017]


def test_irish_stations_need_a_choice(shared_data, read):
    (path,) = shared_data.glob("buoy/irish_mi/*")
    with pytest.raises(InputError, match="5 stations"):
        read("buoy/irish_mi")
    for station in ("M2", "M3", "M4", "M5", "M6"):
        assert_same(read("buoy/irish_mi", station=station), irish(station)(path), {})


def test_cdip_is_all_flagged(read):
    series = read("buoy/cdip")
    assert (len(series.table), series.removed["flags"]) == (0, 7)
    assert "no Hs is left" in series.findings[0].message


def test_spectra_are_refused(read):
    with pytest.raises(InputError, match=r"46042w1996\.txt\.gz.*(spectr|nothing holds hs)"):
        read("buoy/ndbc_misc/*.gz")


def test_nazares_spikes_go_without_their_flags(read):
    series = read("pairs/nazare/*.nc", skip_checks="flags")
    assert (series.table.hs.max(), series.removed["spikes"]) == (9.639, 6)


@pytest.mark.parametrize(
    ("buoy", "model", "matches"),
    [("nazare/*.nc", "nazare/*.csv", 2476), ("fortaleza/boia.csv", "fortaleza/wave.csv", 2697)],
)
def test_pairs_match(read, buoy, model, matches):
    assert len(read(f"pairs/{buoy}").table.merge(read(f"pairs/{model}").table, on="time")) == matches


def test_a_buoy_and_its_model_in_one_folder_are_not_joined(read):
    with pytest.raises(InputError, match="several records"):
        read("pairs/fortaleza")
