"""The least of a function of one bounded parameter."""

from collections.abc import Callable

import numpy as np

from evcore.core.arrays import Floats


def least(cost: Callable[[Floats], Floats], low: float, high: float, *, points: int, rounds: int) -> float:
    """By ever finer scans and a last parabola: no start to choose, and no way to fail.

    `cost` takes a column of candidates and gives a value for each.
    """
    shares = np.arange(points) / (points - 1)
    for _ in range(rounds):
        candidates = low + (high - low) * shares
        costs = cost(candidates[:, None])
        best = int(np.where(np.isnan(costs), np.inf, costs).argmin())
        low, high = candidates[max(best - 1, 0)], candidates[min(best + 1, points - 1)]
    if 0 < best < points - 1:
        before, at, after = costs[best - 1 : best + 2].tolist()
        if 0 < (bend := before - 2 * at + after) < np.inf:
            return float(candidates[best] + (high - low) / 4 * (before - after) / bend)
    return float(candidates[best])
