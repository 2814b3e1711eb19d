"""Write a study's tables and plots."""

import json
import math
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from evcore.core.findings import messages
from evcore.joint.models import HEADLINE
from tasks.common.wording import spoken
from tasks.formats.writers.folders import replacing_files
from tasks.formats.writers.spreadsheets import write_csv, write_workbook
from tasks.runs.caveats import finding_keys
from tasks.runs.results import SiteResult
from tasks.runs.stored import FORMAT_VERSION, REPORT, ReportWriter
from tasks.site.extremes import Row
from tasks.site.plots import draw_plots
from tasks.site.study import Study

_MANIFEST = "study.json"


def write_study(study: Study, folder: Path, write_report: ReportWriter) -> SiteResult:
    """Files are made aside and then moved in. They replace an earlier study's, and touch nothing else."""
    record, tables = study.record, study.tables()
    notes, findings = (record.source, *study.notes), study.findings
    with replacing_files(folder, _MANIFEST) as draft:
        for name, rows in tables.items():
            write_csv(draft / f"{name}.csv", rows)
        about = [
            ("site", record.name),
            ("quantity", f"{record.quantity.long_name}, in {record.quantity.units}"),
        ]
        about += [("note", note) for note in notes] + [("warning", message) for message in messages(findings)]
        leading = {name: tables[name] for name in tables.keys() & {"design_basis"}}
        sheets = leading | {"about": [{"about": k, "text": text} for k, text in about]} | tables
        write_workbook(draft / "site.xlsx", sheets)
        draw_plots(study, draft)
        files = tuple(sorted([REPORT, *(path.name for path in draft.iterdir())]))
        (draft / _MANIFEST).write_text(json.dumps(_manifest(study, notes, files), indent=2) + "\n", "utf-8")
        write_report(draft)
    period = study.settings.headline_period
    values = tuple(_plain(row) for row in tables["return_values"] if row["return_period"] == period)
    title = f"{period:g}-year {record.quantity.label}"
    return SiteResult(
        record.name,
        folder.name,
        title,
        record.quantity.units,
        values,
        notes,
        findings,
        files,
        study.headline.name,
        _design_sea(study, tables),
    )


def _design_sea(study: Study, tables: Mapping[str, list[Row]]) -> str:
    period, parts = study.settings.headline_period, study.basis.parts if study.basis else None
    if parts is None:
        return ""
    at, words = study.settings.return_periods.index(period), []
    for role, values in parts.whole.associated.items():
        quantity, (low, median, high) = parts.beside[role][0], values[at]
        if math.isfinite(median):
            units = f" {spoken(quantity.units)}".rstrip()
            words.append(f"{quantity.label} {median:.3g}{units} ({low:.3g} to {high:.3g})")
    if math.isfinite(height := tables["design_basis"][at].get("wave_height", math.nan)):
        words.append(f"largest wave {height:.1f} m")
    text = f"With it: {', '.join(words)}." if words else ""
    for joint in study.joints[:1]:
        if joint.name == HEADLINE and period in joint.contours:
            hs, own = (joint.contours[period].points[name][0] for name in joint.variables)
            text += f" The {period:g}-year contour tops at {hs:.2f} m and {own:.1f} s."
    return text.strip()


def _plain(row: Mapping[str, Any]) -> dict[str, Any]:
    return {
        k: (float(v) if math.isfinite(v) else None) if isinstance(v, float) else v for k, v in row.items()
    }


def _manifest(study: Study, notes: tuple[str, ...], files: tuple[str, ...]) -> dict[str, Any]:
    record = study.record
    return {
        "format_version": FORMAT_VERSION,
        "stormatlas": version("stormatlas"),
        "name": record.name,
        "variable": record.quantity.key,
        "units": record.quantity.units,
        "start": record.calendar.format(record.times[0]),
        "end": record.calendar.format(record.times[-1]),
        "step_hours": record.step_hours,
        "years_observed": round(float(study.headline.fitted.sample.years_observed[0]), 3),
        "headline": study.headline.name,
        "headline_period": study.settings.headline_period,
        "period_kind": record.period_kind,
        "depth_m": record.depth_m,
        "notes": notes,
        **finding_keys(study.findings),
        "configuration": study.settings.resolved,
        "files": files,
    }
