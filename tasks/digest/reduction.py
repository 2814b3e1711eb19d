"""Reduce one piece to its digest. This runs on the workers."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from evcore.arrays import Ints
from tasks.cache import mark_used
from tasks.digest.content import TALLY, Section, sections
from tasks.digest.series import Gatherer, Pick, Wishes, store
from tasks.digest.storage import DIGEST_FORMAT, is_whole, open_digest, write_digest
from tasks.hindcast.pieces import Piece, Tile
from tasks.hindcast.reading import read_slabs

_MOST_UNJOINED = 4_000_000  # cells times slabs


@dataclass(frozen=True, eq=False)
class DigestJob:
    piece: Piece
    separations: tuple[int, ...]
    with_periods: bool
    shard_cells: int
    cache: Path
    wishes: Wishes

    @property
    def shards(self) -> list[slice]:
        return [
            slice(start, start + self.shard_cells)
            for start in range(0, self.piece.tile.size, self.shard_cells)
        ]

    @property
    def sections(self) -> list[Section]:
        return sections(self.separations, with_periods=self.with_periods)

    @cached_property
    def path(self) -> Path:
        """Named by everything that shapes the digest."""
        key = hashlib.sha256(
            repr(
                (DIGEST_FORMAT, self.separations, self.with_periods, self.shard_cells, self.piece.fingerprint)
            ).encode()
        )
        return self.cache / "digests" / f"{key.hexdigest()[:32]}.digest"


@dataclass(frozen=True)
class Outcome:
    files: tuple[Path, ...]
    was_read: bool
    tile: Tile
    valid: Ints  # (cell,)
    implausible: int


def digest_piece(job: DigestJob) -> Outcome:
    was_read = not is_whole(job.path)
    if was_read:
        _reduce(job)
    # A buoy's series is kept for all years, so that more of its data need no reading.
    for path in (job.path, *(pick.path(job.piece, job.cache / "series") for pick in job.wishes.candidates)):
        mark_used(path)
    with open_digest(job.path) as digest:
        tallies = [digest.read(shard, TALLY) for shard in range(len(job.shards))]
    return Outcome(
        tuple(dict.fromkeys(file.given for file in job.piece.files)),
        was_read,
        job.piece.tile,
        valid=np.concatenate([tally.valid for tally in tallies]),
        implausible=sum(int(tally.implausible.sum()) for tally in tallies),
    )


def _reduce(job: DigestJob) -> None:
    wanted = job.sections
    parts: dict[tuple[int, int], list[Any]] = {}
    picks: list[Pick] = []
    gatherer = Gatherer(picks)
    for slab in read_slabs(job.piece):
        if not parts:
            picks = job.wishes.guess(slab)
            gatherer = Gatherer(picks)
        gatherer.add(slab)
        for shard, cells in enumerate(job.shards):
            batch = slab.batch(cells)
            for i, section in enumerate(wanted):
                gathered = parts.setdefault((shard, i), [])
                gathered.append(section.reduce(batch, job.piece.calendar))
                if len(gathered) * job.piece.tile.size > _MOST_UNJOINED:
                    gathered[:] = [section.joined(gathered)]
        del slab, batch  # before the next one is read
    store(job.piece, picks, gatherer.values(), job.cache / "series")
    members = ((shard, wanted[i], wanted[i].joined(gathered)) for (shard, i), gathered in parts.items())
    write_digest(job.path, members)
