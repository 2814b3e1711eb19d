"""Give flows a Prefect server: the user's if one is set, and otherwise one that ends with this process."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager

from flows.runtime.own_server import OwnServer, temporary_server  # isort: skip

from prefect.client.orchestration import get_client
from prefect.context import FlowRunContext
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from tasks.common.errors import InputError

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
    url = OwnServer(_free_port(port), with_services=True).url
    with temporary_settings({PREFECT_API_URL: url}):
        yield url.removesuffix("/api")


def _free_port(port: int | None) -> int:
    """Prefect's usual port if none is given, or any if that is taken."""
    try:
        with socket.create_server(("127.0.0.1", _USUAL_PORT if port is None else port)) as listener:
            return int(listener.getsockname()[1])
    except OSError as error:
        if port is None:
            return _free_port(0)
        raise InputError(f"Port {port} cannot be used: {error.strerror}. Choose another.") from None


def _check_reachable() -> None:
    with get_client(sync_client=True) as client:
        if error := client.api_healthcheck():
            raise InputError(
                f"The Prefect server at {client.api_url} does not answer ({error}). "
                "Start it, or unset PREFECT_API_URL to run without one."
            )
