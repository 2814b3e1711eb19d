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
_WIDEST_RADIUS_KM = 2000


@dataclass(frozen=True, kw_only=True)
class Method:
    sample: SampleKind = "annual"
    model: Model = field(default_factory=Model)
    interval: Interval = "auto"
    min_coverage: float = 0.8
    year_start_month: int = 1
    separation_hours: float | Literal["auto"] = DEFAULT_SEPARATION_HOURS
    threshold: Threshold = field(default_factory=Threshold)
    shape_radius_km: float | None = None  # within which cells share one shape

    def __post_init__(self) -> None:
        require_option("sample", self.sample, get_args(SampleKind))
        self.model.check_sample(self.sample)
        self.model.resolve_interval(self.interval)
        hours = self.separation_hours
        if hours != "auto" and (isinstance(hours, str) or not 0 < hours <= _LONGEST_SEPARATION_HOURS):
            raise ValueError(
                f"separation_hours is auto, or above 0 and up to {_LONGEST_SEPARATION_HOURS}, not {hours}"
            )
        if self.shape_radius_km is not None:
            self._check_sharing(self.shape_radius_km)

    def _check_sharing(self, radius_km: float) -> None:
        if not 0 < radius_km <= _WIDEST_RADIUS_KM:
            raise ValueError(f"shape_radius_km is above 0 and up to {_WIDEST_RADIUS_KM}, not {radius_km:g}")
        model = self.model
        for refused, reason in [
            (not model.family.has_shape, f"distribution gev or gpd: {model.distribution} has no shape"),
            (model.seasonality == "monthly", "one shape for the year: set seasonality to harmonic or none"),
            (model.estimator != "mle", f"estimator mle, not {model.estimator}"),
            (model.shape_prior is not None, "no shape_prior, which every neighbour would count again"),
            (self.interval == "bootstrap", "interval auto, profile or delta: the bootstrap sees one cell"),
        ]:
            if refused:
                raise ValueError(f"shape_radius_km needs {reason}")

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
