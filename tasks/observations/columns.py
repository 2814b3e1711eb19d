"""Plain columns of numbers from any table, for samples and records that are no series of sea states."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from evcore.arrays import Floats
from tasks.configuration.observations import ReaderSettings
from tasks.errors import InputError
from tasks.observations.tables.grids import Column, Grid, GridOptions, read_grids, read_numbers
from tasks.observations.tables.grids.cells import is_number
from tasks.wording import listed, suggestion

TABLE_KEYS = ("encoding", "separator", "decimal", "sheet", "missing")

_FILL_SIZES = (9.99, 99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767, 32768)
_HUGE = 1e19
_FAR = 3  # times the range of the other values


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
        return cls(holding[0], list(holding[0].warnings))

    def column(self, name: str) -> Column:
        found, grid = self.grid.named(name), self.grid
        if not found:
            raise InputError(
                f"{grid.source} has no column {name!r}. {suggestion(name, grid.names)}Its "
                f"columns: {listed(grid.names, 20)}."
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
        marked = np.isin(np.abs(values), _FILL_SIZES) | (np.abs(values) >= _HUGE)
        others = values[~marked & ~np.isnan(values)]
        if others.size > 1:
            reach = _FAR * np.ptp(others)
            far = marked & ((values < others.min() - reach) | (values > others.max() + reach))
            if far.any():
                raise InputError(
                    f"{self.grid.source}: column {column.name!r} has "
                    f"{self.grid.example(column, far)}, far from "
                    "its other values. If that marks a missing value, list it under `missing`."
                )
        return values
