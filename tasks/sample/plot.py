"""The plot of a ready sample's fit. It stands apart, since matplotlib takes a fifth of a fit's time."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from evcore.analysis.cells import values_by_spec
from tasks.plotting.canvas import save
from tasks.plotting.charts import draw_return_levels, page, plotted_periods, probability_paper, title_panel
from tasks.sample.answer import Answer


def draw_fit(answer: Answer, name: str, path: Path) -> None:
    fitted, label, spec = answer.fitted, answer.ready.label, answer.settings.spec
    heading = f"{name}: {fitted.model.family.title} " + (
        "fit" if fitted.model.is_bayesian else f"by {fitted.model.estimator}"
    )
    figure, (paper, *others) = page(heading, 1 + answer.ready.has_rate, (4.2, 3.4))
    probability_paper(paper, fitted, label)
    title_panel(paper, "Probability paper")
    for axes in others:
        plotted = replace(
            spec, return_periods=plotted_periods(fitted, spec.return_periods), definition="recurrence"
        )
        curve = values_by_spec(fitted, answer.method, plotted, np.zeros(1, np.int64))
        draw_return_levels(
            axes,
            fitted,
            plotted.intensities,
            (curve.value[0], curve.lower[0], curve.upper[0]),
            confidence=spec.confidence,
            definition=spec.definition,
            label=label,
            sample_label="Sample",
        )
        title_panel(axes, "Return levels")
    path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, path)
