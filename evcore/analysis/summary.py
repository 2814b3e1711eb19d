"""All that the methods need of the whole record of a batch of cells, and the samples that they draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evcore.analysis.method import Method, choose_thresholds
from evcore.bias.correction import Correction
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR, Calendar, Division, durations, months_of_blocks, nominal_steps
from evcore.extremes.sampling.block_maxima import (
    Blocks,
    Stretches,
    block_sample,
    join_blocks,
    monthly_exposure,
    year_edges,
)
from evcore.extremes.sampling.histogram import Histogram
from evcore.extremes.sampling.peaks_over_threshold import Candidates, Storms, choose_separations
from evcore.extremes.sampling.sample import Sample, unround_years
from evcore.extremes.sampling.whole_series import WholeSeries, largest_of_years, total_sample

_MIN_MONTH_COVERAGE = 0.6  # of the maxima that only share the storms among the months


@dataclass(frozen=True)
class Summary:
    """Parts that no method at hand needs may be left out."""

    calendar: Calendar
    years: range
    months: Blocks
    weeks: Blocks | None = None
    histogram: Histogram | None = None
    candidates: Mapping[int, Candidates] = field(default_factory=dict)  # by separation, in seconds
    correction: Correction | None = None
    series: WholeSeries | None = None

    @classmethod
    def of(
        cls, values: Floats, times: Ints, calendar: Calendar, method: Method, seconds: Ints | None = None
    ) -> "Summary":
        """Of `values` (time, cell) that fit in memory. Times rise, and count in seconds."""
        return cls.of_methods(values, times, calendar, [method], seconds)

    @classmethod
    def of_methods(
        cls,
        values: Floats,
        times: Ints,
        calendar: Calendar,
        methods: Sequence[Method],
        seconds: Ints | None,
        *,
        is_lazy: bool = False,
    ) -> "Summary":
        """The values are kept for what a histogram cannot tell, unless they are a lazy array's."""
        seconds = durations(times, nominal_steps(times)) if seconds is None else seconds
        stretches = Stretches.of(values, times, seconds, calendar)
        separations = {separation for method in methods for separation in method.separations}
        keeps_series = any(m.needs_series or (m.needs_histogram and not is_lazy) for m in methods)
        return cls(
            calendar,
            range(calendar.year(times[0]), calendar.year(times[-1]) + 1),
            stretches.blocks("monthly"),
            stretches.blocks("weekly") if any(method.sample == "weekly" for method in methods) else None,
            Histogram.of(values) if any(method.needs_histogram for method in methods) else None,
            {separation: Candidates.of(values, times, separation) for separation in separations},
            series=WholeSeries(values, times, seconds) if keeps_series else None,
        )

    @classmethod
    def joined(cls, parts: Sequence["Summary"]) -> "Summary":
        """Stretches of the same cells, which follow each other in time. Whole series come in one."""
        if len(parts) == 1:
            return parts[0]
        weeks, histograms = [p.weeks for p in parts if p.weeks], [p.histogram for p in parts if p.histogram]
        return cls(
            parts[0].calendar,
            range(parts[0].years.start, parts[-1].years.stop),
            Blocks.joined([part.months for part in parts]),
            Blocks.joined(weeks) if weeks else None,
            Histogram.joined(histograms) if histograms else None,
            {key: Candidates.joined([part.candidates[key] for part in parts]) for key in parts[0].candidates},
        )

    @property
    def fresh(self) -> "Summary":
        """A copy, so that what is worked out from it does not stay with one that is kept."""
        return replace(self)

    def corrected(self, correction: Correction | None) -> "Summary":
        return replace(self, correction=correction)

    @property
    def raw(self) -> "Summary":
        return self._uncorrected if self.correction else self

    @cached_property
    def _uncorrected(self) -> "Summary":
        return self.corrected(None)

    def _in_whole_years(self, blocks: Blocks, division: Division) -> Blocks:
        whole = join_blocks([blocks], division, self.years, len(blocks.maximum))
        if self.correction is None:
            return whole
        months = np.tile(months_of_blocks(division), len(self.years))
        return replace(whole, maximum=self.correction.apply(whole.maximum, months))

    @cached_property
    def _months(self) -> Blocks:
        return self._in_whole_years(self.months, "monthly")

    @cached_property
    def exposure(self) -> Floats:
        """Years observed, as (cell, year, month)."""
        return monthly_exposure(self._months, self.calendar)

    def maxima(self, method: Method) -> Sample:
        if method.sample == "storms" or method.sample == "all":
            raise ValueError(f"sample {method.sample} has no blocks")
        sample = block_sample(
            self._months,
            self._in_whole_years(self.weeks, "weekly") if self.weeks and method.sample == "weekly" else None,
            self.calendar,
            block=method.sample,
            min_coverage=method.min_coverage,
            year_start_month=method.year_start_month,
            incomplete=method.incomplete,
        )
        return replace(sample, correction=self.correction)

    def sample(self, method: Method) -> Sample:
        """With any outliers still in it."""
        if method.sample == "storms":
            return self.storm_sample(method, *self.storms(method))
        if not method.needs_series:
            return self.maxima(method)
        edges = year_edges(self.calendar, self.years, method.year_start_month)
        if method.sample == "all":
            sample = total_sample(self.maxima(Method()), self._series, edges, self.calendar)
            return replace(sample, power=sample.power * self.extremal_index(method))
        separation = round(float(method.separation_hours) * HOUR)
        return largest_of_years(self.maxima(method), self._series, edges, method.largest, separation)

    def storm_sample(self, method: Method, storms: Storms, thresholds: Floats) -> Sample:
        sample = storms.sample(thresholds).with_missing(method.missing_storms)
        if not method.model.is_bayesian:
            return sample
        months = self.maxima(Method(sample="monthly", min_coverage=_MIN_MONTH_COVERAGE))
        values, origin = unround_years(sample.values, sample.origin)
        return replace(sample, values=values, origin=origin, monthly_maxima=months.values)

    @property
    def highest_years(self) -> Floats:
        """Each calendar year's highest value, however little of it was seen, falling along (cell, year)."""
        by_month = self._months.maximum.reshape(len(self.exposure), -1, 12)
        return -np.sort(-np.fmax.reduce(by_month, axis=2), axis=1)

    @cached_property
    def _declustered(self) -> dict[int, Storms]:
        """By separation, as methods ask for them."""
        return {}

    def _storms_at(self, separation: int) -> Storms:
        if separation not in self._declustered:
            storms = Storms.of(self.candidates[separation], self.exposure, self.years.start, self.calendar)
            self._declustered[separation] = storms.corrected(self.correction) if self.correction else storms
        return self._declustered[separation]

    @cached_property
    def _series(self) -> WholeSeries:
        if self.series is None:
            raise ValueError("this method needs the whole series")
        if self.correction is None:
            return self.series
        edges = self.calendar.edges("monthly", self.years[0], self.years[-1])
        months = (np.searchsorted(edges, self.series.times, side="right") - 1) % 12
        values = self.correction.apply(self.series.values.T.astype(np.float64), months).T
        return replace(self.series, values=values)

    def extremal_index(self, method: Method) -> Floats:
        """Storms for each value above the method's threshold, unless the method gives the index."""
        if method.extremal_index != "auto":
            return np.full(len(self.exposure), method.extremal_index)
        assert self.series is not None
        storms, thresholds = self.raw.storms(method)
        exceeding = (self.series.values.astype(np.float32) > thresholds.astype(np.float32)).sum(axis=0)
        return np.where(exceeding > 0, storms.above(thresholds).counts / np.maximum(exceeding, 1), np.nan)

    def storms(self, method: Method) -> tuple[Storms, Floats]:
        """The storms with each cell's separation, and each cell's threshold before any correction."""
        options = [self._storms_at(separation) for separation in method.separations]
        storms, values = options[0], self.series.values if self.series else None
        thresholds = choose_thresholds(
            storms, method.threshold, method.threshold_model, self.histogram, values
        )
        if method.separation_hours == "auto" and self.histogram:
            # Each depends on the other, so the usual separation's threshold serves as a pilot.
            storms = Storms.chosen(
                options, choose_separations(options, thresholds, self.histogram, self.years.start, values)
            )
            thresholds = choose_thresholds(
                storms, method.threshold, method.threshold_model, self.histogram, values
            )
        return storms, thresholds
