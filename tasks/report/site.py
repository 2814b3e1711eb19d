"""The report of a site's study."""

from dataclasses import dataclass, replace
from pathlib import Path

from evcore.climate.statistics import PERCENTILES
from evcore.core.quantities import QUANTITIES
from evcore.joint.models import HEADLINE, JOINT_MODELS
from tasks.configuration.section import MONTH_NAMES
from tasks.io.writers.spreadsheets import read_csv
from tasks.report import methods
from tasks.report.page import (
    NO_VALUE,
    Album,
    Entry,
    Picture,
    Row,
    Scale,
    Table,
    fixed,
    flag_words,
    pivot,
    read_json,
    rows_of,
    where,
    write_page,
    years,
)
from tasks.report.site_tables import SiteTables, all_year, by_part, named_seasons
from tasks.store.findings import Verdict, bias_note, by_severity, stored_findings

_CAPTIONS = {
    "statistics": "The mean and percentiles of each month.",
    "scatter": "Hours and energy by Hs and period or direction. The workbook has the tables.",
    "exceedance": "The time at or above each level: all year, and in the roughest and calmest months.",
    "windows": "Weather windows through the year.",
    "device_energy": "The device's mean energy in each month.",
}
_POWERS = {"wave_power": "Wave power (kW/m)", "wind_power": "Wind power (W/m²)"}

PLOT_CAPTIONS = {
    "return_levels": "Return levels of each method, against the record.",
    "contours": "Environmental contours of Hs and period.",
    "wind_contours": "Environmental contours of wind speed and Hs.",
    "seasons": "Return values through the year.",
    "rose": "Where the waves come from.",
    "qq": "Each fit against its sample. A good fit follows the diagonal.",
    "mean_residual_life": "The mean excess of storms over each threshold.",
    "threshold_stability": "How the storm fit changes with the threshold.",
    "acer": "How often each level is exceeded. Order k counts a value only if the k - 1 steps before it "
    "stayed under the level, so orders that agree have counted each storm once.",
}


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


def write_site_report(folder: Path) -> Path:
    study, album = read_json(folder / "study.json"), Album(folder)
    settings, period, variable = study["configuration"], study["headline_period"], study["variable"]
    settings = settings | {"methods": settings["methods"] + settings["study"]["methods"]}
    label = QUANTITIES[variable].label if variable in QUANTITIES else variable
    findings = stored_findings(study)
    verdict = Verdict.of(findings, study["headline"], bias_kept=study["bias_kept"])
    if not period:
        scale = Scale.of(study["units"], read_csv(folder / "statistics.csv")["mean"].iloc[-1])
        climate = read_climate(folder, label, scale, album)
        content = {"title": f"Mean {label}", "units": scale.units, "climate": climate, "verdict": verdict}
        return write_page(folder, "site_climate.html", name=study["name"], study=study, **content)
    by_method = where(read_csv(folder / "return_values.csv"), return_period=period).set_index("method")
    values, leading = by_method["return_value"].dropna(), by_method.loc[study["headline"]]
    has_value = study["headline"] in values
    scale = Scale.of(study["units"], values.iloc[0] if len(values) else 0)
    method = next(each for each in settings["methods"] if each["name"] == study["headline"])
    return write_page(
        folder,
        "site.html",
        name=study["name"],
        study=study,
        title=f"{years(period)} {label}",
        value=scale(leading["return_value"]) if has_value else "",
        interval=scale.limits(leading["lower"], leading["upper"]),
        verdict=replace(verdict, has_value=has_value),
        flags=flag_words(leading["status"]),
        method=method["name"],
        model=methods.method_in_brief(method),
        bias_note=bias_note(method["seasonality"], method["distribution"]),
        spread=scale.span(min(values), max(values)) if len(values) > 1 else "",
        units=scale.units,
        tables=SiteTables(folder, label, scale, period, methods.percent(settings)),
        all_year=all_year(folder, label, study["headline"], scale, period, methods.percent(settings)),
        design=by_part(folder, scale, period, methods.percent(settings)),
        named_seasons=named_seasons(folder, scale),
        contour_findings=by_severity([f for f in findings if {HEADLINE, *JOINT_MODELS} & set(f.methods)]),
        plots={name: album.take([(f"{name}.png", caption)]) for name, caption in PLOT_CAPTIONS.items()},
        climate=read_climate(folder, label, scale, album),
        methods=methods.methods_table(settings, scale.units),
        definition=methods.definition(settings),
        limits=methods.common_limits(settings, study["years_observed"], study["step_hours"]),
    )
