"""A grid, a NetCDF series and a table agree, under every name, unit and convention."""

from itertools import cycle

import numpy as np
import pandas as pd
import pytest

from evcore.core.errors import InputError
from evcore.core.quantities import QUANTITIES
from evcore.standard.words import WORDS
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series
from tests.inspecting import SEA, assert_the_sea, grid_of, in_each_form, inspected, said, series_of

HS, PERIOD, DIRECTION = (SEA.hs, "m"), (SEA.period, "s"), (SEA.direction, "degree")
TOTAL = {"units": "m", "standard_name": "sea_surface_wave_significant_height"}
GOING_TO, CARTESIAN = (SEA.direction + 180) % 360, (270 - SEA.direction) % 360
IN_WORDS = {
    "hs": [
        "Sign. Wave Height",
        "waveHs",
        "Hm0_1",
        "significant_wave_height_0",
        "HTSGW_surface",
        "swh_ku_cal",
    ],
    "tp": ["Peak Wave Period", "waveTpPeak", "Tp_1", "dominant_wpd", "Période de pic"],
    "tz": ["Wave Period, T02", "mean_zero-crossing_period", "average_wpd", "UpcrossPeriod"],
    "te": ["energy_period", "Tm_10"],
    "tm": ["Wave Period, T01", "mean_absolute_period"],
    "direction": ["Mean Wave Direction", "waveMeanDirection", "Mn_dir_1", "mean_wave_dir", "PeakDirection"],
    "wind_speed": ["wind_spd", "WindSpeed", "si10", "WIND_10maboveground", "wind_speed_10m"],
}


def spellings(*roles):
    """Every word that is a measure's name by itself, and some names of several words."""
    ideas = [(role, n.needs) for role in roles for n in QUANTITIES[role].names.in_words if " " not in n.needs]
    codes = [(role, word) for role, idea in ideas if idea != "fp" for word in WORDS.get(idea, idea).split()]
    return list(dict.fromkeys([*codes, *((role, name) for role in roles for name in IN_WORDS[role])]))


def one_of_each():
    periods, others = (
        spellings("tp", "tz", "te", "tm"),
        map(cycle, map(spellings, ("hs", "direction", "wind_speed"))),
    )
    assert len(periods) >= max(len(spellings(role)) for role in ("hs", "direction", "wind_speed"))
    return [
        (kind, period, *(name for _, name in rest))
        for (kind, period), *rest in zip(periods, *others, strict=False)
    ]


@pytest.mark.parametrize(("kind", "period", "hs", "direction", "wind"), one_of_each())
def test_every_known_spelling_in_every_form(tmp_path, kind, period, hs, direction, wind):
    variables = {hs: HS, period: PERIOD, direction: DIRECTION, wind: (4 * SEA.hs, "m/s")}
    for path in in_each_form(tmp_path, variables):
        facts = inspected(path, "--set", "direction_convention=from")
        assert_the_sea(facts, kind)
        assert facts["columns"]["wind_speed"].startswith(wind)


@pytest.mark.parametrize(
    ("hs", "period", "direction"),
    [
        ((SEA.hs / 0.3048, "feet"), (SEA.period, "sec"), (SEA.direction, "Degree true")),
        ((SEA.hs * 100, "cm"), (1 / SEA.period, "Hz"), (np.radians(SEA.direction), "radian")),
        ((SEA.hs, "meter"), (1 / SEA.period, "s-1"), (SEA.direction - 360, "degr")),
    ],
)
def test_units(tmp_path, hs, period, direction):
    for path in in_each_form(tmp_path, {"hs": hs, "tp": period, "mwd": direction}):
        assert_the_sea(inspected(path))


@pytest.mark.parametrize(
    ("variables", "notes", "attributes", "convention"),
    [
        ({"thq": (GOING_TO, "deg"), "tm2": PERIOD}, [], {}, "to"),
        ({"Pdir": (GOING_TO, "deg"), "hs_sea": HS}, [], {}, "to"),
        ({"wavedir": (GOING_TO, "degree toward")}, [], {}, "to"),
        ({"dir_to": (GOING_TO, "deg")}, [], {}, "to"),
        (
            {"dir": (GOING_TO, {"units": "deg", "convention": "oceanographic"})},
            ["Direction convention: going to"],
            {},
            "to",
        ),
        (
            {"thq": (SEA.direction, {"units": "deg", "standard_name": "sea_surface_wave_from_direction"})},
            ["thq;sea_surface_wave_from_direction;degree"],
            {},
            "from",
        ),
        (
            {"theta0": (CARTESIAN, {"units": "deg", "standard_name": "sea_surface_wave_to_direction"})},
            ["Direction convention: Cartesian"],
            {"Directional_convention": "cartesian"},
            "cartesian",
        ),
        (
            {"mwd": (SEA.direction, {"units": "deg", "standard_name": "sea_surface_wave_to_direction"})}
            | {"dpd": (SEA.period, {"standard_name": "sea_surface_swell_wave_period"}), "apd": PERIOD},
            [],
            {},
            "from",
        ),
    ],
    ids=["NORA3", "NORA3's peak", "WIS", "name", "key", "converted NORA3", "SWAN", "NDBC by ERDDAP"],
)
def test_a_convention_comes_from_the_file_or_its_producer(tmp_path, variables, notes, attributes, convention):
    for path in in_each_form(tmp_path, {"hs": HS, "tps": PERIOD} | variables, notes, **attributes):
        facts = inspected(path)
        assert_the_sea(facts)
        assert (facts["direction_convention"], said(facts, "direction_assumed")) == (convention, "")


@pytest.mark.parametrize(
    ("name", "long_name"),
    [("hs", "Hs, 20-min average"), ("hs", "Significant height of sea/swell"), ("hs_north_sea", "")],
)
def test_a_total_is_not_taken_for_a_part_or_a_minimum(tmp_path, name, long_name):
    for path in in_each_form(tmp_path, {name: (SEA.hs, TOTAL | {"long_name": long_name})})[:2]:
        assert inspected(path)["max"] == pytest.approx(SEA.hs.max())


def test_a_standard_name_alone_does_not_beat_a_plain_hs(tmp_path):
    for path in in_each_form(tmp_path, {"hs": HS, "hs0": (SEA.hs / 2, TOTAL)})[:2]:
        with pytest.raises(InputError, match="2 candidates for hs"):
            inspected(path)


def test_numbered_names_beside_a_plain_hs_are_another_sensors(tmp_path):
    variables = {"Hs": HS, "Hm0_1": (SEA.hs / 2, "m"), "Tp_1": (SEA.period / 2, "s"), "Tm02": PERIOD}
    for path in in_each_form(tmp_path, variables | {"mwd": DIRECTION}):
        assert_the_sea(inspected(path), "tz")


def test_the_key_overrides_all_and_an_assumption_is_said(tmp_path):
    for path in in_each_form(tmp_path, {"hs": HS, "tp": PERIOD, "dir": (CARTESIAN, "deg")}):
        assert "direction_convention" in said(inspected(path), "direction_assumed")
        facts = inspected(path, "--set", "direction_convention=cartesian")
        assert_the_sea(facts)
        assert facts["findings"] == []
    with pytest.raises(InputError, match="direction_convention"):
        inspected(tmp_path / "grid.nc", "--set", "direction_convention=north")


def test_swan_leaves_its_convention_open_so_no_direction_is_used(tmp_path):
    for path in in_each_form(tmp_path, {"Hsig": HS, "RTpeak": PERIOD, "Dir": (CARTESIAN, "degr")}):
        facts = inspected(path)
        assert facts["storm_direction"] is None
        assert "is unknown: SWAN" in said(facts, "variable_left_out")


def test_radians_without_a_unit_are_noticed(tmp_path):
    for path in in_each_form(tmp_path, {"hs": HS, "tp": PERIOD, "mwd": (np.radians(SEA.direction), {})}):
        facts = inspected(path)
        assert_the_sea(facts)
        assert "radians" in said(facts, "direction_assumed")


@pytest.mark.parametrize(
    "name", ["hs_swell", "VHM0_WW", "shts", "phs1", "hs_max", "Sign. Wave Height, W", "SwH"]
)
def test_a_partition_or_a_maximum_is_never_the_total(tmp_path, name):
    rival = (SEA.hs / 2, TOTAL | {"long_name": "swell height"} if name == "SwH" else TOTAL)
    for path in in_each_form(tmp_path, {name: rival, "wave_height": HS}):
        assert inspected(path)["max"] == pytest.approx(SEA.hs.max())
    for path in in_each_form(tmp_path, {name: rival}):
        with pytest.raises(InputError):
            inspected(path)


def test_a_gust_is_no_wind_speed(tmp_path):
    gust = (2 * SEA.hs, {"units": "m/s", "standard_name": "wind_speed"})
    for path in in_each_form(
        tmp_path, {"gust": gust, "u10": (0.6 * SEA.hs, "m/s"), "v10": (-0.8 * SEA.hs, "m/s")}
    ):
        assert inspected(path, "--variable", "wind_speed")["max"] == pytest.approx(SEA.hs.max())


def test_a_useless_standard_name_hides_nothing_and_one_cell_serves_a_site(tmp_path):
    named = {"swh": HS, "pp1d": PERIOD, "mwd": DIRECTION}
    grid = grid_of({name: (v, {"units": u, "standard_name": "unknown"}) for name, (v, u) in named.items()})
    grid.rename(time="valid_time").isel(latitude=[0], longitude=[0]).to_netcdf(tmp_path / "cell.nc")
    assert_the_sea(inspected(tmp_path / "cell.nc"))
    series = read_series(SeriesSettings(files=(tmp_path / "cell.nc",)))
    np.testing.assert_allclose(series.table[["hs", "tp", "direction"]], SEA, atol=1e-4)
    assert (series.files[0].station, series.position) == (None, (55, 3))


def test_wavewatch_periods_are_the_totals_whatever_their_standard_names(tmp_path):
    name = "sea_surface_wind_wave_mean_period_from_variance_spectral_density_second_frequency_moment"
    period = (SEA.period, {"units": "s", "standard_name": name})
    for path in in_each_form(tmp_path, {"hs": HS, "t02": period, "VTM02_WW": period, "mwd": DIRECTION}):
        assert_the_sea(inspected(path), "tz")


def test_rain_is_no_period(tmp_path):
    variables = {"swh": HS, "mwp": PERIOD, "mwd": DIRECTION}
    for path in in_each_form(tmp_path, variables | {"tp": (SEA.hs / 1e4, "m")}):
        assert_the_sea(inspected(path), "te")
    assert_the_sea(inspected(in_each_form(tmp_path, variables | {"tp": (SEA.hs / 1e4, {})})[2]), "te")


def test_periods_that_were_saved_as_durations(tmp_path):
    durations = pd.to_timedelta(SEA.period, unit="s")
    SEA.assign(period=durations).rename(columns={"period": "tp"}).to_csv(tmp_path / "a.csv")
    series_of({"hs": HS, "tp": (durations, {}), "mwd": DIRECTION}).to_netcdf(tmp_path / "a.nc")
    for name in ("a.csv", "a.nc"):
        assert_the_sea(inspected(tmp_path / name))


def test_what_looks_like_a_measure_is_named_with_its_key(tmp_path):
    variables = {"hs": HS, "Tsig": PERIOD, "dir_smoothed": DIRECTION, "wind_anem": (SEA.hs, "m/s")}
    noise = {"wind_dir": DIRECTION, "swell_period": PERIOD, "spread": DIRECTION, "gust": (SEA.hs, "m/s")}
    for path in in_each_form(tmp_path, variables | noise):
        facts = inspected(path)
        text = said(facts, "variable_unused") + said(facts, "variable_left_out")
        assert [name for name in variables | noise if f"'{name}" in text] == [
            "Tsig",
            "dir_smoothed",
            "wind_anem",
        ]
        assert ("hindcast.variables.direction" if facts["kind"] == "grid" else "columns.direction") in text


def test_a_lesser_hs_stands_in_where_the_preferred_one_stops(tmp_path):
    peak = SEA.hs.idxmax()
    stopped = SEA.hs.where(abs(SEA.index - peak) > pd.Timedelta("35D")).mask(SEA.index == SEA.index[-5])
    flags = np.where(stopped.isna(), 9, 1)
    grid, *series = in_each_form(tmp_path, {"VHM0": (stopped, "m"), "VHM0_QC": (flags, {}), "VAVH": HS})
    for path in series:
        facts = inspected(path)
        assert (facts["max"], facts["n_valid"]) == (SEA.hs.max(), len(SEA) - 1)
        assert "columns.hs" in said(facts, "variable_continued")
        assert inspected(path, "--column", "hs=VHM0")["max"] == stopped.max()
    assert "not VAVH" in said(inspected(grid), "variable_preferred")


@pytest.mark.parametrize("with_pole", [True, False])
def test_directions_on_a_rotated_grid_are_turned_to_true_north(tmp_path, with_pole):
    """At 0 N 0 E, a pole at 60 N 90 E lies 30 degrees east of north."""
    described = {"units": "deg", "direction_reference": "Rotated Pole Grid North", "grid_mapping": "pole"}
    grid = grid_of({"hs": HS, "tp": PERIOD, "mwd": (SEA.direction - 30, described)})
    place = (np.arange(2) + 1j * np.arange(2)[:, None]) * np.exp(-1j * np.radians(30)) / 100
    grid = grid.drop_vars(["latitude", "longitude"]).rename(latitude="y", longitude="x")
    grid = grid.assign_coords(lat=(("y", "x"), place.imag), lon=(("y", "x"), place.real))
    if with_pole:
        pole = {"grid_north_pole_latitude": 60, "grid_north_pole_longitude": 90}
        grid["pole"] = (), 0, {"grid_mapping_name": "rotated_latitude_longitude", **pole}
    grid.to_netcdf(tmp_path / "grid.nc")
    assert_the_sea(inspected(tmp_path / "grid.nc"))

    grid.isel(x=1, y=1).to_netcdf(tmp_path / "point.nc")
    facts = inspected(tmp_path / "point.nc")
    if with_pole:
        assert_the_sea(facts)
    else:
        assert "rotated grid" in said(facts, "variable_left_out")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("41010.spec", {"max": 3.0, "period_kind": "tz", "direction_convention": "from"}),
        ("morro.csv", {"max": 3.94, "period_kind": "tp"}),
        ("nora3_2000.csv.gz", {"direction_convention": "to", "storm_direction": 354.5}),
        ("swanfile.tab", {"period_kind": "tp", "direction_convention": None}),
        ("spotter.csv", {"period_kind": "tp", "direction_convention": "from"}),
        ("smc-params-20230101.nc", {"period_kind": "tp", "direction_convention": "from"}),
        ("multi_1.at_10m.t12z.f147.grib2", {"max": 2.46, "n_valid": 29_419}),
        ("multi_1.nww3.t12z.grib2", {"max": 4.32, "n_valid": 61}),
        ("HKZN_local_2017_DutchCoast.dfsu", {"max": 7.506, "n_cells": 958}),
        ("ERA5_DutchCoast.dfs2", {"max": 8.395}),
        ("eur_Hm0.dfs0", {"max": 4.27}),
        ("waves.dfs0", {"period_kind": "tp", "direction_convention": "from"}),
    ],
)
def test_producers_own_files(shared_data, name, expected):
    facts = inspected(shared_data / "formats" / name)
    assert {key: facts[key] for key in expected} == pytest.approx(expected, abs=1e-3)


def test_a_file_of_swell_alone_is_refused(shared_data):
    with pytest.raises(InputError, match="Get the total"):
        inspected(shared_data / "formats" / "meteofrance.mfwam.arome-SWELL.grib2")
