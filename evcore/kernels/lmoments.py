"""Estimates from L-moments (Hosking 1990)."""

import math

import numpy as np

from evcore.core.arrays import Floats
from evcore.kernels.compiler import helper, kernel


@helper
def _sample_lmoments(ordered: Floats) -> tuple[float, float, float]:
    n = 0
    while n < ordered.size and not math.isnan(ordered[n]):
        n += 1
    b0 = b1 = b2 = 0.0
    for i in range(n):
        share = (ordered[i] - ordered[0]) / n
        b0 += share
        b1 += share * i / (n - 1)
        b2 += share * i * (i - 1) / ((n - 1) * (n - 2))
    return ordered[0] + b0, 2 * b1 - b0, 6 * b2 - 6 * b1 + b0


@helper
def _weighted_lmoments(ordered: Floats, weight: Floats) -> tuple[float, float]:
    """The mean, and half the mean distance between two values."""
    total = moment = pairs = distance = 0.0
    for i in range(ordered.size):
        if not math.isnan(ordered[i]):
            pairs += weight[i] * total
            distance += weight[i] * (total * ordered[i] - moment)
            total += weight[i]
            moment += weight[i] * ordered[i]
    return moment / total, distance / pairs / 2


@helper
def _power_growth(base: float, shape: float) -> float:
    """(base^shape - 1) / shape"""
    return math.expm1(shape * math.log(base)) / shape if shape != 0 else math.log(base)


@helper
def _gev_shape(skewness: float, lower: float, upper: float) -> float:
    low, high = lower, upper
    while high - low > 1e-12:
        middle = (low + high) / 2
        if 2 * _power_growth(3.0, middle) / _power_growth(2.0, middle) - 3 < skewness:
            low = middle
        else:
            high = middle
    return upper if high == upper else low


@kernel
def lmoment_batch(ordered: Floats, weight: Floats, maxima: bool, lower: float, upper: float) -> Floats:
    """Location, scale and shape of each row, sorted with NaN last: a GEV, or a GPD of excesses.

    The shape is held within its bounds, and the other two then match the lower moments.
    """
    parameters = np.zeros((ordered.shape[0], 3))
    for c in range(ordered.shape[0]):
        if maxima:
            mean, spread, third = _sample_lmoments(ordered[c])
            shape = _gev_shape(third / spread, lower, upper)
            gamma = math.gamma(1 - shape)
            scale = spread / (_power_growth(2.0, shape) * gamma)
            offset = (gamma - 1) / shape if abs(shape) > 1e-8 else np.euler_gamma
            parameters[c, 0] = mean - scale * offset
        else:
            mean, spread = _weighted_lmoments(ordered[c], weight[c])
            shape = min(max(2 - mean / spread, lower), upper)
            scale = mean * (1 - shape)
        parameters[c, 1] = scale
        parameters[c, 2] = shape
    return parameters
