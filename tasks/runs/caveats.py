"""What a reader must know of a bias and of the climate, and findings as JSON holds them."""

from collections.abc import Mapping, Sequence
from typing import Any

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.waves.seas import PeriodKind, convert_period

UNCORRECTED = "No buoy corrects it, so it has any bias of the hindcast."


def findings_entry(findings: Sequence[Finding]) -> dict[str, list[Any]]:
    """As every JSON document holds them."""
    return {"findings": [finding.as_dict() for finding in findings]}


def stored_findings(stored: Mapping[str, Any]) -> tuple[Finding, ...]:
    return tuple(map(Finding.from_dict, stored["findings"]))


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


def converted_period(kind: PeriodKind, gamma: float) -> list[Finding]:
    """Where wave power rests on another period than the energy period."""
    message = (
        "The files have no energy period, so wave power takes it as "
        f"{convert_period(1.0, kind, 'te', gamma):.3f} "
        f"times {kind.capitalize()}, as in a JONSWAP spectrum with a gamma of {gamma:g}."
    )
    return [Finding("period_converted", "note", message)] * (kind != "te")
