"""The default methods, and methods by their names."""

from collections.abc import Mapping, Sequence

from evcore.analysis.method import Method
from evcore.estimation.model import Model, ShapePrior

Methods = Method | str | Sequence[Method | str] | Mapping[str, Method]

DEFAULTS = {
    "seasonal-gumbel": Method(sample="monthly", model=Model(seasonality="monthly")),
    "annual-gumbel": Method(),
    "harmonic-gev": Method(sample="monthly", model=Model(distribution="gev", seasonality="harmonic")),
    "storms-gpd": Method(sample="storms", model=Model(distribution="gpd", shape_prior=ShapePrior(0, 0.15))),
    "storms-bayes": Method(sample="storms", model=Model(distribution="bayes")),
}


def named(methods: Methods) -> dict[str, Method]:
    if methods == "default":
        return dict(DEFAULTS)
    if isinstance(methods, Mapping):
        return dict(methods)
    found: dict[str, Method] = {}
    for each in [methods] if isinstance(methods, Method | str) else methods:
        if isinstance(each, Method):
            name, method = f"{each.sample}-{each.model.distribution}", each
        elif each in DEFAULTS:
            name, method = each, DEFAULTS[each]
        else:
            raise ValueError(
                f"{each!r} is no method; give a Method, 'default', or among {', '.join(DEFAULTS)}"
            )
        if name in found:
            raise ValueError(f"two methods are named {name}; give them as a dict with names of your own")
        found[name] = method
    return found
