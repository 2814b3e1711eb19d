"""A quantile-quantile plot of a hindcast against observations, as a PNG."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from evcore.core.arrays import Floats
from tasks.plotting.lettering import letter

_STYLES = (("#7a7a7a", "o"), ("#0072b2", "s"), ("#d55e00", "^"))  # apart for colour-blind readers too
_MARKED_PERCENTILES = (50, 90, 99, 99.9)


def draw_quantiles(
    path: Path, observed: Floats, models: Mapping[str, Floats], *, title: str, subtitle: str, label: str
) -> None:
    # Ranks that crowd towards the top, where the correction matters.
    ranks = observed.size - np.unique(np.geomspace(1, observed.size, 70).round().astype(int))
    x = np.sort(observed)[ranks]
    figure = Figure(figsize=(5.6, 5.9), dpi=150, layout="constrained")
    axes = figure.add_subplot(aspect="equal")
    top = 1.05 * max(x.max(), *(values.max() for values in models.values()))
    axes.plot([0, top], [0, top], color="0.2", linewidth=0.8)
    for (name, values), (colour, marker) in zip(models.items(), _STYLES, strict=False):
        axes.plot(x, np.sort(values)[ranks], marker, color=colour, markersize=4, fillstyle="none", label=name)
    for percentile in _MARKED_PERCENTILES:
        if observed.size * (1 - percentile / 100) >= 5:
            level = float(np.percentile(observed, percentile))
            axes.axvline(level, color="0.85", linewidth=0.8, zorder=0)
            axes.text(
                level, 0.015 * top, f"{percentile:g} %", rotation=90, ha="right", fontsize=8, color="0.4"
            )
    axes.set(xlim=(0, top), ylim=(0, top), xlabel=f"Observed {label}", ylabel=f"Hindcast {label}")
    axes.legend(loc="upper left", framealpha=1, edgecolor="none", fontsize=9)
    axes.set_title(subtitle, fontsize=10, color="0.35")
    heading = letter(title, points=13, width_inches=5.2, max_lines=2)
    figure.suptitle(heading.text, font=heading.font, fontsize=13, parse_math=False)
    FigureCanvasAgg(figure).print_png(path)  # type: ignore[no-untyped-call]
