"""What must hold for every model, on seeded records with gaps."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import genextreme, genpareto

from benchmarks.climates import MONTH_SHARE, Climate, gaps
from benchmarks.fit_reliability import DEFAULT_METHODS, OTHER_METHODS
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import fit_test, shape_test
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model

METHODS = {
    **DEFAULT_METHODS,
    **OTHER_METHODS,
    "pooled-gev": (Climate("monthly"), Model(distribution="gev")),
    "seasonal-lmoments": (Climate("monthly"), Model(seasonality="monthly", estimator="lmoments")),
    "gev-lmoments": (Climate("annual"), Model(distribution="gev", estimator="lmoments")),
    "gpd-lmoments": (Climate("storms"), Model(distribution="gpd", estimator="lmoments")),
}
SEASONAL = [name for name, (_, model) in METHODS.items() if model.seasonality != "none"]
CELLS = 6


def fitted_by(name):
    climate, model = METHODS[name]
    years = 10 if model.seasonality == "monthly" else 16  # ten years leave some months to be pooled
    fitted = fit(climate.draw(CELLS, years, 1, gaps(CELLS, years, 2)), model)
    assert fitted.ok.all()
    return fitted


def intervals_of(fitted):
    return ["delta", "profile", "bootstrap"] if fitted.model.estimator == "mle" else ["bootstrap"]


def table(fitted, interval, keys=None):
    result = return_values(fitted, [2, 50], interval=interval, resamples=30, cell_keys=keys)
    return np.stack([result.lower, result.value, result.upper], axis=2)


@pytest.mark.parametrize("name", METHODS)
def test_values_rise_with_the_return_period(name):
    levels = return_levels(fitted_by(name), intensities([1, 2, 5, 10, 50, 100, 1e4, 1e6]))
    assert (np.diff(levels) > 0).all()


@pytest.mark.parametrize("name", SEASONAL)
def test_no_month_exceeds_the_year(name):
    fitted, targets = fitted_by(name), intensities([1, 10, 1000])
    months = [return_levels(fitted, targets, month) for month in range(1, 13)]
    assert (np.fmax.reduce(months)[:, 1:] > 0).all()
    assert not (np.array(months) > return_levels(fitted, targets) + 1e-12).any()


@pytest.mark.parametrize("name", SEASONAL)
def test_monthly_intensities_sum_to_the_years(name):
    fitted = fitted_by(name)
    level = return_levels(fitted, intensities(50))
    if fitted.model.family.maxima:
        monthly = -genextreme.logcdf(level, -fitted.shape, fitted.location, fitted.scale)
    else:
        monthly = MONTH_SHARE * fitted.rate * genpareto.sf(level, fitted.shape, fitted.location, fitted.scale)
    assert_allclose(monthly.sum(axis=1), -np.log(0.98), rtol=1e-9)
    stormiest = monthly[0].argmax()
    assert return_levels(fitted, monthly[0, [stormiest]], stormiest + 1)[0] == pytest.approx(level[0])


@pytest.mark.parametrize(("shift", "scale"), [(-40, 3.28), (0, 1e-9), (0, 1e12), (1e4, 1)])
@pytest.mark.parametrize("name", METHODS)
def test_equivariance_to_shift_and_scale(name, shift, scale):
    fitted = fitted_by(name)
    sample = fitted.sample
    origin = shift + scale * sample.origin if sample.kind == "storms" else sample.origin
    moved = fit(replace(sample, values=shift + scale * sample.values, origin=origin), fitted.model)
    assert_array_equal(moved.status, fitted.status)
    assert_allclose(moved.shape, fitted.shape, atol=1e-6)
    for interval in intervals_of(fitted)[:2]:
        assert_allclose((table(moved, interval) - shift) / scale, table(fitted, interval), rtol=1e-5)


@pytest.mark.parametrize("name", METHODS)
def test_the_batch_changes_nothing(name):
    fitted, keys = fitted_by(name), np.arange(100, 100 + CELLS)
    whole = {interval: table(fitted, interval, keys) for interval in intervals_of(fitted)}
    for cells in (np.array([4]), np.array([5, 0, 2])):
        part = fit(fitted.sample.cells(cells), fitted.model)
        assert_array_equal(part.coefficients, fitted.coefficients[cells])
        for interval, expected in whole.items():
            assert_array_equal(table(part, interval, keys[cells]), expected[cells])


@pytest.mark.parametrize("name", DEFAULT_METHODS)
def test_the_batch_changes_no_test(name):
    fitted, cells = fitted_by(name), np.array([3, 1])
    part = fit(fitted.sample.cells(cells), fitted.model)
    assert_array_equal(fit_test(part), fit_test(fitted)[cells])
    assert_array_equal(shape_test(part)[1], shape_test(fitted)[1][cells])


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("n_cells", [0, 2])
def test_a_batch_of_land_or_of_nothing_gives_no_numbers(name, n_cells):
    climate, model = METHODS[name]
    land = climate.draw(2, 10, 0, np.ones(12, dtype=bool)).cells(np.arange(n_cells))
    fitted = fit(land, model)
    outputs = [table(fitted, interval) for interval in intervals_of(fitted)]
    outputs += [fitted.location, fitted.scale, fitted.shape, fitted.rate, fitted.nll]
    outputs += [*fitted.standard_errors.values(), fit_test(fitted), *shape_test(fitted)]
    assert all(len(output) == n_cells and np.isnan(output).all() for output in outputs)
