"""Choose the variables of a file that hold what is assessed."""

from dataclasses import dataclass

from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import HindcastSettings
from tasks.formats.netcdf.names import LATITUDE, LONGITUDE, ROLES
from tasks.formats.netcdf.stores import Store, Variable
from tasks.formats.quantities import QUANTITIES, WIND_SPEED, Quantity
from tasks.hindcast.covariates import choose_covariate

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

    @classmethod
    def of(cls, variable: str, settings: HindcastSettings) -> "Request":
        select = tuple(settings.select.items())
        names = tuple(settings.variables)
        return cls(variable, names, settings.units, select, settings.zero_is_missing, settings.years)

    def names_of(self, role: str) -> tuple[str, ...]:
        return dict(self.names).get(role, ())

    @property
    def roles(self) -> tuple[str, ...]:
        """What to look for: the quantity itself, or a wind's components."""
        if self.variable != WIND_SPEED.key or self.names_of(WIND_SPEED.key):
            return (self.variable,)
        return COMPONENTS if any(map(self.names_of, COMPONENTS)) else (WIND_SPEED.key, *COMPONENTS)


def data_variables(store: Store) -> list[Variable]:
    numeric = [v for v in store.values() if v.dtype.kind in "fiu" and v.dimensions not in ((), (v.name,))]
    positions = {v.name for signs in (LATITUDE, LONGITUDE) for v in signs.candidates(numeric)}
    return [variable for variable in numeric if variable.name not in positions]


def choose_variables(store: Store, request: Request) -> dict[str, Variable]:
    """The variable for each role that this file fills."""
    variables = data_variables(store)
    if request.covariate:
        return choose_covariate(
            variables, request.variable, request.names_of(request.variable), request.period_kind
        )
    chosen = {}
    for role in request.roles:
        names = request.names_of(role) if role in ROLES else (role,)
        found = [v for v in variables if v.name in names] if names else ROLES[role].candidates(variables)
        if len(found) > 1:
            raise InputError(
                f"{found[0].file} has {len(found)} candidates for {role}: {listed(v.name for v in found)}. "
                f"Choose one with hindcast.variables, as in {{{role}: {found[0].name}}}."
            )
        if found:
            chosen[role] = found[0]
            if role not in COMPONENTS:
                break
    return chosen


def quantity_of(variable: Variable, request: Request) -> Quantity:
    """A variable that is asked for by its own name keeps its units, unless it is a known quantity."""
    if request.variable in QUANTITIES:
        return QUANTITIES[request.variable]
    for key, quantity in QUANTITIES.items():
        if ROLES[key].candidates([variable]):
            return quantity
    units = request.units or variable.text("units")
    return Quantity(variable.name, variable.name, variable.text("long_name") or variable.name, units)
