"""The buoys' part of a run's report."""

from dataclasses import dataclass

from tasks.common.wording import counted, distinct_file_names, position
from tasks.report.formats import NO_VALUE, Scale, fixed
from tasks.report.pictures import Album, Picture
from tasks.report.tables import Entry, Row, Table
from tasks.runs.results import Run

_CURVES = {"quantile": "Quantile mapping", "linear": "A straight line", "power": "A power law"}
_MAX_PLOTS = 12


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
