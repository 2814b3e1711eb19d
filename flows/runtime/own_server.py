"""A Prefect server that ends with this process. It can be started before Prefect is imported here."""

import atexit
import os
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from flows.runtime.prefect_setup import NO_ANALYTICS, prefect_home
from tasks.common.progress import progress_bar

_START_SECONDS = 600  # a first start without cached bytecode, on a busy machine
_TEMPORARY = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_UI_ENABLED": "0",
    # We use no blocks, and registering them takes seconds.
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "0",
    "PREFECT_MEMOIZE_BLOCK_AUTO_REGISTRATION": "0",
}


class OwnServer:
    """Prefect's temporary server would print its shutdown's tracebacks, and outlive a killed run."""

    def __init__(self, port: int = 0, *, with_services: bool = False) -> None:
        """It only loads until it is opened. Only a server `with_services` has a UI, and fires schedules."""
        home = prefect_home()
        self.log = home / (f"server-{port}.log" if with_services else "server.log")
        environment = {**os.environ, **NO_ANALYTICS, "PREFECT_HOME": str(home)}
        environment["PREFECT_PROFILES_PATH"] = str(home / "profiles.toml")
        if with_services:
            environment |= {"PREFECT_UI_STATIC_DIRECTORY": str(home / "ui"), "PREFECT_UI_API_URL": "/api"}
        else:
            environment |= _TEMPORARY
        environment.pop("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", None)
        with self.log.open("wb") as log:
            # Run by its path, and with -P, so that a user's own flows/ folder cannot stand in for ours.
            self.process = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("server_process.py"), str(port)],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=environment,
                start_new_session=True,  # it must outlast Ctrl-C, to record the run's end
            )
        atexit.register(self.stop)

    def open(self) -> None:
        """Let it take up its database."""
        assert self.process.stdin
        with suppress(BrokenPipeError):  # `url` tells of that
            self.process.stdin.write(b"\n")

    @cached_property
    def url(self) -> str:
        assert self.process.stdout
        self.open()
        deadline = threading.Timer(_START_SECONDS, self.process.kill)
        deadline.start()
        try:
            with progress_bar("Starting Prefect", None):
                if not (port := self.process.stdout.readline()):
                    raise OSError(f"Prefect's server did not start; see {self.log}.")
        finally:
            deadline.cancel()
        for name in ("NO_PROXY", "no_proxy"):
            os.environ[name] = ",".join(
                filter(None, [os.environ.get(name, os.environ.get(name.swapcase())), "127.0.0.1"])
            )
        return f"http://127.0.0.1:{int(port)}/api"

    def stop(self) -> None:
        if self.process.poll() is not None:
            return
        if "url" in vars(self):
            from prefect.events.worker import EventsWorker
            from prefect.logging.handlers import APILogWorker

            APILogWorker.drain_all(timeout=10)
            EventsWorker.drain_all(timeout=10)
        self.process.communicate()


_temporary: OwnServer | None = None


def temporary_server() -> OwnServer:
    """The one of this process."""
    global _temporary
    if _temporary is None or _temporary.process.poll() is not None:
        _temporary = OwnServer()
    return _temporary


def load_ahead() -> None:
    """Prefect's other settings may still name a server, and this one is then never opened."""
    if not os.environ.get("PREFECT_API_URL"):
        temporary_server()
