"""Read the measures of a table in SI units, with NaN for what is missing."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from evcore.core.quantities import LONGEST_PERIOD, PERIODS
from tasks.common.errors import InputError
from tasks.common.wording import listed
from tasks.formats.tables import Column, read_numbers
from tasks.formats.vocabulary.labels import label_of
from tasks.formats.vocabulary.measures import Description, is_frequency
from tasks.formats.vocabulary.spelling import BRACKETS, squeezed
from tasks.formats.vocabulary.units import factor_of, known_unit
from tasks.formats.vocabulary.winds import height_findings
from tasks.formats.vocabulary.words import UNIT_NAMES
from tasks.observations.look_alikes import look_alike_findings
from tasks.observations.series import FURTHER, MEASURES, POSITION
from tasks.observations.stand_ins import stand_in_finding, stand_in_rows
from tasks.observations.tables import notes
from tasks.observations.tables.context import Context
from tasks.observations.tables.directions import coming_from
from tasks.observations.tables.fills import find_fills
from tasks.observations.tables.positions import position_in_column, position_in_notes
from tasks.observations.tables.roles import candidates, choose, warn_of_other_hs

_SI = {"hs": "m", "wind_speed": "m/s", "direction": "deg"}
_IMPOSSIBLE_MEDIAN = {"hs": 12.0, "wind_speed": 45.0, "direction": 360.0}
_LOWEST_MEDIAN_PERIOD = 0.5
_DURATION = re.compile(r"(0 days )?0?0:0[01]:[0-5]\d(\.\d+)?")


@dataclass(frozen=True)
class ColumnMeasure:
    column: Column
    values: Floats
    stand_ins: tuple[tuple[Column, Bools], ...] = ()  # other columns, with the rows that they give


def assessed_variable(context: Context, variable: str | None) -> str:
    """The variable that `units` is for, and which is refused where it is unclear."""
    if variable is not None:
        return variable
    has_hs = candidates(context.table, "hs") or any(label_of(n).resembles("hs") for n in context.table.names)
    return "hs" if has_hs or context.settings.columns.hs else "wind_speed"


def read_measures(context: Context, variable: str, seconds: Floats) -> dict[str, ColumnMeasure]:
    measures = {}
    for role in (*MEASURES, *POSITION):
        try:
            measure = _read(context, role, role == variable)
        except InputError as error:
            if role == variable:
                raise
            context.findings.append(
                Finding(
                    "variable_left_out",
                    "caution",
                    f"{error} Until then, {role} is left out.",
                    files=context.table.files,
                    bears_on="other_results",
                    subject=role,
                )
            )
            continue
        if measure is not None:
            measures[role] = measure = _continued(context, role, measure, seconds, role == variable)
            names = [column.name for column in (measure.column, *dict(measure.stand_ins))]
            context.columns.setdefault(role, ", then ".join(names))
            if role == "hs":
                warn_of_other_hs(context, measure.column, int(np.isfinite(measure.values).sum()))
    if "hs" in measures:
        used = {measure.column for measure in measures.values()}
        others = [
            Description(c.name, units=c.unit, group=c.group)
            for c in context.table.columns
            if c not in used and any(c.texts)
        ]
        for finding in look_alike_findings(others, measures):
            context.warn(finding)
    parts = [name for name in context.table.names if label_of(name).is_partition]
    if variable == "hs" and "hs" not in measures and parts:
        context.warn(
            Finding(
                "variable_left_out",
                "caution",
                f"there is no Hs of the whole sea, only its parts: {listed(parts)}.",
                bears_on="other_results",
                subject="hs",
            )
        )
    return measures


def _continued(
    context: Context, role: str, measure: ColumnMeasure, seconds: Floats, is_assessed: bool
) -> ColumnMeasure:
    if role not in ("hs", *PERIODS) or getattr(context.settings.columns, role):
        return measure
    for _, column in candidates(context.table, role):
        if column is measure.column or np.isfinite(measure.values).all():
            continue
        try:
            other = _values(replace(context, understood={}, findings=[]), column, role, is_assessed)
        except InputError:
            continue
        if (rows := stand_in_rows(seconds, measure.values, other)).any():
            context.warn(
                stand_in_finding(
                    role, (measure.column.name, column.name), seconds, rows, measure.values, other
                )
            )
            values = np.where(rows, other, measure.values)
            measure = ColumnMeasure(measure.column, values, (*measure.stand_ins, (column, rows)))
    return measure


def read_further(context: Context, name: str) -> tuple[Floats, str] | None:
    """The values of a column that is asked for by its name, and its unit as the table writes it."""
    if len(found := context.table.named(name)) > 1:
        raise context.error(
            f"{len(found)} columns are called {name!r}. Name one, as 'column {found[0].number}'."
        )
    if not found:
        return None
    (column,) = found
    numbers, findings = read_numbers(context.table, column)
    context.findings += findings
    in_name = BRACKETS.search(column.name)
    unit = numbers.unit or column.unit.strip("-[]() ") or (in_name[1] if in_name else "")
    return np.where(find_fills(context, FURTHER, name, numbers.values, 1), np.nan, numbers.values), unit


def read_position(context: Context, measures: dict[str, ColumnMeasure]) -> dict[str, Floats]:
    """Both coordinates or neither."""
    if all(role in measures for role in POSITION):
        is_whole = np.isfinite(measures["latitude"].values + measures["longitude"].values)
        if is_whole.any():
            return {role: np.where(is_whole, measures[role].values, np.nan) for role in POSITION}
    position = position_in_notes(context)
    for role in POSITION:
        context.columns.pop(role, None)
    context.columns.update(dict.fromkeys(position, "(notes above the table)"))
    return {role: np.full(len(context.table.lines), value) for role, value in position.items()}


def _read(context: Context, role: str, is_assessed: bool) -> ColumnMeasure | None:
    column = choose(context, role)
    if column is None:
        is_wanted = role == "wind_speed" and not context.settings.columns.wind_speed
        return _wind_from_components(context, is_assessed) if is_wanted else None
    if role in POSITION:
        return ColumnMeasure(column, position_in_column(context, column, role))
    values = _values(context, column, role, is_assessed)
    if role == "direction":
        values = coming_from(context, column, values)
    if role == "wind_speed":
        _note_level(context, column, is_assessed)
    return ColumnMeasure(column, values)


def _wind_from_components(context: Context, is_assessed: bool) -> ColumnMeasure | None:
    # A bare u or v is as likely to be a current.
    east, north = (
        [c for _, c in candidates(context.table, role) if len(squeezed(c.name)) > 1] for role in ("u", "v")
    )
    pairs = [(u, v) for u in east for v in north if label_of(u.name).level == label_of(v.name).level]
    if pairs:
        u, v = pairs[0]
        context.columns["wind_speed"] = f"{u.name}, {v.name}"
        _note_level(context, u, is_assessed)
        return ColumnMeasure(
            u, np.hypot(_values(context, u, "u", is_assessed), _values(context, v, "v", is_assessed))
        )
    if east and not north and label_of(east[0].name).ideas == {"u", "level"}:
        values = _values(context, east[0], "u", is_assessed)
        if not (values < 0).any():
            context.warn(
                Finding(
                    "ambiguous_variable",
                    "caution",
                    f"{east[0].name!r} is taken as the wind's speed, since no v stands beside it.",
                    subject="wind_speed",
                )
            )
            _note_level(context, east[0], is_assessed)
            return ColumnMeasure(east[0], values)
    return None


def _note_level(context: Context, column: Column, is_assessed: bool) -> None:
    level = label_of(column.name).level
    if level is not None:
        context.understood["wind height"] = f"{level} m"
    for finding in height_findings(column.name, level) if is_assessed else ():
        context.warn(finding)


def _values(context: Context, column: Column, role: str, is_assessed: bool) -> Floats:
    numbers, findings = read_numbers(context.table, _in_seconds(column) if role in PERIODS else column)
    kind = "wind_speed" if role in ("u", "v") else role
    unit = _unit(context, column, kind, numbers.unit, is_assessed)
    factor = factor_of(kind, unit)
    way_out = "Set `units`." if is_assessed else "Write its unit after its name."
    if factor is None:
        raise context.error(f"{unit!r} is not a known unit of {kind} (column {column.name!r}). {way_out}")
    is_fill = find_fills(context, role, column.name, numbers.values, factor)
    values = np.where(is_fill, np.nan, numbers.values * factor)
    if known_unit(unit) == "hz":
        values = 1 / np.where(values > 0, values, np.nan)
        context.understood[role] = f"1 / {column.name}, a frequency"
    valid = values[np.isfinite(values)]
    if valid.size and np.median(valid) > _IMPOSSIBLE_MEDIAN.get(kind, LONGEST_PERIOD):
        raise context.error(
            f"column {column.name!r} has a median of {np.median(valid) / factor:g}, too much for {kind} in "
            f"{unit}. Is it in another unit, or is that a fill value to list under `missing`? {way_out}"
        )
    if role in PERIODS and (valid > 0).any() and np.median(valid[valid > 0]) < _LOWEST_MEDIAN_PERIOD:
        raise context.error(
            f"column {column.name!r} has a median of {np.median(valid):.2g}, too little for a period; "
            "in ERA5, tp is "
            "the rain. If it is a frequency, write (Hz) after its name."
        )
    if is_assessed and numbers.decimal == ",":
        context.understood["decimal"] = ","
    context.findings += findings
    return values


def _in_seconds(column: Column) -> Column:
    """Periods that pandas wrote as durations."""
    if not any(map(_DURATION.fullmatch, column.sample())):
        return column
    texts = [f"{pd.Timedelta(t).total_seconds():.6f}" if _DURATION.fullmatch(t) else t for t in column.texts]
    return replace(column, texts=["" if text == "NaT" else text for text in texts])


def _unit(context: Context, column: Column, role: str, in_cells: str, is_assessed: bool) -> str:
    label, table = label_of(column.name), context.table
    stated = [
        u for u in (in_cells, label.unit, column.unit.strip("-[]() "), _unit_beside(context, column)) if u
    ]
    written = next(iter(stated), None) or notes.declared_unit(table, column.name, role)
    if is_assessed and (given := context.settings.units):
        if written and factor_of(role, written) not in (None, factor_of(role, given)):
            context.warn(
                Finding(
                    "units_overridden",
                    "note",
                    f"{column.name!r} is labelled {written}, but is read in {given}, as `units` says.",
                    subject=role,
                )
            )
        context.understood[f"{role} units"] = f"{given}, from the configuration"
        return given
    if len({factor_of(role, unit) for unit in stated} - {None}) > 1:
        raise context.error(f"column {column.name!r} is said to be in both {listed(stated)}. Set `units`.")
    if written:
        if role in ("hs", "wind_speed"):
            context.understood[f"{role} units"] = written
        return written
    if role not in ("hs", "wind_speed"):
        return "hz" if is_frequency(column.name, "") else _SI.get(role, "s")
    if label.odd_bracket:
        return label.odd_bracket
    context.understood[f"{role} units"] = f"{_SI[role]}, assumed"
    others = [unit for unit in notes.mentioned_units(table, role) if factor_of(role, unit) != 1]
    is_conventional = role == "hs" or label.level is not None or squeezed(column.name) == "wspd"
    if is_assessed and (others or not is_conventional):
        despite = f", though the notes mention {others[0]}" if others else ""
        context.warn(
            Finding(
                "units_assumed",
                "caution",
                f"{column.name!r} has no unit, and is taken as {_SI[role]}{despite}. If not, set `units`.",
                subject=role,
            )
        )
    return _SI[role]


def _unit_beside(context: Context, column: Column) -> str:
    """From a column of units that follows."""
    beside = next((c for c in context.table.columns if c.number == column.number + 1), None)
    if beside is None or squeezed(beside.name).removeprefix(squeezed(column.name)) not in UNIT_NAMES.split():
        return ""
    units = sorted(set(beside.texts) - {""})
    if len(units) > 1:
        raise context.error(f"column {column.name!r} mixes the units {listed(units)}. Convert it to one.")
    return "".join(units)
