"""Digest a whole hindcast on the workers."""

import math
from collections import Counter
from itertools import chain
from pathlib import Path

import numpy as np

from evcore.core.findings import Finding
from evcore.core.quantities import HS, is_misread
from evcore.core.status import Status
from tasks.common.errors import InputError
from tasks.common.progress import progress_bar
from tasks.common.wording import counted, listed
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.digest.reduction import DigestJob, digest_piece
from tasks.digest.years import Years
from tasks.formats.cf.valid_range import kept_above_range
from tasks.formats.exclusions import range_ends, way_out
from tasks.handover.cell_series import Picker, SeriesRequest
from tasks.handover.digests import Digests
from tasks.handover.inputs import Inputs
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.pieces import NO_SPIKES, Spikes, plan_pieces, plan_tiles

_SHARD_CELLS = (128, 2048)  # least and most
_LANES = 64  # cells that a compiled loop takes at once; a remainder costs as much again
_BATCH_VALUES = 2_100_000  # in a year of a shard


def digest_hindcast(
    inputs: Inputs,
    config: Config,
    series_request: SeriesRequest,
    cache: Path,
    workers: Workers,
    spikes: Spikes = NO_SPIKES,
    earlier: Digests | None = None,
) -> Digests:
    """Pieces whose digests are already in the cache are not read again.

    `spikes` are left out. The files that an `earlier` pass of this run has read count as read.
    """
    hindcast, grid = inputs.hindcast, inputs.hindcast.grid
    pieces = plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells), inputs.on_grid, spikes)
    # By the first step and not the record's length, so that added files leave the shards as they are.
    cells_in_cache = _BATCH_VALUES * hindcast.timeline.steps[0] / hindcast.timeline.calendar.year_seconds
    shard_cells = _LANES * math.ceil(np.clip(min(grid.size / 8, cells_in_cache), *_SHARD_CELLS) / _LANES)
    jobs = [
        DigestJob(
            p,
            config.separations,
            hindcast.quantity.tolerance,
            inputs.requested,
            shard_cells,
            cache,
            series_request.within(p, grid.shape[1]),
        )
        for p in pieces
    ]
    years = Years(jobs, workers)
    valid = np.zeros(grid.shape, dtype=np.int64)
    believed, implausible = Counter[Path](), Counter[Path]()
    files_read, n_implausible, n_above_range = set(earlier.files_read if earlier else ()), 0, 0
    with progress_bar("Reading the hindcast", len(jobs)) as advance:
        # Files that contradict each other are found first.
        ordered = sorted(years.jobs, key=lambda job: not job.piece.overlaps)
        small, large = ([job for job in ordered if job.is_small == each] for each in (True, False))
        for outcome in chain(workers.run_in_lots(digest_piece, small), workers.run(digest_piece, large)):
            valid[outcome.tile.box] += outcome.valid.reshape(len(outcome.tile.rows), -1)
            believed.update(dict.fromkeys(outcome.files, int(outcome.valid.sum())))
            implausible.update(dict.fromkeys(outcome.files, outcome.implausible))
            n_implausible += outcome.implausible
            n_above_range += outcome.above_range
            files_read |= set(outcome.files) if outcome.was_read else set()
            advance()
        years.join()
    findings = [kept_above_range(n_above_range)] if n_above_range else []
    if n_implausible:
        files = tuple(map(str, sorted(+implausible)))
        findings.append(
            Finding(
                "implausible_values",
                "caution",
                f"Left out {counted(n_implausible, 'value')} {hindcast.quantity.disbelief}, in "
                f"{listed(files, 3)}.",
                files=files,
                status=Status.IMPLAUSIBLE_VALUES,
            )
        )
    digests = Digests(
        years.shards(grid.shape[1]),
        Picker(tuple(pieces), grid.shape[1], cache),
        valid,
        frozenset(files_read),
        tuple(findings),
        np.zeros(grid.size, np.int32),
    )
    _check_values(believed, implausible, hindcast, digests)
    return digests


def _check_values(
    believed: Counter[Path], implausible: Counter[Path], hindcast: Hindcast, digests: Digests
) -> None:
    for file, count in sorted(implausible.items()):
        share = count / max(count + believed[file], 1)
        if is_misread(count, count + believed[file]):
            raise InputError(
                f"{file}: {share:.0%} of its values are {hindcast.quantity.disbelief}. If its units are "
                "mislabelled, set hindcast.units; else correct its _FillValue or valid range."
                + _leaving_out(file, hindcast, digests)
            )
    if not believed.total():
        raise InputError(
            f"{listed(hindcast.files, 2)}: every value of {listed(hindcast.source_variables)} is missing in "
            f"these {hindcast.grid}. They may all be land: check hindcast.region."
        )


def _leaving_out(file: Path, hindcast: Hindcast, digests: Digests) -> str:
    """Advice, where only a small part of the record is at fault."""
    timeline, wild = hindcast.timeline, digests.field_record().implausible.times
    own = np.concatenate([source.times for source in hindcast.sources if source.layer.file.given == file])
    steps = np.searchsorted(timeline.times, wild[np.isin(wild, own)])
    if steps.size == 0 or np.ptp(steps) > timeline.times.size / 4:
        return ""
    ends = range_ends(timeline.times, slice(steps[0], steps[-1] + 1), timeline.calendar)
    unit = " A part in centimetres would look so." * (hindcast.quantity == HS)
    return f"{unit} To leave those times out, set {way_out('hindcast.exclude', [ends])}."
