"""The default methods, and methods by their names."""

from collections.abc import Iterable, Mapping, Sequence

from evcore.analysis.method import Method
from evcore.estimation.model import Model, ShapePrior

Methods = Method | str | Sequence[Method | str] | Mapping[str, Method | str]

HEADLINE_METHOD = "storms-bayes"
DEFAULTS = {
    HEADLINE_METHOD: Method(sample="storms", model=Model(distribution="bayes")),
    "annual-gumbel": Method(),
    "harmonic-gev": Method(sample="monthly", model=Model(distribution="gev", seasonality="harmonic")),
    "storms-gpd": Method(sample="storms", model=Model(distribution="gpd", shape_prior=ShapePrior(0, 0.15))),
}
NAMED = DEFAULTS | {"seasonal-gumbel": Method(sample="monthly", model=Model(seasonality="monthly"))}


def named(methods: Methods) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return {name: _method(each) for name, each in methods.items()}
    found: dict[str, Method] = {}
    for given in methods if isinstance(methods, Iterable) and not isinstance(methods, str) else [methods]:
        for each in DEFAULTS if given == "default" else [given]:
            method = _method(each)
            name = each if isinstance(each, str) else f"{method.sample}-{method.model.distribution}"
            if name in found:
                raise ValueError(f"two methods are named {name}; give them as a dict with names of your own")
            found[name] = method
    return found


def _method(given: object) -> Method:
    if isinstance(given, Method):
        return given
    if isinstance(given, str) and given in NAMED:
        return NAMED[given]
    if isinstance(given, Model):
        raise TypeError("a Model needs a sample to fit; give Method(sample=..., model=...)")
    raise ValueError(f"{given!r} is no method; give a Method, 'default', or among {', '.join(NAMED)}")
