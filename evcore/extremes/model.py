"""The choices that make an extreme-value model, and which of them go together."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, Literal, NamedTuple, get_args

from evcore.core.options import require_option
from evcore.extremes.distributions import FAMILIES, Distribution, Family, PlottingPosition, family_of
from evcore.extremes.sampling.sample import SampleKind

Seasonality = Literal["none", "monthly", "harmonic"]
EstimatorName = Literal[
    "mle", "lmoments", "moments", "least-squares", "percentiles", "grouped-percentiles", "goda", "bayes"
]
Interval = Literal["auto", "profile", "delta", "bootstrap"]
Trend = Literal["none", "linear"]

MIN_SAMPLES = 8
MAX_RESAMPLES = 100_000

# What the kernels fit, without a shape and with one. They alone are quick enough for a grid.
COMPILED_FOR_BLOCKS: tuple[Distribution, ...] = ("gumbel", "gev")
COMPILED_FOR_STORMS: tuple[Distribution, ...] = ("exponential", "gpd")
KERNEL_ESTIMATORS: dict[str, tuple[EstimatorName, ...]] = {
    **dict.fromkeys(COMPILED_FOR_BLOCKS + COMPILED_FOR_STORMS, ("mle", "lmoments")),
    "bayes": ("bayes",),
}
_OLDER_KEYS = ("truncated", "peak_value", "plotting_position", "percentiles", "censor_below")
SEASONALITIES: dict[SampleKind, tuple[Seasonality, ...]] = {
    "annual": ("none",),
    "monthly": ("none", "monthly", "harmonic"),
    "weekly": ("none", "monthly", "harmonic"),
    "storms": ("none", "harmonic"),
    "all": ("none",),
}


class ShapePrior(NamedTuple):
    """A normal prior on the shape xi of a GEV or GPD, which steadies a fit to a short record.

    Parameters
    ----------
    mean : float
        Between -1 and 1. At 0 the tail is exponential.
    sd : float
        The standard deviation, such as 0.15.
    """

    mean: float
    sd: float


def _as_prior(given: Any) -> ShapePrior:
    try:
        prior = ShapePrior(**given) if isinstance(given, Mapping) else ShapePrior(*given)
    except TypeError:
        prior = None
    if prior is None or not all(isinstance(number, Real) for number in prior):
        raise ValueError(f"shape_prior is a mean and an sd, such as ShapePrior(0, 0.15), not {given!r}")
    return prior


@dataclass(frozen=True, kw_only=True)
class Model:
    """A distribution, and how to fit it. Choices that do not go together are refused.

    Parameters
    ----------
    distribution : str, default "gumbel"
        "gumbel", "gev", "maximal-weibull", "weibull2", "weibull3" or "extended-weibull"; for storms
        also "exponential", "gpd", or "bayes", the average over tails of the method storms-bayes.
    seasonality : {"none", "monthly", "harmonic"}, default "none"
        "monthly" fits each calendar month apart. "harmonic" fits one model whose parameters are Fourier
        series of the time of year, with one shape.
    estimator : str, default "mle"
        "mle", "lmoments", "moments", "least-squares", "percentiles", "grouped-percentiles" or "goda".
        Distribution "bayes" has its own, of that name.
    shape_bounds : (float, float), default (-0.5, 0.5)
        Of gev and gpd, in the fit and in its profile limits.
    shape_prior : ShapePrior or (mean, sd), optional
        Of gev and gpd, by maximum likelihood.
    trend : {"none", "linear"}, default "none"
        In the location of block maxima.
    trend_year : float, optional
        Whose climate the values are for. The default is the record's last year.
    truncated : bool, default True
        Whether storms follow a family's tail above their threshold, or all of it.
    peak_value : bool, default False
        Whether a year has its mean number k of storms, F^k, and not a Poisson number.
    plotting_position : str, default "gringorten"
        Or "weibull", "hazen", "blom", "cunnane" or "median"; for least squares and percentiles.
    percentiles : tuple of float, optional
        To match, one for each parameter; of groups, their upper ends.
    censor_below : float, optional
        Goda's second threshold, in the sample's units.

    Notes
    -----
    With z = (x - location) / scale, the GEV is exp(-(1 + xi z)^(-1/xi)) and the GPD is
    1 - (1 + xi z)^(-1/xi). The shape xi is that of Coles (2001): above 0 is a heavy tail.
    """

    distribution: Distribution = "gumbel"
    seasonality: Seasonality = "none"
    estimator: EstimatorName = "mle"
    shape_bounds: tuple[float, float] = (-0.5, 0.5)
    shape_prior: ShapePrior | None = None
    trend: Trend = "none"
    trend_year: float | None = None
    truncated: bool = True
    peak_value: bool = False
    plotting_position: PlottingPosition = "gringorten"
    percentiles: tuple[float, ...] = ()
    censor_below: float | None = None

    def __post_init__(self) -> None:
        if self.is_bayesian and self.estimator == "mle":
            object.__setattr__(self, "estimator", "bayes")
        require_option("distribution", self.distribution, get_args(Distribution))
        require_option("seasonality", self.seasonality, get_args(Seasonality))
        require_option("trend", self.trend, get_args(Trend))
        object.__setattr__(self, "shape_bounds", tuple(float(bound) for bound in self.shape_bounds))
        object.__setattr__(self, "percentiles", tuple(self.percentiles))
        if self.shape_prior is not None:
            object.__setattr__(self, "shape_prior", _as_prior(self.shape_prior))
        if self.is_bayesian and (self.seasonality != "none" or self.peak_value):
            raise ValueError(
                "bayes takes neither seasonality nor peak_value; it gives monthly values as it is"
            )
        if self.is_older:
            from evcore.classical.estimators import check_model

            check_model(self)
        if self.estimator != "mle" and self.seasonality == "harmonic":
            raise ValueError(f"seasonality harmonic needs estimator mle, not {self.estimator}")
        if self.trend_year is not None and self.trend == "none":
            raise ValueError("trend_year needs trend linear; remove it")
        self._check_shape()

    def _check_shape(self) -> None:
        if len(self.shape_bounds) != 2:
            raise ValueError(f"shape_bounds are a lower and an upper bound, not {list(self.shape_bounds)}")
        lower, upper = self.shape_bounds
        # Below -1 the likelihood has no maximum, and from 1 on the distribution has no mean.
        if not -1 < lower < upper < 1:
            raise ValueError(f"shape_bounds must rise and lie between -1 and 1, not [{lower:g}, {upper:g}]")
        has_other_shape = self.is_bayesian or (self.family.has_shape and not self.has_xi)
        if has_other_shape and self.shape_bounds != Model.shape_bounds:
            raise ValueError("shape_bounds needs distribution gev or gpd; remove it")
        if self.shape_prior is None:
            return
        if not -1 < self.shape_prior.mean < 1:
            raise ValueError(f"the mean of shape_prior lies between -1 and 1, not {self.shape_prior.mean:g}")
        if not self.shape_prior.sd > 0:
            raise ValueError(f"the sd of shape_prior must be above 0, not {self.shape_prior.sd:g}")
        if not self.has_xi:
            raise ValueError(f"{self.distribution} has no shape xi; remove shape_prior, or fit gev or gpd")
        if self.estimator != "mle":
            raise ValueError(f"shape_prior needs estimator mle, not {self.estimator}")

    @property
    def family(self) -> Family:
        return family_of(self.distribution)

    @property
    def is_bayesian(self) -> bool:
        return self.distribution == "bayes"

    @property
    def gives_months(self) -> bool:
        return self.seasonality != "none" or self.is_bayesian

    @property
    def has_xi(self) -> bool:
        return self.distribution in ("gev", "gpd")

    @property
    def older_keys(self) -> list[str]:
        """Those that are set, of the keys that only `evcore.classical` reads."""
        return [key for key in _OLDER_KEYS if getattr(self, key) != getattr(Model, key)]

    @property
    def is_older(self) -> bool:
        return self.estimator not in KERNEL_ESTIMATORS.get(self.distribution, ()) or bool(self.older_keys)

    def is_compiled(self, kind: SampleKind) -> bool:
        return not self.is_older and kind != "all" and self.family.maxima == (kind != "storms")

    def plain(self, *, has_shape: bool) -> "Model":
        """This compiled model with or without a shape, by maximum likelihood and with no prior."""
        distribution = (COMPILED_FOR_BLOCKS if self.family.maxima else COMPILED_FOR_STORMS)[has_shape]
        bounds = (min(self.shape_bounds[0], 0.0), max(self.shape_bounds[1], 0.0))
        return replace(
            self, distribution=distribution, estimator="mle", shape_prior=None, shape_bounds=bounds
        )

    def stationary(self) -> "Model":
        """Without seasons or a trend."""
        return replace(self, seasonality="none", trend="none", trend_year=None)

    def check_sample(self, kind: SampleKind) -> None:
        suitable: tuple[str, ...] = tuple(
            name for name, family in FAMILIES.items() if family.maxima or kind == "storms"
        )
        suitable += ("bayes",) * (kind == "storms")
        require_option(f"with sample {kind}, distribution", self.distribution, suitable)
        require_option(f"with sample {kind}, seasonality", self.seasonality, SEASONALITIES[kind])
        if self.trend != "none":
            self.require_block_likelihood("a trend", kind)
        if not self.is_compiled(kind):
            from evcore.classical.estimators import check_sample

            check_sample(self, kind)

    def require_block_likelihood(self, what: str, kind: SampleKind) -> None:
        require_option(f"with {what}, sample", kind, ("annual", "monthly", "weekly"))
        require_option(f"with {what}, distribution", self.distribution, COMPILED_FOR_BLOCKS)
        require_option(f"with {what}, estimator", self.estimator, ("mle",))

    def resolve_interval(self, interval: Interval, kind: SampleKind, *, one_month: bool = False) -> Interval:
        """The method that `interval` stands for with this model, for the whole year or for one month.

        It stays auto where that depends on the fit: delta for a regular likelihood, else the bootstrap.
        """
        require_option("interval", interval, get_args(Interval))
        if self.is_bayesian:  # its interval is the posterior's
            require_option("with distribution bayes, interval", interval, ("auto",))
            return "auto"
        if self.estimator != "mle" or kind == "all":
            cause = "sample all" if kind == "all" else f"estimator {self.estimator}"
            require_option(f"with {cause}, interval", interval, ("auto", "bootstrap"))
            return "bootstrap"
        if not self.is_compiled(kind):
            about = f"with {self.distribution} on sample {kind}, interval"
            require_option(about, interval, ("auto", "delta", "bootstrap"))
            return interval
        if interval != "auto":
            return interval
        # The cheapest that holds its coverage in benchmarks/accuracy.py.
        delta_holds = self.seasonality == "harmonic" and self.distribution == "gumbel" and not one_month
        return "delta" if delta_holds else "profile"
