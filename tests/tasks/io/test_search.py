"""Which of a folder's files are read."""

import zipfile
from pathlib import Path

import pytest

from evcore.core.errors import InputError
from tasks.configuration import load_config
from tasks.io.search import find_paths, find_sources
from tasks.pipeline.scan.inputs import scan_inputs
from tests.hindcasts import years_of_waves
from tests.inspecting import SEA, assert_the_sea, grid_of, inspected
from tests.tasks.io.test_grib_and_mike import AS_ERA5, write_mike


def touched(folder, names):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).touch()


@pytest.mark.parametrize(
    ("files", "patterns", "arrays"),
    [
        ("d/a.dfs0 d/b.dfs0 d/a.csv", "d", "d/a.dfs0 d/b.dfs0"),
        ("d/a.grib d/b.grb2.gz d/README.txt", "d", "d/a.grib d/b.grb2.gz"),
        ("d/a.grib d/all.nc", "d/*", "d/a.grib d/all.nc"),
        ("d/grib/a.grib d/netcdf/a.nc", "d/grib d/netcdf", "d/grib/a.grib d/netcdf/a.nc"),
        ("d/a.grib d/out/runs/1/return_values.nc d/out/cache/unpacked/a.nc", "d", "d/a.grib"),
        ("d/a.nc d/b.zarr/zarr.json", "d", "d/a.nc d/b.zarr"),
    ],
)
def test_a_folder_gives_its_arrays_and_a_series_its_tables_too(tmp_path, files, patterns, arrays):
    touched(tmp_path, files)
    given, expected = ([tmp_path / name for name in names.split()] for names in (patterns, arrays))
    assert find_paths(given) == expected
    assert find_sources(given) == sorted([*expected, *tmp_path.rglob("*.csv")])


@pytest.mark.parametrize(
    "files", ["a.grib all.nc", "grib/a.grb netcdf/a.nc", "a.dfs0 a.dfs2", "a.dfsu a.nc.gz"]
)
def test_a_folder_of_two_formats_is_refused_and_each_glob_that_is_offered_works(tmp_path, files):
    touched(tmp_path, files)
    with pytest.raises(InputError, match="must hold one format") as refusal:
        find_paths([tmp_path])
    found = [find_paths([Path(offered)]) for offered in str(refusal.value).split("'")[1::2]]
    assert sorted(found) == [[tmp_path / name] for name in files.split()]


def test_a_zip_has_the_format_of_its_members(tmp_path):
    touched(tmp_path, "2000.grib2")
    with zipfile.ZipFile(tmp_path / "2001.zip", "w") as archive:
        archive.writestr("data.grib", "")
    assert len(find_paths([tmp_path])) == 2


def test_a_dfs0_beside_notes(tmp_path):
    write_mike(grid_of(AS_ERA5).isel(latitude=0, longitude=0), tmp_path / "x.dfs0")
    (tmp_path / "notes.txt").write_text("From the consultant.\n")
    assert_the_sea(inspected(tmp_path))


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
