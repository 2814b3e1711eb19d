"""Digest a whole hindcast on the workers."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.arrays import Floats, Ints
from tasks.cluster import Workers
from tasks.configuration import Config
from tasks.digest.reduction import DigestJob, digest_piece
from tasks.digest.series import Pick, SeriesJob, Wishes, fetch_picks
from tasks.digest.storage import Shard
from tasks.errors import InputError
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.pieces import Piece, Tile, plan_pieces, plan_tiles
from tasks.progress import progress_bar
from tasks.wording import counted, listed

_SHARD_CELLS = (128, 1024)  # least and most
_MOST_IMPLAUSIBLE = 0.01  # of a file's values
_FEW = 10


@dataclass(frozen=True, eq=False)
class Picked:
    """A pick's values, in the order of the pieces."""

    times: Ints
    cells: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Digests:
    shards: tuple[Shard, ...]
    pieces: tuple[Piece, ...]
    cache: Path
    valid: Ints  # (row, column) how many values each cell has
    files_read: frozenset[Path]
    warnings: tuple[str, ...]

    def pick(
        self, wanted: Sequence[tuple[Pick, int, int]], workers: Workers
    ) -> tuple[list[Picked], set[Path]]:
        """Each pick's values from about its first to its last time, and the files that had to be read."""
        n_columns = self.valid.shape[1]
        jobs: list[SeriesJob] = []
        owners = []
        for piece in self.pieces:
            timely = (
                i
                for i, (_, first, last) in enumerate(wanted)
                if first <= piece.times[-1] and last >= piece.times[0]
            )
            picks = {i: own for i in timely if (own := wanted[i][0].within(piece, n_columns))}
            if picks:
                jobs.append(SeriesJob(len(jobs), piece, tuple(picks.values()), self.cache / "series"))
                owners.append(list(picks))
        parts: list[list[tuple[Ints, Ints, Floats]]] = [[] for _ in wanted]
        files_read = set()
        for number, taken, was_read in sorted(workers.run(fetch_picks, jobs), key=lambda result: result[0]):
            piece = jobs[number].piece
            files_read |= {file.given for file in piece.files if was_read}
            for i, pick, values in zip(owners[number], jobs[number].picks, taken, strict=True):
                times = piece.times if pick.times is None else pick.times
                parts[i].append(
                    (times, np.resize(piece.tile.cells(n_columns)[pick.cells], times.size), values)
                )
        nothing = (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))
        return [Picked(*map(np.concatenate, zip(nothing, *own, strict=True))) for own in parts], files_read


def digest_hindcast(
    hindcast: Hindcast, config: Config, wishes: Wishes, cache: Path, workers: Workers
) -> Digests:
    """Pieces whose digests are already in the cache are not read again."""
    grid = hindcast.grid
    pieces = plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells))
    shard_cells = min(max(math.ceil(grid.size / 8), _SHARD_CELLS[0]), _SHARD_CELLS[1])
    jobs = [
        DigestJob(p, config.separations, shard_cells, cache, wishes.within(p, grid.shape[1])) for p in pieces
    ]
    valid = np.zeros(grid.shape, dtype=np.int64)
    believed, implausible = Counter[Path](), Counter[Path]()
    files_read, n_implausible = set(), 0
    with progress_bar("Reading the hindcast", len(jobs)) as advance:
        # Files that contradict each other are found first.
        for outcome in workers.run(digest_piece, sorted(jobs, key=lambda job: not job.piece.overlaps)):
            valid[outcome.tile.box] += outcome.valid.reshape(len(outcome.tile.rows), -1)
            believed.update(dict.fromkeys(outcome.files, int(outcome.valid.sum())))
            implausible.update(dict.fromkeys(outcome.files, outcome.implausible))
            n_implausible += outcome.implausible
            files_read |= set(outcome.files) if outcome.was_read else set()
            advance()
    _check_values(believed, implausible, hindcast)
    warnings = []
    if n_implausible:
        files = listed(sorted(+implausible), 3)
        warnings.append(
            f"Left out {counted(n_implausible, 'value')} {hindcast.quantity.disbelief}, in {files}."
        )
    return Digests(
        _shards(jobs, grid.shape[1]), tuple(pieces), cache, valid, frozenset(files_read), tuple(warnings)
    )


def _shards(jobs: Sequence[DigestJob], n_columns: int) -> tuple[Shard, ...]:
    by_tile: dict[Tile, list[DigestJob]] = {}
    for job in jobs:
        by_tile.setdefault(job.piece.tile, []).append(job)
    shards = []
    for tile, own in by_tile.items():
        paths, cells = tuple(job.path for job in own), tile.cells(n_columns)
        shards += [Shard(paths, number, cells[part]) for number, part in enumerate(own[0].shards)]
    return tuple(shards)


def _check_values(believed: Counter[Path], implausible: Counter[Path], hindcast: Hindcast) -> None:
    for file, count in sorted(implausible.items()):
        share = count / max(count + believed[file], 1)
        if count > _FEW and share > _MOST_IMPLAUSIBLE:
            raise InputError(
                f"{file}: {share:.0%} of its values are {hindcast.quantity.disbelief}. If its units are "
                "mislabelled, set hindcast.units; else correct its _FillValue or valid range."
            )
    if not believed.total():
        raise InputError(
            f"{listed(hindcast.files, 2)}: every value of {listed(hindcast.source_variables)} is missing in "
            f"these {hindcast.grid}. They may all be land: check hindcast.region."
        )
