"""Scan a run's inputs, with every check that needs no heavy work."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.configuration import Buoy, Config, HindcastSettings
from tasks.formats.files import File, fingerprint
from tasks.formats.power_matrix import read_power_matrix
from tasks.formats.search import find_sources
from tasks.handover.cell_series import Picker
from tasks.handover.inputs import Inputs, SiteCell
from tasks.hindcast.catalogue import scan_files, unpack_all
from tasks.hindcast.detection import Request
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.runs.identity import run_key
from tasks.runs.output import Output
from tasks.scan.other_variables import scan_others
from tasks.scan.point_hindcast import hindcast_paths, is_point_hindcast, point_hindcast
from tasks.scan.record_length import too_short
from tasks.scan.site_cells import place_sites


def scan_inputs(config: Config) -> Inputs:
    output = Output(config.output)
    paths = hindcast_paths(config.hindcast.files, output.own_folders)
    scratch, settings = output.cache / "unpacked", config.hindcast
    of_tables: list[Finding] = []
    if is_point := is_point_hindcast(paths):
        copy, of_tables = point_hindcast(paths, config, scratch, output.own_folders)
        # The other keys have been applied to the copy.
        kept = {key: getattr(settings, key) for key in ("region", "years", "exclude", "zero_is_missing")}
        stored, settings = [copy], HindcastSettings(files=(copy.path,), **kept)
    else:
        stored = unpack_all(paths, scratch)
    scan = partial(scan_files, stored, settings=settings, cache=output.cache)
    request = replace(Request.of(config.variable, settings), period_kind=config.contours.period)
    hindcast = scan(request)
    hindcast = replace(hindcast, findings=(*of_tables, *hindcast.findings))
    if error := too_short(hindcast, config):
        raise error

    others = scan_others(hindcast, scan, request, config)
    covariates, device = others.covariates, config.climate.device
    matrix = read_power_matrix(device.file, device.period) if device else None
    places: tuple[SiteCell, ...] = ()
    if config.sites:
        pieces = tuple(plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells)))
        places = place_sites(config.sites, hindcast, Picker(pieces, hindcast.grid.shape[1], output.cache))
    files = tuple(sorted({file for each in (hindcast, *covariates.values()) for file in each.files}, key=str))
    if is_point:
        files += tuple(File(path, path, "", fingerprint(path)) for path in paths[1:])
    buoy_files = {buoy.name: _fingerprints(buoy) for buoy in config.buoys}
    marks = [f"{name} {mark}" for name, own in buoy_files.items() for mark in own.values()]
    marks += [fingerprint(device.file)] if device else []
    key = run_key(config.resolved, [*marks, *(file.fingerprint for file in files)])
    return Inputs(
        hindcast,
        covariates,
        tuple(others.findings),
        others.on_grid,
        others.requested,
        places,
        matrix,
        files,
        buoy_files,
        key,
    )


def _fingerprints(buoy: Buoy) -> dict[Path, str]:
    try:
        return {path: fingerprint(path) for path in find_sources(buoy.files)}
    except InputError:  # reading it will say why, and the other buoys may do without it
        return {}
