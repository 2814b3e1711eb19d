"""The keys of sites, contours, a site's study and the everyday climate."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from evcore.core.calendars import HOURS_A_YEAR
from evcore.core.wording import listed, suggestion
from evcore.joint.models import HEADLINE, JOINT_MODELS
from evcore.waves.laws import Way
from evcore.waves.seas import USUAL_GAMMA, PeriodKind
from tasks.configuration.methods import MethodSettings
from tasks.configuration.section import OneOrMore, RelativePath, Seasons, Section, rising

MAX_LISTED = 100  # methods or periods
MAX_ASSOCIATED = 10
USUAL_ASSOCIATED = ("direction", "period", "wind_speed")

Years = Annotated[float, Field(gt=0, le=10_000_000)]

_USUAL_LIMITS = {"hs": (1.5, 2.5), "wind_speed": (10.0, 15.0)}
_USUAL_HOURS = (12.0, 24.0, 72.0)
_MAX_LIMITS, _MAX_WINDOWS = 12, 30

Positive = Annotated[float, Field(gt=0)]


class Site(Section):
    name: str = Field(min_length=1)
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)
    depth_m: float | None = Field(None, gt=0)


class Contours(Section):
    return_periods: OneOrMore[Years] = Field((1.0, 50.0), min_length=1, max_length=MAX_LISTED)
    models: OneOrMore[str] = Field((HEADLINE,), min_length=1)
    grid: bool = False
    kind: Literal["iform", "isorm", "direct"] = "iform"
    state_hours: float | None = Field(None, gt=0, le=24)
    period: PeriodKind | None = None
    resamples: int = Field(200, ge=0, le=10_000)

    _rising = field_validator("return_periods")(rising)

    @field_validator("models")
    @classmethod
    def _known(cls, models: tuple[str, ...]) -> tuple[str, ...]:
        known = (HEADLINE, *JOINT_MODELS)
        for model in models:
            if model not in known:
                raise ValueError(f"unknown model {model!r}. {suggestion(model, known)}Known: {listed(known)}")
        return tuple(dict.fromkeys(models))

    @model_validator(mode="after")
    def _kind_suits_the_grid(self) -> Self:
        if self.grid and self.kind == "direct":
            raise ValueError("contours on the grid are by iform or isorm: remove grid, or kind: direct")
        return self

    def hours(self, step_hours: float) -> float:
        """The duration of a sea state. Values less than an hour apart are no separate sea states."""
        return self.state_hours or max(step_hours, 1.0)


class StudySettings(Section):
    methods: OneOrMore[MethodSettings] = Field((), max_length=MAX_LISTED)  # beside those of the maps
    depth_m: float | None = Field(None, gt=0)  # of sites that give none
    service_life_years: OneOrMore[Years] = Field((20.0, 25.0, 50.0), min_length=1, max_length=MAX_LISTED)
    sectors: int = Field(8, ge=2, le=24)
    seasons: Seasons = Field(default_factory=dict, max_length=MAX_LISTED)
    design_state_hours: float = Field(3.0, gt=0, le=24)
    gamma: float = Field(USUAL_GAMMA, ge=1, le=7)
    # Beside those of the design basis.
    wave_ways: OneOrMore[Way] = ()
    wave_laws: OneOrMore[
        Literal["rayleigh", "forristall", "forristall long-crested", "forristall short-crested"]
    ] = ()


class Associated(Section):
    variables: OneOrMore[Annotated[str, Field(min_length=1)]] = Field((), max_length=MAX_ASSOCIATED)
    grid: bool | OneOrMore[str] = False  # true for all that the files have

    @field_validator("variables")
    @classmethod
    def _further(cls, names: tuple[str, ...]) -> tuple[str, ...]:
        """Those that a study takes anyway need no naming."""
        return tuple(name for name in dict.fromkeys(names) if name not in (*USUAL_ASSOCIATED, "hs"))

    @model_validator(mode="after")
    def _grid_is_known(self) -> Self:
        known = (*USUAL_ASSOCIATED, *self.variables)
        for name in self.named_on_grid:
            if name not in known:
                raise ValueError(
                    f"grid names {name!r}. {suggestion(name, known)}Choose from {listed(known)}, or add it "
                    "to variables"
                )
        return self

    @property
    def named_on_grid(self) -> tuple[str, ...]:
        return () if isinstance(self.grid, bool) else tuple(dict.fromkeys(self.grid))

    @property
    def on_grid(self) -> tuple[str, ...]:
        return (*USUAL_ASSOCIATED, *self.variables) if self.grid is True else self.named_on_grid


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
