"""The records of a regional run's sites: their cells' series, with the correction of the map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from evcore.bias.correction import Correction
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.status import Status, flag_codes
from evcore.waves.seas import PeriodKind
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.handover.calibration import Calibration
from tasks.handover.cell_series import covariate_picker, series_at
from tasks.handover.digests import Digests
from tasks.handover.fields import Fields, cell_keys, read_sharing
from tasks.handover.inputs import Inputs, SiteCell
from tasks.hindcast.covariates import DEPTH, ENERGY_PERIOD
from tasks.runs.caveats import OF_THE_CHECKS, bias_kept
from tasks.site.record import SiteRecord

_OF_THE_CELL = Status.IMPLAUSIBLE_VALUES | Status.DOUBTFUL_CORRECTION | OF_THE_CHECKS


@dataclass(frozen=True, eq=False)
class SiteRecords:
    records: tuple[SiteRecord, ...] = ()
    files_read: frozenset[Path] = frozenset()


def gather_records(
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    fields: Fields,
    config: Config,
    workers: Workers,
) -> SiteRecords:
    """The pass has kept the main variable. The others are read now, at these cells alone."""
    hindcast, places, network = inputs.hindcast, inputs.places, calibration.network
    timeline = hindcast.timeline
    cells = np.array([place.cell for place in places])
    positions, times = hindcast.grid.positions(cells), [timeline.times] * cells.size
    series, files_read = series_at(digests.picker, cells.tolist(), times, workers)
    beside: dict[str, Sequence[Floats | None]] = {}
    for role, covariate in inputs.covariates.items():
        picker, nearest = covariate_picker(
            covariate, positions, config.compute.tile_cells, digests.picker.cache
        )
        beside[role], read = series_at(picker, nearest.tolist(), times, workers)
        files_read |= read
        if role == "direction":
            north = covariate.north(np.maximum(nearest, 0)).tolist()
            beside[role] = [
                None if own is None else (own + turn) % 360
                for own, turn in zip(beside[role], north, strict=True)
            ]

    status = digests.status if config.climate.only else fields.read("status", 0)
    records = []
    for i, (place, raw) in enumerate(zip(places, series, strict=True)):
        assert raw is not None
        position = hindcast.grid.positions(cells[[i]])
        period, direction, wind = (
            beside[r][i] if r in beside else None for r in ("period", "direction", "wind_speed")
        )
        correction = network.correction(*position) if network else None
        findings = [*_of_checks(digests, status[place.cell]), *hindcast.findings, *inputs.left_out]
        findings += calibration.findings_behind(correction) if correction else []
        records.append(
            SiteRecord(
                name=place.site.name,
                quantity=hindcast.quantity,
                calendar=timeline.calendar,
                times=timeline.times,
                seconds=timeline.seconds,
                step_hours=timeline.step_hours,
                raw=raw,
                raw_period=period,
                period_kind=None
                if period is None
                else cast(PeriodKind, inputs.covariates["period"].quantity.key),
                direction=direction,
                wind_speed=wind,
                further=tuple(
                    (replace(inputs.covariates[name].quantity, key=name), own)
                    for name in config.associated.variables
                    if name in beside and (own := beside[name][i]) is not None
                ),
                raw_energy_period=beside[ENERGY_PERIOD][i] if ENERGY_PERIOD in beside else None,
                device=inputs.device,
                resource_depth_m=beside[DEPTH][i] if DEPTH in beside else config.climate.depth_m,
                depth_m=place.site.depth_m or config.study.depth_m,
                correction=correction,
                sharing={
                    each.method: read_sharing(fields, number, cells[[i]])
                    for number, each in enumerate(config.methods)
                },
                cell_key=int(cell_keys(*position)[0]),
                status=int(status[place.cell] & _OF_THE_CELL),
                findings=tuple(findings),
                bias_kept=bias_kept(correction.weights.sum(axis=1) if correction else None),
                source=_source(place, position, correction, period is not None),
            )
        )
    return SiteRecords(tuple(records), frozenset(files_read))


def _of_checks(digests: Digests, status: int) -> list[Finding]:
    """All but those of other cells alone."""
    elsewhere = flag_codes(_OF_THE_CELL & ~Status(int(status)))
    return [finding for finding in digests.findings if finding.code not in elsewhere]


def _source(
    place: SiteCell, position: tuple[Floats, Floats], correction: Correction | None, has_period: bool
) -> str:
    (latitude,), (longitude,) = position
    cell = f"The hindcast's cell at lat {latitude:g}, lon {longitude:g}, {place.distance_km:.0f} km away"
    if correction is None:
        return f"{cell}."
    if not correction.reached[0]:
        return f"{cell}, which no buoy reaches."
    share = correction.measured_share(0)
    how = "by the buoys' own periods" if share > 0.995 else "at constant steepness"
    if 0.005 < share <= 0.995:
        how = f"{share:.0%} by the buoys' own periods and otherwise at constant steepness"
    return f"{cell}, corrected as on the map." + f" Its period is corrected {how}." * has_period
