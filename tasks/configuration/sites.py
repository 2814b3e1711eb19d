"""The keys of sites, contours and a site's study."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from evcore.joint.models import JOINT_MODELS
from evcore.waves.seas import PeriodKind
from tasks.common.wording import listed, suggestion
from tasks.configuration.methods import MethodSettings
from tasks.configuration.section import OneOrMore, Section

MAX_LISTED = 100  # methods or periods

Years = Annotated[float, Field(gt=0, le=10_000_000)]


class Site(Section):
    name: str = Field(min_length=1)
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)
    depth_m: float | None = Field(None, gt=0)


class Contours(Section):
    return_periods: OneOrMore[Years] = Field((1.0, 50.0), min_length=1, max_length=MAX_LISTED)
    models: OneOrMore[str] = Field(("omae2020",), min_length=1)
    grid: bool = False
    kind: Literal["iform", "isorm"] = "iform"
    state_hours: float | None = Field(None, gt=0, le=24)
    period: PeriodKind | None = None
    resamples: int = Field(200, ge=0, le=10_000)

    @field_validator("return_periods")
    @classmethod
    def _rising(cls, periods: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(periods)))

    @field_validator("models")
    @classmethod
    def _known(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        for model in models:
            if model not in JOINT_MODELS:
                raise ValueError(
                    f"unknown model {model!r}. {suggestion(model, JOINT_MODELS)}Known: {listed(JOINT_MODELS)}"
                )
        return tuple(dict.fromkeys(models))

    def hours(self, step_hours: float) -> float:
        """The duration of a sea state. Values less than an hour apart are no separate sea states."""
        return self.state_hours or max(step_hours, 1.0)


class StudySettings(Section):
    methods: OneOrMore[MethodSettings] = Field((), max_length=MAX_LISTED)  # beside those of the maps
    depth_m: float | None = Field(None, gt=0)  # of sites that give none
    service_life_years: OneOrMore[Years] = Field((20.0, 25.0, 50.0), min_length=1, max_length=MAX_LISTED)
    sectors: int = Field(8, ge=2, le=24)
    design_state_hours: float = Field(3.0, gt=0, le=24)
    gamma: float = Field(3.3, ge=1, le=7)
