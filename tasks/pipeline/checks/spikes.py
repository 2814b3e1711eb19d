"""Find a hindcast's spikes. The digests name the suspect weeks, and only those are read again."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import HOUR
from evcore.core.quantities import Tolerance
from evcore.core.sphere import chord_to_km, unit_vectors
from evcore.extremes.sampling.block_maxima import block_starts
from evcore.quality import spikes as rules
from tasks.compute.workers import Workers
from tasks.hindcast.catalogue import Hindcast
from tasks.hindcast.pieces import NO_SPIKES, Spikes
from tasks.pipeline.checks.shards import read_maxima, read_suspects
from tasks.pipeline.handover.cell_series import Pick
from tasks.pipeline.handover.digests import Digests

_CONTEXT_STEPS = 8
_WITNESSED = 0.5  # of a week: a cell that is mostly dry or under ice may have missed the storm
_SUSPECTS_AT_ONCE, _CELLS_AT_ONCE, _VALUES_AT_ONCE = 500_000, 500, 2_000_000


@dataclass(frozen=True)
class _Limits:
    """On the values of one cell in one week."""

    in_time: float = np.nan  # a ratio to the values beside them
    expected: float = np.inf  # from the cells round about, as the next
    ceiling: float = np.inf


def find_spikes(hindcast: Hindcast, digests: Digests, workers: Workers) -> tuple[Spikes, Digests]:
    """And the digests, with the files that had to be read for it."""
    if (tolerance := hindcast.quantity.tolerance) is None:
        return NO_SPIKES, digests
    search = _Search(hindcast, digests, tolerance, workers)
    jobs = ((shard, search.hours, search.week_seconds, tolerance) for shard in digests.shards)
    cells, weeks, maxima, in_time = map(
        np.concatenate, zip(*workers.run_in_lots(read_suspects, jobs), strict=True)
    )
    steep = np.flatnonzero(np.isfinite(in_time))
    limits = {(int(weeks[i]), int(cells[i])): _Limits(in_time[i]) for i in steep}
    high = search.stand_out(cells, weeks, maxima)
    for place, levels in search.unexplained(cells[high], weeks[high]):
        limits[place] = _Limits(limits.get(place, _Limits()).in_time, *levels)
    spikes, files_read = search.values_beyond(limits)
    return spikes, replace(digests, files_read=digests.files_read | files_read)


@dataclass(frozen=True, eq=False)
class _Search:
    hindcast: Hindcast
    digests: Digests
    tolerance: Tolerance
    workers: Workers

    @cached_property
    def _starts(self) -> Ints:
        """The first step of each week."""
        return block_starts(self.hindcast.timeline.times, self.hindcast.timeline.calendar, "weekly")[1]

    @cached_property
    def hours(self) -> Floats:
        """Each week's longest step."""
        return np.asarray(np.maximum.reduceat(self.hindcast.timeline.steps, self._starts[:-1]) / HOUR)

    @cached_property
    def week_seconds(self) -> Ints:
        timeline = self.hindcast.timeline
        edges = timeline.calendar.edges("weekly", timeline.years[0], timeline.years[-1])
        return np.diff(edges[np.searchsorted(edges, timeline.times[0], side="right") - 1 :])[
            : self.hours.size
        ]

    @cached_property
    def _sea(self) -> tuple[Ints, KDTree]:
        vectors = unit_vectors(*self.hindcast.grid.positions(np.arange(self.hindcast.grid.size)))
        sea = np.flatnonzero((self.digests.valid.ravel() > 0) & np.isfinite(vectors).all(axis=1))
        return sea, KDTree(vectors[sea], balanced_tree=False)

    def _witnesses(self, cells: Ints) -> tuple[Ints, Floats]:
        """Of rising cells, as (cell, witness), nearest first; with their distances in km."""
        sea, tree = self._sea
        ranks = range(2, min(rules.WITNESSES + 1, sea.size) + 1)
        chords, index = tree.query(tree.data[np.searchsorted(sea, cells)], ranks)
        return sea[index], chord_to_km(chords)

    @cached_property
    def _homes(self) -> Ints:
        """Each cell's shard, and its place there."""
        homes = np.empty((2, self.hindcast.grid.size), np.int32)
        for number, shard in enumerate(self.digests.shards):
            homes[0, shard.cells], homes[1, shard.cells] = number, np.arange(shard.cells.size)
        return homes

    def _maxima(self, cells: Ints, weeks: Ints | None = None, least_share: float = _WITNESSED) -> Floats:
        """Of each cell in its own week, or else in all; NaN where it saw under that share of the week."""
        least = least_share * np.add.reduceat(self.hindcast.timeline.seconds, self._starts[:-1])
        shard, place = self._homes[:, cells]
        order = np.argsort(shard.astype(np.min_scalar_type(len(self.digests.shards))), kind="stable")
        jobs = (
            (
                self.digests.shards[shard[own[0]]],
                own,
                place[own],
                None if weeks is None else weeks[own],
                least,
            )
            for own in np.split(order, np.flatnonzero(np.diff(shard[order])) + 1)
        )
        maxima = np.empty((cells.size, self.hours.size) if weeks is None else cells.size, np.float32)
        for own, values in self.workers.run_in_lots(read_maxima, jobs):
            maxima[own] = values
        return maxima

    def _in_week(self, cells: Ints, weeks: Ints) -> Floats:
        return self._maxima(cells.ravel(), np.repeat(weeks, cells.shape[1])).reshape(cells.shape)

    def stand_out(self, cells: Ints, weeks: Ints, maxima: Floats) -> Bools:
        """Above the cells round about, in that week alone."""
        high = np.zeros(cells.size, dtype=bool)
        if cells.size == 0 or self._sea[0].size <= rules.MIN_WITNESSES:
            return high
        placed = np.flatnonzero(np.isin(cells, self._sea[0]))
        for start in range(0, placed.size, _SUSPECTS_AT_ONCE):
            own = placed[start : start + _SUSPECTS_AT_ONCE]
            distinct, at = np.unique(cells[own], return_inverse=True)
            witnesses, km = self._witnesses(distinct)
            hours = self.hours[weeks[own]]
            glance = self._in_week(witnesses[:, [0, 1, -2, -1]][at], weeks[own])
            if (left := rules.may_stand_out(maxima[own], glance, hours, self.tolerance)).any():
                own, at = own[left], at[left]
                seen = rules.references(self._in_week(witnesses[at], weeks[own]))
                high[own] = (maxima[own] > seen * rules.allowances(km[at], hours[left], self.tolerance)).any(
                    axis=0
                )
        return high

    def unexplained(self, cells: Ints, weeks: Ints) -> Iterator[tuple[tuple[int, int], tuple[float, float]]]:
        """The weeks and cells that pass what their witnesses explain, with those levels."""
        distinct = np.unique(cells)
        for start in range(0, distinct.size, _CELLS_AT_ONCE):
            suspects = distinct[start : start + _CELLS_AT_ONCE]
            witnesses, km = self._witnesses(suspects)
            needed = np.unique(witnesses)
            maxima, theirs = self._maxima(suspects, least_share=0), self._maxima(needed)
            for cell, own, others, distances in zip(suspects.tolist(), maxima, witnesses, km, strict=True):
                beside = theirs[np.searchsorted(needed, others)]
                expected, ceiling = rules.levels_explained(
                    own, beside.T, distances, self.hours, self.tolerance
                )
                beyond = own > ceiling
                # A fault that grows by degrees may have begun in the week before its jump.
                jumped = weeks[cells == cell][beyond[weeks[cells == cell]]]
                for week in np.unique(np.clip([jumped - 1, jumped, jumped + 1], 0, own.size - 1)).tolist():
                    if beyond[week]:
                        yield (week, cell), (expected[week], ceiling[week])

    def values_beyond(self, limits: dict[tuple[int, int], _Limits]) -> tuple[Spikes, frozenset[Path]]:
        times, found = self.hindcast.timeline.times, [(NO_SPIKES.times, NO_SPIKES.cells, NO_SPIKES.values)]
        files_read: set[Path] = set()
        for windows in self._windows(sorted(limits)):
            wanted = [
                (
                    Pick(np.tile(cells, steps.size), np.repeat(times[steps], cells.size)),
                    times[steps[0]],
                    times[steps[-1]],
                )
                for _, steps, cells in windows
            ]
            picked, read = self.digests.picker.pick(wanted, self.workers)
            files_read |= read
            for (week, steps, cells), each in zip(windows, picked, strict=True):
                columns = each.values[np.lexsort((each.times, each.cells))].reshape(cells.size, -1)
                for cell, values in zip(cells.tolist(), columns, strict=True):
                    at = np.flatnonzero(self._judge(week, steps, values, limits[week, cell]))
                    found.append((times[steps[at]], np.full(at.size, cell), values[at]))
        when, where, sizes = map(np.concatenate, zip(*found, strict=True))
        order = np.lexsort((where, when))
        return Spikes(when[order], where[order], sizes[order]), frozenset(files_read)

    def _judge(self, week: int, steps: Ints, values: Floats, limits: _Limits) -> Bools:
        in_week = (steps >= self._starts[week]) & (steps < self._starts[week + 1])
        found = rules.runs_above(np.where(in_week, values, np.nan), limits.expected, limits.ceiling)
        if np.isfinite(limits.in_time):
            hours = self.hindcast.timeline.times[steps] / HOUR
            found |= rules.spikes_in_time(hours, values, self.tolerance, self.hours[week], limits.in_time)
        return np.asarray(found & in_week)

    def _windows(self, places: list[tuple[int, int]]) -> Iterator[list[tuple[int, Ints, Ints]]]:
        """Weeks with their steps and cells, in lots that fit in memory."""
        lot: list[tuple[int, Ints, Ints]] = []
        weeks, cells = np.array(places, dtype=np.int64).reshape(-1, 2).T
        for week in np.unique(weeks).tolist():
            start, stop = self._starts[week : week + 2]
            steps = np.arange(max(start - _CONTEXT_STEPS, 0), min(stop + _CONTEXT_STEPS, self._starts[-1]))
            own = cells[weeks == week]
            for some in np.array_split(own, min(own.size * steps.size // _VALUES_AT_ONCE + 1, own.size)):
                lot.append((week, steps, some))
                if sum(steps.size * cells.size for _, steps, cells in lot) > _VALUES_AT_ONCE:
                    yield lot
                    lot = []
        yield lot
