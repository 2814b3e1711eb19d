import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evcore.core.quantities import WAVES, WIND
from evcore.quality.quality_control import run_lengths, spikes, stuck


def spikes_in(values, step=1.0, hours=None, tolerance=WAVES):
    values = np.array(values, dtype=float)
    hours = np.arange(values.size, dtype=float) * step if hours is None else np.array(hours, dtype=float)
    return values[spikes(hours, values, tolerance)].tolist()


def sea(size, noise, seed=0):
    rng = np.random.default_rng(seed)
    weather = np.convolve(rng.normal(size=size + 119), np.hanning(120), "valid")
    return 1.5 * np.exp(0.5 * weather / weather.std() + noise * rng.normal(size=size))


def test_run_lengths():
    assert run_lengths(np.array([1, 1, 2, 1, 1, 1])).tolist() == [2, 1, 3]
    assert run_lengths(np.array([])).tolist() == []


@pytest.mark.parametrize(
    ("values", "step"),
    [
        ([9.0, 11.5, 14.4, 16.9, 14.6, 12.0, 9.5], 1),
        ([6.0, 7.2, 8.15, 11.8, 11.19, 9.0, 8.0], 1),
        ([2.0, 2.5, 5.0, 12.0, 5.5, 3.0, 2.0], 3),
        ([1.5, 1.8, 3.0, 12.5, 3.2, 2.0, 1.5], 6),
        ([1.0, 1.2, 1.1, 7.0, 1.5, 1.0, 1.2], 24),
        ([0.1, 0.1, 0.1, 0.9, 0.1, 0.1, 0.1], 1),
        ([3.0, 4.0, 5.0, 6.5, 14.0], 1),
        ([14.0, 6.5, 5.0, 4.0, 3.0], 1),
        ([14.0], 1),
        ([], 1),
    ],
)
def test_real_peaks_are_kept(values, step):
    assert spikes_in(values, step) == []


def test_peaks_beside_gaps_are_kept_unless_absurd():
    hours = [0, 1, 2, 3, 200, 201, 202]
    assert spikes_in([4, 5, 6, 13, 1, 1, 1], hours=hours) == []
    assert spikes_in([1, 1, 1, 1, 13, 6, 5], hours=hours) == []
    assert spikes_in([1, 1, 1, 12, 1, 1, 1], hours=[0, 1, 2, 100, 200, 201, 202]) == []
    assert spikes_in([2, 2, 2, 19.9, 1, 1, 1], hours=hours) == [19.9]
    assert spikes_in([19.9, 2, 2, 2, 2]) == [19.9]


@pytest.mark.parametrize("faults", [[19.9], [4.5], [19.9, 12.0], [15.0, 19.9, 15.0], [0.1]])
def test_spikes_and_dropouts_are_found(faults):
    assert spikes_in([2.0, 2.2, 2.1, 2.0, *faults, 2.1, 2.3, 2.2, 2.0]) == faults


def test_a_real_value_between_faults_is_kept():
    assert spikes_in([2, 2.1, 2, 19.9, 2.2, 19.9, 2, 2.1, 2]) == [19.9, 19.9]
    assert spikes_in([6, 6.1, 6, 0.1, 6.2, 0.2, 6, 6.1, 6]) == [0.1, 0.2]


def test_wind_keeps_squalls_and_the_eye_of_a_hurricane():
    assert spikes_in([5, 6, 5, 19, 6, 12, 30, 42, 4, 45, 30], tolerance=WIND) == []
    assert spikes_in([5, 6, 5, 55, 6, 5], tolerance=WIND) == [55]


@pytest.mark.parametrize("rounding", [0.001, 0.01, 0.1, 0.5])
@pytest.mark.parametrize(("step", "noise"), [(1, 0), (3, 0), (1, 0.05)])
def test_rounding_is_not_taken_for_a_stuck_sensor(rounding, step, noise):
    values = np.ceil(sea(20_000, noise)[::step] / rounding) * rounding
    assert not stuck(np.arange(values.size) * float(step), values, WAVES).any()


@pytest.mark.parametrize(("decimals", "length"), [(2, 14), (1, 96)])
def test_stuck_runs_lose_all_but_their_first_value(decimals, length):
    values, expected = sea(3000, 0.05).round(decimals), np.zeros(3000, dtype=bool)
    for start in (500, 900, 1300, 3000 - length):
        values[start - 1 : start + length + 1] = 2.0
        values[start : start + length] = 2.3
        expected[start + 1 : start + length] = True
    values[np.flatnonzero(np.diff(expected.astype(int)) == -1) + 2] = 2.1
    assert_array_equal(stuck(np.arange(3000.0), values, WAVES), expected)


def test_a_calm_may_last_for_days_but_not_for_weeks():
    values = sea(2000, 0.05).round(2)
    values[100:200], values[1000:1400] = 0.1, 0.1
    assert np.flatnonzero(stuck(np.arange(2000.0), values, WAVES)).tolist() == list(range(1001, 1400))
