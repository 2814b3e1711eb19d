"""Fit every cell on the workers."""

from pathlib import Path

import numpy as np

from evcore.status import Status, has
from tasks.bias.network import Network
from tasks.configuration import Config
from tasks.digest.stage import Digests
from tasks.errors import InputError
from tasks.fitting.batches import FitJob, fit_shard
from tasks.fitting.contours import GridContours
from tasks.fitting.fields import Fields
from tasks.fitting.flags import describe_flags
from tasks.hindcast.catalogue import Hindcast
from tasks.progress import progress_bar
from tasks.wording import listed
from tasks.workers import Workers


def fit_cells(
    hindcast: Hindcast,
    digests: Digests,
    network: Network | None,
    config: Config,
    folder: Path,
    workers: Workers,
) -> Fields:
    timeline, grid = hindcast.timeline, hindcast.grid
    methods = tuple(settings.method for settings in config.methods)
    contours = GridContours(config.contours, config.contours.hours(timeline.step_hours))
    jobs = (
        FitJob(
            shard,
            *grid.positions(shard.cells),
            timeline.calendar,
            timeline.years,
            methods,
            config.question,
            config.separations,
            network,
            contours if config.contours.grid else None,
        )
        for shard in digests.shards
    )
    fields = Fields(folder, grid.size)
    with progress_bar("Fitting", len(digests.shards)) as advance:
        for cells, arrays in workers.run(fit_shard, jobs):
            fields.put(cells, arrays)
            advance()
    _require_a_value(fields, hindcast, config)
    return fields


def _require_a_value(fields: Fields, hindcast: Hindcast, config: Config) -> None:
    if any(np.isfinite(fields.read("return_value", i)).any() for i in range(len(config.methods))):
        return
    reasons = []
    for i, method in enumerate(config.methods):
        status = fields.read("status", i)
        reasons += [
            f"\n  {method.name}: {line}" for line in describe_flags(status[~has(status, Status.NO_DATA)])
        ]
    raise InputError(
        f"{listed(hindcast.files, 2)}: no cell could be fitted by any method. The record may be too short, "
        f"at {fields.read('years_observed').max():.2g} years in its best cell. Add files, or lower "
        f"min_coverage or the threshold.{''.join(reasons)}"
    )
