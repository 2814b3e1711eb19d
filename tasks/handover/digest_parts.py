"""What a digest holds of a batch of cells, and how digests of consecutive times are joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.joint.moments import PeriodMoments
from evcore.sampling.blocks import Blocks, MonthTotals, reduce_to_blocks
from evcore.sampling.continuity import FieldSums, Jumps
from evcore.sampling.histogram import Histogram
from evcore.sampling.quality_control import Tolerance
from evcore.sampling.storm_candidates import Candidates
from tasks.formats.netcdf.packed_range import RangeMarks
from tasks.hindcast.slabs import DecodedCells

DIGEST_FORMAT = 6  # raise it with any change to what a digest holds or how values are read


@dataclass(frozen=True)
class ValueCounts:
    implausible: Ints  # (cell,) values that were not believed
    valid: Ints
    above_range: Ints  # values that were believed though they pass the file's valid range

    @classmethod
    def joined(cls, parts: Sequence["ValueCounts"]) -> "ValueCounts":
        return cls(*np.sum([(p.implausible, p.valid, p.above_range) for p in parts], axis=0))


@dataclass(frozen=True)
class ImplausibleTimes:
    times: Ints  # that have values which were not believed
    counts: Ints

    @classmethod
    def of(cls, batch: DecodedCells) -> "ImplausibleTimes":
        steps = np.flatnonzero(batch.implausible_by_time)
        return cls(batch.times[steps], batch.implausible_by_time[steps])

    @classmethod
    def joined(cls, parts: Sequence["ImplausibleTimes"]) -> "ImplausibleTimes":
        times, at = np.unique(np.concatenate([part.times for part in parts]), return_inverse=True)
        counts = np.bincount(at, np.concatenate([part.counts for part in parts]), times.size)
        return cls(times, counts.astype(np.int64))


@dataclass(frozen=True)
class DigestPart:
    """One kind of summary: a dataclass of arrays with a `joined`, and the way to make it."""

    name: str
    kind: Any
    reduce: Callable[[DecodedCells, Calendar], Any]

    def joined(self, parts: Sequence[Any]) -> Any:
        return parts[0] if len(parts) == 1 else self.kind.joined(parts)

    def side_by_side(self, parts: Sequence[Any]) -> Any:
        """Of a part of the whole field, from those of its batches of cells."""
        return getattr(self.kind, "side_by_side", self.kind.joined)(parts)


VALUE_COUNTS = DigestPart(
    "value-counts",
    ValueCounts,
    lambda batch, _: ValueCounts(batch.implausible, batch.valid, batch.above_range),
)
MONTHS = DigestPart(
    "months", Blocks, lambda b, cal: reduce_to_blocks(b.values, b.times, b.seconds, cal, "monthly")
)
WEEKS = DigestPart(
    "weeks", Blocks, lambda b, cal: reduce_to_blocks(b.values, b.times, b.seconds, cal, "weekly")
)
HISTOGRAM = DigestPart("histogram", Histogram, lambda batch, _: Histogram.of(batch.values))
MONTH_TOTALS = DigestPart(
    "month-totals", MonthTotals, lambda b, cal: MonthTotals.of(b.values, b.times, b.seconds, cal)
)

# These are kept for all cells of a piece together.
FIELD_SUMS = DigestPart("field-sums", FieldSums, lambda batch, _: FieldSums.of(batch.values))
RANGE_MARKS = DigestPart("range-marks", RangeMarks, lambda batch, _: batch.range_marks)
IMPLAUSIBLE_TIMES = DigestPart("implausible-times", ImplausibleTimes, lambda b, _: ImplausibleTimes.of(b))
FIELD_PARTS = (FIELD_SUMS, RANGE_MARKS, IMPLAUSIBLE_TIMES)


def jump_part(tolerance: Tolerance) -> DigestPart:
    return DigestPart("jumps", Jumps, lambda b, cal: Jumps.of(b.values, b.times, cal, tolerance))


def storm_part(separation: int) -> DigestPart:
    return DigestPart(
        f"storms-{separation}", Candidates, lambda b, _: Candidates.of(b.values, b.times, separation)
    )


def _periods(batch: DecodedCells) -> Floats:
    """Of the sea states that have an Hs."""
    missing = np.float32(np.nan)
    return np.where(np.isnan(batch.values), missing, missing if batch.periods is None else batch.periods)


PERIOD_MOMENTS = DigestPart(
    "period-moments", PeriodMoments, lambda b, _: PeriodMoments.of(b.values, _periods(b))
)
PERIOD_HISTOGRAM = DigestPart("period-histogram", Histogram, lambda batch, _: Histogram.of(_periods(batch)))


def sections(
    separations: Sequence[int], tolerance: Tolerance | None, *, with_periods: bool
) -> list[DigestPart]:
    """Everything is gathered whatever the methods, so that changing those needs no new pass."""
    joint = [PERIOD_MOMENTS, PERIOD_HISTOGRAM] if with_periods else []
    jumps = [jump_part(tolerance)] if tolerance else []
    return [
        VALUE_COUNTS,
        MONTHS,
        MONTH_TOTALS,
        WEEKS,
        HISTOGRAM,
        *jumps,
        *joint,
        *map(storm_part, separations),
    ]
