"""Reduce one piece to its digest. This runs on the workers."""

import hashlib
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from tasks.digest.content import TALLY, sections
from tasks.digest.storage import is_whole, read_member, write_digest
from tasks.errors import InputError
from tasks.hindcast.files import fingerprint
from tasks.hindcast.pieces import Piece
from tasks.hindcast.reading import Slab, read_slabs

DIGEST_FORMAT = 1  # raise it with any change to what a digest holds or how values are read
_MOST_UNJOINED = 4_000_000  # cells times slabs


@dataclass(frozen=True, eq=False)
class DigestJob:
    piece: Piece
    separations: tuple[int, ...]
    shard_cells: int
    folder: Path

    @property
    def shards(self) -> list[slice]:
        return [
            slice(start, start + self.shard_cells)
            for start in range(0, self.piece.tile.size, self.shard_cells)
        ]

    @cached_property
    def path(self) -> Path:
        """Named by everything that shapes the digest."""
        piece = self.piece
        key = hashlib.sha256(
            repr((DIGEST_FORMAT, self.separations, self.shard_cells, piece.calendar)).encode()
        )
        arrays: list[Any] = [
            piece.times,
            piece.seconds,
            np.array([]) if piece.inside is None else piece.inside,
        ]
        for extract in piece.extracts:
            layer = extract.layer
            meaning = (layer.name, layer.role, layer.axes, layer.fixed, layer.packing, layer.preliminary)
            key.update(repr((layer.file.fingerprint, meaning)).encode())
            arrays += [extract.at, extract.steps, extract.rows, extract.columns]
        for array in arrays:
            key.update(repr(array.shape).encode() + array.tobytes())
        return self.folder / f"{key.hexdigest()[:32]}.zip"


@dataclass(frozen=True)
class Outcome:
    files: tuple[Path, ...]
    was_read: bool
    valid: int
    implausible: int


def digest_piece(job: DigestJob) -> Outcome:
    was_read = not is_whole(job.path)
    if was_read:
        _reduce(job)
    with zipfile.ZipFile(job.path) as archive:
        tallies = [read_member(archive, shard, TALLY) for shard in range(len(job.shards))]
    return Outcome(
        tuple(dict.fromkeys(extract.layer.file.given for extract in job.piece.extracts)),
        was_read,
        valid=sum(int(tally.valid.sum()) for tally in tallies),
        implausible=sum(int(tally.implausible.sum()) for tally in tallies),
    )


def _reduce(job: DigestJob) -> None:
    wanted = sections(job.separations)
    parts: dict[tuple[int, int], list[Any]] = {}
    for slab in read_slabs(job.piece):
        for shard, cells in enumerate(job.shards):
            batch = Slab(
                slab.times, slab.seconds, np.ascontiguousarray(slab.values[:, cells]), slab.implausible[cells]
            )
            for i, section in enumerate(wanted):
                gathered = parts.setdefault((shard, i), [])
                gathered.append(section.reduce(batch, job.piece.calendar))
                if len(gathered) * job.piece.tile.size > _MOST_UNJOINED:
                    gathered[:] = [section.kind.joined(gathered)]
        del slab, batch  # before the next one is read
    _check_unchanged(job.piece)
    members = ((shard, wanted[i], wanted[i].kind.joined(gathered)) for (shard, i), gathered in parts.items())
    write_digest(job.path, members)


def _check_unchanged(piece: Piece) -> None:
    for file in {extract.layer.file for extract in piece.extracts}:
        if file.path == file.given and fingerprint(file.path) != file.fingerprint:
            raise InputError(f"{file} changed while it was being read. Run again once it is whole.")
