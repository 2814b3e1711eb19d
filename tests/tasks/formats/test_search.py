"""Which of a folder's files are read."""

import zipfile

import pytest
from numpy.testing import assert_allclose

from benchmarks.speed.grib import write_grib
from tasks.common.errors import InputError
from tasks.configuration import load_config
from tasks.formats.search import Search
from tasks.pipeline.scan.inputs import scan_inputs
from tests.hindcasts import save, scanned, values_of, waves, years_of_waves
from tests.inspecting import SEA, assert_the_sea, grid_of, inspected, said
from tests.tasks.formats.test_grib_and_mike import AS_ERA5, write_mike


@pytest.mark.parametrize(
    ("files", "patterns", "passed_over"),
    [
        ("d/a.dfs0 d/b.dfs0 other.csv", "d other.csv", ""),
        ("d/a.dfs0 d/b.dfs0 d/a.csv", "d", "d/a.dfs0 d/b.dfs0"),
        ("d/a.dfs0 d/a.csv", "d d/a.dfs0", ""),
        ("d/a.grib d/b.grib d/all.nc", "d d/a.grib", "d/b.grib"),
        ("d/a.grib d/all.nc", "d/*", ""),
        ("d/grib/a.grib d/netcdf/a.nc", "d", "d/grib/a.grib"),
        ("d/grib/a.grib d/netcdf/a.nc", "d/*", "d/grib/a.grib"),
        ("d/grib/a.grib d/netcdf/a.nc", "d/grib d/netcdf", ""),
        ("d/a.grib d/a.zip", "d", "d/a.grib"),
    ],
)
def test_grib_and_mike_give_way_unless_named(tmp_path, files, patterns, passed_over):
    every, others = ({tmp_path / name for name in names.split()} for names in (files, passed_over))
    for path in every:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()
    search = Search([tmp_path / pattern for pattern in patterns.split()], tables=True)
    assert (search.paths, search.passed_over) == (sorted(every - others), sorted(others))
    assert len(search.findings) == bool(others)


@pytest.mark.parametrize(("member", "is_read"), [("data.grib", True), ("data.nc", False)])
def test_grib_gives_way_to_a_zip_only_of_another_format(tmp_path, member, is_read):
    (tmp_path / "2000.grib2").touch()
    with zipfile.ZipFile(tmp_path / "2001.zip", "w") as archive:
        archive.writestr(member, "")
    assert (tmp_path / "2000.grib2" in Search([tmp_path]).paths) == is_read


def test_a_dfs0_beside_notes(tmp_path):
    write_mike(grid_of(AS_ERA5).isel(latitude=0, longitude=0), tmp_path / "x.dfs0")
    (tmp_path / "notes.txt").write_text("From the consultant.\n")
    assert_the_sea(inspected(tmp_path))


def test_an_error_names_the_grib_that_was_passed_over(tmp_path):
    write_grib(waves().rename(hs="swh"), tmp_path / "a.grib2")
    save(waves().hs[0].drop_attrs().to_dataset(name="depth").drop_vars("time"), tmp_path / "bathymetry.nc")
    with pytest.raises(InputError, match=r"no variable holds hs.*a\.grib2: left out"):
        scanned([tmp_path])


def test_an_error_names_the_dfs0_that_was_passed_over(tmp_path):
    write_mike(grid_of(AS_ERA5).isel(latitude=0, longitude=0), tmp_path / "a.dfs0")
    SEA[["direction"]].to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match=r"nothing holds hs.*a\.dfs0: left out"):
        inspected(tmp_path)


def test_grib_beside_its_copies_changes_nothing_until_it_is_named(tmp_path):
    sea = waves().rename(hs="swh")
    (tmp_path / "grib").mkdir()
    write_grib(sea, tmp_path / "grib" / "a.grib2")
    save(sea.isel(time=slice(30)), tmp_path / "netcdf" / "a.nc")
    assert_allclose(values_of(scanned([tmp_path])), sea.swh[:30], atol=2e-4)
    assert_allclose(values_of(scanned([tmp_path, tmp_path / "grib"])), sea.swh, atol=2e-4)


def test_points_beside_a_grid(tmp_path):
    (tmp_path / "extracted").mkdir()
    write_mike(grid_of(AS_ERA5).isel(latitude=0, longitude=0), tmp_path / "extracted" / "a.dfs0")
    save(grid_of(AS_ERA5), tmp_path / "grid" / "a.nc")
    facts = inspected(tmp_path)
    assert (facts["kind"], "a.dfs0: left out" in said(facts, "file_left_out")) == ("grid", True)


def test_a_point_hindcast_of_dfs0_names_the_tables_beside_it(tmp_path):
    (folder := tmp_path / "model").mkdir()
    write_mike(years_of_waves(10).rename(hs="swh").isel(latitude=0, longitude=0), folder / "a.dfs0")
    SEA.to_csv(folder / "later.csv")
    inputs = scan_inputs(load_config({"hindcast": {"files": folder}, "output": tmp_path / "out"}))
    assert [f.files for f in inputs.hindcast.findings if f.code == "file_left_out"] == [
        (str(folder / "later.csv"),)
    ]


def test_a_dfs0_is_read_again_beside_the_tables_of_its_own_run(tmp_path):
    write_mike(years_of_waves(10).rename(hs="swh").isel(latitude=0, longitude=0), tmp_path / "a.dfs0")
    config = load_config({"hindcast": {"files": tmp_path}, "output": tmp_path / "out"})
    first = scan_inputs(config)
    (run := tmp_path / "out" / "runs" / "1").mkdir(parents=True)
    SEA.to_csv(run / "storms.csv")
    second = scan_inputs(config)
    assert (second.key, second.hindcast.findings) == (first.key, first.hindcast.findings)
