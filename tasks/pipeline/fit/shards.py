"""Fit every cell on the workers, a shard at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from evcore.analysis.driver import Analysis, Rows, completed
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.errors import InputError
from evcore.core.results import RESULTS, labelled
from evcore.core.status import Status, describe_flags, flag
from evcore.core.wording import listed
from evcore.extremes.sampling.histogram import LEAST_SPAN
from tasks.common.progress import progress_bar
from tasks.compute.workers import Workers
from tasks.configuration import Config
from tasks.configuration.methods import by_name
from tasks.hindcast.catalogue import Hindcast
from tasks.pipeline.fit.climate import GridClimate
from tasks.pipeline.fit.design_basis import GridBasis
from tasks.pipeline.handover.calibration import RANK_PARTS, Calibration, NearbyBuoys, quantiles_in
from tasks.pipeline.handover.digest_parts import (
    HISTOGRAM,
    MONTHS,
    VALUE_COUNTS,
    WEEKS,
    DigestPart,
    storm_part,
)
from tasks.pipeline.handover.digests import Digests, Shard
from tasks.pipeline.handover.inputs import Inputs
from tasks.pipeline.handover.results import CellFiles, Fitted, cell_keys
from tasks.store.diagnosis import headline_of

Answer = TypeVar("Answer")

_DOUBTFUL_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class FitJob:
    analysis: Analysis
    climate: GridClimate
    basis: GridBasis
    calendar: Calendar
    separations: tuple[int, ...]
    shard: Shard
    cell_keys: Ints
    status: Ints
    buoys: NearbyBuoys | None
    pooled: Rows

    @property
    def parts(self) -> list[DigestPart]:
        """That the methods need."""
        weeks = [WEEKS] * any(method.sample == "weekly" for method in self.analysis.methods.values())
        ranks = RANK_PARTS if self.buoys else ()
        return [
            MONTHS,
            *map(storm_part, self.separations),
            *weeks,
            *[HISTOGRAM] * self._needs_histogram,
            *ranks,
        ]

    @property
    def _needs_histogram(self) -> bool:
        return any(method.needs_histogram for method in self.analysis.methods.values())

    def summary(self, digest: dict[str, Any]) -> Summary:
        return Summary(
            self.calendar,
            self.climate.years,
            digest[MONTHS.name],
            digest.get(WEEKS.name),
            digest[HISTOGRAM.name].counted if self._needs_histogram else None,
            {separation: digest[storm_part(separation).name] for separation in self.separations},
            self.buoys.correction(quantiles_in(digest)) if self.buoys else None,
        )


def fit_cells(
    inputs: Inputs, digests: Digests, calibration: Calibration, config: Config, folder: Path, workers: Workers
) -> Fitted:
    hindcast = inputs.hindcast
    timeline, grid, quantity = hindcast.timeline, hindcast.grid, hindcast.quantity
    methods = {} if config.climate.only else by_name(config.methods)
    analysis = Analysis(methods, config.spec, quantity.units, config.cyclone_radius_km * (grid.size > 1))
    climate = GridClimate(
        config.climate.limits_of(quantity.key), inputs.requested.power, quantity, timeline.years
    )
    common = analysis, climate, GridBasis.of(inputs, config), timeline.calendar, config.separations
    offers, pooled, stored = (CellFiles(folder / name, grid.size) for name in ("offers", "pooled", "results"))

    def job(shard: Shard) -> FitJob:
        cells = shard.cells
        keys = cell_keys(*grid.positions(cells))
        return FitJob(*common, shard, keys, digests.status[cells], calibration.near(cells), pooled.at(cells))

    def run(label: str, work: Callable[[FitJob], Answer]) -> Iterator[Answer]:
        with progress_bar(label, len(digests.shards)) as advance:
            for answer in workers.run(work, map(job, digests.shards)):
                yield answer
                advance()

    if analysis.poolings:
        for cells, rows in run("Comparing neighbours", offers_of_shard):
            offers.put(cells, rows)
        for cells, rows in analysis.pool(offers.read, *grid.positions(np.arange(grid.size))):
            pooled.put(cells, rows)
    for cells, of_shard in run("Fitting" if methods else "Summing up the climate", fit_shard):
        stored.put(cells, {name: of_shard.variables[name].values for name in of_shard})
    results = completed(stored.as_dataset(of_shard, grid))
    results["highest_storm_time"].attrs["calendar"] = timeline.calendar.name
    if methods:
        headline = headline_of(results, config.headline_order, config.headline_period)
        if headline is None:
            raise _no_value(results, hindcast, config)
        mean, ratio = results["mean"], RESULTS["return_value_over_mean"]
        values = results["return_value"].sel(headline._asdict()) / mean.where(mean > 0)
        results["return_value_over_mean"] = ratio.variable(mean.dims, values.values, "")
    return Fitted(results, pooled)


def offers_of_shard(job: FitJob) -> tuple[Ints, Rows]:
    return job.shard.cells, job.analysis.offers(job.summary(job.shard.read(job.parts)))


def fit_shard(job: FitJob) -> tuple[Ints, xr.Dataset]:
    """The shard's cells, and their results in the types that the file has."""
    requested = job.basis.requested
    parts = [
        VALUE_COUNTS,
        *job.parts,
        *job.climate.parts,
        *requested.parts,
        *[WEEKS] * bool(requested.of_storms),
    ]
    digest = job.shard.read(parts)
    summary = job.summary(digest)
    status = job.status | flag(digest[VALUE_COUNTS.name].implausible > 0, Status.IMPLAUSIBLE_VALUES)
    highest, time = summary.candidates[job.separations[0]].highest()
    of_cells = {"highest_storm": highest, "highest_storm_time": time}
    if job.buoys and (correction := summary.correction):
        doubtful = correction.share(job.buoys.is_doubtful) * correction.weight > _DOUBTFUL_WEIGHT
        status |= flag(doubtful, Status.DOUBTFUL_CORRECTION)
        nearest = job.buoys.distances.straight.min(axis=1, initial=np.inf)
        of_cells["correction_weight"] = correction.weight
        of_cells["buoy_distance"] = np.where(nearest < np.inf, nearest, np.nan)
    analysed = job.analysis.fit(summary, job.cell_keys, job.pooled, status)
    if analysed.fits:
        of_cells["method_spread"] = _spread(analysed.results["return_value"].values.astype(np.float32))
    results = analysed.results.assign(labelled(of_cells, job.analysis.units))
    for more in (
        job.climate.results(digest, summary.correction, job.calendar),
        *job.basis.results(digest, analysed, summary),
    ):
        results.update(more)
    for name in results:
        variable = results.variables[name]
        variable.values = variable.values.astype(RESULTS[str(name)].dtype if name in RESULTS else np.float32)
    return job.shard.cells, results


def _spread(values: Floats) -> Floats:
    spread = np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)
    return np.where(np.isfinite(values).sum(axis=0) > 1, spread, np.nan)


def _no_value(results: xr.Dataset, hindcast: Hindcast, config: Config) -> InputError:
    reasons = [
        f"\n  {method.name}: {line}"
        for method, status in zip(config.methods, results["status"].values, strict=True)
        for line in describe_flags(status)
    ]
    if any(settings.method.threshold.rule == "percentile" for settings in config.methods):
        reasons.append(
            f"\nA percentile cannot be told where the upper half of the values spans under {LEAST_SPAN:g}: "
            "give such a threshold as storms_per_year or a value."
        )
    return InputError(
        f"{listed(hindcast.files, 2)}: no cell could be fitted by any method. The record may be too short, "
        f"at {results['years_observed'].values.max():.2g} years in its best cell. Add files, or lower "
        f"min_coverage or the threshold. For its everyday climate alone, set climate: {{only: true}}."
        f"{''.join(reasons)}"
    )
