"""An estimate against the threshold, by which to judge the threshold in use."""

import numpy as np
from matplotlib.axes import Axes

from evcore.core.arrays import Floats
from evcore.diagnostics.threshold_plots import Band
from tasks.plotting.page import COLOURS, add_legend

MEAN_EXCESS_TITLE = "A straight line from where a GPD holds"


def draw_against_threshold(axes: Axes, levels: Floats, band: Band, in_use: float, confidence: float) -> None:
    interval = f"{confidence * 100:g} % interval"
    axes.fill_between(
        levels, band.lower, band.upper, color=COLOURS[0], alpha=0.18, linewidth=0, label=interval
    )
    axes.plot(levels, band.estimate, color=COLOURS[0])
    if np.isfinite(in_use):
        axes.axvline(in_use, color=COLOURS[1], linestyle="--", label="Threshold in use")
    add_legend(axes, "best")
