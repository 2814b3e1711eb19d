"""The domain of attraction, the Weibull shape's warnings and the outlier test."""

import numpy as np
import pytest
from scipy import stats

from evcore import Model, Sample, Status, domain_of_attraction, find_outliers, fit
from evcore.extremes.distributions import Ranked
from evcore.extremes.tail_checks import check_fit, curvature, pickands, without_outliers

SOUND = stats.gumbel_r.ppf((np.arange(40) + 0.5) / 40, 7, 1)


@pytest.mark.parametrize("shape", [-0.4, 0.0, 0.4])
def test_pickands_recovers_the_shape(shape):
    rising = np.sort(stats.genpareto.rvs(shape, size=(200, 2000), random_state=0), axis=1)
    assert np.median(pickands(rising)) == pytest.approx(shape, abs=0.04)


def test_a_line_on_gumbel_paper_has_no_curvature():
    shares = -np.expm1(-Ranked.of(np.zeros((1, 50))).hazards())
    assert curvature(stats.gumbel_r.ppf(shares, 7, 2)).item() == pytest.approx(1)


@pytest.mark.parametrize(("shape", "domain"), [(-0.6, "weibull"), (0, "gumbel"), (0.6, "frechet")])
def test_the_domain_of_attraction(shape, domain):
    values = stats.genextreme.ppf((np.arange(800) + 0.5) / 800, -shape)
    assert [each.domain for each in domain_of_attraction(values, maxima=True)] == [domain, domain]


@pytest.mark.parametrize("values", [SOUND[:10], np.ones(40)])
def test_too_few_distinct_values_have_no_domain(values):
    assert {each.domain for each in domain_of_attraction(values, maxima=True)} == {"unknown"}


@pytest.mark.parametrize("model", [Model(), Model(estimator="moments")])
@pytest.mark.parametrize("per_year", [1, 5])
def test_the_limit_of_an_outlier_is_that_of_a_fit_without_it(model, per_year):
    found = find_outliers(Sample.of_maxima([*SOUND, 21, 30], per_year=per_year), model)
    assert found.values.tolist() == [[30, 21]]
    rest = fit(Sample.of_maxima(SOUND), model)
    limit = stats.gumbel_r.ppf(0.99 ** (1 / 41), rest.location, rest.scale)
    assert found.limits[0, 1] == pytest.approx(limit.item())


def test_false_alarms_come_at_the_level_where_the_fit_is_all_but_certain():
    sample = Sample.of_maxima(np.random.default_rng(0).gumbel(size=(2000, 1000)))
    assert np.mean(find_outliers(sample, Model(), level=0.05).counts > 0) == pytest.approx(0.05, abs=0.015)


def test_an_outlier_is_reported_and_removed_only_on_request():
    sample = Sample.of_maxima([*SOUND, 21])
    kept, removed = fit(sample, Model()), fit(without_outliers(sample, Model()), Model())
    assert (kept.status.item(), removed.status.item()) == (0, Status.OUTLIERS_REMOVED)
    assert removed.scale == pytest.approx(fit(Sample.of_maxima(SOUND), Model()).scale)
    assert "It is kept" in check_fit(kept, sample)[-1].finding
    assert "It is removed" in check_fit(removed, sample)[-1].finding


@pytest.mark.parametrize(
    ("law", "distribution", "words"),
    [
        (stats.genextreme(-0.3, 7), "maximal-weibull", "ask for a negative shape"),
        (stats.weibull_max(1.5, 12), "maximal-weibull", "between 1 and 2"),
        (stats.weibull_max(0.7, 12), "maximal-weibull", "1 or under"),
        (stats.weibull_min(0.7, 3), "weibull3", "no maximum"),
        (stats.weibull_max(4, 12), "maximal-weibull", None),
    ],
)
def test_warnings_on_the_weibull_shape(law, distribution, words):
    sample = Sample.of_maxima(law.ppf((np.arange(80) + 0.5) / 80))
    checks = check_fit(fit(sample, Model(distribution=distribution)), sample)
    findings = [check.finding for check in checks if check.check == "weibull shape"]
    assert [words in finding for finding in findings] == [True] * bool(words)
