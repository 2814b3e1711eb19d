"""Print for the user, and describe a run. Users' text is never read as markup."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from evcore.core.findings import Finding
from tasks.common.wording import counted, extent, spoken, with_interval

if TYPE_CHECKING:
    from tasks.runs.results import Run


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    # Unwrapped, so that paths can be copied.
    console = Console(stderr=stderr, soft_wrap=True)
    console.print(Text(text.encode(console.encoding, "replace").decode(console.encoding), style))


def show_findings(findings: Iterable[Finding]) -> None:
    for finding in findings:
        say(f"Warning: {finding.message}", "yellow")


def show_run(run: "Run") -> None:
    headline, *lines = describe_run(run)
    latest = run.folder.parents[1] / "latest"
    if not run.is_new:
        say(f"Nothing has changed since run {run.id}, so nothing was published. --force runs all the same.")
        say(headline)
        say(f"Results: {latest}" + (f" ({counted(len(run.warnings), 'warning')})" if run.warnings else ""))
        return
    say()
    say(headline, "bold")
    for line in lines:
        say(line)
    show_findings(run.findings)
    say(f"Results: {latest} (run {run.id}, which read {counted(run.files_read, 'hindcast file')})")
    say("  " + "  ".join(path.name + "/" * path.is_dir() for path in sorted(run.folder.iterdir())))


def describe_run(run: "Run") -> list[str]:
    """The headline first."""
    headline = run.headline
    cells = f"{headline.cells_with_value:,} of {counted(headline.cells_with_data, 'cell')} with data"
    by = f" by {headline.method}" * bool(headline.return_period)
    lines = [f"{headline.title}: {extent(vars(headline))}{by}, in {cells}", headline.note]
    lines += _validation_lines(run)
    for site in run.sites:
        if not site.values:
            lines.append(f"Site {site.name}: {site.climate}")
            continue
        value = next((row for row in site.values if row["method"] == site.headline), site.values[0])
        warnings = f"; {counted(len(site.warnings), 'warning')} in its report" if site.warnings else ""
        lines.append(f"Site {site.name}: {site.title} {with_interval(value, site.units)}{warnings}")
    if change := run.change:
        lines += [f"Since run {change['since']}: {change['summary']}", *change["causes"], *change["notes"]]
    return [line for line in lines if line]


def _validation_lines(run: "Run") -> Iterator[str]:
    by_test: dict[str, list[Mapping[str, Any]]] = {}
    for row in run.validation:
        by_test.setdefault(row["test"], []).append(row)
    for test, rows in by_test.items():
        before, after = (
            fmean(row[f"upper_quantile_error_{when}"] for row in rows) for when in ("before", "after")
        )
        change = f"from {before:.2f} to {after:.2f} {spoken(run.headline.units)}"
        buoys = counted(len(rows), "buoy")
        yield f"Correction, {test}: the mean upper-quantile error at {buoys} goes {change}"
