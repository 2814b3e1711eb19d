"""Read an extract's numbers from its file, as they are stored."""

from contextlib import ExitStack, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Ints
from evcore.standard.variables import Variable, variables_of
from tasks.hindcast.headers import Layer
from tasks.hindcast.pieces import Extract
from tasks.io.chunks import Chunked, NotPlainError, open_chunked
from tasks.io.formats import open_dataset

_NEAR = 32  # indices this close are read in one go


class OpenFiles(ExitStack):
    """Keeps the last variable open, since consecutive reads mostly come from one."""

    _open: tuple[object, str] | None = None
    _chunked: Chunked | None = None
    _variable: Variable | None = None

    def read(self, extract: Extract) -> NDArray[Any]:
        """As (time, cell)."""
        raw = self._read(extract.layer, [extract.steps, extract.rows, extract.columns])
        return np.ascontiguousarray(raw).reshape(extract.steps.size, -1)

    def _read(self, layer: Layer, indices: list[Ints]) -> NDArray[Any]:
        if (layer.file, layer.name) != self._open:
            self.close()
            self._chunked = self.enter_context(
                open_chunked(layer.file, layer.path or layer.name, dict(layer.sizes))
            )
            self._open, self._variable = (layer.file, layer.name), None
        if self._chunked:
            with suppress(NotPlainError):
                return _take(self._chunked, layer, indices, {})
        if self._variable is None:
            self._variable = variables_of(self.enter_context(open_dataset(layer.file)))[layer.name]
        return _take(self._variable, layer, indices, {})


def _take(
    variable: Variable | Chunked, layer: Layer, indices: list[Ints], where: dict[str, slice]
) -> NDArray[Any]:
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
    if index[-1] - index[0] == index.size - 1 and (index[1:] > index[:-1]).all():
        return _take(variable, layer, indices[1:], {**where, dimension: slice(index[0], index[-1] + 1)})
    ordered = np.sort(index)
    runs = np.split(ordered, np.flatnonzero(np.diff(ordered) > max(_NEAR, layer.chunks[axis])) + 1)
    parts = [_take(variable, layer, indices[1:], {**where, dimension: slice(r[0], r[-1] + 1)}) for r in runs]
    raw = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=axis)
    held = np.concatenate([np.arange(run[0], run[-1] + 1) for run in runs])
    return raw if np.array_equal(held, index) else raw.take(np.searchsorted(held, index), axis=axis)
