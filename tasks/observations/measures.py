"""A series' values by their standard readings, at the right level and with the provider's verdicts."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS, PERIODS, WIND_SPEED
from evcore.core.sphere import bearing
from evcore.core.wording import counted, listed
from evcore.standard.flags import FlagReader, flags_of
from evcore.standard.labels import label_of
from evcore.standard.readings import Reading
from evcore.standard.standardise import Standard
from evcore.standard.variables import Variable, named
from evcore.standard.winds import check_one_height, height_findings, wind_height
from tasks.configuration.observations import SeriesSettings
from tasks.io.cf.coordinates import rotated_pole, unknown_pole
from tasks.io.cf.ranges import RangeMarks, kept_above_range, lost_peaks, packed_ranges, storms_above
from tasks.io.files import File
from tasks.observations.layout import Layout
from tasks.observations.stand_ins import stand_in_finding, stand_in_rows

_RARE = 0.01
_DECIMALS = 5  # single precision stores 11.57 as 11.5699997


@dataclass(frozen=True, eq=False)
class Measure:
    name: str
    values: Floats
    bad: Bools
    height: float | None = None  # of a wind, in m


def without_level(name: str) -> tuple[str, int | None]:
    """WSPD[1] is one level of a variable."""
    stem, _, level = name.removesuffix("]").rpartition("[")
    return (stem, int(level)) if stem and name.endswith("]") and level.isdecimal() else (name, None)


@dataclass(eq=False)
class MeasureReader:
    standard: Standard
    layout: Layout
    settings: SeriesSettings
    seconds: Floats  # the rows' times
    position: dict[str, Floats]
    flags: FlagReader
    flags_used: dict[str, list[str]] = field(default_factory=dict)  # by measure
    findings: list[Finding] = field(default_factory=list)

    def read(self, role: str, readings: tuple[Reading, ...]) -> Measure:
        is_assessed = role == self.standard.assessed
        measure, *other = (self._measure(role, reading, is_assessed) for reading in readings)
        first = readings[0]
        for v in other:
            check_one_height(f"{first.variable.file}: {measure.name}", v.name, (measure.height, v.height))
            name = (", " if first.variable.is_column else " and ").join(dict.fromkeys([measure.name, v.name]))
            measure = Measure(
                name, np.hypot(measure.values, v.values), measure.bad | v.bad, measure.height or v.height
            )
        for lesser in first.others if first.quantity == HS or first.quantity.key in PERIODS else ():
            if np.isnan(measure.values).any():
                with suppress(InputError):
                    measure = self._continued(role, measure, first, lesser)
        if measure.height is not None:
            self.standard.understood["wind height"] = f"{measure.height:g} m"
            self.findings += height_findings(measure.name, measure.height) if is_assessed else []
        if is_assessed and first.quantity.is_known and not self.standard.keys.names_of(role):
            self._warn_of_others(first, int(np.isfinite(measure.values).sum()))
        return measure

    def condemned(self, variable: Variable, role: str, *, is_assessed: bool = False) -> Bools:
        """As (row, level), or (row, 1) where flags hold for all levels."""
        variables, names = self.standard.variables, self.settings.columns.flag
        flags, unclear = flags_of(variables, variable)
        if is_assessed and names:
            given, unclear = named(variables.values(), names), []
            flags = given or flags
            if not given:
                self._not_applied(f"there is no {listed(names)}, which columns.flag names.", "columns.flag")
        if is_assessed and unclear:
            self._not_applied(
                f"none of the flags {listed(f.label for f in unclear)} is applied. Choose with columns.flag."
            )
        bad = np.zeros((self.layout.n_rows, 1), dtype=bool)
        for flag in flags:
            if flag.dimensions == variable.dimensions or self.layout.fits(flag):
                bad = bad | self.flags.marked_bad(flag, self.layout.read(flag), role, is_assessed=is_assessed)
                self.flags_used.setdefault(role, []).append(flag.label)
            else:
                self._not_applied(
                    f"{flag.name} was not used, as it does not fit {variable.name}.", variable.name
                )
        return bad

    def _not_applied(self, message: str, subject: str = "") -> None:
        self.findings.append(Finding("flags_not_applied", "caution", message, subject=subject))

    def _warn_of_others(self, reading: Reading, count: int) -> None:
        best, key = reading.variable, reading.quantity.key
        most = 1.25 * max(self.standard.count(best), count) if reading.others else 0
        others = [each for each in reading.others if self.standard.count(each) > most]
        if best.is_column and reading.quantity == HS:
            others += [each for each in self.standard.measured if label_of(each.short_name).resembles(key)]
        if others:
            message = (
                f"{reading.quantity.label} is read from {best.label!r}, with "
                f"{counted(count, 'value')}, though {listed(repr(each.label) for each in others)} may "
                f"hold it too, or more of it. Choose with columns.{key}."
            )
            self.findings.append(Finding("ambiguous_variable", "caution", message))
        if "wave_or_swell" in label_of(best.short_name).ideas:
            message = (
                f"{best.label!r} is taken as the whole sea, not the swell alone. Confirm with columns.{key}."
            )
            self.findings.append(Finding("ambiguous_variable", "caution", message, subject="swell"))

    def _continued(self, role: str, own: Measure, first: Reading, lesser: Variable) -> Measure:
        aside = replace(self.standard, findings=[], understood={})
        reader = replace(
            self, findings=[], flags=replace(self.flags, findings=[], understood={}), flags_used={}
        )
        other = reader._measure(role, aside.reading(lesser, first.quantity), is_assessed=False)
        if not (rows := stand_in_rows(self.seconds, own.values, other.values)).any():
            return own
        self.findings.append(
            stand_in_finding(role, (own.name, other.name), self.seconds, rows, own.values, other.values)
        )
        values, bad = np.where(rows, other.values, own.values), np.where(rows, other.bad, own.bad)
        return Measure(f"{own.name}, then {other.name}", values, bad)

    def _measure(self, role: str, reading: Reading, is_assessed: bool) -> Measure:
        variable = reading.variable
        values, is_outside = self._values(reading, is_assessed)
        bad = is_outside | self.condemned(variable, role, is_assessed=is_assessed)
        if reading.is_from_grid_north:
            if not ((pole := rotated_pole(self.standard.variables, variable)) and self.position):
                raise unknown_pole(variable)
            values = (
                values + bearing(self.position["latitude"], self.position["longitude"], *pole[:2])[:, None]
            ) % 360
        chosen = next(iter(reading.at.values()), None)
        levels = (
            self._levels(reading, values, bad, is_assessed)
            if chosen is None
            else np.full(len(values), chosen)
        )
        at = np.arange(len(values)), levels
        height = (
            self._height(variable, levels[np.isfinite(values[at])])
            if reading.quantity == WIND_SPEED
            else None
        )
        self.findings += variable.encoding.get("findings", ())
        self.standard.understood |= variable.encoding.get("understood", {}) if is_assessed else {}
        return Measure(variable.label, values[at], bad[at], height)

    def _values(self, reading: Reading, is_assessed: bool) -> tuple[Floats, Bools]:
        """As (row, level), with those outside the file's valid range. An Hs or a speed that no sea has stays,
        for quality control to count.
        """
        packing, quantity, raw = reading.packing, reading.quantity, self.layout.read(reading.variable)
        judged, is_counted = (
            packing.decode(raw.copy()),
            quantity.is_known and quantity.units in ("m", "m s-1"),
        )
        values = np.where(
            np.isnan(judged) if is_counted else ~np.isfinite(judged), np.nan, packing.convert(raw)
        )
        if raw.dtype != np.float64 and quantity.is_known:
            values = values.round(_DECIMALS)
        is_outside = np.isinf(judged) & (values > 0) & (values <= packing.highest)
        is_above = is_outside & (values > packing.valid[1] * packing.scale + packing.offset)
        if is_assessed and is_above.any():
            real = self.layout.along_time(storms_above, values, is_above)
            is_outside &= ~real
            self.findings += [kept_above_range(int(real.sum()))] * bool(real.any())
        if is_assessed and packing.span and quantity.tolerance and not reading.component:
            self._check_range(reading, np.where(values < 0, np.nan, values))
        return values, is_outside

    def _height(self, variable: Variable, levels: NDArray[np.intp]) -> float | None:
        """At the level that gives most of the values."""
        further = {d: size for d, size in variable.sizes.items() if d not in self.layout.sizes}
        index = np.unravel_index(np.bincount(levels, minlength=1).argmax(), tuple(further.values()))
        return wind_height(
            self.standard.variables, variable, dict(zip(further, map(int, index), strict=True))
        )

    def _check_range(self, reading: Reading, values: Floats) -> None:
        rows = self.layout.station_by_station
        rows = rows[np.isfinite(self.seconds[rows])]
        times, given = self.seconds[rows].astype(np.int64), reading.variable.dataset.encoding["given"]
        ranges = packed_ranges([(np.arange(rows.size), reading.packing)], rows.size)
        marks = RangeMarks.of(values[rows], times, ranges, np.fmax.reduce(values, axis=None, initial=0))
        files = [(File(given, given, "", ""), reading.packing, times)]
        self.findings += lost_peaks(RangeMarks.joined([marks]), files, Calendar(), reading.quantity.units)

    def _levels(self, reading: Reading, values: Floats, bad: Bools, is_assessed: bool) -> NDArray[np.intp]:
        """For each row, the level that holds its value: sensors lie at any index, and move between them."""
        variable, key = reading.variable, reading.quantity.key
        if values.shape[1] == 1 and variable.is_column:
            return np.zeros(len(values), np.intp)
        for name in dict(self.settings.columns).get(reading.component or key, ()):
            stem, level = without_level(name)
            if level is not None and stem.lower() == variable.name.lower():
                if level >= values.shape[1]:
                    raise InputError(
                        f"{variable.file}: columns.{key} is {name}, but the levels of {variable.name} "
                        f"run from 0 to {values.shape[1] - 1}."
                    )
                return np.full(len(values), level)
        present = np.isfinite(values)
        good = np.where(bad, np.nan, values)
        differ = np.fmax.reduce(good, axis=1) > np.fmin.reduce(good, axis=1)
        filled = np.flatnonzero(present.any(axis=0))
        # ERA5's final data come before its preliminary ones, and win.
        if differ.any() and "expver" not in variable.dimensions:
            problem = (
                f"{variable.name} has different values at the levels {listed(filled)}, "
                f"at {counted(int(differ.sum()), 'time')}."
            )
            advice = (
                f"Choose one with columns.{reading.component or key}, as in '{variable.name}[{filled[0]}]'."
            )
            if not reading.quantity.is_known:
                advice = "Write the one that is wanted as a variable of its own."
            if differ.sum() > _RARE * present.any(axis=1).sum():
                raise InputError(f"{variable.file}: {problem} {advice}")
            self.findings.append(
                Finding("conflicting_values", "caution", f"{problem} The first was taken. {advice}")
            )
        if values.shape[1] > 1 and filled.size and is_assessed:
            self.standard.understood[f"levels of {variable.name}"] = listed(filled)
        return np.asarray(np.argmax(present * (2 - bad), axis=1))
