"""Analyse one shard's cells by every method. This runs on the workers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.analysis.cells import Sharing, analyse_with_fit, stacked
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.results import RESULTS
from evcore.core.return_periods import ReturnSpec
from evcore.core.status import Status, flag
from evcore.sampling.storm_table import StormTable
from tasks.fitting.climate import GridClimate
from tasks.fitting.contours import GridContours
from tasks.fitting.design import design_fields
from tasks.fitting.neighbours import own_fields
from tasks.handover.calibration import RANK_PARTS, NearbyBuoys, quantiles_in
from tasks.handover.digest_parts import (
    HISTOGRAM,
    MONTHS,
    VALUE_COUNTS,
    WEEKS,
    DigestPart,
    Requested,
    storm_part,
)
from tasks.handover.digests import Shard
from tasks.handover.fields import cell_keys

_DOUBTFUL_WEIGHT = 0.5


@dataclass(frozen=True, eq=False)
class FitJob:
    shard: Shard
    latitude: Floats
    longitude: Floats
    calendar: Calendar
    years: range
    methods: tuple[Method, ...]
    spec: ReturnSpec
    separations: tuple[int, ...]
    buoys: NearbyBuoys | None
    contours: GridContours | None
    cyclone_radius_km: float
    sharing: tuple[Sharing | None, ...]  # by method
    headline: int
    requested: Requested
    climate: GridClimate


def share_of_shard(job: FitJob) -> tuple[Ints, dict[str, NDArray[Any]]]:
    """The shard's cells, and what they give to their neighbours."""
    return job.shard.cells, own_fields(
        _summary(job.shard.read(_parts(job)), job), job.methods, job.cyclone_radius_km
    )


def fit_shard(job: FitJob) -> tuple[Ints, dict[str, NDArray[Any]]]:
    """The shard's cells, and their fields."""
    parts = [*_parts(job), *job.climate.parts, *job.requested.parts, *[WEEKS] * bool(job.requested.of_storms)]
    digest = job.shard.read(parts)
    summary = _summary(digest, job)
    fields = job.climate.fields(digest, summary.correction, job.calendar)
    fields["years_observed"] = summary.exposure.sum(axis=(1, 2)).astype(np.float32)
    if job.buoys and summary.correction:
        nearest = job.buoys.distances.straight.min(axis=1, initial=np.inf)
        fields["correction_weight"] = summary.correction.weight.astype(np.float32)
        fields["buoy_distance"] = np.where(nearest < np.inf, nearest, np.nan).astype(np.float32)
    if job.methods:
        fields |= _extremes(job, digest, summary)
    highest, time = summary.candidates[job.separations[0]].highest()
    return job.shard.cells, fields | {"highest_storm": highest, "highest_storm_time": time}


def _extremes(job: FitJob, digest: dict[str, Any], summary: Summary) -> dict[str, NDArray[Any]]:
    correction, keys = summary.correction, cell_keys(job.latitude, job.longitude)
    by_method = []
    for number, (method, sharing) in enumerate(zip(job.methods, job.sharing, strict=True)):
        results, fitted = analyse_with_fit(summary, method, job.spec, keys, sharing)
        by_method.append(results)
        if number == job.headline:
            headline = fitted
    fields: dict[str, NDArray[Any]] = {
        name: np.moveaxis(values, 1, -1).astype(np.int32 if RESULTS[name].integer else np.float32)
        for name, values in stacked(by_method).items()
    }
    fields["status"] |= flag(digest[VALUE_COUNTS.name].implausible > 0, Status.IMPLAUSIBLE_VALUES)
    fields["method_spread"] = _spread(fields["return_value"])
    if job.buoys and correction:
        doubtful = correction.share(job.buoys.is_doubtful) * correction.weight > _DOUBTFUL_WEIGHT
        fields["status"] |= flag(doubtful, Status.DOUBTFUL_CORRECTION)
    if requested := job.requested.of_storms:
        peaks, weeks = digest[job.requested.weekly_peaks.name], digest[WEEKS.name]
        storms = StormTable.of(peaks, requested, weeks.observed, job.calendar).corrected(correction)
        fields |= design_fields(
            storms, job.requested.at_peaks, headline, by_method[job.headline], job.spec, correction
        )
        if job.contours:
            fields |= job.contours.fields(digest, headline, storms, fields["return_value"], correction)
    return fields


def _parts(job: FitJob) -> list[DigestPart]:
    parts = [VALUE_COUNTS, MONTHS, *map(storm_part, job.separations)]
    if any(method.sample == "weekly" for method in job.methods):
        parts.append(WEEKS)
    if any(method.needs_histogram for method in job.methods):
        parts.append(HISTOGRAM)
    return [*parts, *(RANK_PARTS if job.buoys else ())]


def _summary(digest: dict[str, Any], job: FitJob) -> Summary:
    candidates = {separation: digest[storm_part(separation).name] for separation in job.separations}
    months, weeks = digest[MONTHS.name], digest.get(WEEKS.name)
    histogram = digest[HISTOGRAM.name].counted if any(m.needs_histogram for m in job.methods) else None
    correction = (
        job.buoys.network.correction(quantiles_in(digest), job.buoys.distances) if job.buoys else None
    )
    return Summary(job.calendar, job.years, months, weeks, histogram, candidates).corrected(correction)


def _spread(values: Floats) -> Floats:
    spread = np.fmax.reduce(values, axis=0) - np.fmin.reduce(values, axis=0)
    return np.where(np.isfinite(values).sum(axis=0) > 1, spread, np.nan).astype(np.float32)
