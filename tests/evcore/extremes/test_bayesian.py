"""storms-bayes on single records: against a plain posterior, known truths, and awkward data."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import optimize, stats

import evcore
from benchmarks.daily_climates import CALENDAR, DailyClimate
from benchmarks.seas import SEAS
from evcore import Method, Model, Sample, Status, fit, return_values
from evcore.analysis.cells import of_summary
from evcore.analysis.summary import Summary
from evcore.core.return_periods import ReturnSpec, intensities
from evcore.extremes.bayesian import priors
from evcore.extremes.goodness_of_fit import fit_test
from evcore.kernels.tails import Spreads

MODEL = Model(distribution="bayes")
METHOD = Method(sample="storms", model=MODEL)
VALUES = ["return_value", "return_value_lower", "return_value_upper", "monthly_return_value"]


def results(values, times, periods=(1, 10, 50, 100), method=METHOD):
    summary = Summary.of(values, times, CALENDAR, method)
    return of_summary(summary, method, ReturnSpec(return_periods=periods), np.arange(values.shape[1]))[0]


def peaks(kind, seed=0, n=240):
    random = np.random.default_rng(seed)
    ordinary = 4 * (1 + 0.3 * random.exponential(size=n)) ** (1 / 1.5)
    if kind == "cyclones":
        ordinary[:5] = 4 + 7 * random.weibull(1.5, 5)
    return 7 * np.tanh(ordinary / 5.5) - 0.35 if kind == "shoal" else ordinary


def plain_survival(node, top, inverse_scale, x, rate):
    """Of one node, from its definition. x and top are over the threshold."""
    power, gap, sharpness, second_rate, scale = (each[node] for each in priors.NODES[:5])
    deep = x
    if gap:
        end = top * np.exp(gap)
        unlimited = [z / np.maximum(1 - (z / end) ** sharpness, 1e-300) ** (1 / sharpness) for z in (x, 1)]
        deep = np.minimum(unlimited[0] / unlimited[1], 1e6)
    survival = np.exp(-inverse_scale * (deep**power - 1) / power)
    if not second_rate:
        return survival
    second = np.exp(-(x**priors.NODES.second_power - 1) / priors.NODES.second_power / scale)
    return survival + second_rate / rate * (second - survival)


@pytest.mark.parametrize("kind", ["ordinary", "cyclones", "shoal"])
def test_it_equals_a_posterior_summed_over_a_fine_grid(kind, monkeypatch):
    """Without groups, Newton steps, Laplace's integral or normal levels. The storm rate is drawn."""
    monkeypatch.setattr("evcore.extremes.bayesian.posterior.SPREADS", Spreads(0.0, 0.0, 1e-4, 0.0))
    x, rate = peaks(kind) / 4, 12.0
    fitted = fit(Sample.of_peaks(4 * x, threshold=4, years=20), MODEL)
    assert fitted.peaks.unit == 4
    ladder = np.exp(np.linspace(-0.4, 0.4, 41))[:, None] * fitted.inverse_scale
    log_priors = priors.log_priors(np.full(41, np.log(x.max())), ladder)
    levels, weights, passing = np.linspace(1.1, 9, 1500), [], []
    rates = rate * np.exp(stats.norm.ppf((np.arange(9) + 0.5) / 9) * np.sqrt(priors.USUAL_INFLATION / x.size))
    for node, inverse_scale in enumerate(ladder.T[:, :, None]):
        under, over = (plain_survival(node, x.max(), inverse_scale, x + step, rate) for step in (-1e-7, 1e-7))
        with np.errstate(divide="ignore"):
            weights.append(np.log(under - over).sum(axis=1) / priors.USUAL_INFLATION + log_priors[:, node])
        survival = plain_survival(node, x.max(), inverse_scale, levels, rate)
        passing.append([(each * survival > intensities(50)).sum(axis=1) for each in rates])
    weights = np.exp(np.array(weights) - np.max(weights))
    weights /= weights.sum()
    fifty = 4 * levels[np.minimum(passing, levels.size - 1)]
    spread = np.broadcast_to(weights[:, None], fifty.shape)
    expected = np.quantile(fifty, [0.5, 0.025, 0.975], weights=spread, method="inverted_cdf")

    found = return_values(fitted, [50])
    assert fitted.second_population_probability == pytest.approx(weights[priors.SECOND].sum(), abs=0.02)
    assert fitted.bounded_probability == pytest.approx(weights[priors.BOUNDED].sum(), abs=0.02)
    assert_allclose(np.ravel([found.value, found.lower, found.upper]), expected, rtol=0.015)


def test_long_records_of_a_weibull_tail_give_its_levels():
    records = [peaks("ordinary", seed, n=1020) for seed in range(100)]
    fitted = fit(Sample.of_peaks(records, threshold=4, years=85), MODEL)
    truth = 4 * (1 + 0.3 * np.log(12 / intensities([10, 100]))) ** (1 / 1.5)
    assert_allclose(return_values(fitted, [10, 100]).value.mean(axis=0), truth, rtol=0.01)
    assert fitted.shape.mean() == pytest.approx(1.5, abs=0.06)


@pytest.mark.parametrize(
    ("name", "most_bias", "tail"),
    [
        ("North Sea", 0.02, None),
        ("wind", 0.03, None),
        ("buoy", 0.05, None),
        ("strong shoal", 0.01, "bounded_tail_probability"),
        ("rare cyclones", 0.15, "second_population_probability"),
    ],
)
def test_it_beats_annual_gumbel_and_covers_the_truth(name, most_bias, tail):
    record, truth = SEAS[name].draw(100, 35, 7), SEAS[name].return_value(50)
    found, gumbel = (results(*record, (50,), method) for method in (METHOD, Method()))
    error, gumbel_error = (each["return_value"] / truth - 1 for each in (found, gumbel))
    assert abs(error.mean()) < most_bias
    assert np.mean(error**2) < 0.88**2 * np.nanmean(gumbel_error**2)
    assert np.mean((found["return_value_lower"] < truth) & (truth < found["return_value_upper"])) >= 0.9
    assert np.mean(found["fit_p_value"] < 0.01) < 0.08
    for each in ("bounded_tail_probability", "second_population_probability"):
        assert np.mean(found[each] > 0.5) > 0.8 if each == tail else np.mean(found[each] > 0.9) < 0.05


def test_a_hard_limit_is_the_value():
    values, times = SEAS["North Sea"].draw(20, 25, 1)
    found = results(np.minimum(values, 8), times, (50, 1000))
    assert_allclose(found["return_value"], 8, rtol=0.01)
    assert (found["return_value_lower"] < 8).all()


@pytest.mark.parametrize("factor", [2.0**-10, 100.0, 3.28084])
def test_the_unit_drops_out(factor):
    values, times = SEAS["rare cyclones"].draw(10, 20, 2)
    metres, other = results(values, times), results(values * np.float32(factor), times)
    for name in VALUES:
        assert_allclose(other[name] / factor, metres[name], rtol=1e-4)


@pytest.mark.parametrize("offset", [-20, 300])
def test_a_variable_with_an_arbitrary_zero_still_gets_a_value(offset):
    values, times = SEAS["North Sea"].draw(50, 35, 3)
    found = results(values + np.float32(offset), times, (50,))
    assert np.mean(found["return_value"]) - offset == pytest.approx(
        SEAS["North Sea"].return_value(50), rel=0.06
    )
    assert np.isfinite(found["monthly_return_value"]).all()


@pytest.mark.parametrize("step", [0.1, 0.25, 0.5])
def test_rounding_hardly_moves_it_and_is_no_bound(step):
    values, times = SEAS["North Sea"].draw(60, 25, 4)
    exact, rounded = results(values, times, (50,)), results(np.round(values / step) * step, times, (50,))
    assert np.mean(rounded["return_value"] / exact["return_value"]) == pytest.approx(1, abs=0.015)
    assert np.mean(rounded["fit_p_value"] < 0.01) < 0.05
    assert rounded["bounded_tail_probability"].max() < 0.9


@pytest.mark.parametrize(("name", "early", "late"), [("fetch-limited", 0.1, 0.01), ("North Sea", 0.5, 0.1)])
def test_years_that_were_rounded_more_coarsely_do_no_harm(name, early, late):
    values, times = SEAS[name].draw(40, 30, 12)
    step = np.where(times < times[-1] / 2, early, late)[:, None]
    exact, rounded = results(values, times, (50,)), results(np.round(values / step) * step, times, (50,))
    assert np.mean(rounded["return_value"] / exact["return_value"]) == pytest.approx(1, abs=0.015)
    assert np.mean(rounded["fit_p_value"] < 0.01) < 0.1


def test_cyclones_in_a_calm_sea_are_not_cut_down_to_its_size():
    cyclones = 8 * np.random.default_rng(0).weibull(1.5, (40, 10)) + 0.8
    storms = np.hstack([[peaks("ordinary", seed, 410) / 5 for seed in range(40)], cyclones])
    truth = 0.8 + 8 * np.log(10 / 35 / intensities(50).item()) ** (1 / 1.5)
    found = return_values(fit(Sample.of_peaks(storms, threshold=0.8, years=35), MODEL), [50])
    assert found.value.mean() == pytest.approx(truth, rel=0.15)
    assert np.mean(found.upper > truth) >= 0.9


def test_gaps_in_the_stormy_season_do_not_lower_it():
    values, times = SEAS["North Atlantic"].draw(100, 36, 5)
    day = times // 86_400
    lost = ((day % 365 < 90) | (day % 365 >= 304)) & (day // 365 % 3 > 0)
    found = results(np.where(lost[:, None], np.nan, values), times, (50,))
    assert np.mean(found["return_value"]) == pytest.approx(SEAS["North Atlantic"].return_value(50), rel=0.025)
    assert (found["status"] & Status.UNEVEN_SEASONS).all()


def test_stormy_and_calm_years_widen_the_interval():
    values, times = DailyClimate().draw(50, 35, 6)
    years = np.exp(np.random.default_rng(0).normal(0, 0.1, (35, 1, 50))).astype(np.float32)
    steady, swinging = (
        fit(Summary.of(each, times, CALENDAR, METHOD).sample(METHOD), MODEL).peaks.inflation.mean()
        for each in (values, (values.reshape(35, -1, 50) * years).reshape(-1, 50))
    )
    assert steady < 1.15
    assert swinging > 1.2 * steady


@pytest.mark.parametrize("name", ["North Atlantic", "strong shoal", "typhoons", "buoy"])
@pytest.mark.parametrize("years", [8, 85])
def test_values_are_in_order(name, years):
    found = results(*SEAS[name].draw(8, years, 8), periods=(1, 2, 10, 100, 10_000))
    value, lower, upper, months = (found[each] for each in VALUES)
    assert ((lower < value) & (value < upper)).all()
    assert (np.diff(value) > 0).all()
    assert (np.diff(months, axis=1) >= 0).all()
    assert (months <= value[..., None]).all()


def test_a_cell_does_not_depend_on_its_batch():
    values, times = SEAS["typhoons"].draw(6, 15, 9)
    values[:, 0] = np.nan
    together, alone = results(values, times), results(values[:, 4:5].copy(), times)
    assert together["status"][0] == Status.NO_DATA
    for name, field in alone.items():
        assert_allclose(together[name][4], field[0], rtol=1e-9, err_msg=name)
        assert name in ("status", "n_samples") or np.isnan(together[name][0]).all(), name


@pytest.mark.parametrize("climate", [DailyClimate(season=0.6), DailyClimate(peaks=2)])
def test_months_follow_the_truth_and_add_up_to_the_year(climate):
    fitted = fit(Summary.of(*climate.draw(60, 35, 1), CALENDAR, METHOD).sample(METHOD), MODEL)
    for month in (1, 4, 7, 11):
        found, truth = return_values(fitted, [50], month=month), climate.return_value(50, month)
        assert found.value.mean() == pytest.approx(truth, rel=0.05)
        assert np.mean((found.lower < truth) & (truth < found.upper)) > 0.85
        assert_allclose(fitted.intensities(found.value, month), intensities(50).item(), rtol=0.02)
    level = fitted.levels(np.array([0.1]))
    assert_allclose(sum(fitted.intensities(level, month) for month in range(1, 13)), 0.1, rtol=0.03)


def test_a_season_that_is_never_seen_has_no_value_and_a_flag():
    values, times = SEAS["North Sea"].draw(3, 20, 10)
    values[times // 86_400 % 365 < 90] = np.nan
    found = results(values, times)
    assert (found["status"] & Status.MISSING_SEASON).all()
    assert np.isnan(found["monthly_return_value"][..., :3]).all()
    assert np.isfinite(found["monthly_return_value"][..., 3:]).all()


def test_where_storms_merge_before_there_are_twelve_a_year_it_takes_fewer():
    values, times = SEAS["North Sea"].draw(3, 30, 11)
    found = results(values, times, method=replace(METHOD, separation_hours=600))
    assert (found["storm_rate"] < 6).all()
    assert_allclose(found["return_value"][:, 2], SEAS["North Sea"].return_value(50), rtol=0.2)


def test_the_test_of_fit_sees_storms_of_two_sizes():
    lumpy = np.concatenate([peaks("ordinary", n=300), np.random.default_rng(1).normal(6.5, 0.1, 60)])
    assert fit_test(fit(Sample.of_peaks(lumpy, threshold=4, years=30), MODEL)) < 0.01


def test_intensities_undo_levels():
    fitted = fit(Sample.of_peaks([peaks("ordinary"), peaks("cyclones")], threshold=4, years=20), MODEL)
    assert isinstance(fitted, evcore.Fit)
    root = optimize.brentq(lambda rate: fitted.levels(np.array([rate]))[0, 0] - 7.5, 1e-5, 10)
    assert fitted.intensities(np.full((2, 1), 7.5))[0, 0] == pytest.approx(root, rel=0.02)


def test_a_fit_that_cannot_explain_the_highest_storm_says_so():
    values, _ = DailyClimate().draw(1, 30, 2)
    values[5000] = 25
    days = xr.date_range("1990", periods=len(values), freq="D")
    hs = xr.DataArray(values[:, 0], {"time": days})
    assert evcore.analyse(hs, "annual-gumbel").highest_storms_p_value < 0.001
    assert evcore.analyse(hs.where(hs < 25)).highest_storms_p_value > 0.05
    assert evcore.analyse(hs, METHOD).second_population_probability > 0.99


@pytest.mark.parametrize(
    ("method", "model", "cause"),
    [
        ({"sample": "annual"}, {}, "with sample annual, distribution must be"),
        ({"interval": "profile"}, {}, "interval must be auto"),
        ({"outliers": "remove"}, {}, "removes no outliers"),
        ({"shape_radius_km": 100}, {}, "has no shape xi"),
        ({}, {"seasonality": "harmonic"}, "monthly values as it is"),
        ({}, {"estimator": "lmoments"}, "estimator must be bayes"),
    ],
)
def test_choices_that_do_not_go_with_it_are_refused(method, model, cause):
    with pytest.raises(ValueError, match=cause):
        Method(**{"sample": "storms"} | method, model=Model(distribution="bayes", **model))
