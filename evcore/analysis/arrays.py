"""The driver on a user's array: at once in memory, or as a dask graph that never holds a series whole."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from evcore.analysis.driver import Analysis, Rows, completed
from evcore.analysis.record import Screen, finite_floats
from evcore.analysis.summary import Summary
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.status import Status, flag

Positions = tuple[Floats, Floats] | None  # of the cells, if any method pools

_BATCH_CELLS = 1024
_LEAST_STEPS = 4000  # of a stretch, whose summary would else save little
_MOST_VALUES = 16_000_000  # that chunks are put together to


class Summarised(NamedTuple):
    summary: Summary
    implausible: Bools  # (cell,)


@dataclass(frozen=True, eq=False)
class ArrayAnalysis:
    analysis: Analysis
    calendar: Calendar
    screen: Screen | None

    def in_memory(self, values: Floats, times: Ints, seconds: Ints, positions: Positions) -> xr.Dataset:
        """`values` are (time, cell)."""
        batch, cells = self._summarise(values, times, seconds), np.arange(values.shape[1])
        pooled = self._pool([self._offers(batch)], cells, *positions) if positions else {}
        return completed(self._fit(batch, cells, pooled))

    def on_dask(self, data: Any, times: Ints, seconds: Ints, positions: Positions) -> xr.Dataset:
        """`data` has the times first."""
        from dask.array import from_delayed
        from dask.delayed import delayed

        data = _in_stretches(
            data, whole=any(method.needs_series for method in self.analysis.methods.values())
        )
        blocks, numbers = (
            data.to_delayed(),
            np.arange(np.prod(data.shape[1:], dtype=int)).reshape(data.shape[1:]),
        )
        stretches, *spans = (
            [slice(*ends) for ends in pairwise(np.cumsum([0, *sizes]))] for sizes in data.chunks
        )
        batches, cells = [], []
        for index in np.ndindex(blocks.shape[1:]):
            own = np.ravel(numbers[tuple(span[i] for span, i in zip(spans, index, strict=True))])
            parts = [
                # Bound, so that dask does not look into the arguments.
                delayed(partial(self._summarise_block, times[span], seconds[span]))(blocks[number, *index])
                for number, span in enumerate(stretches)
            ]
            for number, start in enumerate(range(0, own.size, _BATCH_CELLS)):
                batches.append(delayed(_joined)([part[number] for part in parts]))
                cells.append(own[start : start + _BATCH_CELLS])

        order, pooled = np.argsort(np.concatenate(cells)), {}
        if positions:
            pooled = delayed(self._pool)(
                [delayed(self._offers)(batch) for batch in batches], order, *positions
            )
        fitted = [delayed(self._fit)(batch, own, pooled) for batch, own in zip(batches, cells, strict=True)]
        results = delayed(_gathered)(fitted, order)
        # One cell without values shows which results there will be.
        like = self.in_memory(np.full((1, 1), np.nan), times[:1], seconds[:1], None)
        lazy = {
            name: (
                each.dims,
                from_delayed(results[name].data, (*each.shape[:-1], order.size), each.dtype),
                each.attrs,
            )
            for name, each in like.items()
        }
        return xr.Dataset(lazy, like.coords)

    def _summarise(self, values: Floats, times: Ints, seconds: Ints, *, is_lazy: bool = False) -> Summarised:
        values, implausible = finite_floats(values), np.zeros(values.shape[1], bool)
        if self.screen:
            values, implausible = self.screen(values)
        methods = list(self.analysis.methods.values())
        return Summarised(
            Summary.of_methods(values, times, self.calendar, methods, seconds, is_lazy=is_lazy), implausible
        )

    def _summarise_block(self, times: Ints, seconds: Ints, block: Floats) -> list[Summarised]:
        values = np.asarray(block).reshape(times.size, -1)
        return [
            self._summarise(values[:, start : start + _BATCH_CELLS], times, seconds, is_lazy=True)
            for start in range(0, values.shape[1], _BATCH_CELLS)
        ]

    def _offers(self, batch: Summarised) -> Rows:
        return self.analysis.offers(batch.summary.fresh)

    def _pool(self, by_batch: Sequence[Rows], order: Ints, latitude: Floats, longitude: Floats) -> Rows:
        """`order` gives each cell's place among those of the batches."""
        offers = {n: np.concatenate([each[n] for each in by_batch], axis=-1) for n in by_batch[0]}
        positions, pooled = (np.asarray(latitude), np.asarray(longitude)), dict[int, Floats]()
        for cells, found in self.analysis.pool(lambda n, at: offers[n][..., order[at]], *positions):
            for number, rows in found.items():
                if number not in pooled:
                    pooled[number] = np.zeros((*rows.shape[:-1], order.size), rows.dtype)
                pooled[number][..., cells] = rows
        return pooled

    def _fit(self, batch: Summarised, cells: Ints, pooled: Rows) -> xr.Dataset:
        own = {number: rows[..., cells] for number, rows in pooled.items()}
        status = flag(batch.implausible, Status.IMPLAUSIBLE_VALUES)
        return self.analysis.fit(batch.summary.fresh, cells, own, status).results


def _joined(stretches: Sequence[Summarised]) -> Summarised:
    summaries, implausible = zip(*stretches, strict=True)
    return Summarised(Summary.joined(summaries), np.any(implausible, axis=0))


def _gathered(batches: Sequence[xr.Dataset], order: Ints) -> xr.Dataset:
    return completed(xr.concat(batches, "cell").isel(cell=order))


def _in_stretches(data: Any, *, whole: bool) -> Any:
    if whole:
        return data.rechunk((-1, *["auto"] * (data.ndim - 1)))
    wanted, sizes = min(_LEAST_STEPS, _MOST_VALUES // int(np.prod(data.chunksize[1:]))), [0]
    for size in data.chunks[0]:
        if sizes[-1] and sizes[-1] + size > wanted:
            sizes.append(0)
        sizes[-1] += size
    return data.rechunk({0: tuple(sizes)})
