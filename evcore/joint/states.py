"""A record of sea states at one place."""

from dataclasses import dataclass, field
from typing import get_args

import numpy as np

from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.calendars import as_seconds
from evcore.core.options import require_option
from evcore.waves.seas import PeriodKind

CALM = 0.005  # lower values round to 0, where no model here has any density
LONGEST_PERIOD = 50.0  # no sea has such a period, but 99 and 999 are common fill values
WORDS = {"hs": "Hs", "period": "period", "wind_speed": "wind speed"}
UNITS = {"hs": "m", "period": "s", "wind_speed": "m/s"}


@dataclass(frozen=True)
class SeaStates:
    """A record of sea states at one place: arrays as (time,), with NaN where a value is missing.

    Parameters
    ----------
    time : array_like
        As datetime64, or seconds since 1970.
    hs : ndarray
        Significant wave height in m.
    period : ndarray, optional
        Wave period in s. It is never converted to another kind.
    period_kind : {"tp", "tz", "te", "tm"}, optional
        Peak, zero-crossing, energy or mean period.
    wind_speed : ndarray, optional
        In m/s.
    state_hours : float
        Duration of a sea state in hours, to which a `StormTail` is tied.
    year : ndarray of int, optional
        The year of each sea state, by which `contour_band` resamples. The default is the calendar year.
    raw_period : ndarray, optional
        The period before a correction. A fit allows for the steps that a wave model gave it in.

    Notes
    -----
    Fits leave out values under 0.005, which are calms, and periods of 50 s or more, which are fill values.
    """

    time: Ints
    hs: Floats
    period: Floats | None = None
    period_kind: PeriodKind | None = None
    wind_speed: Floats | None = None
    state_hours: float = 1.0
    year: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    raw_period: Floats | None = None

    def __post_init__(self) -> None:
        if self.period_kind is not None:
            require_option("the kind of period", self.period_kind, get_args(PeriodKind))
        if not 0 < self.state_hours < np.inf:
            raise ValueError(f"a sea state lasts more than 0 hours, not {self.state_hours}")
        time = as_seconds(self.time)
        object.__setattr__(self, "time", time)
        if self.year is None or np.size(self.year) == 0:
            years = time.astype("datetime64[s]").astype("datetime64[Y]")
            object.__setattr__(self, "year", years.astype(np.int64) + 1970)
        for name in ("time", "year", "raw_period", *WORDS):
            values = getattr(self, name)
            if values is not None and np.shape(values) != (np.size(self.time),):
                raise ValueError(f"{name} has shape {np.shape(values)}, for {np.size(self.time)} times")

    def columns(self, variables: tuple[str, ...]) -> Floats:
        """As (variable, time), with NaN also for calms and for values that cannot be."""
        for name in variables:
            require_option("a joint model's variable", name, tuple(WORDS))
            if getattr(self, name) is None:
                raise ValueError(f"the record has no {WORDS[name]}")
        values = np.array([as_floats(getattr(self, name)) for name in variables])
        limits = np.array([[LONGEST_PERIOD if name == "period" else np.inf] for name in variables])
        return np.where((values >= CALM) & (values < limits), values, np.nan)
