"""One finding for one cause, however many methods or files it touches."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import get_args

from evcore.core.findings import Finding, Severity, messages
from tasks.common.paths import without_parents
from tasks.common.wording import listed


def merged(findings: Iterable[Finding], places: Sequence[Path] = ()) -> tuple[Finding, ...]:
    """In the order of their first mention. Their messages name paths from `places` on."""
    by_cause: dict[Hashable, list[Finding]] = {}
    for finding in dict.fromkeys(findings):
        by_cause.setdefault((finding.code, finding.subject, finding.buoy, finding.site), []).append(finding)
    return tuple(
        replace(
            each,
            message=without_parents(each.message, places),
            details=tuple(without_parents(text, places) for text in each.details),
        )
        for each in map(_as_one, by_cause.values())
    )


def across_sites(findings: Iterable[Finding]) -> list[Finding]:
    """For a run's summary: each kind of finding once, with the sites that have it."""
    by_code: dict[str, list[Finding]] = {}
    for finding in findings:
        by_code.setdefault(finding.code, []).append(finding)
    return [
        replace(own[0], details=()).about(f"At {listed(dict.fromkeys(each.site for each in own), 3)}")
        for own in by_code.values()
    ]


def _as_one(parts: list[Finding]) -> Finding:
    """The gravest speaks for all."""
    first = min(parts, key=lambda part: get_args(Severity).index(part.severity))
    if len(parts) == 1:
        return first
    methods = tuple(dict.fromkeys(method for part in (first, *parts) for method in part.methods))
    files = tuple(dict.fromkeys(file for part in (first, *parts) for file in part.files))
    if others := methods[len(first.methods) :]:
        likewise = f" Likewise for {listed(others, 5)}."
    elif others := files[len(first.files) :]:
        likewise = f" Likewise in {listed(others, 2)}."
    else:
        likewise = f" And {len(parts) - 1:,} more of this kind."
    return replace(
        first,
        message=first.message + likewise,
        methods=methods,
        files=files,
        cells=max((part.cells for part in parts if part.cells), default=None),
        details=tuple(text for part in parts for text in part.details or messages([part])),
    )
