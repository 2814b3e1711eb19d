"""All that the methods need of the whole record of a batch of cells, and the samples that they draw."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from evcore.arrays import Floats, Ints
from evcore.blocks import Blocks, block_sample, join_blocks, monthly_exposure, reduce_to_blocks
from evcore.calendars import BLOCKS_PER_YEAR, Calendar, Division
from evcore.candidates import Candidates
from evcore.clustering import choose_separations
from evcore.correction import Correction
from evcore.histogram import Histogram
from evcore.method import Method
from evcore.sample import Sample
from evcore.steps import durations, nominal_steps
from evcore.storms import Storms
from evcore.thresholds import choose_thresholds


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

    @classmethod
    def of(
        cls, values: Floats, times: Ints, calendar: Calendar, method: Method, seconds: Ints | None = None
    ) -> "Summary":
        """Of `values` (time, cell) that fit in memory. Times rise, and count in seconds."""
        seconds = durations(times, nominal_steps(times)) if seconds is None else seconds
        return cls(
            calendar,
            range(calendar.year(times[0]), calendar.year(times[-1]) + 1),
            reduce_to_blocks(values, times, seconds, calendar, "monthly"),
            reduce_to_blocks(values, times, seconds, calendar, "weekly")
            if method.sample == "weekly"
            else None,
            Histogram.of(values) if method.needs_histogram else None,
            {separation: Candidates.of(values, times, separation) for separation in method.separations},
        )

    def corrected(self, correction: Correction | None) -> "Summary":
        return replace(self, correction=correction)

    def _in_whole_years(self, blocks: Blocks, division: Division) -> Blocks:
        whole = join_blocks([blocks], division, self.years, len(blocks.maximum))
        if self.correction is None:
            return whole
        per_year = BLOCKS_PER_YEAR[division]
        months = np.tile(((np.arange(per_year) + 0.5) * 12 / per_year).astype(int), len(self.years))
        return replace(whole, maximum=self.correction.apply(whole.maximum, months))

    @cached_property
    def _months(self) -> Blocks:
        return self._in_whole_years(self.months, "monthly")

    @cached_property
    def exposure(self) -> Floats:
        """Years observed, as (cell, year, month)."""
        return monthly_exposure(self._months, self.calendar)

    def maxima(self, method: Method) -> Sample:
        if method.sample == "storms":
            raise ValueError("storms are no block maxima")
        sample = block_sample(
            self._months,
            self._in_whole_years(self.weeks, "weekly") if self.weeks and method.sample == "weekly" else None,
            self.calendar,
            block=method.sample,
            min_coverage=method.min_coverage,
            year_start_month=method.year_start_month,
        )
        return replace(sample, correction=self.correction)

    def sample(self, method: Method) -> Sample:
        if method.sample != "storms":
            return self.maxima(method)
        storms, thresholds = self.storms(method)
        return storms.sample(thresholds)

    def storms(self, method: Method) -> tuple[Storms, Floats]:
        """The storms with each cell's separation, and each cell's threshold before any correction."""
        options = [
            Storms.of(self.candidates[separation], self.exposure, self.years.start, self.calendar)
            for separation in method.separations
        ]
        if self.correction:
            options = [option.corrected(self.correction) for option in options]
        storms = options[0]
        thresholds = choose_thresholds(storms, method.threshold, method.model, self.histogram)
        if method.separation_hours == "auto" and self.histogram:
            # Each depends on the other, so the usual separation's threshold serves as a pilot.
            storms = Storms.chosen(
                options, choose_separations(options, thresholds, self.histogram, self.years.start)
            )
            thresholds = choose_thresholds(storms, method.threshold, method.model, self.histogram)
        return storms, thresholds
