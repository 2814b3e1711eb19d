"""Many small searches at once, a row each. A bootstrap would take minutes with scipy's one at a time."""

import itertools
from collections.abc import Callable

import numpy as np

from evcore.core.arrays import Floats, Ints

Function = Callable[[Floats, Ints], Floats]  # of points (row, coordinate), and the numbers of their rows
Slopes = Callable[[Floats, Ints], tuple[Floats, Floats]]

_DIFFERENCE = 1e-4
_MAX_STEPS, _MAX_TRIES = 300, 12
_LONGEST_STEP = 1.5
_TOLERANCE = 1e-13  # on what a step would gain, for costs of about 1
_STALLED = 1e-7  # the same, where no step does gain


def jacobian(function: Function, points: Floats, rows: Ints) -> Floats:
    """Of a function that gives (row, value), as (row, value, coordinate)."""
    moves = np.eye(points.shape[1]) * _DIFFERENCE
    changes = [function(points + move, rows) - function(points - move, rows) for move in moves]
    return np.stack(changes, axis=-1) / (2 * _DIFFERENCE)


def curvature(cost: Function, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """The gradient and the Hessian, by central differences."""
    n = points.shape[1]
    moves, middle = np.eye(n) * _DIFFERENCE, 2 * cost(points, rows)
    up, down = (np.column_stack([cost(points + side * move, rows) for move in moves]) for side in (1, -1))
    bends = up + down - middle[:, None]
    hessian = bends[:, :, None] * np.eye(n)
    for i, j in itertools.combinations(range(n), 2):
        both = cost(points + moves[i] + moves[j], rows) + cost(points - moves[i] - moves[j], rows) - middle
        hessian[:, i, j] = hessian[:, j, i] = (both - bends[:, i] - bends[:, j]) / 2
    return (up - down) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def least_cost(cost: Function, starts: list[Floats], bounds: Floats) -> Floats:
    """By Newton steps from the best start, within `bounds` (2, coordinate). NaN where that fails."""
    return _descend(cost, lambda points, rows: curvature(cost, points, rows), starts, bounds)


def least_squares(residuals: Function, starts: list[Floats], bounds: Floats) -> Floats:
    """The same for a sum of squares, by Gauss-Newton steps."""

    def slopes(points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        matrix = jacobian(residuals, points, rows)
        return np.einsum("rv,rvc->rc", residuals(points, rows), matrix), matrix.transpose(0, 2, 1) @ matrix

    return _descend(
        lambda points, rows: (residuals(points, rows) ** 2).sum(axis=1) / 2, slopes, starts, bounds
    )


def _descend(cost: Function, slopes: Slopes, starts: list[Floats], bounds: Floats) -> Floats:
    every = np.arange(len(starts[0]))
    options = np.clip(starts, *bounds)
    values = np.nan_to_num([cost(option, every) for option in options], nan=np.inf, posinf=np.inf)
    points, value = options[values.argmin(axis=0), every], values.min(axis=0)
    damping, found = np.full(every.size, 1e-3), np.zeros(every.size, dtype=bool)
    rows = np.flatnonzero(np.isfinite(value))
    for _ in range(_MAX_STEPS):
        if rows.size == 0:
            break
        gradient, hessian = slopes(points[rows], rows)
        sound = np.isfinite(gradient).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
        rows, gradient, hessian = rows[sound], gradient[sound], hessian[sound]
        free = ~np.where(gradient > 0, points[rows] <= bounds[0], points[rows] >= bounds[1])
        sizes, axes = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
        sizes, along = np.abs(sizes), np.einsum("rc,rca->ra", gradient * free, axes)
        promise = (along**2 / (sizes + 1e-7)).sum(axis=1)
        before = value[rows]
        waiting = np.flatnonzero(promise > _TOLERANCE)
        for _try in range(_MAX_TRIES):
            if waiting.size == 0:
                break
            at = rows[waiting]
            shares = along[waiting] / (sizes[waiting] + damping[at, None])
            step = np.einsum("rca,ra->rc", axes[waiting], shares)
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
            trial = np.clip(points[at] - step, *bounds)
            trial_value = cost(trial, at)
            better = trial_value < value[at]
            points[at[better]], value[at[better]] = trial[better], trial_value[better]
            damping[at] = np.maximum(damping[at] * np.where(better, 0.2, 8), 1e-9)
            waiting = waiting[~better]
        gain = before - value[rows]
        # At the end of a flat valley there is ever less to gain, and no point at which to stop.
        found[rows] = (promise < _STALLED) | (gain < _STALLED)
        rows = rows[gain > _TOLERANCE]
    points[~found] = np.nan
    return np.asarray(points)
