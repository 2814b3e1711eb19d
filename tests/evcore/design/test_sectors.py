"""Values by sector and season against the truth of synthetic seas, and the weekly peaks behind them."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.accuracy_sectors import CALENDAR, HEADLINE, PERIODS, estimate, storm_table
from benchmarks.directional_seas import TUNING_SEAS, UNSEEN_SEAS, times
from evcore.analysis.cells import own_fit
from evcore.analysis.summary import Summary
from evcore.core.return_periods import intensities
from evcore.design.associated import Associated
from evcore.design.sectors import Sectors, main_direction, month_targets, season_values, sector_of
from evcore.extremes.sampling.storm_table import WeeklyPeaks

TIME, TARGETS = times(20), intensities(PERIODS)


@pytest.fixture(scope="module")
def sea():
    return UNSEEN_SEAS["enclosed sea"].draw(30, 20, 0)


def model(hs, direction):
    fitted = own_fit(Summary.of(hs, TIME, CALENDAR, HEADLINE).sample(HEADLINE), HEADLINE)
    return Sectors.of(storm_table(hs, direction, TIME), fitted), fitted.levels(TARGETS)


def test_sectors_are_centred_on_north():
    assert sector_of(np.array([0, 22.4, 22.5, 337.4, 337.5, 360, -10]), 8).tolist() == [0, 0, 1, 7, 0, 0, 0]


@pytest.mark.parametrize("seed", range(4))
def test_weekly_peaks_are_those_of_pandas_however_the_record_is_cut(seed):
    random, time = np.random.default_rng(seed), TIME[:4000]
    hs, direction = (random.uniform(0, top, (time.size, 2)).round(1).astype("f4") for top in (5, 360))
    hs[random.random(hs.shape) < 0.2] = direction[random.random(hs.shape) < 0.2] = np.nan
    hs[900:1100] = np.nan
    cuts = np.split(np.arange(time.size), np.sort(random.choice(time.size - 1, 12, replace=False)) + 1)
    peaks = WeeklyPeaks.joined(
        [WeeklyPeaks.of(hs[own], time[own], CALENDAR, [direction[own]], direction[own], 6) for own in cuts]
    )
    dates = pd.to_datetime(time, unit="s")
    plain = pd.DataFrame({"hs": hs[:, 1], "direction": direction[:, 1]})
    plain["week"] = 52 * (dates.year - 2000) + np.minimum((dates.day_of_year - 1) // 7, 51)
    highest = plain.loc[plain.dropna(subset="hs").groupby("week").hs.idxmax()]
    np.testing.assert_array_equal(peaks.peak[highest.week, 1], highest.hs)
    np.testing.assert_array_equal(peaks.beside[highest.week, 0, 1], highest.direction)
    by_sector = (
        plain.dropna()
        .assign(sector=lambda t: (t.direction + 30) // 60 % 6)
        .groupby(["week", "sector"])
        .hs.max()
    )
    week, sector = np.array(by_sector.index.tolist(), dtype=int).T
    np.testing.assert_array_equal(peaks.by_sector[week, sector, 1], by_sector)
    assert np.isfinite(peaks.by_sector[..., 1]).sum() == by_sector.size


def test_a_storm_across_two_weeks_is_one_and_counts_in_each_sector_that_it_passes():
    hs, direction = np.full((2, 200, 1), np.nan, "f4")
    hs[52:60, 0], direction[52:60, 0] = [2, 3, 5, 6, 7, 4, 3, 2], [180, 180, 225, 225, 270, 315, 315, 315]
    storms = storm_table(hs, direction, TIME[:200])
    assert storms.peak[0].tolist() == [0, 7, 0, 0]
    assert storms.by_sector[0, :, 1].tolist() == [0, 0, 0, 0, 3, 6, 7, 4]


def test_sectors_are_near_their_truth_and_better_than_fits_apart(sea):
    hs, direction = sea
    yearly = np.where(sector_of(direction, 8)[..., None] == np.arange(8), hs[..., None], 0)[: 19 * 2922]
    truth = np.quantile(yearly.reshape(19, 2922, -1, 8).max(axis=1), 0.9, axis=(0, 1))
    found = estimate(hs, direction, TIME)
    value, lower, upper = found.ours[..., 1]
    errors, theirs = value / truth - 1, found.peaks_apart[..., 1] / truth - 1
    assert np.abs(errors.mean(axis=0)).max() < 0.06
    assert np.mean((lower <= truth) & (truth <= upper)) > 0.9
    assert np.mean(errors[np.isfinite(theirs)] ** 2) < 0.75**2 * np.nanmean(theirs**2)


@pytest.mark.parametrize("name", ["coast", "rare cyclones", "shoal"])
def test_sectors_stay_under_the_whole_and_together_account_for_it(name):
    sectors, whole = model(*TUNING_SEAS[name].draw(6, 20, 0))
    levels = sectors.levels(TARGETS)
    assert (levels <= 1.01 * whole[:, None]).all()
    assert (np.diff(levels) > 0).all()
    assert (sectors.equal_risk_levels(TARGETS) > levels).all()
    is_high = (sectors.grid > whole[:, :1]) & (sectors.grid < whole[:, -1:])
    passes = (sectors.rates.sum(axis=1) / np.exp(-sectors.curve.rarity(sectors.grid)))[is_high]
    assert passes.min() > 0.999
    assert passes.max() < 4


def test_a_cell_does_not_depend_on_its_batch(sea):
    hs, direction = (each[:, :3].copy() for each in sea)
    hs[:, 0], hs[20_000:, 1] = np.nan, np.nan
    together, alone = (model(hs[:, own], direction[:, own])[0].levels(TARGETS) for own in ([0, 1, 2], [1]))
    assert np.isnan(together[0]).all()
    np.testing.assert_allclose(together[1], alone[0], rtol=1e-6)


def test_direction_in_a_third_of_the_years_is_enough(sea):
    hs, direction = sea
    partly = np.where(np.arange(len(hs))[:, None] < len(hs) // 3, direction, np.float32(np.nan))
    ratio = model(hs, partly)[0].levels(TARGETS) / model(hs, direction)[0].levels(TARGETS)
    assert np.abs(ratio.mean(axis=0) - 1).max() < 0.05


def test_the_main_direction_is_one_familys_and_not_between_two():
    hs, direction = TUNING_SEAS["two steady families"].draw(10, 20, 0)
    off = np.abs((main_direction(storm_table(hs, direction, TIME))[:, None] - [220, 10] + 180) % 360 - 180)
    assert (off.min(axis=1) < 20).all()


def test_associated_values_follow_a_known_law_beyond_the_record(sea):
    hs, noise = sea[0], np.random.default_rng(0).normal(size=sea[0].shape)
    beside = {
        "period": 4 * np.sqrt(hs) * np.exp(0.05 * noise),
        "level": 0.1 * hs - 1 + 0.2 * noise,
        "other": 5 + noise,
    }
    peaks = WeeklyPeaks.of(hs, TIME, CALENDAR, list(beside.values()))
    storms = storm_table(hs, sea[1], TIME)
    storms.beside.update({name: peaks.beside[:, i].T for i, name in enumerate(beside)})
    scores = np.array([-1.645, 0, 1.645])
    truths = {"period": 12 * np.exp(0.05 * scores), "level": 0.2 * scores - 0.1, "other": 5 + scores}
    for name, truth in truths.items():
        found = Associated.of(storms, name).percentiles(np.full((30, 1), 9.0), np.array([0.01]))
        assert found.mean(axis=0)[0] == pytest.approx(truth, abs=0.12 * np.ptp(truth))


@pytest.mark.parametrize("periods", [PERIODS, (10_000,)])
def test_a_season_of_gumbel_months_has_its_closed_form(periods):
    locations, targets = np.array([4, 5, 5.5]), intensities(periods)
    value = locations[:, None] - 0.6 * np.log(month_targets(targets))
    found = season_values(
        np.array([value, value - 0.5, value + 1]), targets, np.full((3, targets.size), 99.0)
    )
    truth = 0.6 * np.log(np.exp(locations / 0.6).sum() / targets)
    np.testing.assert_allclose(found, [truth, truth - 0.5, truth + 1], rtol=2e-3)


def test_exclusive_sectors_add_up_to_the_whole(sea):
    hs, month = sea[0][:, :3], (30.0 * (pd.to_datetime(TIME, unit="s").month.to_numpy() - 1))[:, None]
    fitted = own_fit(Summary.of(hs, TIME, CALENDAR, HEADLINE).sample(HEADLINE), HEADLINE)
    months = Sectors.of(storm_table(hs, np.tile(month, 3), TIME), fitted, exclusive=True)
    shares = months.rates.sum(axis=1) / np.exp(-months.curve.rarity(months.grid))
    assert shares[months.grid > fitted.levels(TARGETS)[:, :1]] == pytest.approx(1)


def test_one_visit_does_not_make_a_yearly_storm(sea):
    hs, direction = sea[0][:, :1], 200 + sea[1][:, :1] / 4
    direction[hs.argmax()] = 90
    sectors, whole = model(hs, direction)
    assert sectors.levels(TARGETS)[0, 2, 0] < 0.3 * whole[0, 0]
