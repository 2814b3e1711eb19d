"""A record's yearly statistics about their usual level, with any step or trend."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import MaxNLocator

from evcore.core.arrays import Floats, Ints
from tasks.plotting.page import COLOURS, label_values, page, save, title_panel


class YearlyPanel(NamedTuple):
    name: str
    years: Ints
    anomalies: Floats  # as logs, like the next
    line: Floats | None
    verdict: str


def draw_yearly(path: Path, heading: str, panels: Sequence[YearlyPanel]) -> None:
    figure, all_axes = page(heading, len(panels), (4.2, 2.4))
    for axes, panel in zip(all_axes, panels, strict=True):
        every = np.arange(panel.years[0], panel.years[-1] + 1)
        percent = np.full(every.size, np.nan)  # so that the line breaks at a gap
        percent[panel.years - every[0]] = 100 * np.expm1(panel.anomalies)
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.plot(every, percent, "o-", color=COLOURS[0], markersize=3.5, linewidth=1)
        if panel.line is not None:
            axes.plot(panel.years, 100 * np.expm1(panel.line), color=COLOURS[1], linewidth=2)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        title_panel(axes, f"{panel.name}: {panel.verdict}")
        label_values(axes, "Over the usual (%)", "Year")
    save(figure, path)
