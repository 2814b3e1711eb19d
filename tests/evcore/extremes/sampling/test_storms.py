"""Declustering and thresholds against a plain whole-series implementation, and against R."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from evcore.analysis.method import first_accepted
from evcore.core.calendars import DAY, HOUR, Calendar
from evcore.extremes.sampling.histogram import Histogram
from evcore.extremes.sampling.peaks_over_threshold import Candidates, Storms
from tests.hindcasts import plain_storms

NEW_YEAR = 365 * DAY


def storms_of(values, times, separation, cuts=(), group=1):
    """Reduce the stretches between `cuts`, and join them in two rounds."""
    edges = [0, *cuts, len(times)]
    parts = [Candidates.of(values[a:b], times[a:b], separation) for a, b in itertools.pairwise(edges)]
    joined = Candidates.joined([Candidates.joined(parts[i : i + group]) for i in range(0, len(parts), group)])
    years = Calendar().year(times[-1]) - 1969
    return Storms.of(
        joined, np.tile(Calendar().month_days / 365.25, (values.shape[1], years, 1)), 1970, Calendar()
    )


def peaks(storms, threshold, cell=0):
    above = storms.above(np.full(storms.n_cells, threshold))
    return list(zip(above.time[above.spans[cell]], above.value[above.spans[cell]], strict=True))


@pytest.mark.parametrize("seed", range(150))
def test_peaks_equal_a_plain_implementation(seed):
    random = np.random.default_rng(seed)
    n, hours = int(random.integers(1, 400)), int(random.choice([1, 2, 6, 12, 48]))
    spacing = random.choice([1, 3, hours, hours + 1, 100], n, p=[0.7, 0.2, 0.04, 0.04, 0.02])
    times = NEW_YEAR + (np.cumsum(spacing) - spacing.sum() // 2) * HOUR
    smooth = signal.lfilter([1], [1, -random.choice([0, 0.8, 0.98])], random.normal(size=(n, 3)), axis=0)
    values = smooth.round(random.choice([0, 1, 4])).astype(np.float32)  # coarse rounding ties peaks
    values[random.random((n, 3)) < random.choice([0, 0.1, 0.7])] = np.nan
    cuts = np.flatnonzero(random.random(n - 1) < random.choice([0, 0.02, 0.3, 1])) + 1
    storms = storms_of(values, times, hours * HOUR, cuts, group=int(random.integers(1, 5)))
    for threshold in [
        -99,
        *random.choice(np.nan_to_num(values).ravel(), 5),
        *random.normal(size=2).astype(np.float32),
    ]:
        for cell in range(3):
            assert peaks(storms, threshold, cell) == plain_storms(
                times, values[:, cell], threshold, hours * HOUR
            )


@pytest.mark.parametrize("cuts", [(), (1,), (2,), (1, 2, 3)])
def test_exact_separation_ties_and_new_year(cuts):
    times = NEW_YEAR + np.array([-24, 24, 73, 74]) * HOUR
    storms = storms_of(np.array([[5.0], [5.0], [4.3], [1.0]]), times, 48 * HOUR, cuts)
    assert peaks(storms, 4) == [(times[0], 5), (times[2], np.float32(4.3))]
    assert peaks(storms, 4.3) == [(times[0], 5)]
    assert storms.sample(np.array([4.0])).season[0, :, 0].tolist() == [11, 0]


def smooth_years(years, cells=2, seed=0):
    times = np.arange(0, Calendar().year_start(1970 + years), 3 * HOUR)
    noise = np.random.default_rng(seed).normal(size=(times.size, cells))
    return np.exp(0.5 + 0.15 * signal.lfilter([1], [1, -0.92], noise, axis=0)).astype(np.float32), times


def test_few_values_are_kept():
    values, times = smooth_years(4)
    assert storms_of(values, times, 48 * HOUR).value.size < values.size / 25


@pytest.mark.parametrize("rate", [0.5, 5, 20])
def test_the_threshold_is_the_highest_with_so_many_storms_a_year(rate):
    values, times = smooth_years(8)
    (threshold,) = storms_of(values, times, 48 * HOUR).thresholds_for(np.full((2, 1), rate))[0]
    series = values[:, 0]
    assert len(plain_storms(times, series, threshold, 48 * HOUR)) == 8 * rate
    for higher in np.unique(series[series > threshold])[-1::-7]:
        # Only peaks and troughs change the count, so a higher level may give the same storms, never more.
        assert len(plain_storms(times, series, higher, 48 * HOUR)) <= 8 * rate


def test_a_rate_that_no_threshold_gives_has_none():
    values, times = smooth_years(2)
    assert np.isnan(storms_of(values, times, 48 * HOUR).thresholds_for(np.full((2, 1), 200.0))).all()


@pytest.mark.parametrize(("scale", "within"), [(1, 0.01), (-1, 0.01), (3, 0.01), (1000, 2.0)])
@pytest.mark.parametrize("share", [0.5, 0.9, 0.99, 0.9999])
def test_percentiles_from_joined_histograms(scale, within, share):
    values = smooth_years(2, cells=20)[0] * scale
    values[:, 3], values[100:, 4] = np.nan, np.nan
    histogram = Histogram.joined([Histogram.of(part) for part in np.split(values, [1, 50, 4000])])
    with pytest.warns(RuntimeWarning, match="All-NaN"):
        expected = np.nanquantile(values.astype(float), share, axis=0)
    assert_allclose(histogram.quantile(share, np.zeros(20, bool)), expected, atol=within)
    assert_array_equal(histogram.count_above(np.zeros(20))[1], np.isfinite(values).sum(axis=0))


def test_percentiles_of_rounded_values_are_exact():
    values = smooth_years(2)[0].round(1)
    assert_allclose(
        Histogram.of(values).quantile(0.99, np.ones(2, bool)), np.quantile(values, 0.99, axis=0), rtol=1e-6
    )


def test_forward_stop():
    nan = np.nan
    rows = [
        [0.5, 0.5, 0.5],
        [0.001, 0.4, 0.5],
        [0.08, 0.001, 0.6],
        [0.001, 0.001, 0.001],
        [0.001, nan, 0.7],
        [0.01, nan, nan],
    ]
    assert first_accepted(np.array(rows)).tolist() == [0, 1, 2, 2, 2, 0]
