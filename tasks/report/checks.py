"""The lists of what is damaged in a hindcast, for a run's report."""

from pathlib import Path

from tasks.common.wording import position
from tasks.formats.writers.spreadsheets import read_csv
from tasks.report.formats import NO_VALUE, moment
from tasks.report.tables import Table


def damage_tables(folder: Path) -> list[Table]:
    spikes, periods = "checks/spikes.csv", "checks/periods.csv"
    values = [list(row.values()) for row in read_csv(folder / spikes)]
    return [
        Table(
            "Spikes",
            ["Time", "Position", "Value"],
            [
                [moment(time), position(float(lat), float(lon)), f"{float(value):.2f}"]
                for time, lat, lon, value in values
            ],
            spikes,
            labels=2,
        ),
        Table(
            "Periods at fault",
            ["From", "To", "Fault", "Times the usual"],
            [
                [
                    row["from"],
                    row["to"],
                    row["fault"],
                    f"{float(row['factor']):.3g}" if row["factor"] else NO_VALUE,
                ]
                for row in read_csv(folder / periods)
            ],
            periods,
            labels=3,
        ),
    ]
