from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.climates import Climate
from benchmarks.fit_reliability import DEFAULT_METHODS
from evcore.core.return_periods import intensities
from evcore.core.status import Status, has
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample

GUMBEL = Model()


def limits(result):
    return np.append(result.lower, result.upper)


def test_return_periods_follow_their_definition():
    assert np.exp(-intensities([1, 2, 50])) == pytest.approx([np.exp(-1), 0.5, 0.98])
    assert intensities([0.25, 50], "recurrence") == pytest.approx([4, 0.02])


@pytest.mark.parametrize("name", DEFAULT_METHODS)
def test_the_automatic_interval_holds_its_coverage(name):
    climate, model = DEFAULT_METHODS[name]
    result, truth = return_values(fit(climate.draw(1500, 40, 0), model), 50), climate.return_value(50)
    assert 0.92 <= np.mean((result.lower < truth) & (truth < result.upper)) <= 0.97


@pytest.mark.parametrize("distribution", ["gumbel", "gev"])
def test_one_month_of_a_monthly_model_is_a_stationary_fit(distribution):
    sample, model = Climate("monthly").draw(3, 20, 0), Model(distribution=distribution)
    march = return_values(fit(sample, replace(model, seasonality="monthly")), 50, month=3)
    alone = return_values(fit(Sample.of_maxima(sample.values[:, :, 2]), model), 50)
    assert limits(march) == pytest.approx(limits(alone), rel=1e-4)


def test_the_bootstrap_matches_scipys_bca():
    values = Climate("annual").draw(1, 30, 0).flat_values[0]

    def level(sample, axis):
        mean, spread = stats.lmoment(sample, order=[1, 2], axis=axis)
        return mean + spread / np.log(2) * (stats.gumbel_r.ppf(0.98) - np.euler_gamma)

    same_draws = np.random.default_rng([0, 0])
    expected = stats.bootstrap((values,), level, n_resamples=1000, rng=same_draws)
    result = return_values(fit(Sample.of_maxima(values), Model(estimator="lmoments")), 50)
    assert limits(result) == pytest.approx(tuple(expected.confidence_interval), rel=1e-6)


def test_the_bootstrap_keeps_dependence_within_years():
    sample = Climate("monthly", season=0).draw(1, 30, 0)
    repeated = fit(replace(sample, values=sample.values[:, :, [0] * 12]), GUMBEL)
    delta, bootstrap = (
        np.ptp(limits(return_values(repeated, 50, interval=i))) for i in ("delta", "bootstrap")
    )
    assert bootstrap > 2 * delta


def test_the_bootstrap_follows_its_seed_and_keys():
    fitted = fit(Climate("annual").draw(1, 30, 0), GUMBEL)
    draws = [
        return_values(fitted, 50, interval="bootstrap", seed=seed, cell_keys=np.array([key])).upper.item()
        for seed, key in [(0, 0), (0, 0), (0, 1), (1, 0)]
    ]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 3


def test_the_bootstrap_takes_a_long_ready_series():
    daily = np.random.default_rng(0).exponential(size=20_000)
    fitted = fit(Sample.of_peaks(daily, threshold=4, years=55), Model(distribution="exponential"))
    bootstrap, profile = (
        return_values(fitted, 50, interval=i, resamples=300) for i in ("bootstrap", "profile")
    )
    assert limits(bootstrap) == pytest.approx(limits(profile), rel=0.03)


def test_too_few_years_to_resample_give_no_interval():
    result = return_values(fit(Climate("monthly").draw(1, 5, 0), GUMBEL), 10, interval="bootstrap")
    assert result.status.item() == Status.NO_INTERVAL
    assert np.isfinite(result.value).all()
    assert np.isnan(limits(result)).all()


@pytest.mark.parametrize(("period", "status"), [(50, 0), (51, Status.SHORT_RECORD)])
def test_a_record_under_a_fifth_of_the_period_is_short(period, status):
    assert return_values(fit(Climate("annual").draw(1, 10, 0), GUMBEL), [2, period]).status.item() == status


def test_years_left_out_do_not_lengthen_the_record():
    sample = Climate("annual").draw(1, 30, 0, (np.arange(30)[:, None] > 8) & (np.arange(12) < 3))
    assert sample.years_observed.item() > 20
    assert return_values(fit(sample, GUMBEL), 50).status.item() == Status.SHORT_RECORD


def test_a_level_under_the_threshold_is_withheld():
    rare = Climate("storms", storms_per_year=0.5).draw(1, 60, 0)
    result = return_values(fit(rare, Model(distribution="exponential")), [1, 50])
    assert result.status.item() == Status.BELOW_THRESHOLD
    assert np.isnan([result.lower[0], result.value[0], result.upper[0]]).tolist() == [[True, False]] * 3


def test_a_month_never_seen_is_not_under_the_threshold():
    sample = Climate("storms").draw(1, 40, 0, np.arange(12) == 0)
    result = return_values(fit(sample, Model(distribution="gpd", seasonality="harmonic")), 50, month=1)
    assert np.isnan(result.value).all()
    assert not has(result.status, Status.BELOW_THRESHOLD).item()


@pytest.mark.parametrize(
    ("periods", "options", "message"),
    [
        (0, {}, "years above 0"),
        ([], {}, "years above 0"),
        ([50, np.nan], {}, "years above 0"),
        (1.5, {}, "recurrence"),
        (50, {"definition": "mean"}, "annual_maximum or recurrence"),
        (50, {"confidence": 95}, "such as 0.95"),
        (50, {"month": 1}, "seasonal model"),
        (50, {"interval": "wald"}, "not 'wald'"),
        (50, {"resamples": 0}, "from 20 to"),
    ],
)
def test_bad_requests_are_refused(periods, options, message):
    with pytest.raises(ValueError, match=message):
        return_values(fit(Climate("annual").draw(1, 10, 0), GUMBEL), periods, **options)


def test_storms_with_a_shape_from_the_prior_miss_equally_on_both_sides():
    usual, model = DEFAULT_METHODS["storms-gpd"]
    misses = []
    for seed, shape in enumerate(stats.norm(*model.shape_prior).ppf((np.arange(40) + 0.5) / 40), 100):
        climate = replace(usual, shape=shape)
        result, truth = return_values(fit(climate.draw(200, 20, seed), model), 50), climate.return_value(50)
        misses.append([np.mean(truth < result.lower), np.mean(result.upper < truth)])
    assert np.mean(misses, axis=0) == pytest.approx([0.025, 0.025], abs=0.006)
