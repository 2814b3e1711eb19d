"""One likelihood for block maxima and storm peaks, with its exact derivatives.

With z = (x - location) / scale and y = ln(1 + shape z) / shape, a block maximum costs
ln scale + (1 + shape) y + weight exp(-y). A storm peak costs weight times the first two terms, and storm
counts are Poisson. Each season has five predictors, and each predictor is linear in the coefficients.
A value's location is its season's, plus the trend times the years elapsed.
"""

import math
from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.kernels.compiler import allocating, helper, inlined, reordered, summing
from evcore.kernels.elementary import exp, log
from evcore.kernels.memory import on_stack

LOCATION, LOG_SCALE, SHAPE, LOG_RATE, TREND = range(5)
N_PREDICTORS = 5
N_TERMS = 20  # the first derivatives by the predictors, then the Hessian's lower triangle by rows

_LANES = 4  # values that the processor takes at once


class Structure(NamedTuple):
    """What the cells of a batch have in common."""

    predictor: Ints  # (coefficient,) which of the five it feeds
    basis: Floats  # (coefficient, season) its weight there
    seasons: Ints  # (coefficient, 2) the first season where that is not 0, and the one after the last
    lower: Floats  # (coefficient,)
    upper: Floats
    prior_mean: float
    prior_precision: float  # of a normal prior on the shape; 0 for none
    maxima: bool  # block maxima, or else storm peaks


class Cell(NamedTuple):
    """The data of one cell."""

    values: Floats  # season by season, each filled up to whole lanes with values of weight -1
    starts: Ints  # (season + 1,)
    weight: Floats  # of each value in the likelihood
    elapsed: Floats  # years, at each value; empty without a trend
    exposure: Floats  # (season,) years observed; 0 for block maxima
    free: Ints  # the coefficients to estimate


@allocating
def select_cell(
    values: Floats, season: Ints, weight: Floats, elapsed: Floats, exposure: Floats, free: Bools
) -> Cell:
    """Drop the padding from one row of a batch, and turn its mask `free` into indices."""
    starts = np.zeros(exposure.size + 1, np.int64)
    for i in range(values.size):
        if not math.isnan(values[i]):
            starts[season[i] + 1] += 1
    for s in range(exposure.size):
        starts[s + 1] = starts[s] + (starts[s + 1] + _LANES - 1) // _LANES * _LANES
    kept, kept_weight, ends = np.empty(starts[-1]), np.empty(starts[-1]), starts.copy()
    kept_elapsed = np.empty(starts[-1] if elapsed.size else 0)
    for i in range(values.size):
        if not math.isnan(values[i]):
            kept[ends[season[i]]], kept_weight[ends[season[i]]] = values[i], weight[i]
            if elapsed.size:
                kept_elapsed[ends[season[i]]] = elapsed[i]
            ends[season[i]] += 1
    for s in range(exposure.size):
        for i in range(ends[s], starts[s + 1]):
            kept[i], kept_weight[i] = kept[i - 1], -1.0
            if elapsed.size:
                kept_elapsed[i] = kept_elapsed[i - 1]
    index = np.empty(free.size, np.int64)
    n_free = 0
    for i in range(free.size):
        if free[i]:
            index[n_free] = i
            n_free += 1
    return Cell(kept, starts, kept_weight, kept_elapsed, exposure, index[:n_free])


@helper
def season_predictors(structure: Structure, coefficients: Floats, predictors: Floats) -> None:
    """Fill in `predictors` (predictor, season)."""
    for k in range(N_PREDICTORS):
        for s in range(predictors.shape[1]):
            predictors[k, s] = 0.0
    for p in range(coefficients.size):
        coefficient, which = coefficients[p], np.uint64(structure.predictor[p])
        if coefficient != 0:
            for s in range(np.uint64(structure.seasons[p, 0]), np.uint64(structure.seasons[p, 1])):
                predictors[which, s] += structure.basis[p, s] * coefficient


@inlined
def reduced_value(z: float, shape: float) -> float:
    """y alone, within the support."""
    a = shape * z
    return z if abs(a) < 1e-16 else (log(1 + a) + (a - (1 + a - 1)) / (1 + a)) / shape


@inlined
def _reduced_with_derivatives(z: float, shape: float) -> tuple[float, float, float]:
    """y and its first two derivatives by the shape."""
    a = shape * z
    if shape == 0:
        return z, -z * z / 2, z * z * z * (2 / 3)
    if abs(a) < 1e-3:  # the closed forms cancel here
        return (
            z * (1 - a * (1 / 2 - a * (1 / 3 - a * (1 / 4 - a / 5)))),
            -z * z * (1 / 2 - a * (2 / 3 - a * (3 / 4 - a * 4 / 5))),
            z * z * z * (2 / 3 - a * (3 / 2 - a * 12 / 5)),
        )
    inverse = 1 / shape
    slope = 1 / (1 + a)
    y = (log(1 + a) + (a - (1 + a - 1)) * slope) * inverse  # with what rounding took from 1 + a
    ratio = z * slope
    first = (ratio - y) * inverse
    return y, first, -(ratio * ratio + 2 * first) * inverse


@inlined
def point_terms(
    z: float, inverse_scale: float, shape: float, density: float, weight: float
) -> tuple[float, float, float, float, float, float, float, float, float, float]:
    """density (1 + shape) y + weight exp(-y), and its derivatives by location, log scale and shape.

    The order is: value, gradient, then the Hessian's lower triangle by rows.
    """
    y, by_shape, by_shape_twice = _reduced_with_derivatives(z, shape)
    slope = 1 / (1 + shape * z) if shape != 0 else 1.0
    by_location, by_scale = -slope * inverse_scale, -slope * z
    tail = weight * exp(-y) if weight != 0 else 0.0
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


@reordered
def chain(structure: Structure, free: Ints, terms: Floats, gradient: Floats, hessian: Floats) -> None:
    """Turn derivatives by predictors into derivatives by free coefficients.

    `terms` is (term, season). Unsigned indices spare the check for negative ones.
    """
    basis, predictor, seasons = structure.basis, structure.predictor, structure.seasons
    for i in range(np.uint64(free.size)):
        for j in range(np.uint64(free.size)):
            hessian[i, j] = 0.0
    for i in range(free.size):
        p = np.uint64(free[i])
        own, total = predictor[p], 0.0
        for s in range(np.uint64(seasons[p, 0]), np.uint64(seasons[p, 1])):
            total += basis[p, s] * terms[np.uint64(own), s]
        gradient[i] = total
        for j in range(i, -1, -1):
            q = np.uint64(free[j])
            first, end, total = max(seasons[p, 0], seasons[q, 0]), min(seasons[p, 1], seasons[q, 1]), 0.0
            if first >= end:  # coefficients come in the order of their seasons
                break
            row = max(own, predictor[q])
            entry = np.uint64(N_PREDICTORS + (row * (row + 1) >> 1) + min(own, predictor[q]))
            for s in range(np.uint64(first), np.uint64(end)):
                total += basis[p, s] * basis[q, s] * terms[entry, s]
            hessian[np.uint64(i), np.uint64(j)] = hessian[np.uint64(j), np.uint64(i)] = total


@summing
def _season_terms(
    values: Floats,
    weight: Floats,
    elapsed: Floats,
    predictors: tuple[float, float, float],
    shape: float,
    maxima: bool,
    has_trend: bool,
    terms: Floats,
) -> tuple[float, float]:
    """The cost of a season's values, and their weight. Fills in its column of terms, as `chain` takes it."""
    location, log_scale, trend = predictors
    inverse_scale = exp(-log_scale)
    cost = count = g0 = g1 = g2 = h00 = h10 = h11 = h20 = h21 = h22 = 0.0
    g4 = h40 = h41 = h42 = h44 = 0.0
    outside = 0
    for i in range(values.size):
        z = (values[i] - (location + trend * elapsed[i] if has_trend else location)) * inverse_scale
        outside += not shape * z > -1
        share = weight[i] if weight[i] > 0 else 0.0
        density = (1.0 if weight[i] >= 0 else 0.0) if maxima else share
        point = point_terms(z, inverse_scale, shape, density, share if maxima else 0.0)
        cost, count = cost + point[0], count + density
        g0, g1, g2 = g0 + point[1], g1 + point[2], g2 + point[3]
        h00, h10, h11 = h00 + point[4], h10 + point[5], h11 + point[6]
        h20, h21, h22 = h20 + point[7], h21 + point[8], h22 + point[9]
        if has_trend:
            t = elapsed[i]
            g4, h44 = g4 + t * point[1], h44 + t * t * point[4]
            h40, h41, h42 = h40 + t * point[4], h41 + t * point[5], h42 + t * point[7]
    terms[0], terms[1], terms[2], terms[4] = g0, g1 + count, g2, g4
    terms[5], terms[6], terms[7], terms[8], terms[9], terms[10] = h00, h10, h11, h20, h21, h22
    terms[15], terms[16], terms[17], terms[19] = h40, h41, h42, h44
    return math.inf if outside else cost + count * log_scale, count


@helper
def objective(
    structure: Structure, cell: Cell, coefficients: Floats, gradient: Floats, hessian: Floats
) -> float:
    """The penalised negative log-likelihood, infinite outside the support. Fills in its derivatives."""
    n_seasons = structure.basis.shape[1]
    predictors = on_stack((N_PREDICTORS, n_seasons), np.float64)
    terms = on_stack((N_TERMS, n_seasons), np.float64)
    season_predictors(structure, coefficients, predictors)
    total = 0.0
    for s in range(n_seasons):
        values, weight = cell.values[cell.starts[s] : cell.starts[s + 1]], cell.weight[cell.starts[s] :]
        own = predictors[LOCATION, s], predictors[LOG_SCALE, s], predictors[TREND, s]
        shape = predictors[SHAPE, s]
        # Each call is compiled apart, without what its constants make needless.
        if not structure.maxima:
            cost, count = _season_terms(values, weight, weight, own, shape, False, False, terms[:, s])
        elif cell.elapsed.size:
            elapsed = cell.elapsed[cell.starts[s] :]
            cost, count = _season_terms(values, weight, elapsed, own, shape, True, True, terms[:, s])
        elif shape == 0:
            cost, count = _season_terms(values, weight, weight, own, 0.0, True, False, terms[:, s])
        else:
            cost, count = _season_terms(values, weight, weight, own, shape, True, False, terms[:, s])
        if not cost < math.inf:
            return math.inf
        total += cost
        if cell.exposure[s] > 0:
            expected = cell.exposure[s] * math.exp(predictors[LOG_RATE, s])
            total += expected - count * predictors[LOG_RATE, s]
            terms[LOG_RATE, s] = expected - count
            terms[14, s] = expected
    chain(structure, cell.free, terms, gradient, hessian)
    for i in range(cell.free.size):
        if structure.predictor[cell.free[i]] == SHAPE:
            distance = coefficients[cell.free[i]] - structure.prior_mean
            total += structure.prior_precision * distance * distance / 2
            gradient[i] += structure.prior_precision * distance
            hessian[i, i] += structure.prior_precision
    return total if math.isfinite(total) else math.inf
