"""Print for the user. Users' text is never read as markup."""

from collections.abc import Iterable

from rich.console import Console
from rich.text import Text

from evcore.core.findings import Finding, Severity

STYLES: dict[Severity, str] = {"serious": "red", "caution": "yellow", "note": ""}


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    # Unwrapped, so that paths can be copied.
    console = Console(stderr=stderr, soft_wrap=True)
    console.print(Text(text.encode(console.encoding, "replace").decode(console.encoding), style))


def labelled(finding: Finding) -> str:
    return f"{finding.severity.capitalize()}: {finding.message}"


def show_findings(findings: Iterable[Finding]) -> None:
    """All of them, the gravest first."""
    ordered = sorted(findings, key=lambda finding: list(STYLES).index(finding.severity))
    if ordered:
        say("Warnings:")
    for finding in ordered:
        say(f"  {labelled(finding)}", STYLES[finding.severity])
