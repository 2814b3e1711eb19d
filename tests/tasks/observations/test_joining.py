"""Stations, positions and quality control, from files that are already read."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from evcore.core.errors import InputError
from evcore.core.findings import messages
from evcore.core.quantities import HS
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import join_files, read_series
from tasks.observations.series import FileSeries

START = pd.Timestamp("2020-01-01")


def waves(size=200):
    return (2 + np.sin(np.arange(size) / 9) + np.random.default_rng(1).normal(0, 0.05, size)).round(2)


def file(name="a", hs=None, *, first=0, step="h", station=None, **columns):
    hs = waves() if hs is None else np.array(hs, dtype=float)
    time = pd.date_range(START + pd.Timedelta(hours=first), periods=len(hs), freq=step, unit="s")
    return FileSeries(Path(name), pd.DataFrame({"time": time, "hs": hs, **columns}), {}, station, quantity=HS)


def join(*files, **keys):
    return join_files(files, SeriesSettings(files="a", **keys))


def faulty():
    hs = waves()
    hs[[10, 11, 12, 13, 50]], hs[100:130] = [0, -1, 45, np.nan, 12], 2.222
    return file(hs=hs, hs_bad=np.isin(np.arange(200), [13, 20, 21]))


def test_each_rule_counts_what_it_removes():
    series = join(faulty(), file("b", waves()[-5:], first=195))
    assert series.removed == {
        "flags": 2,
        "range": 3,
        "position": 0,
        "duplicates": 5,
        "interpolated": 0,
        "stuck": 29,
        "spikes": 1,
    }
    gone = [10, 11, 12, 13, 20, 21, 50, *range(101, 130)]
    assert_array_equal(series.table, faulty().table.drop(index=gone, columns="hs_bad"))
    assert [
        ("rule range" in w, "up to 12 m at 2020-01-03 02:00" in w) for w in messages(series.findings)
    ] == [
        (True, False),
        (False, True),
    ]


@pytest.mark.parametrize(("rule", "kept"), [("flags", 2), ("stuck", 29), ("spikes", 1)])
def test_a_rule_can_be_skipped(rule, kept):
    series = join(faulty(), skip_checks=rule)
    assert (series.removed[rule], len(series.table)) == (0, len(join(faulty()).table) + kept)


def test_an_unknown_rule_is_an_error():
    with pytest.raises(InputError, match="Did you mean 'spikes'"):
        read_series(SeriesSettings(files="a", skip_checks="spike"))


def test_side_measures_lose_only_their_own_values():
    table = join(file(hs=[1, 1.1, 1.2, 1.3], tp=[0, 8, 99, 30], direction=[0, 360, 999, -5])).table
    assert_array_equal(table[["tp", "direction"]].T, [[np.nan, 8, np.nan, 30], [0, 360, np.nan, np.nan]])


def test_conflicts_are_resolved_alike_in_any_order():
    files = [
        file("a", [2.0, 2.1, 9.0, 2.2], tp=[8, np.nan, 20, 8]),
        file("b", [2.1, 2.3, 2.2], first=1, tp=[9, np.nan, 8]),
        file("c", [0.4], first=2),
        file("d", [3.0], first=500),
        file("e", [4.0], first=500),
    ]
    for order in itertools.islice(itertools.permutations(files), 0, None, 13):
        series = join(*order)
        assert_array_equal(series.table[["hs", "tp"]].T, [[2, 2.1, 2.3, 2.2, 4], [8, 9, np.nan, 8, np.nan]])
        assert series.removed["duplicates"] == 5
        assert "different values at 2 times, such as 0.4 and 9 m" in series.findings[0].message


def test_a_flagged_value_is_not_saved_by_its_unchecked_copy():
    series = join(file("a", [2, 2.5, 2.1], hs_bad=[False, True, False]), file("b", [2, 2.5, 2.1]))
    assert series.table.hs.tolist() == [2, 2.1]


def test_two_records_are_not_taken_for_duplicates():
    files = file("a"), file("b", waves() * 1.5)
    with pytest.raises(InputError, match=r"a and 1 other file: .* several records.*columns\.station"):
        join(*files)
    assert len(join(*files, skip_checks="duplicates").table) == 200


def test_units_are_judged_file_by_file():
    with pytest.raises(InputError, match=r"^b: hs is above 30 m in 10 of 10"):
        join(file(), file("b", waves(10) * 100, first=200))
    assert "which no sea has" in join(file(hs=waves() / 0.3048, step="6h")).findings[0].message
    assert join(file(hs=np.where(np.arange(200) % 2, waves(), 88.8))).removed["range"] == 100


def test_a_lone_maximum_is_kept_with_a_warning():
    series = join(file(hs=[3, 4, 5, 6, 13]))
    assert series.table.hs.max() == 13
    assert "13 m at 2020-01-01 04:00, was kept" in series.findings[0].message


def test_nothing_left_is_an_empty_series():
    series = join(file(hs=[0, 0, 2], hs_bad=[False, False, True], latitude=60.0, longitude=3.0))
    assert (len(series.table), series.position) == (0, (60, 3))
    assert messages(series.findings) == ("a: no Hs is left; quality control removed 1 by flags, 2 by range.",)


@pytest.mark.parametrize("labels", [("M2", " m-2", None), ("044005", "44005.0", "NDBC 44005")])
def test_labels_that_differ_trivially_join(labels):
    files = [file(str(i), first=200 * i, station=label) for i, label in enumerate(labels)]
    assert len(join(*files).table) == len(join(*files, station=labels[1]).table) == 600


def test_a_station_must_be_chosen_and_exist():
    files = file(station="1.1"), file(hs=waves() + 1, station="11")
    assert_array_equal(join(*files, station=11).table.hs, waves() + 1)
    with pytest.raises(InputError, match=r"2 stations, 1\.1, 11"):
        join(*files)
    with pytest.raises(InputError, match="no station '12'"):
        join(*files, station="12")


@pytest.mark.parametrize("longitude", [3.0, 0.0, 180.0, 290.0])
def test_a_mooring_is_fixed_despite_its_circle_redeployment_and_wild_fixes(longitude):
    angle = np.arange(200)
    north, east = 50 + 0.01 * np.cos(angle), longitude + 0.02 * np.sin(angle)
    north[[5, 80, 81]], east[[5, 80, 81]] = [0, -33, 999], [0, 12, 999]
    series = join(
        file("a", latitude=north, longitude=east % 360),
        file("b", first=200, latitude=north + 0.04, longitude=(east + 180) % 360 - 180),
    )
    assert (series.is_track, len(series.table)) == (False, 400)
    assert_allclose([series.position[0], (series.position[1] - longitude + 1) % 360], [50.02, 1], atol=0.02)


def test_moorings_far_apart_are_refused():
    files = file("a", latitude=50.0, longitude=3.0), file("b", first=200, latitude=50.5, longitude=3.0)
    with pytest.raises(InputError, match=r"a is at 50\.000, 3\.000, and b is 56 km away"):
        join(*files)
    assert join(*files, skip_checks="position").position == pytest.approx((50.25, 3))


def test_a_buoy_adrift_is_left_out():
    series = join(file(latitude=50 + 0.2 * np.maximum(np.arange(200) - 179, 0), longitude=3.0))
    assert (series.position, series.removed["position"]) == ((50, 3), 20)
    assert "left out 20 values between 2020-01-08 and 2020-01-09" in series.findings[-1].message


def test_tracks_are_judged_along_each_pass():
    north, hs = 50 + 0.06 * np.arange(40), waves(40)
    hs[[10, 20]], north[30] = [14, 0.3], np.nan
    series = join(
        file("a", hs, step="s", station="Jason-3", latitude=north, longitude=3.0),
        file("b", waves(40) + 6, step="s", station="SARAL", latitude=north, longitude=9.0),
        file("c", [11.0], first=1, latitude=55.0, longitude=0.0),
    )
    assert series.is_track
    assert {rule: n for rule, n in series.removed.items() if n} == {"position": 2, "spikes": 1}
    assert (series.table.hs.min(), series.table.hs.max(), len(series.table)) == (0.3, 11, 78)
    assert series.table.time.is_monotonic_increasing


def test_folders_and_globs_find_tables_and_leave_notes_out(tmp_path):
    for name, first in [("2/b.csv", 0), ("1/a.txt", 200)]:
        (tmp_path / name).parent.mkdir()
        file(first=first).table.to_csv(tmp_path / name, index=False)
    (tmp_path / "1" / "README.txt").write_text("Two files.")
    for files in (tmp_path, tmp_path / "*/*", [tmp_path / "2", tmp_path]):
        assert_array_equal(read_series(SeriesSettings(files=files)).table.hs, np.tile(waves(), 2))
    with pytest.raises(InputError, match="No table, NetCDF file or Zarr store matches"):
        read_series(SeriesSettings(files=tmp_path / "*.dat"))
