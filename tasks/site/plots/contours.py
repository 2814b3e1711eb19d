"""Contours over the scatter of sea states, a panel for each model."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evcore.core.arrays import Floats
from evcore.core.quantities import HS, PERIODS, WIND_SPEED
from evcore.joint import steepness_limit
from tasks.plotting.page import COLOURS, add_legend, label_values, page, title_panel
from tasks.site.contours import Joint
from tasks.site.study import Study

_DOTS = 260  # across the scatter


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
