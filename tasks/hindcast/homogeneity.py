"""Whether a record is one climate throughout: its odd periods, its steps and its trend, as findings."""

import calendar as month_names
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.findings import Finding
from evcore.core.quantities import Quantity
from evcore.core.status import Status
from evcore.core.wording import counted, listed
from evcore.quality.homogeneity import (
    MIN_YEARS,
    Changes,
    OddPeriod,
    column_medians,
    find_changes,
    find_odd_periods,
    monthly_spread,
)
from evcore.standard.units import factor_of
from tasks.hindcast.timeline import Timeline
from tasks.io.exclusions import range_ends, way_out

# A step's least odds against no change, and against a trend: to miss one costs more than to misname a trend.
# The maxima are noisier, and only get a second try.
_LEAST_ODDS = {"mean": (2.0, 0.45), "monthly maxima": (5.0, 3.0)}
_POSSIBLE, _CHANGE_PROBABILITY = 0.3, 0.95
_LEAST_CHANGE = 0.05
_MAX_ODD_SHARE = 0.1  # of the record: more is an era, with a step at its end
MAX_NAMED = 4
_OTHER_UNITS = {
    **{"feet": "ft", "decimetres": "dm", "centimetres": "cm", "millimetres": "mm"},
    **{"knots": "kn", "miles an hour": "mph", "km/h": "km/h", "cm/s": "cm/s"},
}


@dataclass(frozen=True, eq=False)
class YearlySeries:
    statistic: str
    years: Ints
    anomalies: Floats  # as logs
    changes: Changes | None  # None for too few years

    @property
    def steps(self) -> list[tuple[int, float]]:
        """Those that are likely, and large enough to matter."""
        if self.changes is None:
            return []
        step, trend = self.changes.step_probability, self.changes.trend_probability
        over_steady, over_trend = _LEAST_ODDS[self.statistic]
        is_likely = step > max(over_steady * (1 - step - trend), over_trend * trend)
        return [(year, size) for year, size in self.changes.steps if is_likely and abs(size) > _LEAST_CHANGE]

    @property
    def possible_step(self) -> tuple[int, float] | None:
        if self.changes is None or self.changes.step_probability < _POSSIBLE:
            return None
        return next(((year, size) for year, size in self.changes.steps if abs(size) > _LEAST_CHANGE), None)

    @property
    def has_trend(self) -> bool:
        changes = self.changes
        return bool(
            changes
            and changes.step_probability + changes.trend_probability > _CHANGE_PROBABILITY
            and abs(changes.trend) > _LEAST_CHANGE
        )

    @property
    def line(self) -> tuple[Floats | None, str]:
        """What is fitted through the years, if anything, and the verdict in words."""
        if self.changes is None:
            return None, "too few years to test"
        if self.steps:
            return self.changes.with_steps, ", ".join(
                f"{np.expm1(size):+.0%} in {year}" for year, size in self.steps
            )
        if self.has_trend:
            return self.changes.with_trend, f"a trend of {np.expm1(self.changes.trend):+.0%}"
        return None, "no step or trend"


@dataclass(frozen=True, eq=False)
class Homogeneity:
    timeline: Timeline
    odd_periods: tuple[OddPeriod, ...]
    yearly: tuple[YearlySeries, ...]

    @classmethod
    def of(
        cls, timeline: Timeline, level: Floats, sums: Floats, files: Ints, spoilt: Sequence[slice] = ()
    ) -> "Homogeneity":
        """`level` is the mean at each time, `sums` are `anomaly_sums`, and `files` and `spoilt` are steps."""
        level = level.copy()
        for steps in spoilt:
            level[steps] = np.nan

        def odd_in(level: Floats) -> list[OddPeriod]:
            return find_odd_periods(timeline.times, timeline.seconds, level, timeline.calendar, files)

        odd = odd_in(level)
        is_few = sum(period.steps.stop - period.steps.start for period in odd) < _MAX_ODD_SHARE * level.size
        left_out = [*spoilt, *(period.steps for period in odd if is_few)]
        yearly = tuple(
            _yearly(timeline, name, own, left_out) for name, own in zip(_LEAST_ODDS, sums, strict=True)
        )
        if yearly[0].steps:
            for year, size in yearly[0].steps:
                level[timeline.times >= timeline.calendar.year_start(year)] /= np.exp(size)
            odd = odd_in(level)
        return cls(timeline, tuple(odd), yearly)

    @property
    def stepped(self) -> YearlySeries | None:
        return next((series for series in self.yearly if series.steps), None)

    def findings(
        self, quantity: Quantity, key: str, files_of: Callable[[int, int], Sequence[str]]
    ) -> list[Finding]:
        """`key` excludes times, and `files_of` names the files between two."""
        worst = sorted(self.odd_periods, key=lambda period: -abs(np.log(period.factor)))
        found = []
        for period in worst[:MAX_NAMED]:
            fault = f"{period.factor:.3g} times the usual for the season{_in_other_units(quantity, period)}"
            found.append(
                odd_period_finding(self.timeline, period.steps, f"{quantity.label} is {fault}", key, files_of)
            )
        if rest := sorted(worst[MAX_NAMED:], key=lambda period: period.steps.start):
            ranges = [
                range_ends(self.timeline.times, period.steps, self.timeline.calendar) for period in rest
            ]
            message = (
                f"{quantity.label} is far from the usual in {counted(len(rest), 'more period')}. To leave "
                f"those out, set {way_out(key, ranges)}."
            )
            found.append(Finding("odd_period", "serious", message, status=Status.DAMAGED_RECORD))
        if series := self.stepped:
            return [*found, self._step_finding(series, quantity, key)]
        if series := next((series for series in self.yearly if series.has_trend), None):
            found.append(_trend_finding(series, quantity))
        elif series := next((series for series in self.yearly if series.possible_step), None):
            message = (
                f"The {series.statistic} of {quantity.label} went {_in_words(series.possible_step)}, which "
                "may be a natural swing. Check whether the record's source changed then."
            )
            found.append(Finding("step_change", "caution", message))
        return found

    def _step_finding(self, series: YearlySeries, quantity: Quantity, key: str) -> Finding:
        steps = map(_in_words, series.steps)
        (year, size), years = series.steps[-1], self.timeline.years
        cause = _in_other_units(quantity, OddPeriod(slice(0), np.exp(abs(size)), 0.03)).replace(
            "if", "if one part were"
        )
        shorter = (years[0], year - 1) if year - years[0] <= years[-1] + 1 - year else (year, years[-1])
        advice = way_out(key, [(str(shorter[0]), str(shorter[1]))])
        message = (
            f"There is a step in the {series.statistic} of {quantity.label}: "
            f"{', and '.join(steps)}{cause or ', as where the forcing or the assimilation changed'}. The "
            f"return values mix both sides. Check which is right, and leave the other out, as with {advice}."
        )
        return Finding("step_change", "serious", message, status=Status.DAMAGED_RECORD)


def odd_period_finding(
    timeline: Timeline, steps: slice, fault: str, key: str, files_of: Callable[[int, int], Sequence[str]]
) -> Finding:
    calendar, (first, last) = timeline.calendar, timeline.times[steps][[0, -1]].tolist()
    ends, files, date = (
        range_ends(timeline.times, steps, calendar),
        files_of(first, last),
        calendar.date(first),
    )
    month = calendar.edges("monthly", date.year, date.year)[date.month - 1 : date.month + 1]
    is_month = np.searchsorted(timeline.times, month).tolist() == [steps.start, steps.stop]
    when = (
        f"in {month_names.month_name[date.month]} {date.year}" if is_month else f"from {ends[0]} to {ends[1]}"
    )
    message = f"{listed(files, 3)}: {when}, {fault}. Mend that, or set {way_out(key, [ends])}."
    return Finding(
        "odd_period", "serious", message, files=tuple(files), subject=when, status=Status.DAMAGED_RECORD
    )


def _in_other_units(quantity: Quantity, period: OddPeriod) -> str:
    size = np.log(period.factor)
    units = {name: 1 / own for name, unit in _OTHER_UNITS.items() if (own := factor_of(quantity, unit))}
    nearest = min(units, key=lambda name: abs(np.log(units[name]) - abs(size)), default="")
    if not nearest or abs(np.log(units[nearest]) - abs(size)) > np.clip(2 * period.error, 0.05, 0.3):
        return ""
    return f", as if in {nearest}" if size > 0 else f", as if wrongly converted from {nearest}"


def _in_words(step: tuple[int, float] | None) -> str:
    assert step
    return f"{'up' if step[1] > 0 else 'down'} by {abs(np.expm1(step[1])):.0%} in {step[0]}"


def _trend_finding(series: YearlySeries, quantity: Quantity) -> Finding:
    assert series.changes
    trend = series.changes.trend
    return Finding(
        "steady_trend",
        "caution",
        f"There is a steady {'rise' if trend > 0 else 'fall'} of {abs(np.expm1(trend)):.0%} in the "
        f"{series.statistic} of {quantity.label} from {series.years[0]} to {series.years[-1]}. "
        "Methods without a trend give the values of the whole record's climate.",
    )


def _yearly(timeline: Timeline, statistic: str, sums: Floats, left_out: Sequence[slice]) -> YearlySeries:
    years = np.array(timeline.years)
    actual, usual = sums
    logs = np.log(np.where(actual > 0, actual, np.nan) / np.where(usual > 0, usual, np.nan))
    edges = timeline.calendar.edges("monthly", years[0], years[-1])
    for steps in left_out:
        first, last = np.searchsorted(edges, timeline.times[steps][[0, -1]], side="right") - 1
        logs.reshape(-1)[first : last + 1] = np.nan
    logs -= column_medians(logs)
    # Months that vary little from year to year tell the most.
    weights = np.where(np.isfinite(logs), monthly_spread(logs) ** -2, 0)
    seen = weights.sum(axis=1)
    kept = seen > 0.6 * seen.max()
    anomalies = np.nansum(logs * weights, axis=1)[kept] / seen[kept]
    changes = None
    if kept.sum() >= MIN_YEARS:
        scatter = np.nansum(weights[kept] * (logs[kept] - anomalies[:, None]) ** 2)
        freedom = np.count_nonzero(weights[kept]) - kept.sum()
        weather = np.sqrt(scatter / max(freedom, 1) / seen[kept].mean())
        changes = find_changes(years[kept], anomalies - anomalies.mean(), weather)
    anomalies -= anomalies.sum() / max(anomalies.size, 1)
    return YearlySeries(statistic, years[kept], anomalies, changes)
