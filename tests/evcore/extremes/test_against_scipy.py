"""Fits, levels and intervals against plain implementations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import gumbel_r

from benchmarks.climates import THRESHOLD, Climate, gaps
from benchmarks.fit_speed import TOLERANCE, likelihood_gains, simulate
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model, ShapePrior
from evcore.kernels.likelihood import LOG_RATE
from tests.evcore.plain_models import HarmonicGev, MonthlyGumbel, Storms

HARMONIC_GEV = Model(distribution="gev", seasonality="harmonic")
STORMS = Climate("storms", shape=-0.1, seasonal_storm_sizes=True, storms_per_year=8)


def monthly_gumbel(missing=None):
    sample = Climate("monthly").draw(1, 20, 1, missing)
    return fit(sample, Model(seasonality="monthly")), MonthlyGumbel(sample.values[0])


def harmonic_gev(order, missing=None):
    sample = Climate("monthly", shape=0.1).draw(1, 20, 2, missing)
    return fit(sample, HARMONIC_GEV, order=np.array([order])), HarmonicGev(sample.values[0], order)


def storms(order, **options):
    sample = STORMS.draw(1, 25, 3)
    fitted = fit(sample, Model(distribution="gpd", **options), order=np.array([order]))
    valid = np.isfinite(sample.values)
    prior_sd = options["shape_prior"].sd if "shape_prior" in options else np.inf
    return fitted, Storms(sample.values[valid], sample.season[valid], THRESHOLD, 25, order, prior_sd)


CASES = {
    "monthly gumbel": lambda: monthly_gumbel(gaps(1, 20, 0)),
    "harmonic gev": lambda: harmonic_gev(2, gaps(1, 20, 0)),
    "harmonic gev under ice": lambda: harmonic_gev(1, np.arange(12) < 3),
    "storms with a prior": lambda: storms(0, shape_prior=ShapePrior(0, 0.15)),
    "harmonic storms": lambda: storms(1, seasonality="harmonic"),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    fitted, plain = CASES[request.param]()
    return fitted, plain, plain.fit()


def test_parameters(case):
    fitted, plain, theta = case
    names = ("scale", "rate", "shape") if isinstance(plain, Storms) else ("location", "scale", "shape")
    for name, expected in zip(names, plain.parameters(theta), strict=True):
        ours, theirs = (np.broadcast_to(x, (1, 12))[fitted.months] for x in (getattr(fitted, name), expected))
        assert ours == pytest.approx(theirs, rel=1e-4, abs=1e-5)


@pytest.mark.parametrize("period", [2, 50, 10_000])
def test_levels(case, period):
    fitted, plain, theta = case
    assert return_levels(fitted, intensities(period)).item() == pytest.approx(
        plain.level(theta, period), 1e-4
    )


def test_delta_error(case):
    fitted, plain, theta = case
    error = fitted.level_errors(intensities(50))
    assert error.item() == pytest.approx(plain.level_error(theta, 50), rel=1e-3)


def test_profile_limits(case):
    fitted, plain, theta = case
    result = return_values(fitted, 50, interval="profile", confidence=0.9)
    assert result.lower < result.value < result.upper
    for limit in (result.lower.item(), result.upper.item()):
        assert plain.confidence_at(theta, 50, limit) == pytest.approx(0.9, abs=1e-3)


def test_harmonic_order_has_the_least_aic():
    sample = Climate("monthly").draw(30, 15, 4)
    second = np.linspace(0, 0.5, 30)[:, None, None] * np.cos(4 * np.pi * np.arange(12) / 12)
    sample = replace(sample, values=sample.values + second)
    aic = [fit(sample, HARMONIC_GEV, order=np.full(30, order)).nll + 4 * order for order in (1, 2, 3)]
    chosen = fit(sample, HARMONIC_GEV).order
    assert chosen.tolist() == (np.argmin(aic, axis=0) + 1).tolist()
    assert {1, 2} <= set(chosen)


def test_storm_rate_and_scale_get_their_own_orders():
    sample = Climate("storms", storms_per_year=20, season=0).draw(40, 40, 0)
    twice_a_year = replace(
        sample, values=np.where((sample.season % 6 < 2) & (np.arange(40)[:, None] > 9), np.nan, sample.values)
    )
    fitted = fit(twice_a_year, Model(distribution="exponential", seasonality="harmonic"))
    rate_orders = fitted.design.order * (fitted.free & (fitted.design.structure.predictor == LOG_RATE))
    assert rate_orders.max(axis=1).min() >= 2
    assert np.median(fitted.order) == 1


@pytest.mark.parametrize(("kind", "blocks"), [("monthly", 12), ("weekly", 52)])
@pytest.mark.parametrize("seasonality", ["none", "monthly", "harmonic"])
def test_a_year_is_the_product_of_its_blocks(kind, blocks, seasonality):
    values = np.random.default_rng(0).gumbel(3, 0.7, (1, 300, blocks))
    season = np.broadcast_to(np.arange(blocks), values.shape)
    sample = replace(Climate("monthly").draw(1, 300, 0), kind=kind, values=values, season=season)
    fitted = fit(sample, Model(seasonality=seasonality))
    level = return_levels(fitted, intensities(50)).item()
    assert fitted.weights().sum() == pytest.approx(blocks)
    assert level == pytest.approx(gumbel_r.ppf(0.98 ** (1 / blocks), 3, 0.7), rel=0.02)
    if seasonality == "none":
        assert level == pytest.approx(gumbel_r.ppf(0.98 ** (1 / blocks), *gumbel_r.fit(values.ravel())), 1e-6)


def test_no_gev_fit_is_worse_than_scipys():
    gains = likelihood_gains(simulate(250, seed=1))
    assert gains.size > 150
    assert gains.min() > -TOLERANCE
