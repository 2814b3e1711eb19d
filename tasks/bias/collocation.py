"""Pairs of buoy and hindcast, at the nearest sea cell."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from evcore.bias.lag import Lag, find_lag
from evcore.bias.pairs import Pairs, pair_up
from evcore.core.arrays import Ints
from evcore.core.calendars import DAY
from evcore.core.sphere import EARTH_RADIUS_KM, distance_km, position_of, unit_vectors
from tasks.bias.buoys import BuoyRecord
from tasks.compute.workers import Workers
from tasks.handover.cell_series import Pick, Picked, covariate_picker, series_at
from tasks.handover.digests import Digests
from tasks.hindcast.catalogue import Hindcast

_SEA = 0.25  # of the most values that a cell nearby has: one that is mostly dry does not count


@dataclass(frozen=True, eq=False)
class Match:
    """The pairs of a buoy, or of one patch of a track."""

    position: tuple[float, float]
    cell: int
    cell_position: tuple[float, float]
    pairs: Pairs
    lag: Lag | None = None
    periods: Pairs | None = None  # where both have the same kind

    @property
    def distance_km(self) -> float:
        return float(distance_km(*self.position, self.cell_position))


def collocate(
    records: list[BuoyRecord], hindcast: Hindcast, digests: Digests, radius_km: float, workers: Workers
) -> tuple[list[list[Match]], set[Path]]:
    """Each record's matches, none if no sea is near; and the files that had to be read for them."""
    picks = {record: _pick(record, digests.valid.ravel()) for record in records}
    wanted = {r: (pick, int(r.times[0]) - DAY, int(r.times[-1]) + DAY) for r, pick in picks.items() if pick}
    picked, files_read = digests.picker.pick(list(wanted.values()), workers)
    matches: dict[BuoyRecord, list[Match]] = {}
    for (record, (pick, _, _)), model in zip(wanted.items(), picked, strict=True):
        if record.position is None:
            matches[record] = _patches(record, model, hindcast, radius_km)
        else:
            steps = hindcast.timeline.steps[np.searchsorted(hindcast.timeline.times, model.times)]
            pairs = pair_up(model.times, steps, model.values, record.times, record.values)
            lag = find_lag(model.times, model.values, record.times, record.values) if len(pairs) else None
            matches[record] = [replace(_match(record.position, int(pick.cells[0]), pairs, hindcast), lag=lag)]
    return [matches.get(record, []) for record in records], files_read


def pair_periods(
    matches: dict[BuoyRecord, list[Match]], periods: Hindcast, tile_cells: int, cache: Path, workers: Workers
) -> set[Path]:
    """Add the periods to the matches of the buoys that measure this kind. Returns the files read."""
    kind, timeline = periods.quantity.key, periods.timeline
    buoys = [
        record
        for record, own in matches.items()
        if record.position and own and len(own[0].pairs) and kind in record.series.table
    ]
    if not buoys:
        return set()
    latitude, longitude = np.array([matches[record][0].cell_position for record in buoys]).T
    picker, cells = covariate_picker(periods, (latitude, longitude), tile_cells, cache)
    times = [matches[record][0].pairs.time for record in buoys]
    series, files_read = series_at(picker, cells.tolist(), times, workers)
    for record, own, values in zip(buoys, times, series, strict=True):
        if values is not None:
            steps = timeline.steps[np.minimum(np.searchsorted(timeline.times, own), timeline.times.size - 1)]
            pairs = pair_up(own, steps, values, record.times, record.series.table[kind].to_numpy(np.float64))
            matches[record] = [replace(matches[record][0], periods=pairs)]
    return files_read


def _pick(record: BuoyRecord, valid: Ints) -> Pick | None:
    if record.position is None:
        return Pick(record.cells, record.times)
    counts = valid[record.cells]
    sea = record.cells[counts > _SEA * counts.max()]
    return Pick(sea[:1]) if sea.size else None


def _match(position: tuple[float, float], cell: int, pairs: Pairs, hindcast: Hindcast) -> Match:
    latitude, longitude = hindcast.grid.positions(np.array([cell]))
    return Match(position, cell, (float(latitude[0]), float(longitude[0])), pairs)


def _patches(record: BuoyRecord, model: Picked, hindcast: Hindcast, side_km: float) -> list[Match]:
    """A track's pairs in squares of one radius, each of which then serves as a buoy."""
    pairs = Pairs(
        record.times, model.values[np.lexsort((model.cells, model.times))].astype(np.float64), record.values
    )
    cells, pairs = record.cells[np.isfinite(pairs.model)], pairs[np.isfinite(pairs.model)]
    latitude, longitude = hindcast.grid.positions(cells)
    side = np.degrees(side_km / EARTH_RADIUS_KM)
    row = np.floor(latitude / side)
    round_the_globe = np.maximum(np.rint(360 * np.cos(np.radians((row + 0.5) * side)) / side), 1)
    patch = row * np.ceil(360 / side + 1) + np.floor(longitude % 360 / 360 * round_the_globe)
    order = np.argsort(patch, kind="stable")
    matches = []
    for members in np.split(order, np.flatnonzero(np.diff(patch[order])) + 1) if order.size else []:
        middle = position_of(unit_vectors(latitude[members], longitude[members]).mean(axis=0))
        nearest = members[distance_km(latitude[members], longitude[members], middle).argmin()]
        matches.append(_match(middle, int(cells[nearest]), pairs[members], hindcast))
    return matches
