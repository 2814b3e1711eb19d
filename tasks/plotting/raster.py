"""The cells of any grid as a raster in longitude and latitude, north up, for GIS."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.sphere import unit_vectors
from tasks.io.grid import Grid
from tasks.plotting.canvas import FEW_POINTS
from tasks.plotting.projection import Cylindrical, cut_at_widest_gap

_NOMINAL_DEGREES = 0.1  # the pixel of a position that has no neighbour to tell its size
_MIN_BUDGET, _PIXELS_A_CELL, _MAX_PIXELS = 250_000, 4, 4_000_000
_NEIGHBOURS = 12
_WIDEST_GAP = np.radians(150)  # between bearings: a half turn would let pixels into every bay
_PIXELS_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class Raster:
    west: float  # the outer edges of the first pixel
    north: float
    width: float  # of a pixel
    height: float
    cell: Ints  # of each pixel, counted row by row through the grid; -1 for none
    resampled: bool
    note: str


def rasterise(grid: Grid) -> Raster:
    if grid.kind == "regular":
        return _of_axes(*(axis.astype(np.float64) for axis in grid.coordinates))
    return _of_positions(grid.latitude.astype(np.float64), grid.longitude.astype(np.float64))


def _in_one_piece(longitude: Floats) -> Floats:
    """From -180 on, without a jump: a region across 180 degrees runs on beyond it."""
    projection = cut_at_widest_gap(longitude)
    if projection.west == 0 and np.ptp(projection.project(longitude, longitude)[0]) > 300:  # round the globe
        projection = Cylindrical(-180.0)
    x = projection.project(longitude, longitude)[0]
    return np.asarray(x - 360 * np.floor((x.min() + 180) / 360))


def _budget(cells: int) -> int:
    return min(max(_MIN_BUDGET, _PIXELS_A_CELL * cells), _MAX_PIXELS)


def _of_axes(latitude: Floats, longitude: Floats) -> Raster:
    # Rounding merges a meridian that is stored twice, as 0 and 360. Rows count southwards.
    x, columns = np.unique(_in_one_piece(longitude).round(9), return_index=True)
    y, rows = np.unique(-latitude, return_index=True)
    steps = [float(np.ptp(axis)) / (axis.size - 1) for axis in (x, y) if axis.size > 1]
    lone_step = steps[0] if steps else _NOMINAL_DEGREES
    uneven = [not _is_even(axis) for axis in (x, y)]
    fineness = (_budget(x.size * y.size) / (x.size * y.size)) ** (1 / max(sum(uneven), 1))
    (west, width, column), (south_of, height, row) = (
        _sample_axis(axis, max(int(axis.size * fineness), axis.size))
        if is_uneven
        else _keep_axis(axis, lone_step)
        for axis, is_uneven in zip((x, y), uneven, strict=True)
    )
    inside = (row[:, None] >= 0) & (column >= 0)
    cell = np.where(inside, rows[row][:, None] * longitude.size + columns[column], -1)
    note = "Each pixel is one cell of the hindcast."
    if any(uneven):
        note = _resampling_note("an unevenly spaced grid", cell, x.size * y.size)
    if len(steps) < 2:
        note += f" A single row or column does not tell its width: {lone_step:g} degrees is nominal."
    return Raster(west, -south_of, width, height, cell, any(uneven), note)


def _is_even(axis: Floats) -> bool:
    """But for single precision, or coordinates rounded to a hundredth of a step."""
    step = np.ptp(axis) / max(axis.size - 1, 1)
    return bool(np.abs(axis - np.linspace(axis[0], axis[-1], axis.size)).max() <= max(step / 100, 4e-5))


def _keep_axis(axis: Floats, lone_step: float) -> tuple[float, float, Ints]:
    step = float(np.ptp(axis)) / (axis.size - 1) if axis.size > 1 else lone_step
    return float(axis[0]) - step / 2, step, np.arange(axis.size)


def _sample_axis(axis: Floats, most: int) -> tuple[float, float, Ints]:
    """The first edge, the step, and the nearest of `axis` to each pixel."""
    gaps = np.diff(axis)
    start, end = axis[0] - gaps[0] / 2, axis[-1] + gaps[-1] / 2
    count = min(int(np.ceil(4 * (end - start) / gaps.min())), most)
    step = (end - start) / count
    centres = start + step * (np.arange(count) + 0.5)
    nearest = np.searchsorted(axis[:-1] + gaps / 2, centres)
    # A cell beside a hole in the axis does not reach across it.
    reach = np.maximum(1.5 * np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps)), step / 2)
    return float(start), float(step), np.where(np.abs(centres - axis[nearest]) <= reach[nearest], nearest, -1)


def _of_positions(latitude: Floats, longitude: Floats) -> Raster:
    vectors = unit_vectors(latitude, longitude)
    placed = np.flatnonzero(np.isfinite(longitude) & (np.abs(latitude) <= 90.001))
    is_grid = min(latitude.shape) > 1 and placed.size == latitude.size
    points = vectors.reshape(-1, 3)[placed]
    tree = KDTree(points, balanced_tree=False)
    apart = tree.query(points[:: max(placed.size // 10_000, 1)], k=[2])[0]
    apart = np.degrees(apart[np.isfinite(apart) & (apart > 1e-9)])
    height = float(np.quantile(apart, 0.05)) / 3 if apart.size else _NOMINAL_DEGREES
    is_area = is_grid or placed.size > FEW_POINTS
    if not is_area:
        height = min(height, _NOMINAL_DEGREES)
    rim = _rim(vectors, tree) if is_grid else np.empty((0, 3))
    y = np.append(latitude.ravel()[placed], np.degrees(np.arcsin(rim[:, 2])))
    x = _in_one_piece(np.append(longitude.ravel()[placed], np.degrees(np.arctan2(rim[:, 1], rim[:, 0]))))
    if is_grid:
        tree = KDTree(np.vstack([points, rim]), balanced_tree=False)
        reach = sum(np.linalg.norm(np.diff(vectors, axis=axis), axis=-1).max() for axis in (0, 1))
    elif is_area:
        spacing = tree.query(points, k=[5])[0][:, 0]

    def nearest(lat: Floats, lon: Floats) -> Ints:
        if not is_grid:
            return _nearest_within_mesh(tree, spacing, lat, lon) if is_area else np.full(lat.size, -1)
        found = tree.query(unit_vectors(lat, lon), distance_upper_bound=reach)[1]  # unbounded, it is slow
        return np.where(found < placed.size, found, -1)

    poles = np.array([90.0, -90.0])
    held = poles[nearest(poles, np.zeros(2)) >= 0]
    west, north, width, height, shape = _lay_out(x, np.append(y, held), height, placed.size, bool(held.size))
    found = np.empty(shape[0] * shape[1], np.int64)
    for start in range(0, found.size, _PIXELS_AT_ONCE):
        row, column = np.divmod(np.arange(start, min(start + _PIXELS_AT_ONCE, found.size)), shape[1])
        found[start : start + row.size] = nearest(north - (row + 0.5) * height, west + (column + 0.5) * width)
    # A node on the boundary keeps its own pixel, though that pixel's centre may lie outside.
    row = np.clip(((north - y[: placed.size]) / height).astype(int), 0, shape[0] - 1)
    column = np.minimum(((x[: placed.size] - west) % 360 / width).astype(int), shape[1] - 1)
    own = row * shape[1] + column
    bare = np.flatnonzero(found[own] < 0)
    found[own[bare]] = bare
    cell = np.where(found >= 0, placed[found], -1).reshape(shape)
    source = "a curvilinear grid" if is_grid else "a mesh" if is_area else "separate points"
    return Raster(west, north, width, height, cell, True, _resampling_note(source, cell, placed.size))


def _lay_out(
    x: Floats, y: Floats, height: float, cells: int, round_a_pole: bool
) -> tuple[float, float, float, float, tuple[int, int]]:
    """West, north, a pixel's width and height, and the shape. Pixels are square nearest the equator."""
    stretch = 1 / max(np.cos(np.radians(np.clip(0, y.min(), y.max()))), 0.1)
    across, down = 360.0 if round_a_pole else float(np.ptp(x)), float(np.ptp(y))
    budget = _budget(cells)
    height = max(height, np.sqrt(across * down / stretch / budget), max(across / stretch, down) / budget)
    width = height * stretch
    rows, columns = int(np.ceil(down / height)) + 1, int(np.ceil(across / width)) + 1
    west, north = (x.min() + x.max() - columns * width) / 2, (y.min() + y.max() + rows * height) / 2
    if columns * width >= 360:
        west, width = -180, 360 / columns
    return float(west), float(min(north, 90)), float(width), float(height), (rows, columns)


def _rim(vectors: Floats, tree: KDTree) -> Floats:
    """A further ring of cells round a grid. What is nearer to one of these lies outside."""
    padded = np.pad(vectors, ((1, 1), (1, 1), (0, 0)), mode="reflect", reflect_type="odd")
    is_rim = np.pad(np.zeros(vectors.shape[:2], bool), 1, constant_values=True)
    rim = padded[is_rim] / np.linalg.norm(padded[is_rim], axis=1, keepdims=True)
    step = np.linalg.norm(rim - np.pad(vectors, ((1, 1), (1, 1), (0, 0)), mode="edge")[is_rim], axis=1)
    # Where a grid closes on itself round the globe, the ring falls on real cells.
    return np.asarray(rim[tree.query(rim)[0] > step / 4])


def _nearest_within_mesh(tree: KDTree, spacing: Floats, latitude: Floats, longitude: Floats) -> Ints:
    """Files do not tell a mesh's triangles. Inside is where nodes are close by, and on all sides."""
    positions = unit_vectors(latitude, longitude)
    distance, nearest = tree.query(positions, distance_upper_bound=spacing.max())
    inside: Bools = distance <= spacing.take(nearest, mode="clip")
    near = positions[inside]
    neighbours = tree.data[tree.query(near, k=_NEIGHBOURS)[1]]
    east = unit_vectors(0, longitude[inside] + 90)
    northwards, eastwards = ((neighbours @ way[..., None])[..., 0] for way in (np.cross(near, east), east))
    bearings = np.sort(np.arctan2(northwards, eastwards))
    inside[inside] = np.diff(bearings, append=bearings[:, :1] + 2 * np.pi).max(axis=1) < _WIDEST_GAP
    return np.where(inside, nearest, -1)


def _resampling_note(source: str, cell: Ints, n_cells: int) -> str:
    lost = n_cells - np.count_nonzero(np.bincount(cell[cell >= 0]))
    note = f"Resampled from {source}: a pixel holds its nearest cell, and has no data outside the grid."
    if lost:
        note += f" {lost:,} of {n_cells:,} cells are finer than the pixels and are left out."
    return f"{note} return_values.nc holds the cells themselves."
