"""Fetch the values of chosen cells from a hindcast's pieces: from the cache, or else from the files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.arrays import Floats, Ints
from tasks.digest.series import Pick, SeriesJob, fetch_picks
from tasks.hindcast.pieces import Piece
from tasks.workers import Workers


@dataclass(frozen=True, eq=False)
class Picked:
    """A pick's values, in the order of the pieces."""

    times: Ints
    cells: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Picker:
    pieces: tuple[Piece, ...]
    n_columns: int
    cache: Path

    def pick(
        self, wanted: Sequence[tuple[Pick, int, int]], workers: Workers | None
    ) -> tuple[list[Picked], set[Path]]:
        """Each pick's values from about its first to its last time, and the files that had to be read."""
        n_columns = self.n_columns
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
        results = workers.run(fetch_picks, jobs) if workers else map(fetch_picks, jobs)
        for number, taken, was_read in sorted(results, key=lambda result: result[0]):
            piece = jobs[number].piece
            files_read |= {file.given for file in piece.files if was_read}
            for i, pick, values in zip(owners[number], jobs[number].picks, taken, strict=True):
                times = piece.times if pick.times is None else pick.times
                parts[i].append(
                    (times, np.resize(piece.tile.cells(n_columns)[pick.cells], times.size), values)
                )
        nothing = (np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))
        return [Picked(*map(np.concatenate, zip(nothing, *own, strict=True))) for own in parts], files_read
