"""What the commands print. Users' text is never read as markup."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.text import Text

from tasks.wording import counted

if TYPE_CHECKING:
    from tasks.publishing.stage import Run
    from tasks.site.writing import SiteResult

_STATION_FACTS = ("station", "position", "start", "end", "n_valid", "max")


def say(text: str = "", style: str = "", *, stderr: bool = False) -> None:
    # Unwrapped, so that paths can be copied.
    console = Console(stderr=stderr, soft_wrap=True)
    console.print(Text(text.encode(console.encoding, "replace").decode(console.encoding), style))


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}", "yellow")


def show_facts(facts: Mapping[str, Any]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        if name != "warnings":
            for number, line in enumerate(_lines(name, value)):
                say(f"{'' if number else _label(name):<{width}} {line}")
    show_warnings(facts["warnings"])


def _label(name: str) -> str:
    return name.removeprefix("n_").replace("_", " ")


def _lines(name: str, value: Any) -> list[str]:
    if name == "stations":
        return _table([{key: row[key] for key in _STATION_FACTS} for row in value])
    if name == "longest_gap" and value:
        return [f"{_plain(value['days'])} days, from {value['start']} to {value['end']}"]
    if name == "removed":
        return [", ".join(f"{rule} {count:,}" for rule, count in value.items())]
    if isinstance(value, Mapping):
        return [f"{key}: {_plain(item)}" for key, item in value.items()]
    return [_plain(value)]


def _table(rows: list[dict[str, Any]]) -> list[str]:
    cells = [list(map(_label, rows[0])), *(list(map(_plain, row.values())) for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_plain, value))
    if isinstance(value, int | float):
        return f"{value:,}" if isinstance(value, int) else f"{value:.6g}"
    return "none" if value is None else str(value)


def show_run(run: "Run") -> None:
    headline = run.headline
    extent = " to ".join(
        dict.fromkeys(f"{value:#.3g}".rstrip(".") for value in (headline.lowest, headline.highest))
    )
    cells = f"{headline.cells_with_value:,} of {headline.cells_with_data:,} cells with data"
    say()
    say(f"{headline.title}: {extent} {headline.units} by {headline.method}, in {cells}", "bold")
    if headline.note:
        say(headline.note)
    _show_validation(run)
    for site in run.sites:
        value = next((row for row in site.values if row["method"] == headline.method), site.values[0])
        warnings = f"; {counted(len(site.warnings), 'warning')} in its site.xlsx" if site.warnings else ""
        say(f"Site {site.name}: {site.title} {_with_interval(value, site.units)}{warnings}")
    show_warnings(run.warnings)
    say(f"Results: {run.folder.parents[1] / 'latest'} (run {run.id})")
    say("  " + "  ".join(path.name + "/" * path.is_dir() for path in sorted(run.folder.iterdir())))


def _show_validation(run: "Run") -> None:
    by_test: dict[str, list[Mapping[str, Any]]] = {}
    for row in run.validation:
        by_test.setdefault(row["test"], []).append(row)
    for test, rows in by_test.items():
        before, after = (
            fmean(row[f"upper_quantile_error_{when}"] for row in rows) for when in ("before", "after")
        )
        change = f"from {before:.2f} to {after:.2f} {run.headline.units}"
        say(
            f"Correction, {test}: the mean upper-quantile error at {counted(len(rows), 'buoy')} goes {change}"
        )


def _with_interval(row: Mapping[str, Any], units: str) -> str:
    if row["return_value"] is None:
        return "has no value"
    limits = " to ".join("?" if row[end] is None else f"{row[end]:.2f}" for end in ("lower", "upper"))
    return f"{row['return_value']:.2f} {units} ({limits})"


def show_site(site: "SiteResult", folder: Path) -> None:
    say(f"\n{site.name}: {site.title}", "bold")
    width = max(len(row["method"]) for row in site.values)
    for row in site.values:
        say(f"  {row['method']:<{width}}  {_with_interval(row, site.units)}")
    for note in site.notes:
        say(note)
    show_warnings(site.warnings)
    say(f"Results: {folder} ({counted(len(site.files), 'file')}; site.xlsx holds every table)")
