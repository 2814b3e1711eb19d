"""The periods, directions and winds that go with a hindcast's Hs."""

from collections.abc import Callable, Collection
from dataclasses import replace

from evcore.core.errors import InputError, UnsettledError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIOD, WIND_SPEED
from evcore.standard.choice import look_alike_finding
from evcore.standard.units import factor_of
from tasks.hindcast.catalogue import Hindcast, NoSuchVariableError
from tasks.hindcast.headers import Request

COVARIATES = (PERIOD, DIRECTION.key, WIND_SPEED.key)
ENERGY_PERIOD, DEPTH = "energy period", "water depth"  # roles that no user's name for a variable is


def scan_covariates(
    hindcast: Hindcast,
    scan: Callable[[Request], Hindcast],
    request: Request,
    roles: Collection[str] = COVARIATES,
    needed: Collection[str] = (),
) -> tuple[dict[str, Hindcast], list[Finding]]:
    """A doubt leaves one out, with a finding, unless it is `needed` or the user has named it."""
    covariates, findings = {}, []
    for role in roles if hindcast.quantity == HS else ():
        try:
            covariates[role] = scan(
                replace(
                    request,
                    variable=role,
                    units=None,
                    zero_is_missing=None,
                    covariate=role in (PERIOD, DIRECTION.key),
                )
            )
            # The rest repeat what is found of Hs.
            findings += [finding for finding in covariates[role].findings if finding.subject == role]
        except InputError as error:
            if role not in COVARIATES and isinstance(error, NoSuchVariableError):
                raise InputError(
                    f"{error.fault} {error.guess}Set associated.variables to one of those."
                ) from None
            if role in needed or request.names_of(role) or isinstance(error, UnsettledError):
                raise
            if not isinstance(error, NoSuchVariableError):
                message = f"The {role.replace('_', ' ')} is left out. {error}"
                findings.append(
                    Finding("variable_left_out", "caution", message, bears_on="other_results", subject=role)
                )
            elif error.look_alikes:
                findings.append(look_alike_finding(role, error.look_alikes, f"hindcast.variables.{role}"))
    return covariates, findings


def scan_energy_period(scan: Callable[[Request], Hindcast], request: Request) -> Hindcast | None:
    """By its own name, whichever period the user has named for the contours."""
    try:
        return scan(
            replace(
                request,
                variable=PERIOD,
                period_kind="te",
                names=(),
                units=None,
                zero_is_missing=None,
                covariate=True,
            )
        )
    except InputError:
        return None


def scan_depth(scan: Callable[[Request], Hindcast], request: Request, name: str) -> Hindcast:
    try:
        depth = scan(replace(request, variable=name, units=None, zero_is_missing=None))
    except InputError as error:
        cause = f"{error.fault} {error.guess}".strip() if isinstance(error, NoSuchVariableError) else error
        raise InputError(f"climate.depth_variable must be given at the times of Hs. {cause}") from None
    if factor_of(HS, depth.quantity.units) != 1:
        raise InputError(
            f"climate.depth_variable: {name} is in {depth.quantity.units or 'no unit'}, not in m."
        )
    return depth
