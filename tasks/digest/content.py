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
from evcore.joint.moments import PeriodMoments
from tasks.hindcast.slabs import Batch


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
    reduce: Callable[[Batch, Calendar], Any]

    def joined(self, parts: Sequence[Any]) -> Any:
        return parts[0] if len(parts) == 1 else self.kind.joined(parts)


TALLY = Section("tally", Tally, lambda batch, _: Tally(batch.implausible, batch.valid))
MONTHS = Section(
    "months", Blocks, lambda b, cal: reduce_to_blocks(b.values, b.times, b.seconds, cal, "monthly")
)
WEEKS = Section("weeks", Blocks, lambda b, cal: reduce_to_blocks(b.values, b.times, b.seconds, cal, "weekly"))
HISTOGRAM = Section("histogram", Histogram, lambda batch, _: Histogram.of(batch.values))


def storm_section(separation: int) -> Section:
    return Section(
        f"storms-{separation}", Candidates, lambda b, _: Candidates.of(b.values, b.times, separation)
    )


def _periods(batch: Batch) -> Floats:
    """Of the sea states that have an Hs."""
    missing = np.float32(np.nan)
    return np.where(np.isnan(batch.values), missing, missing if batch.periods is None else batch.periods)


PERIOD_MOMENTS = Section(
    "period-moments", PeriodMoments, lambda b, _: PeriodMoments.of(b.values, _periods(b))
)
PERIOD_HISTOGRAM = Section("period-histogram", Histogram, lambda batch, _: Histogram.of(_periods(batch)))


def sections(separations: Sequence[int], *, with_periods: bool) -> list[Section]:
    """Everything is gathered whatever the methods, so that changing those needs no new pass."""
    joint = [PERIOD_MOMENTS, PERIOD_HISTOGRAM] if with_periods else []
    return [TALLY, MONTHS, WEEKS, HISTOGRAM, *joint, *map(storm_section, separations)]
