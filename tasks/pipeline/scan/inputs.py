"""Scan a run's inputs, with every check that needs no heavy work: variables, record length and sites."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from evcore.analysis.method import Method
from evcore.core.arrays import Bools, Ints
from evcore.core.calendars import DAY, HOUR
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIOD, WIND_SPEED
from evcore.core.wording import counted, listed
from evcore.extremes.model import MIN_SAMPLES
from evcore.extremes.sampling.block_maxima import is_kept
from evcore.joint.grid import ON_GRIDS, grid_models
from evcore.joint.models import HEADLINE
from evcore.standard.directions import refuse_angle
from evcore.waves.seas import PeriodKind, convert_period
from tasks.configuration import Buoy, Config, HindcastSettings, Site
from tasks.hindcast.catalogue import Hindcast, scan_files, unpack_all
from tasks.hindcast.covariates import (
    COVARIATES,
    DEPTH,
    ENERGY_PERIOD,
    scan_covariates,
    scan_depth,
    scan_energy_period,
)
from tasks.hindcast.headers import Request
from tasks.hindcast.locator import Locator
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.hindcast.timeline import Timeline
from tasks.io.files import File, fingerprint
from tasks.io.power_matrix import read_power_matrix
from tasks.io.search import find_sources
from tasks.pipeline.handover.cell_series import Pick, Picker
from tasks.pipeline.handover.digest_parts import Power, Requested
from tasks.pipeline.handover.inputs import Inputs, SiteCell
from tasks.pipeline.scan.point_hindcast import hindcast_paths, is_point_hindcast, point_hindcast
from tasks.store.findings import converted_period
from tasks.store.manifest import run_key
from tasks.store.output import Output

_SEASONS = np.array([0, 0.5, 0.25, 0.75])  # years after the start: ice may cover a cell in some
_LATER_LOOKS = 12


def too_short(hindcast: Hindcast, config: Config) -> InputError | None:
    """The error for a record that even a cell without gaps could fit by no method."""
    if config.climate.only or any(
        _most_samples(hindcast.timeline, settings.method) >= MIN_SAMPLES for settings in config.methods
    ):
        return None
    timeline = hindcast.timeline
    years, days = timeline.years_covered, timeline.seconds.sum() / DAY
    length = f"{years:.1f} years" if years >= 1 else counted(max(round(days), 1), "day")
    return InputError(
        f"{listed(hindcast.files, 1)}: the record of {length}, from {timeline.start} to {timeline.end}, "
        f"is too short for any fit. A fit needs at least {MIN_SAMPLES} samples, such as storms or well "
        f"covered years. Add files{', or widen hindcast.years' if config.hindcast.years else ''}. "
        "For its everyday climate alone, set climate: {only: true}."
    )


def _most_samples(timeline: Timeline, method: Method) -> float:
    if method.sample == "storms" or method.sample == "all":
        if method.threshold.rule == "storms_per_year":
            return float(np.ceil(method.threshold.amount * timeline.years_covered)) + 1
        # Storms that fill the whole record are no extremes.
        return (
            timeline.years_covered
            * timeline.calendar.year_seconds
            / max(4 * min(method.separations), 120 * HOUR)
        )
    first, last = timeline.years[0] - 1, timeline.years[-1] + 1
    edges = timeline.calendar.edges("weekly" if method.sample == "weekly" else "monthly", first, last)
    if method.sample == "annual":
        edges = edges[method.year_start_month - 1 :: 12]
    seconds = np.diff(np.append(0, np.cumsum(timeline.seconds))[np.searchsorted(timeline.times, edges)])
    kept = (seconds > 0) & is_kept(seconds, np.diff(edges), method.min_coverage, method.incomplete)
    if method.model.seasonality == "monthly" and method.sample == "monthly":
        return float(kept.reshape(-1, 12).sum(axis=0).max())
    return float(kept.sum())


def place_sites(sites: tuple[Site, ...], hindcast: Hindcast, picker: Picker) -> tuple[SiteCell, ...]:
    locator = Locator(hindcast.grid)
    return tuple(_place(site, hindcast, locator, picker) for site in sites)


def _place(site: Site, hindcast: Hindcast, locator: Locator, picker: Picker) -> SiteCell:
    cells, distances = locator.surroundings((site.lat, site.lon))
    inside = locator.containing(np.array([site.lat]), np.array([site.lon]))[0][0] >= 0
    sea = np.zeros(cells.size, dtype=bool)
    for time in _looks(hindcast):
        sea |= _has_data(cells, time, picker)
        if sea[0] and inside:
            return SiteCell(site, int(cells[0]), float(distances[0]))
    where = "on land" if inside else f"outside the grid ({hindcast.grid})"
    advice = f"No sea cell lies within {distances[-1]:,.0f} km: check lat and lon."
    if sea.any():
        (latitude,), (longitude,) = hindcast.grid.positions(cells[sea][:1])
        advice = (
            f"The nearest sea cell is at lat {latitude:g}, lon {longitude:g}, "
            f"{distances[sea][0]:,.0f} km away: move the site there."
        )
    raise InputError(
        f"Site {site.name} at lat {site.lat:g}, lon {site.lon:g} lies {where} in {hindcast.files[0]}. "
        f"{advice}"
    )


def _looks(hindcast: Hindcast) -> list[int]:
    """A few times to tell sea from land by. The first ones do not change as files are added."""
    times = hindcast.timeline.times
    early = np.searchsorted(times, times[0] + _SEASONS * hindcast.timeline.calendar.year_seconds)
    steps = np.minimum([*early, *np.linspace(0, times.size, _LATER_LOOKS).astype(int)], times.size - 1)
    return list(dict.fromkeys(times[steps].tolist()))


def _has_data(cells: Ints, time: int, picker: Picker) -> Bools:
    (picked,), _ = picker.pick([(Pick(cells, np.full(cells.size, time)), time, time)], None)
    return np.isin(cells, picked.cells[np.isfinite(picked.values)])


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
        refuse_angle(covariates[name].quantity, "associated.variables")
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


def scan_inputs(config: Config) -> Inputs:
    output = Output(config.output)
    paths = hindcast_paths(config.hindcast.files, output.own_folders)
    scratch, settings = output.cache / "unpacked", config.hindcast
    of_tables: list[Finding] = []
    if is_point := is_point_hindcast(paths):
        copy, of_tables = point_hindcast(paths, config, output.own_folders)
        # The other keys have been applied to the copy.
        kept = {key: getattr(settings, key) for key in ("region", "years", "exclude", "zero_is_missing")}
        stored, settings = [copy], HindcastSettings(files=(copy.path,), **kept)
    else:
        stored = unpack_all(paths, scratch)
    scan = partial(scan_files, stored, settings=settings, cache=output.cache)
    request = replace(Request.of(config.variable, settings), period_kind=config.contours.period)
    hindcast = scan(request)
    refuse_angle(hindcast.quantity, "variable")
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
