"""Say what is wrong with a Prefect server, by the setting that mends it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from importlib.metadata import version

import httpx
from prefect.client.base import ServerType
from prefect.client.orchestration import get_client
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, get_current_settings, temporary_settings

from evcore.core.errors import InputError

_WITHOUT = "or unset PREFECT_API_URL to run without one."


def check_server() -> None:
    try:
        with temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 1}), get_client(sync_client=True) as client:
            if client.server_type != ServerType.CLOUD:
                _check_version(client.api_version())
            client.read_flows(limit=1)
    except InputError:
        raise
    except (
        httpx.HTTPError,
        httpx.InvalidURL,
        ValueError,
    ) as error:  # the last from what is not Prefect's JSON
        raise InputError(_explained(error)) from None


def _check_version(answer: object) -> None:
    if not (found := re.match(r"(\d+)\.(\d+)", str(answer))):
        raise ValueError(answer)
    ours = version("prefect")
    if found[1] != ours.partition(".")[0]:
        raise InputError(
            f"{_named()} is of version {answer}, and stormatlas has Prefect {ours}. Set PREFECT_API_URL to a "
            f"server of that major version, {_WITHOUT}"
        )


@contextmanager
def server_failures_explained() -> Iterator[None]:
    """Of a server that fails after it has passed the check."""
    try:
        yield
    except Exception as error:
        if (cause := _http_cause(error)) is None:
            raise
        raise OSError(f"{_explained(cause)} What was published is whole; run again for the rest.") from None


def _http_cause(error: BaseException | None) -> httpx.HTTPError | None:
    if error is None or isinstance(error, httpx.HTTPError):
        return error
    if isinstance(error, InputError):
        return None
    inner = (
        error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__ or error.__context__]
    )
    return next(filter(None, map(_http_cause, inner)), None)


def _explained(error: Exception) -> str:
    status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else None
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        return (
            f"{_named()} asks for a password, or refuses the one given. Set PREFECT_API_AUTH_STRING to "
            "user:password, or for Prefect Cloud set PREFECT_API_KEY."
        )
    if status in (HTTPStatus.BAD_REQUEST, HTTPStatus.UNPROCESSABLE_ENTITY):
        return (
            f"{_named()} does not understand Prefect {version('prefect')} (status {status}), and may be of "
            f"another version. Bring it to that one, {_WITHOUT}"
        )
    if "CERTIFICATE" in str(error):
        return f"{_named()} is not trusted. Set PREFECT_API_SSL_CERT_FILE to its signer's certificate."
    if isinstance(error, httpx.TransportError) or (status and status >= HTTPStatus.INTERNAL_SERVER_ERROR):
        cause = f"status {status}" if status else str(error) or type(error).__name__
        return f"{_named()} does not answer ({cause}). Start it, {_WITHOUT}"
    return (
        f"{_named()} does not answer as Prefect does. Correct PREFECT_API_URL, which ends in /api, {_WITHOUT}"
    )


def _named() -> str:
    without_password = re.sub(r"//[^/]*@", "//", get_current_settings().api.url or "")
    return f"The Prefect server at {without_password}"
