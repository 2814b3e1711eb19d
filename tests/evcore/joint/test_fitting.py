from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from evcore.core.findings import messages
from evcore.core.return_periods import intensities
from evcore.joint import (
    Counts,
    ExponentiatedWeibull,
    GaussianCopula,
    SeaStates,
    StormTail,
    Weibull,
    check_contour,
    contour,
    fit_joint,
)
from evcore.joint.models import JOINT_MODELS
from tests.evcore.joint.climates import DNV, NATAF, OMAE, WIND, largest_error, times

CLIMATES = {"dnv": DNV, "dnv-moments": DNV, "omae2020": OMAE, "nataf": NATAF, "wind-hs": WIND}
WAVE_MODELS = ["omae2020", "dnv", "dnv-moments", "nataf"]


def simulated(model, n, seed):
    if model != "wind-hs":
        return CLIMATES[model].states(n, seed)
    wind, hs = WIND.draw(n, seed)
    return SeaStates(times(n), hs, wind_speed=wind)


@pytest.mark.parametrize("model", CLIMATES)
def test_the_contour_converges_to_the_true_one(model):
    def error(n, seed):
        line = contour(fit_joint(simulated(model, n, seed), model), 10, state_hours=3)
        return largest_error(line.points.values(), CLIMATES[model].contour(line.beta))

    small, large = np.mean([error(2_000, seed) for seed in range(5)]), error(400_000, 0)
    assert large < min(0.03, small / 2)


@pytest.mark.parametrize("model", ["omae2020", "dnv", "nataf", "wind-hs"])
def test_the_count_outside_is_as_expected(model):
    fit, fresh = fit_joint(simulated(model, 200_000, 1), model), simulated(model, 200_000, 2)
    line = contour(fit, 1, state_hours=3)
    check = check_contour(line, fit, fresh)
    assert check.expected == pytest.approx(200_000 * np.exp(-(line.beta**2) / 2))
    assert abs(check.outside - check.expected) < 4 * np.sqrt(check.expected)
    assert messages(fit.findings) == ()


@pytest.mark.parametrize("model", JOINT_MODELS)
def test_the_maps_to_and_from_normal_space_are_inverses(model):
    wind, hs = WIND.draw(20_000, 3)
    states = SeaStates(times(hs.size), hs, OMAE.second(hs).rvs(random_state=3), "tz", wind)
    fit = fit_joint(states, model, tail=StormTail(7, 5, 1, -0.1))
    u = np.random.default_rng(0).uniform(-2, 5.5, (len(fit.variables), 2000))
    np.testing.assert_allclose(fit.to_normal(fit.from_normal(u)), u, atol=1e-6)


def test_period_quantiles_are_the_true_conditional_ones():
    hs, shares = np.array([2.0, 6.0, 10.0]), [0.05, 0.5, 0.95]
    for model in ("omae2020", "nataf"):
        fitted = fit_joint(simulated(model, 200_000, 4), model).period_quantiles(hs, shares)
        np.testing.assert_allclose(fitted, CLIMATES[model].second(hs[:, None]).ppf(shares), rtol=0.015)


def test_a_copula_takes_any_margins():
    u = np.random.default_rng(5).multivariate_normal([0, 0], [[1, 0.7], [0.7, 1]], 50_000).T
    wind = stats.weibull_min(2, scale=9).ppf(stats.norm.cdf(u[0]))
    hs = stats.weibull_min(1.4, 0.3, 2).ppf(stats.norm.cdf(u[1]))
    model = replace(JOINT_MODELS["wind-hs"], conditionals=(GaussianCopula(Weibull.by_likelihood),))
    fitted = fit_joint(SeaStates(times(hs.size), hs, wind_speed=wind), model).parameters
    names = ("hs_correlation", "hs_shape", "hs_location", "hs_scale")
    assert [fitted[name] for name in names] == pytest.approx([0.7, 1.4, 0.3, 2], rel=0.02)


def test_the_exponentiated_weibull_is_scipys():
    margin, u = ExponentiatedWeibull(0.2, 0.7, 7.8), np.linspace(-5, 5, 21)
    np.testing.assert_allclose(
        margin.from_normal(u), stats.exponweib(7.8, 0.7, 0, 0.2).ppf(stats.norm.cdf(u))
    )
    sample = stats.exponweib(2, 1.2, 0, 1.7).ppf((np.arange(100_000) + 0.5) / 100_000)
    fitted = ExponentiatedWeibull.by_weighted_least_squares(Counts.of(sample))
    assert (fitted.scale, fitted.shape, fitted.exponent) == pytest.approx((1.7, 1.2, 2), rel=2e-3)


def test_periods_in_frequency_steps_give_the_spread_of_the_true_ones():
    hs = OMAE.first.rvs(100_000, random_state=6)
    period = (4 + 6 * np.sqrt(hs / 9.81)) * np.exp(np.random.default_rng(7).normal(0, 0.06, hs.size))
    stepped = np.round(np.exp(np.rint(np.log(period) / 0.095) * 0.095), 2)

    def spread(values):
        fit = fit_joint(SeaStates(times(hs.size), hs, values, "tp"), "omae2020")
        return np.diff(np.log(fit.period_quantiles(4.0, [0.05, 0.95]))).item(), fit.parameters[
            "period_log_step"
        ]

    assert spread(period)[1] == 0
    assert spread(stepped) == pytest.approx((spread(period)[0], 0.095), rel=0.02)  # 10 % wider if ignored


@pytest.mark.parametrize("model", WAVE_MODELS)
@pytest.mark.parametrize(("n", "size"), [(50, 1), (300, 1), (300, 0.02), (20_000, 0.05)])
@pytest.mark.parametrize("trend", [-1, 1])
def test_sparse_and_sheltered_records_give_valid_contours(model, n, size, trend):
    """With periods that fall with Hs, or spread with it, unbounded functions would go wrong."""
    hs = OMAE.first.rvs(n, random_state=n)
    period = 8 * np.exp(0.05 * trend * hs + np.random.default_rng(1).normal(0, 0.1 + 0.01 * hs))
    fit = fit_joint(SeaStates(times(n), hs * size, period, "tp"), model)
    points = np.array(list(contour(fit, 10_000, state_hours=1).points.values()))
    assert np.isfinite(points).all()
    assert (points[0] >= 0).all()
    assert (points[1] > 0).all()
    assert (np.diff(fit.period_quantiles(np.array([0.2, 3, 30]) * size, [0.05, 0.5, 0.95])) > 0).all()
    assert any("cannot hold all seasons" in warning for warning in messages(fit.findings)) == (n < 8000)


def test_a_sheltered_sea_gets_narrower_bins():
    states = OMAE.states(100_000, 8)
    open_sea = OMAE.contour(stats.norm.isf(1 / (50 * 8766)))
    sheltered = contour(fit_joint(replace(states, hs=states.hs / 10), "omae2020"), 50, state_hours=1).points
    assert largest_error([sheltered["hs"] * 10, sheltered["period"]], open_sea) < 0.03


def test_missing_periods_leave_the_margin_whole():
    states = OMAE.states(20_000, 9)
    gappy = fit_joint(
        replace(states, period=np.where(np.arange(20_000) % 3, np.nan, states.period)), "omae2020"
    )
    assert gappy.margin == fit_joint(states, "omae2020").margin
    assert any("Only 33%" in warning for warning in messages(gappy.findings))


def test_calms_are_left_out_with_a_warning():
    states = OMAE.states(20_000, 9)
    fit = fit_joint(replace(states, hs=np.where(np.arange(20_000) % 4, states.hs, 0)), "omae2020")
    assert any("leaves out the 25%" in warning for warning in messages(fit.findings))


@pytest.mark.parametrize(
    ("change", "model", "reason"),
    [
        ({"period": None}, "omae2020", "has no period"),
        ({}, "wind-hs", "has no wind speed"),
        ({"hs": np.full(500, np.nan)}, "omae2020", "the record has 0"),
        ({"period": np.zeros(500)}, "nataf", "with Hs and period above 0"),
        ({"hs": np.ones(500)}, "dnv", "only 1 value"),
        ({}, "tail", "needs a fit of the record's storms"),
        ({}, "omae", "omae2020, dnv"),
    ],
)
def test_what_cannot_be_fitted_is_refused(change, model, reason):
    with pytest.raises(ValueError, match=reason):
        fit_joint(replace(OMAE.states(500, 0), **change), model)


@pytest.mark.parametrize("definition", ["annual_maximum", "recurrence"])
@pytest.mark.parametrize("hours", [1, 3, 6])
@pytest.mark.parametrize(("threshold", "rate", "shape"), [(7, 5, -0.2), (5, 12, 0), (11, 1.5, 0.2)])
def test_the_tail_models_top_is_the_return_value(definition, hours, threshold, rate, shape):
    states = replace(OMAE.states(5_000, 10), state_hours=hours)
    fit = fit_joint(states, "tail", tail=StormTail(threshold, rate, 1.2, shape, definition))
    periods = [1, 2, 10, 100, 10_000]
    expected = stats.genpareto(shape, threshold, 1.2).isf(intensities(periods, definition) / rate)
    tops = [contour(fit, period, state_hours=hours).points["hs"].max() for period in periods]
    assert tops == pytest.approx(expected, rel=1e-9)
    steps = np.diff(fit.margin.from_normal(np.linspace(-5, 6, 22_001)))
    assert steps.min() > 0
    assert steps.max() < 0.003 * tops[-1]


def test_a_tail_tied_to_another_duration_is_refused():
    fit = fit_joint(OMAE.states(5_000, 10), "tail", tail=StormTail(7, 5, 1.2, 0))
    with pytest.raises(ValueError, match="1 hours, not 3"):
        contour(fit, 50, state_hours=3)
