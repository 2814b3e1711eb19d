"""What is said of a run or a site's study: the answer, whether to rely on it, and where the rest is."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import Console

from evcore.core.findings import Finding
from evcore.core.wording import counted
from flows.runtime.console import STYLES, labelled, say
from tasks.common.paths import from_here
from tasks.store.findings import Verdict, in_brief
from tasks.store.presentation import with_interval
from tasks.store.results import Run, SiteResult
from tasks.store.stored import REPORT, open_run
from tasks.store.values import highest_cell, open_results

MAX_LINES = 15
_SITES_NAMED = 3
_CAUSES_NAMED = 2


class Line(NamedTuple):
    text: str
    style: str = ""


def show_run(run: Run, *, verbose: bool = False) -> None:
    report = from_here(run.folder.parents[1] / "latest") / REPORT
    headline, *leading = run_headline(run)
    first = [Line(headline, "bold"), *map(Line, leading)]
    if run.is_new:
        last = f"Report: {report} (run {run.id}, which read {counted(run.files_read, 'hindcast file')})"
    else:
        last = f"Report: {report}"
        first.insert(0, Line(f"Nothing has changed since run {run.id}. --force publishes all the same."))
    _show(first, run.verdict, run_details(run, every=verbose), last, verbose)


def show_site(site: SiteResult, *, verbose: bool = False) -> None:
    rows = sorted(site.values, key=lambda row: row["method"] != site.headline)
    answer = site.climate
    if rows:
        answer = f"{site.title} {with_interval(rows[0], site.units, site.confidence)} by {site.headline}"
    details = [site.design_sea]
    if verbose:
        details += [f"By {row['method']}: {with_interval(row, site.units)}" for row in rows[1:]]
        details += [site.climate * bool(rows), *site.notes]
    report = from_here(site.folder) / REPORT
    _show([Line(f"{site.name}: {answer}", "bold")], site.verdict, details, f"Report: {report}", verbose)


def run_headline(run: Run) -> list[str]:
    headline = run.headline
    cells = f"{headline.cells_with_value:,} of {counted(headline.cells_with_data, 'cell')} with data"
    lines = [f"{headline.summary}, in {cells}"]
    if not headline.is_climate:
        stored = open_run(run.folder)
        with open_results(stored) as results:
            cell = highest_cell(results, headline.method, headline.return_period)
        confidence = stored.manifest["configuration"]["confidence"]
        value = with_interval(cell._asdict(), headline.units, confidence)
        lines.append(f"The highest is {value}" + f", at {cell.place}" * bool(cell.place))
    return [*lines, *filter(None, [headline.note])]


def run_details(run: Run, *, every: bool) -> list[str]:
    """The change, the correction and the sites, in their claim to room."""
    lines = []
    if (change := run.change) and run.is_new:
        lines += [f"Since run {change['since']}: {change['summary']}"]
        # The first note says so where the headline is another method's now.
        lines += [
            *change["notes"][: None if every else 1],
            *change["causes"][: None if every else _CAUSES_NAMED],
        ]
    lines += run.correction_in_words[: None if every else 2]
    for site in run.sites[: None if every else _SITES_NAMED]:
        answer = (
            f"{site.title} {with_interval(site.leading_row, site.units)}" if site.values else site.climate
        )
        lines.append(f"Site {site.name}: {answer}")
    if not every and (unnamed := len(run.sites[_SITES_NAMED:])):
        lines.append(f"And {counted(unnamed, 'more site')}")
    return lines


def _show(first: list[Line], verdict: Verdict, details: Sequence[str], last: str, verbose: bool) -> None:
    console = Console()
    first = [*first, Line(str(verdict), "bold")]
    extra = [Line(text) for text in details if text]
    if verbose:
        lines = [*first, *_every_finding(verdict), *extra, Line(last)]
    else:
        lines = fitted(first, verdict, extra, Line(last), console.width if console.is_terminal else None)
    for line in lines:
        say(*line)


def _every_finding(verdict: Verdict) -> Iterator[Line]:
    for group in verdict.groups:
        for finding in group.findings:
            yield _line(finding)
            yield from (Line(f"  {text}") for text in finding.details)


def _line(finding: Finding) -> Line:
    return Line(labelled(finding), STYLES[finding.severity])


def fitted(
    first: list[Line], verdict: Verdict, extra: list[Line], last: Line, width: int | None
) -> list[Line]:
    """Within MAX_LINES as a terminal of this width wraps them. The extras give way first."""
    serious = verdict.all_serious

    def lines(n_serious: int, n_extra: int) -> list[Line]:
        rest = [in_brief(serious[n_serious:], "more serious finding")] if serious[n_serious:] else []
        counts = {"caution": len(verdict.cautions + verdict.other_cautions), "note": len(verdict.notes)}
        rest += [counted(count, noun) for noun, count in counts.items() if count]
        others = [Line(f"Warnings not shown: {', '.join(rest)}. --verbose gives all.")] if rest else []
        return [*first, *map(_line, serious[:n_serious]), *extra[:n_extra], *others, last]

    def rows(text: str) -> int:
        return sum(max(math.ceil(cell_len(part) / width), 1) if width else 1 for part in text.splitlines())

    choices = [(len(serious), n_extra) for n_extra in range(len(extra), 0, -1)]
    choices += [(n_serious, 0) for n_serious in range(len(serious), 0, -1)]
    fitting = (each for each in choices if sum(rows(line.text) for line in lines(*each)) <= MAX_LINES)
    return lines(*next(fitting, (min(len(serious), 1), 0)))
