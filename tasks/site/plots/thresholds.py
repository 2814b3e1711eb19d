"""How the storms change with the threshold."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from evcore.core.arrays import Floats
from evcore.diagnostics import threshold_plots as diagnostics
from evcore.diagnostics.threshold_plots import Band
from evcore.sampling.rounding import unround
from tasks.plotting.acer import draw_rates
from tasks.plotting.page import label_values, page, title_panel
from tasks.plotting.thresholds import MEAN_EXCESS_TITLE, draw_against_threshold
from tasks.site.study import Study

_MIN_STORMS = 12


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
