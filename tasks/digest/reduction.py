"""Reduce one piece to its digest. This runs on the workers."""

import hashlib
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from evcore.core.arrays import Ints
from evcore.core.quantities import Tolerance
from tasks.common.paths import mark_used, whole_file
from tasks.handover.cell_series import Gatherer, Pick, SeriesRequest, store
from tasks.handover.digest_parts import (
    DIGEST_FORMAT,
    FIELD_PARTS,
    HISTOGRAM,
    VALUE_COUNTS,
    DigestPart,
    Requested,
    parts_of_a_shard,
)
from tasks.handover.digests import Digest, Member, is_whole, open_digest, write_digest
from tasks.hindcast.pieces import Piece, Tile
from tasks.hindcast.reading import read_slabs
from tasks.hindcast.slabs import Slab

_SMALL_VALUES = 4_000_000  # that are read in the time that dask takes over a few jobs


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
