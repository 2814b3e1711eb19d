"""Pairs of buoy and hindcast, at the nearest sea cell."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evcore.bias.pairs import Lag, Pairs, find_lag, pair_up
from evcore.bias.stations import Setting
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY, HOUR
from evcore.core.sphere import EARTH_RADIUS_KM, distance_km, position_of, unit_vectors
from tasks.compute.workers import Workers
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.locator import Locator
from tasks.io.grid import Grid
from tasks.pipeline.correction.buoys import BuoyRecord
from tasks.pipeline.handover.cell_series import Pick, Picked, covariate_series
from tasks.pipeline.handover.digests import Digests

_SEA = 0.25  # of the most values that a cell nearby has: one that is mostly dry does not count
_COAST_KM = 30
_PATCH_KM = 200.0
_MAX_PATCHES = 150  # of a track; beyond that they grow


@dataclass(frozen=True, eq=False)
class Match:
    """The pairs of a buoy, or of one patch of a track."""

    position: tuple[float, float]
    cell: int
    cell_position: tuple[float, float]
    pairs: Pairs
    setting: Setting
    lag: Lag | None = None  # that has been taken off its times
    periods: Pairs | None = None  # where both have the same kind
    directions: Floats | None = None  # the hindcast's, at the pairs' times

    @property
    def distance_km(self) -> float:
        return float(distance_km(*self.position, self.cell_position))


def collocate(
    records: list[BuoyRecord], hindcast: Hindcast, digests: Digests, radius_km: float | None, workers: Workers
) -> tuple[dict[BuoyRecord, list[Match]], set[Path]]:
    """The matches of the records that have sea near them, and the files that had to be read for those."""
    valid, locator = digests.valid.ravel(), Locator(hindcast.grid)
    picks = {record: _pick(record, valid) for record in records}
    wanted = {
        r: (pick, int(r.times[0]) - 2 * DAY, int(r.times[-1]) + 2 * DAY) for r, pick in picks.items() if pick
    }
    picked, files_read = digests.picker.pick(list(wanted.values()), workers)

    def match(position: tuple[float, float], cell: int, pairs: Pairs, lag: Lag | None = None) -> Match:
        (latitude,), (longitude,) = hindcast.grid.positions(np.array([cell]))
        setting = _setting(position, cell, hindcast.grid, locator, valid)
        return Match(position, cell, (float(latitude), float(longitude)), pairs, setting, lag)

    matches: dict[BuoyRecord, list[Match]] = {}
    for (record, (pick, _, _)), model in zip(wanted.items(), picked, strict=True):
        if record.position is None:
            patches = _patches(record, model, hindcast.grid, min(_PATCH_KM, radius_km or _PATCH_KM))
            matches[record] = [match(*patch) for patch in patches]
            continue
        lag = None
        if model.times.size and "clock" not in record.skip_checks:
            lag = find_lag(model.times, model.values, record.times, record.values)
        steps = hindcast.timeline.steps[np.searchsorted(hindcast.timeline.times, model.times)]
        pairs = pair_up(model.times, steps, model.values, _on_time(record, lag), record.values)
        matches[record] = [match(record.position, int(pick.cells[0]), pairs, lag)]
    return matches, files_read


def pair_periods(
    matches: dict[BuoyRecord, list[Match]], periods: Hindcast, tile_cells: int, cache: Path, workers: Workers
) -> set[Path]:
    """Add the periods to the matches of the buoys that measure this kind. Returns the files read."""
    kind, timeline = periods.quantity.key, periods.timeline
    measuring = {record: own for record, own in matches.items() if kind in record.table}
    series, files_read = _at_buoys(measuring, periods, tile_cells, cache, workers)
    for record, values in series.items():
        (match,), observed = matches[record], record.table[kind].to_numpy(np.float64)
        times = match.pairs.time
        steps = timeline.steps[np.minimum(np.searchsorted(timeline.times, times), timeline.times.size - 1)]
        pairs = pair_up(times, steps, values, _on_time(record, match.lag), observed)
        matches[record] = [replace(match, periods=pairs)]
    return files_read


def pair_directions(
    matches: dict[BuoyRecord, list[Match]],
    directions: Hindcast,
    tile_cells: int,
    cache: Path,
    workers: Workers,
) -> set[Path]:
    """Add the hindcast's directions to the buoys' matches. Returns the files read."""
    series, files_read = _at_buoys(matches, directions, tile_cells, cache, workers)
    for record, values in series.items():
        matches[record] = [replace(matches[record][0], directions=values)]
    return files_read


def _at_buoys(
    matches: dict[BuoyRecord, list[Match]],
    covariate: Hindcast,
    tile_cells: int,
    cache: Path,
    workers: Workers,
) -> tuple[dict[BuoyRecord, Floats], set[Path]]:
    """Its values at the times of each buoy's pairs, where it has any."""
    buoys = {record: own[0] for record, own in matches.items() if record.position and len(own[0].pairs)}
    if not buoys:
        return {}, set()
    latitude, longitude = np.array([match.cell_position for match in buoys.values()]).T
    times = [match.pairs.time for match in buoys.values()]
    series, files_read = covariate_series(covariate, (latitude, longitude), times, tile_cells, cache, workers)
    return {record: own for record, own in zip(buoys, series, strict=True) if own is not None}, files_read


def _on_time(record: BuoyRecord, lag: Lag | None) -> Ints:
    return record.times - (lag.hours * HOUR if lag else 0)


def _pick(record: BuoyRecord, valid: Ints) -> Pick | None:
    if record.position is None:
        return Pick(record.cells, record.times)
    counts = valid[record.cells]
    sea = record.cells[counts > _SEA * counts.max()]
    return Pick(sea[:1]) if sea.size else None


def _setting(position: tuple[float, float], cell: int, grid: Grid, locator: Locator, valid: Ints) -> Setting:
    (own,), _ = locator.containing(*np.array([position]).T)
    if own < 0 or valid[own] <= _SEA * valid[cell]:
        return "displaced"
    cells, distances = locator.surroundings(position)
    around = cells[: max(9, int((distances <= _COAST_KM).sum()))]
    shows_land = grid.kind != "mesh" and min(grid.shape) > 2
    return "offshore" if shows_land and valid[around].all() else "coastal"


def _patches(
    record: BuoyRecord, model: Picked, grid: Grid, side_km: float
) -> list[tuple[tuple[float, float], int, Pairs]]:
    """A track's pairs in squares, each of which then serves as a buoy: its middle, its cell and its pairs."""
    pairs = Pairs(
        record.times, model.values[np.lexsort((model.cells, model.times))].astype(np.float64), record.values
    )
    cells, pairs = record.cells[np.isfinite(pairs.model)], pairs[np.isfinite(pairs.model)]
    latitude, longitude = grid.positions(cells)
    while np.unique(patch := _squares(latitude, longitude, side_km)).size > _MAX_PATCHES:
        side_km *= 1.2
    order = np.argsort(patch, kind="stable")
    patches = []
    for members in np.split(order, np.flatnonzero(np.diff(patch[order])) + 1) if order.size else []:
        middle = position_of(unit_vectors(latitude[members], longitude[members]).mean(axis=0))
        nearest = members[distance_km(latitude[members], longitude[members], middle).argmin()]
        patches.append((middle, int(cells[nearest]), pairs[members]))
    return patches


def _squares(latitude: Floats, longitude: Floats, side_km: float) -> Floats:
    side = np.degrees(side_km / EARTH_RADIUS_KM)
    row = np.floor(latitude / side)
    round_the_globe = np.maximum(np.rint(360 * np.cos(np.radians((row + 0.5) * side)) / side), 1)
    return np.asarray(row * np.ceil(360 / side + 1) + np.floor(longitude % 360 / 360 * round_the_globe))
