"""The results of a run's cells and sites. The cells' are kept on disk, so that a grid's size is no limit."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from evcore.core.arrays import Floats, Ints
from tasks.io.grid import Grid
from tasks.io.writers.cf import cell_coordinates, cell_dimensions
from tasks.store.results import SiteResult


@dataclass
class _RawFile(BackendArray):
    """It is mapped anew for each use, so that a process holds no more of it than it asks for."""

    path: Path
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def mapped(self, mode: Literal["r", "r+"] = "r") -> NDArray[Any]:
        return np.memmap(self.path, self.dtype, mode, shape=self.shape)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, lambda index: np.array(self.mapped()[index])
        )


@dataclass(frozen=True, eq=False)
class CellFiles:
    """Arrays with the cells last, filled some cells at a time. The others hold zeros."""

    folder: Path
    n_cells: int
    files: dict[Any, _RawFile] = field(default_factory=dict)

    def put(self, cells: Ints, arrays: Mapping[Any, NDArray[Any]]) -> None:
        is_a_run = cells.size and (np.diff(cells) == 1).all()
        where = slice(cells[0], cells[-1] + 1) if is_a_run else cells
        for key, values in arrays.items():
            if key not in self.files:
                self.files[key] = self._allocate((*values.shape[:-1], self.n_cells), values.dtype)
            self.files[key].mapped("r+")[..., where] = values

    def read(self, key: Hashable, cells: Ints) -> NDArray[Any]:
        return np.array(self.files[key].mapped()[..., cells])

    def at(self, cells: Ints) -> dict[Any, NDArray[Any]]:
        return {key: self.read(key, cells) for key in self.files}

    def as_dataset(self, like: xr.Dataset, grid: Grid) -> xr.Dataset:
        """On the grid, and read as it is asked for. `like` holds the same results for some cells."""
        variables = {}
        for name, each in like.items():
            file = replace(self.files[name], shape=(*each.shape[:-1], *grid.field_shape))
            dimensions = (*each.dims[:-1], *cell_dimensions(grid))
            variables[name] = xr.Variable(dimensions, indexing.LazilyIndexedArray(file), each.attrs)
        return xr.Dataset(variables, like.coords).assign_coords(cell_coordinates(grid))

    def _allocate(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> _RawFile:
        """Written out in full: on a full disk, a hole in a mapped file would kill the process."""
        self.folder.mkdir(parents=True, exist_ok=True)
        path, row = self.folder / str(len(self.files)), bytes(shape[-1] * dtype.itemsize)
        with path.open("wb") as stream:
            for _ in np.ndindex(shape[:-1]):
                stream.write(row)
        return _RawFile(path, shape, dtype)


@dataclass(frozen=True, eq=False)
class Fitted:
    results: xr.Dataset  # as return_values.nc will hold them
    pooled: CellFiles  # what each cell has from its neighbours


def cell_keys(latitude: Floats, longitude: Floats) -> Ints:
    """Seeds by position, so that neither tiles nor the region change a cell's bootstrap."""
    north, east = (
        np.rint(np.nan_to_num(degrees) * 1000).astype(np.int64) for degrees in (latitude + 90, longitude)
    )
    return np.asarray(np.maximum(north, 0) * 360_000 + east % 360_000)


@dataclass(frozen=True, eq=False)
class Sites:
    results: tuple[SiteResult, ...] = ()
    files_read: frozenset[Path] = frozenset()
