"""Scan a run's inputs, with every check that needs no heavy work."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from evcore.core.findings import Finding
from evcore.joint.grid import GRID_MODELS
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import Buoy, Config
from tasks.formats.files import find_paths, fingerprint
from tasks.formats.quantities import DIRECTION, HS, WIND_SPEED
from tasks.handover.cell_series import Picker
from tasks.handover.inputs import Inputs, SiteCell
from tasks.hindcast.catalogue import Hindcast, NoSuchVariableError, scan_paths
from tasks.hindcast.covariates import PERIOD
from tasks.hindcast.detection import Request
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.observations.sources import find_sources
from tasks.runs.identity import run_key
from tasks.runs.output import Output
from tasks.scan.record_length import too_short
from tasks.scan.site_cells import place_sites


def scan_inputs(config: Config) -> Inputs:
    output = Output(config.output)
    paths = find_paths(config.hindcast.files, exclude=output.own_folders)
    request = Request.of(config.variable, config.hindcast)

    def scan(request: Request) -> Hindcast:
        return scan_paths(paths, request, config.hindcast, output.cache / "unpacked")

    hindcast = scan(request)
    if error := too_short(hindcast, config):
        raise error
    roles = [PERIOD, DIRECTION.key, WIND_SPEED.key] if config.sites else [PERIOD] * config.contours.grid
    covariates, left_out = {}, []
    for role in roles if hindcast.quantity == HS else ():
        needed = role == PERIOD and (config.contours.grid or config.contours.period)
        asked_for = needed or request.names_of(role)
        beside = replace(
            request, variable=role, units=None, zero_is_missing=None, covariate=role != WIND_SPEED.key
        )
        try:
            with suppress(*(() if asked_for else (NoSuchVariableError,))):
                covariates[role] = scan(replace(beside, period_kind=config.contours.period))
        except InputError as error:
            if asked_for:
                raise
            left_out.append(
                Finding("variable_left_out", "caution", f"The {role.replace('_', ' ')} is left out. {error}")
            )
    grid_periods = _grid_periods(hindcast, covariates.get(PERIOD), config) if config.contours.grid else None
    places: tuple[SiteCell, ...] = ()
    if config.sites:
        pieces = tuple(plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells)))
        places = place_sites(config.sites, hindcast, Picker(pieces, hindcast.grid.shape[1], output.cache))
    files = tuple(sorted({file for each in (hindcast, *covariates.values()) for file in each.files}, key=str))
    buoy_files = {buoy.name: _fingerprints(buoy) for buoy in config.buoys}
    marks = [f"{name} {mark}" for name, own in buoy_files.items() for mark in own.values()]
    key = run_key(config.resolved, [*marks, *(file.fingerprint for file in files)])
    return Inputs(hindcast, covariates, tuple(left_out), grid_periods, places, files, buoy_files, key)


def _fingerprints(buoy: Buoy) -> dict[Path, str]:
    try:
        return {path: fingerprint(path) for path in find_sources(buoy.files)}
    except InputError as error:
        raise InputError(f"Buoy {buoy.name}: {error}") from None


def _grid_periods(hindcast: Hindcast, periods: Hindcast | None, config: Config) -> Hindcast:
    if periods is None:
        raise InputError(f"contours.grid needs the variable hs, not {hindcast.quantity.key}. Remove it.")
    if not set(config.contours.models) & set(GRID_MODELS):
        raise InputError(f"contours.grid needs one of {listed(GRID_MODELS)} among contours.models. Add one.")
    aligned = periods.on_cells_of(hindcast)
    if aligned is None:
        raise InputError(
            f"contours.grid needs periods on the cells of Hs, but {periods.files[0]} has {periods.grid}, and "
            f"{hindcast.files[0]} has {hindcast.grid}. Regrid one, or remove contours.grid."
        )
    return aligned
