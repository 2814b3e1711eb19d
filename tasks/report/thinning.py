"""Choose the cells of the interactive map. They are whole cells: nothing is averaged."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Ints
from tasks.formats.grid import Grid

_SPARSE = 8  # a lattice that fills less of the room than 1 in this many has missed the sea


@dataclass(frozen=True, eq=False)
class Selection:
    cells: Ints  # their numbers in the grid: rows and columns of a lattice, or a list of points
    how: str = ""  # in words; empty where all are kept


def thin(grid: Grid, has_data: Bools, most: int) -> Selection:
    """At most `most` of the cells have data; a lattice has those without too."""
    numbers, wet = np.arange(grid.size).reshape(grid.shape), has_data.reshape(grid.shape)
    if wet.sum() <= most:
        return Selection(np.flatnonzero(wet) if grid.kind == "mesh" else numbers)
    if grid.kind != "mesh":
        for stride in itertools.count(2):
            lattice = tuple(slice(min(stride, size - 1) // 2, None, stride) for size in grid.shape)
            if (count := wet[lattice].sum()) <= most:
                break
        if count * _SPARSE >= most:
            return Selection(numbers[lattice], f"one row and column in {stride}")
    return Selection(_scattered(grid, np.flatnonzero(wet), most), "spread evenly over the region")


def _scattered(grid: Grid, cells: Ints, most: int) -> Ints:
    """One in each square, so that the open sea is not lost to a finely meshed coast."""
    latitude, longitude = grid.positions(cells)
    side = max(float(np.ptp(latitude)), float(np.ptp(longitude)), 1e-3) / (8 * math.sqrt(most))
    while cells.size > most:
        row, column = ((degrees - degrees.min()) // side for degrees in (latitude, longitude))
        kept = np.sort(np.unique(row * (column.max() + 1) + column, return_index=True)[1])
        cells, latitude, longitude = cells[kept], latitude[kept], longitude[kept]
        side *= 1.2
    return cells
