"""Comparing runs whose difference is known."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore.core.findings import messages
from flows import InputError, compare
from tasks.store.housekeeping import list_runs
from tasks.store.output import Output
from tests.hindcasts import save, years_of_waves
from tests.tasks.test_stages import check_cf

METHODS = [{"name": "=annual"}, {"name": "storms", "sample": "storms"}]
FACTORS = xr.DataArray([1, 1.02, 1.6, 0.5], dims="longitude")


@pytest.fixture(scope="module")
def sea():
    return years_of_waves(10)


@pytest.fixture(scope="module")
def assess(assess_maps, tmp_path_factory):
    def run(data, methods=METHODS, **keys):
        return assess_maps(save(data, tmp_path_factory.mktemp("in") / "hs.nc"), methods=methods, **keys)

    return run


@pytest.fixture(scope="module")
def first(sea, assess):
    return assess(sea, sites=[{"name": "=A", "lat": 51, "lon": 3}], hindcast={"release": "1"})


def test_a_known_change(sea, assess, first, tmp_path):
    scaled = sea.copy(data={"hs": (sea.hs * FACTORS).astype(np.float32).values})
    scaled.hs[:, 0, 0] = np.nan
    _, second = assess(scaled, sites=[{"name": "=A", "lat": 51, "lon": 3}], hindcast={"release": "2"})
    found = compare(first[1], second, tmp_path)

    change = xr.load_dataset(tmp_path / "change.nc")
    assert_array_equal(change.return_value_before, first[0].return_value)
    seen = change.sel(return_period=50).isel(method=0, latitude=[1, 2])
    assert_allclose(seen.change_percent, [[0, 2, 60, -50]] * 2, atol=0.01)
    assert_array_equal(seen.outside_interval, [[0, 0, 1, -1]] * 2)
    assert change.outside_interval[..., 0, 0].isnull().all()
    check_cf(tmp_path / "change.nc")

    counts = {"cells": 11, "cells_lost": 1, "cells_above_interval": 3, "cells_below_interval": 3}
    assert found.headline.items() >= (counts | {"method": "=annual", "return_period": 50}).items()
    assert found.causes == [
        "Hindcast: 1 file rewritten (hs.nc).",
        'The setting hindcast.release was "1", and is "2".',
    ]
    assert [("6 cells" in w, "lost" in w, "site =A" in w).index(True) for w in messages(found.findings)] == [
        0,
        1,
        2,
    ]
    stored = json.loads((tmp_path / "comparison.json").read_text("utf-8"))
    assert [(each["code"], each.get("cells"), each.get("site")) for each in stored["findings"]] == [
        ("large_change", 6, None),
        ("value_lost", 1, None),
        ("large_change", None, "=A"),
    ]
    assert stored["findings"] == [each.as_dict() for each in found.findings]
    sites = pd.read_csv(tmp_path / "sites.csv").query("method != 'storms'")
    assert_allclose(sites["change_percent"], [60] * 4, atol=0.01)
    assert set(sites["site"]) == {"'=A"}
    assert not found.nearest_cell


def test_other_grids_are_compared_by_nearest_cell(sea, assess, first, tmp_path):
    moved = sea.isel(latitude=slice(None, None, -1)).assign_coords(longitude=sea.longitude + 1.1)
    results, second = assess(moved, return_periods=[20, 50])
    found = compare(first[1], second, tmp_path)
    change = xr.load_dataset(tmp_path / "change.nc")
    nearest = first[0].return_value.sel(return_period=[50], latitude=results.latitude, longitude=[2, 3, 4])
    assert_array_equal(change.return_value_before[..., :3], nearest)
    assert change.change[..., 3].isnull().all()
    assert_allclose(change.distance.sel(latitude=51)[:3], 7.0, atol=0.01)
    assert found.nearest_cell
    assert "nearest cell" in found.notes[0]
    assert found.notes[1].endswith("not compared: 1, 10, 100, 20.")


def test_unlike_runs_are_refused_but_do_not_stop_a_new_one(sea, assess, first, tmp_path):
    shutil.copytree(first[1].folder.parents[1], tmp_path / "out", symlinks=True)
    _, other = assess(sea, methods=[{"name": "other"}], output=tmp_path / "out")
    assert other.change is None
    assert "share no method" in messages(other.findings)[0]
    for before, out, message in [
        (first[1], tmp_path / "new", "share no method"),
        (tmp_path, tmp_path / "new", "is not a run"),
        (other, tmp_path / "out" / "latest" / "new", "runs never change"),
    ]:
        with pytest.raises(InputError, match=message):
            compare(before, tmp_path / "out", out)
    assert not (tmp_path / "new").exists()


def test_a_newer_format_is_refused_and_a_damaged_run_is_passed_over(sea, assess, first, tmp_path):
    output = Output(shutil.copytree(first[1].folder.parents[1], tmp_path / "out", symlinks=True))
    manifest = output.latest / "manifest.json"
    manifest.write_text(json.dumps({"format_version": 99}))
    for attempt in (
        lambda: compare(output.latest, first[1], tmp_path),
        lambda: assess(sea, output=output.root),
    ):
        with pytest.raises(InputError, match=r"format_version 99.*Upgrade stormatlas"):
            attempt()
    assert ["format_version 99" in run["problem"] for run in list_runs(output)] == [True]
    manifest.write_text("{")
    assert "manifest.json is damaged" in messages(assess(sea, output=output.root)[1].findings)[0]
