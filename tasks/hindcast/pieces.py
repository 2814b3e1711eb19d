"""Cut a hindcast into pieces of space and time that follow the way its files are stored."""

import hashlib
import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import COMPONENTS, DIRECTION
from tasks.configuration.schema import DEFAULT_TILE_CELLS
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.headers import Layer
from tasks.io.files import File

# What a worker reads at once, unless one chunk holds more:
SLAB_VALUES = 16_000_000  # where files must be joined value by value
SLAB_BYTES = 180_000_000  # where values can stay as they are stored
PIECE_VALUES = 192_000_000


@dataclass(frozen=True)
class Tile:
    rows: range
    columns: range

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def cells(self, n_columns: int) -> Ints:
        """Its cells' numbers in the grid, row by row."""
        return np.ravel(np.add.outer(np.array(self.rows) * n_columns, self.columns))

    def own_cells(self, cells: Ints, n_columns: int) -> Ints:
        """The numbers within this tile of the grid's cells; -1 for those outside it."""
        row, column = cells // n_columns - self.rows.start, cells % n_columns - self.columns.start
        inside = (row >= 0) & (row < len(self.rows)) & (column >= 0) & (column < len(self.columns))
        return np.where(inside, row * len(self.columns) + column, -1)

    @property
    def box(self) -> tuple[slice, slice]:
        return slice(self.rows.start, self.rows.stop), slice(self.columns.start, self.columns.stop)


@dataclass(frozen=True, eq=False)
class Extract:
    """What one layer of one file gives to a piece."""

    layer: Layer
    at: Ints  # rising positions among the piece's times
    steps: Ints  # and in the file
    rows: Ints
    columns: Ints

    def of(self, tile: Tile) -> "Extract":
        rows, columns = tile.box
        return Extract(self.layer, self.at, self.steps, self.rows[rows], self.columns[columns])


@dataclass(frozen=True, eq=False)
class Spikes:
    """Single values of a hindcast, in the order of time."""

    times: Ints
    cells: Ints  # in the grid; within a piece, in its tile
    values: Floats

    def within(self, tile: Tile, n_columns: int, times: Ints) -> "Spikes":
        span = slice(*np.searchsorted(self.times, [times[0], times[-1] + 1]))
        own = tile.own_cells(self.cells[span], n_columns)
        return Spikes(self.times[span][own >= 0], own[own >= 0], self.values[span][own >= 0])

    def among(self, times: Ints) -> tuple[Ints, Ints] | None:
        """Their steps among these times, and their cells; None if there are none."""
        own = (self.times >= times[0]) & (self.times <= times[-1])
        return (np.searchsorted(times, self.times[own]), self.cells[own]) if own.any() else None


NO_SPIKES = Spikes(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))


@dataclass(frozen=True, eq=False)
class Piece:
    tile: Tile
    calendar: Calendar
    times: Ints
    seconds: Ints
    extracts: tuple[Extract, ...]
    inside: Bools | None  # (cell,) where not every cell is in the region
    beside: Mapping[str, tuple[Extract, ...]] = field(default_factory=dict)  # other variables, by their role
    spikes: Spikes = NO_SPIKES  # that are left out
    north: Floats | None = None  # (cell,) to add to directions that count from the grid's north

    @property
    def _all_extracts(self) -> Iterator[Extract]:
        return itertools.chain(self.extracts, *self.beside.values())

    @property
    def overlaps(self) -> bool:
        roles = {extract.layer.role for extract in self.extracts}
        return sum(extract.at.size for extract in self.extracts) > self.times.size * len(roles)

    @property
    def files(self) -> tuple[File, ...]:
        return tuple(dict.fromkeys(extract.layer.file for extract in self._all_extracts))

    @cached_property
    def fingerprint(self) -> str:
        """Of everything that decides its values."""
        key = hashlib.sha256(self.calendar.name.encode())
        arrays: list[Any] = [self.times, self.seconds, np.array([]) if self.inside is None else self.inside]
        for extract in self._all_extracts:
            layer = extract.layer
            meaning = (layer.name, layer.role, layer.axes, layer.fixed, layer.packing, layer.preliminary)
            key.update(repr((layer.file.fingerprint, meaning)).encode())
            arrays += [extract.at, extract.steps, extract.rows, extract.columns]
        for array in (*arrays, self.spikes.times, self.spikes.cells):
            key.update(repr(array.shape).encode() + array.tobytes())
        return key.hexdigest()

    def narrowed(self, cells: Ints) -> tuple[Tile, "Piece"]:
        """The box, within the tile, round some of its cells, and the piece of that box."""
        width = len(self.tile.columns)
        box = Tile(*(range(index.min(), index.max() + 1) for index in np.divmod(cells, width)))
        rows, columns = box.box
        return box, replace(
            self,
            tile=Tile(self.tile.rows[rows], self.tile.columns[columns]),
            extracts=tuple(extract.of(box) for extract in self.extracts),
            beside={},
            north=None,
            spikes=self.spikes.within(box, width, self.times),
            inside=None if self.inside is None else self.inside[box.cells(width)],
        )

    def during(self, first: int, last: int) -> "Piece":
        part = slice(*np.searchsorted(self.times, [first, last + 1]))
        extracts, beside = (
            within(self.extracts, part),
            {k: within(own, part) for k, own in self.beside.items()},
        )
        return replace(
            self, times=self.times[part], seconds=self.seconds[part], extracts=extracts, beside=beside
        )

    def slabs(self) -> Iterator[slice]:
        """Stretches of its times that fit in memory, and that begin with a chunk where they can."""
        variables = (self.extracts, *self.beside.values())
        most = 2 * SLAB_VALUES // max(len(variables), 2)
        if all(map(lie_apart, variables)):
            most = SLAB_BYTES // sum(max((e.layer.itemsize for e in own), default=0) for own in variables)
        return _stretches(self.extracts, self.times.size, most // self.tile.size)


def lie_apart(extracts: tuple[Extract, ...]) -> bool:
    """Whether each time's value comes from one extract alone."""
    if any(extract.layer.role in COMPONENTS for extract in extracts):
        return False
    return len(extracts) < 2 or np.bincount(np.concatenate([extract.at for extract in extracts])).max() == 1


def plan_tiles(hindcast: Hindcast, tile_cells: int) -> list[Tile]:
    """Tiles of whole chunks, so that no chunk is inflated twice, unless `tile_cells` is set below one."""
    time_chunk, height, width = hindcast.sources[0].layer.chunks
    crop = hindcast.crop
    n_rows, n_columns = crop.grid.shape
    if min(height, n_rows) * min(width, n_columns) > tile_cells and tile_cells < DEFAULT_TILE_CELLS:
        height = width = 1
    cells = min(tile_cells, SLAB_VALUES // time_chunk)
    width *= max(1, cells // (height * width))
    column_groups = _groups(crop.columns, width)
    widest = max(map(len, column_groups))
    height *= max(1, cells // (height * widest))
    return [Tile(rows, columns) for rows in _groups(crop.rows, height) for columns in column_groups]


def _groups(index: Ints, size: int) -> list[range]:
    cuts = [0, *(np.flatnonzero(np.diff(index // size)) + 1).tolist(), index.size]
    return [range(start, stop) for start, stop in itertools.pairwise(cuts)]


def plan_pieces(
    hindcast: Hindcast,
    tiles: list[Tile],
    beside: Mapping[str, Hindcast] | None = None,
    spikes: Spikes = NO_SPIKES,
) -> list[Piece]:
    """Pieces by time, then by tile. A file that is added later changes only the pieces of its own months.

    What is read `beside` the values lies on the same cells.
    """
    timeline, inside = hindcast.timeline, hindcast.crop.inside
    most_steps = PIECE_VALUES // max(tile.size for tile in tiles)
    pieces, beside, north = [], beside or {}, {}
    if (directions := beside.get(DIRECTION.key)) and directions.sources[0].grid_north:
        north = {tile: directions.north(tile.cells(hindcast.grid.shape[1])) for tile in tiles}
    for span in _file_spans(hindcast):
        times, seconds = timeline.times[span], timeline.seconds[span]
        whole = [_extracts(each, times) for each in (hindcast, *beside.values())]
        for part, tile in itertools.product(_stretches(whole[0], times.size, most_steps), tiles):
            own, *others = (within(tuple(e.of(tile) for e in extracts), part) for extracts in whole)
            mask = None if inside is None else inside[tile.box].ravel()
            left_out = spikes.within(tile, hindcast.grid.shape[1], times[part])
            by_role = dict(zip(beside, others, strict=True))
            pieces.append(
                Piece(
                    tile,
                    timeline.calendar,
                    times[part],
                    seconds[part],
                    own,
                    mask,
                    by_role,
                    left_out,
                    north.get(tile),
                )
            )
    return pieces


def _extracts(hindcast: Hindcast, times: Ints) -> tuple[Extract, ...]:
    firsts, lasts = hindcast.spans
    extracts = []
    for i in np.flatnonzero((firsts <= times[-1]) & (lasts >= times[0])):
        source = hindcast.sources[i]
        crop = hindcast.crops[source.grid]
        own = slice(*np.searchsorted(source.times, [times[0], times[-1] + 1]))
        at = np.searchsorted(times, source.times[own])
        shared = times[at] == source.times[own]
        extracts.append(Extract(source.layer, at[shared], source.steps[own][shared], crop.rows, crop.columns))
    return tuple(extracts)


def within(extracts: tuple[Extract, ...], part: slice) -> tuple[Extract, ...]:
    """What these extracts give to a stretch of their times."""
    cut = []
    for extract in extracts:
        own = slice(*np.searchsorted(extract.at, [part.start, part.stop]))
        if own.stop > own.start:
            at = extract.at[own] - part.start
            cut.append(Extract(extract.layer, at, extract.steps[own], extract.rows, extract.columns))
    return tuple(cut)


def _file_spans(hindcast: Hindcast) -> list[slice]:
    """Cut where a file starts, but once a month at most: a digest of one day would save nothing."""
    timeline = hindcast.timeline
    months = timeline.calendar.edges("monthly", timeline.years[0], timeline.years[-1])
    starts = hindcast.spans[0]
    starts = starts[np.unique(np.searchsorted(months, starts, side="right"), return_index=True)[1]]
    cuts = np.unique([0, *np.searchsorted(timeline.times, starts), timeline.times.size]).tolist()
    return [slice(start, stop) for start, stop in itertools.pairwise(cuts)]


def _stretches(extracts: tuple[Extract, ...], n_times: int, most: int) -> Iterator[slice]:
    chunk_starts = [e.at[np.flatnonzero(np.diff(e.steps // e.layer.chunks[0], prepend=-1))] for e in extracts]
    allowed = np.sort(np.concatenate([*chunk_starts, [n_times]]))
    start = 0
    while start < n_times:
        following = np.searchsorted(allowed, start, side="right")
        stop = int(allowed[max(following, np.searchsorted(allowed, start + most, side="right") - 1)])
        yield slice(start, stop)
        start = stop
