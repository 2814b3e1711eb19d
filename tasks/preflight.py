"""Scan a run's inputs, with every check that needs no heavy work."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evcore.joint.grid import GRID_MODELS
from tasks.configuration import Buoy, Config
from tasks.digest.picking import Picker
from tasks.digest.series import Pick, Wishes
from tasks.errors import InputError
from tasks.fitting.feasibility import too_short
from tasks.hindcast.catalogue import Hindcast, NoSuchVariableError, scan_paths
from tasks.hindcast.companions import PERIOD
from tasks.hindcast.detection import Request
from tasks.hindcast.files import File, find_paths, fingerprint
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.history.identity import run_key
from tasks.observations.sources import find_sources
from tasks.publishing.runs import Output
from tasks.quantities import DIRECTION, HS, WIND_SPEED
from tasks.site.placing import Place, place_sites
from tasks.wording import listed


@dataclass(frozen=True, eq=False)
class Inputs:
    hindcast: Hindcast
    companions: dict[str, Hindcast]  # the period, direction and wind, where sites or contours need them
    left_out: tuple[str, ...]  # why a companion that the files hold is not used
    grid_periods: Hindcast | None  # on the hindcast's own cells, for contours on the grid
    places: tuple[Place, ...]
    files: tuple[File, ...]  # of the hindcast and its companions
    buoy_files: dict[str, dict[Path, str]]  # by buoy, with their fingerprints from before they are read
    key: str  # of everything that decides the results

    @property
    def paths(self) -> list[Path]:
        """That workers read."""
        return [file.path for file in self.files]

    @property
    def wishes(self) -> Wishes:
        return Wishes(picks=tuple(Pick(np.array([place.cell])) for place in self.places))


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
    companions, left_out = {}, []
    for role in roles if hindcast.quantity == HS else ():
        needed = role == PERIOD and (config.contours.grid or config.contours.period)
        asked_for = needed or request.names_of(role)
        beside = replace(
            request, variable=role, units=None, zero_is_missing=None, companion=role != WIND_SPEED.key
        )
        try:
            with suppress(*(() if asked_for else (NoSuchVariableError,))):
                companions[role] = scan(replace(beside, period_kind=config.contours.period))
        except InputError as error:
            if asked_for:
                raise
            left_out.append(f"The {role.replace('_', ' ')} is left out. {error}")
    grid_periods = _grid_periods(hindcast, companions.get(PERIOD), config) if config.contours.grid else None
    places: tuple[Place, ...] = ()
    if config.sites:
        pieces = tuple(plan_pieces(hindcast, plan_tiles(hindcast, config.compute.tile_cells)))
        places = place_sites(config.sites, hindcast, Picker(pieces, hindcast.grid.shape[1], output.cache))
    files = tuple(sorted({file for each in (hindcast, *companions.values()) for file in each.files}, key=str))
    buoy_files = {buoy.name: _fingerprints(buoy) for buoy in config.buoys}
    marks = [f"{name} {mark}" for name, own in buoy_files.items() for mark in own.values()]
    key = run_key(config.resolved, [*marks, *(file.fingerprint for file in files)])
    return Inputs(hindcast, companions, tuple(left_out), grid_periods, places, files, buoy_files, key)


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
