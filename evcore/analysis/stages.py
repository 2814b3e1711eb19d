"""The stages of `analyse` on plain arrays. They are the same whether run at once or as dask's tasks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from evcore.analysis.cells import Results, Sharing, analyse_summary, for_neighbours, stacked
from evcore.analysis.method import Method
from evcore.analysis.record import Screen, finite_floats
from evcore.analysis.summary import Summary
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import Status, flag
from evcore.diagnostics.false_discovery import adjusted_p_values
from evcore.estimation.bayesian.borrowing import Borrowed, pool_evidence
from evcore.estimation.compiled.neighbours import Neighbourhoods, OwnShapes, SharedShapes

Rows = dict[int, Floats]  # (row, cell) to or from neighbours, by the number of each method that shares


class Summarised(NamedTuple):
    summary: Summary
    implausible: Bools  # (cell,)


@dataclass(frozen=True, eq=False)
class Stages:
    methods: tuple[Method, ...]
    spec: ReturnSpec
    calendar: Calendar
    screen: Screen | None
    sharing: tuple[int, ...]  # the methods that look at neighbours
    cyclone_radius_km: float

    def summarise(self, values: Floats, times: Ints, seconds: Ints, *, is_lazy: bool = False) -> Summarised:
        """A stretch of a batch of cells, as (time, cell)."""
        values, implausible = finite_floats(values), np.zeros(values.shape[1], bool)
        if self.screen:
            values, implausible = self.screen(values)
        summary = Summary.of_methods(values, times, self.calendar, self.methods, seconds, is_lazy=is_lazy)
        return Summarised(summary, implausible)

    @staticmethod
    def join(stretches: Sequence[Summarised]) -> Summarised:
        summaries, implausible = zip(*stretches, strict=True)
        return Summarised(Summary.joined(summaries), np.any(implausible, axis=0))

    def give(self, batch: Summarised) -> Rows:
        methods = {number: self.methods[number] for number in self.sharing}
        return {n: for_neighbours(batch.summary.fresh.sample(m), m.model) for n, m in methods.items()}

    def pool(self, given: Sequence[Rows], order: Ints, latitude: Floats, longitude: Floats) -> Rows:
        """Of all cells. `order` gives each one's place among those of the batches."""
        pooled = {}
        for number in self.sharing:
            own, radius = (
                np.hstack([rows[number] for rows in given])[:, order],
                self.methods[number].shape_radius_km,
            )
            if radius is not None:
                region = Neighbourhoods(OwnShapes.unpacked(own), latitude, longitude, radius)
                pooled[number] = np.array(region.shared(np.arange(order.size)))
                continue
            pooled[number] = Borrowed.nothing(order.size).packed()
            read: Any = partial(own.take, axis=1)
            for cells, borrowed in pool_evidence(latitude, longitude, read, self.cyclone_radius_km):
                pooled[number][:, cells] = borrowed.packed()
        return pooled

    def fit(self, batch: Summarised, cells: Ints, pooled: Rows) -> Results:
        """As (method, cell, ...), with NaN for the methods that have no such result."""
        summary, by_method = batch.summary.fresh, []
        for number, method in enumerate(self.methods):
            sharing = None
            if number in pooled:
                rows = pooled[number][:, cells]
                shared = Borrowed.unpacked(rows) if method.model.is_bayesian else SharedShapes(*rows)
                sharing = Sharing(shared, shared)
            by_method.append(analyse_summary(summary, method, self.spec, cells, sharing))
        results = stacked(by_method)
        results["status"] = results["status"].astype(np.int32) | flag(
            batch.implausible, Status.IMPLAUSIBLE_VALUES
        )
        return results | {"years_observed": summary.exposure.sum(axis=(1, 2))[None]}

    @staticmethod
    def gather(batches: Sequence[Results], order: Ints) -> Results:
        results: dict[str, Any] = {
            name: np.concatenate([each[name] for each in batches], axis=1)[:, order] for name in batches[0]
        }
        if "trend_p_value" in results:
            results["trend_q_value"] = np.stack([adjusted_p_values(row) for row in results["trend_p_value"]])
        return results
