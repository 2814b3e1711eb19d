import numpy as np
import pytest

from evcore.extremes.fitting import fit
from evcore.extremes.model import Model, ShapePrior
from evcore.extremes.sampling.sample import Sample


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"distribution": "weibull"}, "not 'weibull'"),
        ({"seasonality": "daily"}, "not 'daily'"),
        ({"estimator": "bayes"}, "not 'bayes'"),
        ({"shape_bounds": (0.3, -0.3)}, "must rise"),
        ({"shape_bounds": (-1, 0.5)}, "between -1 and 1"),
        ({"shape_bounds": (0.5,)}, "a lower and an upper"),
        ({"seasonality": "harmonic", "estimator": "lmoments"}, "needs estimator mle"),
        ({"shape_prior": ShapePrior(0, 0.1)}, "gumbel has no shape"),
        ({"distribution": "gev", "shape_prior": ShapePrior(0, 0)}, "above 0"),
        ({"distribution": "gev", "shape_prior": ShapePrior(np.nan, 1)}, "mean of shape_prior"),
        (
            {"distribution": "gev", "shape_prior": ShapePrior(0, 1), "estimator": "lmoments"},
            "needs estimator",
        ),
    ],
)
def test_impossible_models_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        Model(**options)


@pytest.mark.parametrize(
    ("model", "message"),
    [(Model(distribution="gpd"), "must be gumbel, gev"), (Model(seasonality="monthly"), "must be none")],
)
def test_a_model_must_suit_its_sample(model, message):
    with pytest.raises(ValueError, match=message):
        fit(Sample.of_maxima(np.arange(10.0)), model)


def test_lmoments_have_only_the_bootstrap():
    model = Model(estimator="lmoments")
    assert model.resolve_interval("auto", "annual") == "bootstrap"
    with pytest.raises(ValueError, match="auto or bootstrap"):
        model.resolve_interval("profile", "annual")


@pytest.mark.parametrize(
    ("distribution", "seasonality", "method"),
    [
        ("gev", "none", "profile"),
        ("gumbel", "monthly", "profile"),
        ("gev", "monthly", "profile"),
        ("gumbel", "harmonic", "delta"),
        ("gev", "harmonic", "profile"),
        ("gpd", "harmonic", "profile"),
    ],
)
def test_the_automatic_interval(distribution, seasonality, method):
    model = Model(distribution=distribution, seasonality=seasonality)
    kind = "storms" if distribution == "gpd" else "monthly"
    assert model.resolve_interval("auto", kind) == method
    assert model.resolve_interval("auto", kind, one_month=True) == "profile"


def test_a_prior_may_be_a_plain_pair():
    for prior in [(0, 0.15), [0, 0.15], {"sd": 0.15, "mean": 0}]:
        assert Model(distribution="gpd", shape_prior=prior).shape_prior.sd == 0.15
    for prior in [0.15, (0.15,), "no"]:
        with pytest.raises(ValueError, match="a mean and an sd"):
            Model(distribution="gpd", shape_prior=prior)
