"""The report of a comparison, and the same content as a section of a run's."""

from dataclasses import dataclass
from pathlib import Path

from tasks.report.page import (
    NO_VALUE,
    Album,
    Entry,
    Picture,
    Row,
    Scale,
    Table,
    fixed,
    moment,
    read_json,
    write_page,
    years,
)

_SIDES = {1: "above the earlier interval", -1: "below the earlier interval"}


@dataclass(frozen=True)
class ChangeSection:
    facts: Row  # comparison.json
    pictures: list[Picture]
    tables: list[Table]


def write_comparison_report(folder: Path) -> Path:
    change = read_change(folder, "", Album(folder))
    facts = change.facts
    runs = [
        [label, run["name"], run["release"] or NO_VALUE, moment(run["created"]), run["id"]]
        for label, run in [("Earlier", facts["before"]), ("Later", facts["after"])]
    ]
    mean = facts["headline"]["mean_percent"]
    return write_page(
        folder,
        "comparison.html",
        name=" to ".join(dict.fromkeys(facts[run]["name"] for run in ("before", "after"))),
        change=change,
        mean=fixed(mean, 1, signed=True),
        runs=Table("Runs", ["Run", "Name", "Release", "Made (UTC)", "Identifier"], runs, "", labels=5),
    )


def read_change(folder: Path, prefix: str, album: Album) -> ChangeSection:
    """`prefix` leads from the report's folder to the comparison's."""
    facts = read_json(folder / f"{prefix}comparison.json")
    subject = f"Change of the {facts['title']} by {facts['headline']['method']}"
    how = ", by nearest cell" if facts["nearest_cell"] else ""
    pictures = album.take(
        [
            (f"{prefix}change_percent.png", f"{subject}, in per cent{how}."),
            (f"{prefix}change.png", f"{subject}: later less earlier{how}."),
        ]
    )
    return ChangeSection(facts, pictures, [_cells(facts, prefix, how), _sites(facts, prefix)])


def _cells(facts: Row, prefix: str, how: str) -> Table:
    header = ["Method", "Value", "Cells", "Mean (%)", "Lowest (%)", "Highest (%)"]
    counts = ["cells_above_interval", "cells_below_interval", "cells_lost", "cells_gained"]
    rows = [
        [row["method"], years(row["return_period"]), f"{row['cells']:,}"]
        + [fixed(row[f"{name}_percent"], 1, signed=True) for name in ("mean", "lowest", "highest")]
        + [f"{row[name]:,}" for name in counts]
        for row in facts["rows"]
    ]
    note = (
        "Above and below count the cells whose later value lies outside the earlier interval. "
        "Lost and gained count those with a value in one run alone."
    )
    header += ["Above", "Below", "Lost", "Gained"]
    return Table(f"Change over all cells{how}", header, rows, f"{prefix}changes.csv", note, labels=2)


def _sites(facts: Row, prefix: str) -> Table:
    scale = Scale.of(facts["units"], max((abs(row["after"] or 0) for row in facts["sites"]), default=0))
    rows = [
        [
            row["site"],
            row["method"],
            years(row["return_period"]),
            scale(row["before"]),
            Entry(scale(row["after"]), flag=_SIDES.get(row["outside_interval"], "")),
            fixed(row["change_percent"], 1, signed=True),
        ]
        for row in facts["sites"]
        if row["return_period"] == facts["headline"]["return_period"]
    ]
    header = ["Site", "Method", "Value", f"Earlier{scale.in_units}", f"Later{scale.in_units}", "Change (%)"]
    return Table("Change at the sites", header, rows, f"{prefix}sites.csv", labels=3)
