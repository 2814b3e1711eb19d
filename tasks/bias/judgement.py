"""Which buoys stand for the sea, and the findings that say what was done with each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from evcore.bias.kriging import Distances
from evcore.bias.lag import Lag
from evcore.bias.network import judge_stations
from evcore.bias.stations import DESIGN_STORMS, HIGH_SEAS
from evcore.core.findings import Finding
from evcore.core.quantities import Quantity
from tasks.bias.stations import OWN_PLACE, USE_ANYWAY, StationFit, units_like
from tasks.common.wording import counted

ENOUGH_STORMS = 10

_USUAL = (0.85, 1.35)  # factors in storms
_PLACES = {
    "sheltered": "as a sheltered place would",
    "shallow": "as a place would where the bottom or a sensor's range limits storms",
    "exposed": "more than a hindcast's bias explains",
}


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
