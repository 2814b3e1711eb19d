"""The one driver from summaries to results, for `run`, `site`, `fit` and `analyse`.

Cells come in batches, and a site is a batch of one. Where methods pool over a region, each batch first makes
its `offers`, and `pool` turns those of all cells into what each has from its neighbours.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Protocol

import numpy as np
import xarray as xr

from evcore.analysis.cells import Refit, Results, of_fit, of_summary, own_fit
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.results import RESULTS, labelled
from evcore.core.return_periods import ReturnSpec
from evcore.extremes.bayesian.posterior import BayesianFit, fit_bayesian
from evcore.extremes.bayesian.regional_pooling import Borrowed, borrow, own_evidence, pool_evidence
from evcore.extremes.fitted import Fit
from evcore.extremes.goodness_of_fit import adjusted_p_values
from evcore.extremes.sampling.sample import Sample

Rows = Mapping[int, Floats]  # to or from neighbours, by each method's number: (corrected or raw, row, cell)


class Pooling(Protocol):
    """How a method draws on a cell's neighbours."""

    def offer(self, summary: Summary) -> Floats:
        """What each cell gives, as (version, row, cell). The last version serves the raw values."""

    def pool(
        self, read: Callable[[Ints], Floats], latitude: Floats, longitude: Floats
    ) -> Iterator[tuple[Ints, Floats]]:
        """Cells, with what they get in the same form. `read` gives offers. Cells left out get zeros."""

    def refit(self, own: Fit, pooled: Floats | None) -> Fit:
        """With one version (row, cell) of that, or with None where there are no neighbours."""


@dataclass(frozen=True)
class CyclonePooling:
    method: Method
    radius_km: float

    def offer(self, summary: Summary) -> Floats:
        """Evidence is relative to each cell's threshold, so one version serves raw values too."""
        return own_evidence(fit_bayesian(summary.sample(self.method), self.method.model))[None]

    def pool(
        self, read: Callable[[Ints], Floats], latitude: Floats, longitude: Floats
    ) -> Iterator[tuple[Ints, Floats]]:
        for cells, borrowed in pool_evidence(latitude, longitude, lambda at: read(at)[0], self.radius_km):
            yield cells, borrowed.packed()[None]

    def refit(self, own: Fit, pooled: Floats | None) -> Fit:
        assert isinstance(own, BayesianFit)
        return own if pooled is None else borrow(own, Borrowed.unpacked(pooled))


class Analysed(NamedTuple):
    results: xr.Dataset  # over `method` and `cell`, with NaN for the methods that have no such result
    fits: dict[str, Fit]


@dataclass(frozen=True, eq=False)
class Analysis:
    methods: Mapping[str, Method]
    spec: ReturnSpec
    units: str = ""
    cyclone_radius_km: float = 0

    @cached_property
    def poolings(self) -> dict[int, Pooling]:
        """By the number of each method that has one."""
        found: dict[int, Pooling] = {}
        for number, method in enumerate(self.methods.values()):
            if method.model.is_bayesian and self.cyclone_radius_km:
                found[number] = CyclonePooling(method, self.cyclone_radius_km)
            if method.shape_radius_km:
                from evcore.shared_shape import ShapePooling

                found[number] = ShapePooling(method, method.shape_radius_km)
        return found

    def offers(self, summary: Summary) -> Rows:
        return {number: pooling.offer(summary) for number, pooling in self.poolings.items()}

    def pool(
        self, read: Callable[[int, Ints], Floats], latitude: Floats, longitude: Floats
    ) -> Iterator[tuple[Ints, Rows]]:
        """Some cells at a time, and a method after another, so that memory holds little."""
        for number, pooling in self.poolings.items():
            for cells, rows in pooling.pool(partial(read, number), latitude, longitude):
                yield cells, {number: rows}

    def fit(
        self, summary: Summary, cell_keys: Ints, pooled: Rows | None = None, status: Ints | int = 0
    ) -> Analysed:
        """`cell_keys` seed the bootstrap. `status` is what is already known to be wrong with the cells."""
        by_method = [
            of_summary(summary, method, self.spec, cell_keys, *self._refits(number, pooled or {}))
            for number, method in enumerate(self.methods.values())
        ]
        return self._analysed(by_method, summary.exposure.sum(axis=(1, 2)), status)

    def fit_sample(self, sample: Sample, highest: Floats) -> Analysed:
        """One that is drawn already. `highest` (cell, value) are its highest independent values, falling."""
        by_method, keys = [], np.zeros(sample.n_cells, np.int64)
        for method in self.methods.values():
            fitted = own_fit(sample, method)
            by_method.append((of_fit(fitted, fitted, highest, method, self.spec, keys), fitted))
        return self._analysed(by_method, sample.years_observed, 0)

    def _refits(self, number: int, pooled: Rows) -> tuple[Refit, ...]:
        if number not in self.poolings:
            return ()
        corrected, raw = (pooled[number][version] if number in pooled else None for version in (0, -1))
        refit = self.poolings[number].refit
        return partial(refit, pooled=corrected), partial(refit, pooled=raw)

    def _analysed(self, by_method: list[tuple[Results, Fit]], years: Floats, status: Ints | int) -> Analysed:
        stacked: Results = {}
        for name in RESULTS:
            if like := [own[name] for own, _ in by_method if name in own]:
                absent = np.full(like[0].shape, np.nan)
                stacked[name] = np.moveaxis(np.stack([own.get(name, absent) for own, _ in by_method]), 1, -1)
        if stacked:
            stacked["status"] = np.bitwise_or(stacked["status"].astype(np.int32), status, dtype=np.int32)
        results = labelled(
            stacked | {"years_observed": years},
            self.units,
            method=list(self.methods),
            return_period=self.spec.return_periods,
        )
        return Analysed(results, dict(zip(self.methods, (fitted for _, fitted in by_method), strict=True)))


def completed(results: xr.Dataset) -> xr.Dataset:
    """Those of all cells, with what no batch can know alone: the false-discovery rate of their trends."""
    if "trend_p_value" not in results:
        return results
    p_values = results["trend_p_value"]
    rates = np.reshape([adjusted_p_values(each.ravel()) for each in p_values.values], p_values.shape)
    return results.assign(trend_q_value=RESULTS["trend_q_value"].variable(p_values.dims, rates, ""))
