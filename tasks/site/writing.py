"""Write a study's tables and plots."""

import json
import math
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from evcore.core.findings import messages
from tasks.formats.writers.folders import replacing_files
from tasks.formats.writers.spreadsheets import write_csv, write_workbook
from tasks.runs.caveats import finding_keys
from tasks.runs.results import SiteResult
from tasks.runs.stored import FORMAT_VERSION, REPORT, ReportWriter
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
        write_workbook(
            draft / "site.xlsx", {"about": [{"about": k, "text": text} for k, text in about], **tables}
        )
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
    )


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
