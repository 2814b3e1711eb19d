"""Choose the variable of each measure, and read it in the series' units, with the provider's verdicts."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.common.wording import counted, listed
from tasks.configuration.observations import SeriesSettings
from tasks.formats.netcdf.measures import candidates_by_role, measured_variables, points_towards, rivals
from tasks.formats.netcdf.packing import Packing
from tasks.formats.netcdf.stores import Store, Variable, global_attributes
from tasks.formats.quantities import QUANTITIES, WIND_SPEED
from tasks.observations.netcdf.coordinates import named
from tasks.observations.netcdf.flags import flags_of, marked_bad
from tasks.observations.netcdf.layout import Layout
from tasks.observations.series import MEASURES

_WITH_LEVEL = re.compile(r"(.+)\[(\d+)\]")
_UNITS = {"direction": "|deg.*|°.*|rad.*", "fp": r"|hz|hertz|1/s|s\^?-1"}
_SECONDS = "|s|secs?|seconds?"
_RARE = 0.01


@dataclass(frozen=True, eq=False)
class VariableMeasure:
    name: str
    values: Floats
    bad: Bools


def candidates_for(store: Store, settings: SeriesSettings) -> dict[str, list[Variable]]:
    """The variables that could fill each role; the user's choice, where the file holds that."""
    variables = {variable.name: variable for variable in measured_variables(store)}
    found = candidates_by_role(variables.values())
    for role in MEASURES:
        if names := getattr(settings.columns, role):
            given = named(variables, tuple(_WITH_LEVEL.sub(r"\1", name) for name in names))
            dropped = {"tp": ("fp",), "wind_speed": ("u", "v")}.get(role, ())
            found = {r: [v for v in found[r] if v is not given] for r in found if r not in dropped}
            found[role] = [given] if given else []
    return {role: candidates for role, candidates in found.items() if candidates}


@dataclass(frozen=True, eq=False)
class MeasureReader:
    store: Store
    layout: Layout
    settings: SeriesSettings
    assessed: str
    candidates: dict[str, list[Variable]]
    understood: dict[str, str] = field(default_factory=dict)
    flags_used: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)

    def read(self, role: str) -> VariableMeasure | None:
        """What stops the assessed variable only leaves another measure out."""
        try:
            if role == WIND_SPEED.key:
                return self._wind()
            return self._best(role) or (self._best("fp") if role == "tp" else None)
        except InputError as error:
            if role == self.assessed:
                raise
            files = tuple({str(variable.file.given) for variable in self.store.values()})
            self.findings.append(
                Finding(
                    "variable_left_out",
                    "caution",
                    f"Left out {role}. {str(error).partition(' State them with')[0]}",
                    files=files,
                )
            )
            return None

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
                )
            )
        bad_flags = self.settings.bad_flags if is_assessed else None
        bad = np.zeros((self.layout.n_rows, 1), dtype=bool)
        for flag in [given] if given else flags_of(self.store, variable):
            if flag.dimensions == variable.dimensions or self.layout.fits(flag):
                bad = bad | marked_bad(flag, self.layout.read(flag), bad_flags, self.findings)
                self.flags_used.append(flag.name)
            else:
                self.findings.append(
                    Finding(
                        "flags_not_applied",
                        "caution",
                        f"{flag.file}: {flag.name} was not used, as it does not fit {variable.name}.",
                        files=(str(flag.file.given),),
                    )
                )
        return bad

    def _wind(self) -> VariableMeasure | None:
        has_components = "u" in self.candidates and "v" in self.candidates
        speeds = self.candidates.get(WIND_SPEED.key, [])
        if not has_components or any(speed.text("units") for speed in speeds):
            return self._best(WIND_SPEED.key)
        u, v = self._best("u"), self._best("v")
        if u is None or v is None:
            return None
        return VariableMeasure(f"{u.name} and {v.name}", np.hypot(u.values, v.values), u.bad | v.bad)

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
        if len(equals := rivals(role, variables)) > 1:
            raise InputError(
                f"{best.file} has {len(equals)} candidates for {role}: {listed(v.name for v in equals)}. "
                f"Choose one with {key}."
            )
        if others:
            self.understood[f"choice of {role}"] = (
                f"{best.name}, preferred over {listed(v.name for v in others)}"
            )
        for other in others if role == self.assessed else ():
            if counts[other.name] > 1.25 * counts[best.name]:
                self.findings.append(
                    Finding(
                        "ambiguous_variable",
                        "caution",
                        f"{best.file}: {best.name} was read, with {counted(counts[best.name], 'value')}, "
                        f"though {other.name} has {counts[other.name]:,}. {key} chooses between them.",
                        files=(str(best.file.given),),
                    )
                )
        return self._measure(role, best)

    def _measure(self, role: str, variable: Variable) -> VariableMeasure:
        raw = self.layout.read(variable)
        quantity = QUANTITIES.get(_measure_of(role))
        packing = replace(
            Packing.of(variable, self._factor(role, variable)), highest=quantity.highest if quantity else 360
        )
        judged = packing.decode(raw.copy())
        values = np.where(np.isnan(judged), np.nan, packing.unpack(raw))
        outside_valid_range = np.isinf(judged) & (values > 0) & (values <= packing.highest)
        bad = outside_valid_range | self.condemned(variable, is_assessed=_measure_of(role) == self.assessed)
        at = np.arange(len(values)), self._levels(role, variable, values, bad)
        return VariableMeasure(variable.name, self._converted(role, variable, values[at]), bad[at])

    def _factor(self, role: str, variable: Variable) -> float:
        stated = variable.text("units") or variable.text("unit")
        quantity = QUANTITIES.get(_measure_of(role))
        if quantity is None:
            known = f"{_SECONDS}|{_UNITS['fp']}" if role == "tp" else _UNITS.get(role, _SECONDS)
            if not re.fullmatch(known, stated, re.IGNORECASE):
                raise InputError(f"{variable.file}: {variable.name} has the unknown units {stated!r}.")
            return 180 / np.pi if stated.lower().startswith("rad") else 1.0
        units = (self.settings.units if quantity.key == self.assessed else None) or stated
        factor = quantity.factor(units)
        if factor is None:
            cause = f"the unknown units {units!r}" if units else "no units"
            raise InputError(
                f"{variable.file}: {variable.name} has {cause}. State them with the key units, "
                f"as in 'units: {quantity.units}'."
            )
        if quantity.factor(stated) not in (None, factor):
            self.findings.append(
                Finding(
                    "units_overridden",
                    "note",
                    f"The key units is {units}, and overrides the {stated} that files state.",
                )
            )
        if factor != 1:
            self.understood[f"units of {variable.name}"] = units
        return factor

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

    def _converted(self, role: str, variable: Variable, values: Floats) -> Floats:
        units = variable.text("units")
        if role == "fp" or (role == "tp" and units and re.fullmatch(_UNITS["fp"], units, re.IGNORECASE)):
            self.understood["tp"] = f"1 / {variable.name}"
            return 1 / np.where(values > 0, values, np.nan)
        if role != "direction":
            return values
        values = np.where(np.abs(values) <= 360.001, values, np.nan)
        if global_attributes(self.store).get("directional_convention", "").lower() == "cartesian":
            self.understood["direction"] = f"{variable.name}, turned from Cartesian to 'from'"
            return (270 - values) % 360
        if points_towards(variable):
            self.understood["direction"] = f"{variable.name}, turned from 'to' to 'from'"
            return (values + 180) % 360
        return values % 360


def _measure_of(role: str) -> str:
    return {"u": WIND_SPEED.key, "v": WIND_SPEED.key, "fp": "tp"}.get(role, role)
