"""The folder checks/: the yearly series, and lists of the spikes and of the periods at fault."""

from pathlib import Path

import numpy as np

from tasks.checks.damage import Damage
from tasks.formats.exclusions import range_ends
from tasks.formats.writers.spreadsheets import write_csv
from tasks.hindcast.pieces import Spikes
from tasks.plotting.yearly import YearlyPanel, draw_yearly


def write_checks(folder: Path, damage: Damage, spikes: Spikes) -> None:
    hindcast, homogeneity, timeline = damage.hindcast, damage.homogeneity, damage.hindcast.timeline
    faults: list[tuple[slice, str, float | None]] = [
        (each.steps, "misplaced", None) for each in damage.misplaced
    ]
    faults += [(steps, "implausible", None) for steps in damage.implausible]
    if homogeneity:
        faults += [(period.steps, "odd level", period.factor) for period in homogeneity.odd_periods]
    yearly = [series for series in homogeneity.yearly if series.years.size] if homogeneity else []
    dates = {time: timeline.calendar.format(time) for time in np.unique(spikes.times).tolist()}
    tables = {
        "spikes": [
            {"time": dates[time], "latitude": latitude, "longitude": longitude, hindcast.quantity.key: value}
            for time, latitude, longitude, value in zip(
                spikes.times.tolist(), *hindcast.grid.positions(spikes.cells), spikes.values, strict=True
            )
        ],
        "periods": [
            dict(zip(("from", "to"), range_ends(timeline.times, steps, timeline.calendar), strict=True))
            | {"fault": fault, "factor": factor}
            for steps, fault, factor in sorted(faults, key=lambda each: each[0].start)
        ],
        "yearly": [
            {"statistic": series.statistic, "year": year, "percent": round(100 * np.expm1(anomaly), 2)}
            for series in yearly
            for year, anomaly in zip(series.years.tolist(), series.anomalies, strict=True)
        ],
    }
    for name, rows in tables.items():
        if rows:
            folder.mkdir(exist_ok=True)
            write_csv(folder / f"{name}.csv", rows)
    if yearly:
        panels = [
            YearlyPanel(each.statistic.capitalize(), each.years, each.anomalies, *each.line)
            for each in yearly
        ]
        draw_yearly(folder / "yearly.png", f"The region's {hindcast.quantity.label}, year by year", panels)
