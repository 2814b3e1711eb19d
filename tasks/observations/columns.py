"""Plain columns of numbers from any table, for samples and records that are no series of sea states."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from evcore.arrays import Bools, Floats
from tasks.configuration.observations import ReaderSettings
from tasks.errors import InputError
from tasks.observations.tables.grids import Column, Grid, GridOptions, read_grids, read_numbers
from tasks.observations.tables.grids.cells import is_number
from tasks.wording import counted, listed, suggestion

TABLE_KEYS = ("encoding", "separator", "decimal", "sheet", "missing")

_FILL_SIZES = (9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 32768)
_HUGE = 1e19
_FAR = 3  # times the range of the other values
_SUMMARY = re.compile(
    r"(grand )?(total|totaal|totale|sum|summe|somme|suma|gesamt|count|mean|average|avg|median|moyenne|media"
    r"|mittel(wert)?|gemiddelde?|max(imum)?|min(imum)?|std|st\.? ?dev|sd|standard deviation)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class NumberTable:
    grid: Grid
    warnings: list[str] = field(default_factory=list)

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

        grids = read_grids(path, GridOptions.of(settings, is_expected))
        holding = [grid for grid in grids if all(grid.named(name) for name in names)] or grids[:1]
        if len(holding) > 1:
            places = listed((f"{g.source}, from line {g.lines[0]:,}" for g in holding), 3)
            raise InputError(
                f"{path} holds {len(holding)} tables: {places}. Keep one, or choose its `sheet`."
            )
        grid = _without_summary(holding[0])
        others = [
            f"{other.source}: the rows from line {other.lines[0]:,} have other columns, and are left out."
            for other in grids
            if other is not holding[0] and other.sheet == grid.sheet
        ]
        return cls(grid, [*grid.warnings, *others])

    def column(self, name: str) -> Column:
        found, grid = self.grid.named(name), self.grid
        if not found:
            raise InputError(
                f"{grid.source} has no column {name!r}. {suggestion(name, grid.names)}"
                f"Its columns: {listed(grid.names, 20)}."
            )
        if len(found) > 1:
            raise InputError(
                f"{grid.source} has {len(found)} columns {name!r}. Name one as 'column {found[0].number}'."
            )
        return found[0]

    def numbers(self, column: Column) -> Floats:
        """NaN where missing. A likely mark for that, which was not declared, is refused."""
        numbers, warnings = read_numbers(self.grid, column)
        self.warnings.extend(warnings)
        values = numbers.values
        for mark in self.grid.options.missing:
            with suppress(ValueError):
                values[values == float(mark.replace(",", "."))] = np.nan
        if np.isnan(values).all():
            raise InputError(f"{self.grid.source}: column {column.name!r} holds no numbers.")
        if (far := _likely_fills(values)).any():
            raise InputError(
                f"{self.grid.source}: column {column.name!r} has {self.grid.example(column, far)}, "
                "far from its other values. If that marks a missing value, list it under `missing`."
            )
        return values


def _likely_fills(values: Floats) -> Bools:
    is_huge: Bools = np.abs(values) >= _HUGE
    is_marked = np.isin(np.abs(values), _FILL_SIZES)
    others = values[~is_huge & ~is_marked & ~np.isnan(values)]
    if others.size < 2:
        return is_huge
    reach = _FAR * np.ptp(others)
    is_far: Bools = (values < others.min() - reach) | (values > others.max() + reach)
    return is_huge | (is_marked & is_far)


def _without_summary(grid: Grid) -> Grid:
    """A last row such as "323.9,Total" or "Max 1980-2019,11.7" is shaped like any other."""
    for column in grid.columns:
        cells = column.cells()
        end = len(cells)
        while end > len(cells) / 2 and _SUMMARY.match(cells[end - 1]):
            end -= 1
        # A word that also stands further up describes the rows.
        if end < len(cells) and not np.isin(column.codes[end:], column.codes[:end]).any():
            is_summary = np.arange(len(cells)) >= end
            warning = (
                f"{grid.source}: left out {counted(len(cells) - end, 'row')} as a summary of the others, "
                f"such as {grid.example(column, is_summary)}."
            )
            return replace(grid.take(~is_summary), warnings=(*grid.warnings, warning))
    return grid
