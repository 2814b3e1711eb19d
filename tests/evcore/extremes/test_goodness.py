from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.climates import Climate
from benchmarks.fit_reliability import DEFAULT_METHODS, RECORDS, with_cyclones
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import POOR_FIT_LEVEL, anderson_darling, fit_test, shape_test
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample


@pytest.mark.parametrize(("maxima", "distribution"), [(True, stats.gumbel_r), (False, stats.expon)])
def test_the_statistic_matches_scipy(maxima, distribution):
    values = distribution.rvs(size=30, random_state=0)
    known = {"loc": 0, "scale": 1}
    expected = stats.goodness_of_fit(distribution, values, known_params=known, n_mc_samples=1).statistic
    assert anderson_darling(np.append(np.nan, values)[None], maxima=maxima).item() == pytest.approx(expected)


@pytest.mark.parametrize("record", ["whole", "gaps", "0.1 m steps"])
@pytest.mark.parametrize("name", DEFAULT_METHODS)
def test_p_values_are_about_uniform_where_the_model_is_true(name, record):
    climate, model = DEFAULT_METHODS[name]
    fitted = fit(RECORDS[record](climate, 1500, 20, 0), model)
    for p_values in (fit_test(fitted), shape_test(fitted)[1]):
        assert 0.025 < np.mean(p_values < 0.05) < 0.075
        assert 0.42 < np.mean(p_values < 0.5) < 0.58


@pytest.mark.parametrize("name", DEFAULT_METHODS)
def test_both_tests_have_power(name):
    climate, model = DEFAULT_METHODS[name]
    years = 150 if climate.kind == "annual" else 40
    mixed, bounded = (
        with_cyclones(climate.draw(50, years, 0)),
        replace(climate, shape=-0.3).draw(50, years, 0),
    )
    assert np.mean(fit_test(fit(mixed, model)) < POOR_FIT_LEVEL) > 0.8
    assert np.mean(shape_test(fit(bounded, model))[1] < 0.05) > 0.8


def test_a_large_sample_is_tested_by_chi_squared():
    deviance, p_value = shape_test(fit(Climate("annual").draw(10, 40, 0), Model()))
    assert p_value == pytest.approx(stats.chi2.sf(deviance, 1))


def test_a_fit_that_calls_an_observed_value_impossible_is_poor():
    values = [2.0, 3.0, *np.linspace(5, 5.5, 20), 7.0]
    fitted = fit(Sample.of_maxima(values), Model(distribution="gev", estimator="lmoments"))
    assert fitted.location - fitted.scale / fitted.shape < 7
    assert fit_test(fitted).item() == 0
