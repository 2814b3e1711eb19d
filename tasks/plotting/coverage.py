"""Which cell each pixel of a map shows. It is found once, and serves every field on those cells."""

from dataclasses import dataclass

import numpy as np
from matplotlib.collections import QuadMesh
from scipy import ndimage
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from tasks.plotting.canvas import PIXELS_A_POINT, Canvas
from tasks.plotting.cells import Cells

FEW_POINTS = 30
POINT_RADIUS = 7.5 * PIXELS_A_POINT  # of each of a few points
_WIDEST_NODE, _NODE_ASHORE = 24 * PIXELS_A_POINT, 1.5 * PIXELS_A_POINT


@dataclass(frozen=True, eq=False)
class Coverage:
    cell: Ints
    """Of each pixel, counted through the flattened cells; -1 where there is none."""
    centre: Ints
    """The pixel of each cell, counted row by row."""
    crowded: Ints
    """The cells that are too small for a pixel of their own."""
    cell_pixels: float
    """The shorter side of a typical cell."""

    def spread(self, values: Floats, *, signed: bool = False) -> Ints:
        """The cell of each pixel. Of those that share one it is the highest: design must not miss it."""
        if not self.crowded.size:
            return self.cell
        rank = np.append(np.nan_to_num(np.abs(values) if signed else values, nan=-np.inf), -np.inf)
        shown, pixels = self.cell.ravel().copy(), self.centre[self.crowded]
        best = rank[shown]
        np.maximum.at(best, pixels, rank[self.crowded])
        wins = rank[self.crowded] >= best[pixels]
        shown[pixels[wins]] = self.crowded[wins]
        return shown.reshape(self.cell.shape)

    def where(self, chosen: Bools) -> Bools:
        """The pixels of the chosen cells."""
        pixels = np.append(chosen, False)[self.cell]
        pixels.flat[self.centre[self.crowded[chosen[self.crowded]]]] = True
        return np.asarray(pixels)


def cover(canvas: Canvas, cells: Cells, is_land: Bools) -> Coverage:
    across, up = canvas.locate(cells.x, cells.y).T
    row = np.clip((canvas.height - up).astype(int), 0, canvas.height - 1)
    centre = row * canvas.width + np.clip(across.astype(int), 0, canvas.width - 1)
    if cells.corners is None:
        cell, size = _cover_points(centre, is_land)
    else:
        cell = _cover_axes(canvas, *cells.corners) if cells.regular else _cover_quads(canvas, *cells.corners)
        size = _cell_size(canvas, *cells.corners)
    is_shown = np.zeros(centre.size + 1, bool)
    is_shown[cell] = True
    return Coverage(cell, centre, np.flatnonzero(~is_shown[:-1]), size)


def _cover_axes(canvas: Canvas, x: Floats, y: Floats) -> Ints:
    across, up = canvas.locate(x[0], y[0])[:, 0], canvas.locate(x[:, 0], y[:, 0])[:, 1]
    column = np.searchsorted(across, np.arange(canvas.width) + 0.5) - 1
    row = np.searchsorted(up, np.arange(canvas.height)[::-1, None] + 0.5) - 1
    inside = (column >= 0) & (column < across.size - 1) & (row >= 0) & (row < up.size - 1)
    return np.where(inside, row * (across.size - 1) + column, -1)


def _cover_quads(canvas: Canvas, x: Floats, y: Floats) -> Ints:
    """Each cell is drawn in the colour whose three bytes are its number."""
    numbers = np.arange((x.shape[0] - 1) * (x.shape[1] - 1))
    if numbers.size > 1 << 24:  # too many to number, and each is far smaller than a pixel
        return np.full((canvas.height, canvas.width), -1)
    colours = (numbers | 255 << 24).astype("<u4").view(np.uint8).reshape(-1, 4) / 255
    mesh = QuadMesh(np.stack([x, y], axis=-1), antialiased=False, facecolors=colours, edgecolors="none")
    drawn = np.ascontiguousarray(canvas.layer(mesh)).view("<u4")[..., 0].astype(np.int64)
    return np.where(drawn >> 24 == 255, drawn & 0xFFFFFF, -1)


def _cover_points(centre: Ints, is_land: Bools) -> tuple[Ints, float]:
    """A pixel shows its nearest point, if that is about as near as the point's own neighbours."""
    node = np.full(is_land.shape, -1)
    node.flat[centre] = np.arange(centre.size)
    reach = np.full(node.shape, POINT_RADIUS)
    if centre.size > FEW_POINTS:
        taken = np.argwhere(node >= 0)
        spacing = KDTree(taken, balanced_tree=False).query(taken, k=[5])[0][:, 0]
        reach[node >= 0] = np.minimum(spacing, _WIDEST_NODE)
    distance, (rows, columns) = ndimage.distance_transform_edt(node < 0, return_indices=True)
    size = float(np.median(reach[node >= 0]))
    covered = distance <= reach[rows, columns]
    # A mesh ends at the coast, and a node ashore is a dot. One that is mostly on land must be of a lake.
    if centre.size > FEW_POINTS and is_land.flat[centre].mean() < 0.5:
        covered &= ~is_land | (distance <= _NODE_ASHORE)
    return np.where(covered, node[rows, columns], -1), size


def _cell_size(canvas: Canvas, x: Floats, y: Floats) -> float:
    corners = canvas.locate(x, y).reshape(*x.shape, 2)
    return min(float(np.median(np.linalg.norm(np.diff(corners, axis=axis), axis=-1))) for axis in (0, 1))
