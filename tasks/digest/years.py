"""Join the digests of a year's months. Apart they take four times the room, and as much longer to read."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from tasks.common.paths import mark_used, whole_file
from tasks.compute.workers import Workers
from tasks.digest.reduction import DigestJob, joined_members
from tasks.handover.digests import Shard, is_whole, open_digest, write_digest
from tasks.hindcast.pieces import Tile

_MAX_OPEN = 64  # pieces of one year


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
