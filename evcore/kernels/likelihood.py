"""One likelihood for block maxima and storm peaks, with its exact derivatives.

With z = (x - location) / scale and y = ln(1 + shape z) / shape, a block maximum costs
ln scale + (1 + shape) y + exp(-y). A storm peak costs the same without the last term, and storm
counts are Poisson. Each season has four predictors, and each predictor is linear in the coefficients.
"""

import math
from typing import NamedTuple

import numpy as np

from evcore.arrays import Bools, Floats, Ints
from evcore.kernels.compiler import helper

LOCATION, LOG_SCALE, SHAPE, LOG_RATE = range(4)


class Structure(NamedTuple):
    """What the cells of a batch have in common."""

    predictor: Ints  # (coefficient,) which of the four it feeds
    basis: Floats  # (coefficient, season) its weight there
    lower: Floats  # (coefficient,)
    upper: Floats
    prior_mean: float
    prior_precision: float  # of a normal prior on the shape; 0 for none
    maxima: bool  # block maxima, or else storm peaks


class Cell(NamedTuple):
    """The data of one cell."""

    values: Floats
    season: Ints
    weight: Floats  # of each value in the likelihood
    exposure: Floats  # (season,) years observed; 0 for block maxima
    free: Ints  # the coefficients to estimate


@helper
def select_cell(values: Floats, season: Ints, weight: Floats, exposure: Floats, free: Bools) -> Cell:
    """Drop the padding from one row of a batch, and turn its mask `free` into indices."""
    kept, kept_weight = np.empty(values.size), np.empty(values.size)
    kept_season = np.empty(values.size, np.int64)
    count = 0
    for i in range(values.size):
        if not math.isnan(values[i]):
            kept[count], kept_season[count], kept_weight[count] = values[i], season[i], weight[i]
            count += 1
    index = np.empty(free.size, np.int64)
    n_free = 0
    for i in range(free.size):
        if free[i]:
            index[n_free] = i
            n_free += 1
    return Cell(kept[:count], kept_season[:count], kept_weight[:count], exposure, index[:n_free])


@helper
def season_predictors(structure: Structure, coefficients: Floats) -> Floats:
    predictors = np.zeros((structure.basis.shape[1], 4))
    for p in range(coefficients.size):
        for s in range(predictors.shape[0]):
            predictors[s, structure.predictor[p]] += structure.basis[p, s] * coefficients[p]
    return predictors


@helper
def reduced_variate(z: float, shape: float) -> tuple[float, float, float]:
    """y and its first two derivatives by the shape."""
    a = shape * z
    if abs(a) < 1e-3:  # the closed forms cancel here
        return (
            z * (1 - a * (1 / 2 - a * (1 / 3 - a * (1 / 4 - a / 5)))),
            -z * z * (1 / 2 - a * (2 / 3 - a * (3 / 4 - a * 4 / 5))),
            z * z * z * (2 / 3 - a * (3 / 2 - a * 12 / 5)),
        )
    inverse = 1 / shape
    y = (math.log1p(a) if abs(a) < 0.02 else math.log(1 + a)) * inverse  # log is the faster
    ratio = z / (1 + a)
    first = (ratio - y) * inverse
    return y, first, -(ratio * ratio + 2 * first) * inverse


@helper
def point_terms(
    z: float, inverse_scale: float, shape: float, density: float, weight: float
) -> tuple[float, float, float, float, float, float, float, float, float, float]:
    """density (1 + shape) y + weight exp(-y), and its derivatives by location, log scale and shape.

    The order is: value, gradient, then the Hessian's lower triangle by rows.
    """
    y, by_shape, by_shape_twice = reduced_variate(z, shape)
    slope = 1 / (1 + shape * z)
    by_location, by_scale = -slope * inverse_scale, -slope * z
    tail = weight * math.exp(-y) if weight != 0 else 0.0
    outer = density * (1 + shape) - tail
    return (
        density * (1 + shape) * y + tail,
        outer * by_location,
        outer * by_scale,
        outer * by_shape + density * y,
        (tail - outer * shape) * by_location * by_location,
        (tail * by_scale - outer * slope) * by_location,
        (tail * by_scale - outer * slope) * by_scale,
        (outer * by_scale + tail * by_shape + density) * by_location,
        (outer * by_scale + tail * by_shape + density) * by_scale,
        outer * by_shape_twice + (tail * by_shape + 2 * density) * by_shape,
    )


@helper
def chain(structure: Structure, free: Ints, terms: Floats, gradient: Floats, hessian: Floats) -> None:
    """Turn derivatives by predictors into derivatives by free coefficients.

    A season's row of `terms` holds 4 first derivatives, then the Hessian's lower triangle by rows.
    """
    basis = structure.basis
    for i in range(free.size):
        p = free[i]
        total = 0.0
        for s in range(terms.shape[0]):
            total += basis[p, s] * terms[s, structure.predictor[p]]
        gradient[i] = total
        for j in range(i + 1):
            q = free[j]
            row = max(structure.predictor[p], structure.predictor[q])
            entry = 4 + row * (row + 1) // 2 + min(structure.predictor[p], structure.predictor[q])
            total = 0.0
            for s in range(terms.shape[0]):
                total += basis[p, s] * basis[q, s] * terms[s, entry]
            hessian[i, j] = hessian[j, i] = total


@helper
def objective(
    structure: Structure, cell: Cell, coefficients: Floats, gradient: Floats, hessian: Floats
) -> float:
    """The penalised negative log-likelihood, infinite outside the support. Fills in its derivatives."""
    predictors = season_predictors(structure, coefficients)
    n_seasons = predictors.shape[0]
    terms = np.zeros((n_seasons, 14))
    counts = np.zeros(n_seasons)
    inverse_scale = np.empty(n_seasons)
    for s in range(n_seasons):
        inverse_scale[s] = math.exp(-predictors[s, LOG_SCALE])
    values, season, weight = cell.values, cell.season, cell.weight
    tail = 1.0 if structure.maxima else 0.0
    total = 0.0
    for i in range(values.size):
        s = season[i]
        z = (values[i] - predictors[s, LOCATION]) * inverse_scale[s]
        if not predictors[s, SHAPE] * z > -1:
            return math.inf
        point = point_terms(z, inverse_scale[s], predictors[s, SHAPE], weight[i], tail * weight[i])
        total += point[0]
        counts[s] += weight[i]
        for k in range(3):
            terms[s, k] += point[1 + k]
        for k in range(4, 10):
            terms[s, k] += point[k]
    for s in range(n_seasons):
        total += counts[s] * predictors[s, LOG_SCALE]
        terms[s, LOG_SCALE] += counts[s]
        if cell.exposure[s] > 0:
            expected = cell.exposure[s] * math.exp(predictors[s, LOG_RATE])
            total += expected - counts[s] * predictors[s, LOG_RATE]
            terms[s, LOG_RATE] = expected - counts[s]
            terms[s, 13] = expected
    chain(structure, cell.free, terms, gradient, hessian)
    for i in range(cell.free.size):
        if structure.predictor[cell.free[i]] == SHAPE:
            distance = coefficients[cell.free[i]] - structure.prior_mean
            total += structure.prior_precision * distance * distance / 2
            gradient[i] += structure.prior_precision * distance
            hessian[i, i] += structure.prior_precision
    return total if math.isfinite(total) else math.inf
