"""One test in many cells, of which some fail by chance."""

import numpy as np

from evcore.core.arrays import Floats

FALSE_DISCOVERY_RATE = 0.05


def adjusted_p_values(p_values: Floats) -> Floats:
    """The false-discovery rate at which each test is significant (Benjamini and Hochberg). NaN is no test."""
    from scipy.stats import false_discovery_control  # slow to import

    adjusted, tested = np.full(p_values.shape, np.nan, p_values.dtype), np.isfinite(p_values)
    if tested.any():
        adjusted[tested] = false_discovery_control(p_values[tested])
    return adjusted
