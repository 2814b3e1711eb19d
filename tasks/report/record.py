"""The report of a set of load or response records."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from tasks.io.writers.spreadsheets import read_csv
from tasks.report.page import (
    NO_VALUE,
    Album,
    Entry,
    Number,
    Row,
    Scale,
    Table,
    as_float,
    fixed,
    read_json,
    rows_of,
    write_page,
)

_CAPTIONS = {
    "methods": "The probability that each level is passed within the duration, by each method.",
    "weibull_paper": "One population of peaks is a straight line here, and a bend shows a second one.",
    "mean_excess": "The mean excess of the peaks over each threshold.",
    "acer": "How often each level is passed. Orders that agree have counted each event once.",
    "trace": "The record with the most extreme value. Look for a start-up, a drift or a spike.",
}

Columns = Mapping[str, tuple[str, Callable[[Number], str]]]  # by name in the file: title and format


def _digits(number: Number) -> str:
    return f"{as_float(number):.3g}" if math.isfinite(as_float(number)) else NO_VALUE


def _table(folder: Path, file: str, caption: str, label: str, columns: Columns, note: str = "") -> Table:
    rows: list[list[Entry | str]] = [
        [
            Entry(row[label], flag=row.get("warning", "")),
            *(write(row[name]) for name, (_, write) in columns.items()),
        ]
        for row in rows_of(read_csv(folder / file))
    ]
    return Table(caption, [label.capitalize(), *(title for title, _ in columns.values())], rows, file, note)


def _extremes(folder: Path, study: Mapping[str, Any], first: Row, scale: Scale) -> Table:
    columns: dict[str, tuple[str, Callable[[Number], str]]] = {
        "most_probable_maximum": ("Most probable", scale),
        "expected_maximum": ("Expected", scale),
    }
    columns |= {name: (f"{name.removeprefix('quantile_')} %", scale) for name in first if "quantile" in name}
    if study["level"] is not None:
        columns["exceedance_probability"] = (f"P(passing {study['level']:g})", _digits)
    note = (
        "The most probable value is passed once on average, and so in 63 % of such durations. A percentage "
        "is the probability that its value is not passed. These take each fit as true, and leave out its own "
        "uncertainty."
    )
    return _table(folder, "extremes.csv", study["title"].capitalize(), "method", columns, note)


def _fits(folder: Path, scale: Scale) -> Table:
    columns: Columns = {
        "threshold": ("Beyond", scale),
        "n_peaks": ("Peaks", str),
        "r2": ("R²", lambda r2: fixed(r2, 4)),
        "sse": ("SSE", _digits),
        **{f"exceeded_{percent}_percent": (f"{percent} %", scale) for percent in ("3", "1", "0.1")},
    }
    note = (
        "A percentage is the share of all peaks beyond its value. R² and SSE compare the fitted peaks with "
        "the fit's quantiles, so they compare only between fits to the same peaks. "
        "A high R² does not vouch for the tail."
    )
    return _table(folder, "peak_fits.csv", "Fits to the peaks", "method", columns, note)


def write_record_report(folder: Path) -> Path:
    study, album, rows = (
        read_json(folder / "record.json"),
        Album(folder),
        rows_of(read_csv(folder / "extremes.csv")),
    )
    scale = Scale("", max(2 - math.floor(math.log10(study["deviation"])), 0))
    headline = next(row for row in rows if row["method"] == study["headline"])
    sound = [row["most_probable_maximum"] for row in rows if not row["warning"]]
    facts: Columns = {
        "seconds": ("Seconds", lambda seconds: f"{as_float(seconds):g}"),
        "step": ("Step (s)", _digits),
    }
    sizes: Columns = {
        name: (name.capitalize(), scale) for name in ("mean", "deviation", "minimum", "maximum")
    }
    return write_page(
        folder,
        "record.html",
        name=study["name"],
        study=study,
        headline=headline,
        scale=scale,
        chance=_digits(headline["exceedance_probability"]),
        spread=scale.span(min(sound), max(sound)) if len(sound) > 1 else "",
        extremes=_extremes(folder, study, headline, scale),
        fits=_fits(folder, scale),
        records=_table(folder, "records.csv", "Each record", "file", {**facts, **sizes}),
        plots={name: album.take([(f"{name}.png", caption)]) for name, caption in _CAPTIONS.items()},
    )
