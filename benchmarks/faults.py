"""Kill `serve`, its run, a worker or its server at seeded moments: `python -m benchmarks.faults`.

After each kill `latest` must be whole, no process may be left over, and the next tick must publish what a
clean run does.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from itertools import product
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil
import xarray as xr

from benchmarks.speed.workloads import Workload

VICTIMS = ("serve", "run", "worker", "server", "serve", "run", "worker", "server", "serve", "template")
_PATIENCE = 600
_PROGRAM = Path(sys.executable).with_name("stormatlas")
_MARK = "STORMATLAS_FAULTS"  # in the environment of every process that is ours to watch


class Served:
    """A study that is served, and whose hindcast goes to and fro between two releases."""

    def __init__(self, folder: Path, sea: Workload, assess: Callable[[Path], object], **keys: Any) -> None:
        """`assess` makes a clean run of a configuration."""
        self.assess = assess
        self.folder, self.out, self.log, self.keys = folder, folder / "out", folder / "log", keys
        files = sea.files(folder / "made")
        self.releases, self.number = [files[:-1], files[1:]], -1
        self.environment = {
            name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")
        }
        self.environment |= {_MARK: str(folder), "PREFECT_HOME": str(folder / "prefect")}
        self.work_seconds, self.restarts = 0.0, list[datetime]()

    def command(self, *arguments: str) -> psutil.Popen:
        with self.log.open("a") as log:
            return psutil.Popen(
                [_PROGRAM, *arguments], cwd=self.folder, env=self.environment, stdout=log, stderr=log
            )

    def release(self, output: str = "out") -> None:
        """The other release, as new files."""
        shutil.rmtree(self.folder / f"release-{self.number - 1}", ignore_errors=True)
        self.number += 1
        (place := self.folder / f"release-{self.number}").mkdir()
        for file in self.releases[self.number % 2]:
            shutil.copy(file, place)
        schedule = {"cron": "* * * * * */2", "settle_seconds": 0}
        study = {"hindcast": {"files": place.name}, "output": output, "schedule": schedule, **self.keys}
        (self.folder / "next.yaml").write_text(json.dumps(study))
        (self.folder / "next.yaml").replace(self.folder / "study.yaml")

    def __enter__(self) -> "Served":
        self.clean = []
        for output in ("clean", "out"):
            self.release(output)
            self.assess(self.folder / "study.yaml")
            self.clean.append(xr.load_dataset(self.folder / output / "latest" / "return_values.nc"))
        self.work_seconds = sum(self.manifest["seconds"].values())
        self.serve = self.command("serve", "study.yaml", "--port", "0")
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.ours():
            with suppress(psutil.Error):
                process.kill()

    @property
    def manifest(self) -> dict[str, Any]:
        return json.loads((self.out / "latest" / "manifest.json").read_text())

    def ours(self) -> list[psutil.Process]:
        found = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(_MARK) == str(self.folder):
                    found.append(process)
        return found

    def child(self, words: str, of: psutil.Process | None = None) -> psutil.Process | None:
        with suppress(psutil.Error):
            return next(
                (each for each in (of or self.serve).children() if words in str(each.cmdline())), None
            )
        return None

    def wait(self, condition: Callable[[], Any], pause: float = 0.05) -> Any:
        deadline = time.monotonic() + _PATIENCE
        while not (found := condition()):
            assert self.serve.poll() is None, self.log.read_text()[-5000:]
            assert time.monotonic() < deadline, self.log.read_text()[-5000:]
            time.sleep(pause)
        return found

    def victim(self, kind: str, run: psutil.Process) -> psutil.Process | None:
        if kind in ("serve", "run", "server"):
            return {"serve": self.serve, "run": run, "server": self.child("server_process")}[kind]
        template = self.child("forkserver", run)
        worker = template and self.child("forkserver", template)
        return template if worker and kind == "template" else worker

    def check_whole(self) -> int:
        """Returns the release that `latest` is of."""
        latest = (self.out / "latest").resolve()
        maps = json.loads((latest / "manifest.json").read_text())["maps"]
        assert all((latest / "maps" / each["file"]).stat().st_size for each in maps)
        assert (latest / "report.html").read_text().rstrip().endswith("</html>")
        results = xr.load_dataset(latest / "return_values.nc")
        return [results.equals(clean) for clean in self.clean].index(True)

    def fault(self, kind: str, share: float) -> str:
        """Kill at this share of a tick's work; under 0, while it loads. Says how far the run had come."""
        earlier = self.child("spawn_main")
        run = self.wait(lambda: (tick := self.child("spawn_main")) != earlier and tick)
        before = self.manifest["id"]
        self.release()
        if share >= 0 or kind in ("worker", "template"):
            self.wait(lambda: self.victim("worker", run))
        time.sleep(abs(share) * self.work_seconds)
        reached = self.reached(before)
        if victim := self.victim(kind, run):
            with suppress(psutil.NoSuchProcess):
                victim.kill()
        self.check_whole()
        if kind == "serve":
            self.serve.wait()
            self.check_none_left()
            self.restarts.append(datetime.now(UTC))
            self.serve = self.command("serve", "study.yaml", "--port", "0")
        self.wait(lambda: self.manifest["id"] != before, 0.2)
        assert self.check_whole() == self.number % 2
        self.check_none_left()
        return reached if victim else self.fault(kind, share / 2)  # it had ended already

    def reached(self, before: str) -> str:
        if self.manifest["id"] != before:
            return "published"
        signs = {"publishing": "2*/maps", "fitting": "scratch", "reading": "2*"}
        return next(
            (stage for stage, sign in signs.items() if any(self.out.glob(f".unfinished/{sign}"))), "loading"
        )

    def check_none_left(self) -> None:
        deadline = time.monotonic() + 60
        while True:
            ours = self.ours()
            with suppress(psutil.Error):
                family = (
                    [self.serve, *self.serve.children(recursive=True)] if self.serve.poll() is None else []
                )
                if not (
                    left := [each.cmdline() for each in ours if each.pid not in {own.pid for own in family}]
                ):
                    return
                assert time.monotonic() < deadline, left
            time.sleep(0.1)

    def stop(self) -> list[str]:
        """In good order. Returns the states that the server has of the ticks that began."""
        api = self.wait(lambda: self.log.read_text().rpartition("UI: ")[2].split()[0]) + "/api"

        def begun() -> list[dict[str, Any]] | None:
            query = {"flow_runs": {"start_time": {"is_null_": False}}, "sort": "START_TIME_ASC"}
            with suppress(httpx.TransportError):
                return httpx.post(f"{api}/flow_runs/filter", json=query, trust_env=False).json()
            return None

        ticks = self.wait(begun, 1)
        for tick, restart in product(ticks, self.restarts):  # none that was missed is made up for
            due, begin = (datetime.fromisoformat(tick[key]) for key in ("expected_start_time", "start_time"))
            assert not due < restart < begin
        self.serve.terminate()
        assert self.serve.wait(120) == 0, self.log.read_text()[-5000:]
        self.check_none_left()
        return [tick["state_name"] for tick in ticks]


def _by_command(study: Path) -> None:
    subprocess.run([_PROGRAM, "run", study], check=True, capture_output=True)


def moments(count: int, seed: int) -> Iterator[tuple[str, float]]:
    shares = np.random.default_rng(seed).uniform(-0.2, 1, count)
    return ((VICTIMS[number % len(VICTIMS)], float(share)) for number, share in enumerate(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=50)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    with (
        tempfile.TemporaryDirectory() as scratch,
        Served(Path(scratch), Workload(24, 13), _by_command, compute={"workers": 2}) as served,
    ):
        for kind, share in moments(arguments.count, arguments.seed):
            start = time.monotonic()
            print(
                f"{kind}: killed {served.fault(kind, share)}; published in {time.monotonic() - start:.0f} s",
                flush=True,
            )
        states = served.stop()
        print({state: states.count(state) for state in sorted(set(states))})
        print(f"Tracebacks printed: {served.log.read_text().count('Traceback')}")


if __name__ == "__main__":
    main()
