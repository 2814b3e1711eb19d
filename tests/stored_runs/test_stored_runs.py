"""What a release stored opens in this version, which still writes every output that the release wrote."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml

import flows
from evcore.analysis.method import NAMED
from flows.runtime.summary import run_details
from tasks.configuration import load_config
from tasks.store.housekeeping import list_runs
from tasks.store.output import Output
from tasks.store.stored import FORMAT_VERSION
from tests.stored_runs.making import names_in, write_inputs

STORED = sorted(Path(__file__).parent.glob("format-*"))
# Each is in the changelog.
REMOVED = {"configuration.bias.radius_km.", "warnings.", "sites.warnings.", "sites/A/periods.csv"}


@pytest.fixture(scope="module", params=STORED, ids=lambda path: path.name)
def stored(request):
    return request.param


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """An output folder with every stored run. Its latest is the first release's."""
    out = tmp_path_factory.mktemp("study") / "out"
    for stored in STORED:
        shutil.copytree(stored / "runs", out / "runs", dirs_exist_ok=True)
    (out / "latest").symlink_to(min(out.glob("runs/*")).relative_to(out))
    return out


@pytest.fixture(scope="module")
def old(stored, out):
    (run,) = (stored / "runs").iterdir()
    return out / "runs" / run.name


@pytest.fixture(scope="module")
def new(out):
    """The next run into that folder, from the first release's configuration with the changelog's steps."""
    config = write_inputs(out.parent)
    keys = yaml.safe_load((STORED[0] / "study.yaml").read_text())
    keys |= {"methods": list(NAMED), "headline": "storms-bayes", "maps": {"methods": "all"}}
    keys["contours"]["models"] = ["headline", "omae2020"]
    config.write_text(yaml.safe_dump(keys))
    return flows.assess(config)


def dotted_keys(content):
    if isinstance(content, list):
        return {key for item in content for key in dotted_keys(item)}
    items = content.items() if isinstance(content, dict) else ()
    return {f"{name}.{key}" for name, item in items for key in ("", *dotted_keys(item))}


def test_it_is_listed_and_its_settings_load(old):
    assert {run["id"]: run["release"] for run in list_runs(Output(old.parents[1]))}[old.name] == "synthetic"
    settings = json.loads((old / "manifest.json").read_text())["configuration"]
    assert load_config(settings).sites[0].depth_m == 60


def test_it_opens_whole_and_stays_as_it_is(stored, old):
    manifest, run = json.loads((old / "manifest.json").read_text()), flows.open_run(old)
    for result, entry in [(run, manifest), (run.sites[0], manifest["sites"][0])]:
        if "findings" in entry:
            assert [each.as_dict() for each in result.findings] == entry["findings"]
        else:
            assert [(f.message, f.severity) for f in result.findings] == [
                (w, "caution") for w in entry["warnings"]
            ]
        assert result.verdict.level != "clear"
    assert list(run.sites[0].values) == manifest["sites"][0]["values"]
    assert run.sites[0].headline == run.headline.method
    assert run.correction_in_words
    assert run.open().return_value.loc[run.headline.method, 50].max() == run.headline.highest
    for name in names_in(old):
        assert (old / name).read_bytes() == (stored / "runs" / old.name / name).read_bytes()


@pytest.mark.parametrize(
    ("finding", "level"),
    [
        ({"code": "wave_breaking"}, "clear"),
        ({"code": "methods_disagree", "methods": ["annual-gumbel", "storms-gpd"]}, "serious"),
        ({"code": "odd_period"}, "serious"),
    ],
)
def test_a_finding_of_format_1_bears_on_what_it_did(finding, level, tmp_path):
    (stored,) = (STORED[1] / "runs").iterdir()
    run = shutil.copytree(stored, tmp_path / stored.name)
    manifest = json.loads((run / "manifest.json").read_text())
    manifest["findings"] = [finding | {"severity": "serious", "message": "Words."}]
    (run / "manifest.json").write_text(json.dumps(manifest))
    assert flows.open_run(run).verdict.level == level


def test_todays_format_is_stored():
    assert STORED[-1].name.startswith(f"format-{FORMAT_VERSION}-")


def test_the_summary_after_an_upgrade_says_that_the_headline_is_another(out, new):
    assert new.change["since"] == min(out.glob("runs/*")).name
    assert "The headline was seasonal-gumbel, and is storms-bayes" in run_details(new, every=False)[1]


def test_it_is_compared_and_only_the_correction_has_moved(old, new, tmp_path):
    comparison = flows.compare(old, new, tmp_path)
    before, after = (xr.load_dataset(Path(run) / "return_values.nc") for run in (old, new))
    assert [row["cells"] for row in comparison.rows] == [3] * 2 * before.method.size
    assert len(comparison.sites) == 2 * before.method.size
    after = after.sel({"method": before.method})
    for name in ("return_value_raw", "status"):
        xr.testing.assert_allclose(after[name], before[name], rtol=1e-3)
    moved = abs(after.return_value - before.return_value)
    assert (moved < after.correction_standard_error / 2).sum() == before.return_value.count()


def test_no_output_has_lost_its_name(stored, old, new):
    assert set((stored / "files.txt").read_text().splitlines()) - REMOVED <= set(names_in(new.folder))
    readers = {
        ".nc": lambda path: {(name, each.dims) for name, each in xr.load_dataset(path).variables.items()},
        ".csv": lambda path: set(pd.read_csv(path)),
        ".json": lambda path: dotted_keys(json.loads(path.read_text("utf-8"))),
    }
    for name in set(names_in(old)) - REMOVED:
        read = readers[Path(name).suffix]
        assert read(old / name) - REMOVED <= read(new.folder / name), name
