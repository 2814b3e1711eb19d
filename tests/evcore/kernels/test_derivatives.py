"""The kernels' exact derivatives against finite differences."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from benchmarks.climates import Climate
from evcore.extremes.fitting import fit
from evcore.extremes.model import Model, ShapePrior
from evcore.kernels.levels import intensity_derivatives, level_batch, level_gradient_batch
from evcore.kernels.likelihood import SHAPE, objective, select_cell
from tests.evcore.plain_models import gradient as central_differences

PRIOR = ShapePrior(0.1, 0.2)
MODELS = {
    "monthly": Model(distribution="gev", seasonality="harmonic", shape_prior=PRIOR),
    "storms": Model(distribution="gpd", seasonality="harmonic", shape_prior=PRIOR),
}


def gradient(function, point):
    """Richardson's extrapolation, which allows a step too long for rounding to matter."""
    return (4 * central_differences(function, point, 5e-4) - central_differences(function, point, 1e-3)) / 3


@numba.njit
def objective_at(structure, values, season, weight, elapsed, exposure, free, coefficients, first, second):
    cell = select_cell(values, season, weight * np.linspace(0.5, 1.5, values.size), elapsed, exposure, free)
    return objective(structure, cell, coefficients, first, second)


@numba.njit
def intensity_at(structure, index, coefficients, weights, level, first, second):
    return intensity_derivatives(structure, index, coefficients, weights, level, first, second)


# The small shapes lie on both sides of the switch from closed forms to series.
@pytest.fixture(params=[(kind, shape) for kind in MODELS for shape in (-0.05, 0.0, 1e-7, 5e-4, 0.2)], ids=str)
def point(request):
    """A fit, coefficients away from its optimum, and the indices of the free ones."""
    kind, shape = request.param
    fitted = fit(Climate(kind).draw(1, 20, 0), MODELS[kind], order=np.array([2]))
    coefficients = fitted.coefficients[0] + 0.03 * fitted.free[0]
    coefficients[fitted.design.structure.predictor == SHAPE] = shape
    return fitted, coefficients, np.flatnonzero(fitted.free[0])


def test_objective(point):
    fitted, coefficients, free = point

    def evaluate(at):
        first, second = np.empty(free.size), np.empty((free.size, free.size))
        cell = (array[0] for array in fitted.batch)
        return objective_at(fitted.design.structure, *cell, fitted.free[0], at, first, second), first, second

    value, first, second = evaluate(coefficients)
    assert np.isfinite(value)
    assert_allclose(first, gradient(lambda at: evaluate(at)[0], coefficients)[free], rtol=1e-5, atol=1e-5)
    assert_allclose(second, gradient(lambda at: evaluate(at)[1], coefficients)[free], rtol=1e-5, atol=1e-5)


def test_level(point):
    fitted, coefficients, free = point
    structure, weights = fitted.design.structure, fitted.weights()

    def level(at):
        return level_batch(structure, at[None], weights, np.array([0.02]))

    exact = level_gradient_batch(structure, coefficients[None], weights, level(coefficients), free)
    assert_allclose(exact.ravel(), gradient(level, coefficients).ravel()[free], rtol=1e-5, atol=1e-7)


def test_intensity_curvature(point):
    fitted, coefficients, free = point

    def evaluate(at):
        first, second = np.empty(free.size), np.empty((free.size, free.size))
        intensity_at(fitted.design.structure, free, at, fitted.weights()[0], 7.0, first, second)
        return first, second

    differences = gradient(lambda at: evaluate(at)[0], coefficients)[free]
    assert_allclose(evaluate(coefficients)[1], differences, rtol=1e-5, atol=1e-7)
