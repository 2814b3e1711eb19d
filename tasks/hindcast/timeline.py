"""The times of all files as one record, and the time that each of them stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Bools, Ints
from evcore.core.calendars import HOUR, Calendar, durations, nominal_steps
from evcore.core.findings import Finding

COARSE_STEP = 6 * HOUR
# A file's first and last times may border on finer ones without being woven into them.
_CHANCE = 2


@dataclass(frozen=True, eq=False)
class Timeline:
    calendar: Calendar
    times: Ints  # strictly rising
    steps: Ints  # the record's step at each time, in seconds
    seconds: Ints  # what each time stands for

    @classmethod
    def of(cls, calendar: Calendar, times_by_file: Sequence[Ints]) -> "Timeline":
        times, holders = np.unique(np.concatenate(times_by_file), return_counts=True)
        steps = nominal_steps(times)
        capped = steps.copy()
        is_even = (steps == steps[:1]).all()
        for own in times_by_file:
            if is_even and own.size > 1 and (own[1:] - own[:-1] == steps[0]).all():
                continue  # it has every step
            # Where one of several interleaved files ends early, the others leave gaps, not a longer step.
            at = np.searchsorted(times, own)
            own_steps = nominal_steps(own)
            woven = (holders[at] == holders.min()) & (steps[at] < own_steps)
            if woven.sum() > _CHANCE and (own_steps == own_steps[0]).all():
                capped[at] = np.minimum(capped[at], steps[at][woven].min())
        return cls(calendar, times, capped, durations(times, capped))

    def between(self, first_year: int, last_year: int) -> "Timeline":
        ends = [self.calendar.year_start(first_year), self.calendar.year_start(last_year + 1)]
        return self[slice(*np.searchsorted(self.times, ends))]

    def __getitem__(self, kept: slice | Bools) -> "Timeline":
        return Timeline(self.calendar, self.times[kept], self.steps[kept], self.seconds[kept])

    @property
    def years(self) -> range:
        return range(self.calendar.year(self.times[0]), self.calendar.year(self.times[-1]) + 1)

    @property
    def start(self) -> str:
        return self.calendar.format(self.times[0])

    @property
    def end(self) -> str:
        return self.calendar.format(self.times[-1])

    @property
    def step_hours(self) -> float:
        """The step of most of the times."""
        steps, counts = np.unique(self.steps, return_counts=True)
        return float(steps[counts.argmax()] / HOUR)

    @property
    def years_covered(self) -> float:
        return float(self.seconds.sum() / self.calendar.year_seconds)

    def step_findings(self) -> list[Finding]:
        found = []
        changes = np.flatnonzero(np.diff(self.steps))
        if changes.size:
            before, after = self.steps[changes[0] : changes[0] + 2] / HOUR
            found.append(
                Finding(
                    "time_step_changes",
                    "caution",
                    f"The time step changes from {before:g} h to {after:g} h at {self._day(changes[0] + 1)}"
                    f"{', and again later' if changes.size > 1 else ''}. Longer steps catch lower peaks.",
                )
            )
        if self.steps.max() >= COARSE_STEP:
            found.append(
                Finding(
                    "coarse_time_step",
                    "serious",
                    f"Steps of {self.steps.max() / HOUR:g} h miss storm peaks, so return values lean low. "
                    "Use a record with shorter steps.",
                )
            )
        return found

    def gap_findings(self) -> list[Finding]:
        gaps = np.diff(self.times) - self.seconds[:-1]
        if gaps.sum() <= 0.001 * self.seconds.sum():
            return []
        message = (
            f"The files leave out {gaps.sum() / (gaps.sum() + self.seconds.sum()):.1%} of their span; the "
            f"longest gap is {gaps.max() / HOUR:,.0f} h, after {self._day(gaps.argmax())}."
        )
        return [Finding("record_gaps", "note", message)]

    def _day(self, index: int | np.intp) -> str:
        return self.calendar.format(self.times[index])[:10]
