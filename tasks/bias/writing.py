"""The folder bias/: what became of each buoy, and how the correction did there."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from evcore.core.findings import messages
from tasks.bias.validation import Verdict
from tasks.common.wording import counted, distinct_file_names
from tasks.formats.quantities import Quantity
from tasks.formats.writers.spreadsheets import write_csv
from tasks.plotting.quantiles import draw_quantiles


def validation_rows(verdicts: Sequence[Verdict]) -> list[dict[str, Any]]:
    return [
        {"buoy": verdict.record.name, "test": trial.kind, "n_pairs": trial.corrected.size}
        | {
            f"{score}_{when}": getattr(scores, score)
            for score in asdict(trial.before)
            for when, scores in [("before", trial.before), ("after", trial.after)]
        }
        for verdict in verdicts
        if verdict.validation
        for trial in verdict.validation.trials
    ]


def buoy_row(verdict: Verdict) -> dict[str, Any]:
    record, validation = verdict.record, verdict.validation
    row: dict[str, Any] = {
        "buoy": record.name,
        "used": bool(verdict.fits),
        "n_valid": len(record.series.table),
    }
    if record.position:
        row["latitude"], row["longitude"] = record.position
    if record.position and verdict.fits:
        match = verdict.fits[0].match
        row["cell_latitude"], row["cell_longitude"] = match.cell_position
        row["distance_km"] = match.distance_km
        row["lag_hours"] = match.lag.hours if match.lag else 0
    if validation:
        row |= {
            "n_pairs": validation.model.size,
            "n_storms": validation.storms,
            "correlation": validation.correlation,
        }
    if record.series.is_track:
        row["n_patches"] = len(verdict.fits)
    removed = {f"removed_{rule}": count for rule, count in record.series.removed.items()}
    return row | removed | {"warnings": " ".join(messages(verdict.findings))}


def write_buoys(folder: Path, verdicts: Sequence[Verdict], quantity: Quantity) -> None:
    folder.mkdir(exist_ok=True)
    write_csv(folder / "buoys.csv", [buoy_row(verdict) for verdict in verdicts])
    write_csv(folder / "validation.csv", validation_rows(verdicts))
    names = distinct_file_names(verdict.record.name for verdict in verdicts)
    for verdict, name in zip(verdicts, names, strict=True):
        if validation := verdict.validation:
            draw_quantiles(
                folder / f"qq_{name}.png",
                validation.observed,
                {"Raw": validation.model} | {f"Corrected, {t.kind}": t.corrected for t in validation.trials},
                title=verdict.record.name,
                subtitle=f"{validation.model.size:,} pairs, with {counted(validation.storms, 'storm')}",
                label=quantity.axis_label,
            )
