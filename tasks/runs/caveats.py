"""What a reader must know of a result: the status bits as findings, and findings as JSON holds them."""

from collections.abc import Mapping, Sequence
from typing import Any

from evcore.core.findings import Finding, Severity, messages
from evcore.core.status import Status

CLEAR_PROBABILITY = 0.9  # of a second population, from which its finding is serious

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
OF_THE_CHECKS = Status.SPIKES | Status.DAMAGED_RECORD  # whose findings say more than the bit can


def status_finding(bit: Status, message: str, **where: Any) -> Finding:
    return Finding(str(bit.name).lower(), STATUS_SEVERITY[bit], message, **where)


def finding_keys(findings: Sequence[Finding]) -> dict[str, list[Any]]:
    """The two keys of a JSON document, which must agree."""
    return {"warnings": list(messages(findings)), "findings": [finding.as_dict() for finding in findings]}


def stored_findings(stored: Mapping[str, Any]) -> tuple[Finding, ...]:
    """Of a manifest or one of its sites. The first runs of format 1 have only `warnings`."""
    if "findings" in stored:
        return tuple(map(Finding.from_dict, stored["findings"]))
    return tuple(Finding("unclassified", "caution", message) for message in stored["warnings"])


def cyclone_advice(headline: str, *, allowed_for: bool) -> str:
    if allowed_for:
        return f"{headline} allows for it, but from few storms: a design there calls for a cyclone study."
    return f"{headline} does not allow for it, and runs low: a design there calls for a cyclone study."


def bias_note(seasonality: str, distribution: str) -> str:
    """What a reader must know of a method before taking its value."""
    if (seasonality, distribution) != ("monthly", "gumbel"):
        return ""
    return (
        "Twelve monthly Gumbel fits lean high, often by a tenth, but run low where the tail is heavy or "
        "cyclones come: compare the methods."
    )
