"""The real files, against plain reads by pandas that are told each file's layout."""

import numpy as np
import pandas as pd
import pytest

from evcore.core.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_stations

HOURS = "%Y-%m-%d-%H"
FILES = {
    "buoy/candhis/*": (
        {"sep": ";", "na_values": [999.999]},
        None,
        {"hs": 21, "tp": 22, "tz": 23, "direction": 28},
    ),
    "pairs/fortaleza/boia.csv": ({}, None, {"hs": 19, "tp": 21, "direction": 22, "latitude": 1}),
    "pairs/fortaleza/wave.csv": ({}, None, {"hs": 16, "tp": 8, "tz": 9, "te": 6, "direction": 4}),
    "pairs/nazare/*.csv": ({}, None, {"hs": 3, "tp": 2, "direction": 1, "wind_speed": 4}),
    "point/ec_benchmark/A.txt": ({"sep": ";"}, HOURS, {"hs": 1, "tz": 2}),
    "point/ec_benchmark/Ar.txt": ({"sep": ";"}, HOURS, {"hs": 1, "tz": 2}),
    "point/ec_benchmark/D.txt": ({"sep": ";"}, HOURS, {"hs": 2, "wind_speed": 1}),
    "point/metocean_api_csv/*": ({"comment": "#"}, None, {"hs": 2, "tp": 1, "direction": 3}),
    "point/resourcecode/*": ({}, "%d/%m/%Y %H:%M", {"hs": 1, "te": 3}),
}


def assert_same(table, plain):
    """A period of 0 or over 40 s is none, and 360 degrees are 0."""
    plain = pd.DataFrame(np.asarray(plain), columns=table.columns)
    periods = plain.filter(["tp", "tz"])
    plain = plain.assign(**periods.where((periods > 0) & (periods <= 40))).replace({"direction": 360}, 0)
    np.testing.assert_allclose(table, plain)


@pytest.mark.parametrize("pattern", FILES)
def test_delimited(pattern, shared_data, read):
    options, time_format, places = FILES[pattern]
    (path,) = shared_data.glob(pattern)
    plain = pd.read_csv(path, **options)
    series = read(path, columns={"wind_speed": "wsp"} if "wsp" in plain else {})  # which has no unit
    np.testing.assert_array_equal(series.table.time, pd.to_datetime(plain.iloc[:, 0], format=time_format))
    assert_same(series.table[list(places)], plain.iloc[:, list(places.values())])
    assert {finding.code for finding in series.findings} <= {"direction_assumed"}


def test_nora10_gives_the_total_sea(shared_data, read):
    path = shared_data / "point/nora10/NORA_test.txt"
    plain, table = np.loadtxt(path, skiprows=4), read(path).table
    assert_same(table[["wind_speed", "hs", "tp", "tm", "direction"]], plain[:, [8, 16, 17, 18, 20]])
    np.testing.assert_array_equal(table.time, pd.date_range("1958", "1979-12-31 21:00", freq="3h"))
    assert "latitude" not in table


def test_position_in_comments_and_peak_frequency(shared_data, read):
    table = read(next(shared_data.glob("point/metocean_api_csv/*"))).table
    assert (table.latitude[0], table.longitude[0]) == (15.509, 109.939)
    path = shared_data / "point/resourcecode/input.csv"
    np.testing.assert_allclose(read(path).table.tp, 1 / pd.read_csv(path).fp)


def test_ndbc_in_all_its_eras(shared_data):
    paths = sorted(shared_data.glob("buoy/ndbc_44005/*")) + sorted(shared_data.glob("buoy/ndbc_misc/*.txt"))
    files = read_stations(paths, SeriesSettings(files=paths), "hs")
    for path, series in zip(paths, files, strict=True):
        plain = pd.read_csv(
            path, sep=r"\s+", skiprows=[1] if path.read_text()[0] == "#" else [], na_values="MM"
        )
        fills = {"WVHT": 99, "DPD": 99, "APD": 99, "WSPD": 99, "MWD": 999}
        expected = plain[list(fills)].mask(plain[list(fills)] == pd.Series(fills))
        assert_same(series.table[["hs", "tp", "tz", "wind_speed", "direction"]], expected)
        year = plain.iloc[:, 0] + 1900 * (plain.iloc[:, 0] < 100)
        parts = {
            "year": year,
            "month": plain.MM,
            "day": plain.DD,
            "hour": plain.hh,
            "minute": plain.get("mm", 0),
        }
        np.testing.assert_array_equal(series.table.time, pd.to_datetime(pd.DataFrame(parts)))
        assert series.findings == ()
    assert max(series.table.hs.max() for series in files) == 11.57


def test_irish_stations(shared_data, read_all):
    path = shared_data / "buoy/irish_mi/buoy_data_raw.csv"
    plain, files = pd.read_csv(path, skiprows=[1]), read_all(path)
    assert [series.station for series in files] == ["M2", "M3", "M4", "M5", "M6"]
    for series in files:
        own = plain[plain.station_id == series.station]
        np.testing.assert_allclose(
            series.table[["hs", "direction"]], own[["WaveHeight", "MeanWaveDirection"]]
        )
        np.testing.assert_allclose(series.table.wind_speed, own.WindSpeed * 1852 / 3600)
        assert not series.table.hs_bad.any()


def test_spectra_are_refused(shared_data, read):
    with pytest.raises(InputError, match=r"46042w1996.*spectra.*no Hs"):
        read(shared_data / "buoy/ndbc_misc/46042w1996.txt.gz")
