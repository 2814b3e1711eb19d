"""What a reader must know of a result: the status bits as findings, and findings as JSON holds them."""

from collections.abc import Mapping, Sequence
from typing import Any

from evcore.core.arrays import Floats
from evcore.core.findings import Finding, Severity
from evcore.core.status import Status, flag_codes
from evcore.waves.seas import PeriodKind, convert_period
from tasks.common.wording import listed

CLEAR_PROBABILITY = 0.9  # of a second population, from which its finding is serious

UNCORRECTED = "No buoy corrects it, so it has any bias of the hindcast."

NARROW_BOOTSTRAP = "bootstrap's intervals run narrow: on 40 years, those of 95 % often hold only 80 to 90 %"

STATUS_SEVERITY: dict[Status, Severity] = {
    Status.NO_DATA: "note",
    Status.TOO_FEW_SAMPLES: "caution",
    Status.NOT_CONVERGED: "caution",
    Status.SHAPE_AT_BOUND: "caution",
    Status.POOR_FIT: "caution",  # chance alone sets it in 1 % of cells
    Status.SHORT_RECORD: "caution",
    Status.MISSING_SEASON: "serious",
    Status.UNEVEN_SEASONS: "caution",
    Status.HIGH_BLOCK_DROPPED: "caution",
    Status.NO_INTERVAL: "caution",
    Status.CONSTANT_VALUES: "caution",
    Status.IMPLAUSIBLE_VALUES: "caution",
    Status.BELOW_THRESHOLD: "note",
    Status.DOUBTFUL_CORRECTION: "serious",
    Status.SHAPE_NOT_SHARED: "note",
    Status.SHARED_SHAPE_REJECTED: "caution",
    Status.OUTSIDE_SUPPORT: "serious",
    Status.OUTLIERS_REMOVED: "caution",
    Status.TREND_EXTRAPOLATED: "caution",
    Status.SPIKES: "serious",
    Status.DAMAGED_RECORD: "serious",
}
_ADVICE = {
    Status.MISSING_SEASON: " The values are too low if those months are rough: add data for them.",
    Status.DOUBTFUL_CORRECTION: " Settle those buoys' findings, or take them out of the configuration.",
    Status.OUTSIDE_SUPPORT: " Check those values, or choose another estimator.",
}
OF_THE_CHECKS = Status.SPIKES | Status.DAMAGED_RECORD  # whose findings say more than the bit can


def status_finding(bit: Status, message: str, **where: Any) -> Finding:
    (code,) = flag_codes(bit)
    return Finding(code, STATUS_SEVERITY[bit], message + _ADVICE.get(bit, ""), **where)


def findings_entry(findings: Sequence[Finding]) -> dict[str, list[Any]]:
    """As every JSON document holds them."""
    return {"findings": [finding.as_dict() for finding in findings]}


def stored_findings(stored: Mapping[str, Any]) -> tuple[Finding, ...]:
    return tuple(map(Finding.from_dict, stored["findings"]))


def methods_named(names: Sequence[str], n_methods: int) -> str:
    return "All methods" if len(names) == n_methods > 1 else listed(names)


def cyclone_advice(headline: str, *, allowed_for: bool) -> str:
    if allowed_for:
        return f"{headline} allows for it, but from few storms: a design there calls for a cyclone study."
    return f"{headline} does not allow for it, and runs low: a design there calls for a cyclone study."


def bias_kept(weights: Floats | None) -> str:
    """What a verdict must add, given the buoys' joint weight in each cell with data."""
    if weights is None or not weights.any():
        return UNCORRECTED
    if not (far := int((weights < 0.5).sum())):
        return ""
    if weights.size == 1:
        return "The buoys are far from it, so it keeps most of any bias of the hindcast."
    return f"The buoys are far from {far:,} of {weights.size:,} cells: most of any bias stays there."


def bias_note(seasonality: str, distribution: str) -> str:
    """What a reader must know of a method before taking its value."""
    if (seasonality, distribution) != ("monthly", "gumbel"):
        return ""
    return (
        "Twelve monthly Gumbel fits lean high, often by a tenth, but run low where the tail is heavy or "
        "cyclones come: compare the methods."
    )


SEASONAL_BIAS = 0.02  # of a mean, from which gaps that favour some seasons are spoken of


def converted_period(kind: PeriodKind, gamma: float) -> list[Finding]:
    """Where wave power rests on another period than the energy period."""
    message = (
        "The files have no energy period, so wave power takes it as "
        f"{convert_period(1.0, kind, 'te', gamma):.3f} "
        f"times {kind.capitalize()}, as in a JONSWAP spectrum with a gamma of {gamma:g}."
    )
    return [Finding("period_converted", "note", message)] * (kind != "te")


def climate_findings(years: float, unseen_months: int, *, only: bool) -> list[Finding]:
    """Of the best-observed cell."""
    findings = []
    if only:
        message = "There are no return values: the configuration asks for the climate alone."
        message += f" A record of {years:.2g} years would be too short for them." * (years < 2)
        findings.append(Finding("climate_only", "note", message))
    if only and unseen_months:  # a fit says so itself
        message = (
            f"The climate holds only for the times observed: {unseen_months} of the 12 months have no data. "
            "Add data for them, or go by the monthly figures."
        )
        findings.append(Finding("missing_season", "serious", message))
    return findings
