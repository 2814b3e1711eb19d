"""Lay values out on the plane of a map, whatever kind of grid they come on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats
from tasks.plotting.projection import Cylindrical, Projection, choose_projection, cut_at_widest_gap

FEW_CELLS = 16  # so few need a border, with a coast to tell where they are
_LONE_CELL_DEGREES = 0.5


@dataclass(frozen=True)
class Cells:
    """Values with their projected centres, all of one shape: 2-D for a grid and 1-D for points."""

    projection: Projection
    x: Floats
    y: Floats
    values: Floats
    corners: tuple[Floats, Floats] | None = None
    """x and y of a grid's cell corners, one longer each way; None for points."""
    regular: bool = False
    """Whether rows are parallels and columns are meridians."""

    def bounds(self) -> tuple[float, float, float, float]:
        """Left, right, bottom and top of what there is to show."""
        x, y = self.corners or (self.x, self.y)
        left, right, bottom, top = float(x.min()), float(x.max()), float(y.min()), float(y.max())
        if self.corners is None:
            aspect = self.projection.aspect(bottom, top)
            span = max(right - left, (top - bottom) * aspect) or 2 * _LONE_CELL_DEGREES
            margin = span * (0.03 + 0.2 / np.sqrt(x.size))
            left, right = left - margin, right + margin
            bottom, top = bottom - margin / aspect, top + margin / aspect
        if isinstance(self.projection, Cylindrical):
            bottom, top = max(bottom, -90), min(top, 90)
        return left, right, bottom, top


def arrange(values: ArrayLike, latitude: ArrayLike, longitude: ArrayLike) -> Cells:
    field, lat, lon = _floats(values), _floats(latitude), _floats(longitude)
    if lat.ndim == lon.ndim == 1 and field.shape == (lat.size, lon.size):
        lat, lon = np.broadcast_arrays(lat[:, None], lon)
    if field.ndim > 2 or not field.shape == lat.shape == lon.shape:
        raise ValueError(
            f"latitude {lat.shape} and longitude {lon.shape} must be the two axes of values {field.shape}, "
            "or have the same shape as values, in one or two dimensions"
        )
    placed = np.isfinite(lon) & (np.abs(lat) <= 90.001)
    if not placed.any():
        raise ValueError("no cell has a position: a finite longitude and a latitude from -90 to 90")

    if field.ndim == 2 and placed.all():
        if (lat == lat[:, :1]).all() and (lon == lon[:1]).all():
            return _regular_grid(field, lat[:, 0], lon[0])
        if (lat == lat[:1]).all() and (lon == lon[:, :1]).all():
            return _regular_grid(field.T, lat[0], lon[:, 0])
    projection = choose_projection(lat[placed], lon[placed])
    x, y = projection.project(lat, lon)
    if field.ndim == 2 and placed.all() and min(field.shape) > 1 and not _is_torn(x):
        return Cells(projection, x, y, field, (_corners(x), _corners(y)))
    return Cells(projection, x[placed], y[placed], field[placed])


def _floats(array: ArrayLike) -> Floats:
    filled = np.atleast_1d(np.ma.filled(np.ma.asarray(array, dtype=np.float64), np.nan))
    return np.where(np.isfinite(filled), filled, np.nan)


def _regular_grid(values: Floats, latitude: Floats, longitude: Floats) -> Cells:
    projection = cut_at_widest_gap(longitude)
    x, y = projection.project(latitude, longitude)
    # Sorts both axes, and drops a meridian that is stored twice, as 0 and 360.
    x, columns = np.unique(x, return_index=True)
    y, rows = np.unique(y, return_index=True)
    # A single row or column does not tell its width: take its spacing, or enough to be seen.
    steps = np.concatenate([np.diff(x), np.diff(y)])
    lone_width = float(max(np.median(steps), steps.sum() / 60)) if steps.size else _LONE_CELL_DEGREES
    corner_x, corner_y = np.meshgrid(_edges(x, lone_width), _edges(y, lone_width))
    centre_x, centre_y = np.meshgrid(x, y)
    order = np.ix_(rows, columns)
    return Cells(projection, centre_x, centre_y, values[order], (corner_x, corner_y), True)


def _is_torn(x: Floats) -> bool:
    """Whether neighbours lie at opposite sides of the map, so that cells would be smeared across it."""
    return any(np.abs(np.diff(x, axis=axis)).max() > 180 for axis in (0, 1))


def _edges(centres: Floats, lone_width: float = 0) -> Floats:
    """Boundaries halfway between centres along the first axis, and as far again beyond the ends."""
    if len(centres) == 1:
        return np.concatenate([centres - lone_width / 2, centres + lone_width / 2])
    padded = np.concatenate([2 * centres[:1] - centres[1:2], centres, 2 * centres[-1:] - centres[-2:-1]])
    return (padded[:-1] + padded[1:]) / 2


def _corners(centres: Floats) -> Floats:
    return _edges(_edges(centres).T).T
