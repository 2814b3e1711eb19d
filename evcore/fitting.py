"""Fit a model to every cell of a sample, and say where that failed."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.arrays import Bools, Floats, Ints, any_in_row
from evcore.batch import MONTH_SEEN, Batch, count_by, is_uneven, lay_out, total_weight
from evcore.design import Design, design_for
from evcore.estimators import (
    STATIONARY_ESTIMATORS,
    estimate_harmonic,
    estimate_months,
    free_constants,
    highest_order,
)
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE
from evcore.kernels.newton import information_batch
from evcore.kernels.variates import reduce_batch
from evcore.model import MIN_SAMPLES, Model
from evcore.neighbours import SharedShapes
from evcore.pooling import pool_months, pooled_values
from evcore.sample import Sample
from evcore.status import FAILED, Status, flag, has


@dataclass(frozen=True)
class Fit:
    """A fitted model for each cell.

    Its parameters are (cell, season), and NaN where the fit failed or the season was never seen.
    """

    sample: Sample
    model: Model
    design: Design
    batch: Batch
    coefficients: Floats  # (cell, coefficient)
    free: Bools  # (cell, coefficient) which were estimated
    months: Bools  # (cell, month) the months that the model speaks for
    status: Ints
    pools: Ints  # (cell, season) the season whose coefficients serve each; itself, unless months are pooled
    shared: SharedShapes | None = None  # which were held in the fit, where they are not NaN

    @property
    def ok(self) -> Bools:
        return ~has(self.status, FAILED)

    @property
    def location(self) -> Floats:
        return self._by_season(self._predictor(LOCATION), LOCATION)

    @property
    def scale(self) -> Floats:
        return self._by_season(np.exp(self._predictor(LOG_SCALE)), LOG_SCALE)

    @property
    def shape(self) -> Floats:
        return self._by_season(self._predictor(SHAPE), SHAPE)

    @property
    def rate(self) -> Floats:
        """Storms a year at each season's pace; 1 for block maxima."""
        return self._by_season(np.exp(self._predictor(LOG_RATE)), LOG_RATE)

    def _predictor(self, which: int) -> Floats:
        return self.design.predictor(self.coefficients, which)

    def _by_season(self, parameter: Floats, which: int) -> Floats:
        all_year = which == SHAPE and self.model.seasonality == "harmonic"
        known = self.ok[:, None] & (all_year or self.months @ (self.design.month_weights > 0))
        return np.where(known, np.take_along_axis(parameter, self.pools, axis=1), np.nan)

    @property
    def order(self) -> Ints:
        """The highest harmonic in each cell's location or scale."""
        sizes = self.free & (self.design.structure.predictor != LOG_RATE)
        return np.asarray((sizes * self.design.order).max(axis=1))

    def weights(self, month: int | None = None) -> Floats:
        """(cell, season): how often each season counts in a year, or in one month (1 to 12)."""
        counted = self.months if month is None else self.months & (np.arange(1, 13) == month)
        weights = np.zeros(self.pools.shape)
        for index, row in enumerate(self.design.month_weights):
            weights += counted[:, index, None] * row
        pooled = np.zeros(weights.shape)
        np.add.at(pooled, (np.arange(len(pooled))[:, None], self.pools), weights)
        return pooled

    def _reduce(self, values: Floats) -> tuple[Floats, Floats]:
        batch = self.batch
        return reduce_batch(self.design.structure, self.coefficients, values, batch.season, batch.elapsed)

    def reduced(self, values: Floats) -> Floats:
        """Values laid out like the batch's, as standard Gumbel or exponential. Infinite off the support."""
        return self._reduce(np.ascontiguousarray(values))[0]

    @cached_property
    def nll(self) -> Floats:
        """The negative log-likelihood of the values, without a prior or the count of storms."""
        y, cost = self._reduce(self.batch.values)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.model.family.maxima:
                cost += total_weight(y, np.exp(-y))
        return np.where(self.ok, np.where(np.isfinite(cost), cost, np.inf), np.nan)

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients, from the observed information. NaN where that is not positive definite."""
        covariance = np.full((*self.free.shape, self.free.shape[1]), np.nan)
        if self.model.estimator == "mle":
            information = information_batch(self.design.structure, *self.batch, self.free, self.coefficients)
            size = np.sqrt(np.abs(np.einsum("cii->ci", information)))
            usable = self.ok & (size > 0).all(axis=1)
            outer = size[usable, :, None] * size[usable, None, :]
            scaled = information[usable] / outer
            definite = np.linalg.eigvalsh(scaled)[:, 0] > 1e-10
            covariance[np.flatnonzero(usable)[definite]] = np.linalg.inv(scaled[definite]) / outer[definite]
        return np.asarray(covariance * self.free[:, :, None] * self.free[:, None, :])

    @property
    def standard_errors(self) -> dict[str, Floats]:
        """Of location, scale and shape, each as (cell, season)."""
        structure, covariance = self.design.structure, self.covariance + self._covariance_by_shared_shape()
        errors = {}
        for name, which in [("location", LOCATION), ("scale", LOG_SCALE), ("shape", SHAPE)]:
            basis = structure.basis * (structure.predictor == which)[:, None]
            errors[name] = self._by_season(np.sqrt(((covariance @ basis) * basis).sum(axis=1)), which)
        return {**errors, "scale": errors["scale"] * self.scale}

    def _covariance_by_shared_shape(self) -> Floats | float:
        """The other coefficients follow a shared shape, and so take on some of its error."""
        if self.shared is None:
            return 0.0
        free = self.free | (self.ok[:, None] & (self.design.structure.predictor == SHAPE))
        information = information_batch(self.design.structure, *self.batch, free, self.coefficients)
        slope = -(self.covariance * information[:, None, SHAPE]).sum(axis=2)
        slope[:, SHAPE] = 1
        moves = slope * np.nan_to_num(self.shared.error)[:, None]
        return np.asarray(moves[:, :, None] * moves[:, None, :])

    def with_fixed_rate(self) -> "Fit":
        """This fit with its storm rate taken as known, as the intervals of R's evd take it."""
        return replace(self, free=self.free & (self.design.structure.predictor != LOG_RATE))


def fit(sample: Sample, model: Model, *, order: Ints | None = None, min_samples: int = MIN_SAMPLES) -> Fit:
    """Fit `model` to each cell. A cell that cannot be fitted gets NaN and a status, never an error.

    `order` fixes each cell's harmonic order, which AIC chooses otherwise.
    """
    model.check_sample(sample.kind)
    design = design_for(sample.kind, model, sample.calendar)
    batch = lay_out(sample, design)
    by_month = count_by(batch.values, design.month_of[sample.flat_season], 12)
    # How often each month was seen: in the sample itself, unless that has no months or is of storms.
    seen = by_month if sample.kind in ("monthly", "weekly") else sample.months_observed
    months = seen >= MONTH_SEEN
    well_seen = (by_month > 0) & (2 * seen >= seen.max(axis=1, keepdims=True))
    top_order = highest_order(by_month.sum(axis=1), well_seen.sum(axis=1), model)

    too_few = by_month.sum(axis=1) < min_samples
    constant = _is_constant(batch.values)
    uneven = is_uneven(seen) & (sample.kind != "annual")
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
    status = sample.status | flag(too_few, Status.TOO_FEW_SAMPLES)
    status |= flag(constant & ~too_few, Status.CONSTANT_VALUES)
    status |= flag(any_in_row(~months), Status.MISSING_SEASON) | flag(uneven, Status.UNEVEN_SEASONS)
    status[sample.years_observed == 0] = Status.NO_DATA

    coefficients = np.full((sample.n_cells, design.order.size), np.nan)
    free = np.zeros(coefficients.shape, dtype=bool)
    cells = np.flatnonzero(~has(status, FAILED))
    if cells.size:
        part, origin = batch.cells(cells), sample.origin[cells]
        stationary = design_for(sample.kind, replace(model, seasonality="none"), sample.calendar).structure
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            if model.seasonality == "harmonic":
                orders = (np.ones_like(cells), top_order[cells]) if order is None else (order[cells],) * 2
                coefficients[cells], free[cells] = estimate_harmonic(part, origin, model, design, orders)
            elif model.seasonality == "monthly":
                coefficients[cells], free[cells] = estimate_months(
                    part, month_of, pools[cells], model, stationary
                )
            else:
                coefficients[cells] = STATIONARY_ESTIMATORS[model.estimator](part, origin, model, stationary)
                free[cells] = free_constants(model)
    failed = any_in_row(~np.isfinite(coefficients))
    coefficients[failed], free[failed] = np.nan, False
    status |= flag(failed & ~has(status, FAILED), Status.NOT_CONVERGED)
    pinned = (coefficients <= design.structure.lower) | (coefficients >= design.structure.upper)
    status |= flag(any_in_row(pinned & free), Status.SHAPE_AT_BOUND)
    if model.seasonality == "none":
        months = np.ones_like(months)
    return Fit(sample, model, design, batch, coefficients, free, months, status, pools)


def _is_constant(values: Floats) -> Bools:
    highest, lowest = (extreme.reduce(values, axis=1, initial=np.nan) for extreme in (np.fmax, np.fmin))
    # Files packed differently give one constant slightly different values.
    return np.asarray(highest - lowest <= 1e-6 * np.abs(highest))
