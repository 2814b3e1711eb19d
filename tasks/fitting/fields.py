"""The results of all cells, kept on disk so that a grid's size is no limit."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.arrays import Ints


@dataclass(frozen=True)
class Fields:
    """Arrays by name, each with the cells last."""

    folder: Path
    n_cells: int

    def put(self, cells: Ints, arrays: Mapping[str, NDArray[Any]]) -> None:
        for name, values in arrays.items():
            path = self.folder / f"{name}.npy"
            if not path.exists():
                _allocate(path, (*values.shape[:-1], self.n_cells), values.dtype)
            np.load(path, mmap_mode="r+")[..., cells] = values

    def __contains__(self, name: str) -> bool:
        return (self.folder / f"{name}.npy").exists()

    def read(self, name: str, *index: int) -> NDArray[Any]:
        return np.array(np.load(self.folder / f"{name}.npy", mmap_mode="r")[index])

    def at(self, name: str, cells: Ints) -> NDArray[Any]:
        return np.array(np.load(self.folder / f"{name}.npy", mmap_mode="r")[..., cells])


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
