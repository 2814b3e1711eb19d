"""manifest.json: how a run was made, and from what."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tasks.configuration import Config
from tasks.handover.inputs import Inputs
from tasks.runs.stored import FORMAT_VERSION, MANIFEST

_PACKAGES = ("stormatlas", "numpy", "scipy", "numba", "netCDF4", "xarray", "dask", "distributed", "prefect")


def build_manifest(inputs: Inputs, config: Config, run: Mapping[str, Any]) -> dict[str, Any]:
    """As it will be read back."""
    hindcast, timeline = inputs.hindcast, inputs.hindcast.timeline
    manifest = {
        "format_version": FORMAT_VERSION,
        **run,
        "key": inputs.key,
        "seed": config.seed,
        "configuration": config.resolved,
        "versions": {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES},
        "hindcast": {
            "variable": hindcast.quantity.key,
            "source_variables": hindcast.source_variables,
            "units": hindcast.quantity.units,
            "start": timeline.start,
            "end": timeline.end,
            "step_hours": timeline.step_hours,
            "calendar": timeline.calendar.name,
            "grid": {"kind": hindcast.grid.kind, "shape": hindcast.grid.field_shape},
        },
        "inputs": [
            {"path": str(file.given), "fingerprint": file.fingerprint}
            | ({"member": file.member} if file.member else {})
            for file in inputs.files
        ],
    }
    return dict(json.loads(json.dumps(manifest, allow_nan=False)))


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    (folder / MANIFEST).write_text(json.dumps(manifest, indent=2, allow_nan=False) + "\n", encoding="utf-8")
