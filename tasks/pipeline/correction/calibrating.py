"""From buoys and digests to the model that corrects the grid, with its validation."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from evcore.bias.kriging import OCEAN_KM
from evcore.bias.network import Network
from evcore.core.arrays import Ints
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, PERIOD, spoken
from evcore.core.sea_paths import Detours
from evcore.core.wording import listed
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.io.grid import Grid
from tasks.pipeline.correction.buoys import BuoyRecord, Buoys, beyond_limit, require_a_usable_buoy
from tasks.pipeline.correction.collocation import Match, collocate, pair_directions, pair_periods
from tasks.pipeline.correction.stations import (
    ENOUGH_STORMS,
    StationFit,
    StationJob,
    clock_offset,
    few_storms,
    fit_station,
    objections,
    of_patches,
    unconfirmed,
)
from tasks.pipeline.correction.validation import (
    BuoyOutcome,
    Validation,
    buoy_row,
    validation_rows,
    write_buoys,
)
from tasks.pipeline.handover.calibration import Calibration, Ways
from tasks.pipeline.handover.digests import Digests
from tasks.pipeline.handover.inputs import Inputs
from tasks.store.findings import merged


def calibrate_buoys(
    inputs: Inputs, digests: Digests, buoys: Buoys, config: Config, folder: Path, workers: Workers
) -> Calibration:
    if not buoys.records:
        return Calibration()
    hindcast, records = inputs.hindcast, buoys.records
    with progress_bar("Fitting the buoys", None):
        matches, files_read = _matches(records, inputs, digests, config, workers)
        fits, reasons = _fit_all(records, matches, inputs, digests, config, workers)
        require_a_usable_buoy(zip((record.name for record in records), reasons, strict=True))
        ways = _ways_to(fits, hindcast.grid, digests)
        found = objections(fits, ways.between(), hindcast.quantity)
        kept = np.flatnonzero([objection is None for objection in found])
        used, ways = [fits[i] for i in kept], ways.to(kept)
        network = Network.of([fitted.station for fitted in used], ways.between(), config.bias.radius_km)

    outcomes = []
    for number, (record, reason) in enumerate(zip(records, reasons, strict=True)):
        if reason:
            findings = (
                *_of_reading(record, is_used=False),
                Finding("buoy_skipped", "caution", f"skipped: {reason}."),
            )
            outcomes.append(BuoyOutcome(record, (), False, None, merged(findings, config.places)))
            continue
        own = {fitted: found[i] for i, fitted in enumerate(fits) if fitted.station.instrument == number}
        outcome = _outcome(record, own, network, ways, spoken(hindcast.quantity.units))
        outcomes.append(replace(outcome, findings=merged(outcome.findings, config.places)))
    write_buoys(folder, outcomes, hindcast.quantity)
    findings = tuple(
        finding.about(f"Buoy {buoy.record.name}", buoy=buoy.record.name)
        for buoy in outcomes
        for finding in buoy.findings
    )
    if used and PERIOD in inputs.covariates:
        findings += (_periods_finding(outcomes, inputs.covariates[PERIOD].quantity.label),)
    return Calibration(
        network,
        ways,
        np.array([_is_doubtful(outcomes[f.station.instrument], f) for f in used], bool),
        tuple(map(buoy_row, outcomes)),
        tuple(validation_rows(outcomes)),
        frozenset(files_read),
        findings,
    )


def _matches(
    records: tuple[BuoyRecord, ...], inputs: Inputs, digests: Digests, config: Config, workers: Workers
) -> tuple[dict[BuoyRecord, list[Match]], set[Path]]:
    candidates = [record for record in records if not record.skipped]
    matches, files_read = collocate(candidates, inputs.hindcast, digests, config.bias.radius_km, workers)
    reading = config.compute.tile_cells, digests.picker.cache, workers
    if PERIOD in inputs.covariates:
        files_read |= pair_periods(matches, inputs.covariates[PERIOD], *reading)
    if DIRECTION.key in inputs.covariates and config.bias.directional:
        files_read |= pair_directions(matches, inputs.covariates[DIRECTION.key], *reading)
    return matches, files_read


def _fit_all(
    records: tuple[BuoyRecord, ...],
    matches: dict[BuoyRecord, list[Match]],
    inputs: Inputs,
    digests: Digests,
    config: Config,
    workers: Workers,
) -> tuple[list[StationFit], list[str]]:
    """Every station, a record's fullest first; and for each record why it has none, if so."""
    ordered = [sorted(matches.get(record, []), key=lambda match: -len(match.pairs)) for record in records]
    jobs = (
        StationJob(
            number, match, digests.shard_of(match.cell), inputs.hindcast.quantity, config.bias, config.seed
        )
        for number, match in enumerate(match for own in ordered for match in own)
    )
    results = iter(sorted(workers.run(fit_station, jobs), key=lambda result: result[0]))
    fits, reasons = [], []
    for number, (record, own) in enumerate(zip(records, ordered, strict=True)):
        outcomes = [next(results)[1] for _ in own]
        fitted = [each for each in outcomes if isinstance(each, StationFit)]
        for each in fitted:
            station = replace(each.station, instrument=number, is_trusted="agreement" in record.skip_checks)
            fits.append(replace(each, station=station))
        reasons.append("" if fitted else record.skipped or _why_unused(outcomes, config))
    return fits, reasons


def _why_unused(outcomes: list[StationFit | str], config: Config) -> str:
    if not outcomes:
        return f"no sea cell is near, {beyond_limit(config.bias.limit_km)}"
    return str(outcomes[0]) if len(outcomes) == 1 else f"even in its fullest patch, {outcomes[0]}"


def _cells(fits: list[StationFit]) -> Ints:
    return np.array([fitted.match.cell for fitted in fits])


def _ways_to(fits: list[StationFit], grid: Grid, digests: Digests) -> Ways:
    is_sea = (digests.valid > 0).reshape(grid.field_shape)
    detours = Detours.of(*grid.positions(np.arange(grid.size)), is_sea, _cells(fits), OCEAN_KM)
    return Ways(grid, np.array([fitted.station.position for fitted in fits]), detours)


def _outcome(
    record: BuoyRecord, found: dict[StationFit, Finding | None], network: Network, ways: Ways, units: str
) -> BuoyOutcome:
    """`found` has the objection to each of the record's stations."""
    used = [fitted for fitted in found if found[fitted] is None]
    fits, by_others = used or list(found), None
    if used:
        distances = ways.distances(_cells(used))
        is_own = [station.instrument == used[0].station.instrument for station in network.stations]
        without = distances._replace(detour=np.where(is_own, np.inf, distances.detour))
        by_others = network.correction(np.array([fitted.quantiles for fitted in used]), without)
    validation = Validation.of(fits, by_others)
    findings = [
        *_of_reading(record, is_used=bool(used)),
        *clock_offset(fits[0].match.lag),
        *of_patches(list(found.values())),
    ]
    if by_others:
        findings += [*few_storms(validation.storms), *validation.disagreement(units)]
        findings += [] if by_others.reached.any() else unconfirmed(used[0])
    return BuoyOutcome(record, tuple(fits), bool(used), validation, tuple(findings))


def _is_doubtful(outcome: BuoyOutcome, fitted: StationFit) -> bool:
    return fitted.objection is not None or sum(each.storms for each in outcome.fits) < ENOUGH_STORMS


def _of_reading(record: BuoyRecord, *, is_used: bool) -> list[Finding]:
    """What is wrong in the files of a buoy that is not used bears on no value."""
    return [each if is_used else replace(each, severity="note") for each in record.findings]


def _periods_finding(outcomes: list[BuoyOutcome], kind: str) -> Finding:
    used = {v.record.name: v.fits[0].station.period_factors is not None for v in outcomes if v.is_used}
    measuring, others = ([name for name in used if used[name] is has] for has in (True, False))
    ways = [f"by the periods of {listed(measuring, 4)}"] * bool(measuring)
    ways += [f"at constant steepness round {listed(others, 4)}, for want of a usable {kind} there"] * bool(
        others
    )
    return Finding("periods_corrected", "note", f"{kind} is corrected with Hs: {', and '.join(ways)}.")
