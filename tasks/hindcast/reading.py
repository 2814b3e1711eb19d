"""Read a piece's values, joining files that interleave, overlap or hold one wind component each."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.arrays import Floats, Ints
from tasks.errors import InputError
from tasks.hindcast.detection import COMPONENTS
from tasks.hindcast.files import File, fingerprint
from tasks.hindcast.headers import Layer
from tasks.hindcast.pieces import Extract, Piece, within
from tasks.hindcast.stores import Store, Variable, open_store

# Two copies of one hindcast may be rounded differently, as to centimetres or by GRIB.
_SAME_VALUE = 1e-3
_NEAR = 32  # indices this close are read in one go


@dataclass(frozen=True)
class Slab:
    times: Ints
    seconds: Ints
    values: Floats  # (time, cell), NaN where missing
    implausible: Ints  # (cell,) how many values were not believed, and are NaN too
    periods: Floats | None = None  # like the values, where the piece has any

    def of_cells(self, cells: slice) -> "Slab":
        periods = None if self.periods is None else np.ascontiguousarray(self.periods[:, cells])
        values = np.ascontiguousarray(self.values[:, cells])
        return Slab(self.times, self.seconds, values, self.implausible[cells], periods)


class _OpenFiles(ExitStack):
    """Keeps the last file open, since consecutive slabs mostly come from one."""

    _file: File | None = None
    _store: Store

    def variable(self, layer: Layer) -> Variable:
        if layer.file != self._file:
            self.close()
            self._store, self._file = self.enter_context(open_store(layer.file)), layer.file
        return self._store[layer.name]


def read_slabs(piece: Piece) -> Iterator[Slab]:
    with _OpenFiles() as files, _OpenFiles() as period_files:
        for part in piece.slabs():
            extracts, times = within(piece.extracts, part), piece.times[part]
            if extracts[0].layer.role in COMPONENTS:
                u, v = (
                    _join([e for e in extracts if e.layer.role == r], times, piece, files) for r in COMPONENTS
                )
                values = np.hypot(u, v, out=u)
            else:
                values = _join(list(extracts), times, piece, files)
            implausible = np.zeros(values.shape[1], dtype=np.int64)
            if np.fmax.reduce(values, axis=None) == np.inf:
                wild = np.isinf(values)
                implausible, values[wild] = wild.sum(axis=0), np.nan
            periods = None
            if piece.periods:
                periods = _join(list(within(piece.periods, part)), times, piece, period_files)
                periods[np.isinf(periods)] = np.nan
            yield Slab(times, piece.seconds[part], values, implausible, periods)
    for file in piece.files:
        if file.path == file.given and fingerprint(file.path) != file.fingerprint:
            raise InputError(f"{file} changed while it was being read. Run again once it is whole.")


def _join(extracts: list[Extract], times: Ints, piece: Piece, files: _OpenFiles) -> Floats:
    """One quantity at every time. Preliminary data only fill what final data lack."""
    if len(extracts) == 1 and extracts[0].at.size == times.size:
        return _read(extracts[0], piece, files)
    final = np.full((times.size, piece.tile.size), np.nan, dtype=np.float32)
    _overlay(final, [e for e in extracts if not e.layer.preliminary], times, piece, files, None)
    if preliminary := [e for e in extracts if e.layer.preliminary]:
        _overlay(final, preliminary, times, piece, files, ~np.isnan(final))
    return final


def _overlay(
    joined: Floats,
    extracts: list[Extract],
    times: Ints,
    piece: Piece,
    files: _OpenFiles,
    settled: NDArray[np.bool_] | None,
) -> None:
    holder = np.full(times.size, -1)
    for i, extract in enumerate(extracts):
        values = _read(extract, piece, files)
        if settled is not None:
            values = np.where(settled[extract.at], joined[extract.at], values)
        for earlier in np.unique(holder[extract.at]).tolist():
            if earlier >= 0:
                shared = holder[extract.at] == earlier
                at = extract.at[shared]
                _check_agree(
                    joined[at], values[shared], extracts[earlier].layer, extract.layer, times[at], piece
                )
                values[shared] = np.fmax(joined[at], values[shared])  # whichever file comes first
        joined[extract.at], holder[extract.at] = values, i


def _check_agree(first: Floats, second: Floats, one: Layer, other: Layer, times: Ints, piece: Piece) -> None:
    with np.errstate(invalid="ignore"):
        differ = (
            np.abs(first - second) > 0.501 * (one.packing.resolution + other.packing.resolution) + _SAME_VALUE
        )
    if differ.any():
        time, cell = np.unravel_index(differ.argmax(), differ.shape)
        holders = (
            f"{one.file} twice holds" if one.file == other.file else f"{one.file} and {other.file} both hold"
        )
        raise InputError(
            f"{holders} the time {piece.calendar.format(times[time])}, with different values of {one.name} "
            f"({first[time, cell]:.4g} and {second[time, cell]:.4g}). They overlap but may be two releases: "
            "leave one out of hindcast.files, or cut the overlap from it."
        )


def _read(extract: Extract, piece: Piece, files: _OpenFiles) -> Floats:
    layer = extract.layer
    raw = _take(files.variable(layer), layer, [extract.steps, extract.rows, extract.columns], {})
    values = layer.packing.decode(raw).reshape(extract.steps.size, -1)
    if piece.inside is not None:
        values[:, ~piece.inside] = np.nan
    return values


def _take(variable: Variable, layer: Layer, indices: list[Ints], where: dict[str, slice]) -> NDArray[Any]:
    """Raw values as (time, row, column) at any indices, by reading few plain slices."""
    axis = 3 - len(indices)
    if not indices:
        raw = variable.read({**dict(layer.fixed), **where})
        stored = [dimension for dimension in variable.dimensions if dimension in where]
        raw = raw.transpose([stored.index(dimension) for dimension in layer.axes if dimension])
        return np.expand_dims(raw, [i for i, dimension in enumerate(layer.axes) if dimension is None])
    index, dimension = indices[0], layer.axes[axis]
    if dimension is None:
        return _take(variable, layer, indices[1:], where)
    ordered = np.sort(index)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > max(_NEAR, layer.chunks[axis])) + 1)
    parts = [_take(variable, layer, indices[1:], {**where, dimension: slice(r[0], r[-1] + 1)}) for r in runs]
    raw = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=axis)
    held = np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])
    return raw if np.array_equal(held, index) else raw.take(np.searchsorted(held, index), axis=axis)
