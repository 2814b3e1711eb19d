"""What hindcast files hold, values included."""

from pathlib import Path
from typing import Any

import numpy as np

from evcore.core.findings import Finding
from tasks.common.progress import progress_bar
from tasks.common.wording import counted
from tasks.configuration import HindcastSettings
from tasks.configuration.operation import DEFAULT_TILE_CELLS
from tasks.formats.quantities import HS, WIND_SPEED
from tasks.hindcast.catalogue import Hindcast, NoSuchVariableError, scan
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.hindcast.reading import read_slabs

_BATCH_CELLS = 256


def scan_unconfigured(
    settings: HindcastSettings, variable: str | None, scratch: Path
) -> tuple[str, Hindcast]:
    """The variable and its hindcast. Unless one is named, that is Hs, or else the wind."""
    if variable:
        return variable, scan(settings, variable, scratch)
    try:
        return HS.key, scan(settings, HS.key, scratch)
    except NoSuchVariableError as no_waves:
        try:
            return WIND_SPEED.key, scan(settings, WIND_SPEED.key, scratch)
        except NoSuchVariableError:
            raise no_waves from None


def inspect_hindcast(hindcast: Hindcast) -> tuple[dict[str, Any], list[Finding]]:
    grid, timeline = hindcast.grid, hindcast.timeline
    valid, highest = np.zeros(grid.size, dtype=np.int64), np.full(grid.size, np.nan, dtype=np.float32)
    implausible = 0
    pieces = plan_pieces(hindcast, plan_tiles(hindcast, DEFAULT_TILE_CELLS))
    with progress_bar("Reading the hindcast", len(pieces), transient=True) as advance:
        for piece in pieces:
            cells = piece.tile.cells(grid.shape[1])
            for slab in read_slabs(piece):
                for start in range(0, cells.size, _BATCH_CELLS):
                    part = slice(start, start + _BATCH_CELLS)
                    batch, own = slab.batch(part), cells[part]
                    valid[own] += batch.valid
                    highest[own] = np.fmax(highest[own], np.fmax.reduce(batch.values, axis=0))
                    implausible += int(batch.implausible.sum())
                del slab  # before the next one is read
            advance()
    findings = list(hindcast.findings)
    if implausible:
        findings.append(
            Finding(
                "implausible_values",
                "caution",
                f"Left out {counted(implausible, 'value')} {hindcast.quantity.disbelief}; check the units.",
            )
        )
    if not valid.any():
        findings.append(Finding("no_valid_data", "caution", "Every value is missing."))
    facts = {
        "kind": "grid",
        "variable": hindcast.quantity.key,
        "source_variables": hindcast.source_variables,
        "units": hindcast.quantity.units,
        "n_files": len(hindcast.files),
        "start": timeline.start,
        "end": timeline.end,
        "step_hours": timeline.step_hours,
        "calendar": timeline.calendar.name,
        "years_covered": round(timeline.years_covered, 3),
        "grid": f"{grid.kind}: {grid}".removeprefix("mesh: "),
        "n_cells": grid.size,
        "n_cells_with_data": int((valid > 0).sum()),
        "n_valid": int(valid.sum()),
        "max": float(str(np.nanmax(highest))) if valid.any() else None,
    }
    return facts, findings
