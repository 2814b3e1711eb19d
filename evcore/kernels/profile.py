"""Profile-likelihood limits of a return level, for stationary and seasonal models alike.

The level is no coefficient of a seasonal model, so the likelihood is maximised on the surface where the
level is constant: a Newton step along the surface, then a slide back onto it.
"""

import math
from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.compiler import helper, kernel, merged
from evcore.kernels.levels import intensity_derivatives, level_from, solve_level
from evcore.kernels.likelihood import (
    N_PREDICTORS,
    SHAPE,
    Cell,
    Structure,
    objective,
    season_predictors,
    select_cell,
)
from evcore.kernels.linear import assign, damped_solve, dot
from evcore.kernels.memory import on_stack
from evcore.kernels.newton import MAX_HALVINGS, MAX_STEPS, advance, longest_step, newton_step

# The last Newton step of each search is taken unchecked, and leaves an error of about its square.
_INNER_TOLERANCE = 1e-4
_LAST_STEP = 0.02


class Surface(NamedTuple):
    weights: Floats
    target: float
    slide: Floats  # the cheapest way to raise the level by one unit with shapes held
    tolerance: float  # in units of the level


@helper
def _slide_to(structure: Structure, free: Ints, surface: Surface, level: float, coefficients: Floats) -> bool:
    """Move `coefficients` along the slide until they give `level`, by the secant method."""
    move = previous = 0.0
    predictors = on_stack((N_PREDICTORS, surface.weights.size), np.float64)
    for attempt in range(40):
        season_predictors(structure, coefficients, predictors)
        miss = level - level_from(predictors, surface.weights, surface.target, level)
        if abs(miss) < surface.tolerance:
            return True
        slope = (previous - miss) / move if attempt else 1.0
        if not 0 < slope < math.inf:
            return False
        move, previous = miss / slope, miss
        for i in range(free.size):
            coefficients[free[i]] += move * surface.slide[i]
    return False


@helper
def _minimise_at(
    structure: Structure, cell: Cell, surface: Surface, level: float, coefficients: Floats
) -> tuple[float, float]:
    """The least objective that gives `level`, and its derivative by the level; NaN on failure."""
    free, n = cell.free, cell.free.size
    gradient, normal = on_stack((n,), np.float64), on_stack((n,), np.float64)
    step, bend = on_stack((n,), np.float64), on_stack((n,), np.float64)
    hessian, curvature = on_stack((n, n), np.float64), on_stack((n, n), np.float64)
    trial = on_stack(coefficients.shape, np.float64)
    if not _slide_to(structure, free, surface, level, coefficients):
        return math.nan, math.nan
    value = objective(structure, cell, coefficients, gradient, hessian)
    if not math.isfinite(value):
        return math.nan, math.nan
    for _ in range(MAX_STEPS):
        fall = intensity_derivatives(structure, free, coefficients, surface.weights, level, normal, curvature)
        along = dot(normal, surface.slide)
        multiplier = -dot(gradient, surface.slide) / along
        for i in range(n):
            gradient[i] += multiplier * normal[i]
            normal[i] /= along
            for j in range(n):
                hessian[i, j] += multiplier * curvature[i, j]
            bend[i] = dot(hessian[i], surface.slide)
        # Project the Lagrangian's Hessian onto the surface, and make it stiff across it.
        across = dot(bend, surface.slide)
        across += abs(across)
        for i in range(n):
            for j in range(n):
                hessian[i, j] += (across * normal[i] - bend[i]) * normal[j] - normal[i] * bend[j]
                hessian[i, j] += normal[i] * normal[j] * (1e-7 / surface.tolerance) ** 2
        decrement, damping = newton_step(structure, free, coefficients, gradient, hessian, step)
        if not math.isfinite(damping + decrement):
            break
        if decrement < _INNER_TOLERANCE:
            return value - decrement / 2, -multiplier * fall
        length = longest_step(structure, free, coefficients, step)
        trial_value = math.inf
        for _halving in range(MAX_HALVINGS):
            advance(structure, free, coefficients, step, length, trial)
            if _slide_to(structure, free, surface, level, trial):
                trial_value = objective(structure, cell, trial, gradient, hessian)
                if trial_value < value + 1e-7:
                    break
            length /= 2
        if not trial_value < value + 1e-7:
            break
        assign(coefficients, trial)
        value = trial_value
    return math.nan, math.nan


@merged
def _limit(
    structure: Structure,
    cell: Cell,
    surface: Surface,
    best: Floats,
    least: float,
    estimate: float,
    path: Floats,
    reach: float,
    quantile: float,
    current: Floats,
    trial: Floats,
) -> float:
    """Walk from the estimate, first by `reach`, until the root of the deviance is `quantile`.

    The coefficients first follow `path`. `current` is left with them there, and `trial` is working space.
    """
    assign(current, best)
    at = inside = 0.0  # distances from the estimate, in units of `reach`
    outside, distance = math.inf, 1.0
    for _ in range(MAX_STEPS):
        advance(structure, cell.free, current, path, (at - distance) * reach, trial)
        value, slope = _minimise_at(structure, cell, surface, estimate + distance * reach, trial)
        if math.isnan(value):
            distance = (at + distance) / 2
            if abs(distance - at) < 1e-6:
                break
            for i in range(path.size):
                path[i] /= 2
            continue
        for i in range(path.size):
            path[i] = (trial[cell.free[i]] - current[cell.free[i]]) / ((distance - at) * reach)
        assign(current, trial)
        at = distance
        root = math.sqrt(2 * max(value - least, 0.0))
        distance = at + (quantile - root) * root / (slope * reach)
        if abs(root - quantile) < _LAST_STEP and abs(distance - at) < _LAST_STEP * at:
            return estimate + distance * reach
        if root < quantile:
            inside = at
        else:
            outside = at
        if outside - inside < 1e-7:
            return estimate + at * reach
        if not inside < distance < min(outside, 3 * at):
            distance = min((inside + outside) / 2, 3 * at)
    return math.nan


@helper
def _cheapest_rise(hessian: Floats, rise: Floats, held: Bools, direction: Floats) -> float:
    """Fill in the direction that raises the level by one unit at least cost; return the level's variance."""
    if not math.isfinite(damped_solve(hessian, rise, held, direction)):
        return math.nan
    variance = dot(rise, direction)
    for i in range(direction.size):
        direction[i] /= variance
    return variance


@kernel
def profile_batch(
    structure: Structure,
    values: Floats,
    season: Ints,
    weight: Floats,
    elapsed: Floats,
    exposure: Floats,
    free: Bools,
    coefficients: Floats,
    weights: Floats,
    targets: Floats,
    quantile: float,
) -> Floats:
    """Lower and upper limits as (cell, target, 2); NaN where none was found."""
    limits = np.empty((values.shape[0], targets.size, 2))
    reached, predictors = np.empty((2, coefficients.shape[1])), np.empty((N_PREDICTORS, weights.shape[1]))
    trial = np.empty(coefficients.shape[1])
    for c in range(values.shape[0]):
        cell = select_cell(values[c], season[c], weight[c], elapsed[c], exposure[c], free[c])
        best, n = coefficients[c], cell.free.size
        rise, slide, tangent, path = np.empty(n), np.empty(n), np.empty(n), np.empty(n)
        hessian, unused = np.empty((n, n)), np.empty((n, n))
        shapes, pinned = np.zeros(n, np.bool_), np.zeros(n, np.bool_)
        for i in range(n):
            p = cell.free[i]
            shapes[i] = structure.predictor[p] == SHAPE
            pinned[i] = not structure.lower[p] < best[p] < structure.upper[p]
        least = objective(structure, cell, best, rise, hessian)
        for t in range(targets.size):
            season_predictors(structure, best, predictors)
            estimate = solve_level(predictors, weights[c], targets[t])
            fall = intensity_derivatives(structure, cell.free, best, weights[c], estimate, rise, unused)
            for i in range(n):
                rise[i] /= fall
            tolerance = 1e-8 * math.sqrt(_cheapest_rise(hessian, rise, shapes, slide))
            error = math.sqrt(_cheapest_rise(hessian, rise, pinned, tangent))
            surface = Surface(weights[c], targets[t], slide, tolerance)
            for side in range(2):
                reach = quantile * error * (1.2 if side else -0.85)  # profiles lean upwards
                assign(path, tangent)
                if t > 0 and math.isfinite(limits[c, t - 1, side]):
                    # The coefficients at the last return period's limit are nearly those at this one's.
                    season_predictors(structure, reached[side], predictors)
                    there = solve_level(predictors, weights[c], targets[t])
                    if 0.6 < (there - estimate) / reach < 3:
                        reach = there - estimate
                        for i in range(n):
                            path[i] = (reached[side, cell.free[i]] - best[cell.free[i]]) / reach
                limits[c, t, side] = _limit(
                    structure,
                    cell,
                    surface,
                    best,
                    least,
                    estimate,
                    path,
                    reach,
                    quantile,
                    reached[side],
                    trial,
                )
    return limits
