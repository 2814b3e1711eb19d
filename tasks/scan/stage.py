"""Scan a run's inputs, with every check that needs no heavy work."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from evcore.core.findings import Finding
from evcore.joint.grid import GRID_MODELS
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.configuration import Buoy, Config, HindcastSettings
from tasks.formats.files import File, fingerprint
from tasks.formats.quantities import DIRECTION, HS
from tasks.formats.vocabulary.angles import refuse_angle
from tasks.formats.vocabulary.measures import PERIOD
from tasks.handover.cell_series import Picker
from tasks.handover.digest_parts import Requested
from tasks.handover.inputs import Inputs, SiteCell
from tasks.hindcast.catalogue import Hindcast, scan_files, unpack_all
from tasks.hindcast.covariates import COVARIATES, scan_covariates
from tasks.hindcast.detection import Request
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.observations.sources import find_sources
from tasks.runs.identity import run_key
from tasks.runs.output import Output
from tasks.scan.point_hindcast import hindcast_paths, is_point_hindcast, point_hindcast
from tasks.scan.record_length import too_short
from tasks.scan.site_cells import place_sites


def scan_inputs(config: Config) -> Inputs:
    output = Output(config.output)
    paths = hindcast_paths(config.hindcast.files, output.own_folders)
    scratch, settings = output.cache / "unpacked", config.hindcast
    of_tables: list[Finding] = []
    if is_point := is_point_hindcast(paths):
        copy, of_tables = point_hindcast(paths, config, scratch)
        stored, settings = (
            [copy],
            HindcastSettings(
                files=(copy.path,), region=settings.region, years=settings.years, exclude=settings.exclude
            ),
        )
    else:
        stored = unpack_all(paths, scratch)
    scan = partial(scan_files, stored, settings=settings)
    request = replace(Request.of(config.variable, settings), period_kind=config.contours.period)
    hindcast = scan(request)
    hindcast = replace(hindcast, findings=(*of_tables, *hindcast.findings))
    if error := too_short(hindcast, config):
        raise error

    associated = config.associated
    if hindcast.quantity != HS and (associated.grid or associated.variables):
        raise InputError(f"associated needs the variable hs, not {hindcast.quantity.key}. Remove it.")
    in_pass = [PERIOD] * config.contours.grid + list(associated.on_grid)
    roles = dict.fromkeys([*((*COVARIATES, *associated.variables) if config.sites else ()), *in_pass])
    needed = [PERIOD] * bool(config.contours.grid or config.contours.period)
    needed += [*associated.named_on_grid, *associated.variables]
    covariates, left_out = scan_covariates(hindcast, scan, request, roles, needed)
    _check_grid_keys(hindcast, covariates, config)
    for name in associated.variables:
        refuse_angle(covariates[name].quantity)
    on_grid = {role: _aligned(hindcast, role, covariates[role]) for role in in_pass if role in covariates}
    at_peaks = tuple(role for role in associated.on_grid if role in covariates)
    requested = Requested(config.contours.grid, at_peaks, config.study.sectors * (DIRECTION.key in at_peaks))
    places: tuple[SiteCell, ...] = ()
    if config.sites:
        pieces = tuple(plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells)))
        places = place_sites(config.sites, hindcast, Picker(pieces, hindcast.grid.shape[1], output.cache))
    files = tuple(sorted({file for each in (hindcast, *covariates.values()) for file in each.files}, key=str))
    if is_point:
        files += tuple(File(path, path, "", fingerprint(path)) for path in paths[1:])
    buoy_files = {buoy.name: _fingerprints(buoy) for buoy in config.buoys}
    marks = [f"{name} {mark}" for name, own in buoy_files.items() for mark in own.values()]
    key = run_key(config.resolved, [*marks, *(file.fingerprint for file in files)])
    return Inputs(hindcast, covariates, tuple(left_out), on_grid, requested, places, files, buoy_files, key)


def _fingerprints(buoy: Buoy) -> dict[Path, str]:
    try:
        return {path: fingerprint(path) for path in find_sources(buoy.files)}
    except InputError as error:
        raise InputError(f"Buoy {buoy.name}: {error}") from None


def _check_grid_keys(hindcast: Hindcast, covariates: dict[str, Hindcast], config: Config) -> None:
    if config.contours.grid and PERIOD not in covariates:
        raise InputError(f"contours.grid needs the variable hs, not {hindcast.quantity.key}. Remove it.")
    if config.contours.grid and not set(config.contours.models) & set(GRID_MODELS):
        raise InputError(f"contours.grid needs one of {listed(GRID_MODELS)} among contours.models. Add one.")
    if config.associated.grid and not covariates:
        raise InputError(
            f"{hindcast.files[0]} has no direction, period or wind for associated.grid. Name them under "
            "hindcast.variables, or remove that key."
        )


def _aligned(hindcast: Hindcast, role: str, covariate: Hindcast) -> Hindcast:
    if (aligned := covariate.on_cells_of(hindcast)) is None:
        raise InputError(
            f"contours.grid and associated.grid need the {role.replace('_', ' ')} on the cells of Hs, but "
            f"{covariate.files[0]} has {covariate.grid}, and {hindcast.files[0]} has {hindcast.grid}. Regrid "
            "one, or do without it on the grid."
        )
    return aligned
