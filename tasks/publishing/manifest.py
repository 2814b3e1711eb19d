"""manifest.json: how a run was made, and from what."""

import json
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from tasks.configuration import Config
from tasks.hindcast.catalogue import Hindcast

FORMAT_VERSION = 1

_PACKAGES = ("stormatlas", "numpy", "scipy", "numba", "netCDF4", "xarray", "dask", "distributed", "prefect")


def write_manifest(path: Path, hindcast: Hindcast, config: Config, run: Mapping[str, Any]) -> None:
    timeline = hindcast.timeline
    manifest = {
        "format_version": FORMAT_VERSION,
        **run,
        "seed": config.seed,
        "configuration": config.model_dump(mode="json", exclude_none=True),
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
            for file in hindcast.files
        ],
    }
    path.write_text(json.dumps(manifest, indent=2, allow_nan=False) + "\n", encoding="utf-8")
