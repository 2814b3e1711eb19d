"""A stretch of a piece's values, kept as they were stored and decoded a batch of cells at a time."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import DIRECTION
from evcore.extremes.sampling.block_maxima import Stretches
from evcore.kernels.unpacking import copy_plain, look_up, screen
from evcore.standard.packing import Packing
from tasks.io.cf.ranges import RangeMarks, storms_above


@dataclass(frozen=True)
class DecodedCells:
    """Few enough values to stay in the processor's cache while all is made of them."""

    calendar: Calendar
    times: Ints
    seconds: Ints
    values: Floats  # (time, cell), NaN where missing
    valid: Ints  # (cell,)
    implausible: Ints  # (cell,) how many values were not believed, and are NaN too
    above_range: Ints  # (cell,) how many were believed though they pass the file's valid range
    implausible_by_time: Ints
    highest: Floats  # (cell,)
    packed_ranges: Floats | None  # (time, bottom and top and resolution)
    beside: dict[str, Floats]  # like the values, by role

    @cached_property
    def stretches(self) -> Stretches:
        return Stretches.of(self.values, self.times, self.seconds, self.calendar)

    @property
    def range_marks(self) -> RangeMarks:
        return RangeMarks.of(self.values, self.times, self.packed_ranges, self.highest.max())


@dataclass(frozen=True, eq=False)
class Part:
    """What one file gives."""

    at: Ints  # rising positions among the slab's times
    stored: NDArray[Any]  # (time, cell)
    packing: Packing | None  # None if they are values already

    @cached_property
    def _table(self) -> Floats | None:
        return self.packing.table(self.stored.dtype) if self.packing else None

    def fill(self, values: Floats, first: int) -> None:
        if self._table is not None:
            look_up(self.stored.view(np.uint16), first, self._table, self.at, values)
        elif not self._copied(values, first):
            values[self.at] = self.decode(self.stored[:, first : first + values.shape[1]])

    def _copied(self, values: Floats, first: int) -> bool:
        if self.packing is None or (sure := self.packing.sure_range(self.stored.dtype)) is None:
            return False
        with np.errstate(over="ignore"):
            fill: Any = np.float32(next(iter(self.packing.fills), np.nan))
        return copy_plain(self.stored, first, sure, fill, self.at, values)

    def decode(self, stored: NDArray[Any]) -> Floats:
        return self.packing.decode(stored.copy()) if self.packing else stored


@dataclass(frozen=True, eq=False)
class Slab:
    calendar: Calendar
    times: Ints
    seconds: Ints
    n_cells: int
    parts: list[Part]  # no two share a time
    beside: dict[str, list[Part]]
    inside: Bools | None  # (cell,) where not every cell is in the region
    declared_maxima: Floats | None = None  # (time,) where files declare any that a storm may pass
    packed_ranges: Floats | None = None
    spikes: tuple[Ints, Ints] | None = None  # the steps and cells to leave out
    north: Floats | None = None  # (cell,)

    def batch(self, cells: slice = slice(None)) -> DecodedCells:
        values = self._decoded(self.parts, cells)
        above_range = self._judge_high_values(values)
        if self.spikes:
            (steps, own), span = self.spikes, range(self.n_cells)[cells]
            within = (own >= span.start) & (own < span.stop)
            values[steps[within], own[within] - span.start] = np.nan
        valid, implausible, by_time, highest = _screened(values)
        beside = {role: self._decoded(parts, cells) for role, parts in self.beside.items()}
        for other in beside.values():
            _screened(other)
        if self.north is not None:
            beside[DIRECTION.key] = (beside[DIRECTION.key] + self.north[cells].astype(np.float32)) % 360
        return DecodedCells(
            self.calendar,
            self.times,
            self.seconds,
            values,
            valid,
            implausible,
            above_range,
            by_time,
            highest,
            self.packed_ranges,
            beside,
        )

    def _judge_high_values(self, values: Floats) -> Ints:
        """Above the valid range, all but storms become infinite. Returns how many stay in each cell."""
        maxima = self.declared_maxima
        if maxima is None or not np.fmax.reduce(values, axis=None) > maxima.min():
            return np.zeros(values.shape[1], np.int32)
        is_above = (values > maxima[:, None]) & np.isfinite(values)
        real = storms_above(values, is_above)
        values[is_above & ~real] = np.inf
        return np.asarray(real.sum(axis=0, dtype=np.int32))

    def at(self, steps: Ints, cells: Ints) -> Floats:
        """Single values, each at a step and a cell."""
        values = np.full(steps.size, np.nan, dtype=np.float32)
        for part in self.parts:
            rows = np.minimum(np.searchsorted(part.at, steps), part.at.size - 1)
            own = (part.at[rows] == steps) & (True if self.inside is None else self.inside[cells])
            values[own] = part.decode(part.stored[rows[own], cells[own]])
        if self.spikes:
            values[np.isin(steps * self.n_cells + cells, self.spikes[0] * self.n_cells + self.spikes[1])] = (
                np.nan
            )
        is_above = False if self.declared_maxima is None else values > self.declared_maxima[steps]
        return np.where(np.isinf(values) | is_above, np.float32(np.nan), values)

    def series(self, cell: int) -> Floats:
        return self.batch(slice(cell, cell + 1)).values[:, 0]

    def _decoded(self, parts: list[Part], cells: slice) -> Floats:
        span = range(self.n_cells)[cells]
        values = np.empty((self.times.size, len(span)), np.float32)
        if sum(part.at.size for part in parts) < self.times.size:
            values.fill(np.nan)
        for part in parts:
            part.fill(values, span.start)
        if self.inside is not None:
            values[:, ~self.inside[cells]] = np.nan
        return values


def _screened(values: Floats) -> tuple[Ints, Ints, Ints, Floats]:
    """As `screen` counts them, with each cell's highest value."""
    valid, implausible = np.zeros((2, values.shape[1]), np.int32)
    by_time, highest = np.empty(len(values), np.int32), np.full(values.shape[1], -np.inf, np.float32)
    screen(values, valid, implausible, highest, by_time)
    return valid, implausible, by_time, highest
