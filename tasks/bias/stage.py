"""From buoys and digests to the stations that correct the grid, with their validation."""

from pathlib import Path

from evcore.core.findings import Finding
from tasks.bias.buoys import Buoys, beyond_limit, require_a_usable_buoy
from tasks.bias.collocation import Match, collocate, pair_periods
from tasks.bias.stations import StationFit, StationJob, fit_station
from tasks.bias.validation import LEFT_OUT, BuoyOutcome, Validation, clock_findings
from tasks.bias.writing import buoy_row, validation_rows, write_buoys
from tasks.common.progress import progress_bar
from tasks.common.wording import listed
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.formats.vocabulary.measures import PERIOD
from tasks.handover.calibration import Calibration, Network
from tasks.handover.digests import Digests
from tasks.handover.inputs import Inputs
from tasks.runs.merging import merged


def calibrate_buoys(
    inputs: Inputs, digests: Digests, buoys: Buoys, config: Config, folder: Path, workers: Workers
) -> Calibration:
    if not buoys.records:
        return Calibration()
    hindcast, periods = inputs.hindcast, inputs.covariates.get(PERIOD)
    candidates = [record for record in buoys.records if not record.skipped]
    with progress_bar("Fitting the buoys", None):
        matches, files_read = collocate(candidates, hindcast, digests, config.bias.radius_km, workers)
        matched = dict(zip(candidates, matches, strict=True))
        if periods:
            files_read |= pair_periods(
                matched, periods, config.compute.tile_cells, digests.picker.cache, workers
            )
        outcomes = dict(
            zip(candidates, _fit_all(list(matched.values()), digests, config, workers), strict=True)
        )
    fits = {r: tuple(o for o in outcomes.get(r, []) if isinstance(o, StationFit)) for r in buoys.records}
    reasons = {r: "" if fits[r] else r.skipped or _why_unused(outcomes[r], config) for r in buoys.records}
    require_a_usable_buoy((record.name, reason) for record, reason in reasons.items())

    units, places = hindcast.quantity.units, config.places
    judged, doubtful = [], []
    for record, own in fits.items():
        if not own:
            skipped = Finding("buoy_skipped", "caution", f"skipped: {reasons[record]}.")
            judged.append(
                BuoyOutcome(record, (), reasons[record], None, merged((*record.findings, skipped), places))
            )
            continue
        others = [fitted.station for other in fits if other is not record for fitted in fits[other]]
        validation = Validation.of(own, others, config.bias.radius_km)
        of_transfer = validation.findings(units)
        doubtful += [bool(of_transfer)] * len(own)
        findings = (
            *record.findings,
            *clock_findings(own[0].match),
            *of_transfer,
            *validation.worse_than_none(LEFT_OUT, units),
        )
        judged.append(BuoyOutcome(record, own, "", validation, merged(findings, places)))
    stations = tuple(fitted.station for own in fits.values() for fitted in own)
    network = Network(
        stations, tuple(i for i, flagged in enumerate(doubtful) if flagged), config.bias.radius_km
    )
    write_buoys(folder, judged, hindcast.quantity)
    findings = tuple(
        finding.about(f"Buoy {buoy.record.name}", buoy=buoy.record.name)
        for buoy in judged
        for finding in buoy.findings
    )
    if periods:
        findings += (_periods_finding(judged, periods.quantity.label),)
    return Calibration(
        network,
        tuple(map(buoy_row, judged)),
        tuple(validation_rows(judged)),
        frozenset(files_read),
        findings,
        tuple(record.name for record, own in fits.items() for _ in own),
    )


def _periods_finding(judged: list[BuoyOutcome], kind: str) -> Finding:
    used = {v.record.name: v.fits[0].station.period_factors is not None for v in judged if v.fits}
    measuring, others = ([name for name in used if used[name] is has] for has in (True, False))
    ways = [f"by the periods of {listed(measuring, 4)}"] * bool(measuring)
    ways += [f"at constant steepness round {listed(others, 4)}, for want of a usable {kind} there"] * bool(
        others
    )
    return Finding("periods_corrected", "note", f"{kind} is corrected with Hs: {', and '.join(ways)}.")


def _fit_all(
    matches: list[list[Match]], digests: Digests, config: Config, workers: Workers
) -> list[list[StationFit | str]]:
    """For each record, the fit of each match or why there is none; the largest match first."""
    ordered = [sorted(own, key=lambda match: -len(match.pairs)) for own in matches]
    jobs = (
        StationJob(
            number, match, next(s for s in digests.shards if match.cell in s.cells), config.bias, config.seed
        )
        for number, match in enumerate(match for own in ordered for match in own)
    )
    outcomes = iter(sorted(workers.run(fit_station, jobs), key=lambda result: result[0]))
    return [[next(outcomes)[1] for _ in own] for own in ordered]


def _why_unused(outcomes: list[StationFit | str], config: Config) -> str:
    if not outcomes:
        return f"no sea cell is near, {beyond_limit(config.bias.limit_km)}"
    return str(outcomes[0]) if len(outcomes) == 1 else f"even in its fullest patch, {outcomes[0]}"
