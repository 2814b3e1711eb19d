"""Whole methods on records whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, signal, stats

import evcore
from evcore import Method, Model, Status, Threshold
from evcore.analysis.summary import Summary
from evcore.core.calendars import Calendar
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.sampling.peaks_over_threshold import CANDIDATE_SEPARATION_HOURS
from tests.hindcasts import plain_storms, years_of_waves

TIMES = pd.date_range("1990", "2020", freq="12h", inclusive="left")
SECONDS = TIMES.to_numpy().astype("datetime64[s]").astype(np.int64)
WINTER = np.cos(2 * np.pi * (TIMES.day_of_year.to_numpy() - 15) / 365.25)


def stormy_sea(cells=200, *, rate_swing=0.0, scale_swing=0.0, seed=0):
    """Eight storms a year, of exponential size above 3 m, and the true 50-year value."""
    random = np.random.default_rng(seed)
    chance, scale = 8 / 730.5 * np.exp(rate_swing * WINTER), 0.8 * np.exp(scale_swing * WINTER)
    peaks = 3 + scale * random.standard_exponential((cells, TIMES.size))
    values = np.where(random.random(peaks.shape) < chance, peaks, random.uniform(1, 3, peaks.shape))
    truth = optimize.brentq(
        lambda x: np.log1p(-chance * np.exp((3 - x) / scale)).sum() / 30 - np.log(0.98), 3, 30
    )
    return xr.DataArray(values, {"time": TIMES}, ("cell", "time")), truth


def storms(distribution="exponential", seasonality="none", **options):
    return Method(
        sample="storms",
        model=Model(distribution=distribution, seasonality=seasonality),
        interval="delta",
        **options,
    )


def fifty_year(series, method):
    return evcore.analyse(series, method, return_periods=[50]).squeeze("return_period")


@pytest.mark.parametrize("threshold", [Threshold(), Threshold("value", 3.3), Threshold("percentile", 99.3)])
def test_a_gap_of_15_years_does_not_bias(threshold):
    sea, truth = stormy_sea()
    results = fifty_year(sea.where((TIMES.year < 1998) | (TIMES.year > 2012)), storms(threshold=threshold))
    assert_allclose(results.years_observed, 15, rtol=1e-3)
    assert results.return_value.mean() == pytest.approx(truth, rel=0.015)  # counting the gap would give -7 %


@pytest.mark.parametrize(("seasonality", "scale_swing"), [("none", 0), ("harmonic", 0.3)])
@pytest.mark.parametrize("lost", [range(4, 10), (10, 11, 12, 1, 2, 3)], ids=["summers", "winters"])
def test_losing_most_of_a_season_does_not_bias(seasonality, scale_swing, lost):
    sea, truth = stormy_sea(rate_swing=1, scale_swing=scale_swing)
    gappy = sea.where(~TIMES.month.isin(lost) | (TIMES.year % 5 == 0))
    method = storms(seasonality=seasonality, threshold=Threshold("value", 3))
    whole, cut = fifty_year(sea, method), fifty_year(gappy, method)
    assert cut.return_value.mean() == pytest.approx(whole.return_value.mean().item(), rel=0.015)
    assert cut.storm_rate.mean() == pytest.approx(whole.storm_rate.mean().item(), rel=0.02)
    assert whole.return_value.mean() == pytest.approx(truth, rel=0.025)


@pytest.mark.parametrize("distribution", ["exponential", "gpd"])
@pytest.mark.parametrize("threshold", [Threshold(), Threshold("value", 3.3), Threshold("value", 3.38)])
def test_rounding_to_decimetres_does_not_bias(distribution, threshold):
    sea, _ = stormy_sea()
    exact, rounded = (
        fifty_year(series, storms(distribution, threshold=threshold)) for series in (sea, sea.round(1))
    )
    assert rounded.return_value.mean() == pytest.approx(exact.return_value.mean().item(), rel=0.006)
    assert rounded.shape.mean() == pytest.approx(exact.shape.mean().item(), abs=0.006)
    assert (rounded.fit_p_value < 0.05).mean() < 0.1


def test_months_add_up_to_the_year():
    sea, _ = stormy_sea(5, rate_swing=1, scale_swing=0.3)
    results = fifty_year(sea, storms("gpd", "harmonic"))
    peak = stats.genpareto(results.shape.values, results.threshold.values, results.monthly_scale.values)
    assert_allclose(
        (results.monthly_storm_rate * peak.sf(results.return_value)).sum("month"), -np.log(0.98), rtol=1e-6
    )
    monthly = results.monthly_return_value
    assert_allclose(results.monthly_storm_rate * peak.sf(monthly), monthly * 0 - np.log(0.98), rtol=1e-6)
    assert (monthly.sel(month=1) > monthly.sel(month=7)).all()


def test_auto_climbs_to_where_the_tail_starts():
    sea, truth = stormy_sea(60)  # under 3 m the values are uniform, and no GPD holds from there
    results = fifty_year(sea, storms("gpd", threshold=Threshold("auto")))
    assert 2.99 < results.threshold.median() < 3.3
    assert (results.storm_rate > 4).mean() > 0.9
    assert results.return_value.median() == pytest.approx(truth, rel=0.04)


def test_sensitivity_is_the_largest_change_over_neighbouring_thresholds():
    sea, _ = stormy_sea(4)
    results = fifty_year(sea, storms("gpd"))
    for cell in range(4):
        rates = results.storm_rate[cell].item() * np.array([0.5, 0.5**0.5, 2**0.5, 2])
        others = [
            fifty_year(sea[cell], storms("gpd", threshold=Threshold(amount=rate))).return_value
            for rate in rates
        ]
        expected = np.abs(np.array(others) - results.return_value[cell].item()).max()
        assert results.threshold_sensitivity[cell] == pytest.approx(expected)


def test_cells_without_storms_are_flagged():
    sea, _ = stormy_sea(4)
    sea[0], sea[1], sea[2] = 2.0, sea[1].clip(max=2.9), np.nan
    for threshold in (Threshold("value", 3), Threshold(), Threshold("percentile", 99), Threshold("auto")):
        results = fifty_year(sea, storms("gpd", threshold=threshold, separation_hours="auto"))
        assert results.return_value.isnull().values.tolist() == [True, True, True, False]
        assert (results.status[:2] & (Status.TOO_FEW_SAMPLES | Status.CONSTANT_VALUES)).all()
        assert results.status[2] == Status.NO_DATA


@pytest.mark.parametrize("memory", [0.9, 0.98, 0.995])
def test_auto_separation_follows_the_intervals_estimator(memory):
    times = pd.date_range("1990", "2010", freq="1h", inclusive="left")
    values = signal.lfilter(
        [np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(1).normal(size=times.size)
    )
    peaks = evcore.storm_peaks(xr.DataArray(values, {"time": times}), threshold=2.4, separation_hours="auto")
    clusters = evcore.extremal_index(values, threshold=2.4) * (values > 2.4).sum()
    counts = {
        hours: len(plain_storms(range(values.size), values, 2.4, hours))
        for hours in CANDIDATE_SEPARATION_HOURS
    }
    assert peaks.size == counts[peaks.attrs["separation_hours"]]
    assert (
        abs(peaks.size - clusters)
        <= min(abs(count - clusters) for count in counts.values()) + 0.03 * clusters
    )


def test_labels_are_kept():
    hs = years_of_waves(9).hs
    results = evcore.analyse(hs.transpose("longitude", "time", "latitude"), "annual-gumbel")
    assert results.return_value.dims == ("return_period", "longitude", "latitude")
    assert results.return_value.attrs["units"] == "m"
    location, scale = stats.gumbel_r.fit(
        hs.sel(latitude=51, longitude=4).groupby("time.year").max().astype(float)
    )
    cell = results.sel(latitude=51, longitude=4)
    assert [cell.location, cell.scale] == pytest.approx([location, scale], rel=1e-5)


def test_block_maxima_are_labelled_by_their_start():
    hs = years_of_waves(3).hs
    assert_array_equal(evcore.block_maxima(hs), hs.groupby("time.year").max())
    assert_array_equal(
        evcore.block_maxima(hs, sample="monthly").sel(year=2001, month=2), hs.sel(time="2001-02").max("time")
    )
    winters = evcore.block_maxima(hs, year_start_month=7)
    assert_array_equal(winters.sel(year=2000), hs.sel(time=slice("2000-07", "2001-06")).max("time"))
    assert winters.sel(year=[1999, 2002]).isnull().all()


def test_series_that_cannot_be_used_are_refused():
    hs = years_of_waves(1).hs
    for series, message in [
        (hs.drop_vars("time").rename(time="step"), "Set dim"),
        (hs.drop_vars("time"), "must hold dates"),
        (hs.isel(time=[0, 1, 1]), "2000-01-01T06:00:00 comes twice"),
        (hs.where(hs < 3, np.inf), "infinite"),
    ]:
        with pytest.raises(ValueError, match=message):
            evcore.analyse(series)


@pytest.mark.parametrize(("distribution", "estimator"), [("gpd", "mle"), ("exponential", "lmoments")])
@pytest.mark.parametrize("lost", [range(4, 11), (10, 11, 12, 1, 2, 3)], ids=["summers", "winters"])
def test_a_lost_season_does_not_bias_sizes_that_follow_the_seasons(distribution, estimator, lost):
    sea, _ = stormy_sea(300, rate_swing=0.3, scale_swing=0.4)
    method = Method(sample="storms", model=Model(distribution=distribution, estimator=estimator))
    means = []
    for series in (sea, sea.where(~TIMES.month.isin(lost) | (TIMES.year % 3 == 0))):
        found, thresholds = Summary.of(series.values.T, SECONDS, Calendar(), method).storms(method)
        fitted = evcore.fit(found.sample(thresholds), method.model)
        means.append(return_levels(fitted, intensities(50)).mean())
    assert means[1] == pytest.approx(means[0], rel=0.02)
    assert (fitted.status & Status.UNEVEN_SEASONS).all()


def test_weighted_fits_equal_plain_ones():
    sea, _ = stormy_sea(1, scale_swing=0.4)
    method = storms("gpd")
    gappy = sea.where((TIMES.month < 7) | (TIMES.year % 3 == 0)).values.T
    found, thresholds = Summary.of(gappy, SECONDS, Calendar(), method).storms(method)
    sample, peaks = found.sample(thresholds), found.above(thresholds)
    excess, weight = peaks.value - thresholds, 1 / sample.months_observed[0, peaks.month % 12]

    def cost(parameters):
        return -weight @ stats.genpareto.logpdf(excess, parameters[1], scale=parameters[0])

    fitted = evcore.fit(sample, method.model)
    plain = optimize.minimize(cost, [1, 0], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-12})
    assert [fitted.scale.item(), fitted.shape.item(), fitted.rate.item()] == pytest.approx(
        [*plain.x, weight.sum()], abs=1e-4
    )

    pairs = np.triu(np.outer(weight, weight), 1)
    spread = np.average(np.abs(excess[:, None] - excess), weights=pairs) / 2
    by_moments = evcore.fit(sample, Model(distribution="gpd", estimator="lmoments"))
    assert by_moments.shape.item() == pytest.approx(2 - np.average(excess, weights=weight) / spread)


@pytest.mark.parametrize("factor", [1e-2, 1e-3, 1e-7])
def test_a_percentile_of_small_values_is_exact_in_memory_and_flagged_on_dask(factor):
    small = (factor * years_of_waves(12).hs[:, 0, 0].astype(float)).rename("strain").drop_attrs()
    rule = Threshold("percentile", 99)
    peaks = evcore.storm_peaks(small, threshold=rule, separation_hours="auto")
    assert peaks.threshold == pytest.approx(np.percentile(small, 99), rel=1e-6)
    usual = evcore.storm_peaks(small / factor, threshold=peaks.threshold / factor, separation_hours="auto")
    assert (peaks.size, peaks.separation_hours) == (usual.size, usual.separation_hours)
    method = Method(sample="storms", model=Model(distribution="gpd"), threshold=rule)
    assert evcore.analyse(small, method).threshold == pytest.approx(peaks.threshold)
    lazy = evcore.analyse(small.chunk(), method).compute()
    assert lazy.return_value.isnull().all()
    assert Status.TOO_FEW_SAMPLES in Status(lazy.status.item())
