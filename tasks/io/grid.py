"""Where the cells are: grids, the part of one in a region, and the same grid stored another way."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints

# Single precision blurs a longitude by 3e-5 degrees, and sums of steps by more.
TOLERANCE = 2e-4

GridKind = Literal["regular", "curvilinear", "mesh"]
Limits = tuple[float, float] | None


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells in rows and columns; a mesh is one row. The coordinates broadcast to the shape."""

    kind: GridKind
    latitude: Floats  # (row, 1) if regular, else (row, column)
    longitude: Floats  # (1, column) if regular

    @property
    def shape(self) -> tuple[int, int]:
        return self.latitude.shape[0], self.longitude.shape[1]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def coordinates(self) -> tuple[Floats, Floats]:
        """Latitude and longitude as files hold them: two axes, two fields or two lists."""
        if self.kind == "curvilinear":
            return self.latitude, self.longitude
        return self.latitude.ravel(), self.longitude.ravel()

    @property
    def field_shape(self) -> tuple[int, ...]:
        return self.shape[1:] if self.kind == "mesh" else self.shape

    def positions(self, cells: Ints) -> tuple[Floats, Floats]:
        """Latitude and longitude of cells, counted row by row."""
        index = np.unravel_index(cells, self.shape)
        latitude, longitude = np.broadcast_arrays(self.latitude, self.longitude)
        return latitude[index], longitude[index]

    def __str__(self) -> str:
        cells = f"mesh of {self.size:,} nodes" if self.kind == "mesh" else "{} x {} cells".format(*self.shape)
        return f"{cells}, latitude {_extent(self.latitude)}, longitude {_extent(self.longitude)}"


@dataclass(frozen=True, eq=False)
class Crop:
    """The part of a file's grid that is assessed."""

    grid: Grid
    rows: Ints  # the file's row for each of the grid's
    columns: Ints
    inside: Bools | None = None  # where a rotated grid's rows and columns also cover cells outside the region


def _extent(degrees: Floats) -> str:
    low, high = np.nanmin(degrees), np.nanmax(degrees)
    return f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"


def _apart(a: Floats | float, b: Floats | float) -> Floats:
    return np.asarray(np.abs((np.subtract(a, b) + 180) % 360 - 180))


def crop(grid: Grid, lat: Limits, lon: Limits) -> Crop | None:
    """The cells within the limits, edges included; None if there are none. `lon` runs from west to east."""
    south, north = sorted(lat or (-90, 90))
    west, east = lon or (0, 360)
    width = 360 if east - west >= 360 else (east - west) % 360
    eastwards = (grid.longitude - west + TOLERANCE) % 360
    in_lat = (grid.latitude >= south - TOLERANCE) & (grid.latitude <= north + TOLERANCE)
    in_lon = eastwards <= width + 2 * TOLERANCE
    inside = in_lat & in_lon
    if not inside.any():
        return None
    rows, columns = np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))
    if grid.kind == "regular":
        return _crop_axes(grid, rows, columns, eastwards[0], west)
    if grid.kind == "curvilinear":
        rows, columns = np.arange(rows[0], rows[-1] + 1), np.arange(columns[0], columns[-1] + 1)
    box = np.ix_(rows, columns)
    part = Grid(grid.kind, grid.latitude[box], grid.longitude[box])
    return Crop(part, rows, columns, None if inside[box].all() else inside[box])


def _crop_axes(grid: Grid, rows: Ints, columns: Ints, eastwards: Floats, west: float) -> Crop:
    """Keeps the file's order and longitudes, unless those jump within the region: CF wants them monotonic."""
    if not _is_monotonic(grid.latitude[rows, 0]):
        rows = rows[np.argsort(grid.latitude[rows, 0])]
    longitude = grid.longitude[0, columns]
    if (np.diff(columns) > 1).any():  # the region lies across the file's seam
        columns = columns[np.unique(eastwards[columns].round(3), return_index=True)[1]]
        longitude = grid.longitude[0, columns]
        longitude = longitude - 360 * np.floor((longitude - west + TOLERANCE) / 360)
    elif not _is_monotonic(longitude):
        longitude = np.unwrap(longitude, period=360)
    if not _is_monotonic(longitude):
        columns, longitude = columns[np.argsort(longitude)], np.sort(longitude)
    return Crop(Grid("regular", grid.latitude[rows], longitude[None, :]), rows, columns)


def _is_monotonic(axis: Floats) -> bool:
    return bool((np.diff(axis) > 0).all() or (np.diff(axis) < 0).all())


def align(part: Crop, reference: Grid) -> Crop | None:
    """The same cells in the order of `reference`; None if they are other cells."""
    grid = part.grid
    if grid.kind != reference.kind or grid.shape != reference.shape:
        return None
    rows: Ints = np.arange(grid.shape[0])
    columns: Ints = np.arange(grid.shape[1])
    latitude, longitude = grid.latitude, grid.longitude
    if grid.kind == "regular":
        rows = _matching_order(latitude[:, 0], reference.latitude[:, 0])
        columns = _matching_order(longitude[0], reference.longitude[0])
        latitude, longitude = latitude[rows], longitude[:, columns]
    for ours, theirs in [(latitude, reference.latitude), (longitude, reference.longitude)]:
        if (_apart(ours, theirs) > TOLERANCE).any():
            return None
    return Crop(reference, part.rows[rows], part.columns[columns], part.inside)


def _matching_order(axis: Floats, reference: Floats) -> Ints:
    ours, theirs = (
        np.argsort((a - reference[0] + 2 * TOLERANCE) % 360, kind="stable") for a in (axis, reference)
    )
    order = np.empty_like(ours)
    order[theirs] = ours
    return order
