"""Families of distributions, in standard form: z = (x - location) / scale.

Each is written through its hazard H = -ln(1 - F), which loses neither tail, and which truncation at a
threshold only shifts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evcore.core.arrays import Floats

Distribution = Literal[
    "gumbel",
    "gev",
    "exponential",
    "gpd",
    "maximal-weibull",
    "weibull2",
    "weibull3",
    "extended-weibull",
    "bayes",
]


@dataclass(frozen=True)
class Shape:
    """A parameter besides location and scale."""

    name: str
    bounds: tuple[float, float]
    starts: tuple[float, ...]
    # Onto the scale on which it is searched, and back.
    forth: Callable[[Floats], Floats] = np.positive
    back: Callable[[Floats], Floats] = np.positive
    bounded_likelihood_from: float = -np.inf
    regular_likelihood_from: float = -np.inf
    finite_moments_to: float = np.inf  # as many as the family has parameters


@dataclass(frozen=True)
class Family:
    """The functions take the shapes after their first argument."""

    title: str
    formula: str  # of F
    variate: Callable[..., Floats]  # z at a hazard
    hazard: Callable[..., Floats]  # at z: 0 under the support, and infinite over it
    log_density: Callable[..., Floats]  # at z within the support
    shapes: tuple[Shape, ...] = ()
    location: Literal["free", "zero", "threshold"] = "free"

    @property
    def maxima(self) -> bool:
        """Whether it can describe block maxima, and not only excesses."""
        return self.location != "threshold"

    @property
    def has_shape(self) -> bool:
        return bool(self.shapes)

    @property
    def n_parameters(self) -> int:
        return (self.location == "free") + 1 + len(self.shapes)


def complement(minus_log_p: Floats) -> Floats:
    """-ln(1 - p) from -ln p, and so a hazard from -ln F, or the other way."""
    with np.errstate(divide="ignore"):
        return -np.where(minus_log_p > 0.7, np.log1p(-np.exp(-minus_log_p)), np.log(-np.expm1(-minus_log_p)))


def _stretched(y: Floats, shape: Floats) -> Floats:
    return np.where(shape == 0, y, np.expm1(shape * y) / np.where(shape == 0, 1, shape))


def reduced_variate(z: Floats, shape: Floats) -> Floats:
    return np.where(shape == 0, z, np.log1p(np.maximum(shape * z, -1)) / np.where(shape == 0, 1, shape))


def _gev_log_density(z: Floats, shape: Floats) -> Floats:
    y = reduced_variate(z, shape)
    return -(1 + shape) * y - np.exp(-y)


def _weibull_variate(hazard: Floats, shape: Floats) -> Floats:
    return hazard ** (1 / shape)


def _weibull_hazard(z: Floats, shape: Floats) -> Floats:
    return np.maximum(z, 0) ** shape


def _weibull_log_density(z: Floats, shape: Floats) -> Floats:
    return np.log(shape) + (shape - 1) * np.log(z) - z**shape


def unexponentiated(minus_log_cdf: Floats, exponent: Floats | float) -> Floats:
    """The h at which -ln (1 - exp(-h))^exponent has this value."""
    return complement(minus_log_cdf / exponent)


def exponentiated(hazard: Floats, exponent: Floats | float) -> Floats:
    """-ln (1 - exp(-hazard))^exponent."""
    return exponent * complement(hazard)


def _extended_log_density(z: Floats, shape: Floats, exponent: Floats) -> Floats:
    return np.log(exponent) + _weibull_log_density(z, shape) - exponentiated(z**shape, exponent - 1)


def _xi(finite_moments_to: float) -> Shape:
    return Shape(
        "shape",
        (-1, 1),
        (-0.3, -0.1, 0.1, 0.3),
        regular_likelihood_from=-0.5,
        finite_moments_to=finite_moments_to,
    )


def _beta(bounds: tuple[float, float], *, free_end: bool) -> Shape:
    """Where the support's end is estimated, the likelihood has no maximum under 1 and is irregular to 2."""
    limits = (1.0, 2.0) if free_end else (-np.inf, -np.inf)
    return Shape("shape", bounds, (0.7, 1.1, 1.5, 2.5, 5, 15), np.reciprocal, np.reciprocal, *limits)


_MINIMAL = (_weibull_variate, _weibull_hazard, _weibull_log_density)

FAMILIES: dict[Distribution, Family] = {
    "gumbel": Family(
        "Gumbel",
        "exp(-exp(-z))",
        lambda hazard: -np.log(complement(hazard)),
        lambda z: complement(np.exp(-z)),
        lambda z: -z - np.exp(-z),
    ),
    "gev": Family(
        "GEV",
        "exp(-(1 + shape z)^(-1/shape))",
        lambda hazard, shape: _stretched(-np.log(complement(hazard)), shape),
        lambda z, shape: complement(np.exp(-reduced_variate(z, shape))),
        _gev_log_density,
        (_xi(0.3),),
    ),
    "exponential": Family(
        "Exponential", "1 - exp(-z)", np.positive, lambda z: np.maximum(z, 0), np.negative, (), "threshold"
    ),
    "gpd": Family(
        "Generalised Pareto",
        "1 - (1 + shape z)^(-1/shape)",
        _stretched,
        lambda z, shape: reduced_variate(np.maximum(z, 0), shape),
        lambda z, shape: -(1 + shape) * reduced_variate(z, shape),
        (_xi(0.45),),
        "threshold",
    ),
    "maximal-weibull": Family(
        "Maximal Weibull",
        "exp(-(-z)^shape)",
        lambda hazard, shape: -_weibull_variate(complement(hazard), shape),
        lambda z, shape: complement(_weibull_hazard(-z, shape)),
        lambda z, shape: _weibull_log_density(-z, shape),
        (_beta((0.5, 500), free_end=True),),
    ),
    "weibull2": Family(
        "Two-parameter Weibull", "1 - exp(-z^shape)", *_MINIMAL, (_beta((0.3, 100), free_end=False),), "zero"
    ),
    "weibull3": Family(
        "Three-parameter Weibull", "1 - exp(-z^shape)", *_MINIMAL, (_beta((0.4, 50), free_end=True),)
    ),
    "extended-weibull": Family(
        "Extended Weibull",
        "(1 - exp(-z^shape))^exponent",
        lambda hazard, shape, exponent: _weibull_variate(
            unexponentiated(complement(hazard), exponent), shape
        ),
        lambda z, shape, exponent: complement(exponentiated(_weibull_hazard(z, shape), exponent)),
        _extended_log_density,
        (_beta((0.3, 100), free_end=False), Shape("exponent", (0.1, 500), (0.4, 1, 5, 50), np.log, np.exp)),
        "zero",
    ),
}


# No one family, but an average of several. Like the exponential, it starts at a threshold.
BAYESIAN_TAILS = replace(
    FAMILIES["exponential"],
    title="Bayesian",
    formula="an average over Weibull, bounded and two-population tails",
)


def family_of(distribution: Distribution) -> Family:
    return BAYESIAN_TAILS if distribution == "bayes" else FAMILIES[distribution]
