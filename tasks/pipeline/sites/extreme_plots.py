"""The plots of a site's extremes. Each gives a figure, or None where the study lacks its subject."""

import calendar
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evcore.analysis.method import Method
from evcore.core.arrays import Floats
from evcore.core.quantities import HS, PERIODS, WIND_SPEED
from evcore.design.sectors import sector_of
from evcore.extremes import threshold_plots as diagnostics
from evcore.extremes.sampling.sample import unround
from evcore.extremes.tail_checks import quantile_pairs
from evcore.extremes.threshold_plots import Band
from evcore.joint import steepness_limit
from tasks.pipeline.sites.contours import Joint
from tasks.pipeline.sites.design_basis import Part
from tasks.pipeline.sites.study import Study
from tasks.plotting.charts import (
    COLOURS,
    MEAN_EXCESS_TITLE,
    add_legend,
    draw_against_threshold,
    draw_rates,
    draw_return_levels,
    label_values,
    page,
    title_panel,
)

_SAMPLES = {
    "annual": "Annual maxima",
    "monthly": "Monthly maxima",
    "weekly": "Weekly maxima",
    "storms": "Storm peaks",
    "all": "All values",
}

_MIN_STORMS = 12

_DOTS = 260  # across the scatter

_PETALS = 16
_POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
_LEGEND_BELOW = {"place": "upper center", "bbox_to_anchor": (0.5, -0.07)}


def return_levels(study: Study) -> Figure | None:
    fits = [each for each in study.extremes.by_method if each.ok]
    if not fits:
        return None
    figure, panels = page(f"{study.record.name}: return levels", len(fits))
    curves = [each.curve() for each in fits]
    values = np.concatenate([curve.value for curve in curves])
    low, high = np.nanmin(values), max(np.nanmax(values), np.nanmax(study.record.values))
    for axes, extremes, curve in zip(panels, fits, curves, strict=True):
        draw_return_levels(
            axes,
            extremes.fitted,
            curve.intensity,
            (curve.value, curve.lower, curve.upper),
            confidence=extremes.spec.confidence,
            definition=extremes.spec.definition,
            label=study.record.quantity.axis_label,
            sample_label=_SAMPLES[extremes.method.sample],
        )
        # One scale for all, so that the methods can be compared by eye.
        axes.set_ylim(low - 0.08 * (high - low), high + 0.25 * (high - low))
        title_panel(axes, extremes.name)
    return figure


def quantiles(study: Study) -> Figure | None:
    fits = [each for each in study.extremes.by_method if each.ok]
    if not fits:
        return None
    figure, panels = page(f"{study.record.name}: sample against model", len(fits), (3.4, 3.4))
    for axes, extremes in zip(panels, fits, strict=True):
        model, sample = quantile_pairs(extremes.fitted)
        axes.axline((model[0], model[0]), slope=1, color=COLOURS[0], linewidth=1)
        axes.plot(model, sample, "o", color="0.15", markersize=3)
        limits = (min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1]))
        axes.set(xlim=limits, ylim=limits)
        seasonal = extremes.method.model.seasonality != "none"
        scale = "standardised by season" if seasonal else study.record.quantity.axis_label
        label_values(axes, f"Sample, {scale}", f"Model, {scale}")
        p_value = extremes.results["fit_p_value"].item()
        title_panel(axes, extremes.name + (f", p = {p_value:.2g}" if np.isfinite(p_value) else ""))
    return figure


def seasons(study: Study) -> Figure:
    record, period = study.record, study.settings.headline_period
    figure, (axes,) = page(f"{record.name}: seasons", size=(7, 4))
    maxima = record.summary(Method(sample="monthly")).maxima(Method(sample="monthly")).values[0]
    months = np.arange(1, 13)
    by_year = np.linspace(-0.25, 0.25, len(maxima))[:, None]
    axes.plot(
        (months + by_year).ravel(), maxima.ravel(), "o", color="0.55", markersize=2.5, label="Monthly maxima"
    )
    seasonal = [each for each in study.extremes.by_method if each.ok and each.method.model.gives_months]
    for number, extremes in enumerate(seasonal):
        at, colour = extremes.spec.return_periods.index(period), COLOURS[number % len(COLOURS)]
        label = f"{period:g}-year value, {extremes.name}"
        axes.plot(
            months,
            extremes.results["monthly_return_value"].values[at],
            "o-",
            color=colour,
            markersize=4,
            label=label,
        )
        axes.axhline(extremes.results["return_value"].values[at], color=colour, linestyle="--", linewidth=1)
    if seasonal:
        axes.plot([], [], "--", color="0.3", linewidth=1, label="All year")
    low, high = min(axes.get_ylim()[0], 0), axes.get_ylim()[1]
    axes.set_xticks(months, calendar.month_abbr[1:])
    axes.set(xlim=(0.5, 12.5), ylim=(low, high + 0.17 * (high - low)))
    label_values(axes, record.quantity.axis_label)
    add_legend(axes, "upper center", ncols=2)
    return figure


def _peaks_and_levels(study: Study) -> tuple[Floats, Floats] | None:
    peaks = np.sort(unround(study.storms.lower_peaks[None])[0])  # ties would draw a saw
    if peaks.size < 2 * _MIN_STORMS or peaks[0] >= peaks[-_MIN_STORMS - 1]:
        return None
    return peaks, np.linspace(peaks[0], peaks[-_MIN_STORMS - 1], 50)


def _draw(axes: Axes, study: Study, levels: Floats, band: Band, label: str) -> None:
    draw_against_threshold(axes, levels, band, study.storms.threshold, study.settings.confidence)
    label_values(axes, label, f"Threshold of {study.record.quantity.axis_label}")


def mean_residual_life(study: Study) -> Figure | None:
    if not (data := _peaks_and_levels(study)):
        return None
    life = diagnostics.mean_residual_life(*data, confidence=study.settings.confidence)
    figure, (axes,) = page(f"{study.record.name}: mean residual life", size=(6, 3.6))
    _draw(
        axes,
        study,
        life.threshold,
        life.mean_excess,
        f"Mean excess of storm peaks ({study.record.quantity.units})",
    )
    title_panel(axes, MEAN_EXCESS_TITLE)
    return figure


def threshold_stability(study: Study) -> Figure | None:
    if not (data := _peaks_and_levels(study)):
        return None
    stability = diagnostics.parameter_stability(*data, confidence=study.settings.confidence)
    figure, panels = page(f"{study.record.name}: GPD fits by threshold, without a prior", 2)
    scale = f"Scale less shape times threshold ({study.record.quantity.units})"
    for axes, band, label in zip(
        panels, (stability.shape, stability.modified_scale), ("Shape", scale), strict=True
    ):
        _draw(axes, study, stability.threshold, band, label)
        title_panel(axes, "Level from where a GPD holds")
    return figure


def exceedance_rates(study: Study) -> Figure | None:
    if not study.acer:
        return None
    figure, (axes,) = page(f"{study.record.name}: ACER", size=(6, 3.6))
    draw_rates(axes, study.acer.rates, study.acer.tail, rarest=0.5 / max(study.settings.return_periods))
    label_values(axes, "Exceedances a year", study.record.quantity.axis_label)
    return figure


def period_contours(study: Study) -> Figure | None:
    record = study.record
    if record.period is None or record.period_kind is None:
        return None
    return _figure(study, "period", record.period, PERIODS[record.period_kind].axis_label)


def wind_contours(study: Study) -> Figure | None:
    wind = study.record.wind_speed
    return None if wind is None else _figure(study, "wind_speed", wind, WIND_SPEED.axis_label)


def _figure(study: Study, variable: str, x: Floats, label: str) -> Figure | None:
    joints = [joint for joint in study.joints if set(joint.variables) == {"hs", variable}]
    if not joints:
        return None
    kind = {"iform": "I-FORM", "isorm": "I-SORM", "direct": "direct-sampling"}[study.settings.contours.kind]
    figure, panels = page(f"{study.record.name}: {kind} contours", len(joints), (5.8, 4.4), legend_inches=0.6)
    dots = _thinned(x, study.record.values)
    lines = [line.points for joint in joints for line in joint.contours.values()]
    lines += [outer.points for joint in joints for _, outer in joint.bands.values()]
    levels = {period: study.headline.level(period) for period in study.settings.contours.return_periods}
    right = 1.05 * np.nanmax([dots[0].max(), *(points[variable].max() for points in lines)])
    top = 1.08 * np.nanmax([dots[1].max(), *levels.values(), *(points["hs"].max() for points in lines)])
    for axes, joint in zip(panels, joints, strict=True):
        axes.plot(*dots, ".", color="0.6", markersize=2, label="Sea states")
        _draw_contours(axes, joint, variable, levels)
        axes.plot([], [], ":", color="0.3", label=f"Return values, {study.headline.name}")
        if variable == "period" and study.record.period_kind:
            periods = np.linspace(0, right, 100)
            limit = steepness_limit(periods, study.record.period_kind)
            if limit is not None and np.isfinite(limit).any():
                axes.plot(periods, limit, "--", color="0.2", linewidth=0.9, label="Steepness limit")
        axes.set(xlim=(0, right), ylim=(0, top))
        label_values(axes, HS.axis_label, label)
        title_panel(
            axes, joint.name + (f", with {study.settings.confidence * 100:g} % bands" if joint.bands else "")
        )
        # Under the panel, since a contour's top may lie anywhere in it.
        add_legend(axes, "upper center", bbox_to_anchor=(0.5, -0.12), ncols=3)
    return figure


def _draw_contours(axes: Axes, joint: Joint, variable: str, levels: dict[float, float]) -> None:
    for number, (period, line) in enumerate(joint.contours.items()):
        colour = COLOURS[number % len(COLOURS)]
        axes.plot(
            *_closed(line.points, variable), color=colour, linewidth=1.6, label=f"{period:g}-year contour"
        )
        if period in joint.bands:
            inner, outer = (_closed(limit.points, variable) for limit in joint.bands[period])
            axes.fill(*np.concatenate([outer, inner[:, ::-1]], axis=1), color=colour, alpha=0.18, linewidth=0)
        if np.isfinite(levels[period]):
            axes.axhline(levels[period], color=colour, linestyle=":", linewidth=1.2)


def _closed(points: dict[str, Floats], variable: str) -> Floats:
    line = np.array([points[variable], points["hs"]])
    return np.append(line, line[:, :1], axis=1)


def _thinned(x: Floats, y: Floats) -> Floats:
    """One point for each dot's worth of the plane."""
    points = np.array([x, y])[:, np.isfinite(x + y)]
    column, row = (points * _DOTS / points.max(axis=1, keepdims=True)).astype(int)
    return np.asarray(points[:, np.unique(column * (_DOTS + 1) + row, return_index=True)[1]])


def rose(study: Study) -> Figure | None:
    direction = study.record.direction
    if direction is None:
        return None
    sectors = study.basis.parts.by_direction if study.basis else []
    figure, panels = page(
        f"{study.record.name}: where waves come from", 2 if sectors else 1, (4.4, 4.4), polar=True
    )
    axes: Any
    for axes in panels:
        box = axes.get_position()
        axes.set_position((box.x0, box.y0 + 0.07, box.width - 0.04, box.height - 0.1))
        axes.set(theta_zero_location="N", theta_direction=-1)
        axes.set_thetagrids(range(0, 360, 45), _POINTS)
    known = np.isfinite(direction + study.record.values)
    calmest = _draw_states(panels[0], direction[known], study.record.values[known])
    if sectors:
        _draw_storms(panels[1], study, sectors)
    for axes, unit in zip(panels, ("%", "m"), strict=False):
        axes.set_rlabel_position(calmest)
        axes.yaxis.set_major_locator(MaxNLocator(5))
        axes.yaxis.set_major_formatter(f"{{x:g}} {unit}")
    return figure


def _draw_states(axes: Any, direction: Floats, hs: Floats) -> float:
    """Returns a direction with room for labels."""
    petal = sector_of(direction, _PETALS)
    top = float(np.quantile(hs, 0.995))
    lows = [low for low in MaxNLocator(6).tick_values(0, top) if low < top]
    reached = np.zeros(_PETALS)
    for number, (low, high) in enumerate(zip(lows, [*lows[1:], np.inf], strict=True)):
        share = 100 * np.bincount(petal[(hs >= low) & (hs < high)], minlength=_PETALS) / hs.size
        label = f"{low:g} to {high:g} m" if np.isfinite(high) else f"{low:g} m and over"
        colour = colormaps["YlGnBu"](0.2 + 0.8 * number / max(len(lows) - 1, 1))
        axes.bar(
            np.arange(_PETALS) * 2 * np.pi / _PETALS,
            share,
            0.9 * 2 * np.pi / _PETALS,
            reached,
            color=colour,
            label=label,
        )
        reached += share
    axes.set_title("All sea states, by Hs", fontsize=10.5, pad=10)
    add_legend(axes, ncols=3, **_LEGEND_BELOW)
    crowding = sum(np.roll(reached, shift) for shift in (-1, 0, 1))
    return float((2 * np.argmin(np.asarray(crowding)[1::2]) + 1) * 360 / _PETALS)


def _draw_storms(axes: Any, study: Study, sectors: list[Part]) -> None:
    period, direction = study.settings.headline_period, study.record.filled_direction
    assert direction is not None
    at = study.settings.return_periods.index(period)
    whole, width = study.headline.results["return_value"].values[at], 2 * np.pi / len(sectors)
    value, lower, upper = np.array([part.hs[:, at] for part in sectors]).T
    centres = np.arange(len(sectors)) * width
    style = {"facecolor": f"{COLOURS[0]}30", "edgecolor": COLOURS[0]}
    axes.bar(
        centres,
        np.nan_to_num(value),
        width,
        label=f"{period:g}-year Hs by sector" if np.isfinite(value).any() else None,
        **style,
    )
    if (known := np.isfinite(lower + upper)).any():
        axes.vlines(
            centres[known], lower[known], upper[known], COLOURS[0], linewidth=1.2, label="Its interval"
        )
    axes.plot(
        np.linspace(0, 2 * np.pi, 181), np.full(181, whole), "--", color=COLOURS[1], label="All directions"
    )
    axes.plot(
        np.radians(direction[study.storms.steps]),
        study.storms.peaks,
        "o",
        color="0.15",
        markersize=2.5,
        label="Storm peaks",
    )
    axes.set_ylim(0, 1.08 * np.nanmax([whole, *np.minimum(upper, 1.25 * whole), *study.storms.peaks]))
    axes.set_title("Storms", fontsize=10.5, pad=10)
    add_legend(axes, ncols=2, **_LEGEND_BELOW)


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
