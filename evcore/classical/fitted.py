"""A fit that the kernels did not make, behind the interface of those that they did."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from evcore.arrays import Bools, Floats, Ints, any_in_row
from evcore.batch import total_weight
from evcore.classical.descent import Function, curvature, jacobian
from evcore.classical.estimators import Estimate, estimate, mean_cost
from evcore.classical.frame import DEEPEST_TRUNCATION
from evcore.classical.law import Law
from evcore.families import complement
from evcore.fitted import Fit
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE
from evcore.ranked import Ranked
from evcore.status import Status, flag

_IDENTIFIED = (1e-4, 0.6 * DEEPEST_TRUNCATION)  # hazards at the threshold
_IMPOSSIBLE_SHARE = 0.02  # of the lowest values, which moments and least squares often leave out
_UNLIKELY = 0.01  # times in a record


@dataclass(frozen=True, kw_only=True)
class ClassicalFit(Fit):
    estimate: Estimate

    @classmethod
    def completing(cls, empty: Fit) -> "ClassicalFit":
        """Of the cells whose status allows a fit."""
        sample, model, batch = empty.sample, empty.model, empty.batch
        ranked = Ranked.of(np.where(empty.ok[:, None], batch.values, np.nan), batch.weight)
        found = estimate(ranked, model, sample.origin if model.truncates(sample.kind) else None)
        parameters, coefficients = found.law.parameters, np.zeros(empty.coefficients.shape)
        with np.errstate(all="ignore"):
            coefficients[:, LOCATION], coefficients[:, SHAPE] = (
                parameters["location"],
                parameters.get("shape", 0),
            )
            coefficients[:, LOG_SCALE] = np.log(parameters["scale"])
            if sample.kind == "storms":
                coefficients[:, LOG_RATE] = np.log(ranked.total[:, 0] / batch.exposure[:, 0])
            hazards = found.law.hazard(ranked.values)
            under = ranked.mean(1.0 * (hazards == 0))[:, 0] > _IMPOSSIBLE_SHARE
        failed = any_in_row(~np.isfinite(coefficients))
        coefficients[failed] = np.nan
        status = empty.status | flag(failed & empty.ok, Status.NOT_CONVERGED)
        status |= flag(~failed & found.at_bound, Status.SHAPE_AT_BOUND)
        status |= flag(~failed & (under | np.isinf(hazards[:, -1])), Status.OUTSIDE_SUPPORT)
        if sample.kind == "all":  # calm seas decide the fit, and no other test would see it miss the storms
            as_high = sample.years_observed * sample.power * np.exp(-hazards[:, -1])
            status |= flag(~failed & (as_high < _UNLIKELY), Status.POOR_FIT)
        return cls(**vars(replace(empty, coefficients=coefficients, status=status)), estimate=found)

    @property
    def parameters(self) -> dict[str, Floats]:
        own = {
            name: np.where(self.ok, v, np.nan)[:, None] for name, v in self.estimate.law.parameters.items()
        }
        return super().parameters | own

    def _quantiles(self, law: Law, rows: Ints, per_year: Floats, targets: Floats) -> Floats:
        share = targets / per_year[:, None]
        if self.sample.kind != "storms" or self.model.peak_value:
            return law.quantile(complement(share))
        # Fewer storms come than the target asks for: any level under the threshold says so.
        lowest = self.sample.origin[rows, None] + np.log(np.minimum(1 / share, 1)) * self._spread[rows]
        return np.where(share < 1, law.quantile(-np.log(np.minimum(share, 1))), lowest)

    @cached_property
    def _spread(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return Ranked.of(self.batch.values).deviation

    def levels(self, targets: Floats, month: int | None = None) -> Floats:
        levels = self._quantiles(self.estimate.law, np.arange(self.sample.n_cells), self.per_year, targets)
        return np.where(self.ok[:, None] & (month is None), levels, np.nan)

    def reduced(self, values: Floats) -> Floats:
        hazard = self.estimate.law.hazard(values)
        with np.errstate(divide="ignore"):
            return hazard if self.sample.kind == "storms" else -np.log(complement(hazard))

    def unreduced(self, variates: Floats) -> Floats:
        hazard = variates if self.sample.kind == "storms" else complement(np.exp(-variates))
        return self.estimate.law.quantile(hazard)

    @cached_property
    def nll(self) -> Floats:
        values, weight = self.batch.values, self.batch.weight if self.sample.kind == "all" else 1.0
        with np.errstate(invalid="ignore"):
            terms = np.where(weight == 0, 0.0, -weight * self.estimate.law.log_density(values))
        return np.where(self.ok, total_weight(values, terms), np.nan)

    @cached_property
    def covariance(self) -> Floats:
        """Of the estimate's points. NaN unless the likelihood is regular, and the values independent."""
        frame, points, law = self.estimate.frame, self.estimate.points, self.estimate.law
        n = self.model.family.n_parameters
        covariance = np.full((self.sample.n_cells, n, n), np.nan)
        if frame is None or points is None or self.model.estimator != "mle" or self.sample.kind == "all":
            return covariance
        regular = self.ok & ~self.estimate.at_bound
        for shape, values in zip(law.family.shapes, law.shapes, strict=True):
            regular &= values[:, 0] > shape.regular_likelihood_from
        if frame.threshold is not None and law.family.location == "free":
            regular &= (_IDENTIFIED[0] < law.floor[:, 0]) & (law.floor[:, 0] < _IDENTIFIED[1])
        rows = np.flatnonzero(regular)
        with np.errstate(all="ignore"):
            hessian = np.nan_to_num(curvature(mean_cost(frame), points[rows], rows)[1], posinf=0, neginf=0)
        definite = np.linalg.eigvalsh(hessian)[:, 0] > 1e-6  # the differences' rounding is a tenth of that
        covariance[rows[definite]] = (
            np.linalg.inv(hessian[definite]) / frame.ranked.total[rows[definite], None]
        )
        return covariance

    @property
    def is_regular(self) -> Bools:
        return np.isfinite(self.covariance[:, 0, 0])

    def _variances(self, function: Function) -> Floats:
        """By the delta method, of a function that gives (cell, value)."""
        assert self.estimate.points is not None
        with np.errstate(all="ignore"):
            slopes = jacobian(function, self.estimate.points, np.arange(self.sample.n_cells))
            return np.asarray(((slopes @ self.covariance) * slopes).sum(axis=2))

    @property
    def standard_errors(self) -> dict[str, Floats]:
        frame, names = self.estimate.frame, list(self.estimate.law.parameters)
        errors = {name: np.full((self.sample.n_cells, 1), np.nan) for name in self.parameters}
        if frame is None:
            return errors
        variances = self._variances(
            lambda p, rows: np.column_stack([*frame.law(p, rows).parameters.values()])
        )
        fixed = {"shape": np.where(self.is_regular, 0.0, np.nan)[:, None]}
        return fixed | dict(zip(names, np.sqrt(variances).T[:, :, None], strict=True))

    def level_errors(self, targets: Floats, month: int | None = None) -> Floats:
        frame, per_year = self.estimate.frame, self.per_year
        if frame is None:
            return np.full((self.sample.n_cells, targets.size), np.nan)
        variances = self._variances(
            lambda p, rows: self._quantiles(frame.law(p, rows), rows, per_year, targets)
        )
        if self.sample.kind == "storms":  # their count is Poisson
            more, fewer = (self.levels(targets * np.exp(side * 1e-4)) for side in (-1, 1))
            with np.errstate(invalid="ignore", divide="ignore"):
                variances += ((more - fewer) / 2e-4) ** 2 / frame.ranked.total
        return np.sqrt(variances)
