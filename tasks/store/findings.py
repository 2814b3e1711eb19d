"""What a reader must know: findings merged by cause and stored, and the verdict that they lead to."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, get_args

from evcore.core.arrays import Floats
from evcore.core.findings import Finding, Severity, messages
from evcore.core.wording import counted, listed
from evcore.waves.seas import PeriodKind, convert_period
from tasks.common.paths import without_parents

UNCORRECTED = "No buoy corrects it, so it has any bias of the hindcast."

CLIMATE = "climate"  # in place of a method, with a return period of 0, where a run has the mean alone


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


class Group(NamedTuple):
    heading: str
    severity: Severity
    findings: tuple[Finding, ...]
    is_open: bool  # on a page; the others are folded


@dataclass(frozen=True)
class Verdict:
    """`serious` and `cautions` bear on the headline; the others are about further methods and results."""

    serious: tuple[Finding, ...]
    other_serious: tuple[Finding, ...]
    cautions: tuple[Finding, ...]
    other_cautions: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    bias_kept: str  # in words
    has_value: bool

    @classmethod
    def of(
        cls,
        findings: Sequence[Finding],
        method: str,
        *,
        elsewhere: Sequence[Finding] = (),
        bias_kept: str = "",
        has_value: bool = True,
    ) -> "Verdict":
        """`elsewhere` are serious findings of other studies, such as a run's sites."""

        def chosen(severity: str, bearing: bool) -> tuple[Finding, ...]:
            return tuple(f for f in findings if f.severity == severity and _bears_on(f, method) == bearing)

        return cls(
            chosen("serious", True),
            (*chosen("serious", False), *elsewhere),
            chosen("caution", True),
            chosen("caution", False),
            tuple(each for each in findings if each.severity == "note"),
            bias_kept,
            has_value,
        )

    @property
    def all_serious(self) -> tuple[Finding, ...]:
        return self.serious + self.other_serious

    @property
    def groups(self) -> list[Group]:
        """Those that have any findings, the gravest first."""
        found = [
            Group(counted(len(self.all_serious), "serious finding"), "serious", self.all_serious, True),
            Group(f"{counted(len(self.cautions), 'caution')} on this value", "caution", self.cautions, True),
            Group(
                f"{counted(len(self.other_cautions), 'caution')} on other results",
                "caution",
                self.other_cautions,
                False,
            ),
            Group(counted(len(self.notes), "note"), "note", self.notes, False),
        ]
        return [group for group in found if group.findings]

    @property
    def level(self) -> str:
        return "serious" if self.serious or not self.has_value else "caution" if self.cautions else "clear"

    def as_dict(self) -> dict[str, str]:
        """As the manifest and study.json hold it."""
        return {"level": self.level, "text": str(self)}

    def __repr__(self) -> str:
        return f"<Verdict {self.level}: {self}>"

    def __str__(self) -> str:
        if not self.has_value:
            return "There is no value to rely on."
        if self.serious:
            text = (
                f"Do not rely on this value before settling {counted(len(self.serious), 'serious finding')}."
            )
        elif self.cautions:
            text = f"Rely on this value only after checking {in_brief(self.cautions, 'caution')}."
        else:
            text = "This value can be relied on as far as its data can: no check speaks against it."
        text = f"{text} {self.bias_kept}".rstrip()
        if self.other_serious:
            noun = "further serious finding" if self.serious else "serious finding"
            text += f" Other results have {counted(len(self.other_serious), noun)}."
        return text


def by_severity(findings: Sequence[Finding]) -> list[Group]:
    """Where there is no headline to judge."""
    nouns: dict[Severity, str] = {"serious": "serious finding", "caution": "caution", "note": "note"}
    return [
        Group(counted(len(own), noun), severity, own, severity != "note")
        for severity, noun in nouns.items()
        if (own := tuple(each for each in findings if each.severity == severity))
    ]


def in_brief(findings: Sequence[Finding], noun: str) -> str:
    causes = dict.fromkeys(each.code.replace("_", " ") for each in findings)
    return f"{counted(len(findings), noun)} ({listed(causes, 3)})"


def _bears_on(finding: Finding, method: str) -> bool:
    if method == CLIMATE or finding.bears_on == "every_method":
        return True
    return finding.bears_on == "return_values" and (not finding.methods or method in finding.methods)
