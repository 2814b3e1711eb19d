"""The keys that say where and when a run is made, and that change no result."""

from typing import Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator, model_validator

from tasks.common.wording import suggestion
from tasks.configuration.section import Section

DEFAULT_TILE_CELLS = 65_536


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
