"""Answers from R's evd and lmom, at the tolerances that come with them."""

import json

import numpy as np
import pandas as pd
import pytest

from evcore.core.return_periods import intensities
from evcore.core.status import Status, has
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import shape_test
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample
from tests.evcore.as_in_r import with_fixed_rate
from tests.evcore.records import blocks_of, sample_of

RECORDS = ["A_provided", "A_retained", "A_all"]
COVERAGES = {"any": 0.0, "cov80": 0.8}


@pytest.fixture(scope="module")
def answers(shared_data):
    files = [shared_data / "reference" / name for name in ("coles.json", "waves.json")]
    entries = [entry for path in files for entry in json.loads(path.read_text())]
    return {entry["id"]: {**entry["values"], "role": entry["role"]} for entry in entries}


@pytest.fixture(scope="module")
def buoy(shared_data):
    def read(name):
        table = pd.read_csv(shared_data / "point" / "ec_benchmark" / name, sep=";")
        return pd.Series(table.iloc[:, 1].to_numpy(), pd.to_datetime(table.iloc[:, 0], format="%Y-%m-%d-%H"))

    provided, retained = read("A.txt"), read("Ar.txt")
    return dict(zip(RECORDS, [provided, retained, pd.concat([provided, retained])], strict=True))


@pytest.fixture(scope="module")
def rain(shared_data):
    depths = pd.read_csv(shared_data / "coles" / "rain.csv")["rain_mm"]
    return Sample.of_peaks(depths, threshold=30, years=len(depths) / 365)


def sea_levels(shared_data, place):
    return Sample.of_maxima(pd.read_csv(shared_data / "coles" / f"{place}.csv")["SeaLevel"])


def level(fitted, period, month=None):
    return return_levels(fitted, intensities(period), month).item()


def assert_fit_matches(fitted, expected):
    assert fitted.status.item() == 0
    assert fitted.scale[0] == pytest.approx(expected["scale"], rel=1e-3)
    assert fitted.shape[0] == pytest.approx(expected.get("shape", 0), abs=1e-3)
    if "loc" in expected:
        assert fitted.location[0] == pytest.approx(expected["loc"], rel=1e-3)
    if "nll" in expected:
        assert -1e-3 < fitted.nll.item() - np.sum(expected["nll"]) < 1e-5
    for ours, theirs in [("location", "se_loc"), ("scale", "se_scale"), ("shape", "se_shape")]:
        if theirs in expected:
            assert fitted.standard_errors[ours].item() == pytest.approx(expected[theirs], rel=0.01)


def assert_limits_match(result, lower, upper):
    assert [result.lower.item(), result.upper.item()] == pytest.approx([lower, upper], rel=2e-3)


def without_warnings(fitted):
    """The buoy's gaps raise this warning, on which R is silent."""
    fitted.status[:] &= ~int(Status.HIGH_BLOCK_DROPPED)
    return fitted


@pytest.mark.parametrize("distribution", ["gumbel", "gev"])
@pytest.mark.parametrize("place", ["portpirie", "fremantle"])
class TestSeaLevels:
    def test_maximum_likelihood(self, shared_data, answers, place, distribution):
        fitted = fit(sea_levels(shared_data, place), Model(distribution=distribution))
        assert_fit_matches(fitted, answers[f"{place}.{distribution}.mle"])

    @pytest.mark.parametrize("period", [10, 100])
    def test_levels_and_intervals(self, shared_data, answers, place, distribution, period):
        fitted = fit(sea_levels(shared_data, place), Model(distribution=distribution))
        expected = answers[f"{place}.{distribution}.rl{period}"]
        for method in ("delta", "profile"):
            result = return_values(fitted, period, interval=method)
            assert result.value.item() == pytest.approx(expected["level"], rel=1e-3)
            assert_limits_match(result, expected[f"{method}_lo"], expected[f"{method}_hi"])
        assert fitted.level_errors(intensities(period)).item() == pytest.approx(expected["se"], rel=0.01)

    def test_lmoments(self, shared_data, answers, place, distribution):
        fitted = fit(sea_levels(shared_data, place), Model(distribution=distribution, estimator="lmoments"))
        expected = answers[f"{place}.{distribution}.lmom"]
        assert_fit_matches(fitted, expected)
        assert level(fitted, 100) == pytest.approx(expected["rl100"], rel=1e-3)

    def test_deviance(self, shared_data, answers, place, distribution):
        deviance, _ = shape_test(fit(sea_levels(shared_data, place), Model(distribution=distribution)))
        gain = answers[f"{place}.gumbel.mle"]["nll"] - answers[f"{place}.gev.mle"]["nll"]
        assert deviance.item() == pytest.approx(2 * gain, abs=2e-5)


@pytest.mark.parametrize(("estimator", "name"), [("mle", "mle"), ("lmoments", "lmom")])
def test_rain_gpd(answers, rain, estimator, name):
    assert rain.counts.item() == answers["rain.gpd.mle"]["n_exceed"]
    assert_fit_matches(fit(rain, Model(distribution="gpd", estimator=estimator)), answers[f"rain.gpd.{name}"])


@pytest.mark.parametrize("period", [10, 100])
def test_rain_levels_and_intervals(answers, rain, period):
    fitted, expected = fit(rain, Model(distribution="gpd")), answers[f"rain.gpd.rl{period}"]
    result = return_values(with_fixed_rate(fitted), period, definition="recurrence")
    assert result.value.item() == pytest.approx(expected["level"], rel=1e-3)
    assert_limits_match(result, expected["profile_lo"], expected["profile_hi"])
    errors = [each.level_errors(np.array([1 / period])).item() for each in (with_fixed_rate(fitted), fitted)]
    assert errors == pytest.approx([expected["se_rate_fixed"], expected["se_with_rate"]], rel=0.01)


@pytest.mark.parametrize("estimator", ["mle", "lmoments"])
def test_rain_exponential_scale_is_the_mean_excess(answers, rain, estimator):
    fitted = fit(rain, Model(distribution="exponential", estimator=estimator))
    assert_fit_matches(fitted, {"scale": answers["rain.mean_excess.u30"]["mean_excess"]})


@pytest.mark.parametrize(("distribution", "name"), [("gpd", "gpd"), ("exponential", "exp")])
def test_buoy_storm_peaks(shared_data, answers, distribution, name):
    peaks = pd.read_csv(shared_data / "reference" / "A_all_storm_peaks.csv").filter(like="hs").iloc[:, 0]
    series, expected = answers["A_all.series"], answers[f"A_all.pot.{name}"]
    sample = Sample.of_peaks(peaks, threshold=series["threshold"], years=series["years_observed"])
    fitted = fit(sample, Model(distribution=distribution))
    assert_fit_matches(fitted, expected)
    result = return_values(with_fixed_rate(fitted), 50)
    assert result.value.item() == pytest.approx(expected["rl50_observed"], rel=1e-3)
    assert_limits_match(result, expected["rl50_observed_profile_lo"], expected["rl50_observed_profile_hi"])


@pytest.mark.parametrize("block", ["annual", "monthly"])
def test_buoy_maxima_are_exact(shared_data, buoy, block):
    table = pd.read_csv(shared_data / "reference" / f"A_all_{block}_maxima.csv").dropna(subset="hs_max")
    for min_coverage in COVERAGES.values():
        values = sample_of(buoy["A_all"], block, min_coverage=min_coverage).flat_values
        assert values[np.isfinite(values)].tolist() == table.hs_max[table.coverage >= min_coverage].tolist()
    hours = blocks_of(buoy["A_all"], "monthly").observed.reshape(values.size, -1).sum(axis=1) / 3600
    assert hours[hours > 0].tolist() == table.n_valid.tolist()


@pytest.mark.parametrize("coverage", COVERAGES)
@pytest.mark.parametrize("record", RECORDS)
class TestBuoyBlocks:
    @pytest.mark.parametrize(("estimator", "suffix"), [("mle", ""), ("lmoments", ".lmom")])
    @pytest.mark.parametrize("distribution", ["gumbel", "gev"])
    def test_annual(self, answers, buoy, record, coverage, distribution, estimator, suffix):
        sample = sample_of(buoy[record], "annual", min_coverage=COVERAGES[coverage])
        fitted = fit(sample, Model(distribution=distribution, estimator=estimator))
        expected = answers[f"{record}.annual.{coverage}.{distribution}{suffix}"]
        if expected["role"] == "ill-posed":
            assert has(fitted.status, Status.SHAPE_AT_BOUND).item()
        else:
            assert_fit_matches(without_warnings(fitted), expected)
            assert level(fitted, 50) == pytest.approx(expected["rl50"], rel=1e-3)

    def test_monthly(self, answers, buoy, record, coverage):
        sample = sample_of(buoy[record], "monthly", min_coverage=COVERAGES[coverage])
        fitted = fit(sample, Model(seasonality="monthly"))
        expected = answers[f"{record}.monthly.{coverage}.gumbel"]
        assert np.isfinite(sample.values[0]).sum(axis=0).tolist() == expected["n"]
        assert_fit_matches(without_warnings(fitted), expected)
        assert level(fitted, 50) == pytest.approx(expected["rl50"], rel=1e-3)
        by_month = [level(fitted, 50, month) for month in range(1, 13)]
        assert by_month == pytest.approx(expected["rl50_by_month"], rel=1e-3)


def test_the_buoys_highest_storm_in_a_dropped_block_is_flagged(buoy):
    assert sample_of(buoy["A_all"], "monthly").status.item() == Status.HIGH_BLOCK_DROPPED
