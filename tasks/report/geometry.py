"""The plane of the interactive map: the shapes of its cells, its frame, coast and marks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from tasks.formats.grid import Grid
from tasks.plotting.cells import FEW_CELLS, Cells, arrange
from tasks.plotting.coast import coast_in_frame
from tasks.plotting.projection import Polar

Frame = tuple[float, float, float, float]  # left, right, bottom and top

_HEIGHTS = (0.5, 0.8)  # of the frame, over its width
_COAST_DETAIL = 600
_STEPS = 30_000  # across the frame, in which lines are stored


@dataclass(frozen=True)
class Mark:
    kind: str
    name: str
    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class Plane:
    """Its x runs from 0 to 1 across the frame, and its y downwards at the same scale."""

    layout: Cells  # whose values are the cells' numbers in the grid
    drawn: Bools
    frame: Frame
    aspect: float

    @classmethod
    def of(cls, grid: Grid, cells: Ints, has_data: Bools) -> "Plane":
        layout = arrange(cells, *grid.positions(cells))
        left, right, bottom, top = layout.bounds()
        aspect = layout.projection.aspect(bottom, top)
        # A few cells say little of where they are, unless there is a coast in sight.
        margin = 1.04 if cells.size > FEW_CELLS else 1.5 if cells.size > 1 else 4
        width, height = margin * (right - left), margin * (top - bottom) * aspect
        width, height = max(width, height / _HEIGHTS[1]), max(height, width * _HEIGHTS[0]) / aspect
        x, y = (left + right) / 2, (bottom + top) / 2
        frame = (x - width / 2, x + width / 2, y - height / 2, y + height / 2)
        return cls(layout, has_data[layout.values.astype(np.int64)], frame, aspect)

    @property
    def cells(self) -> Ints:
        """Those that are drawn, in the order of all arrays in the page."""
        return self.layout.values[self.drawn].astype(np.int64)

    def _place(self, x: Floats, y: Floats) -> Floats:
        left, right, _, top = self.frame
        return np.stack([(x - left) / (right - left), (top - y) * self.aspect / (right - left)], axis=-1)

    def shapes(self) -> dict[str, Floats]:
        """Each cell's centre, and its four corners or else the radius of its dot."""
        layout = self.layout
        centres = self._place(layout.x, layout.y)[self.drawn]
        if layout.corners is None:
            rank = min(len(centres), 3)
            spacing = KDTree(centres).query(centres, [rank])[0][:, 0] if rank > 1 else np.ones(1)
            return {"centres": centres, "radii": np.minimum(0.55 * spacing, 0.025)}
        at = self._place(*layout.corners)
        corners = np.stack([at[:-1, :-1], at[:-1, 1:], at[1:, 1:], at[1:, :-1]], axis=2)
        outline = np.concatenate([at[0], at[:, -1], at[-1, ::-1], at[::-1, 0]])
        return {"centres": centres, "corners": corners[self.drawn], "outline": outline}

    def backdrop(self, marks: Sequence[Mark]) -> dict[str, Any]:
        projection = self.layout.projection
        coast = coast_in_frame(projection, self.frame, _COAST_DETAIL)
        positions = np.reshape([(mark.latitude, mark.longitude) for mark in marks], (-1, 2))
        places = self._place(*projection.project(*positions.T)).tolist()
        return {
            "frame": self.frame,
            "aspect": self.aspect,
            "hemisphere": projection.hemisphere if isinstance(projection, Polar) else 0,
            "steps": _STEPS,
            "land": [self._line(ring) for ring in coast.land],
            "coast": [self._line(line) for line in coast.lines],
            "marks": [
                {"kind": m.kind, "name": m.name, "at": at} for m, at in zip(marks, places, strict=True)
            ],
        }

    def _line(self, line: Floats) -> list[int]:
        """As whole steps from each point to the next, which are short to write."""
        points = np.rint(self._place(*line.T) * _STEPS).astype(np.int64)
        return list(np.diff(points, axis=0, prepend=0).ravel().tolist())
