"""The results of all cells, kept on disk so that a grid's size is no limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from evcore.analysis.cells import Sharing
from evcore.core.arrays import Floats, Ints
from evcore.estimation.bayesian.borrowing import Borrowed
from evcore.estimation.compiled.neighbours import SharedShapes


@dataclass(frozen=True)
class Fields:
    """Arrays by name, each with the cells last."""

    folder: Path
    n_cells: int

    def put(self, cells: Ints, arrays: Mapping[str, NDArray[Any]]) -> None:
        is_a_run = cells.size and (np.diff(cells) == 1).all()
        where = slice(cells[0], cells[-1] + 1) if is_a_run else cells
        for name, values in arrays.items():
            path = self.folder / f"{name}.npy"
            if not path.exists():
                _allocate(path, (*values.shape[:-1], self.n_cells), values.dtype)
            self._mapped(name, "r+")[..., where] = values

    @cached_property
    def _layouts(self) -> dict[str, tuple[np.dtype[Any], int, tuple[int, ...]]]:
        """By name, since numpy's headers are slow to parse."""
        return {}

    def _mapped(self, name: str, mode: Literal["r", "r+"] = "r") -> NDArray[Any]:
        path = f"{self.folder}/{name}.npy"
        if name not in self._layouts:
            whole = np.load(path, mmap_mode="r")
            self._layouts[name] = whole.dtype, whole.offset, whole.shape
        dtype, offset, shape = self._layouts[name]
        return np.memmap(path, dtype, mode, offset, shape)

    def __contains__(self, name: str) -> bool:
        return (self.folder / f"{name}.npy").exists()

    def read(self, name: str, *index: int) -> NDArray[Any]:
        return np.array(self._mapped(name)[index])

    def trend_year(self, method: int) -> float:
        """Whose climate a method with a trend gives values for."""
        return float(np.fmax.reduce(self.read("trend_year", method)))

    def at(self, name: str, cells: Ints) -> NDArray[Any]:
        return np.array(self._mapped(name)[..., cells])


def _allocate(path: Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    """Written out in full: on a full disk, a hole in a mapped file would kill the process."""
    path.parent.mkdir(parents=True, exist_ok=True)
    row = bytes(shape[-1] * dtype.itemsize)
    with path.open("wb") as stream:
        np.lib.format.write_array_header_1_0(
            stream, {"descr": dtype.str, "fortran_order": False, "shape": shape}
        )
        for _ in np.ndindex(shape[:-1]):
            stream.write(row)


def cell_keys(latitude: Floats, longitude: Floats) -> Ints:
    """Seeds by position, so that neither tiles nor the region change a cell's bootstrap."""
    north, east = (
        np.rint(np.nan_to_num(degrees) * 1000).astype(np.int64) for degrees in (latitude + 90, longitude)
    )
    return np.asarray(np.maximum(north, 0) * 360_000 + east % 360_000)


VERSIONS = ("final", "raw")  # the raw values' shapes serve `return_value_raw`


def read_sharing(fields: Fields, number: int, cells: Ints) -> Sharing | None:
    """For these cells by one method; None if it has nothing from their neighbours."""
    if (name := f"borrowed_{number}") in fields:
        borrowed = Borrowed.unpacked(fields.at(name, cells))
        return Sharing(borrowed, borrowed)
    names = (f"shared_shapes_{version}_{number}" for version in VERSIONS)
    found = [SharedShapes(*fields.at(name, cells)) for name in names if name in fields]
    return Sharing(found[0], found[-1]) if found else None
