"""Plain sentences on what is doubtful in a record, its fits and the values from them."""

from collections.abc import Mapping, Sequence

import numpy as np

from evcore.analysis.individual_waves.record import StormRecord
from evcore.analysis.individual_waves.tail import MIN_STORMS
from evcore.core.arrays import Bools
from evcore.core.calendars import HOUR
from evcore.core.status import Status
from evcore.estimation.fitted import Fit
from evcore.waves.limits import name_periods
from evcore.waves.results import WAYS, WaveValue, Way

_FIT_DOUBTS = {
    Status.NO_DATA: "has no data",
    Status.TOO_FEW_SAMPLES: "has too few samples",
    Status.NOT_CONVERGED: "did not converge",
    Status.CONSTANT_VALUES: "has only one value to go by",
    Status.SHAPE_AT_BOUND: "has its shape at a bound, so its tail is doubtful",
    Status.MISSING_SEASON: "lacks a season that was never observed",
    Status.HIGH_BLOCK_DROPPED: "leaves out a poorly covered block with a high value, so it may run low",
}
_NEAR_PEAK = 0.8  # of a storm's highest Hs; lower seas hardly ever hold its largest wave
_LONGEST_STEP_HOURS = 6
_USUAL_HEIGHT_OVER_HS = (1.5, 2.3)  # by Forristall's law
_MIN_OF_DESIGN_SEA = 0.97  # short storms can give a little less than a design sea state of some hours


def record_warnings(record: StormRecord, has_period: Bools, longest_period: float) -> list[str]:
    warnings = []
    highest = np.argsort(-record.peak_hs)[:MIN_STORMS]
    decisive = np.isin(record.storm, highest) & (record.share_of_peak > _NEAR_PEAK)

    def storms_with(fault: Bools) -> int:
        return np.unique(record.storm[decisive & fault]).size

    if not has_period.all():
        warnings.append(
            f"{(~has_period).sum():,} of {has_period.size:,} sea states have no usable period, and were "
            "given the median steepness of seas of their height. That touches the peak of "
            f"{storms_with(~has_period)} of the {highest.size} highest storms."
        )
    gap_follows = np.diff(record.times) - record.seconds[:-1] >= _LONGEST_STEP_HOURS * HOUR
    if broken := storms_with(np.append(gap_follows, False) | np.append(False, gap_follows)):
        warnings.append(
            f"The record has a gap near the peak in {broken} of the {highest.size} highest storms, "
            "so individual waves may run low."
        )
    if (step := np.median(record.seconds[decisive]) / HOUR) > _LONGEST_STEP_HOURS:
        warnings.append(
            f"Sea states {step:g} h apart do not resolve a storm, so individual waves are doubtful."
        )
    if 5 * (years := record.hs_fit.sample.years_observed[0]) < longest_period:
        warnings.append(f"A record of {years:.1f} years is short for the {longest_period:g}-year wave.")
    return warnings


def fit_warnings(fits: Mapping[Way, Sequence[Fit]]) -> list[str]:
    warnings = []
    for status, doubt in _FIT_DOUBTS.items():
        if ways := [way for way in fits if any(each.status[0] & status for each in fits[way])]:
            warnings.append(f"A fit behind individual waves ({', '.join(ways)}) {doubt}.")
    return warnings


def value_warnings(rows: Sequence[WaveValue], hs: Mapping[float, float]) -> list[str]:
    """`hs` is the n-year Hs by return period."""
    warnings = []
    low, high = _USUAL_HEIGHT_OVER_HS
    for way in WAYS:
        own = [row for row in rows if row.way == way]
        if missing := [row.return_period for row in own if np.isnan(row.value)]:
            cause = (
                "no usable Hs and period were given"
                if way == "design sea state"
                else "the record and its fit do not reach there"
            )
            warnings.append(f"Values by {way} are missing at {name_periods(missing)}: {cause}.")
        heights = [row for row in own if (row.quantity, row.law) == ("height", "forristall")]
        ratios = {row.return_period: row.value / hs[row.return_period] for row in heights}
        if odd := [period for period, ratio in ratios.items() if ratio < low or ratio > high]:
            advice = (
                "This way counts a long storm many times, so prefer whole storms"
                if way == "total probability" and ratios[max(odd)] > high
                else "Check the fits"
            )
            warnings.append(
                f"Forristall's height by {way} is {ratios[max(odd)]:.2f} times the {max(odd):g}-year Hs, "
                f"where {low:g} to {high:g} is usual. {advice} at {name_periods(odd)}."
            )
    return warnings + _order_warnings(rows)


def _order_warnings(rows: Sequence[WaveValue]) -> list[str]:
    """Whole storms have a fit of their own, whose tail can part from that of Hs far beyond the record."""
    design, storms = (
        {
            row.return_period: row.value
            for row in rows
            if (row.way, row.quantity, row.law) == (way, "height", "forristall")
        }
        for way in ("design sea state", "whole storms")
    )
    under = [period for period, value in storms.items() if value < _MIN_OF_DESIGN_SEA * design[period]]
    if not under:
        return []
    return [
        f"Whole storms give a lower wave than the design sea state alone at {name_periods(under)}, "
        "so their fit and the design Hs disagree. Use the higher value."
    ]
