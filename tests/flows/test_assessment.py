import json
import re
import subprocess
import sys
import time
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import httpx
import nbclient
import nbformat
import pytest
import xarray as xr

import flows
from flows.cli.demo import run_demo
from tasks.synthetic import SyntheticRegion
from tests.flows.processes import ask


def recorded(url, kind):
    return httpx.post(
        f"{url}/{kind}/filter", json={"sort": "EXPECTED_START_TIME_DESC"}, trust_env=False
    ).json()


def test_assess_is_a_prefect_flow_that_publishes_a_run(study, prefect_url):
    from prefect import Flow

    assert isinstance(flows.assess, Flow)
    run = flows.assess(study)
    assert Path(run) == (study.parent / "out" / "latest").resolve()
    manifest = json.loads((run.folder / "manifest.json").read_text())
    assert (manifest["files_read"], len(manifest["inputs"])) == (9, 9)
    assert list(manifest["seconds"]) == ["scan", "digest", "checks", "bias", "fit", "sites", "publish"]
    headline = xr.load_dataset(run.folder / "return_values.nc").return_value.loc["storms-bayes", 50]
    assert (run.headline.lowest, run.headline.highest) == (headline.min(), headline.max())
    flow_run = recorded(prefect_url, "flow_runs")[0]
    assert flow_run["state_type"] == "COMPLETED"

    own, deadline = {"id": {"any_": [flow_run["id"]]}}, time.monotonic() + 120
    while len(tasks := ask(prefect_url, "task_runs", flow_runs=own)) < 11:  # they are recorded a while later
        assert time.monotonic() < deadline
        time.sleep(0.2)
    names = {task["id"]: task["name"].partition("-")[0] for task in tasks}
    made_by = {
        names[task["id"]]: {key: names[made[0]["id"]] for key, made in task["task_inputs"].items() if made}
        for task in tasks
    }
    assert made_by["fit"] == {"inputs": "scan", "digests": "check", "calibration": "calibrate"}
    assert made_by["publish"] == {"written": "write", "change": "compare"}
    assert set(names.values()) - {"publish"} == {
        name for edges in made_by.values() for name in edges.values()
    }
    shown = {
        each["description"]: each["data"]
        for each in ask(prefect_url, "artifacts", flow_runs=own)
        if each["type"] == "progress"
    }
    assert shown == dict.fromkeys(["Reading the hindcast", "Comparing neighbours", "Fitting"], 100)


def test_bad_input_raises_an_input_error(tmp_path):
    with pytest.raises(flows.InputError, match="No NetCDF file"):
        flows.assess({"hindcast": {"files": tmp_path / "*.nc"}})


def test_a_script_needs_no_main_guard(study, prefect_url, monkeypatch):
    monkeypatch.setenv("PREFECT_API_URL", prefect_url)
    script = study.with_name("script.py")
    script.write_text("from flows import assess\nprint('once', assess('study.yaml').files_read)\n")
    result = subprocess.run([sys.executable, script], cwd=study.parent, capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (0, "once 9\n"), result.stderr


@pytest.fixture(scope="module")
def demo(tmp_path_factory, prefect_url):
    """Its folder, its region and what it printed."""
    folder, region = (
        tmp_path_factory.mktemp("a") / "demo",
        SyntheticRegion(rows=6, columns=8, years=20, step_hours=6),
    )
    with redirect_stdout(StringIO()) as printed:
        run_demo(folder, region)
    return folder, region, printed.getvalue()


def test_the_example_notebook_runs_in_jupyter(demo):
    notebook = nbformat.read(Path(__file__).parents[2] / "examples" / "notebook.ipynb", as_version=4)
    bar = "from tasks.common.progress import progress_bar\nwith progress_bar('Fitting', 1): pass"
    notebook.cells.append(nbformat.v4.new_code_cell(bar))
    nbclient.execute(notebook, cwd=demo[0].parent, timeout=300)
    assert re.fullmatch(r"Fitting +━+ 100% \S+\n", "".join(each.text for each in notebook.cells[-1].outputs))
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    shown = [output.get("data", {}) for output in outputs]
    assert any("50-year Hs" in each.get("text/html", "") and "<img" in each["text/html"] for each in shown)
    assert sum("image/png" in each for each in shown) == 2
    (said,) = (output.text for output in outputs if output.get("name") == "stdout")
    assert float(said.split()[-1]) < 1e-3


def test_the_demo_comes_near_its_truth(demo):
    folder, region, printed = demo
    results = xr.load_dataset(folder / "out" / "latest" / "return_values.nc")
    error = results.return_value.loc["storms-gpd", 50] / region.true_return_value(50) - 1
    assert "synthetic" in results.title
    assert (error.notnull() == region.sea).all()
    assert abs(error.mean()) < 0.1
    raw_error = results.return_value_raw.loc["storms-gpd", 50] / region.true_return_value(50) - 1
    assert raw_error.mean() < -0.1
    assert f"{error.mean().item():+.1%}" in printed
