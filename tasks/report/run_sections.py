"""The sections of a run's report: its cells, data and limits, its damage, its buoys and its sites."""

from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np
import xarray as xr

from evcore.core.arrays import Floats
from evcore.core.quantities import QUANTITIES
from evcore.core.status import describe_flags
from evcore.core.wording import counted, distinct_file_names, listed, position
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
    moment,
    with_interval,
    years,
)
from tasks.report.site import PLOT_CAPTIONS
from tasks.store.findings import Group, Verdict
from tasks.store.results import Run, SiteResult
from tasks.store.values import highest_cell, read_map

_GRIDS = {"regular": "A regular grid", "curvilinear": "A curvilinear grid"}

_CURVES = {"quantile": "Quantile mapping", "linear": "A straight line", "power": "A power law"}
_MAX_PLOTS = 12

_MAX_IN_DETAIL = 8


def _years_observed(results: xr.Dataset) -> Floats:
    """Of the cells with data."""
    observed = results["years_observed"].values
    return np.asarray(observed[observed > 0])


def highest(results: xr.Dataset, method: str, period: float, scale: Scale) -> dict[str, str]:
    cell = highest_cell(results, method, period)
    return {
        "interval": scale.limits(cell.lower, cell.upper),
        "place": cell.place,
        "flags": flag_words(cell.status),
    }


def ranges_table(results: xr.Dataset, label: str, scale: Scale) -> Table:
    def entry(values: Floats) -> str:
        known = values[np.isfinite(values)]
        return scale.span(known.min(), known.max()) if known.size else NO_VALUE

    rows: list[list[Entry | str]] = []
    periods = results["return_period"].values.tolist()
    for method, status in zip(results["method"].values, results["status"].values, strict=True):
        flags = "; ".join(describe_flags(status))
        spans = [entry(read_map(results, "return_value", method, period)) for period in periods]
        rows.append([Entry(method, flag=flags), *spans])
    header = ["Method", *map(years, periods)]
    caption = f"Lowest to highest {label} over all cells{scale.in_units}"
    return Table(caption, header, rows, "return_values.nc")


def data_facts(manifest: Row, results: xr.Dataset) -> list[tuple[str, str]]:
    hindcast, observed = manifest["hindcast"], _years_observed(results)
    variable, shape = hindcast["variable"], hindcast["grid"]["shape"]
    names = list(dict.fromkeys(PurePath(file["path"]).name for file in manifest["inputs"]))
    kind = _GRIDS.get(hindcast["grid"]["kind"])
    grid = f"{kind} of {shape[0]:,} by {shape[1]:,}" if kind else f"A mesh of {counted(shape[0], 'node')}"
    quantity = QUANTITIES[variable].long_name.capitalize() if variable in QUANTITIES else variable
    return [
        ("Variable", f"{quantity}, read from {listed(hindcast['source_variables'])}"),
        ("Release", manifest["configuration"]["hindcast"].get("release", "")),
        (
            "Record",
            f"{moment(hindcast['start'])} to {moment(hindcast['end'])} UTC, "
            f"every {hindcast['step_hours']:.3g} h",
        ),
        ("Calendar", "" if hindcast["calendar"] == "standard" else hindcast["calendar"]),
        ("Valid data", f"{Scale('', 1).span(observed.min(), observed.max())} years in a cell"),
        ("Cells", f"{grid}, with data in {counted(observed.size, 'cell')}"),
        ("Files", f"{len(manifest['inputs']):,}: {listed(names, 6)}"),
        ("Software", ", ".join(f"{name} {number}" for name, number in manifest["versions"].items())),
        ("Run", f"{manifest['id']}, with seed {manifest['seed']}; manifest.json has every setting and input"),
    ]


def limits(manifest: Row, results: xr.Dataset) -> list[str]:
    found = [
        "A value stands for its whole cell. Shoals, shelter and currents finer than the grid are not seen."
    ]
    if "correction_weight" in results:
        found += filter(None, [manifest["bias_kept"]])
        found.append(
            "The intervals include the doubt about the hindcast's bias, which grows away from the buoys. A "
            "large error that begins above the storms that they saw would lie outside it."
        )
    else:
        found.insert(0, "The hindcast was not checked against buoys. Any bias in it is in these values too.")
    if "method" not in results.dims:
        return [found[0], "The figures are those of the time observed, and have no intervals."]
    step_hours = manifest["hindcast"]["step_hours"]
    return found + methods.common_limits(
        manifest["configuration"], float(_years_observed(results).max()), step_hours
    )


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


@dataclass(frozen=True)
class BuoySection:
    summary: str
    tables: list[Table]
    pictures: list[Picture]
    further_plots: int


def read_buoys(manifest: Row, run: Run, scale: Scale, album: Album) -> BuoySection:
    buoys = manifest["buoys"]
    names = distinct_file_names(buoy["buoy"] for buoy in buoys)
    plots = [
        (f"bias/qq_{name}.png", f"{buoy['buoy']}: the hindcast's quantiles against the buoy's.")
        for buoy, name in zip(buoys, names, strict=True)
        if "n_pairs" in buoy
    ]
    summary = " ".join([_method(manifest), *run.correction_in_words])
    tables = [_validation(manifest["validation"], scale), _overview(buoys)]
    return BuoySection(summary, tables, album.take(plots[:_MAX_PLOTS]), len(plots[_MAX_PLOTS:]))


def _method(manifest: Row) -> str:
    buoys, bias = manifest["buoys"], manifest["configuration"]["bias"]
    if not (used := sum(buoy["used"] for buoy in buoys)):
        return "No buoy stands for the open sea, so the values are the hindcast's own. The table says why."
    words = (
        f"{_CURVES[bias['method']]}{' for each season' if bias['seasonal'] else ''} corrects the hindcast "
        f"against {used:,} of {counted(len(buoys), 'buoy')}."
    )
    if manifest["correction"]:
        words += " The bias is carried from them through the sea, to waves of the same rank in each cell."
    if radius := bias.get("radius_km"):
        words += f" A buoy counts in full up to {radius / 2:g} km away, and not at all beyond {radius:g} km."
    return words


def _overview(buoys: list[Row]) -> Table:
    rows: list[list[Entry | str]] = [
        [
            Entry(buoy["buoy"], flag=buoy["warnings"]),
            position(buoy["latitude"], buoy["longitude"]) if "latitude" in buoy else NO_VALUE,
            fixed(buoy.get("distance_km"), 0),
            *(f"{buoy[name]:,}" if name in buoy else NO_VALUE for name in ("n_pairs", "n_storms")),
            fixed(buoy.get("correlation"), 3),
            *(fixed(buoy.get(name), 2) for name in ("factor_high_seas", "factor_storms")),
        ]
        for buoy in buoys
    ]
    header = ["Buoy", "Position", "To its cell (km)", "Pairs", "Storms", "Correlation"]
    note = "A factor is the buoy's value over the hindcast's: at the 95th percentile, and in design storms."
    header += ["Factor, high seas", "Factor, storms"]
    return Table("The buoys", header, rows, "bias/buoys.csv", note, labels=2)


def _validation(trials: list[Row], scale: Scale) -> Table:
    def change(trial: Row, score: str, decimals: int) -> str:
        before, after = (trial[f"{score}_{when}"] for when in ("before", "after"))
        return " → ".join(fixed(x, decimals, signed=score == "bias") for x in (before, after))

    rows = [
        [
            trial["buoy"],
            trial["test"],
            *(change(trial, score, scale.decimals) for score in ("bias", "rmse", "upper_quantile_error")),
            change(trial, "scatter_index", 3),
        ]
        for trial in trials
    ]
    scores = [f"{name}{scale.in_units}" for name in ("Bias", "RMSE", "Upper-quantile error")]
    note = (
        "Each test uses data that the correction was not fitted to: times held out from the buoy's own fit, "
        "or the other buoys alone. The upper-quantile error is the RMS error of the 90th to 99th percentiles."
    )
    header = ["Buoy", "Test", *scores, "Scatter index"]
    return Table("Errors before → after the correction", header, rows, "bias/validation.csv", note, labels=2)


@dataclass(frozen=True)
class SiteSection:
    facts: SiteResult
    groups: list[Group]
    pictures: list[Picture]


def sites_table(run: Run, settings: Row, scale: Scale) -> Table:
    places = {site["name"]: position(site["lat"], site["lon"]) for site in settings["sites"]}
    labels = [Entry(site.name, places[site.name]) for site in run.sites]
    if run.headline.is_climate:
        climates = [[label, Entry(site.climate)] for label, site in zip(labels, run.sites, strict=True)]
        return Table("The sites", ["Site", "Climate"], climates, "sites/", labels=2)
    rows = [
        [label, _judged(site), _entry(site.leading_row, scale)]
        for label, site in zip(labels, run.sites, strict=True)
    ]
    title = f"{run.sites[0].title}{scale.in_units}"
    caption = f"The headline at each site, with its {methods.percent(settings)} interval"
    return Table(caption, ["Site", "What goes with it", title], rows, "sites/", labels=2)


def _judged(site: SiteResult) -> Entry:
    text, verdict = site.design_sea.removeprefix("With it: "), site.verdict
    return Entry(text, flag=str(verdict)) if verdict.all_serious else Entry(text, str(verdict))


def _entry(row: Row, scale: Scale) -> Entry:
    return replace(with_interval(row, scale), flag=flag_words(row["status"]))


def sites_by_method(run: Run, settings: Row, scale: Scale) -> Table | None:
    if not run.sites or len(run.sites[0].values) < 2:
        return None
    rows = [[Entry(site.name), *(_entry(row, scale) for row in site.values)] for site in run.sites]
    header = ["Site", *(row["method"] for row in run.sites[0].values)]
    caption = f"{run.sites[0].title}{scale.in_units}, with {methods.percent(settings)} intervals"
    return Table(caption, header, rows, "sites/")


def sites_in_detail(run: Run, album: Album) -> list[SiteSection]:
    """With the findings that are not the whole run's too."""
    return [
        SiteSection(
            site,
            Verdict.of(
                [f for f in site.findings if replace(f, site=None) not in run.findings], site.headline
            ).groups,
            album.take(
                (f"sites/{site.folder_name}/{plot}.png", PLOT_CAPTIONS[plot])
                for plot in ("return_levels", "contours")
            ),
        )
        for site in run.sites[:_MAX_IN_DETAIL]
    ]
