"""Turn a table with a row for each parameter into one with a column for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Ints
from evcore.standard.labels import label_of
from evcore.standard.spelling import squeezed
from evcore.standard.words import LEVEL_NAMES, PARAMETER_NAMES, UNIT_NAMES, VALUE_NAMES
from tasks.common import limits
from tasks.io.tables import Column, TextTable
from tasks.io.tables.context import Context
from tasks.io.tables.stations import station_column
from tasks.io.tables.times.columns import time_columns

_MAX_PARAMETERS = 300


def widen(context: Context) -> TextTable:
    """The table itself, unless it has a column of parameters and one of values."""
    table = context.table
    parameter, value, unit = (_first(table, names) for names in (PARAMETER_NAMES, VALUE_NAMES, UNIT_NAMES))
    if parameter is None or value is None or len(parameter.texts) > _MAX_PARAMETERS:
        return table
    context.understood["layout"] = f"long: a row for each {parameter.name}, with its {value.name}"
    station = station_column(replace(context, findings=[]))
    keys = [*time_columns(context).all, *([station] if station else [])]
    series = _numbered([parameter, *([unit] if unit else []), *_levels(table)])
    # Counting repeats keeps the rows of one instant apart, for quality control to judge.
    instant = _numbered(keys)
    repeat = pd.Series(instant).groupby([instant, series]).cumcount().to_numpy()
    row = pd.factorize(instant * (repeat.max() + 1) + repeat)[0]
    first = np.unique(row, return_index=True)[1]
    widened = f"{table.source}, with a column for each {parameter.name} at each level,"
    limits.COLUMNS.check(widened, int(series.max()) + 1)
    limits.CELLS.check(widened, (int(series.max()) + 1) * len(first))
    flags = table.named(*context.settings.columns.flag) or _flags(table)
    places = [c for c in table.columns if label_of(c.name).role_name in ("latitude", "longitude")]
    places += table.named(*context.settings.columns.latitude, *context.settings.columns.longitude)
    columns = [column.take(first) for column in dict.fromkeys([*keys, *places])]
    for number in range(series.max() + 1):
        rows = np.flatnonzero(series == number)
        name = _cell(parameter, rows)
        own_unit = _cell(unit, rows) if unit else value.unit or label_of(value.name).unit
        columns.append(replace(_spread(value, rows, row, len(first)), name=name, unit=own_unit))
        columns += [replace(_spread(f, rows, row, len(first)), name=f"{name} flag") for f in flags[:1]]
    if context.settings.columns.flag and flags:
        named = context.settings.columns.model_copy(update={"flag": ()})
        context.settings = context.settings.model_copy(update={"columns": named})
    numbered = tuple(replace(column, number=number) for number, column in enumerate(columns, 1))
    return replace(table, columns=numbered, lines=table.lines[first])


def is_long_name(name: str) -> bool:
    return squeezed(name) in f"{PARAMETER_NAMES} {VALUE_NAMES} {UNIT_NAMES}".split()


def _first(table: TextTable, names: str) -> Column | None:
    filled = {squeezed(column.name): column for column in reversed(table.columns) if any(column.texts)}
    return next((filled[name] for name in names.split() if name in filled), None)


def _levels(table: TextTable) -> list[Column]:
    """What tells two sensors of one parameter apart."""
    return [column for column in table.columns if squeezed(column.name) in LEVEL_NAMES.split()]


def _flags(table: TextTable) -> list[Column]:
    return [c for c in table.columns if label_of(c.name).ideas == {"flag"} and not label_of(c.name).unknown]


def _numbered(columns: list[Column]) -> Ints:
    """The same number for rows that are alike in these columns, in the order of first appearance."""
    numbers = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        same_text = pd.factorize(np.array(column.texts, dtype=object))[0]
        numbers = pd.factorize(numbers * len(column.texts) + same_text[column.codes])[0]
    return numbers


def _cell(column: Column, rows: Ints) -> str:
    return str(column.texts[column.codes[rows[0]]])


def _spread(column: Column, rows: Ints, row: Ints, size: int) -> Column:
    own = column.take(rows)
    codes = np.full(size, len(own.texts))
    codes[row[rows]] = own.codes
    return Column("", [*own.texts, ""], codes)
