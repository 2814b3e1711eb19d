import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.speed.grib import write_grib
from tests.hindcasts import save, waves


@pytest.fixture
def buoy(tmp_path):
    time = pd.date_range("2020-01-01", periods=100, freq="3h")
    table = pd.DataFrame(
        {"time": time, "hs": (2 + np.sin(np.arange(100) / 5)).round(2), "lat": 60, "lon": 358}
    )
    table.loc[30, "hs"] = 19.9
    table = table.drop(index=range(50, 65))
    table.to_csv(tmp_path / "a.csv", index=False)
    return table


def facts(command, arguments):
    status, printed = command(f"inspect --json {arguments}")
    assert status == 0, printed
    return json.loads(printed, parse_constant=pytest.fail)


def test_findings_are_in_the_json_and_printed_once(command, buoy):
    found = facts(command, "a.csv")
    (finding,) = found["findings"]
    assert finding["code"] == "high_values_removed"
    assert finding["files"][0].endswith("a.csv")
    assert command("inspect a.csv")[1].count("19.9") == 1


def test_a_series(command, buoy):
    expected = {
        "kind": "series",
        "variable": "hs",
        "start": "2020-01-01T00:00:00",
        "end": "2020-01-13T09:00:00",
        "step_hours": 3,
        "n_valid": 84,
        "max": 3.0,
        "position": [60, -2],
        "longest_gap": {"start": "2020-01-07T03:00:00", "end": "2020-01-09T03:00:00", "days": 2},
    }
    assert facts(command, "a.csv").items() >= expected.items()
    assert facts(command, "a.csv --set skip_checks=spikes --set skip_checks=stuck")["max"] == 19.9
    text = command("inspect a.csv")[1]
    assert all(words in text for words in ("spikes 1", "hs: hs", "2 days, from", "--set skip_checks=spikes"))


def test_a_series_with_nothing_left(command, buoy, tmp_path):
    buoy.assign(hs=0.0).to_csv(tmp_path / "a.csv", index=False)
    found = facts(command, "a.csv")
    assert [found[key] for key in ("n_valid", "max", "start", "end", "step_hours")] == [0, *[None] * 4]
    assert "no Hs is left" in command("inspect a.csv")[1]


def test_several_stations_are_shown(command, buoy, tmp_path):
    both = pd.concat([buoy.assign(station="M2"), buoy[:10].assign(station="M3", hs=buoy.hs + 4, lat=55)])
    both.to_csv(tmp_path / "a.csv", index=False)
    found = facts(command, "a.csv")
    assert (found["n_valid"], found["max"], found["step_hours"]) == (94, 7, 3)
    assert [(row["station"], row["n_valid"]) for row in found["stations"]] == [("M2", 84), ("M3", 10)]
    assert facts(command, "a.csv --station m3")["position"] == [55, -2]
    assert "M3       55, -2" in command("inspect a.csv")[1]
    assert "--station NAME" in command("inspect a.csv --station M9")[1]


def test_errors_point_to_the_options_that_settle_them(command, tmp_path):
    (tmp_path / "a.csv").write_text(
        "time,gauge\n01/02/2020 00:00,150\n01/02/2020 01:00,160\n01/02/2020 02:00,170\n"
    )
    for given, wanted in [
        ("--day-first", "--column hs=NAME"),
        ("--column hs=gauge --units cm", "--day-first or --month-first"),
        ("--day-first --column hs=gauge", "--units"),
    ]:
        status, printed = command(f"inspect a.csv {given}")
        assert (status, "a.csv" in printed, wanted in printed) == (2, True, True), printed
    found = facts(command, "a.csv --column hs=gauge --units cm --month-first --timezone Europe/Oslo")
    assert (found["start"], found["max"]) == ("2020-01-01T23:00:00", 1.7)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("inspect a.csv --set skip_check=stuck", "Did you mean 'skip_checks'?"),
        ("inspect a.csv --set day_first=perhaps", "--set day_first: "),
        ("inspect a.csv --column hs", "--column takes ROLE=NAME"),
        ("inspect a.csv --column height=hs", "--column: unknown key 'height'"),
        ("inspect a.csv --variable swh", "Set variable to one of those"),
        ("inspect a.csv --select depth=0", "a.csv is a series"),
        ("inspect grid.nc --station A", "grid.nc is a grid"),
    ],
)
def test_misused_options_are_refused(command, buoy, tmp_path, line, words):
    save(waves(), tmp_path / "grid.nc")
    status, printed = command(line)
    assert (status, words in printed) == (2, True), printed


def test_a_hindcasts_folder_may_hold_a_table(command, buoy, tmp_path):
    save(waves().isel(latitude=[0], longitude=[0]), tmp_path / "grid.nc")
    assert facts(command, ".")["kind"] == "grid"


def test_a_series_needs_neither_prefect_nor_kernels(stormatlas, buoy):
    result = stormatlas("inspect", "a.csv", PYTHONPROFILEIMPORTTIME="1", NUMBA_DEBUG_CACHE="1")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert (result.returncode, "pandas" in imported) == (0, True)
    assert not imported & {"prefect", "distributed"}
    assert "[cache]" not in result.stdout  # numba neither compiled a kernel nor loaded one


@pytest.mark.parametrize(
    "table",
    ["name,lat,lon\na,50,3\nb,51,4\n", "Downloaded in May.\n", "time,hs\n2001-05-20,1.5\n2001-05-21,1.6\n"],
)
def test_a_table_beside_a_grid_is_no_part_of_it(command, tmp_path, table):
    write_grib(waves().rename(hs="swh"), tmp_path / "a.grib2")
    (tmp_path / "stations.csv").write_text(table)
    assert facts(command, ".")["kind"] == "grid"
