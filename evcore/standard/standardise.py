"""The one function that says what a Dataset's numbers mean, for grids, series, buoys and `analyse`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.errors import InputError, UnsettledError
from evcore.core.findings import Finding
from evcore.core.quantities import (
    COMPONENTS,
    DIRECTION,
    HS,
    PERIOD,
    PERIODS,
    QUANTITIES,
    UNDECLARED_FILLS,
    WIND_SPEED,
    Quantity,
)
from evcore.core.wording import listed
from evcore.standard.choice import (
    BY_STANDARD_NAME,
    Candidate,
    Measure,
    candidates_by_role,
    component_dimension,
    is_not_the_total,
    measure_of,
    rivals,
    standard_role,
)
from evcore.standard.labels import label_of
from evcore.standard.packing import Packing
from evcore.standard.readings import Interpreter, Keys, Reading, Values
from evcore.standard.spelling import BRACKETS
from evcore.standard.units import factor_of
from evcore.standard.variables import (
    Variable,
    measured_variables,
    named,
    variables_of,
)

_ONLY_WIND = 2  # the rank of a speed that is called no more than that


@dataclass(eq=False)
class Standard(Interpreter):
    """A Dataset as it is understood. The digest decodes stored chunks by its `readings`."""

    readings: dict[str, tuple[Reading, ...]] = field(default_factory=dict)  # by what was asked for
    doubts: dict[str, InputError] = field(default_factory=dict)  # that left something out

    @cached_property
    def measured(self) -> list[Variable]:
        return measured_variables(self.variables)

    @cached_property
    def dataset(self) -> xr.Dataset:
        """Each quantity under the name that was asked for, in its own units, and as lazy as it came."""
        found = {}
        for name, readings in self.readings.items():
            first, *others = (reading.converted() for reading in readings)
            values = (first**2 + others[0] ** 2) ** 0.5 if others else first.copy(deep=False)
            values.attrs = {"units": readings[0].quantity.units}
            found[name] = values
        return xr.Dataset(found)

    @cached_property
    def _by_role(self) -> dict[str, list[Candidate]]:
        given = {each for _, names in self.keys.names for each in named(self.measured, names)[:1]}
        found = candidates_by_role(self.measured, self.producer)
        return {role: [each for each in own if each.variable not in given] for role, own in found.items()}

    def holders(self, name: str) -> list[Variable]:
        """The variables that may give it, the preferred first."""
        if (quantity := self._quantity(name)) is None:
            return named(self.measured, [name])
        roles = (quantity.key, *(f"{quantity.key} {axis}" for axis in COMPONENTS))
        return [each.variable for role in roles for each in self._candidates(role)]

    def read(self, name: str) -> tuple[Reading, ...]:
        """Of a quantity by its key, of any period, or of an assessed variable by its own name."""
        if name == PERIOD:
            return self._any_period()
        if (quantity := self._quantity(name)) is None:
            return self.by_own_name(name, is_recognised=True)
        found = self._chosen(quantity.key)
        if quantity.components and (pair := self._components(quantity, found)):
            return pair
        if not found:
            return ()
        if quantity == DIRECTION:
            self._refuse_other_direction(found[0].variable)
        reading = replace(
            self.reading(found[0].variable, quantity),
            others=tuple(each.variable for each in found[1:]),
            is_second_best=bool(quantity.components) and self._is_second_best(found[0]),
        )
        if quantity.components and (along := component_dimension(reading.variable)):
            return tuple(replace(reading, component=axis, at={along: i}) for i, axis in enumerate(COMPONENTS))
        return (reading,)

    def by_own_name(self, name: str, *, is_recognised: bool) -> tuple[Reading, ...]:
        """It keeps its units, unless it `is_recognised` as Hs or a wind speed."""
        if not (found := named(self.measured, [name])):
            return ()
        if found[1:]:
            raise self._several(found, name, f"Name one, as {found[0].name!r}.")
        variable, described = found[0], found[0].description
        measure = measure_of(described)
        role = measure.role if measure else standard_role(described.standard_name)
        if is_recognised and role in (HS.key, WIND_SPEED.key):
            return (self.reading(variable, QUANTITIES[role], is_assessed=name == self.assessed),)
        in_name = BRACKETS.search(described.name)
        units = (
            (name == self.assessed and self.keys.units) or described.units or (in_name[1] if in_name else "")
        )
        return (self.reading(variable, Quantity(name, name, described.long_name or name, units)),)

    def _quantity(self, name: str) -> Quantity | None:
        """None where the name is a variable's own, as ERA5's tp is."""
        quantity = QUANTITIES.get(name)
        if quantity and (own := self._namesake(name)):
            measure, units = measure_of(own.description), self.keys.units or own.description.units
            is_it = measure and measure.role == name and (own.is_column or factor_of(quantity, units))
            return quantity if is_it else None
        return quantity

    def _namesake(self, key: str) -> Variable | None:
        """Hs and the wind are found by their kind, whatever else has their name."""
        is_open = key == self.assessed and key not in (HS.key, WIND_SPEED.key) and not self.keys.names_of(key)
        return next((each for each in self.measured if each.name == key), None) if is_open else None

    def _candidates(self, role: str) -> list[Candidate]:
        key, _, axis = role.partition(" ")
        vector = (
            self.assessed
            if (own := QUANTITIES.get(self.assessed or "")) and own.components
            else WIND_SPEED.key
        )
        of_components = key == vector and any(map(self.keys.names_of, COMPONENTS))
        if names := self.keys.names_of(axis or key) if not axis or key == vector else ():
            found = named(self.measured, names)
            found = [each for each in found if not label_of(each.description.group).is_partition] or found
            return [Candidate(each, Measure(role, 0, False)) for each in found]
        if self.keys.names_of(key) if axis else of_components:
            return []
        if namesake := self._namesake(role):
            return [Candidate(namesake, Measure(role, 0, False))]
        return self._by_role.get(role, [])

    def _chosen(self, role: str) -> list[Candidate]:
        return self._ranked(self._candidates(role), role.split()[-1])

    def _ranked(self, found: list[Candidate], key: str) -> list[Candidate]:
        """Those that hold any values. Raises where none of them is preferred."""
        if self.values_of:
            found = [each for each in found if self._stored(each.variable) is not None]
            found = [each for each in found if found[1:] and self.count(each.variable)] or found[:1]
        if found[1:]:
            first, *equals = rivals(found)
            if equals := [each for each in equals if not self._are_copies(first, each)]:
                way_out = f"Choose one with {self.keys.names_key.format(key=key, name=first.name)}."
                raise self._several([first, *equals], key, way_out)
            others = listed(each.variable.label for each in found[1:])
            self.understood[f"choice of {key}"] = f"{first.label}, preferred over {others}"
        return found

    def _stored(self, variable: Variable) -> NDArray[Any] | None:
        try:
            return self.values_of(variable) if self.values_of else None
        except InputError:  # which reading it will tell
            return np.ones((1, 1))

    def count(self, variable: Variable) -> int:
        """Of a series' times at which it has a value."""
        if (raw := self._stored(variable)) is None:
            return 0
        values = Packing.of(variable).unpack(raw)
        return int((np.isfinite(values) & ~np.isin(np.abs(values), UNDECLARED_FILLS)).any(axis=1).sum())

    def _are_copies(self, one: Variable, other: Variable) -> bool:
        is_alike = (
            self.values_of is not None and one.is_column and one.description.units == other.description.units
        )
        return is_alike and np.array_equal(one.whole, other.whole, equal_nan=True)

    def _several(self, equals: Sequence[Variable], key: str, way_out: str) -> InputError:
        names = (each.name if each.name == each.label else f"{each.label} ({each.name})" for each in equals)
        return InputError(
            f"{equals[0].file} has {len(equals)} candidates for {key}: {listed(names)}. {way_out}"
        )

    def _is_second_best(self, speed: Candidate) -> bool:
        """ERA5's `wind` is its wave model's, and its u10 and v10 the real ones."""
        lacks_units = not (speed.variable.description.units or speed.variable.is_column or self.keys.units)
        return speed.measure.rank >= _ONLY_WIND or (lacks_units and speed.measure.rank > 0)

    def _components(self, quantity: Quantity, speeds: list[Candidate]) -> tuple[Reading, ...]:
        """Those that the file holds, unless its speed is better."""
        roles = [f"{quantity.key} {axis}" for axis in COMPONENTS]
        best = [own[0].measure.rank for role in roles if (own := self._candidates(role))]
        is_usual_pair = len(best) == 2 and all(rank in (0, BY_STANDARD_NAME) for rank in best)
        if speeds and not (is_usual_pair and self._is_second_best(speeds[0])):
            return ()
        found = {
            axis: own[0].variable
            for axis, role in zip(COMPONENTS, roles, strict=True)
            if (own := self._chosen(role))
        }
        readings = tuple(self.reading(variable, quantity, component=axis) for axis, variable in found.items())
        if self.values_of is None or len(found) == 2:  # a grid may have the other in another file
            return readings
        lone = found.get("u")
        if (
            lone
            and lone.is_column
            and label_of(lone.short_name).ideas == {"u", "aloft"}
            and not (lone.whole < 0).any()
        ):
            message = f"{lone.label!r} is taken as the wind's speed, since no v stands beside it."
            self.findings.append(Finding("ambiguous_variable", "caution", message, subject=quantity.key))
            return (replace(readings[0], component=""),)
        return ()

    def _any_period(self) -> tuple[Reading, ...]:
        """Of the kind that is asked for, or else the first of PERIODS."""
        given = self.keys.names_of(PERIOD)
        variables = (
            [each for name in given for each in named(self.measured, [name])] if given else self.measured
        )
        by_kind = candidates_by_role(variables, self.producer)
        kinds = [self.keys.period_kind] if self.keys.period_kind else list(PERIODS)
        for kind in kinds:
            if kind in by_kind:
                return (self.reading(self._ranked(by_kind[kind], PERIOD)[0].variable, PERIODS[kind]),)
        if given and variables and kinds[1:]:
            raise InputError(
                f"{variables[0].file}: which kind of period {variables[0].name} is cannot be told. "
                f"Set contours.period to {listed(PERIODS)}."
            )
        return (self.reading(variables[0], PERIODS[kinds[0]]),) if given and variables else ()

    def _refuse_other_direction(self, direction: Variable) -> None:
        """A column that is called no more than Dir, next to a speed or in a table without waves."""
        is_bare = label_of(direction.short_name).ideas <= {"direction", "convention"}
        is_told = self.keys.names_of(DIRECTION.key) or "wave" in label_of(direction.description.group).ideas
        if not (direction.is_column and is_bare) or is_told:
            return
        before = self.measured[max(self.measured.index(direction) - 1, 0)]
        is_speed = label_of(before.short_name).ideas & {"speed", "wspd"}
        if (
            is_speed
            or factor_of(WIND_SPEED, before.description.units)
            or (self.holders(WIND_SPEED.key) and not self.holders(HS.key))
        ):
            raise InputError(
                f"{direction.file}: {direction.label!r} may be the wind's or the current's direction. If it "
                "is the waves', name it with columns.direction."
            )

    def refuse_resembling(self, key: str) -> None:
        """Where nothing holds a series' quantity for sure, since its file would be passed over."""
        alike = [each for each in self.measured if label_of(each.short_name).resembles(key)]
        alike = [each for each in alike if not is_not_the_total(key, each.description)]
        if alike and not self.keys.names_of(key):
            raise InputError(
                f"{alike[0].file}: {listed(repr(each.label) for each in alike)} may hold {key}, but "
                f"the name is not understood in full. If so, set columns.{key}: {alike[0].label!r}."
            )


def standardise(
    dataset: xr.Dataset,
    assessed: str | None,
    keys: Keys,
    beside: Sequence[str] = (),
    values_of: Values | None = None,
) -> Standard:
    """Find the `assessed` variable and the quantities `beside` it, with their units and conventions.

    A doubt about the assessed one raises InputError. A doubt about another leaves that out, unless a note
    raises it about what goes with Hs.
    """
    standard = Standard(variables_of(dataset), keys, assessed, values_of)
    for name in dict.fromkeys([*filter(None, [assessed]), *beside]):
        n_findings = len(standard.findings)
        try:
            if readings := standard.read(name):
                standard.readings[name] = readings
        except InputError as error:
            if name == assessed or (isinstance(error, UnsettledError) and HS.key in standard.readings):
                raise
            standard.doubts[name] = error
            del standard.findings[n_findings:]
    return standard
