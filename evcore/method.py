"""A method: which extremes are drawn from a record, and how they are modelled."""

from dataclasses import dataclass, field
from typing import Literal, get_args

from evcore.calendars import HOUR
from evcore.clustering import CANDIDATE_SEPARATION_HOURS
from evcore.levels import Definition, intensities
from evcore.model import Interval, Model, require_option
from evcore.sample import SampleKind
from evcore.thresholds import Threshold

DEFAULT_SEPARATION_HOURS = 48.0
_LONGEST_SEPARATION_HOURS = 720


@dataclass(frozen=True, kw_only=True)
class Method:
    sample: SampleKind = "annual"
    model: Model = field(default_factory=Model)
    interval: Interval = "auto"
    min_coverage: float = 0.8
    year_start_month: int = 1
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS
    threshold: Threshold = field(default_factory=Threshold)

    def __post_init__(self) -> None:
        require_option("sample", self.sample, get_args(SampleKind))
        self.model.check_sample(self.sample)
        self.model.resolve_interval(self.interval)
        hours = self.separation_hours
        if hours != "auto" and (isinstance(hours, str) or not 0 < hours <= _LONGEST_SEPARATION_HOURS):
            raise ValueError(
                f"separation_hours is auto, or above 0 and up to {_LONGEST_SEPARATION_HOURS}, not {hours}"
            )

    @property
    def separations(self) -> tuple[int, ...]:
        """Those whose storm candidates it needs, in seconds."""
        if self.sample != "storms":
            return ()
        hours = CANDIDATE_SEPARATION_HOURS if self.separation_hours == "auto" else (self.separation_hours,)
        return tuple(round(each * HOUR) for each in hours)

    @property
    def needs_histogram(self) -> bool:
        return self.sample == "storms" and (
            self.threshold.rule == "percentile" or self.separation_hours == "auto"
        )


@dataclass(frozen=True, kw_only=True)
class Question:
    """Which return values are wanted, whatever the method."""

    return_periods: tuple[float, ...]
    definition: Definition = "annual_maximum"
    confidence: float = 0.95
    resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        intensities(self.return_periods, self.definition)
