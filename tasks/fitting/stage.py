"""Fit every cell on the workers."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Ints
from evcore.core.status import describe_flags
from evcore.diagnostics.false_discovery import adjusted_p_values
from evcore.sampling.histogram import LEAST_SPAN
from evcore.waves.seas import PeriodKind
from tasks.common.errors import InputError
from tasks.common.progress import progress_bar
from tasks.common.wording import listed
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.fitting.climate import GridClimate
from tasks.fitting.contours import GridContours
from tasks.fitting.neighbours import needs_neighbours, pool_fields
from tasks.fitting.shards import FitJob, fit_shard, share_of_shard
from tasks.formats.vocabulary.measures import PERIOD
from tasks.handover.calibration import Calibration
from tasks.handover.digests import Digests, Shard
from tasks.handover.fields import Fields, read_sharing
from tasks.handover.inputs import Inputs
from tasks.hindcast.catalogue import Hindcast


def fit_cells(
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    config: Config,
    folder: Path,
    workers: Workers,
) -> Fields:
    hindcast = inputs.hindcast
    timeline, grid = hindcast.timeline, hindcast.grid
    methods = tuple(settings.method for settings in config.methods if not config.climate.only)
    quantity = hindcast.quantity
    climate = GridClimate(
        config.climate.limits_of(quantity.key), inputs.requested.power, bool(quantity.factors)
    )
    contours = None
    if config.contours.grid:
        kind = cast(PeriodKind, inputs.on_grid[PERIOD].quantity.key)
        contours = GridContours(
            config.contours, config.contours.hours(timeline.step_hours), kind, config.spec
        )
    fields, cyclone_radius_km = Fields(folder, grid.size), config.cyclone_radius_km if grid.size > 1 else 0

    def job(shard: Shard) -> FitJob:
        return FitJob(
            shard,
            *grid.positions(shard.cells),
            timeline.calendar,
            timeline.years,
            methods,
            config.spec,
            config.separations,
            calibration.near(shard.cells),
            contours,
            cyclone_radius_km,
            tuple(read_sharing(fields, number, shard.cells) for number in range(len(methods))),
            config.headline_order[0],
            inputs.requested,
            climate,
        )

    def run(label: str, work: Callable[[FitJob], tuple[Ints, dict[str, NDArray[Any]]]]) -> None:
        with progress_bar(label, len(digests.shards)) as advance:
            for cells, arrays in workers.run(work, map(job, digests.shards)):
                if "status" in arrays:
                    arrays["status"] |= digests.status[cells]
                fields.put(cells, arrays)
                advance()

    if any(needs_neighbours(method, cyclone_radius_km) for method in methods):
        run("Comparing neighbours", share_of_shard)
        pool_fields(fields, methods, grid, cyclone_radius_km)
    run("Fitting" if methods else "Summing up the climate", fit_shard)
    if "trend_p_value" in fields:
        adjusted = np.stack([adjusted_p_values(row) for row in fields.read("trend_p_value")])
        fields.put(np.arange(grid.size), {"trend_q_value": adjusted})
    if methods:
        _require_a_value(fields, hindcast, config)
    return fields


def _require_a_value(fields: Fields, hindcast: Hindcast, config: Config) -> None:
    if any(np.isfinite(fields.read("return_value", i)).any() for i in range(len(config.methods))):
        return
    reasons = [
        f"\n  {method.name}: {line}"
        for i, method in enumerate(config.methods)
        for line in describe_flags(fields.read("status", i))
    ]
    if any(settings.method.threshold.rule == "percentile" for settings in config.methods):
        reasons.append(
            f"\nA percentile cannot be told where the upper half of the values spans under {LEAST_SPAN:g}: "
            "give such a threshold as storms_per_year or a value."
        )
    raise InputError(
        f"{listed(hindcast.files, 2)}: no cell could be fitted by any method. The record may be too short, "
        f"at {fields.read('years_observed').max():.2g} years in its best cell. Add files, or lower "
        f"min_coverage or the threshold. For its everyday climate alone, set climate: {{only: true}}."
        f"{''.join(reasons)}"
    )
