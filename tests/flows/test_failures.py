"""Kills, full disks, failing disks and rival runs lose nothing."""

import resource
import shutil
import signal
from pathlib import Path

import pytest
import xarray as xr
import yaml
from prefect.settings import PREFECT_API_URL, temporary_settings

from tests.flows.processes import ask, assert_ended, family, started, wait_for
from tests.hindcasts import save, years_of_waves

pytestmark = pytest.mark.unattended

KEYS = {"methods": ["storms-bayes"]}


def latest(folder):
    return xr.load_dataset(folder / "out" / "latest" / "return_values.nc")


@pytest.fixture
def running(study, prefect_url):
    def start(*options, log=None):
        log = log or study.with_name("log")
        return started("stormatlas", "run", study, *options, log=log, PREFECT_API_URL=prefect_url)

    return start


def test_a_kill_while_reading_or_publishing_leaves_latest_whole_and_the_rerun_right(
    study, running, assess_values, prefect_url, tmp_path
):
    sea, folder, out, log = (
        years_of_waves(9, seed=1),
        tmp_path / "höst [1]",
        tmp_path / "out",
        tmp_path / "log",
    )
    (1.1 * sea.hs[:, 1, 1]).to_series().rename("Hs").to_csv(tmp_path / "buoy.csv")
    keys = KEYS | {"buoys": [{"name": "B", "files": str(tmp_path / "buoy.csv"), "lat": 51, "lon": 2}]}
    study.write_text(study.read_text("utf-8") + yaml.safe_dump({"buoys": keys["buoys"]}), "utf-8")
    keys["return_periods"] = [50]  # as the study has
    earlier, _ = assess_values(folder, output=out, methods=KEYS["methods"])
    old_digests = set(out.glob("cache/digests/*.digest"))
    for year, data in sea.groupby("time.year"):
        save(data, folder / f"{year}.nc")
    cold, _ = assess_values(folder, **keys)

    stages = {
        "digest": lambda: set(out.glob("cache/digests/*.digest")) - old_digests,
        "publish": lambda: any(out.glob(".unfinished/2*/maps")),
    }
    for stage, reached in stages.items():
        with running() as process:
            wait_for(lambda: (out / "latest" / "manifest.json").read_text() and reached(), process, log)  # noqa: B023
            process.send_signal(signal.SIGSTOP)
            members = family(process)
            process.kill()
        assert_ended(members)
        xr.testing.assert_equal(latest(tmp_path), earlier)
        copy = shutil.copytree(out, tmp_path / stage, symlinks=True)
        results, rerun = assess_values(folder, output=copy, **keys)
        xr.testing.assert_equal(results, cold)
        assert rerun.files_read == 9 - len(set(out.glob("cache/digests/*.digest")) - old_digests)

    with running() as process:
        assert process.wait(600) == 0, log.read_text()
    xr.testing.assert_equal(latest(tmp_path), cold)
    assert len(list(out.glob("runs/*"))) == 2
    assert not (out / ".unfinished").exists()
    found = ask(prefect_url, "artifacts", sort="CREATED_DESC", limit=3)
    assert {(each["key"], each["type"]) for each in found} == {
        ("study-summary", "markdown"),
        ("study-findings", "table"),
        ("study-validation", "table"),
    }


def test_two_runs_on_one_output_publish_once(running, tmp_path):
    logs = [tmp_path / "one", tmp_path / "other"]
    with running(log=logs[0]) as one, running(log=logs[1]) as other:
        assert (one.wait(600), other.wait(600)) == (0, 0)
    assert sorted("Nothing has changed" in log.read_text() for log in logs) == [False, True]
    assert len(list(tmp_path.glob("out/runs/*"))) == 1


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="another process's limits cannot be set here")
@pytest.mark.parametrize(
    ("stage", "room"), [("Reading the hindcast", 9_000), ("Writing the results", 150_000)]
)
def test_a_full_disk_is_named_and_publishes_nothing(study, running, assess_values, tmp_path, stage, room):
    earlier, run = assess_values(tmp_path / "höst [1]", output=tmp_path / "out", **KEYS)
    shutil.rmtree(tmp_path / "out" / "cache")
    with running("--force") as process:
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (room, room))
        assert process.wait(600) == 1
    said = (tmp_path / "log").read_text()
    assert "The disk may be full" in said or "No room to write" in said
    assert "Traceback" not in said
    assert stage in said
    assert ("Fitting" in said) == (stage == "Writing the results")
    assert not list(tmp_path.glob("out/cache/*/*.part"))
    assert list(tmp_path.glob("out/runs/*")) == [run.folder]
    xr.testing.assert_equal(latest(tmp_path), earlier)


@pytest.mark.skipif(not Path("/proc/self/mem").exists(), reason="no file here gives an I/O error on demand")
def test_a_read_error_is_tried_again_and_bad_input_is_not(running, command, prefect_url, tmp_path):
    path, log = tmp_path / "höst [1]" / "2003.nc", tmp_path / "log"
    kept = path.rename(tmp_path / "kept")
    path.write_text("no NetCDF")
    with temporary_settings({PREFECT_API_URL: prefect_url}):  # so that the flow's task is what reads it
        status, said = command("run study.yaml")
    assert (status, "Trying again" in said) == (2, False)

    path.unlink()
    path.symlink_to("/proc/self/mem")
    with running() as process:
        wait_for(lambda: "Trying again in 2 s: [Errno 5]" in log.read_text(), process, log)
        kept.replace(path)
        assert process.wait(600) == 0, log.read_text()
    assert "which read 9 hindcast files" in log.read_text()
