"""Storms, their fits and the extremal index against answers from R's evd."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import evcore
from evcore import Method, Model, Sample, Threshold
from evcore.core.return_periods import intensities
from tests.evcore.as_in_r import with_fixed_rate

A_THRESHOLD = 3.41441


@pytest.fixture(scope="module")
def answers(shared_data):
    files = [shared_data / "reference" / name for name in ("coles.json", "waves.json")]
    return {entry["id"]: entry["values"] for path in files for entry in json.loads(path.read_text())}


@pytest.fixture(scope="module")
def dataset_a(shared_data):
    table = pd.concat(
        pd.read_csv(shared_data / "point" / "ec_benchmark" / name, sep=";") for name in ("A.txt", "Ar.txt")
    )
    return xr.DataArray(
        table.iloc[:, 1].to_numpy(),
        {"time": pd.to_datetime(table.iloc[:, 0].to_numpy(), format="%Y-%m-%d-%H")},
    )


def coles(shared_data, name):
    file, column = {"rain": ("rain", "rain_mm"), "wooster_neg": ("wooster", "neg_tmin_F")}[name]
    return pd.read_csv(shared_data / "coles" / f"{file}.csv")[column].to_numpy()


@pytest.mark.parametrize("threshold", [A_THRESHOLD, Threshold("percentile", 99)])
def test_dataset_a_has_its_161_storms(shared_data, dataset_a, threshold):
    expected = pd.read_csv(shared_data / "reference" / "A_all_storm_peaks.csv", parse_dates=["time"])
    peaks = evcore.storm_peaks(dataset_a, threshold=threshold)
    assert peaks.attrs["threshold"] == pytest.approx(A_THRESHOLD, abs=0.01)
    assert_array_equal(peaks.time, expected.time)
    assert_array_equal(peaks, expected.hs)


@pytest.mark.parametrize(
    ("distribution", "key"), [("gpd", "A_all.pot.gpd"), ("exponential", "A_all.pot.exp")]
)
def test_dataset_a_fits(answers, dataset_a, distribution, key):
    expected, model = answers[key], Model(distribution=distribution)
    results = evcore.analyse(
        dataset_a, Method(sample="storms", model=model, threshold=Threshold("value", A_THRESHOLD))
    )
    assert (results.n_samples, results.years_observed) == (161, pytest.approx(20))
    assert results.scale == pytest.approx(expected["scale"], rel=1e-3)
    assert results.shape == pytest.approx(expected.get("shape", 0), abs=1e-3)
    assert results.scale_standard_error == pytest.approx(expected["se_scale"], rel=0.01)
    # R's rate makes no allowance for gaps that fall in one season, which may move the value by 0.5 %.
    assert results.return_value.sel(return_period=50) == pytest.approx(expected["rl50_observed"], rel=0.005)

    peaks = evcore.storm_peaks(dataset_a, threshold=A_THRESHOLD)
    as_in_r = with_fixed_rate(evcore.fit(Sample.of_peaks(peaks, threshold=A_THRESHOLD, years=20), model))
    answer = evcore.return_values(as_in_r, 50, interval="profile")
    assert as_in_r.nll.item() < expected["nll"] + 1e-5
    assert answer.value.item() == pytest.approx(expected["rl50_observed"], rel=1e-3)
    assert as_in_r.level_errors(intensities(50)).item() == pytest.approx(
        expected["rl50_observed_se"], rel=0.01
    )
    limits = [expected[f"rl50_observed_profile_{end}"] for end in ("lo", "hi")]
    assert [answer.lower.item(), answer.upper.item()] == pytest.approx(limits, rel=2e-3)


def test_extremal_indices(shared_data, answers, dataset_a):
    cases = [key.split(".") for key in answers if ".extremal_index.u" in key]
    assert len(cases) == 16
    for name, _, threshold, estimator in cases:
        options = {"estimator": "runs", "run_length": int(estimator[4:])} if estimator != "intervals" else {}
        index = evcore.extremal_index(coles(shared_data, name), threshold=float(threshold[1:]), **options)
        assert index == pytest.approx(
            answers[f"{name}.extremal_index.{threshold}.{estimator}"]["theta"], rel=1e-9
        )
    hourly = dataset_a.to_series().asfreq("1h")
    expected = answers["A_all.extremal_index.intervals"]["theta"]
    assert evcore.extremal_index(hourly, threshold=A_THRESHOLD) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("threshold", "days"), [(-10, 1), (-10, 2), (-10, 4), (-20, 1), (-20, 2), (-20, 4)])
def test_wooster_has_its_clusters(shared_data, answers, threshold, days):
    cold = coles(shared_data, "wooster_neg")
    series = xr.DataArray(cold, {"time": pd.date_range("1983", periods=cold.size)})
    peaks = evcore.storm_peaks(series, threshold=threshold, separation_hours=24 * days)
    assert peaks.size == answers[f"wooster_neg.extremal_index.u{threshold}.runs{days}"]["n_clusters"]


def test_mean_residual_life_of_rain(shared_data, answers):
    expected = {
        float(key.rpartition(".u")[2]): values for key, values in answers.items() if "rain.mean_excess" in key
    }
    life = evcore.mean_residual_life(coles(shared_data, "rain"), [*expected, 500])
    band = life.mean_excess
    assert life.count.tolist() == [*(values["n"] for values in expected.values()), 0]
    assert_allclose(band.estimate, [*(values["mean_excess"] for values in expected.values()), np.nan])
    assert_allclose(
        (band.upper - band.lower)[:-1] / 2 / stats.norm.ppf(0.975),
        [values["se"] for values in expected.values()],
    )


def test_parameter_stability_of_rain(shared_data, answers):
    expected = answers["rain.gpd.mle"]
    stability = evcore.parameter_stability(coles(shared_data, "rain"), [20, 30, 80])
    gradient = np.array([1, -30])
    assert stability.shape.estimate[1] == pytest.approx(expected["shape"], abs=1e-3)
    assert stability.modified_scale.estimate[1] == pytest.approx(
        expected["scale"] - 30 * expected["shape"], rel=1e-3
    )
    reach = [
        (band.upper - band.estimate)[1] / stats.norm.ppf(0.975)
        for band in (stability.shape, stability.modified_scale)
    ]
    assert reach == pytest.approx(
        [expected["se_shape"], np.sqrt(gradient @ expected["cov"] @ gradient)], rel=0.01
    )
    assert np.isnan(stability.shape.estimate[2])
    assert stability.status[2] == evcore.Status.TOO_FEW_SAMPLES
