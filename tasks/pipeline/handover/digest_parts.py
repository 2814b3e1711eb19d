"""What a digest holds of a batch of cells, and how digests of consecutive times are joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from evcore.climate.power import wave_power, wind_power
from evcore.core.arrays import Floats, Ints
from evcore.core.quantities import DIRECTION, PERIOD, Tolerance
from evcore.extremes.sampling.block_maxima import Blocks, MonthTotals, Stretches, laid_out
from evcore.extremes.sampling.histogram import Histogram, TimedHistograms
from evcore.extremes.sampling.peaks_over_threshold import Candidates
from evcore.extremes.sampling.storm_table import WeeklyPeaks
from evcore.joint.bins import PeriodMoments, Scatter
from evcore.quality.spikes import FieldSums, Jumps
from tasks.hindcast.covariates import DEPTH
from tasks.hindcast.slabs import DecodedCells
from tasks.io.cf.ranges import RangeMarks

DIGEST_FORMAT = 10  # raise it with any change to what a digest holds or how values are read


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
    reduce: Callable[[DecodedCells], Any]

    def joined(self, parts: Sequence[Any]) -> Any:
        return parts[0] if len(parts) == 1 else self.kind.joined(parts)

    def side_by_side(self, parts: Sequence[Any]) -> Any:
        """Of a part of the whole field, from those of its batches of cells."""
        return getattr(self.kind, "side_by_side", self.kind.joined)(parts)


VALUE_COUNTS = DigestPart(
    "value-counts",
    ValueCounts,
    lambda batch: ValueCounts(batch.implausible, batch.valid, batch.above_range),
)
MONTHS = DigestPart("months", Blocks, lambda batch: batch.stretches.blocks("monthly"))
WEEKS = DigestPart("weeks", Blocks, lambda batch: batch.stretches.blocks("weekly"))
HISTOGRAM = DigestPart("histogram", TimedHistograms, lambda b: TimedHistograms.of(b.values, b.seconds))
MONTH_TOTALS = DigestPart("month-totals", MonthTotals, lambda batch: batch.stretches.month_totals)

# These are kept for all cells of a piece together.
FIELD_SUMS = DigestPart("field-sums", FieldSums, lambda batch: FieldSums.of(batch.values))
RANGE_MARKS = DigestPart("range-marks", RangeMarks, lambda batch: batch.range_marks)
IMPLAUSIBLE_TIMES = DigestPart("implausible-times", ImplausibleTimes, ImplausibleTimes.of)
FIELD_PARTS = (FIELD_SUMS, RANGE_MARKS, IMPLAUSIBLE_TIMES)


def jump_part(tolerance: Tolerance) -> DigestPart:
    return DigestPart("jumps", Jumps, lambda b: Jumps.of(b.values, b.times, b.calendar, tolerance))


def storm_part(separation: int) -> DigestPart:
    return DigestPart(
        f"storms-{separation}", Candidates, lambda b: Candidates.of(b.values, b.times, separation)
    )


def _periods(batch: DecodedCells) -> Floats:
    """Of the sea states that have an Hs."""
    return np.where(np.isnan(batch.values), np.float32(np.nan), batch.beside[PERIOD])


PERIOD_MOMENTS = DigestPart(
    "period-moments", PeriodMoments, lambda b: PeriodMoments.of(b.values, _periods(b))
)
SCATTER = DigestPart("scatter", Scatter, lambda batch: Scatter.of(batch.values, batch.beside[PERIOD]))
PERIOD_HISTOGRAM = DigestPart("period-histogram", Histogram, lambda batch: Histogram.of(_periods(batch)))


@dataclass(frozen=True)
class PowerTotals(MonthTotals):
    observed: Ints  # (cell, month) seconds with all that the power needs

    @classmethod
    def joined(cls, parts: Sequence["PowerTotals"]) -> "PowerTotals":  # type: ignore[override]
        totals = MonthTotals.joined(parts)
        return cls(totals.first, totals.total, laid_out([(p.first, p.observed) for p in parts], np.add)[1])


@dataclass(frozen=True)
class Power:
    """Of the waves where it has a period, and else of the wind."""

    period: str | None = None  # its role
    to_energy_period: float = 1.0
    depth_m: float | None = None
    has_depths: bool = False

    @property
    def part(self) -> DigestPart:
        return DigestPart("power", PowerTotals, self._reduce)

    def _reduce(self, batch: DecodedCells) -> PowerTotals:
        if self.period is None:
            power = wind_power(batch.values)
        else:
            period = batch.beside[self.period]
            period = period if self.to_energy_period == 1 else period * np.float32(self.to_energy_period)
            power = wave_power(batch.values, period, batch.beside[DEPTH] if self.has_depths else self.depth_m)
        stretches = Stretches.of(power, batch.times, batch.seconds, batch.calendar)
        months = stretches.blocks("monthly")
        return PowerTotals(months.first, stretches.month_totals.total, months.observed)


@dataclass(frozen=True)
class Requested:
    """What a digest holds only on request, since it needs further variables."""

    scatter: bool = False  # of Hs and the period, for the headline's contours
    moments: bool = False  # of the period, for the other joint models
    at_peaks: tuple[str, ...] = ()  # by role; those that are published
    n_sectors: int = 0  # where the direction is among those
    power: "Power | None" = None

    @property
    def of_storms(self) -> tuple[str, ...]:
        """The roles that are kept at the peaks. Contours come with the storms' periods."""
        return tuple(dict.fromkeys([*self.at_peaks, *[PERIOD] * (self.scatter or self.moments)]))

    @property
    def weekly_peaks(self) -> DigestPart:
        def reduce(batch: DecodedCells) -> WeeklyPeaks:
            beside = [batch.beside[role] for role in self.of_storms]
            directions = batch.beside[DIRECTION.key] if self.n_sectors else None
            return WeeklyPeaks.of(
                batch.values, batch.times, batch.calendar, beside, directions, self.n_sectors
            )

        return DigestPart("weekly-peaks", WeeklyPeaks, reduce)

    @property
    def parts(self) -> list[DigestPart]:
        return (
            [SCATTER] * self.scatter
            + [PERIOD_MOMENTS, PERIOD_HISTOGRAM] * self.moments
            + [self.weekly_peaks] * bool(self.of_storms)
            + ([self.power.part] if self.power else [])
        )


def parts_of_a_shard(
    separations: Sequence[int], tolerance: Tolerance | None, requested: Requested
) -> list[DigestPart]:
    """Everything is gathered whatever the methods, so that changing those needs no new pass."""
    jumps = [jump_part(tolerance)] if tolerance else []
    always = [VALUE_COUNTS, MONTHS, MONTH_TOTALS, WEEKS, HISTOGRAM]
    return [*always, *jumps, *requested.parts, *map(storm_part, separations)]
