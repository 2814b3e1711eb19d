"""`stormatlas serve`, with its own real Prefect server."""

import os
import re
import signal
from itertools import pairwise
from pathlib import Path

import httpx
import pytest

from flows.runtime.prefect_server import prefect_server
from tasks.configuration import load_config
from tasks.pipeline.scan.arrival import unsettled_files
from tests.flows.processes import (
    ask,
    assert_ended,
    command_line,
    family,
    listening,
    shadow_our_packages,
    started,
    wait_for,
)
from tests.hindcasts import save, waves

OPERATIONS = Path(__file__).parents[2] / "docs" / "operations.md"
EVERY_2_SECONDS = "* * * * * */2"


@pytest.mark.unattended
def test_a_schedule_fires_waits_for_a_copy_and_picks_up_the_new_file(command, study, tmp_path):
    shadow_our_packages(tmp_path)
    with study.open("a") as stream:
        stream.write(f"schedule: {{cron: '{EVERY_2_SECONDS}', settle_seconds: 5}}\n")
    log, runs = tmp_path / "log", tmp_path / "out" / "runs"
    whole = save(3 * waves("2009", steps=4 * 365, step="6h"), tmp_path / "new").read_bytes()
    keys = {"log": log, "PREFECT_HOME": str(tmp_path / "home")}
    with started("stormatlas", "serve", study.name, "--port", "0", **keys) as process:

        def says(pattern):
            return wait_for(lambda: re.search(pattern, log.read_text()), process, log, 0.2)

        ui = says(r"UI: (http://127\.0\.0\.1:\d+)")[1]
        assert "<html" in httpx.get(ui, trust_env=False, follow_redirects=True).text
        says("Nothing has changed")
        assert len(list(runs.iterdir())) == 1

        seen = len(log.read_text())
        with (tmp_path / "höst [1]" / "2009.nc").open("wb", buffering=0) as copy:

            def copy_until_noticed():
                copy.write(whole[copy.tell() : copy.tell() + 1])
                return "2009.nc may still be arriving" in log.read_text()[seen:]

            wait_for(copy_until_noticed, process, log, 0.2)
            copy.write(whole[copy.tell() :])
        says(r"(?s)1 file added \(2009.nc\).*which read 1 hindcast file\)")
        assert len(list(runs.iterdir())) == 2

        api, named = f"{ui}/api", {"event": {"name": ["stormatlas.return-values.changed"]}}
        (event,) = wait_for(lambda: ask(api, "events", filter=named)["events"], process, log, 1)
        assert event["payload"]["run"] == (tmp_path / "out" / "latest").resolve().name
        ticks = [run for run in ask(api, "flow_runs", sort="START_TIME_ASC") if run["end_time"]]
        assert {run["state_name"] for run in ticks} == {"Published", "Unchanged", "Waiting"}
        assert all(run["auto_scheduled"] for run in ticks)
        assert all(one["end_time"] <= other["start_time"] for one, other in pairwise(ticks))

        assert "is being served already" in command("serve study.yaml")[1]
        members = family(process)
        servers = [member for member in members if "server_process" in command_line(member)]
        assert listening([members[0], *servers]) == {"127.0.0.1"}
        os.killpg(process.pid, signal.SIGINT)
        assert process.wait(120) == 0
    assert_ended(members)
    assert "Traceback" not in log.read_text(), log.read_text()


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        ("{}", "no schedule.cron"),
        ("{cron: nightly}", "'nightly' is no cron"),
        ("{cron: '0 3 * * *', timezone: Europe/Olso}", "Did you mean 'Europe/Oslo'"),
    ],
)
def test_a_bad_schedule_is_refused(command, tmp_path, schedule, words):
    (tmp_path / "study.yaml").write_text(f"hindcast: {{files: a.nc}}\nschedule: {schedule}")
    status, said = command("serve study.yaml")
    assert status == 2
    assert "study.yaml" in said
    assert words in said


@pytest.mark.unattended
def test_the_manuals_work_pool_example_runs_on_a_process_worker(study, prefect_url, tmp_path):
    (example,) = re.findall(r"```python\n([^`]*to_deployment[^`]*)```", OPERATIONS.read_text("utf-8"))
    with study.open("a") as stream:
        stream.write("schedule: {settle_seconds: 0}\n")
    pool = {"name": "metocean", "type": "process"}
    httpx.post(f"{prefect_url}/work_pools/", json=pool, trust_env=False, timeout=60)
    with prefect_server():
        exec(example.replace("/studies/north-sea.yaml", study.as_posix()), {})
    (deployment,) = ask(prefect_url, "deployments", deployments={"name": {"any_": ["north-sea"]}})
    tick = httpx.post(
        f"{prefect_url}/deployments/{deployment['id']}/create_flow_run", json={}, trust_env=False
    ).json()
    log = tmp_path / "log"
    options = ("--pool", "metocean", "--limit", "1", "--run-once")
    with started("prefect", "worker", "start", *options, log=log, PREFECT_API_URL=prefect_url) as worker:
        assert worker.wait(600) == 0, log.read_text()
    (ran,) = ask(prefect_url, "flow_runs", flow_runs={"id": {"any_": [tick["id"]]}})
    assert ran["state_name"] == "Published", log.read_text()
    assert (tmp_path / "out" / "latest" / "report.html").exists()


def test_a_download_under_another_name_and_a_backdated_copy_are_unsettled(tmp_path):
    paths = [tmp_path / name for name in (".2001.nc.x7Yz", "2000.nc", "2002.nc.part")]
    for path in [*paths, tmp_path / "run.log"]:
        path.touch()
        os.utime(path, (0, 0))
    for seconds, expected in [(3600, paths), (0, [])]:
        config = load_config({"hindcast": {"files": tmp_path}, "schedule": {"settle_seconds": seconds}})
        assert unsettled_files(config) == expected
