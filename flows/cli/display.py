"""What the commands print. Users' text is never read as markup."""

from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.filesize import decimal

from evcore.core.findings import Finding
from evcore.core.wording import counted
from flows.runtime.console import say, show_findings
from tasks.common.paths import from_here

if TYPE_CHECKING:
    from tasks.pipeline.compare.comparing import Comparison
    from tasks.record.study import RecordStudy

_STATION_FACTS = ("station", "position", "start", "end", "n_valid", "max")


def show_facts(facts: Mapping[str, Any]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        if name != "findings":
            for number, line in enumerate(_lines(name, value)):
                say(f"{'' if number else _label(name):<{width}} {line}")
    show_findings(map(Finding.from_dict, facts["findings"]))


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


def show_runs(runs: list[dict[str, Any]], cache: Mapping[str, Any]) -> None:
    rows = [_run_row(run) for run in runs if "problem" not in run]
    for line in _table(rows) if rows else []:
        say(line)
    show_findings(Finding("unreadable_run", "caution", run["problem"]) for run in runs if "problem" in run)
    say(f"{counted(len(runs), 'run')}" + (f" in {Path(runs[0]['folder']).parent}" if runs else " so far"))
    unused = f"; `stormatlas prune` frees {decimal(cache['unused_bytes'])}" if cache["unused_bytes"] else ""
    say(f"The cache holds {decimal(cache['bytes'])} in {counted(cache['files'], 'file')}{unused}")


def _run_row(run: Mapping[str, Any]) -> dict[str, Any]:
    from tasks.store.presentation import extent
    from tasks.store.results import headline_title

    headline, change = run["headline"], run["change"] or {}
    moved = change.get("mean_percent")
    return {
        "run": run["id"] + (" (latest)" if run["latest"] else ""),
        "release": run["release"] or "",
        "record": f"{run['start'][:7]} to {run['end'][:7]}",
        "headline": f"{headline_title(headline['return_period'], headline['quantity'])} {extent(headline)}",
        "method": headline["method"],
        "change": ("" if moved is None else f"{moved:+.1f} %")
        + (" (alert)" if change.get("above_limit") else ""),
        "files_read": run["files_read"],
        "findings": len(run["findings"]),
        "size": decimal(run["bytes"]),
    }


def show_comparison(comparison: "Comparison", folder: Path) -> None:
    say(f"From run {comparison.before['id']} to run {comparison.after['id']}")
    say(comparison.summary, "bold")
    for line in (*comparison.notes, *(comparison.causes or ["No input or setting differs."])):
        say(line)
    show_findings(comparison.findings)
    say(f"Report: {from_here(folder.absolute()) / 'report.html'}")


def show_records(study: "RecordStudy", folder: Path) -> None:
    say(f"{study.signal.label}: {study.title}", "bold")
    columns = {
        "most_probable_maximum": "most probable",
        "quantile_90": "90 %",
        "quantile_99": "99 %",
    } | ({} if study.level is None else {"exceedance_probability": f"P(passing {study.level:g})"})
    rows = [
        {"method": row["method"]} | {title: _rounded(row[name]) for name, title in columns.items()}
        for row in study.extremes
    ]
    for line in (*_table(rows), *study.notes):
        say(line)
    show_findings(study.findings)
    say(f"Report: {from_here(folder.absolute()) / 'report.html'}")


def _rounded(value: float) -> float | None:
    return float(f"{value:.5g}") if isfinite(value) else None


def show_fit(facts: Mapping[str, Any], plot: Path | None) -> None:
    above = "" if facts["threshold"] is None else f" above {facts['threshold']:g}"
    model = " by ".join(dict.fromkeys([facts["distribution"], facts["estimator"]]))
    say(f"{model}, of {counted(facts['n_samples'], 'value')}{above}", "bold")
    errors = facts["standard_errors"]
    rows = [
        {
            "parameter": name,
            "estimate": value,
            "standard_error": errors[name] and float(f"{errors[name]:.3g}"),
        }
        for name, value in facts["parameters"].items()
    ]
    lines = [*facts["notes"], facts["formula"], "", *_table(rows), ""]
    if facts["values_per_year"]:
        year = f", for the year {facts['trend_year']:g}" if "trend_year" in facts else ""
        lines += [
            *_table(facts["return_values"]),
            f"{100 * facts['confidence']:g} % {facts['interval']} intervals{year}",
            "",
        ]
    tests = {
        "negative log-likelihood": "nll",
        "p-value of the fit": "fit_p_value",
        "p-value of no trend": "trend_p_value",
        "probability of a second population": "second_population_probability",
        "probability of a bounded tail": "bounded_tail_probability",
    }
    lines += [f"{label}: {_plain(facts[name])}" for label, name in tests.items() if name in facts]
    lines += [
        f"{check['check']}: {check['finding']}"
        for check in facts["checks"]
        if not check["warning"]  # those follow as findings
    ]
    for line in lines:
        say(line)
    show_findings(map(Finding.from_dict, facts["findings"]))
    say(f"Plot: {plot}" if plot else "--plot fit.png draws it on probability paper.")
