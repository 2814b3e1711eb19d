"""Digest a whole hindcast on the workers."""

import math
from dataclasses import dataclass
from pathlib import Path

from tasks.cluster import Workers
from tasks.configuration import Config
from tasks.digest.reduction import DigestJob, Outcome, digest_piece
from tasks.digest.storage import Shard
from tasks.errors import InputError
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.pieces import Tile, plan_pieces, plan_tiles
from tasks.progress import progress_bar
from tasks.wording import counted, listed

_SHARD_CELLS = (128, 1024)  # least and most
_MOST_IMPLAUSIBLE = 0.01  # of a file's values
_FEW = 10


@dataclass(frozen=True, eq=False)
class Digests:
    shards: tuple[Shard, ...]
    files_read: int
    warnings: tuple[str, ...]


def digest_hindcast(hindcast: Hindcast, config: Config, folder: Path, workers: Workers) -> Digests:
    """Pieces whose digests are already in `folder` are not read again."""
    tiles = plan_tiles(hindcast, config.compute.tile_cells)
    shard_cells = min(max(math.ceil(hindcast.grid.size / 8), _SHARD_CELLS[0]), _SHARD_CELLS[1])
    jobs = [
        DigestJob(piece, config.separations, shard_cells, folder) for piece in plan_pieces(hindcast, tiles)
    ]
    outcomes = []
    with progress_bar("Reading the hindcast", len(jobs)) as advance:
        # Files that contradict each other are found first.
        for outcome in workers.run(digest_piece, sorted(jobs, key=lambda job: not job.piece.overlaps)):
            outcomes.append(outcome)
            advance()
    warnings = _check_values(outcomes, hindcast)

    by_tile: dict[Tile, list[DigestJob]] = {}
    for job in jobs:
        by_tile.setdefault(job.piece.tile, []).append(job)
    shards = []
    for tile, own in by_tile.items():
        paths, cells = tuple(job.path for job in own), tile.cells(hindcast.grid.shape[1])
        shards += [Shard(paths, number, cells[part]) for number, part in enumerate(own[0].shards)]
    files_read = len({file for outcome in outcomes if outcome.was_read for file in outcome.files})
    return Digests(tuple(shards), files_read, tuple(warnings))


def _check_values(outcomes: list[Outcome], hindcast: Hindcast) -> list[str]:
    totals: dict[Path, tuple[int, int]] = {}
    for outcome in outcomes:
        for file in outcome.files:
            valid, implausible = totals.get(file, (0, 0))
            totals[file] = valid + outcome.valid, implausible + outcome.implausible
    for file, (valid, implausible) in sorted(totals.items()):
        if implausible > max(_MOST_IMPLAUSIBLE * (valid + implausible), _FEW):
            raise InputError(
                f"{file}: {implausible / (valid + implausible):.0%} of its values are "
                f"{hindcast.quantity.disbelief}. If its units are mislabelled, set hindcast.units; else "
                "correct its _FillValue or valid range."
            )
    if not any(outcome.valid for outcome in outcomes):
        raise InputError(
            f"{listed(hindcast.files, 2)}: every value of {listed(hindcast.source_variables)} is missing in "
            f"these {hindcast.grid}. They may all be land: check hindcast.region."
        )
    implausible = sum(outcome.implausible for outcome in outcomes)
    if not implausible:
        return []
    files = listed((file for file, total in sorted(totals.items()) if total[1]), 3)
    return [f"Left out {counted(implausible, 'value')} {hindcast.quantity.disbelief}, in {files}."]
