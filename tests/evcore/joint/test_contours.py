from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from evcore.core.findings import messages
from evcore.joint import SeaStates, check_contour, contour, fit_joint, steepness_limit, surface
from tests.evcore.joint.climates import OMAE, WIND, times


@pytest.fixture(scope="module")
def states():
    return OMAE.states(100_000, 0)


@pytest.fixture(scope="module")
def fit(states):
    return fit_joint(states, "omae2020")


@pytest.fixture(scope="module")
def windy():
    """The period is shorter where the wind is strong for its Hs."""
    wind, hs = WIND.draw(150_000, 1)
    alike = np.argsort(hs).reshape(-1, 500)
    unusual = np.empty(hs.size)
    unusual[alike] = stats.zscore(wind[alike], axis=1)
    score = -0.5 * unusual + np.sqrt(0.75) * np.random.default_rng(2).standard_normal(hs.size)
    return SeaStates(times(hs.size), hs, OMAE.second(hs).ppf(stats.norm.cdf(score)), "tz", wind)


def test_isorm_leaves_alpha_outside(fit, states):
    line = contour(fit, 0.1, state_hours=3, kind="isorm")
    assert line.beta == pytest.approx(np.sqrt(-2 * np.log(3 / 876.6)))
    check = check_contour(line, fit, states)
    assert check.expected == pytest.approx(100_000 * 3 / 876.6)
    assert abs(check.outside - check.expected) < 4 * np.sqrt(check.expected)


def test_design_points_lie_on_the_severe_part(fit):
    line = contour(fit, 50, state_hours=3)
    points = line.design_points(7)
    assert np.hypot(*fit.to_normal(list(points.values()))) == pytest.approx(line.beta)
    assert points["hs"][3] == line.points["hs"][0] == line.points["hs"].max() == line.design_points(1)["hs"]
    assert points["period"][0] < points["period"][3] < points["period"][-1]
    assert points["hs"].min() > line.points["hs"].max() / 3


def test_a_maximum_is_found_between_vertices(fit):
    def resonance(period, hs):
        return hs / np.sqrt((1 - (period / 8) ** 2) ** 2 + 0.04)

    point, value = contour(fit, 50, state_hours=3, n_points=36).maximise(resonance)
    dense = contour(fit, 50, state_hours=3, n_points=200_000).points
    assert value == pytest.approx(resonance(**dense).max(), rel=1e-7)
    assert value == resonance(**point)


def test_a_response_may_have_its_own_names_and_branches(fit):
    line = contour(fit, 50, state_hours=3)
    point, _ = line.maximise(lambda h, t: h if t < 8 else 0)
    assert point["period"] == pytest.approx(8, abs=1e-3)
    with pytest.raises(ValueError, match="NaN"):
        line.maximise(lambda h, t: h if t < 8 else np.nan)


@pytest.mark.parametrize(
    "response",
    [
        lambda tz, hs: hs / tz**2,
        lambda Tz, Hs: Hs / Tz**2,
        lambda t, h: h / t**2,
        lambda x, y, tp=2: x / y**tp,
        lambda y, hs: hs / y**2,
        lambda period, h, /: h / period**2,
        lambda h, t, power=2: h / t**power,
        lambda hs, power=2, *, period=1: hs / period**power,
        lambda **sea: sea["hs"] / sea["period"] ** 2,
    ],
)
def test_a_response_gets_each_variable_where_it_names_it(fit, response):
    line = contour(fit, 50, state_hours=3, n_points=3600)
    plain = (line.points["hs"] / line.points["period"] ** 2).max()
    assert line.maximise(response)[1] == pytest.approx(plain, rel=1e-5)


def test_a_response_to_another_period_or_variable_is_refused(fit):
    line = contour(fit, 50, state_hours=3)
    with pytest.raises(ValueError, match="periods are tz"):
        line.maximise(lambda hs, tp: hs / tp)
    with pytest.raises(ValueError, match="takes wind_speed"):
        line.maximise(lambda wind_speed, hs: wind_speed * hs)


def test_a_surface_holds_its_share_and_the_contour_of_wind_and_hs(windy):
    fit = fit_joint(windy, "wind-hs-period")
    shell = surface(fit, 1, state_hours=3)
    radii = np.linalg.norm(fit.to_normal(list(shell.points.values())), axis=0)
    assert radii == pytest.approx(stats.norm.isf(3 / 8766))
    check = check_contour(shell, fit, windy)
    assert check.expected == pytest.approx(150_000 * stats.chi2(3).sf(shell.beta**2))
    assert check.outside == pytest.approx(check.expected, rel=0.2)
    line = contour(fit_joint(windy, "wind-hs"), 1, state_hours=3)
    assert shell.maximise(lambda w, h, t: h)[1] == pytest.approx(line.maximise(lambda w, h: h)[1], rel=1e-7)
    assert shell.design_points(9)["wind_speed"][0] == line.points["wind_speed"][0]
    assert surface(fit, 1, state_hours=3, kind="isorm").beta ** 2 == pytest.approx(
        stats.chi2(3).isf(3 / 8766)
    )


def test_the_third_variable_takes_up_the_wind(windy):
    u = fit_joint(windy, "wind-hs-period").to_normal([windy.wind_speed, windy.hs, windy.period])
    np.testing.assert_allclose(np.cov(u), np.eye(3), atol=0.05)


@pytest.mark.parametrize("direction", [(1, 0.02, -0.03), (0.3, 0.5, -0.8)])
def test_a_maximum_on_a_surface_is_found_also_near_its_pole(windy, direction):
    fit = fit_joint(windy, "wind-hs-period")
    shell = surface(fit, 50, state_hours=3, n_points=24)
    _, value = shell.maximise(lambda *x: fit.to_normal(x) @ direction)
    assert value == pytest.approx(shell.beta * np.linalg.norm(direction), rel=1e-7)


def test_steepness_limits():
    per_square_second = 9.81 / (2 * np.pi)
    assert steepness_limit([5, 9, 15], "tz") / per_square_second == pytest.approx([2.5, 81 / 12, 15])
    assert steepness_limit([6, 20], "tp") / per_square_second == pytest.approx([2.4, 16])
    assert np.isnan(steepness_limit(8, "te"))


def test_checks_count_steep_seas_and_warn_of_storms_above_the_top(fit, states):
    line = contour(fit, 20, state_hours=1)
    steep = line.points["hs"] > steepness_limit(line.points["period"], "tz")
    check = check_contour(line, fit, states)
    assert check.too_steep_share == steep.mean() > 0
    unknown = replace(states, period_kind="te")
    assert np.isnan(check_contour(line, fit, unknown).too_steep_share)

    def with_high_seas(at):
        hs = states.hs.copy()
        hs[at] = 25
        return check_contour(line, fit, replace(unknown, hs=hs))

    assert messages(with_high_seas(np.arange(30)).findings) == ()
    assert any("too low" in warning for warning in messages(with_high_seas(np.arange(30) * 1000).findings))


def test_only_steep_seas_near_the_top_are_warned_of_and_in_the_same_words(states):
    def checks(stretch):
        changed = replace(states, period=states.period * stretch)
        fitted = fit_joint(changed, "omae2020")
        return [check_contour(contour(fitted, years, state_hours=1), fitted, changed) for years in (1, 20)]

    touching = checks(1.05)[1]
    assert touching.too_steep_share > 0.05
    assert messages(touching.findings) == ()
    one, twenty = checks(0.8)
    assert messages(one.findings) == messages(twenty.findings)
    assert ["steepness limit" in warning for warning in messages(one.findings)] == [True]
    hs, tz = OMAE.contour(stats.norm.isf(1 / 8766))
    steepness = 2 * np.pi * hs / (9.81 * (0.8 * tz) ** 2) / np.interp(0.8 * tz, [6, 12], [1 / 10, 1 / 15])
    assert one.upper_steepness == pytest.approx(steepness[hs > 0.75 * hs.max()].max(), rel=0.03)


@pytest.mark.parametrize(("years", "hours"), [(0, 1), (-1, 1), (50, 0), (np.nan, 1), (1e-4, 3)])
def test_impossible_return_periods_are_refused(fit, years, hours):
    with pytest.raises(ValueError, match="longer than two sea states"):
        contour(fit, years, state_hours=hours)
