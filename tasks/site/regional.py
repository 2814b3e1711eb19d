"""The records of a regional run's sites: their cells' series, with the correction of the map."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.status import Status
from evcore.waves.seas import PeriodKind
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.handover.calibration import Network
from tasks.handover.cell_series import Pick, Picked, Picker
from tasks.handover.fields import Fields, cell_keys, read_sharing
from tasks.handover.inputs import Inputs, SiteCell
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.locator import Locator
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.site.record import SiteRecord

_OF_THE_CELL = Status.IMPLAUSIBLE_VALUES | Status.DOUBTFUL_CORRECTION


@dataclass(frozen=True, eq=False)
class SiteRecords:
    records: tuple[SiteRecord, ...] = ()
    files_read: frozenset[Path] = frozenset()


def gather_records(
    inputs: Inputs, picker: Picker, network: Network | None, fields: Fields, config: Config, workers: Workers
) -> SiteRecords:
    """The pass has kept the main variable. The others are read now, at these cells alone."""
    hindcast, places = inputs.hindcast, inputs.places
    timeline = hindcast.timeline
    cells = np.array([place.cell for place in places])
    series, files_read = _series(picker, cells.tolist(), hindcast, workers)
    beside: dict[str, Sequence[Floats | None]] = {}
    for role, covariate in inputs.covariates.items():
        pieces = tuple(plan_pieces(covariate, plan_tiles(covariate, config.compute.tile_cells)))
        # Winds may have a grid of their own.
        nearest = Locator(covariate.grid).containing(*hindcast.grid.positions(cells))[0]
        beside[role], read = _series(
            Picker(pieces, covariate.grid.shape[1], picker.cache), nearest.tolist(), hindcast, workers
        )
        files_read |= read
        if role == "direction":
            north = covariate.north(np.maximum(nearest, 0)).tolist()
            beside[role] = [
                None if own is None else (own + turn) % 360
                for own, turn in zip(beside[role], north, strict=True)
            ]

    status = fields.read("status", 0)
    records = []
    for i, (place, raw) in enumerate(zip(places, series, strict=True)):
        assert raw is not None
        position = hindcast.grid.positions(cells[[i]])
        period, direction, wind = (
            beside[r][i] if r in beside else None for r in ("period", "direction", "wind_speed")
        )
        records.append(
            SiteRecord(
                name=place.site.name,
                quantity=hindcast.quantity,
                calendar=timeline.calendar,
                times=timeline.times,
                seconds=timeline.seconds,
                step_hours=timeline.step_hours,
                raw=raw,
                period=period,
                period_kind=None
                if period is None
                else cast(PeriodKind, inputs.covariates["period"].quantity.key),
                direction=direction,
                wind_speed=wind,
                depth_m=place.site.depth_m or config.study.depth_m,
                correction=network.correction(*position) if network else None,
                sharing={
                    each.method: read_sharing(fields, number, cells[[i]])
                    for number, each in enumerate(config.methods)
                },
                cell_key=int(cell_keys(*position)[0]),
                status=int(status[place.cell] & _OF_THE_CELL),
                findings=(*hindcast.findings, *inputs.left_out),
                source=_source(place, position, network is not None),
            )
        )
    return SiteRecords(tuple(records), frozenset(files_read))


def _source(place: SiteCell, position: tuple[Floats, Floats], corrected: bool) -> str:
    (latitude,), (longitude,) = position
    cell = f"The hindcast's cell at lat {latitude:g}, lon {longitude:g}, {place.distance_km:.0f} km away"
    return (
        f"{cell}; buoys correct its Hs or wind as on the map, and nothing else." if corrected else f"{cell}."
    )


def _series(
    picker: Picker, cells: list[int], hindcast: Hindcast, workers: Workers
) -> tuple[list[Floats | None], set[Path]]:
    """Each cell's values at the hindcast's times; None for a cell of -1, or one without any."""
    times = hindcast.timeline.times
    wanted = [(Pick(np.array([cell])), int(times[0]), int(times[-1])) for cell in cells]
    picked, files_read = picker.pick(wanted, workers)
    return [_at_times(each, times) for each in picked], files_read


def _at_times(picked: Picked, times: np.ndarray) -> Floats | None:
    values = np.full(times.size, np.nan, dtype=np.float32)
    _, theirs, ours = np.intersect1d(picked.times, times, assume_unique=True, return_indices=True)
    values[ours] = picked.values[theirs]
    return values if np.isfinite(values).any() else None
