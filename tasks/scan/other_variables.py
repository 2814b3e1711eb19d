"""Which other variables a run reads beside the assessed one, and what its digests keep of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, WIND_SPEED
from evcore.joint.grid import ON_GRIDS, grid_models
from evcore.joint.models import HEADLINE
from evcore.waves.seas import PeriodKind, convert_period
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import Config
from tasks.formats.vocabulary.angles import refuse_angle
from tasks.formats.vocabulary.measures import PERIOD
from tasks.handover.digest_parts import Power, Requested
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.covariates import (
    COVARIATES,
    DEPTH,
    ENERGY_PERIOD,
    scan_covariates,
    scan_depth,
    scan_energy_period,
)
from tasks.hindcast.detection import Request
from tasks.runs.caveats import converted_period


@dataclass(frozen=True, eq=False)
class OtherVariables:
    covariates: dict[str, Hindcast]
    findings: list[Finding]
    on_grid: dict[str, Hindcast]
    requested: Requested


def scan_others(
    hindcast: Hindcast, scan: Callable[[Request], Hindcast], request: Request, config: Config
) -> OtherVariables:
    associated, climate, is_hs = config.associated, config.climate, hindcast.quantity == HS
    _check_keys(hindcast, config)
    in_pass = [PERIOD] * config.contours.grid + list(associated.on_grid)
    of_sites = (*COVARIATES, *associated.variables) if config.sites else ()
    energy = scan_energy_period(scan, request) if is_hs and (climate.power or config.sites) else None
    converts = climate.power and energy is None
    needed = [PERIOD] * bool(config.contours.grid or config.contours.period or converts)
    needed += [*associated.named_on_grid, *associated.variables]
    roles = dict.fromkeys([*of_sites, *in_pass, *[PERIOD] * converts])
    covariates, findings = scan_covariates(hindcast, scan, request, roles, needed)
    for name in associated.variables:
        refuse_angle(covariates[name].quantity)
    if associated.grid and not covariates:
        raise InputError(
            f"{hindcast.files[0]} has no direction, period or wind for associated.grid. Name them under "
            "hindcast.variables, or remove that key."
        )
    if energy and (PERIOD not in covariates or covariates[PERIOD].quantity.key != "te"):
        covariates[ENERGY_PERIOD] = energy
    if climate.depth_variable and is_hs:
        covariates[DEPTH] = scan_depth(scan, request, climate.depth_variable)

    power = Power() if climate.power else None
    if climate.power and is_hs:
        role = ENERGY_PERIOD if ENERGY_PERIOD in covariates else PERIOD
        kind = cast(PeriodKind, covariates[role].quantity.key)
        ratio = float(convert_period(1.0, kind, "te", config.study.gamma))
        power = Power(role, ratio, climate.depth_m, DEPTH in covariates)
        findings += converted_period(kind, config.study.gamma)
        in_pass += [role, DEPTH]
    on_grid = {role: _aligned(hindcast, role, covariates[role]) for role in in_pass if role in covariates}
    at_peaks = tuple(role for role in associated.on_grid if role in covariates)
    n_sectors = config.study.sectors * (DIRECTION.key in at_peaks)
    models = set(grid_models(config.contours.models) if config.contours.grid else ())
    requested = Requested(HEADLINE in models, bool(models - {HEADLINE}), at_peaks, n_sectors, power)
    return OtherVariables(covariates, findings, on_grid, requested)


def _check_keys(hindcast: Hindcast, config: Config) -> None:
    variable = hindcast.quantity
    for key, is_set in [
        ("contours.grid", config.contours.grid),
        ("associated", config.associated.grid or config.associated.variables),
    ]:
        if is_set and variable != HS:
            raise InputError(f"{key} needs the variable hs, not {variable.key}. Remove it.")
    if config.climate.power and variable not in (HS, WIND_SPEED):
        raise InputError(f"climate.power needs the variable hs or wind_speed, not {variable.key}. Remove it.")
    if config.contours.grid and not grid_models(config.contours.models):
        raise InputError(f"contours.grid needs one of {listed(ON_GRIDS)} among contours.models. Add one.")


def _aligned(hindcast: Hindcast, role: str, covariate: Hindcast) -> Hindcast:
    if (aligned := covariate.on_cells_of(hindcast)) is None:
        raise InputError(
            f"The {role.replace('_', ' ')} must lie on the cells of Hs, but {covariate.files[0]} has "
            f"{covariate.grid}, and {hindcast.files[0]} has {hindcast.grid}. Regrid one, or remove "
            "contours.grid, associated.grid or climate.power."
        )
    return aligned
