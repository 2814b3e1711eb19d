"""Write the tables, plots and report of a set of records. For minima, the axis of levels is turned."""

from collections.abc import Callable
from dataclasses import asdict
from importlib.metadata import version
from itertools import cycle, product
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from evcore.extremes.distributions import Ranked
from evcore.extremes.threshold_plots import mean_residual_life
from tasks.io.writers.folders import replacing_files
from tasks.io.writers.spreadsheets import write_csv
from tasks.plotting.canvas import save
from tasks.plotting.charts import (
    COLOURS,
    MEAN_EXCESS_TITLE,
    add_legend,
    draw_against_threshold,
    draw_rates,
    label_values,
    page,
    title_panel,
)
from tasks.record.study import RecordStudy
from tasks.store.findings import findings_entry
from tasks.store.stored import ReportWriter, finish_folder

_SIZE = (5.6, 3.8)
_PAPER_PERCENTS = np.array([90, 50, 10, 1, 0.01])
_MAX_POINTS = 1500
_MIN_ABOVE = 10

_MANIFEST = "record.json"


def _styles(study: RecordStudy) -> dict[str, dict[str, Any]]:
    looks = ({"linestyle": line, "color": colour} for line, colour in product(("-", "--", ":"), COLOURS))
    return dict(zip(study.analysis.maxima, cycle(looks)))


def _label_levels(axes: Axes, study: RecordStudy, y: str) -> None:
    label_values(axes, y, study.signal.label)
    axes.xaxis.set_inverted(study.analysis.options.minima)
    axes.locator_params("x", nbins=6)


def methods(study: RecordStudy) -> Figure:
    analysis, styles = study.analysis, _styles(study)
    figure, (axes,) = page(f"{study.signal.label}: {study.title}", size=_SIZE)
    chances = -np.expm1(-np.geomspace(1e-3, 4, 80))
    for name, maximum in analysis.maxima.items():
        if maximum.ok:
            axes.plot(maximum.quantile(1 - chances), chances, label=name, linewidth=1.3, **styles[name])
    if np.allclose(analysis.records.lengths, analysis.duration, rtol=0.01):
        seen = Ranked.of(np.array([[signal.max() for signal in analysis.records.signals]]))
        levels = analysis.options.sign * seen.values[0]
        axes.plot(levels, np.exp(-seen.hazards()[0]), "o", color="0.15", markersize=3.5, label="Records")
    if study.level is not None and np.prod(np.subtract(axes.get_xlim(), study.level)) < 0:
        axes.axvline(study.level, color="0.3", linewidth=1, label="Level")
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter("{x:g}")
    _label_levels(axes, study, "Probability of passing")
    add_legend(axes, "upper right")
    return figure


def weibull_paper(study: RecordStudy) -> Figure:
    analysis, mean, styles = study.analysis, study.analysis.records.mean, _styles(study)
    figure, (axes,) = page(f"{study.signal.label}: peaks on Weibull paper", size=_SIZE)
    ranked = Ranked.of(analysis.peaks[None])
    distances, hazards = ranked.values[0] - mean, ranked.hazards()[0]
    shown = distances.size - np.unique(np.geomspace(1, 0.93 * distances.size, _MAX_POINTS).astype(int))
    shown = shown[distances[shown] > 0.02 * distances[-1]]
    axes.plot(distances[shown], hazards[shown], "o", color="0.35", markersize=2.5, label="Peaks")
    along = np.geomspace(hazards[shown].min(), hazards[-1] + 1, 200)
    for name, fit in analysis.fits.items():
        levels = fit.exceeded_with(np.exp(-along))
        own = levels > max(fit.threshold, mean + distances[shown].min())
        axes.plot(levels[own] - mean, along[own], label=name, linewidth=1.3, **styles[name])
    axes.set(xscale="log", yscale="log")
    axes.set_yticks(-np.log(_PAPER_PERCENTS / 100), [f"{percent:g}" for percent in _PAPER_PERCENTS])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter("{x:g}")
    label_values(axes, "Peaks beyond (%)", "Distance from the mean")
    add_legend(axes)
    return figure


def mean_excess(study: RecordStudy) -> Figure:
    analysis, peaks, sign = study.analysis, study.analysis.peaks, study.analysis.options.sign
    figure, (axes,) = page(f"{study.signal.label}: mean excess", size=_SIZE)
    life = mean_residual_life(peaks, np.linspace(peaks[peaks.size // 20], peaks[-_MIN_ABOVE], 100))
    draw_against_threshold(axes, sign * life.threshold, life.mean_excess, sign * analysis.threshold, 0.95)
    _label_levels(axes, study, "Mean excess of the peaks")
    title_panel(axes, MEAN_EXCESS_TITLE)
    return figure


def exceedance_rates(study: RecordStudy) -> Figure:
    analysis, duration = study.analysis, study.analysis.duration
    figure, (axes,) = page(f"{study.signal.label}: ACER", size=_SIZE)
    draw_rates(
        axes,
        analysis.rates.values(),
        analysis.tail,
        rarest=0.01 / duration,
        per=duration,
        sign=analysis.options.sign,
    )
    _label_levels(axes, study, "Exceedances in the duration")
    return figure


def trace(study: RecordStudy) -> Figure:
    """As the range within each pixel, so that no peak is lost."""
    sign = study.analysis.options.sign
    seed = max(study.signal.seeds, key=lambda each: (sign * each.values).max())
    figure, (axes,) = page(seed.path.name, size=_SIZE)
    starts = np.unique(np.linspace(0, seed.values.size - 1, _MAX_POINTS).astype(int))
    ends = np.column_stack([end.reduceat(seed.values, starts) for end in (np.minimum, np.maximum)])
    axes.plot(np.repeat(starts * seed.step, 2), ends.ravel(), color=COLOURS[0], linewidth=0.5)
    axes.axhline(
        study.analysis.headline.most_probable, color=COLOURS[1], linestyle="--", label="Most probable"
    )
    label_values(axes, study.signal.label, "Time (s)")
    add_legend(axes, "upper left" if sign < 0 else "lower left")
    return figure


PLOTS: dict[str, Callable[[RecordStudy], Figure]] = {
    "methods": methods,
    "weibull_paper": weibull_paper,
    "mean_excess": mean_excess,
    "acer": exceedance_rates,
    "trace": trace,
}


def write_records(study: RecordStudy, folder: Path, write_report: ReportWriter) -> None:
    """They replace an earlier study's files, and touch nothing else."""
    analysis = study.analysis
    with replacing_files(folder, _MANIFEST) as draft:
        for name, table in study.tables().items():
            write_csv(draft / f"{name}.csv", table)
        for name, plot in PLOTS.items():
            save(plot(study), draft / f"{name}.png")
        manifest = {
            "stormatlas": version("stormatlas"),
            "name": study.signal.label,
            "title": study.title,
            "inputs": [str(seed.path) for seed in study.signal.seeds],
            "options": asdict(analysis.options) | {"duration": analysis.duration},
            "level": study.level,
            "headline": analysis.headline.method,
            "deviation": analysis.records.deviation,
            "notes": study.notes,
            **findings_entry(study.findings),
        }
        finish_folder(draft, _MANIFEST, manifest, write_report)
