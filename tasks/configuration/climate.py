"""The keys of the everyday climate."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from evcore.core.calendars import HOURS_A_YEAR
from evcore.waves.seas import PeriodKind
from tasks.configuration.section import OneOrMore, RelativePath, Section, rising

_USUAL_LIMITS = {"hs": (1.5, 2.5), "wind_speed": (10.0, 15.0)}
_USUAL_HOURS = (12.0, 24.0, 72.0)
_MAX_LIMITS, _MAX_WINDOWS = 12, 30

Positive = Annotated[float, Field(gt=0)]


class Window(Section):
    hours: float = Field(gt=0, le=HOURS_A_YEAR)
    hs: Positive | None = None
    wind_speed: Positive | None = None
    period: Positive | None = None
    name: str | None = Field(None, min_length=1)

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not self.limits:
            raise ValueError("a window needs a limit on hs, wind_speed or period")
        return self

    @property
    def limits(self) -> dict[str, float]:
        return {role: limit for role in ("hs", "wind_speed", "period") if (limit := getattr(self, role))}


class Device(Section):
    file: RelativePath  # its power matrix, in kW
    period: PeriodKind | None = None  # where the table's corner does not say


class Climate(Section):
    power: bool = False
    only: bool = False  # no return values
    limits: OneOrMore[float] = Field((), max_length=_MAX_LIMITS)
    depth_m: Positive | None = None
    depth_variable: str | None = Field(None, min_length=1)
    windows: OneOrMore[Window] = Field((), max_length=_MAX_WINDOWS)
    device: Device | None = None
    hs_step: float | None = Field(None, ge=0.05, le=5)
    period_step: float | None = Field(None, ge=0.2, le=5)

    _rising = field_validator("limits")(rising)

    @field_validator("device", mode="before")
    @classmethod
    def _file_alone(cls, given: object) -> object:
        return given if isinstance(given, dict | Device) else {"file": given}

    @model_validator(mode="after")
    def _one_depth(self) -> Self:
        if self.depth_m and self.depth_variable:
            raise ValueError("give depth_m or depth_variable, not both")
        return self

    def limits_of(self, variable: str) -> tuple[float, ...]:
        return self.limits or _USUAL_LIMITS.get(variable, ())

    def windows_of(self, variable: str) -> tuple[Window, ...]:
        limits = [limit for limit in self.limits_of(variable) if limit > 0 and variable in _USUAL_LIMITS]
        usual = (
            Window.model_validate({variable: x, "hours": hours}) for x in limits for hours in _USUAL_HOURS
        )
        return self.windows or tuple(usual)
