from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import evcore
from benchmarks.climates import Climate
from evcore import Method, Model, Sample, Status, fit, return_values
from evcore.extremes.compiled.estimators import trend_test
from evcore.extremes.goodness_of_fit import adjusted_p_values
from tests.evcore.plain_models import Maxima, fourier
from tests.hindcasts import years_of_waves

YEARS = np.arange(1981.0, 2021)


class PlainTrend(Maxima):
    """One harmonic and a slope, with time counted from 2020."""

    def __init__(self, maxima):
        self.maxima, self.start = maxima, np.array([np.mean(maxima), 0, 0, 0, 0, 0, 0.0])

    def parameters(self, theta):
        return fourier(theta[:3]), np.exp(fourier(theta[3:6])), 0.0

    def nll(self, theta):
        location, scale, _ = self.parameters(theta)
        return -stats.gumbel_r.logpdf(
            self.maxima, location + theta[6] / 100 * (YEARS[:, None] - 2020), scale
        ).sum()


def monthly(cells, slope=0.0, shared_by_a_year=0.0):
    sample = Climate("monthly").draw(cells, YEARS.size, 0)
    shift = slope * (YEARS - 2020) + shared_by_a_year * np.random.default_rng(1).normal(
        size=(cells, YEARS.size)
    )
    years = np.tile(YEARS, (cells, 1))
    return replace(sample, values=sample.values + shift[:, :, None], year=years, span=(1981, 2020))


@np.errstate(over="ignore")  # the plain search tries wild values
def test_a_seasonal_trend_and_its_profile_equal_plain_ones():
    sample = monthly(1, 0.02)
    fitted = fit(sample, Model(seasonality="harmonic", trend="linear"), order=np.array([1]))
    plain = PlainTrend(sample.values[0])
    theta = plain.fit()
    assert fitted.parameters["trend"].item() == pytest.approx(theta[6] / 100, rel=1e-3)
    found = return_values(fitted, 50, interval="profile")
    assert found.value.item() == pytest.approx(plain.level(theta, 50), rel=1e-4)
    assert plain.confidence_at(theta, 50, found.upper.item()) == pytest.approx(0.95, abs=0.002)


def test_values_are_for_the_chosen_year_and_flagged_beyond_the_record():
    sample = Sample.of_maxima(0.03 * YEARS + np.random.default_rng(0).gumbel(size=40), dates=YEARS)
    last, early, late = (fit(sample, Model(trend="linear", trend_year=year)) for year in (None, 1990, 2050))
    found = [return_values(fitted, 50) for fitted in (last, early, late)]
    rise = last.parameters["trend"].item() * np.array([0, -30, 30])
    assert_allclose([each.value.item() for each in found], found[0].value.item() + rise, rtol=1e-6)
    assert [each.status.item() for each in found] == [0, 0, Status.TREND_EXTRAPOLATED]


@pytest.mark.parametrize(("year", "flagged"), [(None, [0, 0, 1, 0]), (1985, [0, 0, 0, 1])])
def test_a_cell_is_flagged_beyond_its_own_years(year, flagged):
    values = np.tile(np.random.default_rng(0).gumbel(size=40), (4, 1))
    values[1, -1], values[2, 15:], values[3, :25] = np.nan, np.nan, np.nan
    fitted = fit(Sample.of_maxima(values, dates=YEARS), Model(trend="linear", trend_year=year))
    assert return_values(fitted, 50).status.tolist() == [
        Status.TREND_EXTRAPOLATED * is_so for is_so in flagged
    ]


@pytest.mark.parametrize("shared_by_a_year", [0, 0.5])
def test_stormy_years_do_not_pass_for_a_trend(shared_by_a_year):
    sample = monthly(1000, shared_by_a_year=shared_by_a_year)
    steady, fitted = (fit(sample, Model(seasonality="monthly", trend=trend)) for trend in ("none", "linear"))
    assert 0.025 < np.mean(trend_test(fitted, steady)[1] < 0.05) < 0.075


def test_adjusted_p_values_by_hand():
    adjusted = adjusted_p_values(np.array([0.04, np.nan, 0.001, 0.5, 0.03]))
    assert_allclose(adjusted, [0.16 / 3, np.nan, 0.004, 0.5, 0.16 / 3])


def test_a_map_finds_the_cells_that_have_a_trend():
    hs = years_of_waves(30, latitude=range(4), longitude=range(5)).hs
    hs[:, 0] += 0.05 * (hs.time.dt.year - 2000).astype(np.float32)
    found = evcore.analyse(hs, Method(sample="monthly", model=Model(seasonality="monthly", trend="linear")))
    assert ((found.trend_q_value < 0.05) == (found.latitude == 0)).all()
    assert (abs(found.trend - 0.05 * (found.latitude == 0)) < 3.5 * found.trend_standard_error).all()
    assert (found.trend_year == 2029).all()
