"""What a digest holds of a batch of cells, and how digests of consecutive times are joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evcore.arrays import Floats, Ints
from evcore.blocks import Blocks, reduce_to_blocks
from evcore.calendars import Calendar
from evcore.candidates import Candidates
from evcore.histogram import Histogram
from evcore.joint import PeriodMoments
from tasks.hindcast.reading import Slab


@dataclass(frozen=True)
class Tally:
    implausible: Ints  # (cell,) values that were not believed
    valid: Ints

    @classmethod
    def joined(cls, parts: Sequence["Tally"]) -> "Tally":
        return cls(np.sum([p.implausible for p in parts], axis=0), np.sum([p.valid for p in parts], axis=0))


@dataclass(frozen=True)
class Section:
    """One kind of summary: a dataclass of arrays with a `joined`, and the way to make it."""

    name: str
    kind: Any
    reduce: Callable[[Slab, Calendar], Any]


def _tally(slab: Slab, calendar: Calendar) -> Tally:
    return Tally(slab.implausible, slab.times.size - np.isnan(slab.values).sum(axis=0, dtype=np.int32))


TALLY = Section("tally", Tally, _tally)
MONTHS = Section(
    "months", Blocks, lambda s, cal: reduce_to_blocks(s.values, s.times, s.seconds, cal, "monthly")
)
WEEKS = Section("weeks", Blocks, lambda s, cal: reduce_to_blocks(s.values, s.times, s.seconds, cal, "weekly"))
HISTOGRAM = Section("histogram", Histogram, lambda slab, _: Histogram.of(slab.values))


def storm_section(separation: int) -> Section:
    return Section(
        f"storms-{separation}", Candidates, lambda s, _: Candidates.of(s.values, s.times, separation)
    )


def _periods(slab: Slab) -> Floats:
    """Of the sea states that have an Hs."""
    missing = np.float32(np.nan)
    return np.where(np.isnan(slab.values), missing, missing if slab.periods is None else slab.periods)


PERIOD_MOMENTS = Section(
    "period-moments", PeriodMoments, lambda s, _: PeriodMoments.of(s.values, _periods(s))
)
PERIOD_HISTOGRAM = Section("period-histogram", Histogram, lambda slab, _: Histogram.of(_periods(slab)))


def sections(separations: Sequence[int], *, with_periods: bool) -> list[Section]:
    """Everything is gathered whatever the methods, so that changing those needs no new pass."""
    joint = [PERIOD_MOMENTS, PERIOD_HISTOGRAM] if with_periods else []
    return [TALLY, MONTHS, WEEKS, HISTOGRAM, *joint, *map(storm_section, separations)]
