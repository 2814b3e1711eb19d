"""What one variable's numbers mean: their unit, their marks for "missing", and a direction's convention."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Bearing, Finding
from evcore.core.quantities import (
    DIRECTION,
    HS,
    PERIODS,
    UNDECLARED_FILLS,
    Quantity,
    spoken,
)
from evcore.core.wording import counted, listed
from evcore.standard import directions
from evcore.standard.directions import Convention
from evcore.standard.labels import label_of
from evcore.standard.packing import Packing, undeclared_fills
from evcore.standard.producers import Producer, producer_of
from evcore.standard.prose import other_units, prose_about, unsettled
from evcore.standard.spelling import squeezed
from evcore.standard.units import factor_of, is_hertz
from evcore.standard.variables import (
    Variable,
    Variables,
    global_attributes,
    lazy_array,
)

# A series is small enough to be looked at. This gives stored values, or None for no part of it.
Values = Callable[[Variable], NDArray[Any] | None]

_SAMPLE_VALUES = 1_000_000

_LOWEST_MEDIAN_PERIOD = 0.5


@dataclass(frozen=True)
class Keys:
    """What the user declares."""

    names: tuple[
        tuple[str, tuple[str, ...]], ...
    ] = ()  # the files' names, by a quantity's key, u, v or period
    units: str | None = None  # of the assessed variable
    direction_convention: str | None = None
    magnetic_declination: float | None = None
    period_kind: str | None = None
    missing: tuple[float, ...] = ()
    # The keys, as messages call them.
    names_key: str = "columns.{key}, as in {{{key}: {name}}}"
    units_key: str = "`units`"
    convention_key: str = "direction_convention"
    assumes_units: bool = False

    def names_of(self, role: str) -> tuple[str, ...]:
        return dict(self.names).get(role, ())


@dataclass(frozen=True, eq=False)
class Reading:
    """How one variable gives a quantity, or a component of it."""

    variable: Variable
    quantity: Quantity
    packing: Packing
    component: str = ""  # u or v
    at: Mapping[str, int] = field(default_factory=dict)  # where the components lie along a dimension
    others: tuple[Variable, ...] = ()  # that it was preferred to
    is_second_best: bool = False  # a speed that gives way to components
    convention: Convention | None = None
    is_from_grid_north: bool = False

    def converted(self) -> xr.Variable:
        """Lazily, whether the values are in a file or on dask."""
        stored, packing = self.variable.array.isel(self.at), self.packing
        if packing.is_plain and not {"_FillValue", "missing_value"} & set(stored.attrs):
            return stored
        if stored.chunks:
            return xr.Variable(stored.dims, stored.data.map_blocks(packing.convert, dtype=float))
        return xr.Variable(
            stored.dims, lazy_array(stored.shape, float, lambda at: packing.convert(stored[at].values))
        )


@dataclass(eq=False)
class Interpreter:
    """Of the variables of one Dataset. It gathers what there is to tell the user."""

    variables: Variables
    keys: Keys
    assessed: str | None
    values_of: Values | None = None
    findings: list[Finding] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)

    @cached_property
    def producer(self) -> Producer:
        names = [each.short_name for each in self.variables.values()]
        about = next((each.dataset.encoding for each in self.variables.values()), {})
        known: Producer | None = about.get("producer")  # a table's, from before it was pivoted
        return known or producer_of(names, global_attributes(self.variables).values())

    def reading(
        self, variable: Variable, quantity: Quantity, *, is_assessed: bool = False, component: str = ""
    ) -> Reading:
        is_assessed |= quantity.key == self.assessed
        unit = self._unit(variable, quantity, is_assessed) if quantity.is_known else ""
        factor = (factor_of(quantity, unit) or 1.0) if unit else 1.0
        if quantity == DIRECTION and not unit and directions.looks_like_radians(self._sample(variable)):
            factor = 180 / math.pi
            self.findings.append(directions.radians_finding(variable.label, is_converted=True))
        try:
            packing = replace(Packing.of(variable, factor), highest=quantity.highest)
        except (ValueError, ZeroDivisionError):
            raise InputError(
                f"{variable.file}: the scale_factor or add_offset of {variable.name} is unusable. Correct it."
            ) from None
        if quantity.key in PERIODS:
            is_reciprocal = is_hertz(unit) if unit else _is_frequency(variable)
            packing = replace(
                packing, lowest=quantity.lowest, keeps_high_values=True, reciprocal=is_reciprocal
            )
            if is_reciprocal:
                self.understood[quantity.key] = f"1 / {variable.label}, a frequency"
        reading = Reading(variable, quantity, packing, component)
        if self.values_of and (raw := self.values_of(variable)) is not None:
            reading = self._looked_at(reading, raw, factor, is_assessed)
        if caution := self.producer.cautions.get(variable.short_name):
            message = f"{self.producer.name}'s {variable.label!r} {caution}."
            bearing: Bearing = "return_values" if is_assessed else "other_results"
            self.findings.append(
                Finding("ambiguous_variable", "caution", message, bears_on=bearing, subject=quantity.key)
            )
        return self._turned(reading) if quantity == DIRECTION else reading

    def _way_to_units(self, variable: Variable, likely: list[str], is_assessed: bool) -> str:
        if is_assessed:
            examples = " or ".join(f"'units: {unit}'" for unit in likely)
            return f"State them with {self.keys.units_key}, as in {examples}."
        in_the_name = f"Write its unit after its name, as in '({likely[0]})'."
        return in_the_name if variable.is_column else "Correct them in the file."

    def _unit(self, variable: Variable, quantity: Quantity, is_assessed: bool) -> str:
        """Empty where none is stated, and the quantity's own may be assumed."""
        label, name = label_of(variable.short_name), variable.label
        own = [variable.description.units, *variable.encoding.get("other_units", ())]
        stated = [unit for unit in own if unit not in ("", "1", "-") or (unit and quantity.tolerance)]
        shared = global_attributes(self.variables).get("units", "").split(",") if variable.is_column else []
        stated = stated or [unit for unit in (label.unit, *shared) if unit and factor_of(quantity, unit)]
        factors = {factor_of(quantity, unit) for unit in stated} - {None}
        way_out = self._way_to_units(variable, [spoken(quantity.units)], is_assessed)
        if is_assessed and (given := self.keys.units):
            if factors - {factor_of(quantity, given)}:
                message = (
                    f"{name!r} is labelled {stated[0]}, but is read in {given}, as "
                    f"{self.keys.units_key} says."
                )
                self.findings.append(Finding("units_overridden", "note", message, subject=quantity.key))
            stated = [given]
        elif len(factors) > 1:
            raise InputError(f"{variable.file}: {name} is said to be in both {listed(stated)}. {way_out}")
        has_one_unit = quantity.units in ("s", "degree")
        if unit := next(iter(stated), "" if has_one_unit or not variable.is_column else label.odd_bracket):
            if factor_of(quantity, unit) is None:
                raise InputError(f"{variable.file}: {name} has the unknown units {unit!r}. {way_out}")
            self.understood |= {} if has_one_unit else {f"{quantity.key} units": unit}
            return unit
        if not has_one_unit:
            self._assume_units(variable, quantity, is_assessed, way_out)
        return ""

    def _assume_units(self, variable: Variable, quantity: Quantity, is_assessed: bool, way_out: str) -> None:
        name, label = variable.label, label_of(variable.short_name)
        if not (variable.is_column or variable.encoding.get("has_usual_units") or self.keys.assumes_units):
            raise InputError(f"{variable.file}: {name} has no units. {way_out}")
        for line, unit in other_units(prose_about(variable), quantity):
            doubt = f"may put {name!r} in {unit}"
            way_out = self._way_to_units(variable, [unit, spoken(quantity.units)], is_assessed)
            error = unsettled(variable.file, line, doubt, way_out)
            raise error if is_assessed else InputError(str(error))
        self.understood[f"{quantity.key} units"] = f"{spoken(quantity.units)}, assumed"
        is_conventional = quantity == HS or label.level is not None or squeezed(name) == "wspd"
        if is_assessed and not (variable.is_column and is_conventional):
            message = (
                f"{name!r} has no unit, and is taken as {spoken(quantity.units)}. If not, state it with "
                f"{self.keys.units_key}."
            )
            self.findings.append(Finding("units_assumed", "caution", message, subject=quantity.key))

    def _sample(self, variable: Variable) -> Floats:
        """Its first values, by halving the longest dimension."""
        sizes = dict(variable.sizes)
        while math.prod(sizes.values()) > _SAMPLE_VALUES:
            sizes[max(sizes, key=sizes.__getitem__)] //= 2
        values = Packing.of(variable).unpack(variable.read({d: slice(size) for d, size in sizes.items()}))
        return np.asarray(values[~np.isin(np.abs(values), UNDECLARED_FILLS)])

    def _looked_at(self, reading: Reading, raw: NDArray[Any], factor: float, is_assessed: bool) -> Reading:
        """With the marks for "missing" that its values show. Refused if the rest cannot be the quantity."""
        variable, quantity, name = reading.variable, reading.quantity, reading.variable.label
        values = Packing.of(variable).unpack(raw)
        signed = replace(quantity, lowest=-quantity.highest) if reading.component else quantity
        sure, likely = undeclared_fills(values, signed, factor)
        given = [mark for mark in self.keys.missing if quantity != DIRECTION or not 0 <= mark <= 360]
        for mark in set(likely) - set(given):
            message = (
                f"{mark:g} in {name!r} is taken as a mark for missing: it stands in "
                f"{counted(int((values == mark).sum()), 'row')}, with few values near it."
            )
            self.findings.append(Finding("fill_value_assumed", "caution", message))
        is_fill = np.isin(values.astype(np.float32), np.array(given, np.float32)) | np.isin(
            values, sure + likely
        )
        packing = replace(reading.packing, fills=(*reading.packing.fills, *np.unique(raw[is_fill]).tolist()))
        if is_assessed and is_fill.any():
            self.understood[f"{quantity.key} fill values"] = listed(
                f"{each:g}" for each in np.unique(values[is_fill])
            )
        valid = (converted := packing.convert(raw))[np.isfinite(converted)]
        if quantity == DIRECTION and factor == 1 and directions.looks_like_radians(valid):
            self.findings.append(directions.radians_finding(name, is_converted=False))
        if valid.size and quantity.is_known:
            self._check_median(reading, valid, factor, is_assessed)
        return replace(reading, packing=packing)

    def _check_median(self, reading: Reading, values: Floats, factor: float, is_assessed: bool) -> None:
        variable, quantity, median = reading.variable, reading.quantity, float(np.median(values))
        start = f"{variable.file}: {variable.label!r} has a median of"
        if median > min(2 * quantity.highest_median, quantity.highest):
            likely = {"m": "cm", "m s-1": "cm/s"}.get(quantity.units, quantity.units)
            raise InputError(
                f"{start} {median / factor:g}, too much for {quantity.label} in its units. Are they "
                "others, or is that a fill value to list under `missing`? "
                f"{self._way_to_units(variable, [likely], is_assessed)}"
            )
        if (
            quantity.key in PERIODS
            and (values > 0).any()
            and np.median(values[values > 0]) < _LOWEST_MEDIAN_PERIOD
        ):
            raise InputError(
                f"{start} {median:.2g}, too little for a period; in ERA5, tp is the rain. If it is a "
                "frequency, give it the unit Hz."
            )

    def _turned(self, reading: Reading) -> Reading:
        variable, key = reading.variable, self.keys.convention_key
        if given := self.keys.direction_convention:
            convention = Convention(given, "from the configuration")
        else:
            convention = directions.find_convention(self.variables, variable, self.producer, key)
        declination = self.keys.magnetic_declination
        if declination is None:
            declination = directions.declination_of(self.variables, variable, has_key=bool(self.values_of))
        convention = replace(convention, declination=declination)
        self.findings += convention.findings(variable.label, key)
        is_on_grid = directions.is_from_grid_north(variable)
        self.understood[DIRECTION.key] = str(convention) + ", from the grid's north" * is_on_grid
        packing = replace(reading.packing, lowest=DIRECTION.lowest, turn=replace(convention, source=""))
        return replace(reading, packing=packing, convention=convention, is_from_grid_north=is_on_grid)


def _is_frequency(variable: Variable) -> bool:
    by_name = label_of(variable.short_name).ideas & {"fp", "frequency"}
    return bool(by_name) or any(
        f"{word}_frequency" in variable.text("standard_name") for word in ("wave", "peak")
    )
