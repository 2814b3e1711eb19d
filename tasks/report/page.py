"""What every report is made of: numbers, tables, pictures and a template. Every value is escaped."""

import base64
import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from evcore.core.quantities import spoken
from evcore.core.status import MEANINGS, Status
from tasks.store.findings import by_severity, stored_findings
from tasks.store.presentation import decimals_for
from tasks.store.stored import REPORT

Number = float | None  # JSON has None for NaN

NO_VALUE = "\N{EN DASH}"

Row = Mapping[str, Any]

_MAX_ENTRIES = 3000  # of a table

_MAX_BYTES = 5_500_000  # a third more in the page

_HERE = Path(__file__).parent


def as_float(number: Number) -> float:
    return math.nan if number is None else number


def fixed(number: Number, decimals: int, *, signed: bool = False) -> str:
    value = as_float(number)
    return f"{value:{'+' if signed else ''}z.{decimals}f}" if math.isfinite(value) else NO_VALUE


def years(period: Number) -> str:
    return f"{as_float(period):g}-year"


def moment(time: str) -> str:
    """From ISO 8601, in any calendar."""
    return time[:16].replace("T", " ")


def flag_words(status: int) -> str:
    return "; ".join(MEANINGS[bit] for bit in Status if status & bit)


@dataclass(frozen=True)
class Scale:
    """How the values of one quantity are written."""

    units: str
    decimals: int = 2

    @classmethod
    def of(cls, units: str, typical: float) -> "Scale":
        return cls(spoken(units), decimals_for(units, typical))

    @property
    def in_units(self) -> str:
        """To follow a caption."""
        return f" ({self.units})" if self.units else ""

    def __call__(self, number: Number, *, signed: bool = False) -> str:
        return fixed(number, self.decimals, signed=signed)

    def span(self, low: Number, high: Number) -> str:
        ends = self(low), self(high)
        return ends[0] if ends[0] == ends[1] else " to ".join(ends)

    def limits(self, lower: Number, upper: Number) -> str:
        """An interval for a sentence."""
        is_known = math.isfinite(as_float(lower)) or math.isfinite(as_float(upper))
        return f"{self.interval(lower, upper)} {self.units}".rstrip() if is_known else "not found"

    def interval(self, lower: Number, upper: Number) -> str:
        ends = [self(limit).replace(NO_VALUE, "unknown") for limit in (lower, upper)]
        return "no interval" if ends == ["unknown"] * 2 else " to ".join(ends)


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


@dataclass(frozen=True)
class Picture:
    file: str  # relative to the report
    caption: str
    address: str | None  # None where there was no room


class Album:
    """The pictures of one page. Those taken first are sure of a place."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._room = folder, _MAX_BYTES

    def take(self, wanted: Iterable[tuple[str, str]]) -> list[Picture]:
        """From files and their captions. Files that do not exist are passed over."""
        return [self._picture(file, caption) for file, caption in wanted if (self._folder / file).is_file()]

    def _picture(self, file: str, caption: str) -> Picture:
        path = self._folder / file
        if (size := path.stat().st_size) > self._room:
            return Picture(file, caption, None)
        self._room -= size
        return Picture(file, caption, f"data:image/png;base64,{base64.b64encode(path.read_bytes()).decode()}")


def read_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_bytes()))


def write_page(folder: Path, template: str, **content: Any) -> Path:
    page = _environment().get_template(template).render(content)
    # A file's name need not be valid Unicode.
    (folder / REPORT).write_text(page, "utf-8", errors="backslashreplace", newline="\n")
    return folder / REPORT


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    environment.globals.update(
        inline=_inline,
        by_severity=lambda stored: by_severity(stored_findings(stored)),
        version=version("stormatlas"),
    )
    environment.policies["json.dumps_kwargs"] = {"allow_nan": False, "separators": (",", ":")}
    return environment


def _inline(name: str) -> Markup:
    return Markup((_HERE / "static" / name).read_text("utf-8"))
