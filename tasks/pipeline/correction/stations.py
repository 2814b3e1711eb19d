"""Fit one buoy or patch, and judge whether it stands for the sea."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from evcore.bias.correction import direction_factors
from evcore.bias.kriging import Distances
from evcore.bias.network import judge_stations
from evcore.bias.pairs import Lag, Pairs, Scores, count_storms, meets_a_ceiling
from evcore.bias.quantile_mapping import MIN_PAIRS, held_out, period_factors
from evcore.bias.stations import DESIGN_STORMS, HIGH_SEAS, RANK_SHARES, Station
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import HS, WIND_SPEED, Quantity, spoken
from evcore.core.wording import counted
from evcore.standard.units import factor_of
from tasks.configuration import Bias
from tasks.pipeline.correction.collocation import Match
from tasks.pipeline.handover.calibration import rank_quantiles
from tasks.pipeline.handover.digests import Shard

OWN_PLACE = "not used: it stands for its own place, and not for the open sea."
USE_ANYWAY = "'skip_checks: agreement' uses it all the same."

_MIN_DAYS = 20
_MIN_CORRELATION = 0.7
_STORM_SHARE = 0.99
_USUAL_UNITS = {HS.key: ("ft", "dm"), WIND_SPEED.key: ("knots", "mph", "km/h", "ft/s")}
_LIKE_A_UNIT = 1.25  # either way: the hindcast's bias and an anemometer's height come on top

ENOUGH_STORMS = 10

_USUAL = (0.85, 1.35)  # factors in storms
_PLACES = {
    "sheltered": "as a sheltered place would",
    "shallow": "as a place would where the bottom or a sensor's range limits storms",
    "exposed": "more than a hindcast's bias explains",
}


@dataclass(frozen=True, eq=False)
class StationJob:
    number: int
    match: Match
    shard: Shard
    quantity: Quantity
    settings: Bias
    seed: int


@dataclass(frozen=True, eq=False)
class StationFit:
    match: Match
    station: Station
    quantiles: Floats  # of its cell, at RANK_SHARES
    held_out: Floats  # the model's values, each corrected without its own stretch of time
    storms: int  # in the pairs, above the 99th percentile of the cell's whole hindcast
    objection: Finding | None  # why it should not correct the sea


def fit_station(job: StationJob) -> tuple[int, StationFit | str]:
    """The job's number, and the fit or why there is none."""
    match, form, seasonal = job.match, job.settings.method, job.settings.seasonal
    pairs, quantiles = match.pairs, rank_quantiles(job.shard, match.cell)
    if len(pairs) < MIN_PAIRS or pairs.days < _MIN_DAYS:
        return job.number, (
            f"its overlap with the hindcast is {counted(len(pairs), 'pair')} on "
            f"{counted(pairs.days, 'day')}, and a transfer function needs {MIN_PAIRS} on {_MIN_DAYS} days"
        )
    try:
        station = Station.of(
            pairs,
            quantiles,
            match.position,
            setting=match.setting,
            km_to_cell=match.distance_km,
            form=form,
            seasonal=seasonal,
            seed=job.seed,
        )
    except ValueError as reason:
        return job.number, str(reason)
    if periods := match.periods:
        heights = pairs[np.searchsorted(pairs.time, periods.time)]
        station = replace(station, period_factors=period_factors(heights, periods, station.transfer))
    if match.directions is not None:
        all_year = replace(pairs, model=station.transfer.as_all_year(pairs.model, pairs.month))
        station = replace(station, by_direction=direction_factors(all_year, match.directions))
    unseen = held_out(pairs, form=form, seasonal=seasonal)
    storms = count_storms(pairs.time, pairs.model, float(np.interp(_STORM_SHARE, RANK_SHARES, quantiles)))
    objection = _objection(pairs, unseen, job.quantity)
    return job.number, StationFit(match, station, quantiles, unseen, storms, objection)


def units_like(ratio: float, quantity: Quantity) -> list[str]:
    """The units whose numbers are about so many times the quantity's own, the likeliest first."""
    apart = {
        unit: abs(np.log(ratio * (factor_of(quantity, unit) or 1))) for unit in _USUAL_UNITS[quantity.key]
    }
    return sorted((unit for unit in apart if apart[unit] < np.log(_LIKE_A_UNIT)), key=apart.__getitem__)


def _objection(pairs: Pairs, unseen: Floats, quantity: Quantity) -> Finding | None:
    if units := units_like(pairs.ratio, quantity):
        message = (
            f"not used: it reads {pairs.ratio:.2f} times the hindcast, as values in {' or '.join(units)} "
            f"would. If they are, give the buoy 'units: {units[0]}'. {USE_ANYWAY}"
        )
        return Finding("buoy_units", "caution", message)
    if pairs.correlation < _MIN_CORRELATION:
        message = (
            f"not used: its correlation with the hindcast is only {pairs.correlation:.2f}, so it sees "
            f"another sea. Check its position and its times. {USE_ANYWAY}"
        )
        return Finding("low_correlation", "caution", message)
    if meets_a_ceiling(pairs):
        message = (
            f"{OWN_PLACE} Its highest storms all end near {pairs.observed.max():.3g} "
            f"{spoken(quantity.units)}, unlike the hindcast's, as where the bottom or a sensor's range "
            f"limits them. {USE_ANYWAY}"
        )
        return Finding("buoy_own_place", "caution", message)
    before, after = (Scores.of(values, pairs.observed) for values in (pairs.model, unseen))
    if worse := after.worse_than(before, float(pairs.observed.mean())):
        message = (
            f"not used: on held-out times its correction does worse than none: the {worse} "
            f"{spoken(quantity.units)}. If part of its record is at fault, exclude that. {USE_ANYWAY}"
        )
        return Finding("correction_worse", "caution", message)
    return None


def objections(fits: Sequence[StationFit], distances: Distances, quantity: Quantity) -> list[Finding | None]:
    """For each station, what keeps it from correcting the sea. A trusted one is used whatever it has."""
    found = [None if fitted.station.is_trusted else fitted.objection for fitted in fits]
    heard = np.flatnonzero([objection is None for objection in found])
    kinds = judge_stations([fits[i].station for i in heard.tolist()], distances.among(heard))
    for number, kind in zip(heard.tolist(), kinds, strict=True):
        if kind != "sea":
            found[number] = _own_place(fits[number], kind, quantity, is_alone="sea" not in kinds)
    return found


def _own_place(fitted: StationFit, kind: str, quantity: Quantity, *, is_alone: bool) -> Finding:
    high, storms = np.exp(fitted.station.log_factors[[HIGH_SEAS, DESIGN_STORMS]])
    where = f", and it lies outside its sea cell, {fitted.match.distance_km:.0f} km from the centre"
    message = (
        f"{OWN_PLACE} It reads {high:.2f} times the hindcast at the 95th percentile and {storms:.2f} "
        f"times in storms, {'unlike the other buoys and ' * (not is_alone)}{_PLACES[kind]}"
        f"{where * (fitted.match.setting == 'displaced')}. "
    )
    if units := units_like(1 / high, quantity) * is_alone:
        message += f"If instead the hindcast is in {units[0]}, set hindcast.units. "
    if kind == "exposed":
        message += f"Check that it gives the {quantity.long_name}, and not a highest value. "
    # If it is right after all, and nothing else corrects the hindcast, the values are far too low.
    return Finding(
        "buoy_own_place", "serious" if kind == "exposed" and is_alone else "caution", message + USE_ANYWAY
    )


def of_patches(found: Sequence[Finding | None]) -> list[Finding]:
    """For a buoy its objection; for a track, one finding for the patches that are left out."""
    refused = [each for each in found if each]
    if len(found) == 1 or not refused:
        return refused
    message = f"{len(refused)} of its {len(found)} patches are left out. Of the fullest: {refused[0].message}"
    severity = refused[0].severity if len(refused) == len(found) else "note"
    return [replace(refused[0], severity=severity, message=message)]


def few_storms(storms: int) -> list[Finding]:
    message = (
        f"the overlap holds too few storms ({counted(storms, 'storm')} above the hindcast's 99th percentile; "
        f"{ENOUGH_STORMS} are wanted), so the correction of extremes is an extrapolation."
    )
    return [Finding("few_storms_in_overlap", "caution", message)] * (storms < ENOUGH_STORMS)


def unconfirmed(fitted: StationFit) -> list[Finding]:
    """Of a buoy that no other can check."""
    factor = float(np.exp(fitted.station.log_factors[DESIGN_STORMS]))
    message = (
        f"it reads {factor:.2f} times the hindcast in storms, and no other buoy confirms so large a bias. It "
        "corrects the whole sea, so check that it measures the same thing in the same waters."
    )
    return [Finding("large_correction", "caution", message)] * (not _USUAL[0] <= factor <= _USUAL[1])


def clock_offset(lag: Lag | None) -> list[Finding]:
    if lag is None:
        return []
    zone = f' If its times are local, timezone: "{lag.hours:+03}:00" does the same.' * (
        -12 <= lag.hours <= 14
    )
    message = (
        f"its waves come {abs(lag.hours)} h {'later' if lag.hours > 0 else 'earlier'} than the hindcast's, "
        "so its times were moved by that, which raises their correlation from "
        f"{lag.correlation_as_given:.2f} to {lag.correlation:.2f}. To state it, give the buoy "
        f"time_shift_hours: {-lag.hours}.{zone} 'skip_checks: clock' keeps its times."
    )
    return [Finding("clock_offset", "note", message)]
