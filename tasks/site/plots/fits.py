"""Each method's fit against the site's own extremes."""

import calendar

import numpy as np
from matplotlib.figure import Figure

from evcore.analysis.method import Method
from evcore.diagnostics.probability_paper import quantile_pairs
from tasks.plotting.page import COLOURS, add_legend, label_values, page, title_panel
from tasks.plotting.paper import draw_return_levels
from tasks.site.study import Study

_SAMPLES = {
    "annual": "Annual maxima",
    "monthly": "Monthly maxima",
    "weekly": "Weekly maxima",
    "storms": "Storm peaks",
    "all": "All values",
}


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
