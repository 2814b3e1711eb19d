"""Return levels: where the yearly intensity of exceedances, summed over seasons, meets a target.

The intensity is -ln P(annual maximum <= x) = sum of weight * rate * exp(-y(x)).
"""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import helper, kernel, summing
from evcore.kernels.elementary import exp
from evcore.kernels.likelihood import (
    LOCATION,
    LOG_RATE,
    LOG_SCALE,
    N_PREDICTORS,
    N_TERMS,
    SHAPE,
    Structure,
    chain,
    point_terms,
    reduced_value,
    season_predictors,
)
from evcore.kernels.memory import on_stack


@helper
def _season_level(predictors: Floats, s: int, intensity: float) -> float:
    y = predictors[LOG_RATE, s] - math.log(intensity)
    shape = predictors[SHAPE, s]
    z = math.expm1(shape * y) / shape if shape != 0 else y
    return float(predictors[LOCATION, s] + math.exp(predictors[LOG_SCALE, s]) * z)


@summing
def _intensity(predictors: Floats, weights: Floats, level: float) -> tuple[float, float]:
    """And how fast it falls with the level. Seasons whose support the level is outside do not count."""
    total = slope = 0.0
    for s in range(np.uint64(weights.size)):  # without a branch, so that seasons go several at a time
        inverse_scale, shape = exp(-predictors[LOG_SCALE, s]), predictors[SHAPE, s]
        z = (level - predictors[LOCATION, s]) * inverse_scale
        support = 1 + shape * z
        term = weights[s] * exp(predictors[LOG_RATE, s] - reduced_value(z, shape))
        counts = (weights[s] > 0) & (support > 0)
        total += term if counts else 0.0
        slope += term * inverse_scale / support if counts else 0.0
    return total, slope


@helper
def level_from(predictors: Floats, weights: Floats, target: float, guess: float) -> float:
    """One Newton step from a near guess, which is exact as the guess gets there; or else the level itself."""
    total, slope = _intensity(predictors, weights, guess)
    near = target / 2 < total < 2 * target
    for s in range(weights.size):
        near &= guess > predictors[LOCATION, s] or predictors[SHAPE, s] <= 0  # above every lower end
    return (
        guess + math.log(total / target) * total / slope if near else solve_level(predictors, weights, target)
    )


@helper
def solve_level(predictors: Floats, weights: Floats, target: float) -> float:
    n_active = 0
    for weight in weights:
        n_active += weight > 0
    if n_active == 0:
        return math.nan
    # At the answer no season gives more than the target, and one gives at least its share.
    low = high = -math.inf
    for s in range(weights.size):
        if weights[s] > 0:
            low = max(low, _season_level(predictors, s, target / weights[s]))
            high = max(high, _season_level(predictors, s, target / weights[s] / n_active))
    if n_active == 1:
        return low
    level = low
    for _ in range(100):
        total, slope = _intensity(predictors, weights, level)
        miss = math.log(total / target)
        proposal = level + miss * total / slope
        if abs(miss) < 1e-8:
            return proposal
        if miss > 0:
            low = level
        else:
            high = level
        level = proposal if low < proposal <= high else (low + high) / 2
    return level


@helper
def intensity_derivatives(
    structure: Structure,
    free: Ints,
    coefficients: Floats,
    weights: Floats,
    level: float,
    gradient: Floats,
    hessian: Floats,
) -> float:
    """Fill in the intensity's derivatives by the free coefficients; return how fast it falls with level."""
    predictors = on_stack((N_PREDICTORS, weights.size), np.float64)
    terms = on_stack((N_TERMS, weights.size), np.float64)
    season_predictors(structure, coefficients, predictors)
    fall = 0.0
    for s in range(weights.size):
        inverse_scale = exp(-predictors[LOG_SCALE, s])
        z = (level - predictors[LOCATION, s]) * inverse_scale
        if weights[s] > 0 and predictors[SHAPE, s] * z > -1:
            weight = weights[s] * exp(predictors[LOG_RATE, s])
            point = point_terms(z, inverse_scale, predictors[SHAPE, s], 0.0, weight)
            for k in range(3):
                terms[k, s] = terms[11 + k, s] = point[1 + k]
            for k in range(6):
                terms[N_PREDICTORS + k, s] = point[4 + k]
            terms[LOG_RATE, s] = terms[14, s] = point[0]
            fall += point[1]
    chain(structure, free, terms, gradient, hessian)
    return fall


@kernel
def level_batch(structure: Structure, coefficients: Floats, weights: Floats, targets: Floats) -> Floats:
    """Levels as (cell, target)."""
    levels = np.empty((coefficients.shape[0], targets.size))
    predictors = np.empty((N_PREDICTORS, weights.shape[1]))
    for c in range(coefficients.shape[0]):
        season_predictors(structure, coefficients[c], predictors)
        for t in range(targets.size):
            levels[c, t] = solve_level(predictors, weights[c], targets[t])
    return levels


@kernel
def level_gradient_batch(
    structure: Structure, coefficients: Floats, weights: Floats, levels: Floats, every: Ints
) -> Floats:
    """Derivatives of levels by the coefficients `every`, as (cell, target, coefficient)."""
    gradients = np.empty((levels.shape[0], levels.shape[1], every.size))
    hessian = np.empty((every.size, every.size))
    for c in range(levels.shape[0]):
        for t in range(levels.shape[1]):
            gradient = gradients[c, t]
            fall = intensity_derivatives(
                structure, every, coefficients[c], weights[c], levels[c, t], gradient, hessian
            )
            for p in range(every.size):
                gradient[p] /= fall
    return gradients
