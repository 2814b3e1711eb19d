"""Heffernan and Tawn's model against texmex's likelihood, and on pairs whose conditional laws are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from evcore.design.associated import Associated, ConditionalExtremes, from_laplace, laplace_scores

SHARES = np.array([0.05, 0.5, 0.95])
# Alpha, beta, and the residuals' mean and deviation for pairs.csv, by R's optim on the profile likelihood of
# texmex (PosGumb.Laplace.negProfileLogLik, unconstrained), with Laplace margins by rank and dqu = 0.7.
TEXMEX = {
    "close": (0.6148, 0.2141, 0.2493, 0.8552),
    "loose": (0.3354, 0.1038, 0.0814, 1.2791),
    "opposed": (-0.3737, 0.0048, -0.3499, 1.2262),
}


@pytest.mark.parametrize("name", TEXMEX)
def test_the_dependence_is_that_of_texmex(name):
    pairs = pd.read_csv(Path(__file__).with_name("pairs.csv"))
    found = ConditionalExtremes.of(pairs.x.to_numpy()[None], pairs[name].to_numpy()[None]).dependence
    ours = found.alpha.item(), found.beta.item(), found.residuals.mean(), found.residuals.std(ddof=1)
    assert ours == pytest.approx(TEXMEX[name], abs=2e-3)


@pytest.mark.parametrize("correlation", [-0.5, 0, 0.5, 0.8])
def test_gaussian_pairs_give_their_conditional_quantiles(correlation):
    x, noise = np.random.default_rng(0).normal(size=(2, 60, 2000))
    spread = np.sqrt(1 - correlation**2)
    y, given = correlation * x + spread * noise, stats.norm.isf(1e-3)
    truth = correlation * given + spread * stats.norm.ppf(SHARES)
    assert associated(x, y, given) == pytest.approx(truth, abs=0.15)
    # Without the straight rise taken off, the model is a limit that Gaussian pairs near slowly.
    plain = ConditionalExtremes.of(x, y).quantiles(np.full((60, 1), 1e-3), SHARES)
    assert plain.mean(axis=0)[0, 1] == pytest.approx(truth[1], abs=0.3)


def associated(x, y, given):
    model = Associated.of_pairs(x, y, np.ones((len(x), 1)))
    return model.percentiles(np.full((len(x), 1), given), np.array([1e-3])).mean(axis=0)[0]


def logistic_pairs(dependence, shape):
    """With Gumbel margins, as exponentials over one positive stable variable (Stephenson 2003)."""
    random = np.random.default_rng(1)
    angle, (clock, *own) = random.uniform(0, np.pi, shape), random.exponential(size=(3, *shape))
    stable = np.sin(dependence * angle) / np.sin(angle) ** (1 / dependence)
    stable *= (np.sin((1 - dependence) * angle) / clock) ** (1 / dependence - 1)
    return dependence * np.log(stable / np.array(own))


@pytest.mark.parametrize("dependence", [0.3, 0.5])
def test_logistic_pairs_give_their_conditional_quantiles(dependence):
    x, y = logistic_pairs(dependence, (60, 2000))
    given = stats.gumbel_r.isf(1e-3)

    def under(level, share):
        total = np.exp(-given / dependence) + np.exp(-level / dependence)
        slope = total ** (dependence - 1) * np.exp(given - given / dependence)
        return np.exp(np.exp(-given) - total**dependence) * slope - share

    truth = [optimize.brentq(under, -3, 20, (share,)) for share in SHARES]
    found = ConditionalExtremes.of(x, y).quantiles(np.full((60, 1), 1e-3), SHARES)
    assert found.mean(axis=0)[0] == pytest.approx(truth, rel=0.1)
    assert associated(x, y, given)[1] == pytest.approx(truth[1], rel=0.1)


def test_scores_are_those_of_mean_ranks():
    values = np.random.default_rng(0).integers(0, 9, (5, 40)).astype(float)
    values[1, 5:20] = np.nan
    ranks = stats.rankdata(values, axis=1, nan_policy="omit") / (np.isfinite(values).sum(axis=1)[:, None] + 1)
    np.testing.assert_allclose(laplace_scores(values), stats.laplace.ppf(ranks), atol=1e-12)


def test_a_margin_reaches_beyond_its_values():
    values = np.random.default_rng(0).exponential(size=(200, 500))
    found = from_laplace(values, np.tile(stats.laplace.ppf([0.01, 0.5, 0.9995]), (200, 1)))
    assert np.median(found, axis=0) == pytest.approx(
        stats.expon.ppf([0.01, 0.5, 0.9995]), rel=0.06, abs=0.025
    )


def test_too_few_pairs_give_nothing():
    x = np.random.default_rng(0).normal(size=(1, 25))
    assert np.isnan(ConditionalExtremes.of(x, x).quantiles(np.array([[0.01]]), SHARES)).all()
