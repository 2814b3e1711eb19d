"""Choose the variables of a file that hold what is assessed."""

from dataclasses import dataclass

from evcore.core.findings import Finding
from evcore.core.quantities import PERIODS, QUANTITIES, WIND_SPEED, Quantity
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import HindcastSettings
from tasks.formats.cf.coordinates import LATITUDE, LONGITUDE
from tasks.formats.cf.measures import candidates_by_role, component_dimension, numeric_variables, rivals
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.measures import PERIOD, measure_of, standard_role

COMPONENTS = ("u", "v")


@dataclass(frozen=True)
class Request:
    """The settings that decide what a header means."""

    variable: str
    names: tuple[tuple[str, tuple[str, ...]], ...] = ()
    units: str | None = None
    select: tuple[tuple[str, str], ...] = ()
    zero_is_missing: bool | None = None
    years: tuple[int, int] | None = None
    covariate: bool = False  # the variable is the period or the direction
    period_kind: str | None = None
    direction_convention: str | None = None

    @classmethod
    def of(cls, variable: str, settings: HindcastSettings) -> "Request":
        select = tuple(settings.select.items())
        names = tuple(settings.variables)
        return cls(
            variable,
            names,
            settings.units,
            select,
            settings.zero_is_missing,
            settings.years,
            direction_convention=settings.direction_convention,
        )

    def names_of(self, role: str) -> tuple[str, ...]:
        return dict(self.names).get(role, ())

    @property
    def roles(self) -> tuple[str, ...]:
        """What to look for: the quantity itself, or a wind's components."""
        if self.variable != WIND_SPEED.key or self.names_of(WIND_SPEED.key):
            return (self.variable,)
        return COMPONENTS if any(map(self.names_of, COMPONENTS)) else (WIND_SPEED.key, *COMPONENTS)


def data_variables(store: Store) -> list[Variable]:
    numeric = numeric_variables(store)
    positions = {v.name for signs in (LATITUDE, LONGITUDE) for v in signs.candidates(numeric)}
    return [variable for variable in numeric if variable.name not in positions]


def choose_variables(store: Store, request: Request, findings: list[Finding]) -> dict[str, Variable]:
    """The variable for each role that this file fills."""
    variables = data_variables(store)
    if request.covariate:
        return _choose_covariate(variables, request)
    chosen, known = {}, candidates_by_role(variables)
    for role in request.roles:
        names = request.names_of(role) if role in (*QUANTITIES, *COMPONENTS) else (role,)
        found = _named(variables, names) if names else known.get(role, [])
        if not found:
            continue
        if len(equals := found if names else rivals(found)) > 1:
            raise InputError(
                f"{found[0].file} has {len(equals)} candidates for {role}: {listed(v.name for v in equals)}. "
                f"Choose one with hindcast.variables, as in {{{role}: {found[0].name}}}."
            )
        if found[1:]:
            message = (
                f"{found[0].name} is read for {role}, and not {listed(v.name for v in found[1:])}. "
                f"hindcast.variables.{role} chooses another."
            )
            findings.append(Finding("variable_preferred", "note", message))
        if role == WIND_SPEED.key and component_dimension(found[0]):
            return dict.fromkeys(COMPONENTS, found[0])
        chosen[role] = found[0]
        if role not in COMPONENTS:
            break
    return chosen


def _named(variables: list[Variable], names: tuple[str, ...]) -> list[Variable]:
    return [
        variable for variable in variables if variable.name in names or variable.path.lstrip("/") in names
    ]


def _choose_covariate(variables: list[Variable], request: Request) -> dict[str, Variable]:
    """The direction, or one period under its kind: the kind asked for, or else the first of PERIODS."""
    wanted, kind = request.variable, request.period_kind
    if names := request.names_of(wanted):
        variables = _named(variables, names)
    found = candidates_by_role(variables)
    roles = [wanted] if wanted != PERIOD else [kind] if kind else list(PERIODS)
    for role in roles:
        if role in found:
            if len(equals := rivals(found[role])) > 1:
                raise InputError(
                    f"{equals[0].file} has several candidates for the {wanted}: "
                    f"{listed(v.name for v in equals)}. Choose one with hindcast.variables.{wanted}."
                )
            return {role: equals[0]}
    if not (names and variables):
        return {}
    if len(roles) > 1:
        raise InputError(
            f"{variables[0].file}: which kind of period {variables[0].name} is cannot be told. "
            f"Set contours.period to {listed(PERIODS)}."
        )
    return {roles[0]: variables[0]}


def quantity_of(variable: Variable, request: Request) -> Quantity:
    """A variable that is asked for by its own name keeps its units, unless it is a known quantity."""
    if request.variable in QUANTITIES:
        return QUANTITIES[request.variable]
    measure = measure_of(variable.description)
    if (role := measure.role if measure else standard_role(variable.text("standard_name"))) in QUANTITIES:
        return QUANTITIES[role]
    units = request.units or variable.text("units")
    return Quantity(variable.name, variable.name, variable.text("long_name") or variable.name, units)
