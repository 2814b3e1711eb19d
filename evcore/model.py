"""The choices that make an extreme-value model, and which of them go together."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

from evcore.sample import SampleKind

Distribution = Literal["gumbel", "gev", "exponential", "gpd"]
Seasonality = Literal["none", "monthly", "harmonic"]
Estimator = Literal["mle", "lmoments"]
Interval = Literal["auto", "profile", "delta", "bootstrap"]

MIN_SAMPLES = 8


class Family(NamedTuple):
    maxima: bool  # for block maxima, or else for storm peaks
    has_shape: bool


FAMILIES: dict[Distribution, Family] = {
    "gumbel": Family(maxima=True, has_shape=False),
    "gev": Family(maxima=True, has_shape=True),
    "gpd": Family(maxima=False, has_shape=True),
    "exponential": Family(maxima=False, has_shape=False),
}

SEASONALITIES: dict[SampleKind, tuple[Seasonality, ...]] = {
    "annual": ("none",),
    "monthly": ("none", "monthly", "harmonic"),
    "weekly": ("none", "monthly", "harmonic"),
    "storms": ("none", "harmonic"),
}


class ShapePrior(NamedTuple):
    """A normal prior on the shape."""

    mean: float
    sd: float


@dataclass(frozen=True, kw_only=True)
class Model:
    """A distribution and how to fit it. The shape is Coles' xi: above 0 is a heavy tail."""

    distribution: Distribution = "gumbel"
    seasonality: Seasonality = "none"
    estimator: Estimator = "mle"
    shape_bounds: tuple[float, float] = (-0.5, 0.5)
    shape_prior: ShapePrior | None = None

    def __post_init__(self) -> None:
        require_option("distribution", self.distribution, get_args(Distribution))
        require_option("seasonality", self.seasonality, get_args(Seasonality))
        require_option("estimator", self.estimator, get_args(Estimator))
        object.__setattr__(self, "shape_bounds", tuple(float(bound) for bound in self.shape_bounds))
        if len(self.shape_bounds) != 2:
            raise ValueError(f"shape_bounds are a lower and an upper bound, not {list(self.shape_bounds)}")
        lower, upper = self.shape_bounds
        # Below -1 the likelihood has no maximum, and from 1 on the distribution has no mean.
        if not -1 < lower < upper < 1:
            raise ValueError(f"shape_bounds must rise and lie between -1 and 1, not [{lower:g}, {upper:g}]")
        if self.estimator == "lmoments" and self.seasonality == "harmonic":
            raise ValueError("seasonality harmonic needs estimator mle, not lmoments")
        if self.shape_prior is None:
            return
        if not -1 < self.shape_prior.mean < 1:
            raise ValueError(f"the mean of shape_prior lies between -1 and 1, not {self.shape_prior.mean:g}")
        if not self.shape_prior.sd > 0:
            raise ValueError(f"the sd of shape_prior must be above 0, not {self.shape_prior.sd:g}")
        if not self.family.has_shape:
            raise ValueError(f"{self.distribution} has no shape; remove shape_prior, or fit gev or gpd")
        if self.estimator != "mle":
            raise ValueError("shape_prior needs estimator mle, not lmoments")

    @property
    def family(self) -> Family:
        return FAMILIES[self.distribution]

    def plain(self, *, has_shape: bool) -> "Model":
        """This model with or without a shape, by maximum likelihood and with no prior."""
        wanted = Family(self.family.maxima, has_shape)
        distribution = next(name for name, family in FAMILIES.items() if family == wanted)
        bounds = (min(self.shape_bounds[0], 0.0), max(self.shape_bounds[1], 0.0))
        return replace(
            self, distribution=distribution, estimator="mle", shape_prior=None, shape_bounds=bounds
        )

    def check_sample(self, kind: SampleKind) -> None:
        suitable = tuple(name for name, family in FAMILIES.items() if family.maxima == (kind != "storms"))
        require_option(f"with sample {kind}, distribution", self.distribution, suitable)
        require_option(f"with sample {kind}, seasonality", self.seasonality, SEASONALITIES[kind])

    def resolve_interval(self, interval: Interval, *, one_month: bool = False) -> Interval:
        """The method that `interval` stands for with this model, for the whole year or for one month."""
        require_option("interval", interval, get_args(Interval))
        if self.estimator != "mle":
            require_option(f"with estimator {self.estimator}, interval", interval, ("auto", "bootstrap"))
            return "bootstrap"
        if interval != "auto":
            return interval
        # The cheapest that holds its coverage in benchmarks/accuracy.py.
        delta_holds = self.seasonality == "harmonic" and self.distribution == "gumbel" and not one_month
        return "delta" if delta_holds else "profile"


def require_option(name: str, value: str, options: tuple[str, ...]) -> None:
    if value not in options:
        raise ValueError(f"{name} must be {' or '.join(options)}, not {value!r}")
