"""The folder checks/: the yearly series, and lists of the spikes and of the periods at fault."""

from pathlib import Path

import numpy as np
import pandas as pd

from tasks.checks.damage import Damage
from tasks.formats.exclusions import range_ends
from tasks.formats.writers.spreadsheets import joined, write_csv
from tasks.hindcast.pieces import Spikes
from tasks.plotting.yearly import YearlyPanel, draw_yearly


def write_checks(folder: Path, damage: Damage, spikes: Spikes) -> None:
    hindcast, homogeneity, timeline = damage.hindcast, damage.homogeneity, damage.hindcast.timeline
    faults: list[tuple[slice, str, float]] = [(each.steps, "misplaced", np.nan) for each in damage.misplaced]
    faults += [(steps, "implausible", np.nan) for steps in damage.implausible]
    if homogeneity:
        faults += [(period.steps, "odd level", period.factor) for period in homogeneity.odd_periods]
    yearly = [series for series in homogeneity.yearly if series.years.size] if homogeneity else []
    dates = {time: timeline.calendar.format(time) for time in np.unique(spikes.times).tolist()}
    latitude, longitude = hindcast.grid.positions(spikes.cells)
    tables = {
        "spikes": pd.DataFrame(
            {
                "time": [dates[time] for time in spikes.times.tolist()],
                "latitude": latitude,
                "longitude": longitude,
            }
            | {hindcast.quantity.key: spikes.values}
        ),
        "periods": pd.DataFrame(
            [
                (*range_ends(timeline.times, steps, timeline.calendar), fault, factor)
                for steps, fault, factor in sorted(faults, key=lambda each: each[0].start)
            ],
            columns=["from", "to", "fault", "factor"],
        ),
        "yearly": joined(
            pd.DataFrame(
                {
                    "statistic": each.statistic,
                    "year": each.years,
                    "percent": np.round(100 * np.expm1(each.anomalies), 2),
                }
            )
            for each in yearly
        ),
    }
    for name, table in tables.items():
        if not table.empty:
            folder.mkdir(exist_ok=True)
            write_csv(folder / f"{name}.csv", table)
    if yearly:
        panels = [
            YearlyPanel(each.statistic.capitalize(), each.years, each.anomalies, *each.line)
            for each in yearly
        ]
        draw_yearly(folder / "yearly.png", f"The region's {hindcast.quantity.label}, year by year", panels)
