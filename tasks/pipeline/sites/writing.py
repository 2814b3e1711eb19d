"""Write a study's tables and plots."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from matplotlib.figure import Figure

from evcore.core.findings import messages
from evcore.core.quantities import PERIOD, WIND_SPEED, spoken
from evcore.joint.models import HEADLINE
from tasks.common.paths import without_parents
from tasks.io.writers.folders import replacing_files
from tasks.io.writers.spreadsheets import write_csv, write_workbook
from tasks.pipeline.sites.climate import SiteClimate
from tasks.pipeline.sites.climate_plots import CLIMATE_PLOTS
from tasks.pipeline.sites.extreme_plots import PLOTS
from tasks.pipeline.sites.study import Study
from tasks.plotting.canvas import save
from tasks.store.diagnosis import diagnose
from tasks.store.findings import CLIMATE, Verdict, findings_entry, merged
from tasks.store.presentation import decimals_for
from tasks.store.results import SiteResult, headline_title
from tasks.store.stored import ReportWriter, as_json, finish_folder

Subject = TypeVar("Subject")

_MANIFEST = "study.json"


def write_study(
    climate: SiteClimate,
    study: Study | None,
    folder: Path,
    write_report: ReportWriter,
    places: Sequence[Path] = (),
) -> SiteResult:
    """Files are made aside and then moved in. They replace an earlier study's, and touch nothing else."""
    record, settings = climate.record, climate.settings
    every = (study.tables() if study else {}) | climate.tables()
    tables = {name: table for name, table in every.items() if not table.empty}
    notes = (without_parents(record.source, places), *(study.notes if study else ()), *climate.notes)
    results, storms = climate.results, study.extremes.named_storms if study else None
    results.update(study.extremes.results if study else {})
    found = [*record.findings, *diagnose(results, settings.headline_order, settings.headline_period, storms)]
    found += [*(study.findings if study else ()), *climate.findings()]
    findings = tuple(replace(finding, site=record.name) for finding in merged(found, places))
    manifest, has_value = _manifest(climate, study), not study or study.headline.ok
    verdict = Verdict.of(findings, manifest["headline"], bias_kept=record.bias_kept, has_value=has_value)
    with replacing_files(folder, _MANIFEST) as draft:
        for name, table in tables.items():
            write_csv(draft / f"{name}.csv", table)
        about = [
            ("site", record.name),
            ("quantity", f"{record.quantity.long_name}, in {record.quantity.units}"),
        ]
        about += [("verdict", str(verdict))]
        about += [("note", note) for note in notes] + [("warning", message) for message in messages(findings)]
        leading = {name: tables[name] for name in tables.keys() & {"design_basis"}}
        sheets = leading | {"about": pd.DataFrame(about, columns=["about", "text"])} | tables
        write_workbook(draft / "site.xlsx", sheets)
        draw_plots(CLIMATE_PLOTS, climate, draft)
        if study:
            draw_plots(PLOTS, study, draft)
        files = finish_folder(
            draft,
            _MANIFEST,
            manifest | {"notes": notes, **findings_entry(findings), "verdict": verdict.as_dict()},
            write_report,
        )
    period, values = manifest["headline_period"], tables.get("return_values", pd.DataFrame())
    return SiteResult(
        record.name,
        folder.name,
        headline_title(period, record.quantity.label),
        record.quantity.units,
        tuple(as_json(values[values["return_period"] == period].to_dict("records"))) if study else (),
        notes,
        findings,
        files,
        manifest["headline"],
        folder.absolute(),
        _design_sea(study, tables) if study else "",
        climate.summary,
        climate.settings.confidence,
        record.bias_kept,
    )


def _design_sea(study: Study, tables: Mapping[str, pd.DataFrame]) -> str:
    period, parts = study.settings.headline_period, study.basis.parts if study.basis else None
    if parts is None:
        return ""
    at, words = study.settings.return_periods.index(period), []
    for role, values in parts.whole.associated.items():
        quantity, (low, median, high) = parts.beside[role][0], values[at]
        if math.isfinite(median):
            units = f" {spoken(quantity.units)}".rstrip()
            decimals = 1 if role in (PERIOD, WIND_SPEED.key) else decimals_for(quantity.units, high)
            form = f".{decimals}f"
            words.append(f"{quantity.label} {median:{form}}{units} ({low:{form}} to {high:{form}})")
    if math.isfinite(height := tables["design_basis"].iloc[at].get("wave_height", math.nan)):
        words.append(f"largest wave {height:.1f} m")
    text = f"With it: {', '.join(words)}." if words else ""
    for joint in study.joints[:1]:
        if joint.name == HEADLINE and period in joint.contours:
            hs, own = (joint.contours[period].points[name][0] for name in joint.variables)
            text += f" The leading {period:g}-year contour tops at {hs:.2f} m and {own:.1f} s."
    return text.strip()


def _manifest(climate: SiteClimate, study: Study | None) -> dict[str, Any]:
    record = climate.record
    return {
        "stormatlas": version("stormatlas"),
        "name": record.name,
        "variable": record.quantity.key,
        "units": record.quantity.units,
        "start": record.calendar.format(record.times[0]),
        "end": record.calendar.format(record.times[-1]),
        "step_hours": record.step_hours,
        "years_observed": round(
            float(study.headline.fitted.sample.years_observed[0]) if study else climate.years, 3
        ),
        "headline": study.headline.name if study else CLIMATE,
        "headline_period": climate.settings.headline_period if study else 0,
        "period_kind": record.period_kind,
        "depth_m": record.depth_m,
        "bias_kept": record.bias_kept,
        "configuration": climate.settings.resolved,
    }


def draw_plots(
    plots: Mapping[str, Callable[[Subject], Figure | None]], subject: Subject, folder: Path
) -> None:
    for name, plot in plots.items():
        if figure := plot(subject):
            save(figure, folder / f"{name}.png")
