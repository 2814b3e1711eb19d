"""What all plots share: a page of panels under a heading, colours, and saving."""

import math
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from tasks.plotting.lettering import letter

# Apart for colour-blind readers too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

_DPI = 130
_LEFT, _RIGHT, _BELOW, _ABOVE, _HEADING = 0.75, 0.25, 0.65, 0.4, 0.4  # inches


def page(
    heading: str,
    n_panels: int = 1,
    size: tuple[float, float] = (4.2, 3.0),
    *,
    legend_inches: float = 0,
    **options: Any,
) -> tuple[Figure, list[Axes]]:
    """Panels of `size` inches, two or three abreast. Margins are fixed: solving them takes too long."""
    columns = min(n_panels, 2) if n_panels <= 4 else 3
    rows = math.ceil(n_panels / columns)
    across, down = size[0] + _LEFT + _RIGHT, size[1] + _BELOW + legend_inches + _ABOVE
    width, height = columns * across, rows * down + _HEADING
    figure = Figure(figsize=(width, height), dpi=_DPI, facecolor="white")
    lettering = letter(heading, points=13, width_inches=width - 0.4, max_lines=1)
    figure.text(
        0.5, 1 - 0.14 / height, lettering.text, font=lettering.font, ha="center", va="top", parse_math=False
    )
    panels = []
    for row, column in (divmod(number, columns) for number in range(n_panels)):
        left, bottom = column * across + _LEFT, (rows - 1 - row) * down + _BELOW + legend_inches
        axes = figure.add_axes((left / width, bottom / height, size[0] / width, size[1] / height), **options)
        axes.grid(color="0.9", linewidth=0.7)
        axes.set_axisbelow(True)
        axes.tick_params(labelsize=9)
        panels.append(axes)
    return figure, panels


def title_panel(axes: Axes, text: str) -> None:
    lettering = letter(text, points=10.5, width_inches=axes.bbox.width / _DPI + 0.3, max_lines=1)
    axes.set_title(lettering.text, font=lettering.font, fontsize=10.5, parse_math=False)


def label_values(axes: Axes, y: str, x: str | None = None) -> None:
    """Labels that may hold a user's name for a variable."""
    for text, axis in [(y, axes.yaxis), (x, axes.xaxis)]:
        if text:
            lettering = letter(text, points=10, width_inches=4, max_lines=1)
            axis.set_label_text(lettering.text, font=lettering.font, parse_math=False)


def add_legend(axes: Axes, place: Any = "upper left", **options: Any) -> None:
    legend = axes.legend(loc=place, fontsize=8.5, framealpha=0.85, edgecolor="none", **options)
    for text in legend.get_texts():
        lettering = letter(text.get_text(), points=8.5, width_inches=3.5, max_lines=1)
        text.set(text=lettering.text, font=lettering.font, parse_math=False)


def save(figure: Figure, path: Path) -> None:
    FigureCanvasAgg(figure).print_png(path, pil_kwargs={"compress_level": 3})  # type: ignore[no-untyped-call]
