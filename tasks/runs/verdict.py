"""Whether a headline value can be relied on, and the findings in the order in which they matter."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evcore.core.findings import Finding, Severity
from tasks.common.wording import counted, listed

CLIMATE = "climate"  # in place of a method, with a return period of 0, where a run has the mean alone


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
