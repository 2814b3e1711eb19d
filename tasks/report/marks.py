"""What is drawn inside the frame of a map: coloured cells or points, flags and printed values."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from scipy.spatial import KDTree

from tasks.report.cells import Cells
from tasks.report.projection import Floats

_INK = "black"
_HATCH = "///"
_ROUND_A_CELL = ((0, 0), (0, 1), (1, 1), (1, 0))
_FEW_POINTS, _FEW_POINTS_SIZE = 30, 15.0
_LEAST_HATCHED_CELL, _STIPPLE_SPACING = 6.0, 4.0  # points


def draw_values(axes: Axes, cells: Cells, colours: ScalarMappable) -> None:
    """Colour the cells, and print their values where there is room."""
    if cells.corners is not None:
        axes.pcolormesh(*cells.corners, cells.values, cmap=colours.cmap, clim=colours.get_clim(), zorder=1)
    else:
        _draw_points(axes, cells, colours)
    _print_values(axes, cells, colours)


def draw_flags(axes: Axes, cells: Cells) -> Artist:
    """Mark the flagged cells in the way that shows best at their size, and return a sample for the legend."""
    if cells.corners is not None and _cell_size(axes, cells) >= _LEAST_HATCHED_CELL:
        corners = np.stack(cells.corners, axis=-1)
        rows, columns = np.nonzero(cells.flagged)
        outlines = np.stack([corners[rows + up, columns + right] for up, right in _ROUND_A_CELL], axis=1)
        area = Path.make_compound_path_from_polys(outlines)
        axes.add_artist(PathPatch(area, fill=False, hatch=_HATCH, edgecolor=_INK, linewidth=0, zorder=3))
        return Patch(facecolor="white", hatch=_HATCH, edgecolor=_INK, linewidth=0.5)
    x, y = cells.x[cells.flagged], cells.y[cells.flagged]
    if cells.values.size <= _FEW_POINTS:
        marks = Line2D(x, y, marker="x", markersize=_FEW_POINTS_SIZE / 2, markeredgewidth=1.2)
    else:
        # Dots on a lattice show a lone flagged cell, yet cannot black out a flagged region.
        lattice = np.unique(np.rint(_on_page(axes, x, y) / _STIPPLE_SPACING) @ [1, 1j]) * _STIPPLE_SPACING
        pixels = np.column_stack([lattice.real, lattice.imag]) * axes.figure.dpi / 72
        x, y = axes.transData.inverted().transform(pixels).T
        marks = Line2D(x, y, marker="o", markersize=1.8, markeredgewidth=0)
    marks.set(linestyle="none", color=_INK, zorder=3)
    axes.add_line(marks)
    return marks


def _on_page(axes: Axes, x: Floats, y: Floats) -> Floats:
    """Positions in points, as (n, 2)."""
    return np.asarray(
        axes.transData.transform(np.column_stack([x.ravel(), y.ravel()])) * 72 / axes.figure.dpi
    )


def _cell_size(axes: Axes, cells: Cells) -> float:
    """The shorter side of a typical grid cell, in points."""
    assert cells.corners is not None
    corners = _on_page(axes, *cells.corners).reshape(*cells.corners[0].shape, 2)
    return min(float(np.median(np.linalg.norm(np.diff(corners, axis=axis), axis=-1))) for axis in (0, 1))


def _draw_points(axes: Axes, cells: Cells, colours: ScalarMappable) -> None:
    few = cells.values.size <= _FEW_POINTS
    page = _on_page(axes, cells.x, cells.y)
    # Of points that share a pixel the highest is kept: it is the one that design must not miss.
    order = np.argsort(-cells.values, kind="stable")
    shown = order[np.sort(np.unique(np.rint(2 * page[order]) @ [1, 1j], return_index=True)[1])][::-1]
    diameters = np.full(shown.size, _FEW_POINTS_SIZE)
    if not few:
        # Sized by their neighbours, so that a mesh closes up where it is coarse and keeps its fine detail.
        spacing = KDTree(page[shown]).query(page[shown], k=[5])[0][:, 0]
        diameters = np.clip(1.3 * spacing, 1.2, _FEW_POINTS_SIZE)
        largest_first = np.argsort(-diameters, kind="stable")
        shown, diameters = shown[largest_first], diameters[largest_first]
    axes.scatter(
        cells.x[shown],
        cells.y[shown],
        s=diameters**2,
        c=colours.to_rgba(cells.values[shown]),
        edgecolors=_INK if few else "none",
        linewidths=0.6 if few else 0,
        zorder=2.6 if few else 1,
    )


def _print_values(axes: Axes, cells: Cells, colours: ScalarMappable) -> None:
    is_grid = cells.corners is not None
    if not (_cell_size(axes, cells) >= 36 if is_grid else cells.values.size <= _FEW_POINTS):
        return
    known = np.isfinite(cells.values)
    x, y, values = cells.x[known], cells.y[known], cells.values[known]
    page = _on_page(axes, x, y)
    printed: list[int] = []
    for index in np.argsort(-values):
        if not is_grid and (np.abs(page[printed] - page[index]) < (36, 14)).all(axis=1).any():
            continue
        printed.append(int(index))
        value = values[index]
        background = colours.cmap(colours.norm(value)) if is_grid else (1.0, 1.0, 1.0, 0.8)
        is_dark = np.dot(background[:3], (0.3, 0.59, 0.11)) < 0.5
        axes.annotate(
            f"{value:.2f}" if 0.1 <= abs(value) < 100 else f"{value:.4g}",
            (x[index], y[index]),
            xytext=(0, 0 if is_grid else _FEW_POINTS_SIZE + 1),
            textcoords="offset points",
            ha="center",
            va="center",
            size=12 if is_grid and values.size <= 16 and _cell_size(axes, cells) > 60 else 9,
            color="white" if is_dark else _INK,
            bbox={"facecolor": background, "edgecolor": "none", "pad": 2},  # clears the hatching
            zorder=5,
        )
