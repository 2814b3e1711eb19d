"""The tables of a site's report, each from one of its CSV files."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import and_
from pathlib import Path

import pandas as pd

from evcore.core.quantities import PERIODS, WIND_SPEED, spoken
from evcore.joint.models import HEADLINE
from evcore.waves.laws import LEADING_WAY
from tasks.configuration.section import MONTH_NAMES
from tasks.io.writers.spreadsheets import read_csv
from tasks.report.page import (
    NO_VALUE,
    Entry,
    Row,
    Scale,
    Table,
    as_float,
    fixed,
    flag_words,
    moment,
    pivot,
    rows_of,
    where,
    with_interval,
    years,
)

_WAVE_FLAGS = {"depth_limited": "would break; not capped", "outside_fit": "outside the law's range"}
_HIGHEST_STORMS = 10
_FURTHER_PARAMETERS = {
    "exponent": ("Exponent", 2),
    "extremal_index": ("Extremal index", 3),
    "trend": ("Trend a year", 4),
    "trend_p_value": ("Trend, p", 3),
    "trend_year": ("Trend year", 0),
}
_BESIDE_STORMS = {"direction": ("From (°)", 0), "wind_speed": ("Wind speed (m/s)", 1)} | {
    kind: (f"{kind.capitalize()} (s)", 1) for kind in ("tp", "tz", "te", "tm")
}

_WAVES = {"wave_height": "Largest wave (m)", "crest": "Its crest (m)"}


def _period(row: Row) -> str:
    return years(row["return_period"])


@dataclass(frozen=True)
class SiteTables:
    """A table has no rows where the study lacks its subject."""

    folder: Path
    label: str  # of the quantity
    scale: Scale
    period: float  # of the headline
    confidence: str

    def _read(self, name: str) -> pd.DataFrame:
        return read_csv(self.folder / f"{name}.csv")

    @cached_property
    def _status(self) -> dict[str, int]:
        return dict(self._read("return_values")[["method", "status"]].itertuples(index=False))

    @cached_property
    def _shared_status(self) -> int:
        """Faults of the whole record, which the page's findings tell once."""
        return reduce(and_, self._status.values())

    @cached_property
    def _flags(self) -> dict[str, str]:
        return {name: flag_words(status & ~self._shared_status) for name, status in self._status.items()}

    def _method(self, row: Row) -> Entry:
        return Entry(row["method"], flag=self._flags[row["method"]])

    def _flag_note(self, table: pd.DataFrame) -> str:
        """For tables that have no room for a method's flags beside its name."""
        methods = dict.fromkeys(table.get("method", ()))
        return "".join(f" {name} is flagged: {self._flags[name]}." for name in methods if self._flags[name])

    def return_values(self) -> Table:
        header, rows = pivot(
            self._read("return_values"),
            ["Method"],
            lambda row: (self._method(row),),
            _period,
            lambda row: with_interval(row, self.scale),
        )
        caption = f"Return values of {self.label}{self.scale.in_units}, with {self.confidence} intervals"
        note = f"All are flagged: {flag_words(self._shared_status)}." if self._shared_status else ""
        return Table(caption, header, rows, "return_values.csv", note)

    def acer(self) -> Table:
        header, rows = pivot(
            self._read("acer"),
            ["Method"],
            lambda row: (f"ACER of order {row['order']}",),
            _period,
            lambda row: with_interval(row, self.scale),
        )
        note = "A check that needs neither blocks nor storm peaks. It follows the commoner storms closely."
        return Table(f"By exceedance rates{self.scale.in_units}", header, rows, "acer.csv", note)

    def raw_values(self) -> Table:
        header, rows = pivot(
            self._read("return_values")
            .reindex(columns=["method", "return_period", "return_value_raw"])
            .dropna(),
            ["Method"],
            lambda row: (row["method"],),
            _period,
            lambda row: self.scale(row["return_value_raw"]),
        )
        return Table(
            f"Before the correction by buoys{self.scale.in_units}", header, rows, "return_values.csv"
        )

    def service_life(self) -> Table:
        rows = rows_of(self._read("service_life"))
        chance = f"chance_above_{self.period:g}_year_value"
        body: list[list[Entry | str]] = [
            [
                self._method(row) if i == 0 or row["method"] != rows[i - 1]["method"] else "",
                f"{row['service_life_years']:g}\N{NO-BREAK SPACE}years",
                *(self.scale(row[f"percentile_{p}"]) for p in (5, 50, 95)),
                fixed(100 * row[chance], 0),
            ]
            for i, row in enumerate(rows)
        ]
        header = ["Method", "Life", "5th percentile", "Median", "95th percentile"]
        header.append(f"Chance above the {years(self.period)} value (%)")
        caption = f"The highest {self.label} in a service life{self.scale.in_units}"
        note = "The percentiles take the fit as true, and leave out its own uncertainty."
        if "trend" in self._read("parameters"):
            note += " A trend is not carried through the life: every year has the climate of its trend year."
        return Table(caption, header, body, "service_life.csv", note, labels=2)

    def months(self) -> Table:
        found = where(self._read("months"), return_period=self.period)
        header, rows = pivot(
            found,
            ["Month"],
            lambda row: (MONTH_NAMES[row["month"] - 1],),
            lambda row: row["method"],
            lambda row: with_interval(row, self.scale),
        )
        caption = f"{years(self.period)} {self.label} of each month{self.scale.in_units}"
        note = f"With {self.confidence} intervals.{self._flag_note(found)}"
        return Table(caption, header, rows, "months.csv", note)

    def directions(self) -> Table:
        def entry(row: Row) -> Entry:
            value, equal_risk = with_interval(row, self.scale), self.scale(row["equal_risk_value"])
            return Entry(value.text, "" if equal_risk == NO_VALUE else f"{value.detail}; {equal_risk}")

        found = self._read("directions")
        header, rows = pivot(
            found,
            ["From", "Time (%)"],
            lambda row: (
                Entry(f"{row['from']:.4g}° to {row['to']:.4g}°", flag=row["note"]),
                fixed(100 * row["share_of_time"], 1),
            ),
            _period,
            entry,
        )
        method = found["method"].iloc[0] if len(found) else ""
        note = (
            "Directions are where waves come from, clockwise from north. Beneath each value are its interval "
            "and the equal-risk value: only a design to those in all sectors keeps the all-direction risk."
            f"{self._flag_note(found)}"
        )
        caption = f"{self.label} by direction{self.scale.in_units}, by {method}"
        return Table(caption, header, rows, "directions.csv", note, labels=2)

    def contour_checks(self) -> Table:
        found = self._read("contour_checks")
        rows = [
            [
                row["model"],
                _period(row),
                self.scale(row["top_hs"]),
                Entry(self.scale(row["return_value"]), row["method"]),
                str(row["points_outside"]),
                fixed(row["expected_outside"], 1),
                *(fixed(row[name], 0) for name in ("storms_outside", "storms_above_top")),
            ]
            for row in rows_of(found)
        ]
        header = [
            "Model",
            "Contour",
            "Its top (m)",
            "Return value (m)",
            "Sea states outside",
            "Expected outside",
            "Storms outside",
            "Above its top",
        ]
        note = "Only the model headline tops at the return value: the others count every sea state."
        note *= any(model != HEADLINE for model in found.get("model", ()))
        note += self._flag_note(found)
        return Table("Contours against the record", header, rows, "contour_checks.csv", note, labels=2)

    def waves(self, *, preferred: bool) -> Table:
        found = self._read("individual_waves")
        found = found[(found["way"] == LEADING_WAY) == preferred] if len(found) else found
        header, rows = pivot(
            found,
            ["Way", "Wave and law"],
            lambda row: (
                row["way"].capitalize(),
                f"{row['quantity'].capitalize()}, {row['law'].capitalize()}",
            ),
            _period,
            lambda row: Entry(
                fixed(row["value"], 1),
                " to ".join(fixed(row[end], 1) for end in ("lower", "upper"))
                if math.isfinite(row["lower"])
                else "",
                flag="; ".join(words for name, words in _WAVE_FLAGS.items() if row[name]),
            ),
        )
        note = (
            "Crests stand above the still water level, without tide or surge. The values "
            "follow the headline's storms, and so do their intervals."
            if preferred
            else "The design sea state and sea-state maxima tend to run low, and total probability runs high "
            "at short return periods."
        )
        caption = "Height and crest of the largest wave (m)" if preferred else "The same in other ways (m)"
        return Table(caption, header, rows, "individual_waves.csv", note, labels=2)

    def parameters(self) -> Table:
        def estimate(row: Row, name: str, decimals: int) -> Entry:
            error = as_float(row.get(f"{name}_standard_error"))  # 0 where it is not fitted
            return Entry(fixed(row.get(name), decimals), f"± {fixed(error, decimals)}" if error > 0 else "")

        found = self._read("parameters")
        further = {name: how for name, how in _FURTHER_PARAMETERS.items() if name in found}
        rows: list[list[Entry | str]] = [
            [
                self._method(row),
                str(row["n_samples"]),
                *(estimate(row, name, self.scale.decimals) for name in ("location", "scale")),
                estimate(row, "shape", 3),
                self.scale(row.get("threshold")),
                fixed(row.get("storm_rate"), 1),
                fixed(row.get("fit_p_value"), 3),
                *(estimate(row, name, decimals) for name, (_, decimals) in further.items()),
            ]
            for row in rows_of(found)
        ]
        header = ["Method", "Samples", "Location", "Scale", "Shape", "Threshold", "Storms a year", "Fit, p"]
        header += [title for title, _ in further.values()]
        note = (
            "With standard errors where the likelihood gives them; parameters that change with the season "
            "are left out. A GEV or Pareto shape above 0 is a heavy tail; a Weibull shape is its power. A "
            "p-value under 0.01 counts as a poor fit."
        )
        return Table("Parameters", header, rows, "parameters.csv", note)

    def checks(self) -> Table:
        rows = [
            [row["method"], row["check"].capitalize(), row["finding"], fixed(row["p_value"], 3)]
            for row in rows_of(self._read("checks"))
        ]
        note = "The outlier test takes its fit as true, and so often accuses a sound value."
        return Table(
            "Checks of the tail", ["Method", "Check", "Finding", "p"], rows, "checks.csv", note, labels=3
        )

    def storms(self, variable: str) -> Table:
        found = self._read("storms")
        highest = rows_of(found.nlargest(_HIGHEST_STORMS, variable)) if len(found) else []
        beside = {k: v for k, v in _BESIDE_STORMS.items() if k in found and k != variable}
        rows = [
            [moment(row["time"]), self.scale(row[variable])]
            + [fixed(row[name], decimals) for name, (_, decimals) in beside.items()]
            for row in highest
        ]
        header = [
            "Peak (UTC)",
            f"{self.label}{self.scale.in_units}",
            *(title for title, _ in beside.values()),
        ]
        note = f"{self.label} is corrected by buoys." if f"{variable}_raw" in found else ""
        return Table("The highest storms", header, rows, "storms.csv", note)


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
