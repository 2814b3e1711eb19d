"""From files to return_values.nc, on real dask workers."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore import Status
from evcore.core.errors import InputError
from evcore.core.findings import messages
from tasks.compute.cluster import start_workers
from tasks.configuration import Compute
from tests.hindcasts import packed, plain_gumbel_levels, save, years_of_waves

GUMBEL = [{"name": "annual-gumbel"}]
EVERY_KIND = [
    {"name": "seasonal", "sample": "monthly", "seasonality": "monthly"},
    {"name": "winters", "distribution": "gev", "estimator": "lmoments", "year_start_month": 7},
    {
        "name": "weekly",
        "sample": "weekly",
        "distribution": "gev",
        "seasonality": "harmonic",
        "interval": "delta",
    },
    {"name": "storms", "sample": "storms", "threshold": {"percentile": 98}, "separation_hours": "auto"},
    {"name": "seasonal storms", "sample": "storms", "distribution": "exponential", "seasonality": "harmonic"},
]


@pytest.fixture(scope="module")
def sea():
    data = years_of_waves(11)
    data.hs[:, 0, 0] = np.nan  # land
    data.hs[:, 0, 1] = data.hs[:, 0, 1].where(data.time.dt.month > 3)  # ice
    data.hs[:, 0, 2] = 1.5
    data.hs[:-100, 0, 3] = np.nan
    return data


@pytest.fixture(scope="module")
def whole(sea, assess_stages, tmp_path_factory):
    return assess_stages(
        save(sea, tmp_path_factory.mktemp("sea") / "all.nc"), methods=EVERY_KIND, resamples=100
    )


@pytest.mark.parametrize("seed", range(3))
def test_split_order_tiles_and_workers_change_nothing(sea, whole, assess_values, tmp_path, seed):
    random = np.random.default_rng(seed)
    parts = np.split(
        np.arange(sea.time.size), np.sort(random.choice(sea.time.size - 1, 8, replace=False)) + 1
    )
    parts += [parts[3][1::2]]
    parts[3] = parts[3][::2]
    paths = [save(sea.isel(time=part), tmp_path / f"{random.integers(10**9)}.nc") for part in parts]
    keys = {"methods": EVERY_KIND, "resamples": 100, "compute": {"tile_cells": [1, 4, 6][seed]}}
    if seed:
        results, _ = assess_values(paths[::-1], **keys)
    else:
        with start_workers(Compute(workers=1)) as one_worker:
            results, _ = assess_values(paths, on=one_worker, **keys)
    xr.testing.assert_equal(results, whole[0])


def test_a_region_gives_its_cells_of_the_whole(sea, whole, assess_values, tmp_path):
    region = {"lat": [51, 52], "lon": [3, 3]}
    results, _ = assess_values(
        save(sea, tmp_path / "a.nc"), {"region": region}, methods=EVERY_KIND, resamples=100
    )
    xr.testing.assert_equal(results, whole[0].sel(latitude=[51, 52], longitude=[3]))


def test_bad_cells_get_flags_and_no_numbers(whole):
    results, run = whole
    land, ice, constant, short = (results.isel(latitude=0, longitude=i) for i in range(4))
    assert (land.status == Status.NO_DATA).all()
    assert (ice.status & Status.MISSING_SEASON).all()
    assert ice.monthly_return_value.loc["seasonal", 50].isnull().values.tolist() == [True] * 3 + [False] * 9
    assert (constant.status & (Status.CONSTANT_VALUES | Status.TOO_FEW_SAMPLES)).all()
    assert (short.status & Status.TOO_FEW_SAMPLES).all()
    for cell in (land, constant, short):
        assert (
            cell[["return_value", "return_value_lower", "scale", "method_spread"]].to_array().isnull().all()
        )
    assert any("some months are never observed" in warning for warning in messages(run.findings))


def test_results_are_consistent(sea, whole):
    good = whole[0].isel(latitude=slice(1, None))
    series = sea.hs.isel(latitude=slice(1, None))
    assert (good.return_value.diff("return_period") > 0).all()
    assert (
        (good.return_value_lower < good.return_value) & (good.return_value < good.return_value_upper)
    ).all()
    assert not (good.monthly_return_value > good.return_value).any()
    assert_allclose(good.method_spread, good.return_value.max("method") - good.return_value.min("method"))
    assert_array_equal(good.highest_storm, series.max("time"))
    assert_array_equal(good.highest_storm_time, series.idxmax("time"))
    assert_allclose(good.threshold.sel({"method": "storms"}), series.quantile(0.98, "time"), atol=0.01)
    assert_allclose(good.years_observed, 11, rtol=1e-3)
    storms = good.sel({"method": "seasonal storms"})
    assert_allclose(storms.monthly_storm_rate.sum("month"), storms.storm_rate, rtol=1e-5)
    assert (storms.threshold_sensitivity > 0).all()


def test_shift_and_scale_carry_through(sea, whole, assess_values, tmp_path):
    moved = sea.assign(hs=sea.hs.copy(data=sea.hs * 2 + 1))
    methods = [
        method for method in EVERY_KIND if method["name"] != "storms"
    ]  # its threshold is in whole bins
    results, _ = assess_values(save(moved, tmp_path / "a.nc"), methods=methods, resamples=100)
    for name in ("return_value", "return_value_lower", "return_value_upper"):
        assert_allclose(results[name], whole[0][name].drop_sel(method="storms") * 2 + 1, rtol=1e-4)


def check_cf(path):
    checker = Path(sys.executable).with_name("compliance-checker")
    report = subprocess.run(
        [checker, "--test=cf:1.10", "--criteria=strict", path], capture_output=True, text=True
    )
    assert report.returncode == 0, report.stdout + report.stderr


def test_the_netcdf_follows_cf(whole):
    check_cf(whole[1].folder / "return_values.nc")


@pytest.mark.parametrize("kind", ["mesh", "rotated"])
def test_irregular_grids_keep_their_cells_and_follow_cf(sea, whole, assess_values, tmp_path, kind):
    if kind == "mesh":
        data = sea.stack(node=("latitude", "longitude")).reset_index("node")
    else:
        data = sea.rename(latitude="j", longitude="i")
        data = data.assign_coords(lat=data.j + 0.1 * data.i, lon=data.i - 0.1 * data.j).drop_vars(["i", "j"])
    results, run = assess_values(save(data, tmp_path / "a.nc"), methods=EVERY_KIND[:1])
    assert_array_equal(results.return_value.values.ravel(), whole[0].return_value[0].values.ravel())
    assert results.latitude.shape == data.hs.shape[1:]
    check_cf(run.folder / "return_values.nc")


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_other_calendars(assess_values, tmp_path, calendar):
    data = years_of_waves(10, calendar=calendar, latitude=[50], longitude=[1]).sel(time=slice("2000", "2009"))
    results, _ = assess_values(save(data, tmp_path / "a.nc"), methods=[{"estimator": "lmoments"}])
    maxima = data.hs.groupby("time.year").max().values.ravel()
    spread = np.abs(maxima[:, None] - maxima).sum() / 90 / 2
    assert results.scale.item() == pytest.approx(spread / np.log(2), rel=1e-5)
    assert results.years_observed.item() == pytest.approx(10)


@pytest.mark.parametrize(
    ("folder", "step_hours", "land"), [("era5_newcds_caribbean_10y", 6, 3), ("era5_oldcds_1cell_43y", 1, 0)]
)
def test_real_hindcasts_equal_pandas_and_scipy(shared_data, assess_maps, folder, step_hours, land):
    folder = shared_data / "gridded" / folder
    results, run = assess_maps(folder, headline="seasonal-gumbel")
    files = [xr.load_dataset(path).swh for path in folder.glob("*.nc")]
    swh = xr.concat(files, files[0].dims[0])
    assert (results.status == Status.NO_DATA).sum() == 5 * land
    for row, column in np.ndindex(swh.shape[1:]):
        series = swh[:, row, column].to_series().sort_index()
        ours = results.return_value.loc[["annual-gumbel", "seasonal-gumbel"], 50][:, row, column]
        assert_allclose(
            ours, plain_gumbel_levels(series, step_hours) if series.count() else np.nan, rtol=1e-5
        )
    assert (run.folder / "maps" / "return_value_seasonal-gumbel_50y.png").exists()


def test_a_few_unbelievable_values_are_left_out_and_many_refused(assess_values, tmp_path):
    data = years_of_waves(9)
    data.hs[77, 1, 2] = 31
    results, run = assess_values(save(data, tmp_path / "a.nc"), methods=GUMBEL)
    assert np.argwhere(results.status[0].values & Status.IMPLAUSIBLE_VALUES).tolist() == [[1, 2]]
    assert results.highest_storm.max() < 20
    assert any("Left out 1 value above 30 m" in warning for warning in messages(run.findings))
    with pytest.raises(InputError, match=r"b\.nc: .* of its values are above 30 m.*hindcast\.units"):
        assess_values(save(data.assign(hs=data.hs.copy(data=data.hs * 100)), tmp_path / "b.nc"))


def test_records_that_cannot_be_fitted_are_refused(assess_stages, tmp_path):
    data = years_of_waves(9)
    with pytest.raises(InputError, match=r"a\.nc: the record .* is too short for any fit"):
        assess_stages(save(data.isel(time=slice(400)), tmp_path / "a.nc"))
    with pytest.raises(InputError, match=r"(?s)b\.nc: no cell could be fitted.*too few samples"):
        assess_stages(save(data.where(data.time.dt.year > 2007), tmp_path / "b.nc"), methods=GUMBEL)
    with pytest.raises(InputError, match=r"c\.nc: every value of hs is missing"):
        assess_stages(save(data.where(data.time.dt.year < 0), tmp_path / "c.nc"))


def test_the_map_falls_back_to_a_method_with_values(assess_maps, tmp_path):
    _, run = assess_maps(save(years_of_waves(4), tmp_path / "a.nc"), headline="seasonal-gumbel")
    assert "seasonal-gumbel has no value, so storms-bayes is the headline." in messages(run.findings)


def test_digests_are_reused_until_their_file_changes(assess_values, tmp_path):
    data, output = years_of_waves(9), tmp_path / "out"
    paths = [
        save(year, tmp_path / f"{number}.nc", encoding=packed()) for number, year in data.groupby("time.year")
    ]
    assert assess_values(tmp_path, output=output, methods=GUMBEL)[1].files_read == 9
    storms = {"sample": "storms", "distribution": "exponential", "threshold": {"percentile": 99}}
    assert assess_values(tmp_path, output=output, methods=[storms])[1].files_read == 0

    damaged = next((output / "cache" / "digests").iterdir())
    damaged.write_bytes(damaged.read_bytes()[:200] + b"x" * 50 + damaged.read_bytes()[250:])
    assert assess_values(tmp_path, output=output, methods=GUMBEL)[1].files_read == 1

    before = paths[2].stat()
    year = data.sel(time="2002")
    save(year.assign(hs=year.hs.copy(data=year.hs + 10)), paths[2], encoding=packed())
    os.utime(paths[2], ns=(before.st_atime_ns, before.st_mtime_ns))
    results, run = assess_values(tmp_path, output=output, methods=GUMBEL)
    assert (run.files_read, paths[2].stat().st_size) == (1, before.st_size)
    assert (results.highest_storm > 10).all()


def test_a_failed_run_leaves_the_last_one_whole(assess_stages, tmp_path):
    data, output = years_of_waves(9), tmp_path / "out"
    _, run = assess_stages(
        save(data, tmp_path / "in" / "a.nc"), output=output, name="../<b>$x_", methods=[{"name": "../a/b"}]
    )
    before = {path: path.read_bytes() for path in run.folder.rglob("*.*")}
    save(data.assign(hs=data.hs.copy(data=data.hs + 1)), tmp_path / "in" / "b.nc")
    with pytest.raises(InputError, match="different values"):
        assess_stages(tmp_path / "in", output=output)
    assert (output / "latest").resolve() == run.folder
    assert {path: path.read_bytes() for path in (output / "runs").rglob("*.*")} == before
    assert not (output / ".unfinished").exists()
    manifest = json.loads((output / "latest" / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["configuration"]["name"]) == (2, "../<b>$x_")
    assert (run.folder / "maps" / "return_value_a-b_50y.png").read_bytes().startswith(b"\x89PNG")
