"""Families of distributions in standard form, z = (x - location) / scale, and samples to set beside them.

Each is written through its hazard H = -ln(1 - F), which loses neither tail, and which truncation at a
threshold only shifts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints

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

PlottingPosition = Literal["gringorten", "weibull", "hazen", "blom", "cunnane", "median"]

# The a of (rank - a) / (n + 1 - 2 a).
PLOTTING_POSITIONS: dict[PlottingPosition, float] = {
    "gringorten": 0.44,
    "weibull": 0.0,
    "hazen": 0.5,
    "blom": 0.375,
    "cunnane": 0.4,
    "median": 0.3,
}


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


@dataclass(frozen=True)
class Law:
    """A distribution for each row. Parameters are (row, 1), so that they go with values as (row, value)."""

    family: Family
    location: Floats
    scale: Floats
    shapes: tuple[Floats, ...]
    floor: Floats  # the family's hazard at the threshold where it is truncated; 0 for none

    @property
    def parameters(self) -> dict[str, Floats]:
        """Each as (row,)."""
        shapes = {shape.name: value for shape, value in zip(self.family.shapes, self.shapes, strict=True)}
        return {k: v[:, 0] for k, v in {"location": self.location, "scale": self.scale, **shapes}.items()}

    def rows(self, index: Ints | Bools) -> "Law":
        shapes = tuple(shape[index] for shape in self.shapes)
        return Law(self.family, self.location[index], self.scale[index], shapes, self.floor[index])

    @np.errstate(all="ignore")
    def quantile(self, hazard: Floats) -> Floats:
        """The value that is exceeded with probability exp(-hazard)."""
        return self.location + self.scale * self.family.variate(self.floor + hazard, *self.shapes)

    @np.errstate(all="ignore")
    def hazard(self, values: Floats) -> Floats:
        whole = self.family.hazard((values - self.location) / self.scale, *self.shapes)
        return np.maximum(whole - self.floor, 0)

    @np.errstate(all="ignore")
    def log_density(self, values: Floats) -> Floats:
        """Minus infinity off the support."""
        standard = self.family.log_density((values - self.location) / self.scale, *self.shapes)
        return np.where(np.isfinite(standard), standard - np.log(self.scale) + self.floor, -np.inf)


@dataclass(frozen=True)
class Ranked:
    """A sample a row. Short rows are filled up with their largest value, at no weight."""

    values: Floats  # (row, rank)
    weight: Floats  # like the values: how many each stands for

    @classmethod
    def of(cls, values: Floats, weight: Floats | float = 1.0) -> "Ranked":
        """From (row, value) in any order, with NaN for padding."""
        weights = np.where(np.isnan(values), 0.0, weight)
        kept = np.where(weights > 0, values, np.nan)
        order = np.argsort(kept, axis=1)[:, : max((weights > 0).sum(axis=1).max(initial=0), 1)]
        rising = np.fmax.accumulate(np.take_along_axis(kept, order, axis=1), axis=1)
        return cls(rising, np.take_along_axis(weights, order, axis=1))

    def rows(self, index: Ints | Bools) -> "Ranked":
        return Ranked(self.values[index], self.weight[index])

    @cached_property
    def total(self) -> Floats:
        """As (row, 1), like all that follows."""
        return np.asarray(self.weight.sum(axis=1, keepdims=True))

    def mean(self, terms: Floats) -> Floats:
        return np.asarray((self.weight * terms).sum(axis=1, keepdims=True) / self.total)

    @cached_property
    def deviation(self) -> Floats:
        return np.sqrt(self.mean((self.values - self.mean(self.values)) ** 2))

    @cached_property
    def ranks(self) -> Floats:
        """From 1. A value that stands for several takes their middle rank, and padding the last one's."""
        middle = np.cumsum(self.weight, axis=1) - (self.weight - 1) / 2
        return np.maximum.accumulate(np.where(self.weight > 0, middle, 0), axis=1)

    def hazards(self, position: PlottingPosition = "gringorten") -> Floats:
        """-ln(1 - p) at each value's plotting position p."""
        a = PLOTTING_POSITIONS[position]
        return -np.log1p(-(self.ranks - a) / (self.total + 1 - 2 * a))


@np.errstate(all="ignore")
def lmoment_shape(excess: Floats) -> Floats:
    """2 - l1 / l2 along the last axis, without bounds. NaN is padding."""
    rising, count = np.sort(excess, axis=-1), np.isfinite(excess).sum(axis=-1, keepdims=True)
    signs = 2 * np.arange(rising.shape[-1]) / (count - 1) - 1
    total = np.nansum(rising, axis=-1)
    # Equal excesses leave only rounding error, of either sign.
    return np.asarray(2 - total / np.maximum(np.nansum(signs * rising, axis=-1), 1e-9 * total))
