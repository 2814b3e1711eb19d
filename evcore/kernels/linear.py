"""Linear algebra on matrices so small that a call into LAPACK would cost more than the work."""

import math

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.kernels.compiler import helper
from evcore.kernels.memory import on_stack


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


@helper
def solve(matrix: Floats, right: Floats, held: Bools, damping: float, solution: Floats) -> bool:
    """Solve by Cholesky, with the `held` unknowns at zero. False unless positive definite.

    Damping is relative to the diagonal, so the result does not depend on the data's units.
    """
    n = right.size
    factor = on_stack((n, n), np.float64)  # with the inverses on its diagonal
    for i in range(n):
        solution[i] = 0.0
        if held[i]:
            continue
        first = 0
        for j in range(i + 1):
            if held[j]:
                continue
            rest = matrix[i, j] + (damping * abs(matrix[i, i]) if i == j else 0.0)
            if rest == 0 and first == j < i:  # the months' own fits leave most of a row empty
                first += 1
                continue
            for k in range(np.uint64(first), np.uint64(j)):
                rest -= factor[i, k] * factor[j, k]
            if i > j:
                factor[i, j] = rest * factor[j, j]
            elif rest > 1e-13 * abs(matrix[i, i]):
                factor[i, i] = 1 / math.sqrt(rest)
            else:
                return False
        rest = right[i]
        for k in range(i):
            rest -= factor[i, k] * solution[k]
        solution[i] = rest * factor[i, i]
    for i in range(n - 1, -1, -1):
        if not held[i]:
            for k in range(i + 1, n):
                solution[i] -= factor[k, i] * solution[k]
            solution[i] *= factor[i, i]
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
