"""The pixels of a map: which cell each shows, and the hatching, buoys and sites over them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from tasks.plotting.lettering import letter
from tasks.plotting.projection import Cells

DPI = 140
PIXELS_A_POINT = DPI / 72

Pixels = NDArray[np.uint8]  # (row, column, RGBA), from the top left
Limits = tuple[float, float, float, float]  # left, right, bottom, top

FEW_POINTS = 30
POINT_RADIUS = 7.5 * PIXELS_A_POINT  # of each of a few points
_WIDEST_NODE, _NODE_ASHORE = 24 * PIXELS_A_POINT, 1.5 * PIXELS_A_POINT

BUOY: dict[str, Any] = {"marker": "^", "mfc": "white", "mec": "black", "mew": 0.8, "ls": "none"}
SITE: dict[str, Any] = {"marker": "D", "mfc": "black", "mec": "white", "mew": 0.8, "ls": "none"}
HATCH_OPACITY = 0.7

_HATCH_SPACING = 10  # pixels
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


class Canvas:
    """Axes of a whole number of pixels, with a margin all round for their labels."""

    def __init__(self, limits: Limits, inches: tuple[float, float], margin_inches: float) -> None:
        self.width, self.height = (max(round(side * DPI), 1) for side in inches)
        self.margin = round(margin_inches * DPI)
        across, down = self.width + 2 * self.margin, self.height + 2 * self.margin
        figure = Figure(figsize=(across / DPI, down / DPI), dpi=DPI)
        self.axes = figure.add_axes(
            (self.margin / across, self.margin / down, self.width / across, self.height / down)
        )
        self.axes.set(xlim=limits[:2], ylim=limits[2:], facecolor="none", autoscale_on=False)
        self._renderer = RendererAgg(across, down, DPI)  # type: ignore[no-untyped-call]

    def locate(self, x: Floats, y: Floats) -> Floats:
        """Projected positions as (n, 2) pixels, right and up from the frame's lower left corner."""
        return np.asarray(
            self.axes.transData.transform(np.column_stack([x.ravel(), y.ravel()])) - self.margin
        )

    def render(self, artist: Artist) -> Pixels:
        """One artist of the axes, or the axes with all of theirs, on a clear ground and with the margin."""
        self._renderer.clear()  # type: ignore[no-untyped-call]
        artist.draw(self._renderer)
        return np.array(self._renderer.buffer_rgba())  # type: ignore[no-untyped-call]

    def layer(self, artist: Artist) -> Pixels:
        """What an artist draws within the frame. It does not stay on the axes."""
        self.axes.add_artist(artist)
        pixels = self.render(artist)[self.margin : -self.margin, self.margin : -self.margin]
        artist.remove()
        return pixels


class Pasted(Artist):
    """Pixels put on a page as they are, which takes a fraction of the time of an image."""

    def __init__(self, pixels: Pixels, left: int, bottom: int) -> None:
        super().__init__()
        self.pixels, self.left, self.bottom = pixels, left, bottom

    def draw(self, renderer: RendererBase) -> None:
        context = renderer.new_gc()
        renderer.draw_image(context, self.left, self.bottom, np.ascontiguousarray(self.pixels[::-1]))
        context.restore()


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


def hatch(pixels: Pixels, coverage: Coverage, flagged: Bools) -> None:
    """Thin lines over the flagged cells. They darken every colour alike, so the colours keep their order."""
    area = coverage.where(flagged)
    if coverage.cell_pixels < _HATCH_SPACING / 2:
        # Widened, or a lone cell could lie between two lines.
        area = ndimage.maximum_filter(area, size=_HATCH_SPACING // 2 + 1) & (coverage.cell >= 0) | area
    rows, columns = (np.arange(size) % _HATCH_SPACING for size in area.shape)
    row, column = np.nonzero(area & (rows[:, None] == -columns % _HATCH_SPACING))
    pixels[row, column, :3] = (1 - HATCH_OPACITY) * pixels[row, column, :3]


def mark(canvas: Canvas, x: Floats, y: Floats, style: dict[str, Any], points: float) -> list[Bbox]:
    """Draw the positions that are on the map, and return the boxes of pixels that they take."""
    pixels = canvas.locate(x, y)
    inside = ((pixels >= 0) & (pixels <= (canvas.width, canvas.height))).all(axis=1)
    points = points if inside.sum() < 30 else points / 2
    canvas.axes.plot(x[inside], y[inside], markersize=points, zorder=8, clip_on=False, **style)
    return [box_round(position, (points * PIXELS_A_POINT,) * 2) for position in pixels[inside]]


def box_round(centre: Floats, size: tuple[float, float]) -> Bbox:
    return Bbox(np.array([centre - np.divide(size, 2), centre + np.divide(size, 2)]))


def name_sites(canvas: Canvas, x: Floats, y: Floats, names: Sequence[str], taken: list[Bbox]) -> None:
    """Each name goes on the first side of its mark that is free. With none, the mark stays unnamed."""
    frame, taken = Bbox.from_bounds(0, 0, canvas.width, canvas.height), list(taken)
    positions = canvas.locate(x, y)
    for number, (name, position) in enumerate(zip(names, positions, strict=True)):
        lettering = letter(name, points=9, width_inches=min(1.8, 0.45 * canvas.width / DPI), max_lines=2)
        size = (lettering.width_inches * DPI + 4, lettering.height_inches * DPI)
        for side in _SIDES:
            offset = side * (np.divide(size, 2) + 7 * PIXELS_A_POINT)
            box = box_round(position + offset, size)
            apart = np.linalg.norm(np.clip(positions, box.min, box.max) - positions, axis=1)
            is_free = frame.contains(*box.min) and frame.contains(*box.max) and not box.count_overlaps(taken)
            if is_free and apart[number] <= apart.min():  # or it would seem to name another site
                taken.append(box)
                canvas.axes.annotate(
                    lettering.text,
                    (x[number], y[number]),
                    xytext=tuple(offset),
                    textcoords="offset pixels",
                    ha="center",
                    va="center",
                    font=lettering.font,
                    parse_math=False,
                    usetex=False,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 1},
                    zorder=9,
                )
                break


def save(figure: Figure, path: Path | str) -> None:
    """Without transparency and lightly compressed, since deflating takes as long as drawing."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()  # type: ignore[no-untyped-call]
    picture = Image.fromarray(np.asarray(canvas.buffer_rgba()))  # type: ignore[no-untyped-call]
    picture.convert("RGB").save(path, "PNG", compress_level=2, dpi=(figure.dpi, figure.dpi))
