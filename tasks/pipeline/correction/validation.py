"""How well the correction does on data that it was not fitted to, and the folder bias/ that shows it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from evcore.bias.correction import Correction
from evcore.bias.pairs import Scores
from evcore.bias.stations import DESIGN_STORMS, HIGH_SEAS
from evcore.core.arrays import Floats
from evcore.core.findings import Finding, messages
from evcore.core.quantities import Quantity
from evcore.core.wording import counted, distinct_file_names
from tasks.io.writers.spreadsheets import write_csv
from tasks.pipeline.correction.buoys import BuoyRecord
from tasks.pipeline.correction.stations import StationFit
from tasks.plotting.charts import draw_quantiles
from tasks.store.presentation import HELD_OUT, LEFT_OUT

_USUAL_MISS = 0.05  # of high seas: so much two buoys may differ under one and the same bias


@dataclass(frozen=True, eq=False)
class Trial:
    kind: str
    corrected: Floats
    before: Scores
    after: Scores


@dataclass(frozen=True, eq=False)
class Validation:
    observed: Floats
    model: Floats
    trials: tuple[Trial, ...]  # none for a buoy that is not used
    storms: int

    @classmethod
    def of(cls, own: Sequence[StationFit], by_others: Correction | None) -> "Validation":
        """Of a buoy, or of a track's patches. `by_others` corrects their cells; None if not used."""
        pairs = [fitted.match.pairs for fitted in own]
        observed, model = (
            np.concatenate([getattr(p, name) for p in pairs]) for name in ("observed", "model")
        )
        corrected = {HELD_OUT: np.concatenate([fitted.held_out for fitted in own])} if by_others else {}
        if by_others and by_others.reached.any():
            corrected[LEFT_OUT] = np.concatenate(
                [by_others.transfer(i)(p.model, p.month) for i, p in enumerate(pairs)]
            )
        before = Scores.of(model, observed)
        trials = tuple(
            Trial(kind, values, before, Scores.of(values, observed)) for kind, values in corrected.items()
        )
        return cls(observed, model, trials, sum(fitted.storms for fitted in own))

    @property
    def correlation(self) -> float:
        return float(np.corrcoef(self.model, self.observed)[0, 1])

    def disagreement(self, units: str) -> list[Finding]:
        for trial in self.trials:
            worse = trial.after.worse_than(trial.before, float(self.observed.mean()))
            is_far = trial.after.upper_quantile_error > _USUAL_MISS * np.quantile(self.observed, 0.95)
            if trial.kind == LEFT_OUT and worse and is_far:
                message = (
                    f"the other buoys' correction does worse than none there: the {worse} {units}. So the "
                    "bias is taken to vary from place to place, and its standard error is larger."
                )
                return [Finding("buoys_disagree", "caution", message)]
        return []


@dataclass(frozen=True, eq=False)
class BuoyOutcome:
    """What became of one buoy."""

    record: BuoyRecord
    fits: tuple[StationFit, ...]  # one, or a track's patches: those that are used, or else all
    is_used: bool
    validation: Validation | None
    findings: tuple[Finding, ...]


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
