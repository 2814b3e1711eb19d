"""Lay a sample out for a model: its seasons' coefficients, its weights, and the cells that cannot be fitted.

Leaving such a month out would lower the year's value: at an ice edge it is the stormiest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.calendars import Calendar
from evcore.core.status import Status, flag
from evcore.extremes.model import MIN_SAMPLES, Model
from evcore.extremes.sampling.sample import (
    MONTH_SEEN,
    Sample,
    SampleKind,
    count_by,
    is_uneven,
    storm_rate,
    storm_weights,
)
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, TREND, Structure
from evcore.kernels.variates import row_totals

MAX_ORDER = 3

_SAMPLES_PER_COEFFICIENT = 3
# Over part of a year, higher harmonics can shrink the scale onto single values and swell it between them.
_MONTHS_FOR_ORDER = (3, 9, 11)


@dataclass(frozen=True)
class Design:
    structure: Structure
    order: Ints  # (coefficient,) its harmonic, 0 for a constant
    season_of: Ints  # the model's season for each season of the sample
    month_of: Ints  # the calendar month of each season of the sample
    month_weights: Floats  # (month, season): blocks of that season in the month; for storms, years

    @property
    def n_seasons(self) -> int:
        return int(self.structure.basis.shape[1])

    def predictor(self, coefficients: Floats, which: int) -> Floats:
        """One predictor as (cell, season)."""
        rows = self.structure.predictor == which
        # Not a matrix product, whose rounding would depend on the size of the batch.
        return np.asarray((coefficients[:, rows, None] * self.structure.basis[rows]).sum(axis=1))


@cache
def design_for(kind: SampleKind, model: Model, calendar: Calendar) -> Design:
    overlap, middles = _blocks_in_months(kind, calendar)
    month_of = overlap.argmax(axis=0)
    if model.seasonality == "harmonic":
        season_of, month_weights = np.arange(middles.size), overlap
        varying = (LOCATION, LOG_SCALE) if model.family.maxima else (LOG_SCALE, LOG_RATE)
        terms = [(which, 0, np.ones(middles.size)) for which in range(4)]
        terms += [
            (which, order, wave(2 * np.pi * order * middles))
            for order in range(1, MAX_ORDER + 1)
            for which in varying
            for wave in (np.cos, np.sin)
        ]
    elif model.seasonality == "monthly":
        season_of, month_weights = month_of, np.diag(overlap.sum(axis=1))
        terms = [(which, 0, row) for row in np.eye(12) for which in range(2 + model.family.has_shape)]
    else:
        season_of, month_weights = np.zeros_like(month_of), overlap.sum(axis=1, keepdims=True)
        terms = [(which, 0, np.ones(1)) for which in range(4)]
    if model.trend != "none":
        terms.append((TREND, 0, np.ones(month_weights.shape[1])))

    predictor = np.array([term[0] for term in terms], dtype=np.int64)
    bounded = (predictor == SHAPE) & model.family.has_shape
    basis, prior = np.array([term[2] for term in terms]), model.shape_prior
    structure = Structure(
        predictor=predictor,
        basis=basis,
        seasons=np.array([np.flatnonzero(row)[[0, -1]] + [0, 1] for row in basis], dtype=np.int64),
        lower=np.where(bounded, model.shape_bounds[0], -np.inf),
        upper=np.where(bounded, model.shape_bounds[1], np.inf),
        prior_mean=float(prior.mean) if prior else 0.0,
        prior_precision=float(prior.sd) ** -2 if prior else 0.0,
        maxima=model.family.maxima,
    )
    return Design(structure, np.array([term[1] for term in terms]), season_of, month_of, month_weights)


def _blocks_in_months(kind: SampleKind, calendar: Calendar) -> tuple[Floats, Floats]:
    """How much of each season of a sample lies in each month, and the seasons' middles in years."""
    months = np.append(0, np.cumsum(calendar.month_days)) / calendar.month_days.sum()
    edges = months
    if kind in ("annual", "all"):
        edges = np.array([0.0, 1.0])
    elif kind == "weekly":
        edges = np.append(calendar.edges("weekly", 1970, 1970)[:-1] / calendar.year_seconds, 1.0)
    shared = np.minimum(months[1:, None], edges[1:]) - np.maximum(months[:-1, None], edges[:-1])
    overlap = np.maximum(shared, 0) / (1.0 if kind == "storms" else np.diff(edges))
    return overlap, (edges[:-1] + edges[1:]) / 2


def free_constants(model: Model) -> Bools:
    """Which of location, scale, shape and rate the model estimates."""
    return np.array([model.family.maxima, True, model.family.has_shape, not model.family.maxima])


def highest_order(counts: Ints, months: Ints, model: Model) -> Ints:
    """The highest harmonic that so many samples, in so many well-seen months, can carry."""
    # Storms pay for the scale's harmonics alone: the rate's come from their dates.
    per_order = 4 if model.family.maxima else 2
    room = (counts // _SAMPLES_PER_COEFFICIENT - free_constants(model).sum()) // per_order
    return np.asarray(np.clip(np.minimum(room, np.digitize(months, _MONTHS_FOR_ORDER)), 0, MAX_ORDER))


class Batch(NamedTuple):
    values: Floats  # (cell, value), padded with NaN
    season: Ints  # (cell, value) the model's season
    weight: Floats  # (cell, value) of a storm in the likelihood; of a block, the power of its distribution
    elapsed: Floats  # (cell, value) years since the one whose climate is asked for; (cell, 0) without a trend
    exposure: Floats  # (cell, season) years over which storms were counted; 0 for maxima

    def cells(self, index: Ints | Bools) -> "Batch":
        return Batch._make(array[index] for array in self)


def lay_out(sample: Sample, design: Design) -> Batch:
    if sample.repeats is not None:
        return _pooled_bins(sample.values, sample.repeats)
    weight: Floats = np.ones(sample.flat_values.shape)
    if sample.kind != "storms":
        weight = weight if sample.block_power is None else weight * sample.block_power.reshape(weight.shape)
        exposure = np.zeros((sample.n_cells, design.n_seasons))
    elif design.n_seasons == 1:
        weight = _seasonal_weights(sample)
        exposure = (total_weight(sample.flat_values, weight) / np.maximum(storm_rate(sample), 1e-300))[
            :, None
        ]
    else:
        exposure = sample.exposure.sum(axis=1)
    return Batch(
        np.ascontiguousarray(sample.flat_values, dtype=np.float64),
        np.ascontiguousarray(design.season_of[sample.flat_season], dtype=np.int64),
        weight,
        np.empty((sample.n_cells, 0)),
        np.ascontiguousarray(exposure, dtype=np.float64),
    )


def _pooled_bins(values: Floats, repeats: Floats) -> Batch:
    centres, n_cells = np.fmax.reduce(values, axis=1), len(values)
    seasons = np.zeros(centres.shape, dtype=np.int64)
    return Batch(centres, seasons, repeats.sum(axis=1), np.empty((n_cells, 0)), np.zeros((n_cells, 1)))


def _seasonal_weights(sample: Sample) -> Floats:
    """Where one season was seen far less than another, its storms stand for those that were missed.

    The weights add up to the effective sample size (Kish 1965), so that intervals widen as they should.
    """
    weight = np.ones(sample.flat_values.shape)
    cells = np.flatnonzero(is_uneven(sample.months_observed) & (sample.counts > 0))
    values = sample.flat_values[cells]
    shares = np.take_along_axis(
        storm_weights(sample.months_observed[cells]), sample.flat_season[cells], axis=1
    )
    weight[cells] = shares * (total_weight(values, shares) / total_weight(values, shares**2))[:, None]
    return weight


def total_weight(values: Floats, weight: Floats) -> Floats:
    return row_totals(np.ascontiguousarray(values), np.ascontiguousarray(weight))


def pool_months(counts: Ints, needed: Ints) -> Ints:
    """For each (cell, month), the month under which it is fitted. A pool holds `needed` (cell,) maxima."""
    pools = np.tile(np.arange(12), (len(counts), 1))
    capped = np.minimum(counts, needed[:, None])
    thin = ((capped > 0) & (capped < needed[:, None])).any(axis=1) & (counts.sum(axis=1) >= needed)
    for cell in np.flatnonzero(thin):
        pools[cell] = _pool(tuple(capped[cell].tolist()), int(needed[cell]))
    return pools


def pooled_values(values: Floats, month_of: Ints, pools: Ints) -> Iterator[tuple[int, Ints, Floats]]:
    """Each pool's month, cells and maxima, from `values` (cell, value) in the months `month_of` (value,)."""
    for month in range(12):
        members = (pools == month).sum(axis=1)
        alone, shared = np.flatnonzero(members == 1), np.flatnonzero(members > 1)
        own = np.ascontiguousarray(values[:, month_of == month][alone])
        seen = np.isfinite(own).any(axis=1)
        if seen.any():
            yield month, alone[seen], own[seen]
        if shared.size:
            inside = pools[shared][:, month_of] == month
            yield month, shared, np.ascontiguousarray(np.where(inside, values[shared], np.nan))


@lru_cache(maxsize=4096)
def _pool(counts: tuple[int, ...], needed: int) -> tuple[int, ...]:
    """Join the thinnest pool to the nearest one, or the thinner of two, until all are large enough."""
    members = {month: [month] for month in range(12) if counts[month]}
    sizes = {month: counts[month] for month in members}
    while min(sizes.values()) < needed:
        thinnest = min(sizes, key=sizes.__getitem__)
        moving, size = members.pop(thinnest), sizes.pop(thinnest)
        *_, host = min((_months_apart(moving, members[pool]), sizes[pool], pool) for pool in members)
        members[host] += moving
        sizes[host] += size
    pool_of = {month: pool for pool, months in members.items() for month in months}
    return tuple(pool_of.get(month, month) for month in range(12))


def _months_apart(these: list[int], those: list[int]) -> int:
    return min(min((a - b) % 12, (b - a) % 12) for a in these for b in those)


class Screened(NamedTuple):
    design: Design
    batch: Batch
    months: Bools  # (cell, month) the months that a fit can speak for
    status: Ints
    pools: Ints  # (cell, season) the season whose coefficients serve each
    top_order: Ints  # the highest harmonic that each cell can carry


def screen(sample: Sample, model: Model, min_samples: int) -> Screened:
    design = design_for(sample.kind, model, sample.calendar)
    batch = lay_out(sample, design)
    if sample.kind in ("monthly", "storms"):
        by_month = count_by(batch.values, sample.flat_season, 12)
    else:
        by_month = count_by(
            batch.values, 0 if sample.kind == "all" else design.month_of[sample.flat_season], 12
        )
    # How often each month was seen: in the sample itself, unless that has no months or is of storms.
    seen = by_month if sample.kind in ("monthly", "weekly") else sample.months_observed
    months = seen >= MONTH_SEEN
    well_seen = (by_month > 0) & (2 * seen >= seen.max(axis=1, keepdims=True))
    top_order = highest_order(by_month.sum(axis=1), well_seen.sum(axis=1), model)

    too_few = (sample.counts if sample.kind == "all" else by_month.sum(axis=1)) < min_samples
    constant = _is_constant(batch.values)
    # Whole years hold every season, but those that are weighted need not.
    uneven = is_uneven(seen) & (sample.kind != "annual" or sample.is_weighted)
    pools: Ints = np.tile(np.arange(design.n_seasons), (sample.n_cells, 1))
    month_of = np.resize(design.month_of, batch.values.shape[1])
    if model.seasonality == "monthly":
        most = by_month.max(axis=1)
        too_few = most < min_samples
        pools = pool_months(by_month, np.maximum(min_samples, np.minimum(most, MIN_SAMPLES)))
        batch = batch._replace(season=np.ascontiguousarray(pools[:, month_of]))
        uneven = any_in_row(pools != np.arange(12)) & ~too_few
        for _, cells, values in pooled_values(batch.values, month_of, pools):
            constant[cells] |= _is_constant(values)
    elif model.seasonality == "harmonic":
        too_few |= top_order < 1
    too_few |= np.isnan(sample.power)
    status = sample.status | flag(too_few, Status.TOO_FEW_SAMPLES)
    status |= flag(constant & ~too_few, Status.CONSTANT_VALUES)
    status |= flag(any_in_row(~months), Status.MISSING_SEASON) | flag(uneven, Status.UNEVEN_SEASONS)
    status[sample.years_observed == 0] = Status.NO_DATA

    months |= model.seasonality == "none"
    return Screened(design, batch, months, status, pools, top_order)


def _is_constant(values: Floats) -> Bools:
    highest, lowest = (extreme.reduce(values, axis=1, initial=np.nan) for extreme in (np.fmax, np.fmin))
    # Files packed differently give one constant slightly different values.
    return np.asarray(highest - lowest <= 1e-6 * np.abs(highest))
