"""A rerun reads what changed, and equals a cold run."""

import gzip
import os

import numpy as np
import pytest
import xarray as xr

from evcore.core.findings import messages
from tasks.store.housekeeping import describe_cache, list_runs, prune
from tasks.store.output import Output
from tests.hindcasts import save, years_of_waves

METHODS = [{"name": "monthly", "sample": "monthly"}, {"name": "storms", "sample": "storms"}]


@pytest.fixture(scope="module")
def sea():
    return years_of_waves(5, latitude=[50, 51], longitude=[1, 2])


@pytest.fixture
def folder(sea, tmp_path):
    """A file a month, of the first four years."""
    for number, (_, month) in enumerate(sea.sel(time=slice("2003")).resample(time="MS")):
        save(month, tmp_path / "hindcast" / f"{number:02}.nc")
    return tmp_path / "hindcast"


@pytest.fixture
def rerun(folder, assess_values, tmp_path):
    """Run on the kept output, check the result against a cold run, and give the run."""

    def run(**keys):
        results, published = assess_values(folder, output=tmp_path / "out", **{"methods": METHODS} | keys)
        xr.testing.assert_equal(results, assess_values(folder, **{"methods": METHODS} | keys)[0])
        return published

    return run


def test_appending_revising_and_removing(sea, folder, rerun):
    assert rerun().files_read == 48

    save(sea.sel(time="2004"), folder / "2004.nc")
    run = rerun()
    assert run.files_read == 1
    assert run.change["causes"][0] == "Hindcast: 1 file added (2004.nc)."

    before = (folder / "13.nc").stat()
    revised = sea.sel(time="2001-02").copy(deep=True)
    revised.hs[[0, -1]] = 12  # storms at both ends, which reach into the neighbours
    save(revised, folder / "13.nc")
    os.utime(folder / "13.nc", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert (folder / "13.nc").stat().st_size == before.st_size
    run = rerun()
    # So sudden a storm may be a spike, and its week is read to see.
    assert (run.files_read, run.change["causes"]) == (3, ["Hindcast: 1 file rewritten (13.nc)."])
    assert run.change["above_limit"]
    assert messages(run.findings)[0].startswith(
        "Since the last run: The 50-year Hs by monthly changed by over 5 %"
    )

    (folder / "20.nc").unlink()
    run = rerun()
    assert (run.files_read, run.change["causes"]) == (0, ["Hindcast: 1 file removed (20.nc)."])
    assert not run.change["above_limit"]


def test_other_questions_and_buoy_data_read_nothing(sea, rerun, tmp_path):
    series = sea.hs.isel(latitude=0, longitude=0).to_series().rename("Hs")
    (1.1 * series["2000":"2001"]).to_csv(tmp_path / "buoy.csv")
    buoys = [{"name": "A", "files": tmp_path / "buoy.csv", "lat": 50, "lon": 1}]
    rerun(buoys=buoys)
    prune(Output(tmp_path / "out"), keep_runs=None, whole_cache=False, dry_run=False)

    (1.2 * series).to_csv(tmp_path / "buoy.csv")
    methods = [METHODS[0] | {"distribution": "gev"}, METHODS[1] | {"threshold": {"percentile": 98}}]
    run = rerun(buoys=buoys, methods=methods, return_periods=[5, 50])
    assert run.files_read == 0
    assert run.change["causes"][0] == "Buoy A: 1 file rewritten (buoy.csv)."
    assert 'The setting methods[monthly].distribution was "gumbel", and is "gev".' in run.change["causes"]


def test_damaged_cache_entries_are_rebuilt(sea, folder, rerun, tmp_path):
    (folder / "47.nc.gz").write_bytes(gzip.compress((folder / "47.nc").read_bytes()))
    (folder / "47.nc").unlink()
    sea.hs.isel(latitude=0, longitude=0).to_series().rename("Hs").to_csv(tmp_path / "buoy.csv")
    buoys = [{"name": "A", "files": tmp_path / "buoy.csv", "lat": 50, "lon": 1}]
    rerun(buoys=buoys)
    random = np.random.default_rng(0)
    for number, path in enumerate(sorted((tmp_path / "out" / "cache").rglob("*.*"))):
        content = np.fromfile(path, np.uint8)
        if number % 3 or path.suffix == ".nc":
            content[random.integers(content.size, size=3)] ^= 0xFF
        else:
            content = content[: random.integers(content.size)]
        content.tofile(path)
    assert rerun(buoys=buoys).files_read >= 45


def test_pruning_keeps_what_the_latest_run_needs(sea, folder, assess_values, tmp_path):
    output = Output(tmp_path / "out")
    ids = []
    for _ in range(3):
        save(sea.sel(time="2000-01"), folder / "00.nc")
        ids.append(assess_values(folder, methods=METHODS, output=output.root)[1].id)
    cache = describe_cache(output)
    assert [(run["id"], run["latest"]) for run in list_runs(output)] == [(id, id == ids[-1]) for id in ids]

    planned = prune(output, keep_runs=1, whole_cache=False, dry_run=True)
    assert (planned.runs, planned.cache_files, describe_cache(output)) == (
        tuple(ids[:2]),
        4,
        cache,
    )  # months and years
    assert prune(output, keep_runs=None, whole_cache=False, dry_run=False).size == cache["unused_bytes"]
    assert len(list_runs(output)) == 3
    prune(output, keep_runs=1, whole_cache=False, dry_run=False)
    assert [run["id"] for run in list_runs(output)] == ids[-1:]
    assert assess_values(folder, methods=METHODS, output=output.root)[1].files_read == 0

    prune(output, keep_runs=None, whole_cache=True, dry_run=False)
    assert describe_cache(output)["files"] == 0


def test_later_stages_read_whole_years_and_a_damaged_one_is_joined_again(folder, rerun, tmp_path):
    rerun()
    years = sorted(tmp_path.glob("out/cache/years/*"))
    contents = [path.read_bytes() for path in years]
    assert len(years) == 4
    years[0].write_bytes(contents[0][:-50])
    assert rerun().files_read == 0
    assert [path.read_bytes() for path in years] == contents
