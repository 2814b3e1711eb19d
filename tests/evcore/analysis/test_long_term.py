"""The ways from a sample to a year: peak values, r largest, all values, and incomplete records."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import optimize, stats

import evcore
from benchmarks.families import TRUTHS
from evcore import Method, Model, Sample, Status, fit, return_values
from evcore.core.return_periods import intensities
from evcore.extremes.sampling.whole_series import sample_of_all
from tests.evcore.plain_models import hessian
from tests.hindcasts import years_of_waves

FIFTY = intensities(50)


def level(sample, **options):
    return fit(sample, Model(**options)).levels(FIFTY)[:, 0]


def value(series, model=None, **options):
    return evcore.analyse(
        series, Method(model=model or Model(), **options), return_periods=[50], resamples=100
    )


@pytest.fixture(scope="module")
def hs():
    return years_of_waves(20, latitude=[50], longitude=[1]).hs.squeeze(drop=True)


def test_gumbel_peak_values_and_yearly_maxima_give_one_answer():
    peaks = np.random.default_rng(0).gumbel(5, 1, (300, 40, 12))
    by_peaks = level(Sample.of_maxima(peaks.reshape(300, -1), per_year=12))
    by_years = level(Sample.of_maxima(peaks.max(axis=2)))
    true = stats.gumbel_r.ppf(0.98 ** (1 / 12), 5, 1)
    assert [by_peaks.mean(), by_years.mean()] == pytest.approx([true, true], rel=0.008)
    assert by_peaks.std() < by_years.std()


def test_the_gumbel_of_peaks_moves_by_the_logarithm_of_their_number():
    fitted = fit(Sample.of_maxima(np.random.default_rng(0).gumbel(5, 1, 200), per_year=7.5), Model())
    yearly = stats.gumbel_r(fitted.location + fitted.scale * np.log(7.5), fitted.scale)
    assert_allclose(fitted.levels(FIFTY), yearly.ppf(0.98))


@pytest.mark.parametrize("family", ["gumbel", "maximal-weibull", "weibull2", "weibull3", "extended-weibull"])
def test_truncated_fits_are_stable_under_a_change_of_threshold(family):
    law = TRUTHS[family].law
    peaks = law.rvs((161, 1500), random_state=1)
    for share in (0.2, 0.5, 0.8):
        sample = Sample.of_peaks(peaks, threshold=law.ppf(share), years=100)
        found = level(sample, distribution=family, peak_value=True)
        assert np.median(found) == pytest.approx(law.ppf(0.98 ** (1 / 15)), rel=0.015)


def test_untruncated_fits_are_not():
    law = TRUTHS["weibull2"].law
    sample = Sample.of_peaks(law.rvs((41, 1500), random_state=1), threshold=law.ppf(0.8), years=100)
    found = level(sample, distribution="weibull2", truncated=False)
    assert np.median(found) < 0.92 * law.ppf(0.98 ** (1 / 15))


def test_peak_value_takes_the_mean_number_of_storms_and_poisson_a_random_one():
    sample = Sample.of_peaks(4 + np.random.default_rng(0).exponential(size=60), threshold=4, years=20)
    law = stats.expon(4, np.nanmean(sample.values) - 4)
    for peak_value, share in [(True, 0.5 ** (1 / 3)), (False, 1 + np.log(0.5) / 3)]:
        fitted = fit(sample, Model(distribution="exponential", peak_value=peak_value))
        assert return_values(fitted, 2).value.item() == pytest.approx(law.ppf(share))


def test_missing_storms_raise_the_annual_distribution_to_a_power():
    sample = Sample.of_peaks(4 + np.random.default_rng(0).exponential(size=60), threshold=4, years=20)
    scale = np.nanmean(sample.values) - 4
    for model in (Model(distribution="exponential"), Model(distribution="exponential", estimator="moments")):
        seen, whole = (fit(each, model).levels(FIFTY).item() for each in (sample, sample.with_missing(15)))
        assert whole - seen == pytest.approx(scale * np.log(75 / 60), rel=1e-4)


@pytest.mark.parametrize("under", [0, 60])
def test_the_bootstrap_of_listed_peaks_allows_for_their_number(under):
    """At one storm a year, the level of 1.5 years is all but the rate's doing."""
    peaks = np.append(4 + stats.expon.ppf((np.arange(200) + 0.5) / 200), np.zeros(under))
    fitted = fit(Sample.of_peaks(peaks, threshold=4, years=200), Model(distribution="exponential"))
    found = return_values(fitted, 1.5, definition="recurrence", interval="bootstrap")
    error = np.sqrt((1 + np.log(1.5) ** 2) / 200)
    assert (found.upper - found.lower).item() == pytest.approx(2 * 1.96 * error, rel=0.1)


def test_weighted_blocks_have_the_likelihood_of_g_to_the_c():
    random = np.random.default_rng(0)
    coverage = random.uniform(0.1, 1, 60)
    values = stats.genextreme.ppf(random.random(60) ** (1 / coverage), 0.1, 7, 1)

    def nll(theta):
        law = stats.genextreme(-theta[2], theta[0], theta[1])
        return -np.sum(np.log(coverage) + (coverage - 1) * law.logcdf(values) + law.logpdf(values))

    best = optimize.minimize(nll, [7, 1, -0.1], method="Nelder-Mead", options={"xatol": 1e-7, "fatol": 1e-9})
    fitted = fit(Sample.of_maxima(values, coverage=coverage), Model(distribution="gev"))
    assert_allclose(np.ravel([*fitted.parameters.values()]), best.x, rtol=1e-4)
    assert fitted.nll.item() == pytest.approx(best.fun)
    errors = np.sqrt(np.diag(np.linalg.inv(hessian(nll, best.x))))
    assert_allclose(np.ravel([*fitted.standard_errors.values()]), errors, rtol=1e-3)


def test_a_record_with_gaps_weighs_each_year_by_its_coverage(hs):
    gappy = hs.where((hs.time.dt.year % 2 == 0) | (hs.time.dt.day <= 12))
    years = gappy.to_series().groupby(gappy.time.dt.year.values)
    ready = Sample.of_maxima(years.max(), coverage=years.count() / years.size())
    found = value(gappy, incomplete="weighted")
    assert (found.n_samples, value(gappy).n_samples) == (20, 10)
    assert found.return_value.item() == pytest.approx(level(ready).item(), rel=1e-5)
    assert value(hs, incomplete="weighted").return_value == pytest.approx(value(hs).return_value.item())


def test_weighted_years_without_their_winters_are_flagged(hs):
    gappy = hs.where((hs.time.dt.year % 4 == 0) | hs.time.dt.month.isin(range(4, 10)))
    assert value(gappy, incomplete="weighted").status & int(Status.UNEVEN_SEASONS)


def test_the_largest_of_each_year_are_separate_storms(hs):
    series, window = hs.to_series(), 8  # steps in 48 h
    padded = np.pad(series.to_numpy(), window)
    is_peak = [np.argmax(padded[i : i + 2 * window + 1]) == window for i in range(len(series))]
    peaks = series[is_peak]
    largest = [year.nlargest(4).to_numpy() for _, year in peaks.groupby(peaks.index.year)]
    found = value(hs, largest=4)
    assert found.n_samples == 80
    assert found.return_value.item() == pytest.approx(level(Sample.of_largest(largest)).item(), rel=1e-5)


def test_all_values_give_the_truth_once_their_clusters_are_allowed_for():
    """Each independent value lasts four steps, so the extremal index is a quarter."""
    law, time = TRUTHS["weibull2"].law, pd.date_range("2000", "2029-12-31 18:00", freq="6h")
    series = xr.DataArray(law.rvs(time.size // 4, random_state=0).repeat(4), {"time": time}, "time")
    options = {"sample": "all", "model": Model(distribution="weibull2")}
    found = value(series, separation_hours=6, **options)
    assert found.extremal_index.item() == pytest.approx(0.25, abs=0.01)
    assert found.return_value.item() == pytest.approx(law.ppf(0.98 ** (1 / 365.25)), rel=0.01)
    assert found.return_value_lower < found.return_value < found.return_value_upper
    uncorrected = value(series, extremal_index=1.0, **options)
    assert uncorrected.return_value.item() == pytest.approx(law.ppf(0.98 ** (1 / 1461)), rel=0.01)


@pytest.mark.parametrize(
    ("law", "status"),
    [(stats.weibull_min(1.5, 0.2, 2), 0), (stats.lognorm(0.55, scale=1.5), Status.POOR_FIT)],
)
def test_a_fit_to_all_values_is_flagged_where_it_misses_the_storms(law, status):
    sample = sample_of_all(law.rvs(30_000, random_state=0), per_year=2922)
    assert fit(sample, Model(distribution="weibull3")).status.item() == status


@pytest.mark.parametrize(
    ("options", "model", "message"),
    [
        (
            {},
            {"distribution": "gumbel", "estimator": "goda"},
            "percentiles or grouped-percentiles, not 'goda'",
        ),
        ({}, {"distribution": "weibull2", "estimator": "lmoments"}, "must be mle, moments"),
        ({}, {"distribution": "weibull3", "trend": "linear"}, "must be gumbel or gev"),
        ({"sample": "storms"}, {"distribution": "gpd", "trend": "linear"}, "annual, monthly or weekly"),
        ({"largest": 3}, {"estimator": "moments"}, "estimator must be mle"),
        ({"interval": "profile"}, {"distribution": "weibull2"}, "auto, delta or bootstrap"),
        ({"threshold": evcore.Threshold("value", 5)}, {}, "threshold has no effect on sample annual"),
        ({"sample": "storms", "extremal_index": 0.5}, {}, "extremal_index has no effect"),
        ({"sample": "all", "year_start_month": 7}, {}, "year_start_month has no effect"),
        ({"incomplete": "weighted", "min_coverage": 0.5}, {}, "min_coverage has no effect"),
        ({"missing_storms": 2}, {}, "sample must be storms"),
        ({}, {"plotting_position": "hazen"}, "plotting_position needs estimator least-squares"),
        ({}, {"estimator": "percentiles", "percentiles": (90, 10)}, "2 rising percentiles"),
    ],
)
def test_a_combination_that_is_not_offered_names_those_that_are(options, model, message):
    with pytest.raises(ValueError, match=message):
        Method(model=Model(**model), **options)
