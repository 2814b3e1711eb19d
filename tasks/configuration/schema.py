"""The keys of a configuration."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, ValidationInfo, field_validator, model_validator

from evcore.analysis.method import DEFAULTS, HEADLINE_METHOD, NAMED
from evcore.bias.quantile_mapping import Form
from evcore.core.calendars import DEFAULT_SEPARATION_HOURS, HOUR
from evcore.core.quantities import PERIODS, QUANTITIES
from evcore.core.return_periods import Definition, ReturnSpec
from evcore.core.wording import listed, suggestion
from evcore.extremes.bayesian.priors import DEFAULT_RADIUS_KM, MAX_RADIUS_KM
from evcore.extremes.model import MAX_RESAMPLES
from tasks.common.paths import named_places
from tasks.configuration.methods import DEFAULT_METHODS, MethodSettings
from tasks.configuration.observations import (
    DirectionConvention,
    ReaderSettings,
    SeriesSettings,
    with_quantities,
)
from tasks.configuration.section import OneOrMore, RelativePath, Section, TimeRanges
from tasks.configuration.sites import MAX_LISTED, Associated, Climate, Contours, Site, StudySettings, Years

DEFAULT_TILE_CELLS = 65_536

_HEADLINE_YEARS = 50.0


class Compute(Section):
    workers: int | None = Field(None, ge=1, le=512)
    scheduler: str | None = Field(None, min_length=1)
    wait_seconds: float = Field(600, gt=0)  # for a cluster that has no worker
    tile_cells: int = Field(DEFAULT_TILE_CELLS, ge=1)

    @model_validator(mode="after")
    def _one_place(self) -> Self:
        if self.workers and self.scheduler:
            raise ValueError("give workers for this machine or scheduler for a cluster, not both")
        return self


class Schedule(Section):
    cron: str | None = Field(None, min_length=1)
    timezone: str = "UTC"
    settle_seconds: float = Field(30, ge=0)

    @field_validator("timezone")
    @classmethod
    def _known(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (LookupError, ValueError, OSError):
            advice = suggestion(name, available_timezones())
            raise ValueError(f"unknown time zone {name!r}. {advice}Give one such as Europe/Oslo") from None
        return name


class Alerts(Section):
    change_percent: float = Field(5, ge=0)


def _require_own_names(items: tuple[Any, ...], kind: str) -> None:
    for name, count in Counter(item.name for item in items).items():
        if count > 1:
            raise ValueError(f"{count} {kind} are called {name!r}; give each a name of its own")


class Region(Section):
    lat: tuple[float, float] | None = None
    lon: tuple[float, float] | None = None  # from west eastwards to east

    @model_validator(mode="after")
    def _on_the_globe(self) -> Self:
        if self.lat and max(map(abs, self.lat)) > 90:
            raise ValueError(f"lat lies from -90 to 90, not {list(self.lat)}")
        if self.lon and not all(-360 <= edge <= 360 for edge in self.lon):
            raise ValueError(f"lon lies from -360 to 360, not {list(self.lon)}")
        return self


class _VariableNames(Section):
    """The files' names for each quantity; several, where files differ."""

    period: OneOrMore[str] = ()


if TYPE_CHECKING:
    VariableNames = _VariableNames
else:
    VariableNames = with_quantities(_VariableNames, (key for key in QUANTITIES if key not in PERIODS))


class HindcastSettings(Section):
    files: OneOrMore[RelativePath] = Field(min_length=1)
    release: str | None = None
    variables: VariableNames = VariableNames()
    region: Region = Region()
    years: tuple[int, int] | None = None
    exclude: TimeRanges = ()
    keep_spikes: bool = False
    units: str | None = None
    select: dict[str, str] = Field(default_factory=dict)
    zero_is_missing: bool | None = None
    direction_convention: DirectionConvention | None = None

    @field_validator("years")
    @classmethod
    def _years_rise(cls, years: tuple[int, int] | None) -> tuple[int, int] | None:
        if years and not 1 <= years[0] <= years[1] < 9999:
            raise ValueError(f"give the first and the last year, such as [1980, 2025], not {list(years)}")
        return years


class Buoy(SeriesSettings):
    name: str = Field(min_length=1)
    lat: float | None = Field(None, ge=-90, le=90)
    lon: float | None = Field(None, ge=-360, le=360)

    @model_validator(mode="after")
    def _whole_position(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("give both lat and lon, or neither if the files hold the position")
        return self


class Bias(Section):
    method: Form = "quantile"
    seasonal: bool = False
    directional: bool = True
    radius_km: float | None = Field(None, gt=0)
    max_distance_km: float = Field(100, gt=0)

    @property
    def limit_km(self) -> float:
        return min(self.max_distance_km, self.radius_km or self.max_distance_km)


class Maps(Section):
    methods: OneOrMore[str] = ()  # that get pictures and GeoTIFFs beside the headline, or "all"


class Settings(Section):
    """Every key. A regional run also needs `hindcast`; the study of one series needs none."""

    name: str = "assessment"
    variable: str = "hs"
    hindcast: HindcastSettings | None = None
    return_periods: OneOrMore[Years] = Field((1.0, 10.0, 50.0, 100.0), min_length=1, max_length=MAX_LISTED)
    return_period_definition: Definition = "annual_maximum"
    confidence: float = Field(0.95, gt=0, lt=1)
    methods: OneOrMore[MethodSettings] = Field(DEFAULT_METHODS, min_length=1, max_length=MAX_LISTED)
    headline: str | None = None  # by default the Bayesian method, or else the first
    cyclone_radius_km: float = Field(DEFAULT_RADIUS_KM, ge=0, le=MAX_RADIUS_KM)
    buoys: OneOrMore[Buoy] = ()
    bias: Bias = Bias()
    sites: OneOrMore[Site] = ()
    contours: Contours = Contours()
    study: StudySettings = StudySettings()
    associated: Associated = Associated()
    climate: Climate = Climate()
    maps: Maps = Maps()
    series: ReaderSettings = ReaderSettings()
    resamples: int = Field(1000, ge=100, le=MAX_RESAMPLES)
    seed: int = Field(0, ge=0, lt=2**63)
    compute: Compute = Compute()
    schedule: Schedule = Schedule()
    alerts: Alerts = Alerts()
    output: RelativePath = Field(Path("out"), validate_default=True)

    @model_validator(mode="before")
    @classmethod
    def _default_headline(cls, given: Any) -> Any:
        if (
            isinstance(given, dict)
            and given.get("methods") in ([], "none")
            and isinstance(given.get("climate"), dict)
        ):
            given = {**given, "methods": None, "climate": {**given["climate"], "only": True}}
        if isinstance(given, dict) and given.get("methods") is None:
            headline = given.get("headline") or HEADLINE_METHOD
            further = [name for name in NAMED if name == headline and name not in DEFAULTS]
            return {**given, "headline": headline, "methods": [*DEFAULT_METHODS, *further]}
        return given

    @field_validator("cyclone_radius_km", mode="before")
    @classmethod
    def _off_in_words(cls, given: Any) -> Any:
        return 0 if given in ("none", "off", "false") else given

    @field_validator("return_periods")
    @classmethod
    def _rising(cls, periods: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(periods)))

    @field_validator("methods", "buoys", "sites")
    @classmethod
    def _named_apart(cls, items: tuple[Any, ...], info: ValidationInfo) -> tuple[Any, ...]:
        _require_own_names(items, str(info.field_name))
        return items

    @model_validator(mode="after")
    def _periods_are_defined(self) -> Self:
        _ = self.spec
        return self

    @model_validator(mode="after")
    def _climate_alone_needs_no_storms(self) -> Self:
        if self.climate.only and (self.contours.grid or self.associated.grid):
            raise ValueError(
                "contours.grid and associated.grid need return values: remove them, or climate.only"
            )
        return self

    @model_validator(mode="after")
    def _site_methods_named_apart(self) -> Self:
        _require_own_names(self.site_methods, "methods")
        return self

    @model_validator(mode="after")
    def _headline_is_a_method(self) -> Self:
        names = [method.name for method in self._headline_choices]
        if self.headline is not None and self.headline not in names:
            raise ValueError(
                f"headline {self.headline!r} is none of the methods. {suggestion(self.headline, names)}"
                f"Choose from {listed(names)}, or add it to methods"
            )
        return self

    @model_validator(mode="after")
    def _maps_are_of_methods(self) -> Self:
        names = [method.name for method in self.methods]
        for name in self.maps.methods:
            if name not in (*names, "all"):
                raise ValueError(
                    f"maps.methods names {name!r}, which is none of the methods. {suggestion(name, names)}"
                    f"Choose from {listed(names)} or all, or add it to methods"
                )
        return self

    @property
    def _headline_choices(self) -> tuple[MethodSettings, ...]:
        return self.site_methods

    @property
    def headline_order(self) -> list[str]:
        """The site methods in their claim to the headline, should one have no value."""

        def claim(method: MethodSettings) -> tuple[bool, bool, bool]:
            is_bayesian = method.distribution == "bayes" and method in self._headline_choices
            return method.name == self.headline, is_bayesian, is_bayesian and method.name == HEADLINE_METHOD

        return [method.name for method in sorted(self.site_methods, key=claim, reverse=True)]

    @property
    def site_methods(self) -> tuple[MethodSettings, ...]:
        return self.methods + self.study.methods

    @property
    def resolved(self) -> dict[str, Any]:
        """With every default and path filled in, as JSON holds it."""
        return self.model_dump(mode="json", exclude_none=True)

    @property
    def headline_period(self) -> float:
        """50 years, or the longest return period where that is not among them."""
        return _HEADLINE_YEARS if _HEADLINE_YEARS in self.return_periods else self.return_periods[-1]

    @property
    def spec(self) -> ReturnSpec:
        return ReturnSpec(
            return_periods=self.return_periods,
            definition=self.return_period_definition,
            confidence=self.confidence,
            resamples=self.resamples,
            seed=self.seed,
        )

    @property
    def separations(self) -> tuple[int, ...]:
        """In seconds. The usual one is always among them, so that adding a storm method needs no new pass."""
        asked = {separation for settings in self.methods for separation in settings.method.separations}
        return tuple(sorted({*asked, round(DEFAULT_SEPARATION_HOURS * HOUR)}))


class Config(Settings):
    hindcast: HindcastSettings

    @property
    def places(self) -> list[Path]:
        """The folders and files that messages count their paths from."""
        sources = [self.hindcast.files, *(buoy.files for buoy in self.buoys)]
        return [place for patterns in sources for place in named_places(patterns)]

    @property
    def _headline_choices(self) -> tuple[MethodSettings, ...]:
        return self.methods

    @field_validator("methods")
    @classmethod
    def _suit_a_grid(cls, methods: tuple[MethodSettings, ...]) -> tuple[MethodSettings, ...]:
        for settings in methods:
            if not settings.method.suits_a_grid:
                raise ValueError(
                    f"{settings.name} is not offered on a grid. Offered there: gumbel or gev on annual, "
                    "monthly or weekly maxima, and exponential or gpd on storms, by mle or lmoments, and "
                    "bayes, without largest, peak_value, missing_storms or removing outliers. For the sites, "
                    "move it to study.methods"
                )
        return methods
