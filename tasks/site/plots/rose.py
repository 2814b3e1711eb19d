"""Where the waves come from: all sea states, and the storms with each sector's return value."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from evcore.core.arrays import Floats
from evcore.design.sectors import sector_of
from tasks.plotting.page import COLOURS, add_legend, page
from tasks.site.parts import Part
from tasks.site.study import Study

_PETALS = 16
_POINTS = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"]
_LEGEND_BELOW = {"place": "upper center", "bbox_to_anchor": (0.5, -0.07)}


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
