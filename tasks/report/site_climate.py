"""The climate's part of a site's report."""

from dataclasses import dataclass
from pathlib import Path

from evcore.climate.distribution import PERCENTILES
from tasks.configuration.seasons import MONTH_NAMES
from tasks.formats.writers.spreadsheets import read_csv
from tasks.report.formats import NO_VALUE, Scale, fixed
from tasks.report.pictures import Album, Picture
from tasks.report.tables import Entry, Row, Table, pivot, rows_of

_CAPTIONS = {
    "statistics": "The mean and percentiles of each month.",
    "scatter": "Hours and energy by Hs and period or direction. The workbook has the tables.",
    "exceedance": "The time at or above each level: all year, and in the roughest and calmest months.",
    "windows": "Weather windows through the year.",
    "device_energy": "The device's mean energy in each month.",
}
_POWERS = {"wave_power": "Wave power (kW/m)", "wind_power": "Wind power (W/m²)"}


@dataclass(frozen=True)
class ClimateSection:
    mean: str
    tables: list[Table]
    pictures: list[Picture]


def read_climate(folder: Path, label: str, scale: Scale, album: Album) -> ClimateSection:
    statistics = rows_of(read_csv(folder / "statistics.csv"))
    pictures = album.take((f"{name}.png", caption) for name, caption in _CAPTIONS.items())
    tables = [_statistics(statistics, label, scale), _windows(folder), _device(folder)]
    return ClimateSection(scale(statistics[-1]["mean"]), tables, pictures)


def _month(row: Row) -> str:
    return MONTH_NAMES[int(row["month"]) - 1] if row["month"].isdigit() else "All year"


def _statistics(found: list[Row], label: str, scale: Scale) -> Table:
    columns = {"mean": "Mean"} | {f"percentile_{p}": f"{p} %" for p in PERCENTILES} | {"highest": "Highest"}
    powers = {name: title for name, title in _POWERS.items() if name in found[0]}
    rows = [
        [_month(row), *(scale(row[name]) for name in columns), *(fixed(row[name], 1) for name in powers)]
        for row in found
    ]
    header = ["Month", *columns.values(), *powers.values()]
    return Table(
        f"{label} by month{scale.in_units}", header, rows, "statistics.csv", "Weighted by the time observed."
    )


def _windows(folder: Path) -> Table:
    def entry(row: Row) -> Entry:
        chance = fixed(100 * row["chance"], 0)
        waits = " / ".join(fixed(row[f"wait_hours_{p}"] / 24, 1) for p in (50, 90))
        return Entry(chance, "" if chance == NO_VALUE else waits)

    header, rows = pivot(
        read_csv(folder / "windows.csv"),
        ["Month"],
        lambda row: (_month(row),),
        lambda row: row["window"],
        entry,
    )
    note = "Beneath are the P50 and P90 waits for a start, in days. A gap is unknown, never calm."
    return Table("Weather windows: the chance of a start at once (%)", header, rows, "windows.csv", note)


def _device(folder: Path) -> Table:
    rows = [
        [
            _month(row),
            fixed(row["mean_power_kw"], 1),
            fixed(row["energy_mwh"], 1),
            fixed(100 * row["capacity_factor"], 1),
        ]
        for row in rows_of(read_csv(folder / "device_energy.csv"))
    ]
    header = ["Month", "Mean power (kW)", "Energy (MWh)", "Capacity factor (%)"]
    return Table(
        "The device's yield",
        header,
        rows,
        "device_energy.csv",
        "By its power matrix, with no losses or downtime.",
    )
