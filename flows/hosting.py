"""Give flows a Prefect server: the user's if one is set, and otherwise a temporary one for this process."""

import atexit
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from flows.prefect_setup import NO_ANALYTICS, prefect_home  # isort: skip

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from tasks.errors import InputError
from tasks.progress import progress_bar

_START_SECONDS = 600  # a first start without cached bytecode, on a busy machine


class _TemporaryServer:
    """Prefect's own would print its shutdown's tracebacks, and outlive a killed run."""

    def __init__(self) -> None:
        home = prefect_home()
        self.log = home / "server.log"
        environment = {**os.environ, **NO_ANALYTICS, "PREFECT_HOME": str(home), "PREFECT_UI_ENABLED": "0"}
        environment |= {
            "PREFECT_PROFILES_PATH": str(home / "profiles.toml"),
            "PREFECT__SERVER_EPHEMERAL": "1",
        }
        environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
        with self.log.open("wb") as log:
            # Run by its path, and with -P, so that a user's own flows/ folder cannot stand in for ours.
            self.process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("server.py")],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # it must outlast Ctrl-C, to record the run's end
            )
        atexit.register(self.stop)

    @cached_property
    def url(self) -> str:
        assert self.process.stdout
        deadline = threading.Timer(_START_SECONDS, self.process.kill)
        deadline.start()
        try:
            with progress_bar("Starting Prefect", None):
                port = self.process.stdout.readline().decode().strip()
                if not port:
                    raise RuntimeError(f"Prefect's temporary server did not start; see {self.log}.")
        finally:
            deadline.cancel()
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"])
            )
        return f"http://127.0.0.1:{port}/api"

    def stop(self) -> None:
        if "url" in vars(self) and self.process.poll() is None:
            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
        self.process.communicate()


_server: _TemporaryServer | None = None


def start_early() -> _TemporaryServer | None:
    """Let the temporary server, if one is needed, start while other work goes on."""
    global _server
    if get_current_settings().api.url or FlowRunContext.get():
        return None
    if _server is None or _server.process.poll() is not None:
        _server = _TemporaryServer()
    return _server


@contextmanager
def prefect_server(meanwhile: Callable[[], object]) -> Iterator[None]:
    """`meanwhile` is called while a temporary server starts. If it fails, nobody waits for that."""
    server = start_early()
    if server is None:
        _check_reachable()
        yield
        return
    meanwhile()
    with temporary_settings({PREFECT_API_URL: server.url}):
        yield


def _check_reachable() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise InputError(
                f"The Prefect server at {client.api_url} does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
