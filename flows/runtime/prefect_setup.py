"""Settings that Prefect reads once, as it is imported; so import this module first."""

import os
import sys
import tempfile
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_state_path

from evcore.core.platforms import is_on_network, private_temporary_folder
from tasks.common.paths import expanded

NO_ANALYTICS = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
_NAME = f"prefect-{version('prefect')}"


@cache
def prefect_home() -> Path:
    """The user's, if set. Ours is one for each version of Prefect, whose databases cannot go back."""
    given = os.environ.get("PREFECT_HOME")
    home = expanded(given).absolute() if given else user_state_path("stormatlas") / _NAME
    with suppress(OSError):
        if home.is_absolute():  # it is not where the user has no home folder
            home.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=home).close()
            return home
    return _local_home()


def server_home() -> Path:
    """SQLite's locks fail on network file systems, and its database is then lost."""
    return _local_home() if is_on_network(prefect_home()) else prefect_home()


def _local_home() -> Path:
    (private_temporary_folder() / _NAME).mkdir(exist_ok=True)
    return private_temporary_folder() / _NAME


def _prepare() -> None:
    os.environ.update(NO_ANALYTICS)
    # Errors reach the user as messages, and logs still reach the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_HOME"):
        return
    profiles = expanded("~/.prefect/profiles.toml")
    if os.access(profiles, os.R_OK):  # `prefect config set` keeps the address of the user's server there
        os.environ.setdefault("PREFECT_PROFILES_PATH", str(profiles))
    os.environ["PREFECT_HOME"] = str(prefect_home())


if "prefect" not in sys.modules:
    _prepare()
