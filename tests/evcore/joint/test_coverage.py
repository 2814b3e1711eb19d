"""Records with gaps, other steps, other units of time and fill values."""

from dataclasses import replace

import numpy as np
import pytest

from evcore.core.findings import messages
from evcore.joint import SeaStates, check_contour, contour, fit_joint
from tests.evcore.joint.climates import OMAE, YEAR


def says(warnings, words):
    return any(words in warning for warning in warnings)


@pytest.fixture(scope="module")
def seasonal():
    """Ten years, with seas 2.3 times as high in January as in July."""
    plain = OMAE.states(87_600, 0)
    hs = plain.hs * (1 + 0.4 * np.cos(2 * np.pi * plain.time / YEAR))
    return replace(plain, hs=hs, period=OMAE.second(hs).rvs(random_state=1))


def without(states, months, years=range(1970, 1980)):
    month = states.time.astype("datetime64[s]").astype("datetime64[M]").astype(int) % 12 + 1
    lost = np.isin(month, months) & np.isin(states.year, years)
    return fit_joint(replace(states, hs=np.where(lost, np.nan, states.hs)), "omae2020")


def top(fit):
    return contour(fit, 1, state_hours=1).points["hs"].max()


def test_a_season_that_was_never_seen_is_flagged(seasonal):
    whole, lifted = without(seasonal, []), without(seasonal, [11, 12, 1, 2])
    assert messages(whole.findings) == ()
    assert top(lifted) < 0.92 * top(whole)
    assert says(messages(lifted.findings), "4 of the 12 months")
    assert ("missing_season", "serious") in [(each.code, each.severity) for each in lifted.findings]


@pytest.mark.parametrize(("months", "side"), [([11, 12, 1, 2], "low"), ([5, 6, 7, 8, 9], "high")])
def test_gaps_in_one_season_are_flagged_with_the_side_of_the_error(seasonal, months, side):
    fit = without(seasonal, months, range(1970, 1978))
    assert says(messages(fit.findings), f"likely too {side}")
    assert (top(fit) < top(without(seasonal, []))) == (side == "low")


def test_gaps_of_whole_years_are_not(seasonal):
    assert messages(without(seasonal, range(1, 13), range(1972, 1977)).findings) == ()


@pytest.mark.parametrize(("step", "hours"), [(600, 1), (3600, 3), (3600, 6)])
def test_a_records_length_is_by_the_clock_whatever_a_state_lasts(step, hours):
    n = 200 * 86400 // step
    states = SeaStates(np.arange(n) * step, *OMAE.draw(n, 0), state_hours=hours)
    fit = fit_joint(states, "omae2020")
    assert says(messages(fit.findings), "rests on 200 days")
    check = check_contour(contour(fit, 5, state_hours=hours), fit, states)
    assert says(messages(check.findings), "0.5 years is short")


def test_times_may_be_dates_but_not_nanoseconds(seasonal):
    dates = seasonal.time.astype("datetime64[s]").astype("datetime64[ns]")
    np.testing.assert_array_equal(SeaStates(dates, seasonal.hs).time, seasonal.time)
    with pytest.raises(ValueError, match="seconds since 1970"):
        SeaStates(dates.astype(np.int64), seasonal.hs)


def test_fill_values_are_no_periods(seasonal):
    filled, missing = (
        fit_joint(replace(seasonal, period=np.where(np.arange(87_600) % 100, seasonal.period, x)), "omae2020")
        for x in (99, np.nan)
    )
    assert filled.parameters == missing.parameters
    assert says(messages(filled.findings), "876 period(s)")


@pytest.mark.parametrize(("days", "is_short"), [(3652, False), (3640, True)])
def test_ten_calendar_years_are_not_short_for_fifty(days, is_short):
    states = OMAE.states(24 * days, 0)
    fit = fit_joint(states, "omae2020")
    check = check_contour(contour(fit, 50, state_hours=1), fit, states)
    assert ("short_record" in {each.code for each in check.findings}) == is_short
