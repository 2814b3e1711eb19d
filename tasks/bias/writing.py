"""The folder bias/: what became of each buoy, and how the correction did there."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evcore.bias.stations import DESIGN_STORMS, HIGH_SEAS
from evcore.core.findings import messages
from evcore.core.quantities import Quantity
from tasks.bias.validation import BuoyOutcome
from tasks.common.wording import counted, distinct_file_names
from tasks.formats.writers.spreadsheets import write_csv
from tasks.plotting.quantiles import draw_quantiles


def validation_rows(buoys: Sequence[BuoyOutcome]) -> list[dict[str, Any]]:
    return [
        {"buoy": buoy.record.name, "test": trial.kind, "n_pairs": trial.corrected.size}
        | {
            f"{score}_{when}": getattr(scores, score)
            for score in asdict(trial.before)
            for when, scores in [("before", trial.before), ("after", trial.after)]
        }
        for buoy in buoys
        if buoy.validation
        for trial in buoy.validation.trials
    ]


def buoy_row(buoy: BuoyOutcome) -> dict[str, Any]:
    record, validation = buoy.record, buoy.validation
    row: dict[str, Any] = {
        "buoy": record.name,
        "used": buoy.is_used,
        "n_valid": len(record.table),
    }
    if record.position:
        row["latitude"], row["longitude"] = record.position
    if record.position and buoy.fits:
        match = buoy.fits[0].match
        row["cell_latitude"], row["cell_longitude"] = match.cell_position
        row["distance_km"] = match.distance_km
        row["lag_hours"] = match.lag.hours if match.lag else 0
        factors = np.exp(buoy.fits[0].station.log_factors[[HIGH_SEAS, DESIGN_STORMS]])
        row["factor_high_seas"], row["factor_storms"] = factors.tolist()
    if validation:
        row |= {
            "n_pairs": validation.model.size,
            "n_storms": validation.storms,
            "correlation": validation.correlation,
        }
    if series := record.series:
        if series.is_track:
            row["n_patches"] = len(buoy.fits) * buoy.is_used
        row |= {f"removed_{rule}": count for rule, count in series.removed.items()}
    return row | {"warnings": " ".join(messages(buoy.findings))}


def write_buoys(folder: Path, buoys: Sequence[BuoyOutcome], quantity: Quantity) -> None:
    folder.mkdir(exist_ok=True)
    write_csv(folder / "buoys.csv", pd.DataFrame(map(buoy_row, buoys)).convert_dtypes())  # counts with gaps
    write_csv(folder / "validation.csv", pd.DataFrame(validation_rows(buoys)))
    names = distinct_file_names(buoy.record.name for buoy in buoys)
    for buoy, name in zip(buoys, names, strict=True):
        if validation := buoy.validation:
            draw_quantiles(
                folder / f"qq_{name}.png",
                validation.observed,
                {"Raw": validation.model} | {f"Corrected, {t.kind}": t.corrected for t in validation.trials},
                title=buoy.record.name,
                subtitle=f"{validation.model.size:,} pairs, with {counted(validation.storms, 'storm')}"
                + "; not used" * (not buoy.is_used),
                label=quantity.axis_label,
            )
