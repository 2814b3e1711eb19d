"""The plot of a ready sample's fit."""

from pathlib import Path

from tasks.plotting.page import page, save, title_panel
from tasks.plotting.paper import draw_return_levels, probability_paper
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
        intensities, curve = answer.curve()
        draw_return_levels(
            axes,
            fitted,
            intensities,
            (curve.value[0], curve.lower[0], curve.upper[0]),
            confidence=spec.confidence,
            definition=spec.definition,
            label=label,
            sample_label="Sample",
        )
        title_panel(axes, "Return levels")
    path.parent.mkdir(parents=True, exist_ok=True)
    save(figure, path)
