"""Against virocon's answers for a model with fixed parameters, and for dataset A."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evcore.core.findings import messages
from evcore.joint import (
    EXPONENTIAL,
    POWER,
    ConditionalLogNormal,
    JointModel,
    Weibull,
    check_contour,
    contour,
    fit_joint,
)
from evcore.joint.conditionals import DependenceCurve
from tests.evcore.joint.climates import DNV

MODELS = {"dnv": "dnv_mle", "dnv-moments": "dnv_mom", "omae2020": "omae2020"}


@pytest.fixture(scope="module")
def answers(shared_data):
    entries = json.loads((shared_data / "reference/contours.json").read_text())
    return {entry["id"]: entry["values"] for entry in entries}


def fixed_contour(known):
    class Fixed:
        def __init__(self, function, name):
            self.curve = DependenceCurve(function, tuple(known[f"{name}_{letter}"] for letter in "abc"))

        def fit(self, x, y, weights):
            return self.curve

    model = JointModel(
        ("hs", "period"),
        lambda counts: Weibull(known["hs_scale"], known["hs_shape"], known["hs_loc"]),
        (ConditionalLogNormal(Fixed(POWER, "mu"), Fixed(EXPONENTIAL, "sigma")),),
    )
    return contour(fit_joint(DNV.states(500, 0), model), 25, state_hours=3, n_points=36)


def test_a_model_with_fixed_parameters(answers):
    known = answers["fixed.vanem2012"]
    line = fixed_contour(known)
    assert line.beta == pytest.approx(known["beta"], rel=1e-9)
    assert line.points["hs"] == pytest.approx(known["hs"], rel=1e-8)
    assert line.points["period"] == pytest.approx(known["tz"], rel=1e-8)
    assert line.maximise(lambda hs, period: period)[1] == pytest.approx(known["max_tz_3600_points"], rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_parameters_of_dataset_a(record, answers, model):
    known, fitted = answers[f"A.{MODELS[model]}.fit"], fit_joint(record("A"), model).parameters
    fitted["hs_loc"] = fitted.get("hs_location")
    for name in known.keys() & {"hs_scale", "hs_shape", "hs_loc", "hs_exponent"}:
        assert fitted[name] == pytest.approx(known[name], rel=1e-3), name
    for name in known.keys() & {f"{curve}_{letter}" for curve in ("mu", "sigma") for letter in "abc"}:
        assert fitted[f"period_{name}"] == pytest.approx(known[name], rel=1e-3, abs=1e-9), name
    assert fitted["period_bins"] == len(known["bin_centres"])


def test_the_likelihood_of_dataset_a_is_no_worse(record, answers):
    margin = fit_joint(record("A"), "dnv").margin
    nll = -stats.weibull_min.logpdf(record("A").hs, margin.shape, margin.location, margin.scale).sum()
    assert nll <= answers["A.dnv_mle.fit"]["hs_nll"] * (1 + 1e-5)


@pytest.mark.parametrize("years", [1, 20])
@pytest.mark.parametrize("model", MODELS)
def test_contours_of_dataset_a(record, answers, model, years):
    known, fit = answers[f"A.{MODELS[model]}.contour{years}"], fit_joint(record("A"), model)
    line = contour(fit, years, state_hours=1)
    assert line.points["hs"][0] == pytest.approx(known["max_hs"], rel=1e-3)
    assert line.points["period"][0] == pytest.approx(known["tz_at_max_hs"], rel=1e-2)
    assert line.points["period"].max() == pytest.approx(known["max_tz"], rel=1e-2)
    check = check_contour(line, fit, record("Ar"))
    assert (check.outside, check.above_top) == (known["outside_retained"], known["retained_above_max_hs"])
    assert check.expected == pytest.approx(known["expected_outside_retained_if_iid"])


@pytest.mark.parametrize("model", ["dnv", "omae2020"])
def test_every_point_of_the_20_year_contour(record, shared_data, model):
    known = pd.read_csv(shared_data / f"reference/A_{MODELS[model]}_20yr.csv")
    line = contour(fit_joint(record("A"), model), 20, state_hours=1)
    np.testing.assert_allclose(line.points["hs"], known.hs, rtol=1e-3)
    np.testing.assert_allclose(line.points["period"], known.tz, rtol=1e-2)


@pytest.mark.parametrize(
    ("model", "words"),
    [("dnv", "top is likely too low"), ("dnv-moments", "10% of the record"), ("nataf", "too wide")],
)
def test_models_that_miss_dataset_a_say_so(record, model, words):
    assert any(words in warning for warning in messages(fit_joint(record("A"), model).findings))
    assert messages(fit_joint(record("A"), "omae2020").findings) == ()


@pytest.mark.parametrize("name", ["D", "nora10"])
def test_wind_and_hs_leave_about_the_expected_number_outside(record, name):
    states = record(name)
    fit = fit_joint(states, "wind-hs")
    check = check_contour(contour(fit, 1, state_hours=states.state_hours), fit, states)
    assert 1 / 1.5 < check.outside / check.expected < 1.5
    assert messages(fit.findings) + messages(check.findings) == ()


@pytest.mark.parametrize("name", ["A", "Ar", "nora10", "era5"])
def test_sound_records_get_no_warning_of_steepness_or_seasons(record, name):
    states = record(name)
    fit = fit_joint(states, "omae2020")
    check = check_contour(contour(fit, 50, state_hours=states.state_hours), fit, states)
    assert check.too_steep_share > 0.1
    assert not any("steep" in warning for warning in messages(check.findings))
    assert messages(fit.findings) == ()
