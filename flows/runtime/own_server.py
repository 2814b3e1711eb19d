"""A Prefect server that ends with this process. It can be started before Prefect is imported here."""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from evcore.core.platforms import beyond_ctrl_c
from flows.runtime.prefect_setup import NO_ANALYTICS, server_home
from tasks.common.progress import progress_bar

_START_SECONDS = 600  # a first start without cached bytecode, on a busy machine
_ATTEMPTS = 2
_MAX_SERVERS = 256
_OWNER = "deployment.txt"
_TEMPORARY = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_UI_ENABLED": "0",
    # We use no blocks, and registering them takes seconds.
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "0",
    "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": "0",
}


class OwnServer:
    """Prefect's temporary server would print its shutdown's tracebacks, and outlive a killed run."""

    def __init__(self, port: int = 0, deployment: str = "") -> None:
        """It only loads until it is opened. Only one for a `deployment` has a UI, and fires schedules."""
        home, self._lock = _own_home(deployment)
        self._port, self._log, self._stopping = port, home / "server.log", threading.Event()
        environment = {**os.environ, **NO_ANALYTICS, "PREFECT_HOME": str(home)}
        environment["PREFECT_PROFILES_PATH"] = str(home / "profiles.toml")
        if deployment:
            environment |= {"PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"), "PREFECT_UI_API_URL": "/api"}
        else:
            environment |= _TEMPORARY
            environment.pop("PREFECT_SERVER_API_AUTH_STRING", None)  # meant for the user's own server
        environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
        self._environment = environment
        self._log.write_bytes(b"")
        self._launch()
        atexit.register(self.stop)

    def _launch(self) -> None:
        with self._log.open("ab") as log:
            # Run by its path, and with -P, so that a user's own flows/ folder cannot stand in for ours.
            self._process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("server_process.py"), str(self._port)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=self._environment,
                **beyond_ctrl_c(),  # to record the run's end
            )

    def open(self) -> None:
        """Let it take up its database."""
        assert self._process.stdin
        with suppress(OSError, ValueError):  # it has ended, of which `url` tells
            self._process.stdin.write(b"\n")

    def _answers(self) -> bool:
        assert self._process.stdout
        self.open()
        deadline = threading.Timer(_START_SECONDS, self._process.kill)
        deadline.daemon = True
        deadline.start()
        try:
            port = self._process.stdout.readline()
        finally:
            deadline.cancel()
        self._port = int(port or self._port)
        return bool(port)

    def _restart(self) -> bool:
        for _ in range(_ATTEMPTS):
            self._process.wait()
            if self._stopping.is_set():
                break
            self._launch()
            if self._answers():
                return True
        return False

    def _keep_up(self) -> None:
        """If it is killed, as when memory runs out. Prefect's clients try again for a minute."""
        while self._restart():
            print("Prefect's server had ended, and was started again.", file=sys.stderr, flush=True)

    @cached_property
    def url(self) -> str:
        with progress_bar("Starting Prefect", None):
            if not (self._answers() or self._restart()):
                raise OSError(f"Prefect's server did not start; see {self._log}.")
        threading.Thread(target=self._keep_up, daemon=True).start()
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"])
            )
        return f"http://127.0.0.1:{self._port}/api"

    def stop(self) -> None:
        if self._stopping.is_set():
            return
        self._stopping.set()
        if "url" in vars(self) and self._process.poll() is None:
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
        assert self._process.stdin
        self._process.stdin.close()
        self._process.wait()
        self._lock.release()


def _own_home(deployment: str) -> tuple[Path, BaseFileLock]:
    """A database takes one server at a time. A deployment keeps to the one that it first had."""
    root = server_home()
    homes = [root, *(root / f"server-{number}" for number in range(2, _MAX_SERVERS + 1))]
    owners = {home: (home / _OWNER).read_text("utf-8") for home in homes if (home / _OWNER).exists()}
    own = [home for home, owner in owners.items() if owner == deployment]
    for home in own + [home for home in homes if home not in owners]:
        lock = FileLock(home / "server.lock", thread_local=False)
        with suppress(Timeout):
            home.mkdir(exist_ok=True)
            lock.acquire(blocking=False)
            if deployment:
                (home / _OWNER).write_text(deployment, "utf-8")
            return home, lock
    raise OSError(f"{_MAX_SERVERS} servers have a database in {root}. Set PREFECT_HOME to another folder.")


@cache
def temporary_server() -> OwnServer:
    """The one of this process."""
    return OwnServer()


def load_ahead() -> None:
    """Prefect's other settings may still name a server, and this one is then never opened."""
    if not os.environ.get("PREFECT_API_URL"):
        temporary_server()
