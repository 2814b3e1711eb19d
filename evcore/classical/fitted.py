"""A fit by one of the older estimators, with its own tests and resamples."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtri

from evcore.classical.estimators import Estimate, estimate, mean_cost, truncates
from evcore.classical.search import DEEPEST_TRUNCATION, Function, curvature, jacobian
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import BLOCKS_PER_YEAR
from evcore.core.findings import Finding
from evcore.core.status import FAILED, Status, flag, has
from evcore.extremes.design_matrix import Batch, screen, total_weight
from evcore.extremes.distributions import Law, Ranked, complement
from evcore.extremes.goodness_of_fit import anderson_darling, fit_test, unweighted
from evcore.extremes.intervals import law_to_draw_from
from evcore.extremes.model import Interval, Model
from evcore.extremes.sampling.sample import Sample
from evcore.extremes.tail_checks import shape_findings

_SIMULATIONS = 400
_MAX_SIMULATED = 1000  # values of a sample
_HAZARDS = (1e-6, 14.0)  # so that a value off the support counts as an unlikely one
_IDENTIFIED = (1e-4, 0.6 * DEEPEST_TRUNCATION)  # hazards at the threshold
_IMPOSSIBLE_SHARE = 0.02  # of the lowest values, which moments and least squares often leave out
_UNLIKELY = 0.01  # times in a record


def fit_classical(sample: Sample, model: Model, min_samples: int) -> "ClassicalFit":
    screened = screen(sample, model, min_samples)
    batch, fittable = screened.batch, ~has(screened.status, FAILED)
    ranked = Ranked.of(np.where(fittable[:, None], batch.values, np.nan), batch.weight)
    found = estimate(ranked, model, sample.origin if truncates(model, sample.kind) else None)
    parameters = found.law.parameters
    with np.errstate(all="ignore"):
        if sample.kind == "storms":
            rate = ranked.total[:, 0] / batch.exposure[:, 0]
        else:
            rate = np.full(sample.n_cells, BLOCKS_PER_YEAR.get(sample.kind, 1))
        failed = ~np.isfinite(
            parameters["location"] + parameters.get("shape", 0) + np.log(parameters["scale"] * rate)
        )
        hazards = found.law.hazard(ranked.values)
        under = ranked.mean(1.0 * (hazards == 0))[:, 0] > _IMPOSSIBLE_SHARE
    status = screened.status | flag(failed & fittable, Status.NOT_CONVERGED)
    status |= flag(~failed & found.at_bound, Status.SHAPE_AT_BOUND)
    status |= flag(~failed & (under | np.isinf(hazards[:, -1])), Status.OUTSIDE_SUPPORT)
    if sample.kind == "all":  # calm seas decide the fit, and no other test would see it miss the storms
        as_high = sample.years_observed * sample.power * np.exp(-hazards[:, -1])
        status |= flag(~failed & (as_high < _UNLIKELY), Status.POOR_FIT)
    return ClassicalFit(sample, model, batch, status, found, rate)


@dataclass(frozen=True)
class ClassicalFit:
    """A `Fit` without seasons or a trend."""

    sample: Sample
    model: Model
    batch: Batch
    status: Ints
    estimate: Estimate
    rate: Floats  # (cell,) storms or blocks a year

    @property
    def ok(self) -> Bools:
        return ~has(self.status, FAILED)

    @property
    def parameters(self) -> dict[str, Floats]:
        found = {"location": np.nan, "scale": np.nan, "shape": 0.0} | self.estimate.law.parameters
        return {name: np.where(self.ok, values, np.nan)[:, None] for name, values in found.items()}

    @property
    def location(self) -> Floats:
        return self.parameters["location"]

    @property
    def scale(self) -> Floats:
        return self.parameters["scale"]

    @property
    def shape(self) -> Floats:
        return self.parameters["shape"]

    @property
    def per_year(self) -> Floats:
        return np.where(self.ok, self.rate * self.sample.power, np.nan)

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

    def intensities(self, levels: Floats, month: int | None = None) -> Floats:
        hazard = self.estimate.law.hazard(levels)
        is_poisson = self.sample.kind == "storms" and not self.model.peak_value
        found = self.per_year[:, None] * (np.exp(-hazard) if is_poisson else complement(hazard))
        return np.where(month is None, found, np.nan)

    def limits(self, targets: Floats, month: int | None, confidence: float, interval: Interval) -> Floats:
        reach = self.level_errors(targets, month) * ndtri((1 + confidence) / 2)
        return np.asarray(self.levels(targets, month)[..., None] + reach[..., None] * [-1, 1])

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


@fit_test.register
def _simulated_test(fitted: ClassicalFit) -> Floats:
    """Each cell's null distribution is simulated from its own fit. All values are too dependent for one."""
    fitted = unweighted(fitted)
    sample, model, p_value = fitted.sample, fitted.model, np.full(fitted.sample.n_cells, np.nan)
    if sample.kind == "all" or model.censor_below is not None:
        return p_value

    def statistic(law: Law, values: Floats) -> Floats:
        return anderson_darling(np.clip(law.hazard(values), *_HAZARDS), maxima=False)

    observed = statistic(fitted.estimate.law, fitted.sample.unrounded(fitted.batch.values))
    for cell in np.flatnonzero(fitted.ok).tolist():
        size = (_SIMULATIONS, min(sample.counts[cell], _MAX_SIMULATED))
        values = fitted.estimate.law.rows(np.array([cell])).quantile(
            np.random.default_rng(0).exponential(size=size)
        )
        threshold = np.full(len(values), sample.origin[cell]) if truncates(model, sample.kind) else None
        law = estimate(Ranked.of(values), model, threshold).law
        null = statistic(law, values)[np.isfinite(law.scale[:, 0])]
        p_value[cell] = (np.sum(null >= observed[cell]) + 1) / (null.size + 1)
    return p_value


@shape_findings.register
def _weibull_shape(fitted: ClassicalFit) -> Iterator[Finding]:
    if (
        fitted.model.distribution == "weibull3"
        and fitted.model.estimator == "mle"
        and fitted.shape.item() < 1.001
    ):
        yield Finding(
            "irregular_shape",
            "caution",
            "The likelihood has no maximum at a shape under 1, so that is held at 1. Try least-squares.",
        )
    if fitted.model.distribution != "maximal-weibull":
        return
    shape, end = fitted.shape.item(), fitted.location.item()
    if shape > 2 and has(fitted.status, Status.SHAPE_AT_BOUND)[0]:
        yield (
            Finding(
                "heavy_tail",
                "caution",
                "The data ask for a negative shape: the tail is heavy, or holds an outlier. "
                "The fit is a Gumbel one.",
            )
        )
    elif shape < 1.001:
        yield Finding(
            "irregular_shape",
            "caution",
            "At a shape of 1 or under the density rises to the upper end, as that of waves does not.",
        )
    elif shape < 2:
        yield Finding(
            "irregular_shape",
            "caution",
            "At a shape between 1 and 2 the fit is far from a Gumbel one, and its likelihood is irregular.",
        )
    if end < (highest := np.nanmax(fitted.batch.values)):
        yield (
            Finding(
                "outside_support",
                "serious",
                f"The upper end, {end:.4g}, lies under the highest value, {highest:.4g}, which may be an "
                "outlier.",
            )
        )


@law_to_draw_from.register
def _own_law(fitted: ClassicalFit, cell: int) -> Callable[[Floats], Floats] | None:
    """Single percentiles rest on about the highest value, which no resample can exceed."""
    if fitted.model.estimator == "percentiles" and fitted.sample.kind != "all":
        return fitted.estimate.law.rows(np.array([cell])).quantile
    return None
