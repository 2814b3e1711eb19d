"""Move the profile limits of a GPD with a prior to where they miss as often on each side."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.estimation.model import Model

# Mean and shrinkage of the deviance's root for each unit of a profile's lean, and the most lean that counts.
# With these, storms whose shape is drawn from the prior miss as often on each side as the confidence says.
_ROOT_MEAN, _ROOT_SHRINKAGE, _MAX_LEAN = 0.65, 0.13, 0.45


def has_calibration(model: Model) -> bool:
    return model.distribution == "gpd" and model.seasonality == "none" and model.shape_prior is not None


def calibrated(value: Floats, limits: Floats, quantile: float) -> Floats:
    """Profile limits moved up: a fitted GPD's tail is too short more often than too long.

    Through the value and both limits, the level at a root r of the deviance grows as exp(lean r).
    """
    below, above = value - limits[..., 0], limits[..., 1] - value
    with np.errstate(divide="ignore", invalid="ignore"):
        lean = (np.log(above / below) / quantile)[..., None]
        roots = np.array([-quantile, quantile])
        roots = roots + np.minimum(lean, _MAX_LEAN) * (_ROOT_MEAN - _ROOT_SHRINKAGE * roots)
        roots[..., 0] = np.minimum(roots[..., 0], 0)
        moved = value[..., None] + above[..., None] * np.expm1(lean * roots) / np.expm1(lean * quantile)
    return np.where(lean > 0, moved, limits)
