"""A quick estimate of a GPD's shape, where no whole fit is needed."""

import numpy as np

from evcore.core.arrays import Floats


@np.errstate(all="ignore")
def lmoment_shape(excess: Floats) -> Floats:
    """2 - l1 / l2 along the last axis, without bounds. NaN is padding."""
    rising, count = np.sort(excess, axis=-1), np.isfinite(excess).sum(axis=-1, keepdims=True)
    signs = 2 * np.arange(rising.shape[-1]) / (count - 1) - 1
    total = np.nansum(rising, axis=-1)
    # Equal excesses leave only rounding error, of either sign.
    return np.asarray(2 - total / np.maximum(np.nansum(signs * rising, axis=-1), 1e-9 * total))
