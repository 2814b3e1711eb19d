"""The periods and directions that go with a hindcast's Hs."""

import math
import re
from dataclasses import replace

from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.formats.netcdf.measures import candidates_by_role, points_towards, rivals
from tasks.formats.netcdf.packing import Packing
from tasks.formats.netcdf.stores import Variable
from tasks.formats.quantities import DIRECTION, PERIODS, Quantity

PERIOD = "period"
COMPANIONS: dict[str, Quantity] = {**PERIODS, DIRECTION.key: DIRECTION}

_HERTZ = re.compile(r"hz|hertz|1/s|s\W*-1", re.IGNORECASE)


def choose_covariate(
    variables: list[Variable], wanted: str, names: tuple[str, ...], kind: str | None
) -> dict[str, Variable]:
    """The direction, or one period under its kind: the kind asked for, or else the first of PERIODS."""
    variables = [variable for variable in variables if variable.name in names or not names]
    found = candidates_by_role(variables)
    found["tp"] = found.get("tp") or found.get("fp", [])
    roles = [wanted] if wanted != PERIOD else [kind] if kind else list(PERIODS)
    for role in roles:
        if found.get(role):
            first, *others = rivals(role, found[role])
            if others:
                among = listed(v.name for v in (first, *others))
                raise InputError(
                    f"{first.file} has several candidates for the {wanted}: {among}. "
                    f"Choose one with hindcast.variables.{wanted}."
                )
            return {role: first}
    if not (names and variables):
        return {}
    if len(roles) > 1:
        raise InputError(
            f"{variables[0].file}: which kind of period {variables[0].name} is cannot be told. "
            f"Set contours.period to {listed(PERIODS)}."
        )
    return {roles[0]: variables[0]}


def covariate_packing(variable: Variable, quantity: Quantity) -> Packing:
    """Frequencies become periods, and directions become those that waves come from."""
    units = variable.text("units") or variable.text("unit")
    is_frequency = quantity is not DIRECTION and bool(_HERTZ.fullmatch(units))
    factor = 1.0 if is_frequency else quantity.factor(units)
    if factor is None:
        raise InputError(f"{variable.file}: {variable.name} has the unknown units {units!r}. Correct them.")
    packing = replace(Packing.of(variable, factor), lowest=quantity.lowest, highest=quantity.highest)
    if quantity is not DIRECTION:
        return replace(packing, reciprocal=is_frequency, resolution=math.inf)
    return replace(packing, turn=180.0 if points_towards(variable) else 0.0, resolution=math.inf)
