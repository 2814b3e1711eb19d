"""Fit one buoy or patch, and say what its own pairs have against it. This runs on the workers."""

from dataclasses import dataclass, replace

import numpy as np

from evcore.bias.directions import direction_factors
from evcore.bias.pairs import Pairs, Scores, count_storms, meets_a_ceiling
from evcore.bias.periods import period_factors
from evcore.bias.stations import RANK_SHARES, Station
from evcore.bias.transfer import MIN_PAIRS, held_out
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import HS, WIND_SPEED, Quantity, spoken
from tasks.bias.collocation import Match
from tasks.common.wording import counted
from tasks.configuration import Bias
from tasks.handover.calibration import rank_quantiles
from tasks.handover.digests import Shard

OWN_PLACE = "not used: it stands for its own place, and not for the open sea."
USE_ANYWAY = "'skip_checks: agreement' uses it all the same."

_MIN_DAYS = 20
_MIN_CORRELATION = 0.7
_STORM_SHARE = 0.99
_USUAL_UNITS = {HS.key: ("ft", "dm"), WIND_SPEED.key: ("knots", "mph", "km/h", "ft/s")}
_LIKE_A_UNIT = 1.25  # either way: the hindcast's bias and an anemometer's height come on top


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
    apart = {unit: abs(np.log(ratio * (quantity.factor(unit) or 1))) for unit in _USUAL_UNITS[quantity.key]}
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
