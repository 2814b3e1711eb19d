"""Time as whole seconds since 1970-01-01 in any CF calendar: its blocks, and a record's steps."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any, Literal

import cftime
import numpy as np
from numpy.typing import ArrayLike, NDArray

from evcore.core.arrays import Floats, Ints

HOUR = 3600
DAY = 24 * HOUR
HOURS_A_YEAR = 8766
EPOCH = "seconds since 1970-01-01 00:00:00"
_LATEST_TIME = 4e11  # 12,000 years of seconds; times in finer units are larger

Division = Literal["monthly", "weekly"]
BLOCKS_PER_YEAR = {"annual": 1, "monthly": 12, "weekly": 52}

_SYNONYMS = {
    "gregorian": "standard",
    "proleptic_gregorian": "standard",
    "365_day": "noleap",
    "366_day": "all_leap",
}
_FEBRUARY_DAYS = {"standard": 28.25, "julian": 28.25, "noleap": 28.0, "all_leap": 29.0, "360_day": 30.0}

DEFAULT_SEPARATION_HOURS = 48.0  # between storms
_SEPARATION = round(DEFAULT_SEPARATION_HOURS * HOUR)
# A spacing that repeats this often in a row is the record's step there, and no chance run of gaps.
_ESTABLISHED_RUN = 12


@dataclass(frozen=True)
class Calendar:
    name: str = "standard"

    @classmethod
    def named(cls, name: str) -> "Calendar":
        canonical = _SYNONYMS.get(name.lower(), name.lower())
        if canonical not in _FEBRUARY_DAYS:
            raise ValueError(f"unknown calendar {name!r}; known are {', '.join(_FEBRUARY_DAYS)}")
        return cls(canonical)

    @property
    def month_days(self) -> Floats:
        """The mean length of each month."""
        if self.name == "360_day":
            return np.full(12, 30.0)
        return np.array([31, _FEBRUARY_DAYS[self.name], 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])

    @property
    def month_share(self) -> Floats:
        """The share of a year that each month is."""
        return np.asarray(self.month_days / self.month_days.sum())

    @property
    def year_seconds(self) -> float:
        return DAY * (360.0 if self.name == "360_day" else 337 + _FEBRUARY_DAYS[self.name])

    def date(self, time: float) -> Any:
        return cftime.num2date(int(time), EPOCH, self.name)

    def year(self, time: float) -> int:
        year = 1970 + int(time // self.year_seconds)
        if not 1900 < year < 2100:
            return _year(self, int(time))
        return year - int(time < self.year_start(year)) + int(time >= self.year_start(year + 1))

    def format(self, time: float) -> str:
        return str(self.date(time).isoformat())

    def year_start(self, year: int) -> int:
        return _month_starts(self.name, year)[0]

    def edges(self, division: Division, first_year: int, last_year: int) -> Ints:
        """The start of every block of these years, and the end of the last."""
        return np.array(_edges(self.name, division, first_year, last_year))


@lru_cache(maxsize=256)
def _edges(calendar: str, division: Division, first_year: int, last_year: int) -> Ints:
    starts: list[int] = []
    for year in range(first_year, last_year + 1):
        if division == "monthly":
            starts += _month_starts(calendar, year)
        else:
            # 51 whole weeks would leave the last block of a 360-day year only three days.
            week = 360 * DAY // 52 if calendar == "360_day" else 7 * DAY
            starts += [_month_starts(calendar, year)[0] + week * i for i in range(52)]
    return np.array([*starts, _month_starts(calendar, last_year + 1)[0]], dtype=np.int64)


def as_seconds(time: ArrayLike) -> Ints:
    """From datetime64, or from numbers that can be seconds since 1970."""
    given = np.asarray(time)
    seconds = given.astype("datetime64[s]").astype(np.int64) if given.dtype.kind == "M" else given
    if not np.abs(seconds.astype(np.float64)).max(initial=0) <= _LATEST_TIME:
        raise ValueError("time must be datetime64 or seconds since 1970, with none missing")
    return seconds.astype(np.int64, copy=False)


def months_of_blocks(division: Division) -> Ints:
    """The month, from 0, that each block of a year counts for."""
    per_year = BLOCKS_PER_YEAR[division]
    return ((np.arange(per_year) + 0.5) * 12 // per_year).astype(np.int64)


def by_year_and_month(values: NDArray[Any], first_month: int) -> NDArray[Any]:
    """Consecutive months (..., month) as (..., year, 12), with 0 before and after them. January is 0."""
    lead = first_month % 12
    pad = [(0, 0)] * (values.ndim - 1) + [(lead, -(lead + values.shape[-1]) % 12)]
    return np.pad(values, pad).reshape(*values.shape[:-1], -1, 12)


def month_of(times: Ints) -> Ints:
    """From 0, in the standard calendar."""
    return times.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12


@lru_cache(maxsize=4096)
def _year(calendar: Calendar, time: int) -> int:
    return int(calendar.date(time).year)


@cache
def _month_starts(calendar: str, year: int) -> tuple[int, ...]:
    dates = [cftime.datetime(year, month, 1, calendar=calendar) for month in range(1, 13)]
    return tuple(int(time) for time in cftime.date2num(dates, EPOCH, calendar))


def nominal_steps(times: Ints) -> Ints:
    """The step in force at each of these increasing times, in seconds."""
    if times.size < 2:
        return np.full(times.size, HOUR, dtype=np.int64)
    spacing = np.diff(times)
    starts = np.flatnonzero(np.diff(spacing, prepend=-1))
    lengths = np.diff(starts, append=spacing.size)
    established = np.flatnonzero(np.repeat(lengths >= _ESTABLISHED_RUN, lengths))
    if established.size == 0:
        return np.full(times.size, np.quantile(spacing, 0.5, method="lower"), dtype=np.int64)
    index = np.arange(times.size)
    before = established[np.maximum(np.searchsorted(established, index, side="right") - 1, 0)]
    after = established[np.minimum(np.searchsorted(established, index), established.size - 1)]
    return np.asarray(np.minimum(spacing[before], spacing[after]), dtype=np.int64)


def durations(times: Ints, steps: Ints) -> Ints:
    """The seconds that each time stands for: up to the next one, or one step where a gap follows."""
    spacing = np.append(np.diff(times), steps[-1:])
    return np.where(spacing < 1.5 * steps, spacing, steps)


def episode_starts(times: Ints) -> Ints:
    """Where, among rising times, each run begins that has no gap of more than two days."""
    return np.flatnonzero(np.diff(times, prepend=times[:1] - 2 * _SEPARATION) > _SEPARATION)
