"""Tables as the page shows them."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tasks.report.formats import NO_VALUE, Scale

Row = Mapping[str, Any]

_MAX_ENTRIES = 3000  # of a table


@dataclass(frozen=True)
class Entry:
    text: str
    detail: str = ""  # in small print beneath
    flag: str = ""  # a warning, in words


@dataclass(frozen=True)
class Table:
    """The first `labels` columns name a row, and the others hold numbers. `file` has the whole."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[Entry | str]]
    file: str
    note: str = ""
    labels: int = 1
    leading: int | None = None  # the headline's row

    @property
    def shown(self) -> list[list[Entry]]:
        rows = self.rows[: max(_MAX_ENTRIES // len(self.header), 1)]
        return [[Entry(entry) if isinstance(entry, str) else entry for entry in row] for row in rows]


def rows_of(table: pd.DataFrame) -> list[Row]:
    return list(table.to_dict("records"))


def where(table: pd.DataFrame, **values: object) -> pd.DataFrame:
    """The rows that have these values, to the digits that a file holds. The table may be empty."""
    for name, value in values.items() if len(table) else ():
        table = table[
            np.isclose(table[name], value, 1e-6, 0) if isinstance(value, float) else table[name] == value
        ]
    return table


def with_interval(row: Row, scale: Scale) -> Entry:
    value = scale(row["return_value"])
    return Entry(value, "" if value == NO_VALUE else scale.interval(row["lower"], row["upper"]))


def pivot(
    table: pd.DataFrame,
    names: Sequence[str],
    labels: Callable[[Row], tuple[Entry | str, ...]],
    column: Callable[[Row], str],
    entry: Callable[[Row], Entry | str],
) -> tuple[list[str], list[list[Entry | str]]]:
    """The header and rows of a table with a line for each set of labels, and a column for each `column`."""
    lines: dict[tuple[Entry | str, ...], dict[str, Entry | str]] = {}
    for row in rows_of(table):
        lines.setdefault(labels(row), {})[column(row)] = entry(row)
    columns = list(dict.fromkeys(name for line in lines.values() for name in line))
    body = [[*key, *(line.get(name, NO_VALUE) for name in columns)] for key, line in lines.items()]
    return [*names, *columns], body
