"""All of a map that does not depend on its values: the frame, land, coast, graticule and marks."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from evcore.core.arrays import Bools, Floats
from tasks.plotting.canvas import (
    BUOY,
    DPI,
    FEW_POINTS,
    PIXELS_A_POINT,
    POINT_RADIUS,
    SITE,
    Canvas,
    Limits,
    Pixels,
    box_round,
    cover,
    hatch,
    mark,
    name_sites,
)
from tasks.plotting.coast import Coast, coast_in_frame
from tasks.plotting.colours import LAND
from tasks.plotting.projection import FEW_CELLS, Cells, Polar, draw_graticule

Position = tuple[float, float]  # latitude and longitude

_THINNEST_MAP = 1.0  # inches
_COAST_DETAIL = 700
_SEEN_THROUGH_COAST = 4  # pixels: a smaller cell could vanish under the line
_LAND_PIXEL = np.rint(np.multiply(to_rgba(LAND), 255)).astype(np.uint8)


class Panel:
    """Drawn once for a set of cells, within `room` inches. A `small` one has no names and no numbers."""

    def __init__(
        self,
        cells: Cells,
        room: tuple[float, float],
        buoys: Sequence[Position],
        sites: Mapping[str, Position],
        *,
        small: bool = False,
    ) -> None:
        self.cells = cells
        buoys_xy, sites_xy = (
            cells.projection.project(*np.reshape(positions, (-1, 2)).T)
            for positions in (list(buoys), list(sites.values()))
        )
        limits = _limits(cells, *sites_xy)
        framed, inches = _frame(cells, limits, room)
        self.canvas = canvas = Canvas(framed, inches, 0.8)
        coast = coast_in_frame(cells.projection, framed, _COAST_DETAIL)
        is_land = self._land(coast)
        self.coverage = cover(canvas, cells, is_land)
        self.has_land, self.has_coast = bool((is_land & (self.coverage.cell < 0)).any()), bool(coast.lines)
        self._ground = self._draw_ground(coast, is_land)
        draw_graticule(canvas.axes, cells, inches, 7 if small else 9)
        if cells.corners is None and cells.x.size <= FEW_POINTS:
            canvas.axes.plot(cells.x, cells.y, "ko", mfc="none", mew=1, ms=2 * POINT_RADIUS / PIXELS_A_POINT)
        # A buoy at a site lies on the larger mark, so that both show.
        site_boxes = mark(canvas, *sites_xy, SITE, 5 if small else 9)
        buoy_boxes = mark(canvas, *buoys_xy, BUOY, 4 if small else 7.5)
        self.has_buoys, self.has_sites = bool(buoy_boxes), bool(site_boxes)
        self.number_points = 12 if cells.x.size <= FEW_CELLS and self.coverage.cell_pixels > 120 else 9
        self.numbers = {} if small else self._place_numbers(buoy_boxes + site_boxes)
        if not small:
            name_sites(canvas, *sites_xy, list(sites), [*buoy_boxes, *site_boxes, *self.numbers.values()])
        self.overlay = canvas.render(canvas.axes)

    def paint(self, values: Floats, colours: Pixels, flagged: Bools, *, signed: bool = False) -> Pixels:
        """The inside of the frame, from each cell's value, colour and flag. `overlay` goes on top."""
        shown = self.coverage.spread(values, signed=signed)
        # As whole pixels, with 0 for a cell that has no value and for no cell.
        packed = np.append(np.where(np.isnan(values), 0, colours.view(np.uint32)[:, 0]), np.uint32(0))[shown]
        pixels = np.where(packed == 0, self._ground.view(np.uint32)[..., 0], packed)[..., None].view(np.uint8)
        if flagged.any():
            hatch(pixels, self.coverage, flagged)
        return pixels

    def _land(self, coast: Coast) -> Bools:
        land = Path.make_compound_path(*(Path(ring, closed=True) for ring in coast.land))
        return np.asarray(self.canvas.layer(PathPatch(land, facecolor=LAND, linewidth=0))[..., 3] > 127)

    def _draw_ground(self, coast: Coast, is_land: Bools) -> Pixels:
        """What shows where no cell has a value. Only the line of the coast may cross a value."""
        canvas = self.canvas
        ground = np.full((canvas.height, canvas.width, 4), 255, np.uint8)
        ground[is_land | self.coverage.where(np.ones(self.cells.x.size, bool))] = _LAND_PIXEL
        lines = LineCollection(coast.lines, colors="0.1", linewidths=0.5)
        if self.coverage.cell_pixels >= _SEEN_THROUGH_COAST:
            lines.set(alpha=0.7, zorder=2)
            canvas.axes.add_collection(lines, autolim=False)
        else:
            line = canvas.layer(lines)
            ground[..., :3] = ground[..., :3] + line[..., 3:] / 255 * (line[..., :3] * 1.0 - ground[..., :3])
        return ground

    def _place_numbers(self, marks: list[Bbox]) -> dict[int, Bbox]:
        """Where each cell's value is printed, if there is room for them: clear of the marks."""
        cells, is_grid = self.cells, self.cells.corners is not None
        if not (self.coverage.cell_pixels >= 0.5 * DPI if is_grid else cells.x.size <= FEW_POINTS):
            return {}
        size = (3.2 * self.number_points * PIXELS_A_POINT, 1.3 * self.number_points * PIXELS_A_POINT)
        above = POINT_RADIUS + 0.7 * size[1]
        shifts = (0, -1.15 * size[1], 1.15 * size[1]) if is_grid else (above, -above)
        centres, numbers = self.canvas.locate(cells.x, cells.y), {}
        if not is_grid:
            marks = marks + [box_round(centre, (2 * POINT_RADIUS,) * 2) for centre in centres]
        for cell, centre in enumerate(centres):
            boxes = [box_round(centre + np.array([0, shift]), size) for shift in shifts]
            numbers[cell] = min(boxes, key=lambda box: box.count_overlaps(marks))
        return numbers


def room_for(cells: Cells) -> tuple[float, float]:
    return (5.0, 4.0) if cells.x.size <= FEW_CELLS else (8.0, 6.0)


def _limits(cells: Cells, site_x: Floats, site_y: Floats) -> Limits:
    """Round the cells and sites. A few cells get a border, in which a coast may tell where they are."""
    left, right, bottom, top = cells.bounds()
    border = 0.0
    if cells.x.size <= FEW_CELLS:
        border = (0.6 if cells.x.size == 1 else 0.12) * min(right - left, top - bottom)
    spare = 0.03 * min(right - left, top - bottom)
    left, bottom = (
        np.min(xy - spare, initial=low - border) for xy, low in [(site_x, left), (site_y, bottom)]
    )
    right, top = (np.max(xy + spare, initial=high + border) for xy, high in [(site_x, right), (site_y, top)])
    if not isinstance(cells.projection, Polar):
        bottom, top = max(bottom, -90), min(top, 90)
    return float(left), float(right), float(bottom), float(top)


def _frame(cells: Cells, limits: Limits, room: tuple[float, float]) -> tuple[Limits, tuple[float, float]]:
    """The limits of the map, and its width and height in inches."""
    left, right, bottom, top = limits
    aspect = cells.projection.aspect(bottom, top)
    scale = min(room[0] / (right - left), room[1] / ((top - bottom) * aspect))
    # A transect gets a wider frame, not stretched cells.
    thinnest = min(_THINNEST_MAP, min(room) / 4)
    spare_x = max(thinnest / scale - (right - left), 0) / 2
    spare_y = max(thinnest / (scale * aspect) - (top - bottom), 0) / 2
    left, right, bottom, top = left - spare_x, right + spare_x, bottom - spare_y, top + spare_y
    return (left, right, bottom, top), ((right - left) * scale, (top - bottom) * aspect * scale)
