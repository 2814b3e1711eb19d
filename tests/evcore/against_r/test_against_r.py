"""Seeded samples against the answers of R's evd and lmom, which answers.R stores in answers.json."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import evcore
from evcore import Model, Sample
from tests.evcore.as_in_r import with_fixed_rate

ANSWERS = json.loads(Path(__file__).with_name("answers.json").read_text())
PERIODS, SERIES = ANSWERS["periods"], ANSWERS["series"]
WIDE_BOUNDS = (-0.9, 0.9)


def cases(estimator):
    return [
        (kind, name, distribution)
        for kind in ("maxima", "peaks", "trend")
        for name, case in ANSWERS[kind].items()
        for distribution in case.get(estimator, ())
    ]


def fit_as_in_r(kind, name, distribution, **options):
    """The fit and R's answers. evd takes the storm rate as known."""
    case = ANSWERS[kind][name]
    model = Model(distribution=distribution, trend="linear" if kind == "trend" else "none", **options)
    if kind == "peaks":
        sample = Sample.of_peaks(case["values"], threshold=case["threshold"], years=case["years"])
    else:
        sample = Sample.of_maxima(case["values"], dates=case.get("years"))
    return with_fixed_rate(evcore.fit(sample, model)), case[model.estimator][distribution]


def assert_fit_matches(fitted, expected):
    assert fitted.status.item() == 0
    for name, value in expected["parameters"].items():
        tolerance = {"abs": 1e-3} if name == "shape" else {"rel": 1e-3}
        assert fitted.parameters[name].item() == pytest.approx(value, **tolerance), name
    assert evcore.return_values(fitted, PERIODS).value[0] == pytest.approx(expected["levels"], rel=1e-3)


@pytest.mark.parametrize(("kind", "name", "distribution"), cases("mle"))
def test_maximum_likelihood(kind, name, distribution):
    fitted, expected = fit_as_in_r(kind, name, distribution)
    assert_fit_matches(fitted, expected)
    assert -1e-3 < fitted.nll.item() - expected["nll"] < 1e-5
    errors = {key: fitted.standard_errors[key].item() for key in expected["parameters"]}
    assert errors == pytest.approx(expected["standard_errors"], rel=0.01)


@pytest.mark.parametrize(("kind", "name", "distribution"), cases("mle"))
def test_profile_limits(kind, name, distribution):
    fitted, expected = fit_as_in_r(kind, name, distribution)
    # evd leaves the shape free along the profile, and in some samples it passes the default bounds.
    if np.abs(expected["shapes_at_limits"]).max() > 0.5:
        fitted, _ = fit_as_in_r(kind, name, distribution, shape_bounds=WIDE_BOUNDS)
    result = evcore.return_values(fitted, PERIODS, confidence=ANSWERS["confidence"], interval="profile")
    assert result.lower[0] == pytest.approx(expected["lower"], rel=2e-3)
    assert result.upper[0] == pytest.approx(expected["upper"], rel=2e-3)


@pytest.mark.parametrize(("kind", "name", "distribution"), cases("lmoments"))
def test_lmoments(kind, name, distribution):
    assert_fit_matches(*fit_as_in_r(kind, name, distribution, estimator="lmoments"))


@pytest.mark.parametrize("expected", SERIES["runs"], ids="over {0[threshold]}, run {0[run_length]}".format)
class TestRuns:
    def test_storm_peaks(self, expected):
        times = pd.date_range("2001", periods=len(SERIES["values"]), freq="6h")
        peaks = evcore.storm_peaks(
            xr.DataArray(SERIES["values"], {"time": times}),
            threshold=expected["threshold"],
            separation_hours=6 * expected["run_length"],
        )
        assert peaks.values.tolist() == expected["peaks"]
        assert times.get_indexer(peaks.time.values).tolist() == expected["steps"]

    def test_extremal_index(self, expected):
        index = evcore.extremal_index(
            SERIES["values"],
            threshold=expected["threshold"],
            estimator="runs",
            run_length=expected["run_length"],
        )
        assert index == pytest.approx(expected["extremal_index"], rel=1e-9)


@pytest.mark.parametrize("expected", SERIES["intervals"], ids="over {0[threshold]}".format)
def test_extremal_index_by_intervals(expected):
    index = evcore.extremal_index(SERIES["values"], threshold=expected["threshold"], estimator="intervals")
    assert index == pytest.approx(expected["extremal_index"], rel=1e-9)
