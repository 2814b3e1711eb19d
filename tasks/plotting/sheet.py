"""The page round one or more panels: heading, colour bar and legend."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.transforms import Bbox, IdentityTransform

from evcore.core.arrays import Floats
from tasks.plotting.canvas import DPI, Pasted, Pixels, save
from tasks.plotting.coast import CREDIT
from tasks.plotting.lettering import Lettering, letter
from tasks.plotting.panel import Panel

Entry = tuple[Artist, str]  # of the legend

# Sizes in inches. The page is built round the map, so that no shape of region leaves it half empty.
_LEFT, _RIGHT, _PAD, _LABELS = 0.95, 1.45, 0.2, 0.4
_BETWEEN_PANELS = (0.65, 0.55)
_MIN_WIDTH, _MIN_BAR, _TALLEST_BAR = 6.4, 2.6, 6.0
_LEGEND_ROW, _LEGEND_SAMPLE = 0.22, 0.62


class MapSheet:
    """Room for `panel` in rows and columns. Positions are in pixels from the lower left."""

    def __init__(
        self,
        panel: Panel,
        title: str,
        subtitle: str,
        legend: Sequence[Entry],
        shape: tuple[int, int] = (1, 1),
        *,
        has_bar: bool = True,
    ) -> None:
        self.panel, (rows, columns) = panel, shape
        across, down = panel.canvas.width / DPI, panel.canvas.height / DPI
        pitch = (across + _BETWEEN_PANELS[0], down + _BETWEEN_PANELS[1])
        maps_width, maps_height = (columns - 1) * pitch[0] + across, (rows - 1) * pitch[1] + down
        right = _RIGHT if has_bar else _LEFT
        width = max(_LEFT + maps_width + right, _MIN_WIDTH)
        heading = letter(title, points=14, width_inches=width - 3 * _PAD, max_lines=3)
        subheading = letter(subtitle, points=10, width_inches=width - 3 * _PAD, max_lines=4)
        labels = [letter(text, points=9, width_inches=width - 1.2, max_lines=1) for _, text in legend]
        legend_columns = _legend_columns(labels, width - 2 * _PAD)
        legend_height = _LEGEND_ROW * -(-len(labels) // legend_columns)
        bottom, body = 1.3 * _PAD + legend_height + _LABELS, max(maps_height, _MIN_BAR)
        subheading_top = bottom + body + (2 * _PAD if rows > 1 else _PAD) + subheading.height_inches
        height = subheading_top + 0.05 + heading.height_inches + _PAD

        self.figure = Figure(figsize=(width, height), dpi=DPI, facecolor="white")
        self._write(heading, width / 2 * DPI, (height - _PAD) * DPI, va="top", color="0.1")
        self._write(subheading, width / 2 * DPI, subheading_top * DPI, va="top", color="0.35")
        left, top = (width - maps_width + _LEFT - right) / 2, bottom + (body + maps_height) / 2
        self.corners = [
            (round((left + column * pitch[0]) * DPI), round((top - down - row * pitch[1]) * DPI))
            for row, column in np.ndindex(shape)
        ]
        bar = min(body, _TALLEST_BAR)
        self._bar = (left + maps_width + _PAD, bottom + (body - bar) / 2, 0.2, bar)
        if legend:
            self._add_legend([sample for sample, _ in legend], labels, legend_columns)
        if panel.has_coast:
            credit = letter(CREDIT, points=6.5, width_inches=2, max_lines=1)
            self._write(credit, (width - 0.1) * DPI, 0.04 * DPI, ha="right", va="bottom", color="0.45")

    def add_map(self, pixels: Pixels, number: int = 0, caption: str = "") -> None:
        canvas, (left, bottom) = self.panel.canvas, self.corners[number]
        self.figure.add_artist(Pasted(pixels, left, bottom))
        self.figure.add_artist(Pasted(self.panel.overlay, left - canvas.margin, bottom - canvas.margin))
        if caption:
            lettering = letter(caption, points=10, width_inches=2, max_lines=1)
            self._write(
                lettering, left + canvas.width / 2, bottom + canvas.height + 0.06 * DPI, va="baseline"
            )

    def add_note(self, text: str) -> None:
        canvas, (left, bottom) = self.panel.canvas, self.corners[0]
        lettering = letter(text, points=10, width_inches=3, max_lines=1)
        box = {"facecolor": "white", "edgecolor": "none", "pad": 6}
        self._write(lettering, left + canvas.width / 2, bottom + canvas.height / 2, bbox=box)

    def add_numbers(self, values: Floats, colours: Pixels) -> None:
        """Print the values that have room. Where points crowd, the highest go first."""
        panel, (left, bottom) = self.panel, self.corners[0]
        printed: list[Bbox] = []
        known = [cell for cell in panel.numbers if np.isfinite(values[cell])]
        typical = float(np.median(np.abs(values[known]))) if known else 0.0
        for cell in sorted(known, key=lambda cell: -values[cell]):
            box, value, is_grid = panel.numbers[cell], values[cell], panel.cells.corners is not None
            if not is_grid and box.count_overlaps(printed):
                continue
            printed.append(box)
            ground = colours[cell] if is_grid else np.array([255, 255, 255, 200], np.uint8)
            x, y = box.get_points().mean(axis=0)
            self._write(
                letter(_number(value, typical), points=panel.number_points, width_inches=2, max_lines=1),
                left + x,
                bottom + y,
                color="white" if np.dot(ground[:3], (0.3, 0.59, 0.11)) < 128 else "black",
                bbox={"facecolor": ground / 255, "edgecolor": "none", "pad": 1},  # clears hatching and coast
            )

    def add_colour_bar(self, scale: ScalarMappable, values: Floats, label: str) -> None:
        low, high = scale.get_clim()
        arrows = ("neither", "min", "max", "both")[
            int(np.nanmin(values) < low) + 2 * int(np.nanmax(values) > high)
        ]
        axes = self.figure.add_axes(tuple(self._bar / np.tile(self.figure.get_size_inches(), 2)))
        bar = self.figure.colorbar(scale, cax=axes, extend=arrows)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(labelsize=9)
        lettering = letter(label, points=10, width_inches=self._bar[3], max_lines=2)
        bar.set_label(lettering.text, font=lettering.font, parse_math=False, usetex=False)

    def save(self, path: Path | str) -> None:
        save(self.figure, path)

    def _write(self, lettering: Lettering, x: float, y: float, **style: object) -> None:
        text = Text(x, y, lettering.text, fontproperties=lettering.font, parse_math=False, usetex=False)
        text.update({"ha": "center", "va": "center", "transform": IdentityTransform(), **style})
        self.figure.add_artist(text)

    def _add_legend(self, samples: list[Artist], labels: list[Lettering], columns: int) -> None:
        legend = self.figure.legend(
            samples,
            [""] * len(samples),
            loc="lower center",
            ncols=columns,
            frameon=False,
            fontsize=9,
            handleheight=1.1,
            borderaxespad=1.4,
            columnspacing=1.6,
        )
        for text, lettering in zip(legend.get_texts(), labels, strict=True):
            text.set(text=lettering.text, font=lettering.font, parse_math=False, usetex=False)


def _legend_columns(labels: list[Lettering], inches: float) -> int:
    """As many as fit. A legend is filled down its columns."""
    widths = np.array([label.width_inches + _LEGEND_SAMPLE for label in labels])
    fitting = (
        columns
        for columns in range(len(labels), 1, -1)
        if sum(column.max() for column in np.array_split(widths, columns)) <= inches
    )
    return next(fitting, 1)


def _number(value: float, typical: float) -> str:
    """With the decimals that a typical value needs, so that one near zero is not the longest."""
    if typical >= 100:
        return f"{value:.4g}"
    if 0 < typical < 0.001:
        return f"{value:.2g}"
    return f"{value:z.{2 if typical >= 0.1 or typical == 0 else 3 if typical >= 0.01 else 4}f}"
