"""Maximum likelihood by Newton steps within bounds."""

import math

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.compiler import helper, kernel, merged
from evcore.kernels.likelihood import LOG_SCALE, Cell, Structure, objective, select_cell
from evcore.kernels.linear import assign, damped_solve, dot
from evcore.kernels.memory import on_stack

MAX_STEPS = 150
MAX_HALVINGS = 40
TOLERANCE = 1e-10  # on twice the log-likelihood that is still to gain


@helper
def newton_step(
    structure: Structure, free: Ints, coefficients: Floats, gradient: Floats, hessian: Floats, step: Floats
) -> tuple[float, float]:
    """Fill in the step to subtract, holding coefficients that press on a bound.

    Returns the Newton decrement and the damping that was needed.
    """
    held = on_stack((free.size,), np.bool_)
    push = gradient
    damping = math.inf
    for attempt in range(free.size + 2):
        changed = attempt == 0
        for i in range(free.size):
            p = free[i]
            below = coefficients[p] <= structure.lower[p] and push[i] > 0
            above = coefficients[p] >= structure.upper[p] and push[i] < 0
            if (below or above) and not held[i]:
                held[i] = changed = True
        if not changed:
            break
        damping = damped_solve(hessian, gradient, held, step)
        push = step
    return dot(gradient, step), damping


@helper
def advance(
    structure: Structure, free: Ints, start: Floats, step: Floats, length: float, end: Floats
) -> None:
    """end = start - length * step, clipped to the bounds."""
    assign(end, start)
    for i in range(free.size):
        p = free[i]
        end[p] = min(max(start[p] - length * step[i], structure.lower[p]), structure.upper[p])


@helper
def longest_step(structure: Structure, free: Ints, start: Floats, step: Floats) -> float:
    """The share of a step that ends on the first bound in its way, and keeps scales in reason."""
    length = 1.0
    for i in range(free.size):
        p = free[i]
        room = start[p] - structure.lower[p] if step[i] > 0 else structure.upper[p] - start[p]
        if structure.predictor[p] == LOG_SCALE:
            room = 1.0
        # A hair too far, so that the clip lands exactly on the bound.
        if abs(step[i]) * length > room > 0:
            length = (room + 1e-12) / abs(step[i])
    return length


@merged
def _minimise(structure: Structure, cell: Cell, coefficients: Floats) -> float:
    """Move `coefficients` to a minimum and return the objective there, or NaN."""
    n = cell.free.size
    gradient, step, hessian = np.empty(n), np.empty(n), np.empty((n, n))
    trial = np.empty(coefficients.size)
    value = objective(structure, cell, coefficients, gradient, hessian)
    if not math.isfinite(value):
        return math.nan
    for _ in range(MAX_STEPS):
        decrement, damping = newton_step(structure, cell.free, coefficients, gradient, hessian, step)
        if not math.isfinite(damping):
            return math.nan
        if decrement < TOLERANCE:
            return value if damping == 0 else math.nan
        length = longest_step(structure, cell.free, coefficients, step)
        trial_value = math.inf
        rounding = 1e-13 * (abs(value) + cell.values.size)
        for _halving in range(MAX_HALVINGS):
            advance(structure, cell.free, coefficients, step, length, trial)
            trial_value = objective(structure, cell, trial, gradient, hessian)
            if trial_value <= value - 1e-4 * length * decrement + rounding:
                break
            length /= 2
        if not trial_value <= value + rounding:
            return math.nan
        assign(coefficients, trial)
        value = trial_value
    return math.nan


@kernel
def minimise_batch(
    structure: Structure,
    values: Floats,
    season: Ints,
    weight: Floats,
    elapsed: Floats,
    exposure: Floats,
    free: Bools,
    coefficients: Floats,
) -> Floats:
    """Fit each row in place, from the start in `coefficients`. Returns the objectives, NaN for failures."""
    result = np.empty(values.shape[0])
    for c in range(values.shape[0]):
        cell = select_cell(values[c], season[c], weight[c], elapsed[c], exposure[c], free[c])
        result[c] = _minimise(structure, cell, coefficients[c])
    return result


@kernel
def information_batch(
    structure: Structure,
    values: Floats,
    season: Ints,
    weight: Floats,
    elapsed: Floats,
    exposure: Floats,
    free: Bools,
    coefficients: Floats,
) -> Floats:
    """The observed information of each row; the identity in the places of fixed coefficients."""
    n_cells, size = coefficients.shape
    information = np.zeros((n_cells, size, size))
    for c in range(n_cells):
        cell = select_cell(values[c], season[c], weight[c], elapsed[c], exposure[c], free[c])
        n = cell.free.size
        hessian = np.empty((n, n))
        value = objective(structure, cell, coefficients[c], np.empty(n), hessian)
        for p in range(size):
            information[c, p, p] = 1.0
        for i in range(n):
            for j in range(n):
                information[c, cell.free[i], cell.free[j]] = hessian[i, j] if value < math.inf else 0.0
    return information
