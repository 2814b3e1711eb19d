"""Directions that count from a rotated grid's own north."""

import re
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.sphere import bearing
from evcore.standard.variables import Variable, Variables
from tasks.hindcast.positions import Axes
from tasks.io.cf.coordinates import rotated_pole, unknown_pole
from tasks.io.grid import Grid

_EASTWARD = re.compile(r"n?x.*|.*lon.*|west_east|ni|i", re.IGNORECASE)


@dataclass(frozen=True)
class GridNorth:
    pole: tuple[float, float] | None
    x_axis: int = 1  # without a pole, north lies to the left of this axis

    @classmethod
    def of(cls, store: Variables, variable: Variable, grid: Grid, axes: Axes) -> "GridNorth":
        if pole := rotated_pole(store, variable):
            return cls(pole[:2])
        x_axis = 0 if _EASTWARD.fullmatch(axes[0] or "") and not _EASTWARD.fullmatch(axes[1] or "") else 1
        if grid.kind != "curvilinear" or grid.shape[x_axis] < 2:
            raise unknown_pole(variable)
        return cls(None, x_axis)

    def bearings(self, grid: Grid, cells: Ints) -> Floats:
        """In degrees clockwise from true north, at cells of the file's whole grid."""
        if self.pole:
            return bearing(*grid.positions(cells), *self.pole)
        stride = grid.shape[1] if self.x_axis == 0 else 1
        is_last = np.unravel_index(cells, grid.shape)[self.x_axis] == grid.shape[self.x_axis] - 1
        beside = grid.positions(np.where(is_last, cells - stride, cells + stride))
        return bearing(*grid.positions(cells), *beside) + np.where(is_last, 90, -90)
