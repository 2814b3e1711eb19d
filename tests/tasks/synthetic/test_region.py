from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from scipy import ndimage, stats

from tasks.synthetic import SyntheticRegion
from tasks.synthetic.region import sea_states
from tasks.synthetic.weather import draw_weather, locate
from tests.tasks.synthetic.fields import year_fields

SMALL = SyntheticRegion(rows=5, columns=7, years=2)


@pytest.fixture(scope="module")
def offshore():
    return SyntheticRegion().cell_series(14, 3)


def test_the_same_seed_gives_the_same_waves_and_another_seed_others():
    first = year_fields(SMALL, 1995)
    year_fields(SMALL, 1996)
    xr.testing.assert_identical(first, year_fields(SMALL, 1995))
    assert np.abs(first.hs - year_fields(replace(SMALL, seed=1), 1995).hs).mean() > 0.3


def test_a_longer_record_keeps_the_years_it_shares():
    longer = replace(SMALL, first_year=1993, years=5)
    xr.testing.assert_identical(year_fields(SMALL, 1996), year_fields(longer, 1996))


def test_hs_does_not_depend_on_which_other_variables_are_asked_for():
    xr.testing.assert_identical(year_fields(SMALL, 1995).hs, year_fields(SMALL, 1995, variables=["hs"]).hs)


def test_the_coast_and_the_truth_are_the_same_at_any_resolution():
    coarse, fine = SyntheticRegion(), SyntheticRegion(rows=60, columns=84)
    np.testing.assert_array_equal(coarse.sea, fine.sea[1::3, 1::3])
    np.testing.assert_allclose(coarse.true_return_value(50), fine.true_return_value(50)[1::3, 1::3])
    for region in (coarse, fine):
        assert ndimage.label(~region.sea)[1] == 3  # the mainland and two islands


def test_land_has_no_values_and_the_sea_no_gaps():
    assert 0 < SMALL.sea.sum() < SMALL.sea.size
    np.testing.assert_array_equal(np.isfinite(SMALL.true_return_value(50)), SMALL.sea)
    for field in year_fields(SMALL, 1996).values():
        assert field.shape == (366 * 8, 5, 7)
        assert (np.isfinite(field.values) == SMALL.sea).all()


def test_the_truth_depends_on_neither_seed_nor_record():
    other = replace(SMALL, seed=5, first_year=1800, years=7, step_hours=1)
    np.testing.assert_array_equal(SMALL.true_return_value(50), other.true_return_value(50))


def test_the_truth_is_of_a_real_size_and_rises_with_the_return_period():
    region = SyntheticRegion()
    values = np.array([region.true_return_value(period)[region.sea] for period in (1, 2, 50, 10_000)])
    assert (np.diff(values, axis=0) > 0).all()
    assert 4.5 < values[2].min() < 6
    assert 12 < values[2].max() < 14.5


def test_the_truth_agrees_with_three_thousand_simulated_years():
    region = SyntheticRegion(rows=2, columns=2, first_year=1, years=3000, step_hours=24)
    sea, places = region.sea, locate(region.latitude, region.longitude)
    lowest_level = np.nanmin(region.true_return_value(1).ravel() / places.exposure)

    def annual_maxima(year):
        weather = draw_weather(region.seed, year, region.step_hours)
        # No storm makes waves above its strength, so leaving out the weak ones only saves time.
        strong = [storm for storm in weather.storms if storm.strength_m > lowest_level]
        return sea_states(replace(weather, storms=strong), places, ["hs"])["hs"].max(axis=0)[places.sea]

    maxima = np.array([annual_maxima(year) for year in region.calendar_years])
    assert sea.sum() >= 3
    for period, chance in [(1, 1 - np.exp(-1)), (2, 1 / 2), (10, 1 / 10), (50, 1 / 50)]:
        exceeded = (maxima > region.true_return_value(period)[sea]).sum(axis=0)
        low, high = stats.binom.interval(0.999, region.years, chance)
        assert ((low <= exceeded) & (exceeded <= high)).all(), (period, exceeded)


def test_a_coarse_step_misses_no_storm_peak():
    region = replace(SMALL, first_year=2001, years=6)
    hourly, daily = (
        replace(region, step_hours=step).cell_series(3, 0, variables=["hs"]).hs.groupby("time.year").max()
        for step in (1, 24)
    )
    np.testing.assert_allclose(hourly, daily, rtol=1e-6)


def test_winter_is_rougher_than_summer(offshore):
    monthly = offshore.hs.groupby("time.month").mean()
    assert monthly.sel(month=1) > 1.6 * monthly.sel(month=7)


def test_new_year_leaves_no_seam(offshore):
    new_year = (offshore.time.dt.year.diff("time") > 0).values
    january = (offshore.time.dt.month == 1).values[1:]
    for name in ("hs", "period"):
        change = np.abs(np.diff(offshore[name]))
        assert change[new_year].mean() < 1.6 * change[january].mean()


def test_big_storms_last_a_day_or_two(offshore):
    hs = offshore.hs.values
    spells, _ = ndimage.label(hs > 5)
    hours = 3 * np.bincount(spells)[np.unique(spells[hs > 9])]
    assert 18 <= np.median(hours) <= 48


def test_period_grows_with_hs_and_respects_steepness(offshore):
    hs, period = offshore.hs.values, offshore.period.values
    assert (2 * np.pi * hs / (9.81 * period**2)).max() < 1 / 25
    assert period[hs > 8].mean() > period[hs < 2].mean() + 4
    scatter = np.log(period[np.abs(hs - 2) < 0.1])
    assert scatter.std() > 0.1
    assert abs(stats.skew(scatter)) < 0.2


def test_waves_come_from_the_west_and_veer_as_a_storm_passes(offshore):
    hs, direction = offshore.hs.values, offshore.direction.values
    assert 0 <= direction.min() <= direction.max() <= 360
    assert 225 < np.median(direction[hs > 8]) < 285
    peaks = np.flatnonzero((hs > 9) & (hs == ndimage.maximum_filter1d(hs, 17)))
    assert np.median(direction[peaks + 4] - direction[peaks - 4]) > 15


@pytest.mark.parametrize(
    ("name", "value"), [("rows", 0), ("years", 2.5), ("step_hours", 5), ("seed", -1), ("first_year", 0)]
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(ValueError, match=f"{name} must .* not {value}"):
        SyntheticRegion(**{name: value})


@pytest.mark.parametrize("period", [0.5, 1.000001, np.inf, np.nan])
def test_a_return_period_without_a_known_truth_is_refused(period):
    with pytest.raises(ValueError, match="return_period"):
        SMALL.true_return_value(period)
