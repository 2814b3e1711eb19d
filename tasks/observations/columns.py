"""Plain columns of numbers from any table, for samples and records that are no series of sea states."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HUGE, UNDECLARED_FILLS
from evcore.core.wording import counted, listed, suggestion
from tasks.configuration.observations import ReaderSettings
from tasks.io.tables import Column, TableOptions, TextTable, read_numbers, read_text_tables
from tasks.io.tables.cells import is_number

TABLE_KEYS = ("encoding", "separator", "decimal", "sheet", "missing")

_FILL_SIZES = (*UNDECLARED_FILLS, 9.99, 9999.9)  # more, since here they are refused and not dropped
_FAR = 3  # times the range of the other values
_SUMMARY = re.compile(
    r"(grand )?(total|totaal|totale|sum|summe|somme|suma|gesamt|count|mean|average|avg|median|moyenne|media"
    r"|mittel(wert)?|gemiddelde?|max(imum)?|min(imum)?|std|st\.? ?dev|sd|standard deviation)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class NumberTable:
    text_table: TextTable
    findings: list[Finding] = field(default_factory=list)

    @classmethod
    def read(
        cls,
        path: Path,
        names: Sequence[str],
        settings: ReaderSettings,
        is_name: Callable[[str], bool] | None = None,
    ) -> "NumberTable":
        """The one table in the file that has these columns. `is_name` knows others of its header."""
        expected = {name.casefold() for name in names}

        def is_expected(cell: str) -> bool:
            return (cell.casefold() in expected and not is_number(cell)) or bool(is_name and is_name(cell))

        text_tables = read_text_tables(path, TableOptions.of(settings, is_expected))
        holding = [
            text_table for text_table in text_tables if all(text_table.named(name) for name in names)
        ] or text_tables[:1]
        if len(holding) > 1:
            places = listed((f"{g.source}, from line {g.lines[0]:,}" for g in holding), 3)
            raise InputError(
                f"{path} holds {len(holding)} tables: {places}. Keep one, or choose its `sheet`."
            )
        text_table = _without_summary(holding[0])
        others = [
            Finding(
                "rows_left_out",
                "caution",
                f"{other.source}: the rows from line {other.lines[0]:,} have other columns, and are left "
                "out.",
                files=other.files,
            )
            for other in text_tables
            if other is not holding[0] and other.sheet == text_table.sheet
        ]
        return cls(text_table, [*text_table.findings, *others])

    @property
    def source(self) -> str:
        return self.text_table.source

    def example(self, column: Column, rows: Bools) -> str:
        return self.text_table.example(column, rows)

    def column(self, name: str) -> Column:
        found, text_table = self.text_table.named(name), self.text_table
        if not found:
            raise InputError(
                f"{text_table.source} has no column {name!r}. {suggestion(name, text_table.names)}"
                f"Its columns: {listed(text_table.names, 20)}."
            )
        if len(found) > 1:
            raise InputError(
                f"{text_table.source} has {len(found)} columns {name!r}. "
                f"Name one as 'column {found[0].number}'."
            )
        return found[0]

    def numbers(self, column: Column) -> Floats:
        """NaN where missing. A likely mark for that, which was not declared, is refused."""
        numbers, findings = read_numbers(self.text_table, column)
        self.findings.extend(findings)
        values = numbers.values
        for mark in self.text_table.options.missing:
            with suppress(ValueError):
                values[values == float(mark.replace(",", "."))] = np.nan
        if np.isnan(values).all():
            raise InputError(f"{self.source}: column {column.name!r} holds no numbers.")
        if (far := _likely_fills(values)).any():
            raise InputError(
                f"{self.source}: column {column.name!r} has {self.example(column, far)}, "
                "far from its other values. If that marks a missing value, list it under `missing`."
            )
        return values


def _likely_fills(values: Floats) -> Bools:
    is_huge: Bools = np.abs(values) >= HUGE
    is_marked = np.isin(np.abs(values), _FILL_SIZES)
    others = values[~is_huge & ~is_marked & ~np.isnan(values)]
    if others.size < 2:
        return is_huge
    reach = _FAR * np.ptp(others)
    is_far: Bools = (values < others.min() - reach) | (values > others.max() + reach)
    return is_huge | (is_marked & is_far)


def _without_summary(text_table: TextTable) -> TextTable:
    """A last row such as "323.9,Total" or "Max 1980-2019,11.7" is shaped like any other."""
    for column in text_table.columns:
        cells = column.cells()
        end = len(cells)
        while end > len(cells) / 2 and _SUMMARY.match(cells[end - 1]):
            end -= 1
        # A word that also stands further up describes the rows.
        if end < len(cells) and not np.isin(column.codes[end:], column.codes[:end]).any():
            is_summary = np.arange(len(cells)) >= end
            finding = Finding(
                "summary_row",
                "caution",
                f"{text_table.source}: left out {counted(len(cells) - end, 'row')} as a summary of "
                f"the others, such as {text_table.example(column, is_summary)}.",
                files=text_table.files,
            )
            return replace(text_table.take(~is_summary), findings=(*text_table.findings, finding))
    return text_table
