"""Compare two runs, and write what changed into a folder."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed
from tasks.common.paths import without_parents
from tasks.io.writers.cf import grid_of
from tasks.io.writers.folders import replacing_files
from tasks.io.writers.spreadsheets import write_csv
from tasks.pipeline.compare.causes import find_causes
from tasks.pipeline.compare.changes import Matching, draw_change, site_changes, summarise, write_change_netcdf
from tasks.store.findings import findings_entry
from tasks.store.output import Output
from tasks.store.stored import ReportWriter, Row, StoredRun, as_json, earlier_run, finish_folder
from tasks.store.values import open_results

COMPARISON = "comparison.json"


@dataclass(frozen=True)
class Comparison:
    """What changed from one run to another.

    Attributes
    ----------
    before, after : dict
        Each run's ``id``, ``name``, ``created`` and ``release``.
    title : str
        What `headline` is of, such as ``"50-year Hs"``.
    units : str
        Of the return values, such as ``"m"``.
    headline : dict
        The row of `rows` for the later run's headline, or the nearest that both runs have.
    summary : str
        That row as a sentence.
    rows : list of dict
        One for each ``method`` and ``return_period`` (years) that both runs have: the ``cells`` compared;
        their ``mean_percent``, ``lowest_percent`` and ``highest_percent`` of change; the counts
        ``cells_above_interval`` and ``cells_below_interval``, of the earlier interval; and ``cells_lost``
        and ``cells_gained``.
    sites : list of dict
        One for each ``site``, ``method`` and ``return_period`` that both runs have: ``before``, ``after``
        and ``change`` in `units`, ``change_percent``, and ``outside_interval``, which is 1 above the earlier
        interval, -1 below and 0 within.
    causes : list of str
        How the runs' inputs and settings differ.
    notes : list of str
        What could not be compared, or only by nearest cell.
    nearest_cell : bool
        Whether the grids differ, so that each cell is compared with the earlier run's nearest.
    limit_percent : float
        The later run's ``alerts.change_percent``.
    findings : tuple of Finding
        Where the headline's value changed by over `limit_percent`, or was lost.
    """

    before: Row
    after: Row
    title: str
    units: str
    headline: Row
    summary: str
    rows: list[Row]
    sites: list[Row]
    causes: list[str]
    notes: list[str]
    nearest_cell: bool
    limit_percent: float
    findings: tuple[Finding, ...]


def compare_runs(
    before: StoredRun, after: StoredRun, folder: Path, limit_percent: float, write_report: ReportWriter
) -> Comparison:
    _check_alike(before, after)
    with open_results(before) as old, open_results(after) as new:
        methods = _shared("method", old, new, before, after)
        periods = _shared("return_period", old, new, before, after)
        matching = Matching.of(old, new)
        rows = [
            {"method": method, "return_period": period} | summarise(matching.change(method, period))
            for method in methods
            for period in periods
        ]
        headline = _headline(rows, before, after)
        method, period = headline["method"], headline["return_period"]
        title, units = f"{period:g}-year {after.manifest['headline']['quantity']}", _units(after)
        change, by_site = matching.change(method, period), site_changes(before, after, methods, periods)
        sites = as_json(by_site.to_dict("records"))
        at_sites = [row for row in sites if (row["method"], row["return_period"]) == (method, period)]
        comparison = Comparison(
            before=_identity(before),
            after=_identity(after),
            title=title,
            units=units,
            headline=headline,
            summary=_summary(headline, title),
            rows=rows,
            sites=sites,
            causes=find_causes(before.manifest, after.manifest),
            notes=[*_headline_notes(method, before, after), *_notes(matching, old, new)],
            nearest_cell=not matching.same_cells,
            limit_percent=limit_percent,
            findings=_findings(change.percent, headline, at_sites, f"{title} by {method}", limit_percent),
        )
        with replacing_files(folder, COMPARISON) as draft:
            subtitle = f"{method}, from {_label(before)} to {_label(after)}"
            subtitle += "" if matching.same_cells else ", by nearest cell"
            draw_change(draft, change, grid_of(new), title, subtitle, units)
            write_change_netcdf(draft / "change.nc", matching, methods, periods, before, after)
            write_csv(draft / "changes.csv", pd.DataFrame(rows))
            if sites:
                write_csv(draft / "sites.csv", by_site)
            finish_folder(
                draft, COMPARISON, asdict(comparison) | findings_entry(comparison.findings), write_report
            )
    return comparison


def change_since_latest(
    run: StoredRun, output: Output, limit_percent: float, write_report: ReportWriter
) -> tuple[Row | None, list[Finding]]:
    """For the manifest, with its findings. An earlier run that is unlike this one must not stop it."""
    earlier, problem = earlier_run(output.latest)
    if earlier and not (earlier.is_climate_only and run.is_climate_only):
        try:
            found = compare_runs(earlier, run, run.folder / "change", limit_percent, write_report)
        except InputError as error:
            problem = str(error)
        else:
            change: Row = {"since": earlier.id, "summary": found.summary, "causes": found.causes}
            change |= {"notes": found.notes, "above_limit": bool(found.findings), **found.headline}
            return change, [finding.about("Since the last run") for finding in found.findings]
    if not problem:
        return None, []
    problem = without_parents(problem, [output.root, output.root.resolve()])
    return None, [Finding("not_compared", "note", f"This run is not compared with the last. {problem}")]


def _units(run: StoredRun) -> str:
    return str(run.manifest["hindcast"]["units"])


def _identity(run: StoredRun) -> Row:
    name, created = run.manifest["configuration"]["name"], run.manifest["created"]
    return {"id": run.id, "name": name, "created": created, "release": run.release}


def _label(run: StoredRun) -> str:
    return f"run {run.id}" + (f" ({run.release})" if run.release else "")


def _check_alike(before: StoredRun, after: StoredRun) -> None:
    for run in (before, after):
        if run.is_climate_only:
            raise InputError(f"Run {run.id} has the climate alone, and only return values are compared.")
    old, new = (f"{run.manifest['hindcast']['variable']} ({_units(run)})" for run in (before, after))
    if old != new:
        raise InputError(
            f"Run {before.id} is of {old}, and run {after.id} of {new}. Compare runs of one kind."
        )


def _shared(
    axis: str, earlier: xr.Dataset, later: xr.Dataset, before: StoredRun, after: StoredRun
) -> list[Any]:
    noun, old, new = axis.replace("_", " "), earlier[axis].values.tolist(), later[axis].values.tolist()
    shared = [item for item in new if item in old]
    if not shared:
        raise InputError(
            f"Runs {before.id} and {after.id} share no {noun}: one has {listed(old)}, and the other "
            f"{listed(new)}. Give both a {noun} in common."
        )
    return shared


def _headline(rows: list[Row], before: StoredRun, after: StoredRun) -> Row:
    wanted = after.manifest["headline"]
    # Cells that lost their value are a change too, and perhaps the largest.
    usable = [row for row in rows if row["cells"]] or [row for row in rows if row["cells_lost"]]
    if not usable:
        raise InputError(
            f"Runs {before.id} and {after.id} have values in no common cell. Compare one region."
        )
    return min(
        usable,
        key=lambda row: (
            abs(row["return_period"] - wanted["return_period"]),
            row["method"] != wanted["method"],
            row["method"] != before.manifest["headline"]["method"],
        ),
    )


def _summary(row: Row, title: str) -> str:
    subject = f"The {title} by {row['method']}"
    if not row["cells"]:
        return f"{subject} has lost its value in every cell."
    cells, outside = counted(row["cells"], "cell"), row["cells_above_interval"] + row["cells_below_interval"]
    if row["lowest_percent"] == row["highest_percent"] == 0:
        return f"{subject} is the same in {cells}."
    return (
        f"{subject} changed by {row['mean_percent']:+.1f} % on average in {cells} "
        f"({row['lowest_percent']:+.1f} to {row['highest_percent']:+.1f} %), "
        f"and left the earlier interval in {f'{outside:,}' if outside else 'none'}."
    )


def _headline_notes(compared: str, before: StoredRun, after: StoredRun) -> list[str]:
    old, new = (run.manifest["headline"]["method"] for run in (before, after))
    if old == new:
        return []
    return [f"The headline was {old}, and is {new}. Both runs are compared by {compared}."]


def _notes(matching: Matching, old: xr.Dataset, new: xr.Dataset) -> list[str]:
    notes = []
    if not matching.same_cells:
        beyond = int((matching.cells < 0).sum())
        notes.append(
            "The grids differ, so each cell is compared with the earlier run's nearest cell, up to "
            f"{np.nanmax(matching.distance_km):.0f} km away. Part of the change may be that distance."
            + (f" The earlier grid does not reach {counted(beyond, 'cell')}." if beyond else "")
        )
    for noun, axis, form in [("Methods", "method", ""), ("Return periods", "return_period", "g")]:
        if len(lone := old.indexes[axis].symmetric_difference(new.indexes[axis], sort=False)):
            notes.append(
                f"{noun} of one run alone are not compared: {listed(format(each, form) for each in lone)}."
            )
    return notes


def _findings(
    percent: Floats, headline: Row, sites: list[Row], subject: str, limit: float
) -> tuple[Finding, ...]:
    findings, methods = [], (headline["method"],)
    if cells := int((np.abs(percent) > limit).sum()):
        largest = percent[np.nanargmax(np.abs(percent))]
        findings.append(
            Finding(
                "large_change",
                "caution",
                f"The {subject} changed by over {limit:g} % in {counted(cells, 'cell')}, "
                f"at most by {largest:+.1f} %.",
                methods=methods,
                cells=cells,
            )
        )
    if headline["cells_lost"]:
        findings.append(
            Finding(
                "value_lost",
                "caution",
                f"The {subject} has lost its value in {counted(headline['cells_lost'], 'cell')}.",
                methods=methods,
                cells=headline["cells_lost"],
            )
        )
    findings += [
        Finding(
            "large_change",
            "caution",
            f"At the site {row['site']}, the {subject} changed by {row['change_percent']:+.1f} %, "
            f"from {row['before']:.2f} to {row['after']:.2f}.",
            methods=methods,
            site=row["site"],
        )
        for row in sites
        if abs(row["change_percent"] or 0) > limit
    ]
    return tuple(findings)
