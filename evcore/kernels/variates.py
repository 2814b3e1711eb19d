"""Passes over the values of a batch of cells, as (cell, value) padded with NaN."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import kernel
from evcore.kernels.elementary import exp
from evcore.kernels.likelihood import (
    LOCATION,
    LOG_SCALE,
    N_PREDICTORS,
    SHAPE,
    TREND,
    Structure,
    reduced_value,
    season_predictors,
)


@kernel
def reduce_batch(
    structure: Structure, coefficients: Floats, values: Floats, season: Ints, elapsed: Floats
) -> tuple[Floats, Floats]:
    """Each value's y, infinite off the support; and each cell's sum of ln scale + (1 + shape) y."""
    reduced, costs = np.empty(values.shape), np.zeros(values.shape[0])
    shapes, inverse_scale = np.empty(values.shape[1]), np.empty(structure.basis.shape[1])
    predictors = np.empty((N_PREDICTORS, inverse_scale.size))
    for c in range(values.shape[0]):
        row = reduced[c]
        season_predictors(structure, coefficients[c], predictors)
        for k in range(inverse_scale.size):
            inverse_scale[k] = exp(-predictors[LOG_SCALE, k])
        for i in range(row.size):
            s = np.uint64(season[c, i])
            drift = predictors[TREND, s] * elapsed[c, i] if elapsed.shape[1] else 0.0
            row[i], shapes[i] = (
                (values[c, i] - predictors[LOCATION, s] - drift) * inverse_scale[s],
                predictors[SHAPE, s],
            )
        for i in range(row.size):
            z = row[i]
            y = z * math.inf if shapes[i] * z <= -1 else reduced_value(z, shapes[i])
            row[i] = z if math.isnan(z) else y
        cost = 0.0
        for i in range(row.size):
            term = predictors[LOG_SCALE, np.uint64(season[c, i])] + (1 + shapes[i]) * row[i]
            cost += 0.0 if math.isnan(term) else term
        costs[c] = cost
    return reduced, costs


@kernel
def count_groups(values: Floats, group: Ints, n_groups: int) -> Ints:
    counts = np.zeros((values.shape[0], n_groups), np.int64)
    for c in range(values.shape[0]):
        for i in range(values.shape[1]):
            counts[c, np.uint64(group[c, i])] += not math.isnan(values[c, i])
    return counts


@kernel
def row_totals(values: Floats, weight: Floats) -> Floats:
    """Each row's weight, where it has values. Padding cannot change a sum."""
    totals = np.zeros(values.shape[0])
    for c in range(values.shape[0]):
        total = 0.0
        for i in range(values.shape[1]):
            own = weight[c, i]
            total += 0.0 if math.isnan(values[c, i]) else own
        totals[c] = total
    return totals


@kernel
def row_moments(values: Floats) -> tuple[Floats, Floats]:
    """Each row's plain mean and standard deviation."""
    mean, deviation = np.empty(values.shape[0]), np.empty(values.shape[0])
    for c in range(values.shape[0]):
        count = first = second = 0.0
        for i in range(values.shape[1]):
            seen = not math.isnan(values[c, i])
            count, first = count + seen, first + (values[c, i] if seen else 0.0)
        first /= count
        for value in values[c]:
            second += 0.0 if math.isnan(value) else (value - first) ** 2
        mean[c], deviation[c] = first, math.sqrt(second / count)
    return mean, deviation


@kernel
def lattice_steps(ordered: Floats, least_distinct: int) -> Floats:
    """The step of the lattice that each rising row lies on, where its values tie; otherwise 0."""
    steps = np.zeros(ordered.shape[0])
    for c in range(ordered.shape[0]):
        row, n = ordered[c], ordered.shape[1]
        while n and math.isnan(row[n - 1]):
            n -= 1
        noise = 1e-6 * max(abs(row[0]), abs(row[n - 1])) if n else 0.0  # of single precision
        smallest, distinct = math.inf, 0
        for i in range(1, n):
            gap = row[i] - row[i - 1]
            smallest, distinct = min(smallest, gap if gap > noise else math.inf), distinct + (gap > noise)
        if not least_distinct <= distinct < n - 1:
            continue
        span = multiples = off = 0.0
        for i in range(1, n):
            gap = row[i] - row[i - 1]
            span += gap if gap > noise else 0.0
            multiples += np.rint(gap / smallest) if gap > noise else 0.0
        for i in range(1, n):
            gap = row[i] - row[i - 1]
            off = max(off, abs(gap * multiples / span - np.rint(gap / smallest)) if gap > noise else 0.0)
        steps[c] = span / multiples if off <= 0.05 else 0.0
    return steps
