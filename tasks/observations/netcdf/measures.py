"""Choose the variable of each measure, and read it in the series' units, with the provider's verdicts."""

import re
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIODS, QUANTITIES, WIND_SPEED
from evcore.core.sphere import bearing
from tasks.common.errors import InputError
from tasks.common.wording import counted, listed
from tasks.configuration.observations import SeriesSettings
from tasks.formats.cf.coordinates import rotated_pole, unknown_pole
from tasks.formats.cf.measures import (
    UnitsError,
    assessed_factor,
    candidates_by_role,
    component_dimension,
    measured_variables,
    period_packing,
    read_directions,
    rivals,
)
from tasks.formats.cf.packed_range import RangeMarks, lost_peaks, packed_ranges
from tasks.formats.cf.packing import Packing
from tasks.formats.cf.valid_range import kept_above_range, storms_above
from tasks.formats.cf.winds import wind_height
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.directions import Convention
from tasks.formats.vocabulary.winds import check_one_height, height_findings
from tasks.observations.netcdf.coordinates import named
from tasks.observations.netcdf.flags import flags_of, marked_bad
from tasks.observations.netcdf.layout import Layout
from tasks.observations.series import MEASURES
from tasks.observations.stand_ins import stand_in_finding, stand_in_rows

_WITH_LEVEL = re.compile(r"(.+)\[(\d+)\]")
_RARE = 0.01


@dataclass(frozen=True, eq=False)
class VariableMeasure:
    name: str
    values: Floats
    bad: Bools
    height: float | None = None  # of a wind, in m


def candidates_for(store: Store, settings: SeriesSettings) -> dict[str, list[Variable]]:
    """The variables that could fill each role; the user's choice, where the file holds that."""
    variables = {variable.name: variable for variable in measured_variables(store)}
    found = candidates_by_role(variables.values())
    for role in MEASURES:
        if names := getattr(settings.columns, role):
            given = named(variables, tuple(_WITH_LEVEL.sub(r"\1", name) for name in names))
            dropped = ("u", "v") if role == WIND_SPEED.key else ()
            found = {r: [v for v in found[r] if v is not given] for r in found if r not in dropped}
            found[role] = [given] if given else []
    return {role: candidates for role, candidates in found.items() if candidates}


@dataclass(eq=False)
class MeasureReader:
    store: Store
    layout: Layout
    settings: SeriesSettings
    assessed: str
    candidates: dict[str, list[Variable]]
    seconds: Floats  # the rows' times
    position: dict[str, Floats] = field(default_factory=dict)
    convention: Convention | None = None
    understood: dict[str, str] = field(default_factory=dict)
    flags_used: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def read(self, role: str) -> VariableMeasure | None:
        """What stops the assessed variable only leaves another measure out."""
        try:
            if role == WIND_SPEED.key:
                return self._wind()
            return self._best(role)
        except InputError as error:
            if role == self.assessed:
                raise
            files = tuple({str(variable.file.given) for variable in self.store.values()})
            self.findings.append(
                Finding(
                    "variable_left_out",
                    "caution",
                    f"Left out {role}. {error.fault if isinstance(error, UnitsError) else error}",
                    files=files,
                    bears_on="other_results",
                    subject=role,
                )
            )
            return None

    def further(self, variable: Variable) -> Floats:
        """In its own units, less what the provider marks as bad."""
        values = Packing.of(variable).decode(self.layout.read(variable).copy()).astype(np.float64)
        values = np.where(np.isinf(values) | self.condemned(variable), np.nan, values)
        if (np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1)).any():
            raise InputError(
                f"{variable.file}: {variable.name} has different values at its {values.shape[1]} levels. "
                "Write the one that is wanted as a variable of its own."
            )
        return np.asarray(np.fmax.reduce(values, axis=1))

    def condemned(self, variable: Variable, *, is_assessed: bool = False) -> Bools:
        """As (row, level), or (row, 1) where flags hold for all levels."""
        given = named(self.store, self.settings.columns.flag) if is_assessed else None
        if is_assessed and self.settings.columns.flag and not given:
            self.findings.append(
                Finding(
                    "flags_not_applied",
                    "caution",
                    f"{variable.file} lacks the flags that columns.flag names.",
                    files=(str(variable.file.given),),
                    subject="columns.flag",
                )
            )
        bad = np.zeros((self.layout.n_rows, 1), dtype=bool)
        for flag in [given] if given else flags_of(self.store, variable):
            if flag.dimensions == variable.dimensions or self.layout.fits(flag):
                raw, bad_flags = self.layout.read(flag), self.settings.bad_flags
                bad = bad | marked_bad(flag, raw, bad_flags, self.findings, is_assessed=is_assessed)
                self.flags_used.append(flag.name)
            else:
                self.findings.append(
                    Finding(
                        "flags_not_applied",
                        "caution",
                        f"{flag.file}: {flag.name} was not used, as it does not fit {variable.name}.",
                        files=(str(flag.file.given),),
                        subject=variable.name,
                    )
                )
        return bad

    def _wind(self) -> VariableMeasure | None:
        wind = self._speed()
        if wind and wind.height is not None:
            self.understood["wind height"] = f"{wind.height:g} m"
            for finding in height_findings(wind.name, wind.height) if self.assessed == WIND_SPEED.key else ():
                self._warn(finding)
        return wind

    def _speed(self) -> VariableMeasure | None:
        has_components = "u" in self.candidates and "v" in self.candidates
        speeds = self.candidates.get(WIND_SPEED.key, [])
        if not has_components or any(speed.text("units") for speed in speeds):
            return self._best(WIND_SPEED.key)
        u, v = self._best("u"), self._best("v")
        if u is None or v is None:
            return None
        check_one_height(f"{self.candidates['u'][0].file}: {u.name}", v.name, (u.height, v.height))
        values, height = np.hypot(u.values, v.values), u.height or v.height
        return VariableMeasure(f"{u.name} and {v.name}", values, u.bad | v.bad, height)

    def _best(self, role: str) -> VariableMeasure | None:
        """The preferred variable of those that hold any values."""
        along = {d for d, size in self.layout.sizes.items() if size > 1}
        variables = [v for v in self.candidates.get(role, []) if along <= set(v.dimensions)]
        counts = {
            v.name: np.isfinite(Packing.of(v).unpack(self.layout.read(v))).any(axis=1).sum()
            for v in variables
        }
        variables = [v for v in variables if counts[v.name]] or variables[:1]
        if not variables:
            return None
        best, *others = variables
        key = f"columns.{_measure_of(role)}"
        if len(equals := rivals(variables)) > 1:
            raise InputError(
                f"{best.file} has {len(equals)} candidates for {role}: {listed(v.name for v in equals)}. "
                f"Choose one with {key}."
            )
        if others:
            self.understood[f"choice of {role}"] = (
                f"{best.name}, preferred over {listed(v.name for v in others)}"
            )
        measure = self._measure(role, best)
        for other in others if role in (HS.key, *PERIODS) else ():
            with suppress(InputError):
                measure = self._continued(role, measure, self._measure(role, other))
        count = int(np.isfinite(measure.values).sum())
        for other in others if role == self.assessed else ():
            if counts[other.name] > 1.25 * max(counts[best.name], count):
                self.findings.append(
                    Finding(
                        "ambiguous_variable",
                        "caution",
                        f"{best.file}: {best.name} was read, with {counted(counts[best.name], 'value')}, "
                        f"though {other.name} has {counts[other.name]:,}. {key} chooses between them.",
                        files=(str(best.file.given),),
                    )
                )
        return measure

    def _continued(self, role: str, own: VariableMeasure, other: VariableMeasure) -> VariableMeasure:
        if not (rows := stand_in_rows(self.seconds, own.values, other.values)).any():
            return own
        self._warn(
            stand_in_finding(role, (own.name, other.name), self.seconds, rows, own.values, other.values)
        )
        values, bad = np.where(rows, other.values, own.values), np.where(rows, other.bad, own.bad)
        return VariableMeasure(f"{own.name}, then {other.name}", values, bad)

    def _warn(self, finding: Finding) -> None:
        file = next(iter(self.store.values())).file
        self.findings.append(finding.about(str(file), files=(str(file.given),)))

    def _measure(self, role: str, variable: Variable) -> VariableMeasure:
        if role == DIRECTION.key or role in PERIODS:
            packing, north = self._side_packing(role, variable)
            values: Floats = packing.decode(self.layout.read(variable).copy()).astype(np.float64).round(4)
            values = np.where(np.isinf(values), np.nan, values)
            bad = np.broadcast_to(self.condemned(variable), values.shape)
            if north is not None:
                values = (values + north[:, None]) % 360
        else:
            values, bad = self._height_or_wind(role, variable)
            if role == WIND_SPEED.key and component_dimension(variable) and values.shape[1] == 2:
                height = wind_height(self.store, variable, {})
                return VariableMeasure(variable.name, np.hypot(*values.T), bad[:, 0] | bad[:, 1], height)
        at = np.arange(len(values)), self._levels(role, variable, values, bad)
        is_wind = _measure_of(role) == WIND_SPEED.key
        height = self._height(variable, at[1][np.isfinite(values[at])]) if is_wind else None
        return VariableMeasure(variable.name, values[at], bad[at], height)

    def _height(self, variable: Variable, levels: NDArray[np.intp]) -> float | None:
        """At the level that gives most of the values."""
        further = {d: size for d, size in variable.sizes.items() if d not in self.layout.sizes}
        index = np.unravel_index(np.bincount(levels, minlength=1).argmax(), tuple(further.values()))
        return wind_height(self.store, variable, dict(zip(further, map(int, index), strict=True)))

    def _side_packing(self, role: str, variable: Variable) -> tuple[Packing, Floats | None]:
        """And for directions on a rotated grid, the bearing of its north."""
        if role in PERIODS:
            packing = period_packing(variable, role)
            if packing.reciprocal:
                self.understood[role] = f"1 / {variable.name}"
            return packing, None
        directions = read_directions(
            self.store, variable, self.settings.direction_convention, "direction_convention"
        )
        north = None
        if directions.is_from_grid_north:
            if not ((pole := rotated_pole(self.store, variable)) and self.position):
                raise unknown_pole(variable)
            north = bearing(self.position["latitude"], self.position["longitude"], *pole[:2])
        self.convention = directions.convention
        self.understood[role] = str(self.convention) + ", from the grid's north" * (north is not None)
        self.findings += directions.findings
        return directions.packing, north

    def _height_or_wind(self, role: str, variable: Variable) -> tuple[Floats, Bools]:
        """As (row, level). Values that no sea has stay, for quality control to count."""
        raw, quantity = self.layout.read(variable), QUANTITIES[_measure_of(role)]
        given = self.settings.units if quantity.key == self.assessed else None
        factor = assessed_factor(variable, quantity.key, given, "the key units", self.findings)
        if factor != 1:
            self.understood[f"units of {variable.name}"] = given or variable.description.units
        packing = replace(Packing.of(variable, factor), highest=quantity.highest)
        judged = packing.decode(raw.copy())
        values = np.where(np.isnan(judged), np.nan, packing.unpack(raw))
        outside_valid_range = np.isinf(judged) & (values > 0) & (values <= packing.highest)
        is_above = outside_valid_range & (values > packing.valid[1] * packing.scale + packing.offset)
        if role == self.assessed and is_above.any():
            real = self.layout.along_time(storms_above, values, is_above)
            outside_valid_range &= ~real
            if real.any():
                self._warn(kept_above_range(int(real.sum())))
        if role == self.assessed and packing.span:
            self._check_range(variable, packing, np.where(values < 0, np.nan, values), quantity.units)
        return values, outside_valid_range | self.condemned(
            variable, is_assessed=quantity.key == self.assessed
        )

    def _check_range(self, variable: Variable, packing: Packing, values: Floats, units: str) -> None:
        rows = self.layout.station_by_station
        rows = rows[np.isfinite(self.seconds[rows])]
        times = self.seconds[rows].astype(np.int64)
        ranges = packed_ranges([(np.arange(rows.size), packing)], rows.size)
        marks = RangeMarks.of(values[rows], times, ranges, np.fmax.reduce(values, axis=None, initial=0))
        files = [(variable.file, packing, times)]
        self.findings += lost_peaks(RangeMarks.joined([marks]), files, Calendar(), units)

    def _levels(self, role: str, variable: Variable, values: Floats, bad: Bools) -> NDArray[np.intp]:
        """For each row, the level that holds its value: sensors lie at any index, and move between them."""
        key = _measure_of(role)
        for name in getattr(self.settings.columns, key):
            if (match := _WITH_LEVEL.fullmatch(name)) and match[1].lower() == variable.name.lower():
                if int(match[2]) >= values.shape[1]:
                    raise InputError(
                        f"{variable.file}: columns.{key} is {name}, but the levels of {variable.name} "
                        f"run from 0 to {values.shape[1] - 1}."
                    )
                return np.full(len(values), int(match[2]))
        present = np.isfinite(values)
        good = np.where(bad, np.nan, values)
        differ = np.fmax.reduce(good, axis=1) > np.fmin.reduce(good, axis=1)
        filled = np.flatnonzero(present.any(axis=0))
        # ERA5's final data come before its preliminary ones, and win.
        if differ.any() and "expver" not in variable.dimensions:
            problem = (
                f"{variable.file}: {variable.name} has different values at the levels {listed(filled)}, "
                f"at {counted(int(differ.sum()), 'time')}."
            )
            advice = f"Choose one with columns.{key}, as in '{variable.name}[{filled[0]}]'."
            if differ.sum() > _RARE * present.any(axis=1).sum():
                raise InputError(f"{problem} {advice}")
            self.findings.append(
                Finding(
                    "conflicting_values",
                    "caution",
                    f"{problem} The first was taken. {advice}",
                    files=(str(variable.file.given),),
                )
            )
        if values.shape[1] > 1 and filled.size and key == self.assessed:
            self.understood[f"levels of {variable.name}"] = listed(filled)
        return np.asarray(np.argmax(present * (2 - bad), axis=1))


def _measure_of(role: str) -> str:
    return {"u": WIND_SPEED.key, "v": WIND_SPEED.key}.get(role, role)
