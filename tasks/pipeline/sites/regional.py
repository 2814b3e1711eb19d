"""Study the sites of a regional run: their cells' series, with the correction of the map."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import cast

import numpy as np

from evcore.bias.correction import Correction
from evcore.core.arrays import Floats
from evcore.core.status import Status
from evcore.core.wording import distinct_file_names
from evcore.waves.seas import PeriodKind
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.hindcast.covariates import DEPTH, ENERGY_PERIOD
from tasks.pipeline.handover.calibration import Calibration, NearbyBuoys, rank_quantiles
from tasks.pipeline.handover.cell_series import covariate_series, series_at
from tasks.pipeline.handover.digests import Digests
from tasks.pipeline.handover.inputs import Inputs, SiteCell
from tasks.pipeline.handover.results import Fitted, Sites, cell_keys
from tasks.pipeline.sites.climate import SiteClimate
from tasks.pipeline.sites.record import SiteRecord
from tasks.pipeline.sites.study import study_site
from tasks.pipeline.sites.writing import write_study
from tasks.store.diagnosis import OF_THE_CHECKS
from tasks.store.findings import bias_kept
from tasks.store.results import SiteResult
from tasks.store.stored import ReportWriter

_OF_THE_CELL = Status.IMPLAUSIBLE_VALUES | Status.DOUBTFUL_CORRECTION | OF_THE_CHECKS
_SOME_HIGH_SEAS = 0.005  # their share, from which a direction is spoken of


@dataclass(frozen=True, eq=False)
class SiteRecords:
    records: tuple[SiteRecord, ...] = ()
    files_read: frozenset[Path] = frozenset()


def gather_records(
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    fitted: Fitted,
    config: Config,
    workers: Workers,
) -> SiteRecords:
    """The pass has kept the main variable. The others are read now, at these cells alone."""
    hindcast, places = inputs.hindcast, inputs.places
    timeline = hindcast.timeline
    cells = np.array([place.cell for place in places])
    positions, times = hindcast.grid.positions(cells), [timeline.times] * cells.size
    series, files_read = series_at(digests.picker, cells.tolist(), times, workers)
    beside: dict[str, Sequence[Floats | None]] = {}
    for role, covariate in inputs.covariates.items():
        beside[role], read = covariate_series(
            covariate, positions, times, config.compute.tile_cells, digests.picker.cache, workers
        )
        files_read |= read

    status = digests.status if config.climate.only else fitted.results["status"][0].values.ravel()
    records = []
    for i, (place, raw) in enumerate(zip(places, series, strict=True)):
        assert raw is not None
        position = hindcast.grid.positions(cells[[i]])
        period, direction, wind = (
            beside[r][i] if r in beside else None for r in ("period", "direction", "wind_speed")
        )
        correction = None
        if buoys := calibration.near(cells[[i]]):
            quantiles = rank_quantiles(digests.shard_of(place.cell), place.cell)
            correction = buoys.correction(quantiles[None])
        findings = [each for each in digests.findings if not each.status & ~status[place.cell]]
        findings += [*hindcast.findings, *inputs.left_out]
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
                pooled=fitted.pooled.at(cells[[i]]),
                cell_key=int(cell_keys(*position)[0]),
                status=int(status[place.cell] & _OF_THE_CELL),
                findings=tuple(findings),
                bias_kept=bias_kept(correction.weight if correction else None),
                source=_source(place, position) + _how_corrected(correction, buoys, period is not None),
            )
        )
    return SiteRecords(tuple(records), frozenset(files_read))


def _source(place: SiteCell, position: tuple[Floats, Floats]) -> str:
    (latitude,), (longitude,) = position
    return f"The hindcast's cell at lat {latitude:g}, lon {longitude:g}, {place.distance_km:.0f} km away"


def _how_corrected(correction: Correction | None, buoys: NearbyBuoys | None, has_period: bool) -> str:
    if correction is None or buoys is None:
        return "."
    if not correction.reached[0]:
        return ", which no buoy corrects."
    words = ", corrected as on the map."
    if correction.by_direction is not None:
        logs, shares = correction.by_direction[0]
        turns = np.rint(100 * np.expm1(logs[shares > _SOME_HIGH_SEAS]))
        if turns.any():
            words += (
                f" By direction its heights differ from that by {turns.min():+z.0f} to {turns.max():+z.0f} %,"
                " which moves the sectors and not the value for all directions."
            )
    share = correction.share(np.array([each.period_factors is not None for each in buoys.network.stations]))[
        0
    ]
    how = "by the buoys' own periods" if share > 0.995 else "at constant steepness"
    if 0.005 < share <= 0.995:
        how = f"{share:.0%} by the buoys' own periods and otherwise at constant steepness"
    return words + f" Its period is corrected {how}." * has_period


@dataclass(frozen=True, eq=False)
class _Job:
    number: int
    record: SiteRecord
    config: Config
    folder: Path
    write_report: ReportWriter
    places: list[Path]


def study_sites(
    inputs: Inputs,
    digests: Digests,
    calibration: Calibration,
    fitted: Fitted,
    config: Config,
    folder: Path,
    workers: Workers,
    write_report: ReportWriter,
) -> Sites:
    if not inputs.places:
        return Sites()
    results = {}
    with progress_bar("Studying the sites", len(inputs.places) + 1) as advance:
        gathered = gather_records(inputs, digests, calibration, fitted, config, workers)
        advance()
        names = distinct_file_names(record.name for record in gathered.records)
        places = config.places
        jobs = (
            _Job(i, record, config, folder / names[i], write_report, places)
            for i, record in enumerate(gathered.records)
        )
        for number, result in workers.run(_study, jobs):
            results[number] = result
            advance()
    return Sites(tuple(results[number] for number in sorted(results)), gathered.files_read)


def _study(job: _Job) -> tuple[int, SiteResult]:
    study = None if job.config.climate.only else study_site(job.record, job.config)
    climate = SiteClimate(job.record, job.config)
    return job.number, write_study(climate, study, job.folder, job.write_report, job.places)
