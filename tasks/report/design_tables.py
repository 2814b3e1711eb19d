"""The tables of a site's design basis, for its report."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from evcore.core.quantities import PERIODS, WIND_SPEED, spoken
from tasks.formats.writers.spreadsheets import read_csv
from tasks.report.formats import NO_VALUE, Scale, fixed, years
from tasks.report.tables import Entry, Row, Table, pivot, rows_of, where, with_interval

_WAVES = {"wave_height": "Largest wave (m)", "crest": "Its crest (m)"}


def _variables(folder: Path) -> dict[str, tuple[str, Scale]]:
    """By column: each associated variable's heading, and how its numbers are written."""
    found = {}
    for row in rows_of(read_csv(folder / "associated.csv")):
        known = {**PERIODS, WIND_SPEED.key: WIND_SPEED}.get(row["variable"])
        label = known.label.capitalize() if known else row["variable"]
        scale = Scale(spoken(row["units"]), 1) if known else Scale.of(row["units"], row["percentile_95"])
        found[row["variable"]] = label + scale.in_units, scale
    return found


def all_year(folder: Path, label: str, method: str, scale: Scale, period: float, confidence: str) -> Table:
    """The headline at every return period, with what goes with it."""
    if found := rows_of(where(read_csv(folder / "design_basis.csv"), part="all")):
        table = _basis(
            folder, found, "Return period", lambda row: years(row["return_period"]), scale, confidence
        )
        table = replace(table, caption="Design basis, for all directions and the whole year")
    else:
        found = rows_of(where(read_csv(folder / "return_values.csv"), method=method))
        rows = [[Entry(years(row["return_period"])), with_interval(row, scale)] for row in found]
        caption = f"By return period, with {confidence} intervals"
        table = Table(caption, ["Return period", f"{label}{scale.in_units}"], rows, "return_values.csv")
    return replace(table, leading=[years(row["return_period"]) for row in found].index(years(period)))


def by_part(folder: Path, scale: Scale, period: float, confidence: str) -> Table:
    """The sectors and seasons at the headline's return period; empty if there are none."""
    found = rows_of(where(read_csv(folder / "design_basis.csv"), return_period=period))
    table = _basis(folder, found if found[1:] else [], "Storms", lambda row: row["name"], scale, confidence)
    note = f"{table.note} design_basis.csv has every return period."
    return replace(table, caption=f"The {years(period)} Hs, and what goes with it", note=note, leading=0)


def _basis(
    folder: Path,
    found: Sequence[Row],
    heading: str,
    name_of: Callable[[Row], str],
    scale: Scale,
    confidence: str,
) -> Table:
    variables = _variables(folder)
    waves = {name: title for name, title in _WAVES.items() if found and name in found[0]}

    def associated(row: Row, name: str, own: Scale) -> Entry:
        name = f"associated_{name}" if f"associated_{name}" in row else name
        value = own(row[name])
        return Entry(value, "" if value == NO_VALUE else own.interval(row[f"{name}_5"], row[f"{name}_95"]))

    rows: list[list[Entry | str]] = [
        [
            name_of(row),
            with_interval(
                {"return_value": row["hs"], "lower": row["hs_lower"], "upper": row["hs_upper"]}, scale
            ),
            *(associated(row, name, own) for name, (_, own) in variables.items()),
            *(fixed(row[name], 1) for name in waves),
        ]
        for row in found
    ]
    header = [heading, f"Hs{scale.in_units}", *(title for title, _ in variables.values()), *waves.values()]
    note = f"Beneath Hs is its {confidence} interval."
    note += " Beneath what goes with it is the range of 5 to 95 % of such storms." * bool(variables)
    note += " Waves are by Forristall's laws, with short crests." * bool(waves)
    return Table("", header, rows, "design_basis.csv", note)


def named_seasons(folder: Path, scale: Scale) -> Table:
    header, rows = pivot(
        read_csv(folder / "seasons.csv"),
        ["Season"],
        lambda row: (Entry(row["season"], f"months {row['months'].replace(' ', ', ')}"),),
        lambda row: years(row["return_period"]),
        lambda row: with_interval(row, scale),
    )
    return Table(f"Hs by season{scale.in_units}", header, rows, "seasons.csv")
