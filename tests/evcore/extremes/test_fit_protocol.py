"""Every kind of fit offers the same, and an estimator is one function and one row."""

import numpy as np
import pytest
from scipy.stats import genextreme

from benchmarks.climates import Climate
from evcore import Fit, Model, Sample, fit, return_values
from evcore.classical import estimators

TARGETS = np.array([0.5, 0.1, 0.02])


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("annual", {"distribution": "gev"}),
        ("monthly", {"seasonality": "monthly"}),
        ("monthly", {"distribution": "gev", "seasonality": "harmonic"}),
        ("storms", {"distribution": "gpd"}),
        ("storms", {"distribution": "gpd", "seasonality": "harmonic"}),
        ("monthly", {"distribution": "weibull3", "estimator": "moments"}),
        ("storms", {"distribution": "weibull2"}),
        ("storms", {"distribution": "gpd", "peak_value": True}),
    ],
)
def test_levels_and_intensities_undo_each_other(kind, keys):
    fitted = fit(Climate(kind, shape=-0.1).draw(3, 30, seed=1), Model(**keys))
    assert isinstance(fitted, Fit)
    for month in (None, 1) if "seasonality" in keys else (None,):
        np.testing.assert_allclose(
            fitted.intensities(fitted.levels(TARGETS, month), month), [TARGETS] * 3, 1e-6
        )


def test_intensities_are_the_annual_maximums_distribution():
    fitted = fit(Climate("annual", shape=-0.3).draw(1, 50, seed=2), Model(distribution="gev"))
    levels = np.array([[5.0, 8.0, 50.0]])
    expected = genextreme.cdf(levels, -fitted.shape, fitted.location, fitted.scale)
    np.testing.assert_allclose(np.exp(-fitted.intensities(levels)), expected)


def test_a_new_estimator_needs_only_a_row(monkeypatch):
    row = estimators.Estimator(estimators.by_moments)
    monkeypatch.setitem(estimators.ESTIMATORS, "new", row)
    maxima = np.random.default_rng(0).gumbel(5, 1, 40)
    fitted = fit(Sample.of_maxima(maxima), Model(estimator="new"))
    assert fitted.scale.item() == pytest.approx(maxima.std() * np.sqrt(6) / np.pi, rel=1e-4)
    fifty = return_values(fitted, [50], resamples=100)
    assert fifty.lower < fifty.value < fifty.upper
