"""What a manifest must hold for its run to be listed, compared or shown, and what decides a run's results.

These are the stored format, and so stand apart from the classes that write it, which may gain fields.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping
from datetime import datetime
from importlib.metadata import version
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

_OF_OPERATION = ("compute", "schedule", "alerts", "output", "series")
_NAMED_LISTS = ("methods", "buoys", "sites")


class _Part(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False, defer_build=True)


class _Named(_Part):
    name: str


class _Headline(_Part):
    method: str
    return_period: float
    quantity: str
    units: str
    lowest: float
    highest: float
    cells_with_value: int
    cells_with_data: int
    note: str


class _HindcastSettings(_Part):
    release: str | None = None


class _Alerts(_Part):
    change_percent: float


class _Configuration(_Named):
    confidence: float
    hindcast: _HindcastSettings
    methods: list[_Named]
    buoys: list[_Named]
    sites: list[_Named]
    alerts: _Alerts


class _Hindcast(_Part):
    variable: str
    units: str
    start: str
    end: str


class _Input(_Part):
    path: str
    fingerprint: str


class _Buoy(_Part):
    buoy: str
    inputs: list[_Input]


class _Finding(_Part):
    code: str
    severity: Literal["serious", "caution", "note"]
    message: str
    bears_on: Literal["return_values", "every_method", "other_results"] = "return_values"
    subject: str = ""
    status: int = 0
    methods: list[str] = []
    files: list[str] = []
    buoy: str | None = None
    site: str | None = None
    cells: int | None = None
    details: list[str] = []


class _Site(_Named):
    folder_name: str
    title: str
    units: str
    values: list[dict[str, Any]]
    notes: list[str]
    findings: list[_Finding]
    files: list[str]
    headline: str
    design_sea: str
    climate: str
    bias_kept: str


class _Trial(_Part):
    test: str
    upper_quantile_error_before: float
    upper_quantile_error_after: float


class _Correction(_Part):
    percent: Annotated[list[float], Field(min_length=1)]
    standard_error_percent: Annotated[list[float], Field(min_length=1)]


class _Change(_Part):
    since: str
    summary: str
    causes: list[str]
    notes: list[str]
    above_limit: bool
    mean_percent: float | None


class _Versions(_Part):
    stormatlas: str


def _instant(text: object) -> datetime:
    """With its zone, or pruning would take it for local time."""
    time = datetime.fromisoformat(text if isinstance(text, str) else "")
    if time.tzinfo is None:
        raise ValueError("no time zone")
    return time


class _Manifest(_Part):
    format_version: int
    id: str
    key: str
    created: str
    started: Annotated[datetime, BeforeValidator(_instant)]
    headline: _Headline
    findings: list[_Finding]
    bias_kept: str
    correction: _Correction | None
    files_read: int
    configuration: _Configuration
    hindcast: _Hindcast
    inputs: list[_Input]
    buoys: list[_Buoy]
    validation: list[_Trial]
    sites: list[_Site]
    change: _Change | None
    versions: _Versions


def find_fault(manifest: object) -> str:
    """The first key that is missing or of the wrong kind; empty if there is none."""
    try:
        _Manifest.model_validate(manifest)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"])) or "its content"
        return f"{key} is {'missing' if first['type'] == 'missing' else 'not as a run writes it'}"
    return ""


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
