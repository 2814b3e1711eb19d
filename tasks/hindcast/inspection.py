"""What hindcast files hold, values included."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIOD, WIND_SPEED
from evcore.core.wording import counted, listed
from tasks.common.progress import progress_bar
from tasks.configuration import HindcastSettings
from tasks.configuration.schema import DEFAULT_TILE_CELLS
from tasks.hindcast.catalogue import Hindcast, NoSuchVariableError, scan_files
from tasks.hindcast.covariates import scan_covariates
from tasks.hindcast.headers import Request
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.hindcast.reading import read_slabs
from tasks.io.cf.ranges import RangeMarks, kept_above_range
from tasks.io.files import File
from tasks.io.sea_facts import SeaFacts

_BATCH_CELLS = 256
_SAMPLE_VALUES = 100_000_000


def scan_unconfigured(
    files: Sequence[File], settings: HindcastSettings, variable: str | None
) -> tuple[str, Hindcast]:
    """The variable and its hindcast. Unless one is named, that is Hs, or else the wind."""

    def scan(variable: str) -> tuple[str, Hindcast]:
        return variable, scan_files(files, Request.of(variable, settings), settings)

    if variable:
        return scan(variable)
    try:
        return scan(HS.key)
    except NoSuchVariableError as no_waves:
        try:
            return scan(WIND_SPEED.key)
        except NoSuchVariableError:
            raise no_waves from None


def inspect_hindcast(
    files: Sequence[File], settings: HindcastSettings, variable: str | None
) -> tuple[dict[str, Any], list[Finding]]:
    variable, hindcast = scan_unconfigured(files, settings, variable)
    scan = partial(scan_files, files, settings=settings)
    covariates, of_covariates = scan_covariates(hindcast, scan, Request.of(variable, settings))
    grid, timeline = hindcast.grid, hindcast.timeline
    valid, highest = np.zeros(grid.size, dtype=np.int64), np.full(grid.size, np.nan, dtype=np.float32)
    implausible = above_range = 0
    marks = []
    pieces = plan_pieces(hindcast, plan_tiles(hindcast, DEFAULT_TILE_CELLS))
    with progress_bar("Reading the hindcast", len(pieces), transient=True) as advance:
        for piece in pieces:
            cells = piece.tile.cells(grid.shape[1])
            for slab in read_slabs(piece):
                for start in range(0, cells.size, _BATCH_CELLS):
                    part = slice(start, start + _BATCH_CELLS)
                    batch, own = slab.batch(part), cells[part]
                    valid[own] += batch.valid
                    highest[own] = np.fmax(highest[own], batch.highest)
                    marks.append(batch.range_marks)
                    implausible += int(batch.implausible.sum())
                    above_range += int(batch.above_range.sum())
                del slab  # before the next one is read
            advance()
    findings = [*hindcast.findings, *of_covariates, *[kept_above_range(above_range)] * bool(above_range)]
    findings += hindcast.lost_peaks(RangeMarks.joined(marks))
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
        **_sea_facts(hindcast, covariates),
        "columns": {
            each.quantity.key: ", ".join(each.source_variables) for each in (hindcast, *covariates.values())
        },
    }
    if directions := covariates.get(DIRECTION.key):
        north = ", from the grid's north" * bool(directions.sources[0].grid_north)
        facts["understood"] = {
            "direction": listed(dict.fromkeys(f"{s.convention}{north}" for s in directions.sources))
        }
    return facts, findings


def _sea_facts(hindcast: Hindcast, covariates: dict[str, Hindcast]) -> dict[str, Any]:
    gathered, periods, directions = SeaFacts(), covariates.get(PERIOD), covariates.get(DIRECTION.key)
    for hs, values in _beside(hindcast, PERIOD, periods):
        gathered.add_periods(values[np.isfinite(hs)])
    for hs, values in _beside(hindcast, DIRECTION.key, directions):
        gathered.add_directions(hs, values)
    convention = directions.sources[0].convention if directions else None
    return gathered.facts(periods.quantity.key if periods else None, convention.kind if convention else None)


def _beside(hindcast: Hindcast, role: str, covariate: Hindcast | None) -> Iterator[tuple[Floats, Floats]]:
    """Batches of Hs and the covariate; of a large hindcast, from some pieces only."""
    aligned = covariate.on_cells_of(hindcast) if covariate else None
    if aligned is None:
        return
    pieces = plan_pieces(hindcast, plan_tiles(hindcast, DEFAULT_TILE_CELLS), {role: aligned})
    count = math.ceil(
        len(pieces) * min(_SAMPLE_VALUES / hindcast.grid.size / hindcast.timeline.times.size, 1)
    )
    # Steps of the golden ratio, since even ones could keep to one season.
    for number in np.argsort(np.arange(len(pieces)) * 0.618034 % 1)[:count]:
        for slab in read_slabs(pieces[number]):
            for start in range(0, slab.n_cells, _BATCH_CELLS):
                batch = slab.batch(slice(start, start + _BATCH_CELLS))
                yield batch.values, batch.beside[role]
            del slab
