"""Give flows a Prefect server: the user's if one is set, and otherwise one that ends with this process."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from flows.runtime.own_server import OwnServer, temporary_server  # isort: skip

from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from evcore.core.errors import InputError
from flows.runtime.server_checks import check_server, server_failures_explained

_USUAL_PORT = 4200


def start_early() -> OwnServer | None:
    """Let the temporary server, if one is needed, start while other work goes on."""
    if get_current_settings().api.url or FlowRunContext.get():
        return None
    server = temporary_server()
    server.open()
    return server


@contextmanager
def prefect_server() -> Iterator[None]:
    server = start_early()
    if server is None:
        check_server()
    with temporary_settings({PREFECT_API_URL: server.url} if server else {}), server_failures_explained():
        yield


@contextmanager
def lasting_server(port: int | None, deployment: str) -> Iterator[str]:
    """A server that fires schedules. Yields the address of its UI."""
    server = None if get_current_settings().api.url else OwnServer(_free_port(port), deployment)
    try:
        with temporary_settings({PREFECT_API_URL: server.url} if server else {}):
            check_server()
            with server_failures_explained():
                yield server.url.removesuffix("/api") if server else str(get_current_settings().ui_url)
    finally:
        if server:
            server.stop()


def _free_port(port: int | None) -> int:
    """Prefect's usual port if none is given, or any if that is taken."""
    try:
        with socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        if port is None:
            return _free_port(0)
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another.") from None
