"""Linear algebra and interpolation on arrays so small that a library call would cost more than the work."""

import math

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.kernels.compiler import helper, kernel, reordered
from evcore.kernels.memory import on_stack

_LANES = 4


@helper
def assign(target: Floats, source: Floats) -> None:
    # A slice assignment would add seconds of compile time for its error message.
    for i in range(target.size):
        target[i] = source[i]


@helper
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total


@reordered
def solve(matrix: Floats, right: Floats, held: Bools, damping: float, solution: Floats) -> bool:
    """Solve by Cholesky, with the `held` unknowns at zero. False unless positive definite.

    Damping is relative to the diagonal, so the result does not depend on the data's units.
    """
    n, one = np.uint64(right.size), np.uint64(1)
    width = (right.size + _LANES - 1) // _LANES * _LANES
    rows, inverses = on_stack((right.size, width), np.float64), on_stack((right.size,), np.float64)
    for i in range(n):
        for j in range(n):
            rows[i, j] = matrix[i, j]
        rows[i, i] += damping * abs(matrix[i, i])
        solution[i] = right[i]
    for i in range(n):
        if held[i]:
            continue
        if not rows[i, i] > 1e-13 * abs(matrix[i, i]):
            return False
        inverses[i] = 1 / rows[i, i]
        first = i & ~np.uint64(_LANES - 1)
        for j in range(i + one, n):
            share = rows[i, j] * inverses[i]
            if share != 0:
                solution[j] -= share * solution[i]
                for k in range(first, np.uint64(width)):
                    rows[j, k] -= share * rows[i, k]
    for i in range(right.size - 1, -1, -1):
        rest = solution[i]
        for k in range(np.uint64(i + 1), n):
            rest -= rows[np.uint64(i), k] * solution[k]
        solution[i] = rest * inverses[i]
    return True


@helper
def damped_solve(matrix: Floats, right: Floats, held: Bools, solution: Floats) -> float:
    """Solve with the least damping that works, and return it; infinite if none does."""
    damping = 0.0
    while damping < 1e9:
        if solve(matrix, right, held, damping, solution):
            return damping
        damping = max(4 * damping, 0.01)
    return math.inf


@kernel
def interpolate_rows(x: Floats, knots: Floats, values: Floats) -> Floats:
    """Row by row, straight between rising knots and on beyond the outer ones."""
    found = np.empty(x.shape)
    for c in range(x.shape[0]):
        k = 0
        for i in range(x.shape[1]):
            while k < knots.shape[1] - 2 and x[c, i] > knots[c, k + 1]:
                k += 1
            while k > 0 and x[c, i] <= knots[c, k]:
                k -= 1
            share = (x[c, i] - knots[c, k]) / max(knots[c, k + 1] - knots[c, k], 1e-300)
            found[c, i] = values[c, k] + share * (values[c, k + 1] - values[c, k])
    return found
