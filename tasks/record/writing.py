"""Write the tables, plots and report of a set of records."""

from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path

from tasks.formats.writers.folders import replacing_files
from tasks.formats.writers.spreadsheets import write_csv
from tasks.plotting.page import save
from tasks.record.plots import PLOTS
from tasks.record.study import RecordStudy
from tasks.runs.caveats import findings_entry
from tasks.runs.stored import ReportWriter, finish_folder

_MANIFEST = "record.json"


def write_records(study: RecordStudy, folder: Path, write_report: ReportWriter) -> None:
    """They replace an earlier study's files, and touch nothing else."""
    analysis = study.analysis
    with replacing_files(folder, _MANIFEST) as draft:
        for name, table in study.tables().items():
            write_csv(draft / f"{name}.csv", table)
        for name, plot in PLOTS.items():
            save(plot(study), draft / f"{name}.png")
        manifest = {
            "stormatlas": version("stormatlas"),
            "name": study.signal.label,
            "title": study.title,
            "inputs": [str(seed.path) for seed in study.signal.seeds],
            "options": asdict(analysis.options) | {"duration": analysis.duration},
            "level": study.level,
            "headline": analysis.headline.method,
            "deviation": analysis.records.deviation,
            "notes": study.notes,
            **findings_entry(study.findings),
        }
        finish_folder(draft, _MANIFEST, manifest, write_report)
