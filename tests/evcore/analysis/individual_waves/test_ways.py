"""The long-term ways against closed forms, plain loops and simulated waves."""

import numpy as np
import pytest
from scipy.optimize import brentq

from evcore.analysis.individual_waves.ways import Climate, StormRecord, storm_maxima
from evcore.analysis.method import Method
from evcore.core.return_periods import intensities
from evcore.waves.laws import LAWS, WAYS
from evcore.waves.seas import Seas
from tests.evcore.waves.simulation import (
    CALENDAR,
    CHECKED,
    DEPTH,
    STEP,
    STORMS,
    errors,
    fit_of,
    median_tz,
    plain_weibull,
    sea_states,
    study,
)


def record_of(series):
    return StormRecord.of(
        series.times, series.seconds, Seas(series.hs, series.tz, DEPTH, 3.3), CALENDAR, STORMS, fit_of(series)
    )


def expected_waves(level, hs, tz, quantity):
    scale, shape = plain_weibull(hs, tz, quantity)
    return STEP / tz * np.exp(-((level / scale) ** shape))


@pytest.fixture(scope="module")
def bias():
    """By way, as (law, return period), against 3000 years of waves."""
    return dict(zip(WAYS, errors(60, 50, (1, 10, 50))[0].mean(axis=0), strict=True))


def test_whole_storms_match_simulated_waves(bias):
    # The simulated 50-year wave is itself uncertain by 0.8 %.
    assert np.abs(bias["whole storms"]).max() < 0.02


def test_the_other_ways_lie_on_their_known_sides(bias):
    assert bias["design sea state"].max() < -0.03
    assert bias["sea-state maxima"].max() < -0.03
    assert bias["total probability"][:, 0].min() > 0.02
    assert (bias["total probability"] > bias["whole storms"]).all()


def test_with_one_steepness_the_first_two_ways_have_a_closed_form():
    series = sea_states(20, 1)
    waves, hs = study(series._replace(tz=median_tz(series.hs)), (1, 50), Method())
    for way, tolerance in zip(WAYS[:2], (1e-6, 3e-3), strict=True):  # sizes come in steps of 0.6 %
        found = [waves.row(way, "height", "rayleigh", period).value for period in (1, 50)]
        assert found == pytest.approx(hs * np.sqrt(np.log(STEP / median_tz(hs)) / 2), rel=tolerance)


@pytest.mark.parametrize(("quantity", "name"), CHECKED)
def test_storm_maxima_match_a_sum_over_sea_states(quantity, name):
    series = sea_states(5, 2)
    record = record_of(series)
    maxima = storm_maxima(record, next(law for law in LAWS if (law.quantity, law.name) == (quantity, name)))
    assert record.rates.size == record.starts.size
    for storm in np.argsort(-record.peak_hs)[:200:10]:
        sea = series.hs[record.storm == storm], series.tz[record.storm == storm], quantity
        mode = brentq(lambda level, sea=sea: expected_waves(level, *sea).sum() - 1, 0.1, 50)
        assert maxima.mode[storm] == pytest.approx(mode, rel=1e-4)
        for level in mode * np.array([0.95, 1.1, 1.2]):
            exact = -np.expm1(-expected_waves(level, *sea).sum())
            assert maxima.exceedance(level)[storm] == pytest.approx(exact, rel=0.05)


def test_total_probability_matches_a_plain_sum_where_the_record_suffices():
    series = sea_states(300, 3)
    waves, _ = study(series, (1, 5), depth_m=DEPTH)
    high = series.hs > 5
    for quantity, law in CHECKED:
        for period, target in zip((1, 5), intensities((1, 5)), strict=True):

            def miss(level, quantity=quantity, target=target):
                expected = expected_waves(level, series.hs[high], series.tz[high], quantity)
                return -np.expm1(-expected).sum() / 300 - target

            found = waves.row("total probability", quantity, law, period).value
            assert found == pytest.approx(brentq(miss, 5, 50), rel=0.01)


def test_total_probability_goes_beyond_the_record_and_keeps_the_year():
    series = sea_states(10, 4)
    record, targets = record_of(series), intensities([1000])
    climate = Climate.of(record, targets)
    assert climate.seas.hs.max() > record.hs_fit.levels(targets)[0, 0] > series.hs.max()
    assert climate.seconds.sum() == pytest.approx(CALENDAR.year_seconds, rel=1e-4)
