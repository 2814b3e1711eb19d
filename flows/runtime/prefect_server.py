"""Give flows a Prefect server: the user's if one is set, and otherwise one that ends with this process."""

import atexit
import os
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from flows.runtime.prefect_setup import NO_ANALYTICS, prefect_home  # isort: skip

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from tasks.common.errors import InputError
from tasks.common.progress import progress_bar

_USUAL_PORT = 4200
_START_SECONDS = 600  # a first start without cached bytecode, on a busy machine


class _OwnServer:
    """Prefect's temporary server would print its shutdown's tracebacks, and outlive a killed run."""

    def __init__(self, listener: socket.socket, *, with_services: bool) -> None:
        """Only a server `with_services` has a UI, and fires schedules."""
        home = prefect_home()
        self.port = listener.getsockname()[1]
        self.log = home / (f"server-{self.port}.log" if with_services else "server.log")
        environment = {**os.environ, **NO_ANALYTICS, "PREFECT_HOME": str(home)}
        environment["PREFECT_PROFILES_PATH"] = str(home / "profiles.toml")
        if with_services:
            environment |= {"PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"), "PREFECT_UI_API_URL": "/api"}
        else:
            environment |= {"PREFECT_UI_ENABLED": "0", "PREFECT__SERVER_EPHEMERAL": "1"}
        environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
        with listener, self.log.open("wb") as log:
            # Run by its path, and with -P, so that a user's own flows/ folder cannot stand in for ours.
            self.process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("server_process.py"), str(listener.fileno())],
                pass_fds=[listener.fileno()],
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
                if not self.process.stdout.readline():
                    raise OSError(f"Prefect's server did not start; see {self.log}.")
        finally:
            deadline.cancel()
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"])
            )
        return f"http://127.0.0.1:{self.port}/api"

    def stop(self) -> None:
        if "url" in vars(self) and self.process.poll() is None:
            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
        self.process.communicate()


_server: _OwnServer | None = None


def start_early() -> _OwnServer | None:
    """Let the temporary server, if one is needed, start while other work goes on."""
    global _server
    if get_current_settings().api.url or FlowRunContext.get():
        return None
    if _server is None or _server.process.poll() is not None:
        _server = _OwnServer(_listen(0), with_services=False)
    return _server


@contextmanager
def prefect_server() -> Iterator[None]:
    server = start_early()
    if server is None:
        _check_reachable()
        yield
        return
    with temporary_settings({PREFECT_API_URL: server.url}):
        yield


@contextmanager
def lasting_server(port: int | None) -> Iterator[str]:
    """A server that fires schedules. Yields the address of its UI."""
    if get_current_settings().api.url:
        _check_reachable()
        yield str(get_current_settings().ui_url)
        return
    url = _OwnServer(_listen(port), with_services=True).url
    with temporary_settings({PREFECT_API_URL: url}):
        yield url.removesuffix("/api")


def _listen(port: int | None) -> socket.socket:
    """On Prefect's usual port if none is given, or on any if that is taken."""
    try:
        return socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another.") from None


def _check_reachable() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise InputError(
                f"The Prefect server at {client.api_url} does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
