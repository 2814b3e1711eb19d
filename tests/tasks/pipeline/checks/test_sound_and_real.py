"""What the checks must leave alone, and what they find in real series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.damaged_seas import Field, check, coast, cyclones, of_series
from benchmarks.real_series import long_series
from evcore.bias.pairs import find_lag
from tests.hindcasts import waves


def codes(field):
    return [finding.code for finding in check(field)[0] if finding.severity == "serious"]


@pytest.mark.parametrize("hours", [6, 24])
def test_cyclones_on_a_grid_are_no_spikes(hours):
    field = cyclones(1003).every(hours)
    assert np.nanmax(field.values) > 20
    assert codes(field) == []


def test_a_spike_at_daily_steps_is_told_by_the_cells_round_it():
    field = cyclones(0).every(24)
    field.values[5000, 3, 9] = 15
    assert check(field)[1].values.tolist() == [15]


def test_a_patch_that_blows_up_by_degrees_is_left_out():
    field = cyclones(0)
    field.values[20_000:20_008, 2:4, 8:10] *= np.geomspace(1.5, 20, 8)[:, None, None]
    spikes = check(field)[1]
    assert np.unique(spikes.cells).tolist() == [32, 33, 44, 45]
    assert spikes.values.max() == np.nanmax(field.values[20_000:20_008])


@pytest.mark.parametrize("seed", [0, 1, 1161, 1170])
def test_ice_and_drying_flats_are_no_fault(seed):
    assert codes(coast(seed, icy=True)) == []


@pytest.mark.parametrize("step", ["1h", "6h"])
def test_noise_that_is_rough_throughout_has_no_spikes(step):
    sea = waves(steps=40_000, step=step)
    independent = np.random.default_rng(0).weibull(1.4, sea.hs.shape).astype("f4") * 2
    for values in (sea.hs.to_numpy(), independent):
        assert codes(Field(sea.indexes["time"], values, top=float(values.max()))) == []


def test_years_that_were_made_apart_are_no_odd_periods():
    years = [coast(seed).values[:2920] for seed in range(12)]
    time = np.concatenate([pd.date_range(str(2000 + year), periods=2920, freq="3h") for year in range(12)])
    assert codes(Field(pd.DatetimeIndex(time), np.concatenate(years))) == []


def test_peaks_that_sit_at_the_top_of_the_packing_are_found():
    field = coast(0)
    (finding,) = check(replace(field, values=np.minimum(field.values, 8), top=8))[0]
    assert finding.code == "packing_overflow"
    assert "ends at 8 m, and values are cut off" in finding.message


@pytest.mark.parametrize("name", ["NDBC 42040", "ERA5, typhoons"])
def test_real_hurricanes_and_typhoons_stay_at_any_step(shared_data, name):
    ((_, series),) = long_series([name])
    for hours in (1, 3, 6, 24):
        field = of_series(series.resample(f"{hours}h", offset=f"{series.idxmax().hour}h").first().dropna())
        grid = replace(field, values=field.values * np.array([[1, 0.9], [0.8, 0.5]], "f4"))
        assert "spikes" not in codes(field) + codes(grid)


def test_era5_steps_up_when_the_altimeters_come_in(shared_data):
    ((_, series),) = long_series(["ERA5, South Atlantic"])
    (finding,) = check(of_series(series))[0]
    assert "up by 7% in 1992" in finding.message


def test_the_nazare_buoy_lags_the_jrc_hindcast_by_about_nine_hours(shared_data):
    table = pd.read_csv(shared_data / "pairs/nazare/nazare_jrc_3h.csv.gz", parse_dates=[0], index_col=0)
    times = table.index.to_numpy().astype("datetime64[s]").astype(np.int64)
    model, buoy = (table.filter(like=name).iloc[:, 0].to_numpy() for name in ("model", "buoy"))
    lag = find_lag(times, model, times, buoy)
    assert 8 <= abs(lag.hours) <= 10
    assert lag.correlation == pytest.approx(0.93, abs=0.01)
    assert find_lag(times, model, times - 3600 * lag.hours, buoy) is None
