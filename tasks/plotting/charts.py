"""Charts: a page of panels under a heading, and those that several commands draw."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from evcore.core.arrays import Floats, Ints
from evcore.core.return_periods import Definition, intensities
from evcore.extremes.acer import Rates, Tail
from evcore.extremes.distributions import complement
from evcore.extremes.fitted import Fit
from evcore.extremes.tail_checks import observed_intensities, paper_points
from evcore.extremes.threshold_plots import Band
from tasks.plotting.canvas import save
from tasks.plotting.lettering import letter

# Apart for colour-blind readers too.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")

_DPI = 130
_LEFT, _RIGHT, _BELOW, _ABOVE, _HEADING = 0.75, 0.25, 0.65, 0.4, 0.4  # inches

_TICK_YEARS = np.array([1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000, 100_000])
# By preference, since they crowd each other on some papers.
_TICK_PERCENTS = np.array([50, 90, 99, 10, 99.9, 99.99, 99.999, 99.9999, 1, 75, 95, 25, 98, 99.5])
_TICK_GAP = 0.07  # of the axis

MEAN_EXCESS_TITLE = "A straight line from where a GPD holds"

_WIDEST_BAND = 10  # upper edge over lower

_STYLES = (("#7a7a7a", "o"), ("#0072b2", "s"), ("#d55e00", "^"))  # apart for colour-blind readers too
_MARKED_PERCENTILES = (50, 90, 99, 99.9)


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


def draw_against_threshold(axes: Axes, levels: Floats, band: Band, in_use: float, confidence: float) -> None:
    interval = f"{confidence * 100:g} % interval"
    axes.fill_between(
        levels, band.lower, band.upper, color=COLOURS[0], alpha=0.18, linewidth=0, label=interval
    )
    axes.plot(levels, band.estimate, color=COLOURS[0])
    if np.isfinite(in_use):
        axes.axvline(in_use, color=COLOURS[1], linestyle="--", label="Threshold in use")
    add_legend(axes, "best")


def draw_rates(
    axes: Axes, orders: Iterable[Rates], tail: Tail | None, *, rarest: float, per: float = 1.0, sign: int = 1
) -> None:
    """The rates are shown times `per`, and the fit runs on to the rate `rarest`."""
    for rates, colour in zip(orders, cycle(COLOURS)):
        seen = rates.total > 0
        levels, label = sign * rates.levels[seen], f"Order {rates.order}"
        axes.plot(levels, per * rates.rate[seen], color=colour, linewidth=1, label=label)
        if tail and rates is tail.rates:
            lower, upper = (per * edge[seen] for edge in rates.band)
            # A lower edge near zero would run off the logarithmic axis.
            upper = np.where(lower > upper / _WIDEST_BAND, upper, np.nan)
            axes.fill_between(
                levels, lower, upper, color=colour, alpha=0.2, linewidth=0, label="Its 95 % band"
            )
    if tail:
        used = tail.rates.rate[(tail.rates.levels >= tail.marker) & (tail.rates.total > 0)]
        rate = np.geomspace(used.max(), min(rarest, used.min()), 60)
        axes.plot(
            sign * tail.level(rate), per * rate, "--", color="0.1", label=f"Fit to order {tail.rates.order}"
        )
        limits = axes.plot(sign * tail.limits(rate).T, per * rate, ":", color="0.4", linewidth=1)
        limits[0].set_label("The fit's 95 % interval")
    axes.set_yscale("log")
    axes.yaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_major_formatter("{x:g}")
    add_legend(axes, "upper right")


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
