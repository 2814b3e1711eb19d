"""The estimators, each for any family, whole or truncated. They give a point of the frame for each row."""

from collections.abc import Callable

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.classical.estimate import Estimate, frame_for
from evcore.estimation.classical.frame import Frame
from evcore.estimation.classical.optimiser import Function, least_cost, least_squares
from evcore.estimation.model import Model

# A hazard is exponential. Evenly in its logarithm, the trapezoid rule is exact to rounding.
_NODES = np.exp(np.arange(-24, 6, 0.4))
_NODE_WEIGHTS = 0.4 * _NODES * np.exp(-_NODES)
# Where the family cannot have the sample's skewness, the mean and deviation must hold all the same.
_MOMENT_WEIGHTS = np.array([1, 1, 0.05])
_LOWEST_PERCENTILE, _HIGHEST_PERCENTILE = 10, 98


def mean_cost(frame: Frame) -> Function:
    """The negative log-likelihood of a value, in units of the sample's deviation."""

    def cost(points: Floats, rows: Ints) -> Floats:
        ranked = frame.ranked.rows(rows)
        density = ranked.mean(frame.law(points, rows).log_density(ranked.values))
        return -(density + np.log(frame.ranked.deviation[rows]))[:, 0]

    return cost


def _in_the_frame(
    search: Callable[[Frame, Model], Floats],
) -> Callable[[Ranked, Model, Floats | None], Estimate]:
    def estimator(ranked: Ranked, model: Model, threshold: Floats | None) -> Estimate:
        frame = frame_for(ranked, model, threshold)
        return Estimate.at(frame, search(frame, model))

    return estimator


@_in_the_frame
def by_likelihood(frame: Frame, model: Model) -> Floats:
    return least_cost(mean_cost(frame), frame.starts(), frame.bounds)


@_in_the_frame
def by_moments(frame: Frame, model: Model) -> Floats:
    ranked, n = frame.ranked, frame.family.n_parameters
    mean, deviation = ranked.mean(ranked.values), ranked.deviation
    skewness = ranked.mean(((ranked.values - mean) / deviation) ** 3)[:, 0]

    def residuals(points: Floats, rows: Ints) -> Floats:
        z = (frame.law(points, rows).quantile(_NODES) - mean[rows]) / deviation[rows]
        first = z @ _NODE_WEIGHTS
        z -= first[:, None]
        second, third = (z * z) @ _NODE_WEIGHTS, (z * z * z) @ _NODE_WEIGHTS
        misses = np.column_stack([first, np.log(second) / 2, third / second**1.5 - skewness[rows]])
        return np.asarray(misses * _MOMENT_WEIGHTS)[:, :n]

    return least_squares(residuals, frame.starts(), frame.bounds)


def _misses(frame: Frame, values: Floats, hazards: Floats) -> Function:
    deviation = frame.ranked.deviation
    return lambda points, rows: (
        (frame.law(points, rows).quantile(hazards[rows]) - values[rows]) / deviation[rows]
    )


@_in_the_frame
def by_least_squares(frame: Frame, model: Model) -> Floats:
    ranked = frame.ranked
    misses = _misses(frame, ranked.values, ranked.hazards(model.plotting_position))
    roots = np.sqrt(ranked.weight / ranked.total)
    return least_squares(lambda p, rows: roots[rows] * misses(p, rows), frame.starts(), frame.bounds)


@_in_the_frame
def by_percentiles(frame: Frame, model: Model) -> Floats:
    """Where the family can have an upper end, the largest value is among them, so that it lies within."""
    ranked = frame.ranked
    highest = 100 if model.has_xi or model.distribution == "maximal-weibull" else _HIGHEST_PERCENTILE
    percents = model.percentiles or np.linspace(highest, _LOWEST_PERCENTILE, frame.family.n_parameters)
    reached = np.cumsum(ranked.weight, axis=1) / ranked.total
    ranks = np.column_stack([(reached < percent / 100 - 1e-9).sum(axis=1) for percent in percents])
    values, hazards = (
        np.take_along_axis(array, ranks, axis=1)
        for array in (ranked.values, ranked.hazards(model.plotting_position))
    )
    # Two percentiles that fall on one value leave a parameter open.
    values[(np.diff(ranks, axis=1) == 0).any(axis=1)] = np.nan
    return least_squares(_misses(frame, values, hazards), frame.starts(), frame.bounds)


@_in_the_frame
def by_grouped_percentiles(frame: Frame, model: Model) -> Floats:
    ranked, n = frame.ranked, frame.family.n_parameters
    ends = np.array(model.percentiles or np.arange(1, n + 1) * 100 / n) / 100
    group = np.searchsorted(ends, (ranked.ranks - 0.5) / ranked.total)
    shares = ranked.weight[:, None, :] * (group[:, None, :] == np.arange(n)[:, None])
    shares /= shares.sum(axis=2, keepdims=True)
    misses = _misses(frame, ranked.values, ranked.hazards(model.plotting_position))
    return least_squares(
        lambda p, rows: np.einsum("rgv,rv->rg", shares[rows], misses(p, rows)), frame.starts(), frame.bounds
    )
