"""What a fit says about records that it cannot fully trust."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import genextreme, gumbel_r

from benchmarks.climates import Climate, gaps, sea_ice
from benchmarks.fit_reliability import DEFAULT_METHODS, RECORDS
from evcore.core.return_periods import intensities
from evcore.core.status import Status, has
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model, ShapePrior
from evcore.extremes.sampling.sample import Sample

GEV = Model(distribution="gev")
MONTHLY = Model(seasonality="monthly")
HARMONIC = Model(distribution="gev", seasonality="harmonic")
EXPONENTIAL = Model(distribution="exponential")
MONTHS = np.arange(12)


def level_50(fitted, month=None):
    return return_levels(fitted, intensities(50), month)[:, 0]


def seen_for(years_by_month, kind="monthly"):
    years = max(years_by_month)
    return Climate(kind).draw(1, years, 0, np.arange(years)[:, None] >= np.array(years_by_month))


def test_bad_cells_get_a_flag_and_no_value_beside_good_ones():
    values = np.random.default_rng(0).gumbel(6, 1, (5, 12))
    values[0], values[1, 7:], values[2], values[3, 8:] = np.nan, np.nan, 2.5, np.nan
    fitted = fit(Sample.of_maxima(values), Model())
    assert fitted.status.tolist() == [Status.NO_DATA, Status.TOO_FEW_SAMPLES, Status.CONSTANT_VALUES, 0, 0]
    assert np.isnan(level_50(fitted)).tolist() == [True, True, True, False, False]


def test_a_likelihood_without_a_maximum_is_not_converged():
    fitted = fit(Sample.of_maxima([1.0] * 11 + [2.0]), GEV)
    assert fitted.status.item() == Status.NOT_CONVERGED
    assert np.isnan(level_50(fitted)).all()


@pytest.mark.parametrize("estimator", ["mle", "lmoments"])
@pytest.mark.parametrize(("shape", "bound"), [(-0.9, -0.5), (0.9, 0.5)])
def test_a_shape_beyond_the_bounds_is_held_and_flagged(estimator, shape, bound):
    values = genextreme.ppf((np.arange(40) + 0.5) / 40, -shape, 6)
    fitted = fit(Sample.of_maxima(values), replace(GEV, estimator=estimator))
    assert (fitted.shape.item(), fitted.status.item()) == (bound, Status.SHAPE_AT_BOUND)


def test_small_samples_reach_the_best_of_several_maxima():
    sample = Climate("annual").draw(3000, 8, 0)
    halves = [fit(sample, replace(GEV, shape_bounds=bounds)).nll for bounds in [(-0.5, 0), (0, 0.5)]]
    assert (fit(sample, GEV).nll < np.minimum(*halves) + 1e-6).all()


def test_a_tight_prior_sets_the_shape():
    fitted = fit(Climate("annual").draw(5, 20, 0), replace(GEV, shape_prior=ShapePrior(0.2, 1e-3)))
    assert fitted.shape == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize("model", [MONTHLY, HARMONIC])
def test_months_never_seen_are_flagged_and_get_no_numbers(model):
    fitted = fit(seen_for([0, 0] + [20] * 10), model)
    assert fitted.status.item() == Status.MISSING_SEASON
    by_month = [level_50(fitted, month + 1).item() for month in MONTHS]
    for numbers in (fitted.location[0], fitted.scale[0], fitted.standard_errors["scale"][0], by_month):
        assert np.isnan(numbers).tolist() == (MONTHS < 2).tolist()
    assert np.isfinite(level_50(fitted)).all()


@pytest.mark.parametrize("model", [Model(), MONTHLY, HARMONIC])
def test_a_rarely_seen_month_is_flagged(model):
    assert fit(seen_for([3] + [20] * 11), model).status.item() == Status.UNEVEN_SEASONS


def test_thin_months_share_a_fit_and_each_still_counts():
    sample = seen_for([5, 6] + [10] * 10)
    fitted, winter = fit(sample, MONTHLY), sample.values[0, :, :2]
    location, scale = gumbel_r.fit(winter[np.isfinite(winter)])
    assert fitted.location[0, :2] == pytest.approx(location, rel=1e-5)
    assert fitted.scale[0, :2] == pytest.approx(scale, rel=1e-5)
    assert gumbel_r.cdf(level_50(fitted), fitted.location, fitted.scale).prod() == pytest.approx(0.98)


def test_pooling_months_does_not_bias_the_value():
    whole, holed = (Climate("monthly").draw(500, 10, 0, missing) for missing in (None, gaps(500, 10, 1)))
    ratio = level_50(fit(holed, MONTHLY)) / level_50(fit(whole, MONTHLY))
    assert ratio.mean() == pytest.approx(1, abs=0.01)


def test_seven_years_are_too_few_for_monthly_fits():
    assert fit(seen_for([7] * 12), MONTHLY).status.item() == Status.TOO_FEW_SAMPLES


def test_one_constant_month_refuses_the_cell():
    sample = seen_for([10] * 12)
    sample.values[..., 1] = 0
    assert fit(sample, MONTHLY).status.item() == Status.CONSTANT_VALUES


def test_harmonics_need_three_months():
    assert has(fit(seen_for([0] * 10 + [30, 30]), HARMONIC).status, Status.TOO_FEW_SAMPLES).item()


def test_harmonics_do_not_collapse_onto_an_ice_edge():
    fitted = fit(Climate("monthly").draw(1000, 8, 1, sea_ice(1000, 8, 1)), HARMONIC)
    assert np.nanmin(fitted.scale) > 0.02  # the true scales are 0.47 and more


@pytest.mark.parametrize("record", RECORDS)
@pytest.mark.parametrize("name", DEFAULT_METHODS)
def test_default_methods_converge_on_ten_awkward_years(name, record):
    climate, model = DEFAULT_METHODS[name]
    result = return_values(fit(RECORDS[record](climate, 100, 10, 0), model), [10, 50])
    assert not has(result.status, Status.NOT_CONVERGED | Status.NO_INTERVAL).any()
    if climate.kind == "monthly":
        assert np.isfinite(result.value).all()


def test_losing_most_summers_does_not_bias_the_storm_rate():
    summers = (np.arange(30)[:, None] > 4) & (MONTHS > 3) & (MONTHS < 9)
    fitted = fit(Climate("storms").draw(500, 30, 0, summers), EXPONENTIAL)
    assert fitted.rate.mean() == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize("years", [0.01, 0.4, 30])
def test_the_rate_of_ready_peaks_is_their_count_over_the_years(years):
    sample = Sample.of_peaks(np.arange(20.0), threshold=4, years=years)
    assert fit(sample, EXPONENTIAL).rate.item() == pytest.approx(15 / years)


def test_a_record_without_storms_has_too_few_samples():
    sample = Climate("storms").draw(2, 10, 0)
    calm = replace(sample, values=sample.values[:, :, :0], season=sample.season[:, :, :0])
    fitted = fit(calm, EXPONENTIAL)
    assert return_values(fitted, 50).status.tolist() == [Status.TOO_FEW_SAMPLES] * 2
