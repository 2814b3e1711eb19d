"""What a release stored opens in this version, which still writes every output that the release wrote."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr

import flows
from tasks.configuration import load_config
from tasks.runs.housekeeping import list_runs
from tasks.runs.output import Output
from tasks.runs.results import Run
from tasks.runs.stored import FORMAT_VERSION, open_run
from tests.stored_runs.making import names_in, write_inputs


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def stored(request):
    return Path(__file__).with_name(f"format-{request.param}")


@pytest.fixture(scope="module")
def old(stored, tmp_path_factory):
    """The stored run, as the latest of an output folder."""
    out = tmp_path_factory.mktemp("study") / "out"
    (run,) = shutil.copytree(stored / "runs", out / "runs").iterdir()
    (out / "latest").symlink_to(run.relative_to(out))
    return run


@pytest.fixture(scope="module")
def new(stored, old):
    """The next run into that folder, from the stored configuration."""
    config = write_inputs(old.parents[2])
    shutil.copy(stored / "study.yaml", config)
    return flows.assess(config)


def dotted_keys(content):
    if isinstance(content, list):
        return {key for item in content for key in dotted_keys(item)}
    items = content.items() if isinstance(content, dict) else ()
    return {f"{name}.{key}" for name, item in items for key in ("", *dotted_keys(item))}


def test_it_is_listed_and_its_settings_load(old):
    listed = list_runs(Output(old.parents[1]))[0]
    assert (listed["id"], listed["release"]) == (old.name, "synthetic")
    settings = json.loads((old / "manifest.json").read_text())["configuration"]
    assert load_config(settings).sites[0].depth_m == 60


def test_warnings_stored_without_findings_are_unclassified():
    (folder,) = Path(__file__).with_name("format-1").joinpath("runs").iterdir()
    stored = open_run(folder)
    run = Run.of(stored, is_new=False)
    for result, entry in [(run, stored.manifest), (run.sites[0], stored.manifest["sites"][0])]:
        assert list(result.warnings) == entry["warnings"]
        assert {(each.code, each.severity) for each in result.findings} == {("unclassified", "caution")}


def test_it_is_compared_and_no_value_has_moved(old, new, tmp_path):
    assert new.change["since"] == old.name
    comparison = flows.compare(old, new, tmp_path)
    assert [row["cells"] for row in comparison.rows] == [3] * 8
    assert len(comparison.sites) == 8
    before, after = (xr.load_dataset(Path(run) / "return_values.nc") for run in (old, new))
    for name in ("return_value", "return_value_lower", "return_value_upper", "return_value_raw", "status"):
        xr.testing.assert_allclose(after[name].sel({"method": before.method}), before[name], rtol=1e-3)


def test_no_output_has_lost_its_name(stored, old, new):
    assert set((stored / "files.txt").read_text().splitlines()) <= set(names_in(new.folder))
    readers = {
        ".nc": lambda path: {(name, each.dims) for name, each in xr.load_dataset(path).variables.items()},
        ".csv": lambda path: set(pd.read_csv(path)),
        ".json": lambda path: dotted_keys(json.loads(path.read_text("utf-8"))),
    }
    for name in names_in(old):
        read = readers[Path(name).suffix]
        assert read(old / name) <= read(new.folder / name), name
