"""Findings on what is doubtful in a record, its fits and the values from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from evcore.analysis.individual_waves.ways import MIN_STORMS, StormRecord
from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import HOUR
from evcore.core.findings import Finding
from evcore.core.return_periods import is_short
from evcore.core.status import Status
from evcore.extremes.fitted import Fit
from evcore.waves.laws import WAYS, WaveValue
from evcore.waves.limits import name_periods

# Each message ends a sentence that begins with the fit.
_FIT_FINDINGS = {
    Status.NO_DATA: Finding("fit_failed", "caution", "has no data", bears_on="other_results"),
    Status.TOO_FEW_SAMPLES: Finding("fit_failed", "caution", "has too few samples", bears_on="other_results"),
    Status.NOT_CONVERGED: Finding("fit_failed", "caution", "did not converge", bears_on="other_results"),
    Status.CONSTANT_VALUES: Finding(
        "fit_failed", "caution", "has only one value to go by", bears_on="other_results"
    ),
    Status.SHAPE_AT_BOUND: Finding(
        "shape_at_bound", "caution", "has its shape at a bound, so its tail is doubtful"
    ),
    Status.MISSING_SEASON: Finding("missing_season", "serious", "lacks a season that was never observed"),
    Status.HIGH_BLOCK_DROPPED: Finding(
        "high_block_dropped",
        "caution",
        "leaves out a poorly covered block with a high value, so it may run low",
    ),
}
_NEAR_PEAK = 0.8  # of a storm's highest Hs; lower seas hardly ever hold its largest wave
_LONGEST_STEP_HOURS = 6
_USUAL_HEIGHT_OVER_HS = (1.5, 2.3)  # by Forristall's law
_MIN_OF_DESIGN_SEA = 0.97  # short storms can give a little less than a design sea state of some hours


def record_findings(record: StormRecord, has_period: Bools, longest_period: float) -> list[Finding]:
    findings = []
    highest = np.argsort(-record.peak_hs)[:MIN_STORMS]
    decisive = np.isin(record.storm, highest) & (record.share_of_peak > _NEAR_PEAK)

    def storms_with(fault: Bools) -> int:
        return np.unique(record.storm[decisive & fault]).size

    if not has_period.all():
        findings.append(
            Finding(
                "periods_filled",
                "caution",
                f"{(~has_period).sum():,} of {has_period.size:,} sea states have no usable period, and were "
                "given the median steepness of seas of their height. That touches the peak of "
                f"{storms_with(~has_period)} of the {highest.size} highest storms.",
                bears_on="other_results",
            )
        )
    gap_follows = np.diff(record.times) - record.seconds[:-1] >= _LONGEST_STEP_HOURS * HOUR
    if broken := storms_with(np.append(gap_follows, False) | np.append(False, gap_follows)):
        findings.append(
            Finding(
                "gap_near_storm_peak",
                "caution",
                f"The record has a gap near the peak in {broken} of the {highest.size} highest storms, "
                "so individual waves may run low.",
                bears_on="other_results",
            )
        )
    if (step := np.median(record.seconds[decisive]) / HOUR) > _LONGEST_STEP_HOURS:
        findings.append(
            Finding(
                "coarse_time_step",
                "serious",
                f"Sea states {step:g} h apart do not resolve a storm, so individual waves are doubtful. Go "
                "by the design sea state, which study.wave_ways adds.",
            )
        )
    if is_short(years := record.hs_fit.sample.years_observed[0], longest_period):
        findings.append(
            Finding(
                "short_record",
                "caution",
                f"A record of {years:.1f} years is short for the {longest_period:g}-year wave.",
            )
        )
    return findings


def fit_findings(hs_fit: Fit) -> list[Finding]:
    return [
        replace(finding, message=f"The fit behind individual waves {finding.message}.")
        for status, finding in _FIT_FINDINGS.items()
        if hs_fit.status[0] & status
    ]


def value_findings(rows: Sequence[WaveValue], hs: Mapping[float, float]) -> list[Finding]:
    """`hs` is the n-year Hs by return period."""
    findings = []
    low, high = _USUAL_HEIGHT_OVER_HS
    for way in WAYS:
        own = [row for row in rows if row.way == way]
        if missing := [row.return_period for row in own if np.isnan(row.value)]:
            cause = (
                "no usable Hs and period were given"
                if way == "design sea state"
                else "the record and its fit do not reach there"
            )
            findings.append(
                Finding(
                    "no_value",
                    "note",
                    f"Values by {way} are missing at {name_periods(missing)}: {cause}.",
                    subject=way,
                )
            )
        heights = [row for row in own if (row.quantity, row.law) == ("height", "forristall")]
        ratios = {row.return_period: row.value / hs[row.return_period] for row in heights}
        if odd := [period for period, ratio in ratios.items() if ratio < low or ratio > high]:
            advice = (
                "This way counts a long storm many times, so prefer whole storms"
                if way == "total probability" and ratios[max(odd)] > high
                else "Check the fits"
            )
            findings.append(
                Finding(
                    "unusual_height_ratio",
                    "caution",
                    f"Forristall's height by {way} is {ratios[max(odd)]:.2f} times the {max(odd):g}-year Hs, "
                    f"where {low:g} to {high:g} is usual. {advice} at {name_periods(odd)}.",
                    bears_on="other_results",
                )
            )
    return findings


def order_findings(years: Sequence[float], by_storms: Floats, by_design_sea: Floats) -> list[Finding]:
    """Storms that are much shorter than the design sea state give lower waves."""
    heights = zip(years, by_storms.tolist(), by_design_sea.tolist(), strict=True)
    under = {period: design for period, storms, design in heights if storms < _MIN_OF_DESIGN_SEA * design}
    if not under:
        return []
    return [
        Finding(
            "whole_storms_under_design_sea",
            "caution",
            f"Whole storms give a lower wave than the design sea state alone at {name_periods(under)}, "
            f"as where storms are short. Use the higher value, which is {under[max(under)]:.1f} m at "
            f"{max(under):g} years: 'study.wave_ways: design sea state' lists them.",
            bears_on="other_results",
        )
    ]
