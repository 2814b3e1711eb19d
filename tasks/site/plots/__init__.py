"""The plots of a study. Each function gives a figure, or None where the study lacks its subject.

It may import what site may.
"""

from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from tasks.plotting.page import save
from tasks.site.plots.contours import period_contours, wind_contours
from tasks.site.plots.fits import quantiles, return_levels, seasons
from tasks.site.plots.rose import rose
from tasks.site.plots.thresholds import exceedance_rates, mean_residual_life, threshold_stability
from tasks.site.study import Study

PLOTS: dict[str, Callable[[Study], Figure | None]] = {
    "return_levels": return_levels,
    "qq": quantiles,
    "mean_residual_life": mean_residual_life,
    "threshold_stability": threshold_stability,
    "acer": exceedance_rates,
    "contours": period_contours,
    "wind_contours": wind_contours,
    "seasons": seasons,
    "rose": rose,
}


def draw_plots(study: Study, folder: Path) -> None:
    for name, plot in PLOTS.items():
        if figure := plot(study):
            save(figure, folder / f"{name}.png")
