"""The hindcast's own values at chosen cells: gathered in the pass, cached, and fetched by later stages."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.quantities import DIRECTION
from tasks.common.paths import mark_used, whole_file
from tasks.compute.workers import Workers
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.locator import Locator
from tasks.hindcast.pieces import Piece, plan_pieces, plan_tiles
from tasks.hindcast.reading import read_slabs
from tasks.hindcast.slabs import Slab
from tasks.pipeline.handover.digest_parts import DIGEST_FORMAT

_LIKELY = 9


@dataclass(frozen=True, eq=False)
class Pick:
    """One cell at all times, or else a cell for each of some times."""

    cells: Ints  # in the grid; within a piece, in its tile
    times: Ints | None = None  # rising

    def within(self, piece: Piece, n_columns: int) -> "Pick | None":
        if self.times is None:
            cells = piece.tile.own_cells(self.cells, n_columns)
            return Pick(cells) if cells[0] >= 0 else None
        span = slice(*np.searchsorted(self.times, [piece.times[0], piece.times[-1] + 1]))
        cells = piece.tile.own_cells(self.cells[span], n_columns)
        return Pick(cells[cells >= 0], self.times[span][cells >= 0]) if (cells >= 0).any() else None

    def take(self, slab: Slab) -> Floats:
        if self.times is None:
            return slab.series(int(self.cells[0]))
        span = slice(*np.searchsorted(self.times, [slab.times[0], slab.times[-1] + 1]))
        return slab.at(np.searchsorted(slab.times, self.times[span]), self.cells[span])

    def path(self, piece: Piece, cache: Path) -> Path:
        times = b"" if self.times is None else self.times.tobytes()
        key = hashlib.sha256(f"{DIGEST_FORMAT} {piece.fingerprint}".encode() + self.cells.tobytes() + times)
        return cache / "series" / f"{key.hexdigest()[:32]}.npz"


@dataclass(frozen=True, eq=False)
class SeriesRequest:
    """What later stages will probably ask for."""

    surroundings: tuple[Ints, ...] = ()  # for each position, the cells near it, nearest first
    picks: tuple[Pick, ...] = ()

    def __add__(self, other: "SeriesRequest") -> "SeriesRequest":
        return SeriesRequest(self.surroundings + other.surroundings, self.picks + other.picks)

    def within(self, piece: Piece, n_columns: int) -> "SeriesRequest":
        surroundings = (piece.tile.own_cells(cells, n_columns) for cells in self.surroundings)
        picks = (pick.within(piece, n_columns) for pick in self.picks)
        return SeriesRequest(tuple(cells[cells >= 0] for cells in surroundings), tuple(filter(None, picks)))

    @property
    def candidates(self) -> list[Pick]:
        """What an earlier pass may have kept, at its likeliest."""
        return [
            *self.picks,
            *(Pick(cells[[i]]) for cells in self.surroundings for i in range(cells.size)[:_LIKELY]),
        ]

    def guess(self, first: Slab) -> list[Pick]:
        """Which cells are sea is known only after the pass: take the nearest, and the nearest with data."""
        likely = set()
        for cells in self.surroundings:
            with_data = (cell for cell in cells.tolist() if np.isfinite(first.series(cell)).any())
            likely |= {*cells[:1].tolist(), next(with_data, -1)}
        return [*self.picks, *(Pick(np.array([cell])) for cell in likely - {-1})]


class Gatherer:
    """Takes picks from a piece's slabs as they go by."""

    def __init__(self, picks: Iterable[Pick]) -> None:
        self._parts: dict[Pick, list[Floats]] = {pick: [] for pick in picks}

    def add(self, slab: Slab) -> None:
        for pick, parts in self._parts.items():
            parts.append(pick.take(slab))

    def values(self) -> list[Floats]:
        return [np.concatenate(parts) for parts in self._parts.values()]


def store(piece: Piece, picks: Sequence[Pick], values: Sequence[Floats], cache: Path) -> None:
    for pick, taken in zip(picks, values, strict=True):
        with whole_file(pick.path(piece, cache)) as partial, partial.open("wb") as stream:
            np.savez(stream, values=taken)


def _load(path: Path) -> Floats | None:
    mark_used(path)
    try:
        with zipfile.ZipFile(path) as archive:  # read to its end, which checks its checksum
            return np.lib.format.read_array(io.BytesIO(archive.read("values.npy")))
    except (OSError, zipfile.BadZipFile, zlib.error, EOFError, ValueError, KeyError, RuntimeError):
        return None


@dataclass(frozen=True, eq=False)
class SeriesJob:
    number: int
    piece: Piece
    picks: tuple[Pick, ...]
    cache: Path


def fetch_picks(job: SeriesJob) -> tuple[int, list[Floats], bool]:
    """The job's number, its values, and whether files were read: only the box round what is not cached."""
    cached = [_load(pick.path(job.piece, job.cache)) for pick in job.picks]
    missing = [pick for pick, values in zip(job.picks, cached, strict=True) if values is None]
    fresh: dict[Pick, Floats] = {}
    for first, last, picks in _read_together(missing, job.piece):
        width = len(job.piece.tile.columns)
        box, part = job.piece.narrowed(np.concatenate([pick.cells for pick in picks]))
        gatherer = Gatherer(Pick(box.own_cells(pick.cells, width), pick.times) for pick in picks)
        for slab in read_slabs(part.during(first, last)):
            gatherer.add(slab)
        fresh |= zip(picks, gatherer.values(), strict=True)
    store(job.piece, list(fresh), list(fresh.values()), job.cache)
    taken = [
        fresh[pick] if values is None else values for pick, values in zip(job.picks, cached, strict=True)
    ]
    return job.number, taken, bool(missing)


def _read_together(picks: list[Pick], piece: Piece) -> list[tuple[int, int, list[Pick]]]:
    """Groups with their first and last times. Picks that may share a chunk are read in one go."""
    reach = max(extract.layer.chunks[0] for extract in piece.extracts) * int(piece.seconds.max())
    spans = {pick: (piece.times if pick.times is None else pick.times)[[0, -1]].tolist() for pick in picks}
    groups: list[tuple[int, int, list[Pick]]] = []
    for pick in sorted(picks, key=spans.__getitem__):
        first, last = spans[pick]
        if groups and first <= groups[-1][1] + reach:
            start, end, others = groups.pop()
            groups.append((start, max(end, last), [*others, pick]))
        else:
            groups.append((first, last, [pick]))
    return groups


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
                jobs.append(SeriesJob(len(jobs), piece, tuple(picks.values()), self.cache))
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


def series_at(
    picker: Picker, cells: Sequence[int], times: Sequence[Ints], workers: Workers
) -> tuple[list[Floats | None], set[Path]]:
    """Each cell's values at its own rising times; None for a cell of -1, or one without any."""
    wanted = [
        (Pick(np.array([cell])), int(own[0]), int(own[-1])) for cell, own in zip(cells, times, strict=True)
    ]
    picked, files_read = picker.pick(wanted, workers)
    series: list[Floats | None] = []
    for each, own in zip(picked, times, strict=True):
        values = np.full(own.size, np.nan, dtype=np.float32)
        _, theirs, ours = np.intersect1d(each.times, own, assume_unique=True, return_indices=True)
        values[ours] = each.values[theirs]
        series.append(values if np.isfinite(values).any() else None)
    return series, files_read


def covariate_series(
    covariate: Hindcast,
    positions: tuple[Floats, Floats],
    times: Sequence[Ints],
    tile_cells: int,
    cache: Path,
    workers: Workers,
) -> tuple[list[Floats | None], set[Path]]:
    """The same by position, as it may have a grid of its own. Directions count from true north."""
    pieces = tuple(plan_pieces(covariate, plan_tiles(covariate, tile_cells)))
    cells = Locator(covariate.grid).containing(*positions)[0]
    series, files_read = series_at(
        Picker(pieces, covariate.grid.shape[1], cache), cells.tolist(), times, workers
    )
    if covariate.quantity.key == DIRECTION.key:
        north = covariate.north(np.maximum(cells, 0)).tolist()
        series = [
            None if own is None else (own + turn) % 360 for own, turn in zip(series, north, strict=True)
        ]
    return series, files_read
