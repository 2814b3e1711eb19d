"""What is drawn over the colours of a map: hatching, buoys, sites and their names."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.transforms import Bbox
from scipy import ndimage

from evcore.core.arrays import Bools, Floats
from tasks.plotting.canvas import DPI, PIXELS_A_POINT, Canvas, Pixels
from tasks.plotting.coverage import Coverage
from tasks.plotting.lettering import letter

BUOY: dict[str, Any] = {"marker": "^", "mfc": "white", "mec": "black", "mew": 0.8, "ls": "none"}
SITE: dict[str, Any] = {"marker": "D", "mfc": "black", "mec": "white", "mew": 0.8, "ls": "none"}
HATCH_OPACITY = 0.7

_HATCH_SPACING = 10  # pixels
_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, 1), (1, -1), (-1, -1))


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
