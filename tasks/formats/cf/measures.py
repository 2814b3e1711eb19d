"""The variables of a file that hold each measure, and what their numbers mean."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import NDArray

from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, PERIODS, QUANTITIES
from tasks.common.errors import InputError
from tasks.formats.cf.packing import Packing
from tasks.formats.variables import Store, Variable, global_attributes
from tasks.formats.vocabulary.directions import (
    Convention,
    find_convention,
    is_from_grid_north,
    looks_like_radians,
    notes_on,
    radians_finding,
)
from tasks.formats.vocabulary.measures import (
    BY_STANDARD_NAME,
    Measure,
    is_frequency,
    measure_of,
    of_other_sensors,
)
from tasks.formats.vocabulary.producers import producer_of
from tasks.formats.vocabulary.units import factor_of
from tasks.formats.vocabulary.words import PLAIN_HS_RANK

_SPECTRAL = re.compile(".*freq.*|dir(ection)?s?|partitions?", re.IGNORECASE)
_COMPONENTS = re.compile(r"two|n?_?(comp|components?|vec|vector|uv|xy|2d?)", re.IGNORECASE)
_FILE_CONVENTIONS = ("directional_convention", "wave_direction_convention", "direction_convention")
_OWN_CONVENTIONS = ("direction_convention", "convention", "standard_name", "long_name", "units", "comment")
_SAMPLE_VALUES = 1_000_000


class UnitsError(InputError):
    """Its way out is only for the assessed variable."""

    fault = ""  # the message without that


def numeric_variables(store: Store) -> list[Variable]:
    """But for scalars and the dimensions' own coordinates."""
    return [v for v in store.values() if v.dtype.kind in "fiu" and v.dimensions not in ((), (v.name,))]


def measured_variables(store: Store) -> list[Variable]:
    return [variable for variable in numeric_variables(store) if not variable.text("flag_meanings")]


def candidates_by_role(variables: Iterable[Variable]) -> dict[str, list[Variable]]:
    """The variables that hold each measure, the preferred first."""
    found: dict[str, list[Variable]] = {}
    variables = list(variables)
    of_others = of_other_sensors(variable.name for variable in variables)
    for variable in (variable for variable in variables if variable.name not in of_others):
        if (measure := measure_of(variable.description)) and not any(
            map(_SPECTRAL.fullmatch, variable.dimensions)
        ):
            found.setdefault(measure.role, []).append(variable)
    for role, own in found.items():
        own = [variable for variable in own if not variable.path] or own
        if role in QUANTITIES and any(_measure(variable).rank == BY_STANDARD_NAME for variable in own):
            own = [v for v in own if _measure(v).is_standard or _measure(v).rank <= PLAIN_HS_RANK]
        found[role] = sorted(own, key=_place)
    return found


def rivals(candidates: list[Variable]) -> list[Variable]:
    """The first candidate, and those over which no known preference puts it."""
    first, *others = candidates
    if not others:
        return candidates
    is_strict = _measure(first).role in QUANTITIES
    return [
        variable
        for variable in candidates
        if _place(variable) == _place(first) or (is_strict and _measure(variable).rank == BY_STANDARD_NAME)
    ]


def _measure(variable: Variable) -> Measure:
    measure = measure_of(variable.description)
    assert measure is not None
    return measure


def _place(variable: Variable) -> tuple[bool, int, bool]:
    is_of_maxima = bool(re.search(r"time: *max", variable.text("cell_methods")))
    return is_of_maxima, _measure(variable).rank, not _measure(variable).is_standard


def component_dimension(variable: Variable) -> str | None:
    """Along which a wind holds u and v, as SCHISM's does."""
    return next((d for d, size in variable.sizes.items() if size == 2 and _COMPONENTS.fullmatch(d)), None)


def assessed_factor(
    variable: Variable, role: str, given: str | None, key: str, findings: list[Finding]
) -> float:
    """What turns an Hs or a wind into m or m/s. `given` are the units of the configuration's `key`."""
    stated, usual = variable.description.units, QUANTITIES[role].units
    if not (given or stated) and variable.text("usual_units"):
        message = f"{variable.name} has no unit, and is taken as {usual}. If not, state it with {key}."
        findings.append(Finding("units_assumed", "caution", message, subject=role))
        return 1.0
    units = given or stated
    factor = factor_of(role, units)
    if factor is None:
        cause = f"the unknown units {units!r}" if units else "no units"
        fault = f"{variable.file}: {variable.name} has {cause}."
        error = UnitsError(f"{fault} State them with {key}, as in 'units: {usual}'.")
        error.fault = fault
        raise error
    if factor_of(role, stated) not in (None, factor):
        message = f"Files state {stated}, but are read in {units}, as {key} says."
        findings.append(Finding("units_overridden", "note", message, subject=role))
    return factor


def period_packing(variable: Variable, kind: str) -> Packing:
    """Frequencies become periods."""
    packing = Packing.of(variable, _stated_factor(variable, kind) or 1.0)
    is_reciprocal = is_frequency(
        variable.short_name, variable.description.units, variable.text("standard_name")
    )
    return replace(
        packing,
        keeps_high_values=True,
        lowest=PERIODS[kind].lowest,
        highest=PERIODS[kind].highest,
        reciprocal=is_reciprocal,
    )


@dataclass(frozen=True)
class Directions:
    packing: Packing  # which gives degrees that waves come from
    convention: Convention
    is_from_grid_north: bool
    findings: tuple[Finding, ...]


def read_directions(store: Store, variable: Variable, given: str | None, key: str) -> Directions:
    """`given` is the convention of the configuration's `key`."""
    attributes = global_attributes(store)
    of_the_file = [attributes.get(name, "") for name in _FILE_CONVENTIONS]
    statements = [
        *(text for text in of_the_file if text.lower() == "cartesian"),  # SWAN labels those as going to
        *map(variable.text, _OWN_CONVENTIONS),
        *of_the_file,
        *notes_on(variable.short_name, store, [attributes.get("comment", "")]),
    ]
    producer = producer_of([each.short_name for each in store.values()], [*attributes, *attributes.values()])
    try:
        convention = find_convention(variable.short_name, statements, producer, given, key)
    except InputError as error:
        raise InputError(f"{variable.file}: {error}") from None
    findings, factor = list(convention.findings(variable.name, key)), _stated_factor(variable, DIRECTION.key)
    if factor is None and looks_like_radians(Packing.of(variable).unpack(_sample(variable))):
        factor = factor_of(DIRECTION.key, "rad")
        findings.append(radians_finding(variable.name, is_converted=True))
    packing = replace(
        Packing.of(variable, factor or 1.0),
        lowest=DIRECTION.lowest,
        highest=DIRECTION.highest,
        turn=Convention(convention.kind),
    )
    north = map(variable.text, ("direction_reference", "long_name", "comment"))
    return Directions(packing, convention, is_from_grid_north(north), tuple(findings))


def _stated_factor(variable: Variable, role: str) -> float | None:
    """None where it states no units."""
    if (units := variable.description.units) in ("", "1", "-"):
        return None
    if (factor := factor_of(role, units)) is None:
        raise InputError(f"{variable.file}: {variable.name} has the unknown units {units!r}. Correct them.")
    return factor


def _sample(variable: Variable) -> NDArray[Any]:
    """Its first values, by halving the longest dimension."""
    sizes = variable.sizes
    while math.prod(sizes.values()) > _SAMPLE_VALUES:
        sizes[max(sizes, key=sizes.__getitem__)] //= 2
    return variable.read({dimension: slice(size) for dimension, size in sizes.items()})
