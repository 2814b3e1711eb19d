"""The plots of a study. Each function gives a figure, or None where the study lacks its subject.

It may import what site may.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from matplotlib.figure import Figure

from tasks.plotting.page import save
from tasks.site.climate import SiteClimate
from tasks.site.plots import climate
from tasks.site.plots.contours import period_contours, wind_contours
from tasks.site.plots.fits import quantiles, return_levels, seasons
from tasks.site.plots.rose import rose
from tasks.site.plots.thresholds import exceedance_rates, mean_residual_life, threshold_stability
from tasks.site.study import Study

Subject = TypeVar("Subject")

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


CLIMATE_PLOTS: dict[str, Callable[[SiteClimate], Figure | None]] = {
    "statistics": climate.statistics,
    "exceedance": climate.exceedance,
    "scatter": climate.scatter,
    "windows": climate.windows,
    "device_energy": climate.device_energy,
}


def draw_plots(
    plots: Mapping[str, Callable[[Subject], Figure | None]], subject: Subject, folder: Path
) -> None:
    for name, plot in plots.items():
        if figure := plot(subject):
            save(figure, folder / f"{name}.png")
