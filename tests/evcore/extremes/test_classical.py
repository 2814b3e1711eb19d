"""Every family by every estimator, against known truths, scipy and closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

from benchmarks.families import TRUTHS
from evcore.classical.estimators import GODA_SHAPES, estimators_for, goda_variates
from evcore.core.return_periods import intensities
from evcore.core.status import Status, has
from evcore.extremes.distributions import FAMILIES, PLOTTING_POSITIONS, Ranked
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import fit_test
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample
from tests.evcore.plain_models import gradient, hessian

PAIRS = [(family, estimator) for family in FAMILIES for estimator in estimators_for(family)]
WEIBULLS = ["maximal-weibull", "weibull2", "weibull3", "extended-weibull"]


def draw(family, size, seed=0):
    return TRUTHS[family].law.rvs(size, random_state=seed)


def trials(estimator):
    """Single percentiles use only a few values of each sample, and scatter widely."""
    return 801 if estimator == "percentiles" else 41


def sample_of(family, values):
    if FAMILIES[family].maxima:
        return Sample.of_maxima(values)
    return Sample.of_peaks(values, threshold=TRUTHS[family].parameters["location"], years=values.shape[-1])


def level(fitted, period=50):
    return fitted.levels(intensities(period))[:, 0]


def scipy_law(family, parameters):
    shapes = [parameters[shape.name] for shape in reversed(FAMILIES[family].shapes)]
    return TRUTHS[family].law.dist(*shapes, loc=parameters["location"], scale=parameters["scale"])


def numbers(parameters):
    return {name: value.item() for name, value in parameters.items()}


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_is_scipys(name):
    family, (law, (location, scale, *shapes)) = (
        FAMILIES[name],
        (TRUTHS[name].law, TRUTHS[name].parameters.values()),
    )
    hazard = np.geomspace(1e-4, 15, 20)
    values = law.isf(np.exp(-hazard))
    z = (values - location) / scale
    assert_allclose(family.variate(hazard, *shapes), z, rtol=1e-7)
    assert_allclose(family.hazard(z, *shapes), hazard, rtol=1e-7)
    assert_allclose(family.log_density(z, *shapes) - np.log(scale), law.logpdf(values), rtol=1e-7)


@pytest.mark.parametrize(("family", "estimator"), PAIRS)
def test_known_parameters_are_recovered(family, estimator):
    sample = sample_of(family, draw(family, (trials(estimator), 2000)))
    fitted = fit(sample, Model(distribution=family, estimator=estimator))
    assert fitted.ok.all()
    for name, true in TRUTHS[family].parameters.items():
        assert np.median(fitted.parameters[name]) == pytest.approx(true, rel=0.06, abs=0.02), name


@pytest.mark.parametrize(
    ("family", "estimator"),
    [(f, e) for f, e in PAIRS if FAMILIES[f].maxima and e not in ("lmoments", "goda")],
)
def test_a_truncated_fit_recovers_the_tail_whatever_lies_under_it(family, estimator):
    law, values = TRUTHS[family].law, draw(family, (trials(estimator), 2000))
    values[values < law.median()] = law.median() - 1
    sample = Sample.of_peaks(values, threshold=law.median(), years=200)
    fitted = fit(sample, Model(distribution=family, estimator=estimator))
    assert fitted.ok.all()
    assert np.median(level(fitted)) == pytest.approx(law.isf(intensities(50).item() / 10), rel=0.015)


@pytest.mark.parametrize("family", WEIBULLS)
def test_likelihood_errors_and_delta_limits_equal_plain_ones(family):
    values = draw(family, 200) if family != "weibull3" else stats.weibull_min(3.5, 2, 4).rvs(200, 0)
    fitted = fit(Sample.of_maxima(values), Model(distribution=family))
    ours = numbers(fitted.parameters)
    free = [name for name in ours if name != "location" or FAMILIES[family].location == "free"]

    def law(theta):
        return scipy_law(family, ours | dict(zip(free, theta, strict=True)))

    def nll(theta):
        return -law(theta).logpdf(values).sum()

    theta = np.array([ours[name] for name in free])
    assert fitted.nll.item() == pytest.approx(nll(theta))
    assert optimize.minimize(nll, theta, method="Nelder-Mead").fun > nll(theta) - 1e-6
    covariance = np.linalg.inv(hessian(nll, theta))
    errors = numbers(fitted.standard_errors)
    assert_allclose([errors[name] for name in free], np.sqrt(np.diag(covariance)), rtol=0.01)
    slope = gradient(lambda point: law(point).ppf(0.98), theta)
    found = return_values(fitted, 50)
    assert found.value.item() == pytest.approx(law(theta).ppf(0.98))
    assert (found.upper - found.value).item() == pytest.approx(
        1.96 * np.sqrt(slope @ covariance @ slope), rel=0.01
    )


@pytest.mark.parametrize("family", ["gumbel", *WEIBULLS])
def test_the_truncated_likelihood_is_a_plain_one(family):
    threshold, values = TRUTHS[family].law.ppf(0.3), draw(family, 400)
    fitted = fit(Sample.of_peaks(values, threshold=threshold, years=40), Model(distribution=family))
    ours = numbers(fitted.parameters)
    free = [name for name in TRUTHS[family].parameters if name != "location" or ours[name] != 0]

    def nll(theta):
        law = scipy_law(family, ours | dict(zip(free, theta, strict=True)))
        return -(law.logpdf(values[values > threshold]) - law.logsf(threshold)).sum()

    assert fitted.nll.item() == pytest.approx(nll([ours[name] for name in free]))
    start = [TRUTHS[family].parameters[name] for name in free]
    assert fitted.nll.item() < optimize.minimize(nll, start, method="Nelder-Mead").fun + 1e-5


@pytest.mark.parametrize("family", ["gumbel", *WEIBULLS])
def test_moments_are_the_samples(family):
    values = draw(family, 300)
    fitted = fit(Sample.of_maxima(values), Model(distribution=family, estimator="moments"))
    n = FAMILIES[family].n_parameters
    moments = scipy_law(family, numbers(fitted.parameters)).stats("mvs")
    assert_allclose(moments[:n], [values.mean(), values.var(), stats.skew(values)][:n], rtol=1e-4)


@pytest.mark.parametrize("position", PLOTTING_POSITIONS)
def test_least_squares_is_the_line_on_gumbel_paper(position):
    values, a = np.sort(draw("gumbel", 30)), PLOTTING_POSITIONS[position]
    fitted = fit(Sample.of_maxima(values), Model(estimator="least-squares", plotting_position=position))
    paper = stats.gumbel_r.ppf(stats.mstats.plotting_positions(values, a, a))
    assert_allclose([fitted.scale.item(), fitted.location.item()], np.polyfit(paper, values, 1), rtol=1e-5)


def test_percentiles_are_matched_singly_or_as_the_means_of_groups():
    values, positions = np.sort(draw("weibull3", 100)), np.arange(1, 101) / 101
    options = {"distribution": "weibull3", "plotting_position": "weibull", "percentiles": (20, 60, 90)}
    single, grouped = (
        scipy_law(
            "weibull3", numbers(fit(Sample.of_maxima(values), Model(estimator=name, **options)).parameters)
        )
        for name in ("percentiles", "grouped-percentiles")
    )
    assert_allclose(single.ppf(positions[[19, 59, 89]]), values[[19, 59, 89]], rtol=1e-5)
    for group in (slice(20), slice(20, 60), slice(60, 90)):
        assert grouped.ppf(positions[group]).mean() == pytest.approx(values[group].mean(), rel=1e-5)


def test_percentiles_that_fall_on_one_value_give_no_fit():
    model = Model(estimator="percentiles", percentiles=(95, 99))
    few, many = (fit(Sample.of_maxima(draw("gumbel", size)), model) for size in (15, 100))
    assert (few.status.item(), many.status.item()) == (Status.NOT_CONVERGED, 0)


def test_the_interval_of_percentiles_holds_the_truth():
    fitted = fit(Sample.of_maxima(draw("gumbel", (40, 30))), Model(estimator="percentiles"))
    found, true = return_values(fitted, 50, resamples=200), TRUTHS["gumbel"].law.ppf(0.98)
    assert np.mean((found.lower < true) & (true < found.upper)) >= 0.85


@pytest.mark.parametrize("shape", GODA_SHAPES)
def test_godas_positions_lie_near_the_expected_order_statistics(shape):
    expected = np.sort(np.random.default_rng(0).weibull(shape, (40_000, 30)), axis=1).mean(axis=0)
    variates = goda_variates(Ranked.of(np.zeros((1, 30))), shape)[0]
    assert_allclose(variates[10:], expected[10:], rtol=0.025)


def test_godas_line_leaves_out_censored_values_but_counts_them():
    values = 3 + 2 * goda_variates(Ranked.of(np.zeros((1, 40))), 1.4)[0]
    values[:15] = 1
    fitted = fit(Sample.of_maxima(values), Model(distribution="weibull3", estimator="goda", censor_below=2))
    assert numbers(fitted.parameters) == pytest.approx({"location": 3, "scale": 2, "shape": 1.4})


@pytest.mark.parametrize("family", WEIBULLS)
def test_units_change_nothing(family):
    metres, millimetres = (
        level(fit(Sample.of_maxima(draw(family, 60) * unit), Model(distribution=family)))
        for unit in (1, 1000)
    )
    assert_allclose(1000 * metres, millimetres, rtol=1e-5)


def test_an_irregular_likelihood_takes_the_bootstrap():
    fitted = fit(Sample.of_maxima(draw("weibull3", 60)), Model(distribution="weibull3"))
    assert fitted.shape.item() < 2
    auto, bootstrap, delta = (
        return_values(fitted, 50, interval=name, resamples=200) for name in ("auto", "bootstrap", "delta")
    )
    assert auto.lower == bootstrap.lower < auto.value < auto.upper == bootstrap.upper
    assert has(delta.status, Status.NO_INTERVAL)


def test_a_bad_cell_is_flagged_and_harms_no_other():
    values = draw("weibull2", (4, 30))
    values[1], values[2], values[3, 5:] = np.nan, 3.0, np.nan
    model = Model(distribution="weibull2")
    fitted = fit(Sample.of_maxima(values), model)
    assert fitted.status.tolist() == [0, Status.NO_DATA, Status.CONSTANT_VALUES, Status.TOO_FEW_SAMPLES]
    assert_allclose(level(fitted), [level(fit(Sample.of_maxima(values[0]), model)).item(), *[np.nan] * 3])


def test_a_fit_that_ends_under_the_highest_value_is_flagged():
    values = np.append(stats.weibull_max(1.2, 10, 2).rvs(80, 0), 10.8)
    fitted = fit(Sample.of_maxima(values), Model(distribution="maximal-weibull", estimator="moments"))
    assert fitted.location.item() < values.max()
    assert has(fitted.status, Status.OUTSIDE_SUPPORT)


def test_the_fit_test_rejects_a_wrong_family_and_seldom_the_right_one():
    model = Model(distribution="weibull2")
    assert np.sum(fit_test(fit(Sample.of_maxima(draw("weibull2", (30, 80))), model)) < 0.05) <= 4
    assert (fit_test(fit(Sample.of_maxima(draw("gumbel", (5, 80))), model)) < 0.01).all()
