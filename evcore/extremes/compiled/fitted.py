"""A GEV or GPD that the kernels fitted: its parameters, likelihood, levels and limits."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from evcore.core.arrays import Bools, Floats, Ints, any_in_row
from evcore.core.status import FAILED, has
from evcore.extremes.design_matrix import Batch, Design, total_weight
from evcore.extremes.distributions import FAMILIES, reduced_variate
from evcore.extremes.fitted import return_levels
from evcore.extremes.model import Interval, Model
from evcore.extremes.sampling.sample import Sample
from evcore.kernels.levels import level_batch, level_gradient_batch
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, TREND
from evcore.kernels.newton import information_batch
from evcore.kernels.profile import profile_batch
from evcore.kernels.variates import reduce_batch

# Mean and shrinkage of the deviance's root for each unit of a profile's lean, and the most lean that counts.
# With these, storms whose shape is drawn from the prior miss as often on each side as the confidence says.
_ROOT_MEAN, _ROOT_SHRINKAGE, _MAX_LEAN = 0.65, 0.13, 0.45


def has_calibration(model: Model) -> bool:
    return model.distribution == "gpd" and model.seasonality == "none" and model.shape_prior is not None


def calibrated(value: Floats, limits: Floats, quantile: float) -> Floats:
    """Profile limits moved up: a fitted GPD's tail is too short more often than too long.

    Through the value and both limits, the level at a root r of the deviance grows as exp(lean r).
    """
    below, above = value - limits[..., 0], limits[..., 1] - value
    with np.errstate(divide="ignore", invalid="ignore"):
        lean = (np.log(above / below) / quantile)[..., None]
        roots = np.array([-quantile, quantile])
        roots = roots + np.minimum(lean, _MAX_LEAN) * (_ROOT_MEAN - _ROOT_SHRINKAGE * roots)
        roots[..., 0] = np.minimum(roots[..., 0], 0)
        moved = value[..., None] + above[..., None] * np.expm1(lean * roots) / np.expm1(lean * quantile)
    return np.where(lean > 0, moved, limits)


@dataclass(frozen=True)
class CompiledFit:
    """A `Fit` of a GEV or GPD, with any seasons and trend, as coefficients of the kernels' likelihood."""

    sample: Sample
    model: Model
    design: Design
    batch: Batch
    coefficients: Floats  # (cell, coefficient)
    free: Bools  # (cell, coefficient) which were estimated
    months: Bools  # (cell, month) the months that the model speaks for
    status: Ints
    pools: Ints  # (cell, season) the season whose coefficients serve each; itself, unless months are pooled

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

    @property
    def parameters(self) -> dict[str, Floats]:
        """By the names of their standard errors. A trend is the location's rise in a year."""
        found = {"location": self.location, "scale": self.scale, "shape": self.shape}
        return found if self.model.trend == "none" else found | {"trend": self._predictor(TREND)[:, :1]}

    @property
    def per_year(self) -> Floats:
        """How many of the model's values make a year."""
        return np.where(self.ok, np.nansum(self.rate * self.weights(), axis=1), np.nan)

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
        for index in range(12) if month is None else [month - 1]:
            weights += counted[:, index, None] * self.design.month_weights[index]
        places = self.pools + self.design.n_seasons * np.arange(len(weights))[:, None]
        pooled = np.bincount(places.ravel(), weights.ravel(), weights.size).reshape(weights.shape)
        return np.asarray(pooled * np.reshape(self.sample.power, (-1, 1)))

    def levels(self, targets: Floats, month: int | None = None) -> Floats:
        """As (cell, target), at yearly intensities. A storm model's formula runs on under its threshold."""
        levels = np.full((self.sample.n_cells, targets.size), np.nan)
        if month is None or self.model.seasonality != "none":
            ok = self.ok
            levels[ok] = level_batch(
                self.design.structure, self.coefficients[ok], self.weights(month)[ok], targets
            )
        return levels

    @np.errstate(all="ignore")
    def intensities(self, levels: Floats, month: int | None = None) -> Floats:
        location, scale, shape = (each[:, None] for each in (self.location, self.scale, self.shape))
        counts = (self.rate * self.weights(month))[:, None]
        terms = counts * np.exp(-reduced_variate((levels[:, :, None] - location) / scale, shape))
        known = (counts > 0).any(axis=2) & (month is None or self.model.seasonality != "none")
        return np.where(known, terms.sum(axis=2, where=counts > 0), np.nan)

    def limits(self, targets: Floats, month: int | None, confidence: float, interval: Interval) -> Floats:
        value, quantile = return_levels(self, targets, month), float(ndtri((1 + confidence) / 2))
        if self.model.resolve_interval(interval, self.sample.kind, one_month=month is not None) != "profile":
            return np.asarray(
                value[..., None] + self.level_errors(targets, month)[..., None] * [-quantile, quantile]
            )
        limits, cells = np.full((*value.shape, 2), np.nan), any_in_row(np.isfinite(value))
        limits[cells] = profile_batch(
            self.design.structure,
            *self.batch.cells(cells),
            self.free[cells],
            self.coefficients[cells],
            self.weights(month)[cells],
            targets,
            quantile,
        )
        return (
            calibrated(value, limits, quantile)
            if interval == "auto" and has_calibration(self.model)
            else limits
        )

    def level_errors(self, targets: Floats, month: int | None = None) -> Floats:
        """The standard errors of those levels, by the delta method."""
        every = np.arange(self.free.shape[1], dtype=np.int64)
        gradients = level_gradient_batch(
            self.design.structure, self.coefficients, self.weights(month), self.levels(targets, month), every
        )
        return np.asarray(np.sqrt(((gradients @ self.covariance) * gradients).sum(axis=2)))

    def _reduce(self, values: Floats) -> tuple[Floats, Floats]:
        batch = self.batch
        return reduce_batch(self.design.structure, self.coefficients, values, batch.season, batch.elapsed)

    def reduced(self, values: Floats) -> Floats:
        """Values laid out like the batch's, as standard Gumbel or exponential. Infinite off the support."""
        y = self._reduce(np.ascontiguousarray(values))[0]
        return y - np.log(self.batch.weight) if self.sample.is_weighted else y

    def unreduced(self, variates: Floats) -> Floats:
        """The values (cell, value) of a model without seasons at these standard ones."""
        return self.location + self.scale * FAMILIES["gpd"].variate(variates, self.shape)

    @cached_property
    def nll(self) -> Floats:
        """The negative log-likelihood of the values, without a prior or the count of storms."""
        y, cost = self._reduce(self.batch.values)
        with np.errstate(invalid="ignore", over="ignore"):
            if self.model.family.maxima:
                cost += total_weight(y, self.batch.weight * np.exp(-y))
            if self.sample.is_weighted:
                cost -= total_weight(y, np.log(self.batch.weight))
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
        return self._errors_from(self.covariance)

    def _errors_from(self, covariance: Floats) -> dict[str, Floats]:
        structure = self.design.structure
        errors = {}
        for name, which in [("location", LOCATION), ("scale", LOG_SCALE), ("shape", SHAPE)]:
            basis = structure.basis * (structure.predictor == which)[:, None]
            errors[name] = self._by_season(np.sqrt(((covariance @ basis) * basis).sum(axis=1)), which)
        if self.model.trend != "none":
            errors["trend"] = np.where(self.ok, np.sqrt(covariance[:, -1, -1]), np.nan)[:, None]
        return {**errors, "scale": errors["scale"] * self.scale}

    @property
    def is_regular(self) -> Bools:
        """Whether the likelihood gives standard errors."""
        return self.ok & np.isfinite(self.covariance).all(axis=(1, 2))
