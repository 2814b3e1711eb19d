"""Settings that Prefect reads once, as it is imported; so import this module first."""

import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

from platformdirs import user_state_path

from tasks.common.paths import expanded

NO_ANALYTICS = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}


def prefect_home() -> Path:
    """The user's, if set. Ours is one for each version of Prefect, whose databases cannot go back."""
    if os.environ.get("PREFECT_HOME"):
        home = expanded(os.environ["PREFECT_HOME"])
        home.mkdir(parents=True, exist_ok=True)
        return home
    home = user_state_path("stormatlas") / f"prefect-{version('prefect')}"
    try:
        home.mkdir(parents=True, exist_ok=True)
        if os.access(home, os.W_OK):
            return home
    except OSError:
        pass
    return Path(tempfile.mkdtemp(prefix="stormatlas-prefect-"))


def _prepare() -> None:
    os.environ.update(NO_ANALYTICS)
    # Errors reach the user as messages, and logs still reach the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    if os.environ.get("PREFECT_API_URL") or os.environ.get("PREFECT_HOME"):
        return
    profiles = Path.home() / ".prefect" / "profiles.toml"
    if profiles.is_file():  # `prefect config set` keeps the address of the user's server there
        os.environ.setdefault("PREFECT_PROFILES_PATH", str(profiles))
    os.environ["PREFECT_HOME"] = str(prefect_home())


if "prefect" not in sys.modules:
    _prepare()
