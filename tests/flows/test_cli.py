import json
import os
import re
import signal

import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings

from tests.flows.processes import assert_ended, family, listening, shadow_our_packages, started, wait_for
from tests.flows.test_assessment import recorded
from tests.hindcasts import save, waves

BARS = (
    "Starting Prefect",
    "Reading the hindcast",
    "Comparing neighbours",
    "Fitting",
    "Writing the results",
    "Publishing",
)


def assert_refused(result, *words):
    assert result.returncode == 2, result.stderr
    assert all(word in result.stderr for word in words), result.stderr
    assert "Traceback" not in result.stderr
    assert result.stdout == ""


def test_run_needs_no_server_and_keeps_to_its_own_folders(stormatlas, study, tmp_path):
    shadow_our_packages(tmp_path)
    home = tmp_path / "home"
    home.mkdir()
    result = stormatlas("run", study.name, HOME=str(home), PREFECT_HOME=None, XDG_STATE_HOME=None)
    assert result.returncode == 0, result.stderr
    assert [line[:22].strip() for line in result.stderr.splitlines() if " min" not in line] == list(BARS)
    assert "50-year Hs: " in result.stdout
    assert re.search(r"The highest is \S+ m \(95 % interval \S+ to \S+\), at 5", result.stdout)
    assert "No buoy corrects it" in result.stdout
    assert "\nReport: out/latest/report.html (run " in result.stdout
    assert not (home / ".prefect").exists()

    first = (tmp_path / "out" / "latest").resolve()
    again = stormatlas("run", study)
    assert (again.returncode, again.stderr) == (0, "")
    assert f"Nothing has changed since run {first.name}" in again.stdout
    assert list(first.parent.iterdir()) == [first]


def test_init_then_run_on_the_users_server(command, study, tmp_path, prefect_url):
    assert command("init h*/*.nc -o sub/new.yaml")[0] == 0
    status, said = command("init h*/*.nc -o sub/new.yaml")
    assert (status, "new.yaml exists" in said, "--force" in said) == (2, True, True)
    with temporary_settings({PREFECT_API_URL: prefect_url}):
        assert command("run sub/new.yaml")[0] == 0
    last = recorded(prefect_url, "flow_runs")[0]
    assert (last["state_type"], last["parameters"]) == (
        "COMPLETED",
        {"config": "sub/new.yaml", "force": False},
    )


def test_init_writes_a_shells_list_of_files_as_a_pattern(stormatlas, study, tmp_path):
    assert stormatlas("init", *sorted(tmp_path.glob("h*/*.nc")), "-o", "sub/new.yaml").returncode == 0
    assert '"../höst [1]/*.nc"' in (tmp_path / "sub" / "new.yaml").read_text("utf-8")


def test_bad_input_exits_2(stormatlas, command, study, tmp_path):
    (tmp_path / "typo.yaml").write_text("hindcast: {files: a.nc}\nconfidense: 0.9")
    save(waves(step="6h", seed=1), tmp_path / "höst [1]" / "other.nc")
    for name, words in [
        ("absent.yaml", "absent.yaml cannot be read"),
        ("typo.yaml", "typo.yaml.*Did you mean 'confidence'"),
        ("study.yaml", "other.nc.*different values"),
    ]:
        status, said = command(f"run {name}")
        assert status == 2
        assert re.search(words, said, re.DOTALL)
    (tmp_path / "höst [1]" / "other.nc").write_text("[bold]no[/bold]")
    assert_refused(stormatlas("run", study), "höst [1]/other.nc is not a NetCDF file", "[bold]no")
    assert not (tmp_path / "out" / "latest").exists()


def test_inspect(stormatlas, tmp_path):
    data = waves()
    data.hs[:, 0, 0] = float("nan")
    save(data.expand_dims(member=[3, 4]), tmp_path / "a.nc")
    assert_refused(stormatlas("inspect", "a.nc", "--json"), "a.nc", "--select")
    facts = json.loads(stormatlas("inspect", "*.nc", "--json", "--select", "member=4").stdout)
    expected = {
        "kind": "grid",
        "variable": "hs",
        "start": "2000-01-01T00:00:00",
        "end": "2000-01-06T21:00:00",
    }
    assert (
        facts.items()
        >= (expected | {"step_hours": 3, "n_valid": 48 * 11, "max": round(data.hs.max().item(), 3)}).items()
    )
    assert "3 x 4 cells" in stormatlas("inspect", "a.nc", "--select", "member=4").stdout


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [(["--help"], ["prefect", "numpy"]), (["inspect", "a.nc"], ["prefect", "distributed"])],
)
def test_light_commands_import_nothing_heavy(stormatlas, tmp_path, arguments, unwanted):
    save(waves(), tmp_path / "a.nc")
    result = stormatlas(*arguments, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "typer" in imported
    assert not imported & set(unwanted)


@pytest.mark.unattended
def test_a_run_listens_on_loopback_alone_and_leaves_no_process_at_ctrl_c(study):
    log = study.with_name("log")
    with started("stormatlas", "run", study, log=log) as process:
        wait_for(lambda: any(study.parent.glob("out/cache/digests/*.digest")), process, log)
        process.send_signal(signal.SIGSTOP)
        members = family(process)
        assert listening(members) == {"127.0.0.1"}
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does
        process.send_signal(signal.SIGCONT)
        assert process.wait(120) != 0
    assert_ended(members)
    assert "Traceback" not in log.read_text(), log.read_text()
    assert not (study.parent / "out" / "latest").exists()


def test_runs_compare_and_prune(command, study, assess_values, tmp_path):
    assert "0 runs so far" in command("runs study.yaml")[1]
    keys = {"output": tmp_path / "out", "methods": [{"name": "[bold]a"}]}
    first, second = (
        assess_values(tmp_path / "höst [1]", {"years": [2000, y]}, **keys)[1] for y in (2007, 2008)
    )
    assert [run["id"] for run in json.loads(command("runs study.yaml --json")[1])["runs"]] == [
        first.id,
        second.id,
    ]
    assert f"{second.id} (latest)" in command("runs study.yaml")[1]
    said = command(f"compare out/runs/{first.id} out/latest --out change")[1]
    assert all(words in said for words in ("by [bold]a changed by", "1 file added (2008.nc)"))
    assert (tmp_path / "change" / "change.nc").exists()
    assert first.id in command("prune study.yaml --keep-runs 1")[1]
    status, said = command(f"compare out/runs/{first.id} out/latest --out change")
    assert status == 2
    assert f"{first.id} is not a run" in said
