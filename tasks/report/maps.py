"""A map of one field, as a PNG."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import ArrayLike

from tasks.report.cells import Cells, arrange
from tasks.report.colours import LAND, colour_scale
from tasks.report.graticule import draw_graticule
from tasks.report.lettering import letter
from tasks.report.marks import draw_flags, draw_values
from tasks.report.projection import Floats

_DPI = 150
# Sizes in inches. The page is built round the map, so that no shape of region leaves it half empty.
_LARGEST_MAP, _SMALL_MAP, _THINNEST_MAP = (8.0, 6.0), (5.0, 4.0), 1.0
_LEFT, _RIGHT, _PAD = 0.95, 1.45, 0.2
_LEAST_WIDTH, _LEAST_BAR = 6.0, 2.6


def draw_map(
    path: Path | str,
    values: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
    *,
    title: str,
    subtitle: str,
    label: str,
    flagged: ArrayLike | None = None,
    flagged_label: str = "Flagged",
    buoys: Sequence[tuple[float, float]] = (),
    signed: bool = False,
) -> None:
    """Write a PNG map of `values`, with `label` on its colour bar.

    `latitude` and `longitude` are the two axes of 2-D `values`, in any order and either convention of
    longitude; or they have the shape of `values`, 2-D for a curvilinear grid and 1-D for a mesh or points.
    Cells without a finite value are grey. `flagged` cells are marked, whether or not they have a value.
    `buoys` are latitudes and longitudes to mark. `signed` values get colours that part at 0.
    """
    cells = arrange(values, latitude, longitude, flagged)
    figure = map_figure(
        cells,
        title=title,
        subtitle=subtitle,
        label=label,
        flagged_label=flagged_label,
        buoys=buoys,
        signed=signed,
    )
    FigureCanvasAgg(figure).print_png(path)  # type: ignore[no-untyped-call]


def map_figure(
    cells: Cells,
    *,
    title: str,
    subtitle: str,
    label: str,
    flagged_label: str,
    buoys: Sequence[tuple[float, float]] = (),
    signed: bool = False,
) -> Figure:
    """The figure that `draw_map` saves. Its first axes are the map."""
    (left, right, bottom, top), (map_width, map_height) = _frame(cells)
    width = max(_LEFT + map_width + _RIGHT, _LEAST_WIDTH)
    map_left = (width - map_width + _LEFT - _RIGHT) / 2
    heading = letter(title, points=14, width_inches=width - 2 * _PAD - 0.2, max_lines=3)
    subheading = letter(subtitle, points=10, width_inches=width - 2 * _PAD - 0.2, max_lines=4)
    has_legend = bool(buoys) or cells.flagged.any() or np.isnan(cells.values).any()
    body_bottom, body_height = 0.8 if has_legend else 0.45, max(map_height, _LEAST_BAR)
    subheading_top = body_bottom + body_height + _PAD + subheading.height_inches
    height = subheading_top + 0.05 + heading.height_inches + _PAD

    figure = Figure(figsize=(width, height), dpi=_DPI, facecolor="white")
    for lettering, y, colour in ((heading, height - _PAD, "0.1"), (subheading, subheading_top, "0.35")):
        text = figure.text(0.5, y / height, lettering.text, font=lettering.font, ha="center", va="top")
        text.set(color=colour, parse_math=False, usetex=False)

    def add_axes(x: float, across: float, tall: float) -> Axes:
        y = body_bottom + (body_height - tall) / 2
        return figure.add_axes((x / width, y / height, across / width, tall / height))

    axes = add_axes(map_left, map_width, map_height)
    axes.set(xlim=(left, right), ylim=(bottom, top), facecolor="white")
    colours = colour_scale(cells.values, signed=signed)
    draw_values(axes, cells, colours)
    draw_graticule(axes, cells, (map_width, map_height))
    if np.isnan(cells.values).all():
        box = {"facecolor": "white", "edgecolor": "none", "pad": 6}
        axes.text(0.5, 0.5, "No cell has a value", transform=axes.transAxes, ha="center", bbox=box, zorder=7)
    else:
        bar_axes = add_axes(map_left + map_width + _PAD, 0.2, body_height)
        _draw_colour_bar(bar_axes, colours, cells.values, label, body_height)
    if has_legend:
        _draw_legend(figure, axes, cells, flagged_label, buoys)
    return figure


def _frame(cells: Cells) -> tuple[tuple[float, float, float, float], tuple[float, float]]:
    """The limits of the map, and its width and height in inches."""
    left, right, bottom, top = cells.bounds()
    aspect = cells.projection.aspect(bottom, top)
    room = _SMALL_MAP if cells.values.size <= 16 else _LARGEST_MAP
    scale = min(room[0] / (right - left), room[1] / ((top - bottom) * aspect))
    # A transect gets a wider frame, not stretched cells.
    spare_x = max(_THINNEST_MAP / scale - (right - left), 0) / 2
    spare_y = max(_THINNEST_MAP / (scale * aspect) - (top - bottom), 0) / 2
    left, right, bottom, top = left - spare_x, right + spare_x, bottom - spare_y, top + spare_y
    return (left, right, bottom, top), ((right - left) * scale, (top - bottom) * aspect * scale)


def _draw_colour_bar(axes: Axes, colours: ScalarMappable, values: Floats, label: str, inches: float) -> None:
    low, high = colours.get_clim()
    arrows = ("neither", "min", "max", "both")[
        int(np.nanmin(values) < low) + 2 * int(np.nanmax(values) > high)
    ]
    bar = axes.figure.colorbar(colours, cax=axes, extend=arrows)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.tick_params(labelsize=9)
    lettering = letter(label, points=10, width_inches=inches, max_lines=2)
    bar.set_label(lettering.text, font=lettering.font, parse_math=False, usetex=False)


def _draw_legend(
    figure: Figure, axes: Axes, cells: Cells, flagged_label: str, buoys: Sequence[tuple[float, float]]
) -> None:
    lettering = letter(
        flagged_label, points=9, width_inches=figure.get_figwidth() - (3.6 if buoys else 3), max_lines=1
    )
    entries: list[tuple[Artist, str]] = []
    if np.isnan(cells.values).any():
        entries.append((Patch(facecolor=LAND, edgecolor="0.4", linewidth=0.5), "Land or no value"))
    if cells.flagged.any():
        entries.append((draw_flags(axes, cells), lettering.text))
    if buoys:
        x, y = cells.projection.project(*np.array(buoys).T)
        size = 8 if len(buoys) < 30 else 4
        (marks,) = axes.plot(x, y, "w^", mec="black", markersize=size, zorder=8, scalex=False, scaley=False)
        entries.append((marks, "Buoy"))
    handles, labels = zip(*entries, strict=True)
    legend = figure.legend(
        handles, labels, loc="lower center", ncols=3, frameon=False, prop=lettering.font, handleheight=1.2
    )
    for text in legend.get_texts():
        text.set(parse_math=False, usetex=False)
