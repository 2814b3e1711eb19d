"""Plots of one fit against its sample: on probability paper, and as return levels."""

import numpy as np
from matplotlib.axes import Axes

from evcore.core.arrays import Floats
from evcore.core.return_periods import Definition, intensities
from evcore.diagnostics.probability_paper import observed_intensities, paper_points
from evcore.distributions.families import complement
from evcore.estimation.fitted import Fit
from tasks.plotting.page import COLOURS, add_legend, label_values

_TICK_YEARS = np.array([1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000, 100_000])
# By preference, since they crowd each other on some papers.
_TICK_PERCENTS = np.array([50, 90, 99, 10, 99.9, 99.99, 99.999, 99.9999, 1, 75, 95, 25, 98, 99.5])
_TICK_GAP = 0.07  # of the axis


def probability_paper(axes: Axes, fitted: Fit, label: str) -> None:
    """The fit's own paper, on which it is a straight line."""
    values, standard = paper_points(fitted)
    paper = fitted.unreduced(standard[None])[0]
    margin = 0.05 * np.ptp(paper)
    low, high = paper[0] - margin, paper[-1] + margin
    axes.plot([low, high], [low, high], color=COLOURS[0], label="Fit")
    axes.plot(values, paper, "o", color="0.15", markersize=3, label="Sample")
    hazards = -np.log1p(-_TICK_PERCENTS / 100)
    places = fitted.unreduced(
        (hazards if fitted.sample.kind == "storms" else -np.log(complement(hazards)))[None]
    )
    ticks: dict[float, str] = {}
    for place, percent in zip(places[0].tolist(), _TICK_PERCENTS, strict=True):
        if low <= place <= high and all(abs(place - other) > _TICK_GAP * (high - low) for other in ticks):
            ticks[place] = f"{percent:g}"
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low, high)
    label_values(axes, "Not exceeded (%)", label)
    add_legend(axes)


def plotted_periods(fitted: Fit, return_periods: tuple[float, ...]) -> tuple[float, ...]:
    """From under a year to beyond the longest return period and the record."""
    longest = 2 * max(*return_periods, float(fitted.sample.years_observed[0]))
    return tuple(np.geomspace(0.4, longest, 24).tolist())


def draw_return_levels(
    axes: Axes,
    fitted: Fit,
    intensity: Floats,
    levels: tuple[Floats, Floats, Floats],
    *,
    confidence: float,
    definition: Definition,
    label: str,
    sample_label: str,
) -> None:
    """`levels` are the values and their lower and upper limits, at these yearly intensities."""
    years, (value, lower, upper) = 1 / intensity, levels
    band = f"{confidence * 100:g} % interval"
    axes.fill_between(years, lower, upper, color=COLOURS[0], alpha=0.18, linewidth=0, label=band)
    axes.plot(years, value, color=COLOURS[0], label="Fit")
    observed, rates = observed_intensities(fitted)
    shown = rates * years[0] <= 1
    axes.plot(1 / rates[shown], observed[shown], "o", color="0.15", markersize=3, label=sample_label)
    axes.set_xscale("log")
    axes.set_xticks(1 / intensities(_TICK_YEARS, definition), [f"{t:,}" for t in _TICK_YEARS])
    axes.minorticks_off()
    axes.set_xlim(years[0], years[-1])
    label_values(axes, label, "Return period (years)")
    add_legend(axes)
