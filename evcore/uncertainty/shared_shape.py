"""Add a shared shape's own uncertainty to an interval."""

import numpy as np
from scipy.special import ndtri, stdtrit

from evcore.core.arrays import Floats
from evcore.estimation.compiled.fitted import CompiledFit
from evcore.estimation.compiled.shared_shape import with_shape
from evcore.kernels.likelihood import SHAPE


def widen_for_shape(
    fitted: CompiledFit, value: Floats, limits: Floats, targets: Floats, month: int | None, confidence: float
) -> Floats:
    """Limits (cell, target, 2) that took the shared shape as known, with its own doubt added.

    The two errors add in squares on each side: a fit at a given shape says nothing of the shape's error.
    """
    if fitted.shared is None:
        return limits
    shared, share = fitted.shared, (1 + confidence) / 2
    # The cell's true shape may lie as far from the mean as its neighbours' do.
    reach = np.hypot(stdtrit(shared.freedom, share) * shared.error, ndtri(share) * shared.spread)
    # From the bound, where the mean lies beyond it: else both ends could fall on the bound.
    centre = fitted.coefficients[:, SHAPE]
    ends = (np.clip(centre + side * reach, *fitted.model.shape_bounds) for side in (-1, 1))
    one, other = (with_shape(fitted, end).levels(targets, month) - value for end in ends)
    down, up = np.minimum(np.minimum(one, other), 0), np.maximum(np.maximum(one, other), 0)
    widened = np.stack(
        [value - np.hypot(limits[..., 0] - value, down), value + np.hypot(limits[..., 1] - value, up)],
        axis=-1,
    )
    return np.where(np.isfinite(shared.shape)[:, None, None], widened, limits)
