"""The plots of a site's everyday climate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from evcore.climate.statistics import PERCENTILES
from evcore.core.arrays import Floats
from evcore.core.quantities import HS, PERIODS
from tasks.configuration.section import MONTH_NAMES
from tasks.pipeline.sites.climate import ALL_YEAR, SiteClimate
from tasks.plotting.charts import COLOURS, add_legend, label_values, page, title_panel

_MONTHS = np.arange(1, 13)
_MAX_WINDOWS = 2 * len(COLOURS)


def _by_month(table: pd.DataFrame, column: str) -> Floats:
    return np.array(table[column][:12], np.float64)


def _month_axis(axes: Axes, label: str) -> None:
    axes.set_xticks(_MONTHS, [name[0] for name in MONTH_NAMES])
    axes.set(xlim=(0.5, 12.5), ylim=(min(axes.get_ylim()[0], 0), None))
    label_values(axes, label)


def statistics(climate: SiteClimate) -> Figure:
    record, table, (power, units) = climate.record, climate.statistics, climate.power_label
    figure, panels = page(f"{record.name}: the climate by month", 1 + (power in table))
    for percentile, shade in zip(PERCENTILES, (0.35, 0.55, 0.75, 1), strict=True):
        panels[0].plot(
            _MONTHS,
            _by_month(table, f"percentile_{percentile}"),
            ".-",
            color=COLOURS[0],
            alpha=shade,
            label=f"{percentile} %",
        )
    panels[0].plot(_MONTHS, _by_month(table, "mean"), "o-", color=COLOURS[1], markersize=4, label="Mean")
    panels[0].margins(y=0.25)
    _month_axis(panels[0], record.quantity.axis_label)
    add_legend(panels[0], "upper center", ncols=5, columnspacing=0.8, handlelength=1.3)
    for axes in panels[1:]:
        axes.bar(_MONTHS, _by_month(table, power), color=COLOURS[0])
        _month_axis(axes, f"Mean {power.replace('_', ' ')} ({units})")
    return figure


def exceedance(climate: SiteClimate) -> Figure:
    figure, (axes,) = page(f"{climate.record.name}: time at or above each level", size=(5.8, 3.4))
    table, means = climate.exceedance, _by_month(climate.statistics, "mean")
    curves = {ALL_YEAR: "All year"} | {
        str(m + 1): MONTH_NAMES[m] for m in (int(np.nanargmax(means)), int(np.nanargmin(means)))
    }
    for (column, label), colour in zip(curves.items(), COLOURS, strict=False):
        shares = table[column]
        axes.plot(
            table["level"],
            np.where(shares > 1e-9, shares, np.nan),
            ".-",
            color=colour,
            label=label,
        )
    axes.set_yscale("log")
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}")
    label_values(axes, "Share of the time (%)", climate.record.quantity.axis_label)
    add_legend(axes, "upper right")
    return figure


def scatter(climate: SiteClimate) -> Figure | None:
    shown = [
        (variable, each, title, values)
        for variable, each in climate.scatters.items()
        for title, values in [("Hours a year", each.hours), ("Energy a year (MWh/m)", each.energy)]
        if values is not None and values.any()
    ]
    if not shown:
        return None
    figure, panels = page(f"{climate.record.name}: scatter tables", len(shown))
    for axes, (variable, each, title, values) in zip(panels, shown, strict=True):
        count = values.shape[1]
        across = np.arange(count + 1) * each.width - each.width / 2 * (variable == "direction")
        mesh = axes.pcolormesh(
            across,
            np.arange(len(values) + 1) * each.hs_step,
            np.where(values > 0, values, np.nan),
            cmap="YlGnBu",
            vmin=0,
        )
        figure.colorbar(mesh, ax=axes, pad=0.02).ax.tick_params(labelsize=8)
        kind = climate.record.period_kind
        label_values(
            axes, HS.axis_label, PERIODS[kind].axis_label if variable == "period" and kind else "From (°)"
        )
        if variable == "direction":
            axes.set_xticks([0, 90, 180, 270], ["N", "E", "S", "W"])
        title_panel(axes, title)
    return figure


def windows(climate: SiteClimate) -> Figure | None:
    if not (shown := list(climate.windows.items())[:_MAX_WINDOWS]):
        return None
    figure, panels = page(
        f"{climate.record.name}: weather windows", 2, legend_inches=0.2 * ((len(shown) + 1) // 2)
    )
    for number, (name, table) in enumerate(shown):
        style: dict[str, Any] = {
            "color": COLOURS[number % len(COLOURS)],
            "linestyle": "--" if number >= len(COLOURS) else "-",
        }
        panels[0].plot(_MONTHS, _by_month(table, "chance"), marker=".", label=name.lstrip("_"), **style)
        panels[1].plot(_MONTHS, _by_month(table, "wait_hours_90") / 24, marker=".", **style)
    _month_axis(panels[0], "Chance of a start at once")
    _month_axis(panels[1], "P90 wait (days)")
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, 0))
    add_legend(panels[0], "upper center", bbox_to_anchor=(1.1, -0.12), ncols=2)
    return figure


def device_energy(climate: SiteClimate) -> Figure | None:
    if climate.device.empty:
        return None
    figure, (axes,) = page(f"{climate.record.name}: the device's yield", size=(5.8, 3.4))
    axes.bar(_MONTHS, _by_month(climate.device, "energy_mwh"), color=COLOURS[0])
    _month_axis(axes, "Mean energy (MWh)")
    return figure


CLIMATE_PLOTS: dict[str, Callable[[SiteClimate], Figure | None]] = {
    "statistics": statistics,
    "exceedance": exceedance,
    "scatter": scatter,
    "windows": windows,
    "device_energy": device_energy,
}
