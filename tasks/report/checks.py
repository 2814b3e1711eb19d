"""The lists of what is damaged in a hindcast, for a run's report."""

from pathlib import Path

from tasks.common.wording import position
from tasks.formats.writers.spreadsheets import read_csv
from tasks.report.formats import NO_VALUE, moment
from tasks.report.tables import Table


def damage_tables(folder: Path) -> list[Table]:
    spikes, periods = "checks/spikes.csv", "checks/periods.csv"
    values = read_csv(folder / spikes).itertuples(index=False)
    return [
        Table(
            "Spikes",
            ["Time", "Position", "Value"],
            [[moment(time), position(lat, lon), f"{value:.2f}"] for time, lat, lon, value in values],
            spikes,
            labels=2,
        ),
        Table(
            "Periods at fault",
            ["From", "To", "Fault", "Times the usual"],
            [
                [str(start), str(end), fault, f"{factor:.3g}" if factor > 0 else NO_VALUE]
                for start, end, fault, factor in read_csv(folder / periods).itertuples(index=False)
            ],
            periods,
            labels=3,
        ),
    ]
