"""Digest a hindcast on the workers: reduce each piece, and join those of a year."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, product
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from evcore.core.arrays import Ints
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS, Tolerance, is_misread
from evcore.core.status import Status
from evcore.core.wording import counted, listed
from tasks.common.paths import mark_used, whole_file
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.pieces import NO_SPIKES, Piece, Spikes, Tile, plan_pieces, plan_tiles
from tasks.hindcast.reading import read_slabs
from tasks.hindcast.slabs import Slab
from tasks.io.cf.ranges import kept_above_range
from tasks.io.exclusions import range_ends, way_out
from tasks.pipeline.handover.cell_series import Gatherer, Pick, Picker, SeriesRequest, store
from tasks.pipeline.handover.digest_parts import (
    DIGEST_FORMAT,
    FIELD_PARTS,
    HISTOGRAM,
    VALUE_COUNTS,
    DigestPart,
    Requested,
    parts_of_a_shard,
)
from tasks.pipeline.handover.digests import (
    Digest,
    Digests,
    Member,
    Shard,
    is_whole,
    open_digest,
    write_digest,
)
from tasks.pipeline.handover.inputs import Inputs

_SMALL_VALUES = 4_000_000  # that are read in the time that dask takes over a few jobs

_MAX_OPEN = 64  # pieces of one year

_SHARD_CELLS = (128, 2048)  # least and most
_LANES = 64  # cells that a compiled loop takes at once; a remainder costs as much again
_BATCH_VALUES = 2_100_000  # in a year of a shard


@dataclass(frozen=True, eq=False)
class DigestJob:
    piece: Piece
    separations: tuple[int, ...]
    tolerance: Tolerance | None
    requested: Requested
    shard_cells: int
    cache: Path
    series_request: SeriesRequest
    is_joined: bool = False  # whether later stages will read a whole year's digest instead

    @property
    def shards(self) -> list[slice]:
        return [
            slice(start, start + self.shard_cells)
            for start in range(0, self.piece.tile.size, self.shard_cells)
        ]

    @property
    def is_small(self) -> bool:
        return self.is_joined or self.piece.times.size * self.piece.tile.size < _SMALL_VALUES

    @property
    def parts(self) -> list[DigestPart]:
        return parts_of_a_shard(self.separations, self.tolerance, self.requested)

    @cached_property
    def path(self) -> Path:
        """Named by everything that shapes the digest."""
        shape = (DIGEST_FORMAT, self.separations, self.tolerance, self.requested, self.shard_cells)
        key = hashlib.sha256(repr((shape, self.piece.fingerprint)).encode())
        return self.cache / "digests" / f"{key.hexdigest()[:32]}.digest"


@dataclass(frozen=True)
class Outcome:
    files: tuple[Path, ...]
    was_read: bool
    tile: Tile
    valid: Ints  # (cell,)
    implausible: int
    above_range: int


def digest_piece(job: DigestJob) -> Outcome:
    was_read = not is_whole(job.path, [VALUE_COUNTS] if job.is_joined else None)
    if was_read:
        _reduce(job)
    # A buoy's series is kept for all years, so that more of its data need no reading.
    for path in (
        job.path,
        *(pick.path(job.piece, job.cache) for pick in job.series_request.candidates),
    ):
        mark_used(path)
    with open_digest(job.path) as digest:
        by_shard = [digest.read(shard, VALUE_COUNTS) for shard in range(len(job.shards))]
    return Outcome(
        tuple(dict.fromkeys(file.given for file in job.piece.files)),
        was_read,
        job.piece.tile,
        valid=np.concatenate([counts.valid for counts in by_shard]),
        implausible=sum(int(counts.implausible.sum()) for counts in by_shard),
        above_range=sum(int(counts.above_range.sum()) for counts in by_shard),
    )


def _reduce(job: DigestJob) -> None:
    """Summaries go to disk as they are made: those of a very large chunk would take gigabytes."""
    is_one_slab = len(list(job.piece.slabs())) == 1
    picks: list[Pick] = []
    streams: list[IO[bytes]] = []
    with whole_file(job.path) as partial, partial.open("wb") as stream, ExitStack() as scratch:
        for slab in read_slabs(job.piece):
            if not streams:
                picks = job.series_request.guess(slab)
                gatherer = Gatherer(picks)
            gatherer.add(slab)
            streams.append(
                stream if is_one_slab else scratch.enter_context(TemporaryFile(dir=partial.parent))
            )
            write_digest(streams[-1], _summaries(job, slab))
            del slab  # before the next one is read
        if not is_one_slab:
            write_digest(stream, joined_members(job, list(map(Digest, streams))))
        store(job.piece, picks, gatherer.values(), job.cache)


def _summaries(job: DigestJob, slab: Slab) -> Iterator[Member]:
    of_field: dict[DigestPart, list[Any]] = {part: [] for part in FIELD_PARTS}
    for cells in job.shards:
        batch = slab.batch(cells)
        for part in job.parts:
            yield part, part.reduce(batch)
        for part, by_shard in of_field.items():
            by_shard.append(part.reduce(batch))
    for part, by_shard in of_field.items():
        yield part, part.side_by_side(by_shard)


def joined_members(job: DigestJob, digests: list[Digest]) -> Iterator[Member]:
    for shard, part in product(range(len(job.shards)), job.parts):
        joined = part.joined([digest.read(shard, part) for digest in digests])
        yield part, joined.compact if part is HISTOGRAM else joined
    for part in FIELD_PARTS:
        yield part, part.joined([digest.read_field(part) for digest in digests])


class Years:
    """The pieces of each tile, by the year in which they start."""

    def __init__(self, jobs: Sequence[DigestJob], workers: Workers) -> None:
        groups: dict[tuple[Tile, int], list[DigestJob]] = {}
        for job in jobs:
            groups.setdefault((job.piece.tile, job.piece.calendar.year(job.piece.times[0])), []).append(job)
        self._workers = workers
        self._years = {
            _path(some): some
            for own in groups.values()
            for some in (own[start : start + _MAX_OPEN] for start in range(0, len(own), _MAX_OPEN))
        }
        several = [path for path, own in self._years.items() if len(own) > 1]
        self._missing = set(filter(None, workers.run_in_lots(_if_missing, several)))
        spared = {job for path in set(several) - self._missing for job in self._years[path]}
        self.jobs = [replace(job, is_joined=True) if job in spared else job for job in jobs]

    def join(self) -> None:
        """Once the pieces are digested."""
        missing = ((path, self._years[path]) for path in self._missing)
        list(self._workers.run(_join, ((path, [job.path for job in own], own[0]) for path, own in missing)))

    def shards(self, n_columns: int) -> tuple[Shard, ...]:
        by_tile: dict[Tile, list[Path]] = {}
        for path, (first, *_) in self._years.items():
            by_tile.setdefault(first.piece.tile, []).append(path)
        shards = []
        for tile, paths in by_tile.items():
            whole, cells, spans = tuple(paths), tile.cells(n_columns), self._years[paths[0]][0].shards
            shards += [Shard(whole, number, cells[span]) for number, span in enumerate(spans)]
        return tuple(shards)


def _path(jobs: Sequence[DigestJob]) -> Path:
    if len(jobs) == 1:
        return jobs[0].path
    key = hashlib.sha256("".join(job.path.name for job in jobs).encode())
    return jobs[0].cache / "years" / f"{key.hexdigest()[:32]}.digest"


def _if_missing(path: Path) -> Path | None:
    mark_used(path)
    return None if is_whole(path) else path


def _join(job: tuple[Path, list[Path], DigestJob]) -> None:
    path, pieces, first = job
    with whole_file(path) as partial, partial.open("wb") as stream, ExitStack() as opened:
        write_digest(
            stream, joined_members(first, [opened.enter_context(open_digest(piece)) for piece in pieces])
        )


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
