"""The keys of a method, and the default methods."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from evcore.method import DEFAULT_SEPARATION_HOURS, Method
from evcore.model import Distribution, Estimator, Interval, Model, Seasonality, ShapePrior
from evcore.sample import SampleKind
from evcore.thresholds import Threshold
from tasks.configuration.section import Section

_BLOCKS = ("annual", "monthly", "weekly")
_SAMPLES_OF_KEY = {
    "min_coverage": _BLOCKS,
    "year_start_month": ("annual",),
    "separation_hours": ("storms",),
    "threshold": ("storms",),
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
    estimator: Estimator = "mle"
    interval: Interval = "auto"
    min_coverage: float = Field(0.8, ge=0, le=1)
    year_start_month: int = Field(1, ge=1, le=12)
    shape_bounds: tuple[float, float] = (-0.5, 0.5)
    shape_prior: Prior | None = None
    shape_radius_km: float | None = None
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS
    threshold: ThresholdSettings | Literal["auto"] = ThresholdSettings(storms_per_year=5)

    @model_validator(mode="before")
    @classmethod
    def _defaults_of_the_sample(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        sample = given.get("sample") or "annual"
        distribution = given.get("distribution") or ("gpd" if sample == "storms" else "gumbel")
        return {
            **given,
            "distribution": distribution,
            "name": given.get("name") or f"{sample}-{distribution}",
        }

    @field_validator("shape_prior", "shape_radius_km", mode="before")
    @classmethod
    def _none_in_words(cls, given: Any) -> Any:
        return None if given == "none" else given

    # Left to pydantic, these two would be refused once for each form that they can take.
    @field_validator("threshold", mode="before")
    @classmethod
    def _threshold_form(cls, given: Any) -> Any:
        if given != "auto" and not isinstance(given, dict | ThresholdSettings):
            raise ValueError(f"{_THRESHOLD_FORMS}, not {given!r}")
        return given if given == "auto" else ThresholdSettings.model_validate(given)

    @field_validator("separation_hours", mode="before")
    @classmethod
    def _separation_form(cls, given: Any) -> Any:
        try:
            return given if given == "auto" else float(given)
        except (TypeError, ValueError):
            raise ValueError(f"give hours, such as 48, or auto, not {given!r}") from None

    @model_validator(mode="after")
    def _choices_go_together(self) -> Self:
        _ = self.method
        for key, samples in _SAMPLES_OF_KEY.items():
            if self.sample not in samples and getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"{key} has no effect on sample {self.sample}; remove it")
        return self

    @property
    def method(self) -> Method:
        prior = self.shape_prior
        model = Model(
            distribution=self.distribution,
            seasonality=self.seasonality,
            estimator=self.estimator,
            shape_bounds=self.shape_bounds,
            shape_prior=ShapePrior(prior.mean, prior.sd) if prior else None,
        )
        rule: Any = (
            ("auto",) if self.threshold == "auto" else self.threshold.model_dump(exclude_none=True).popitem()
        )
        return Method(
            sample=self.sample,
            model=model,
            interval=self.interval,
            min_coverage=self.min_coverage,
            year_start_month=self.year_start_month,
            separation_hours=self.separation_hours,
            threshold=Threshold(*rule),
            shape_radius_km=self.shape_radius_km,
        )


DEFAULT_METHODS = (
    MethodSettings(name="seasonal-gumbel", sample="monthly", distribution="gumbel", seasonality="monthly"),
    MethodSettings(name="annual-gumbel", sample="annual", distribution="gumbel"),
    MethodSettings(name="harmonic-gev", sample="monthly", distribution="gev", seasonality="harmonic"),
    MethodSettings(
        name="storms-gpd", sample="storms", distribution="gpd", shape_prior=Prior(mean=0, sd=0.15)
    ),
)
