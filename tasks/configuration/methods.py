"""The keys of a method, and the default methods."""

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from evcore.analysis.method import (
    BAYESIAN_STORMS_PER_YEAR,
    DEFAULTS,
    HEADLINE_METHOD,
    NAMED,
    Method,
    OutlierRule,
    Threshold,
    usual_distribution,
)
from evcore.core.calendars import DEFAULT_SEPARATION_HOURS
from evcore.core.wording import listed, suggestion
from evcore.extremes.distributions import Distribution, PlottingPosition
from evcore.extremes.model import EstimatorName, Interval, Model, Seasonality, ShapePrior, Trend
from evcore.extremes.sampling.block_maxima import Incomplete
from evcore.extremes.sampling.sample import SampleKind
from tasks.configuration.section import Section

_BAYESIAN_KEYS = {
    "sample": "storms",
    "distribution": "bayes",
    "estimator": "bayes",
    "threshold": {"storms_per_year": BAYESIAN_STORMS_PER_YEAR},
}
_THRESHOLD_FORMS = "give one of {storms_per_year: 5}, {percentile: 99}, {value: 4.5} or auto"


class Prior(Section):
    mean: float = 0.0
    sd: float = Field(gt=0)


class ThresholdSettings(Section):
    storms_per_year: float | None = None
    percentile: float | None = None
    value: float | None = None

    @model_validator(mode="after")
    def _one_rule(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError(_THRESHOLD_FORMS)
        return self


class MethodSettings(Section):
    name: str = Field(min_length=1)
    sample: SampleKind = "annual"
    distribution: Distribution = "gumbel"
    seasonality: Seasonality = "none"
    estimator: EstimatorName = "mle"
    interval: Interval = "auto"
    min_coverage: float = Field(0.8, ge=0, le=1)
    year_start_month: int = Field(1, ge=1, le=12)
    shape_bounds: tuple[float, float] = (-0.5, 0.5)
    shape_prior: Prior | None = None
    shape_radius_km: float | None = None
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS
    threshold: ThresholdSettings | Literal["auto"] = ThresholdSettings(storms_per_year=5)
    incomplete: Incomplete = "dropped"
    trend: Trend = "none"
    trend_year: float | None = None
    largest: int = 1
    truncated: bool = True
    peak_value: bool = False
    plotting_position: PlottingPosition = "gringorten"
    percentiles: tuple[float, ...] = ()
    censor_below: float | None = None
    extremal_index: float | Literal["auto"] = "auto"
    missing_storms: int = 0
    outliers: OutlierRule = "report"

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_the_sample(cls, given: Any) -> Any:
        if isinstance(given, str) or given == {"name": HEADLINE_METHOD}:
            return _default_method(given if isinstance(given, str) else HEADLINE_METHOD)
        if not isinstance(given, dict):
            return given
        if "bayes" in (given.get("distribution"), given.get("estimator")):
            given = _BAYESIAN_KEYS | {key: value for key, value in given.items() if value is not None}
        sample = given.get("sample") or "annual"
        distribution = given.get("distribution") or usual_distribution(str(sample))
        return {
            **given,
            "distribution": distribution,
            "name": given.get("name") or f"{sample}-{distribution}",
        }

    @field_validator("shape_prior", "shape_radius_km", mode="before")
    @classmethod
    def _none_in_words(cls, given: Any) -> Any:
        return None if given == "none" else given

    # Left to pydantic, these would be refused once for each form that they can take.
    @field_validator("threshold", mode="before")
    @classmethod
    def _threshold_form(cls, given: Any) -> Any:
        if given != "auto" and not isinstance(given, dict | ThresholdSettings):
            raise ValueError(f"{_THRESHOLD_FORMS}, not {given!r}")
        return given if given == "auto" else ThresholdSettings.model_validate(given)

    @field_validator("separation_hours", "extremal_index", mode="before")
    @classmethod
    def _number_or_auto(cls, given: Any, info: ValidationInfo) -> Any:
        try:
            return given if given == "auto" else float(given)
        except (TypeError, ValueError):
            form = "hours, such as 48" if info.field_name == "separation_hours" else "a share, such as 0.1"
            raise ValueError(f"give {form}, or auto, not {given!r}") from None

    @model_validator(mode="after")
    def _choices_go_together(self) -> Self:
        _ = self.method
        return self

    @property
    def method(self) -> Method:
        """Model and Method name their arguments as the keys are named."""
        prior, keys = self.shape_prior, dict(self)
        rule: Any = (
            ("auto",) if self.threshold == "auto" else self.threshold.model_dump(exclude_none=True).popitem()
        )
        keys |= {"shape_prior": prior and ShapePrior(prior.mean, prior.sd), "threshold": Threshold(*rule)}
        keys["model"] = Model(**{field.name: keys[field.name] for field in fields(Model)})
        return Method(**{field.name: keys[field.name] for field in fields(Method)})


def by_name(methods: Iterable[MethodSettings]) -> dict[str, Method]:
    return {each.name: each.method for each in methods}


def _settings_of(name: str, method: Method) -> MethodSettings:
    """The inverse of `MethodSettings.method`."""
    keys = asdict(method)
    keys |= keys.pop("model")
    prior, threshold = method.model.shape_prior, method.threshold
    keys["shape_prior"] = prior and prior._asdict()
    keys["threshold"] = "auto" if threshold.rule == "auto" else {threshold.rule: threshold.amount}
    return MethodSettings(name=name, **keys)


DEFAULT_METHODS = tuple(_settings_of(name, method) for name, method in DEFAULTS.items())


def _default_method(name: str) -> dict[str, Any]:
    if name not in NAMED:
        raise ValueError(
            f"{name!r} is no default method. {suggestion(name, NAMED)}"
            f"Name one of {listed(NAMED)}, or give keys"
        )
    return _settings_of(name, NAMED[name]).model_dump(exclude_none=True)
