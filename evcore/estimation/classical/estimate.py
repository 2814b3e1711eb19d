"""A family's estimated parameters for each row, by the estimator that a model names."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.distributions.families import Shape
from evcore.distributions.law import Law
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.classical.frame import Frame
from evcore.estimation.estimators import ESTIMATORS, load
from evcore.estimation.model import Model


@dataclass(frozen=True)
class Estimate:
    law: Law  # NaN in the rows that failed
    at_bound: Bools  # (row,) whether a shape is
    frame: Frame | None = None
    points: Floats | None = None

    @classmethod
    @np.errstate(all="ignore")
    def at(cls, frame: Frame, points: Floats) -> "Estimate":
        pinned = (points <= frame.bounds[0] + 1e-6) | (points >= frame.bounds[1] - 1e-6)
        at_bound = pinned[:, frame.family.n_parameters - len(frame.shape_bounds) :].any(axis=1)
        return cls(frame.law(points, np.arange(len(points))), np.asarray(at_bound), frame, points)


def _shape_bounds(shape: Shape, model: Model) -> tuple[float, float]:
    lower, upper = model.shape_bounds if model.has_xi else shape.bounds
    if model.estimator == "mle":
        lower = max(lower, shape.bounded_likelihood_from)
    if model.estimator == "moments":
        upper = min(upper, shape.finite_moments_to)
    return min(lower, upper), upper


def frame_for(ranked: Ranked, model: Model, threshold: Floats | None) -> Frame:
    bounds = tuple(_shape_bounds(shape, model) for shape in model.family.shapes)
    start = None if threshold is None else threshold[:, None]
    return Frame.of(model.family, ranked, start, bounds, holding_all=model.estimator == "mle")


@np.errstate(all="ignore")
def estimate(ranked: Ranked, model: Model, threshold: Floats | None = None) -> Estimate:
    """Fit the model's family to each row. Values above a `threshold` (row,) follow its truncated form."""
    found: Estimate = load(ESTIMATORS[model.estimator].search)(ranked, model, threshold)
    return found
