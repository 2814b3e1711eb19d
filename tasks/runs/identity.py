"""What decides a run's results: its settings, its inputs and the program."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from typing import Any

_OF_OPERATION = ("compute", "schedule", "alerts", "output", "series")
_NAMED_LISTS = ("methods", "buoys", "sites")


def flat_settings(configuration: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, without those that change no result. Files count by their fingerprints instead."""
    flat: dict[str, Any] = {}

    def add(key: str, value: Any) -> None:
        if not isinstance(value, Mapping):
            flat[key] = value
            return
        for name, item in value.items():
            if name != "files":
                add(f"{key}.{name}", item)

    for key, value in configuration.items():
        if key in _NAMED_LISTS:
            flat[key] = [item["name"] for item in value]
            for item in value:
                add(f"{key}[{item['name']}]", item)
        elif key not in _OF_OPERATION:
            add(key, value)
    return flat


def run_key(configuration: Mapping[str, Any], fingerprints: Iterable[str]) -> str:
    """Two runs with one key would publish the same results."""
    deciding = [version("stormatlas"), flat_settings(configuration), sorted(fingerprints)]
    return hashlib.sha256(json.dumps(deciding, sort_keys=True).encode()).hexdigest()[:32]
