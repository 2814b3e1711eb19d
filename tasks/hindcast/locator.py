"""Find a grid's cells by position."""

import numpy as np
from scipy.spatial import KDTree

from evcore.core.arrays import Floats, Ints
from evcore.core.sphere import chord_to_km, unit_vectors
from tasks.io.grid import TOLERANCE, Grid

_MAX_CANDIDATES = 2000  # cells to search for the sea
_LONE_CELL_KM = 50  # the size of a cell that has no neighbour to tell it


class Locator:
    def __init__(self, grid: Grid) -> None:
        vectors = unit_vectors(grid.latitude, grid.longitude).reshape(-1, 3)
        self._grid = grid
        self._cells = np.flatnonzero(np.isfinite(vectors).all(axis=1))
        self._tree = KDTree(vectors[self._cells], balanced_tree=False)

    def surroundings(self, position: tuple[float, float]) -> tuple[Ints, Floats]:
        """The cells round a position, nearest first, and their distances in km."""
        ranks = range(1, min(_MAX_CANDIDATES, self._tree.n) + 1)
        chords, index = self._tree.query(unit_vectors(*position), ranks)
        order = np.lexsort((index, chords.round(12)))
        return self._cells[index[order]], chord_to_km(chords[order])

    def containing(self, latitude: Floats, longitude: Floats) -> tuple[Ints, Floats]:
        """The nearest cell of each position, or -1 outside the grid; and the distance to it in km."""
        grid = self._grid
        chords, index = self._tree.query(unit_vectors(latitude, longitude))
        cells, distance = self._cells[index], chord_to_km(chords)
        if grid.kind == "regular" and min(grid.shape) > 1:
            inside = np.ones(cells.size, dtype=bool)
            for degrees, centre, axis in zip(
                (latitude, longitude), grid.positions(cells), grid.coordinates, strict=True
            ):
                inside &= (
                    np.abs((degrees - centre + 180) % 360 - 180)
                    <= np.abs(np.diff(axis)).max() / 2 + TOLERANCE
                )
        elif self._tree.n == 1:
            inside = distance <= _LONE_CELL_KM
        else:
            inside = (
                chords <= 0.75 * self._tree.query(self._tree.data[index], [min(4, self._tree.n)])[0][:, 0]
            )
        return np.where(inside, cells, -1), distance
