"""The older estimators, each for any family, whole or truncated, and the keys that go with them."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from evcore.classical.search import Frame, Function, least_cost, least_squares
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.options import require_option
from evcore.extremes.distributions import FAMILIES, Law, PlottingPosition, Ranked, Shape
from evcore.extremes.model import KERNEL_ESTIMATORS, MIN_SAMPLES, Model
from evcore.extremes.sampling.sample import SampleKind

# A hazard is exponential. Evenly in its logarithm, the trapezoid rule is exact to rounding.
_NODES = np.exp(np.arange(-24, 6, 0.4))
_NODE_WEIGHTS = 0.4 * _NODES * np.exp(-_NODES)
# Where the family cannot have the sample's skewness, the mean and deviation must hold all the same.
_MOMENT_WEIGHTS = np.array([1, 1, 0.05])
_LOWEST_PERCENTILE, _HIGHEST_PERCENTILE = 10, 98

GODA_SHAPES = np.array([0.75, 1.0, 1.4, 2.0])


@dataclass(frozen=True)
class Estimate:
    law: Law  # NaN in the rows that failed
    at_bound: Bools  # (row,) whether a shape is
    frame: Frame | None = None
    points: Floats | None = None

    @classmethod
    @np.errstate(all="ignore")
    def at(cls, frame: Frame, points: Floats) -> "Estimate":
        pinned = (points <= frame.bounds[0] + 1e-6) | (points >= frame.bounds[1] - 1e-6)
        at_bound = pinned[:, frame.family.n_parameters - len(frame.shape_bounds) :].any(axis=1)
        return cls(frame.law(points, np.arange(len(points))), np.asarray(at_bound), frame, points)


def _shape_bounds(shape: Shape, model: Model) -> tuple[float, float]:
    lower, upper = model.shape_bounds if model.has_xi else shape.bounds
    if model.estimator == "mle":
        lower = max(lower, shape.bounded_likelihood_from)
    if model.estimator == "moments":
        upper = min(upper, shape.finite_moments_to)
    return min(lower, upper), upper


def frame_for(ranked: Ranked, model: Model, threshold: Floats | None) -> Frame:
    bounds = tuple(_shape_bounds(shape, model) for shape in model.family.shapes)
    start = None if threshold is None else threshold[:, None]
    return Frame.of(model.family, ranked, start, bounds, holding_all=model.estimator == "mle")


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


def goda_variates(ranked: Ranked, shape: float) -> Floats:
    """At his plotting positions, which put each value of that shape near its expectation."""
    from_top = ranked.total + 1 - ranked.ranks
    above = (from_top - (0.20 + 0.27 / np.sqrt(shape))) / (ranked.total + 0.20 + 0.23 / np.sqrt(shape))
    return np.asarray((-np.log(above)) ** (1 / shape))


def by_goda(ranked: Ranked, model: Model, threshold: Floats | None) -> Estimate:
    """Lines on the papers of four Weibull shapes, of which the best correlated is kept."""
    return Estimate(goda_law(ranked, model.censor_below), np.zeros(len(ranked.values), dtype=bool))


def goda_law(ranked: Ranked, censor_below: float | None) -> Law:
    """Censored values count in the plotting positions, but not in the line."""
    kept = (
        ranked
        if censor_below is None
        else Ranked(ranked.values, ranked.weight * (ranked.values > censor_below))
    )
    mean = kept.mean(kept.values)
    lines = []
    for shape in GODA_SHAPES:
        variates = Ranked(goda_variates(ranked, shape), kept.weight)
        centre = variates.mean(variates.values)
        slope = kept.mean((variates.values - centre) * (kept.values - mean)) / variates.deviation**2
        lines.append([slope * variates.deviation, mean - slope * centre, slope, np.full_like(mean, shape)])
    table = np.array(lines)
    best = np.take_along_axis(table, table[:, :1].argmax(axis=0)[None], axis=0)[0]
    enough = (best[2] > 0) & ((censor_below is None) | (kept.total >= MIN_SAMPLES))
    _, location, scale, shapes = np.where(enough, best, np.nan)
    return Law(FAMILIES["weibull3"], location, scale, (shapes,), np.zeros_like(mean))


class Estimator(NamedTuple):
    search: Callable[[Ranked, Model, Floats | None], Estimate]
    keys: tuple[str, ...] = ()  # of a `Model`, that only such estimators take
    distributions: tuple[str, ...] = tuple(FAMILIES)


ESTIMATORS = {
    "mle": Estimator(by_likelihood),
    "moments": Estimator(by_moments),
    "least-squares": Estimator(by_least_squares, ("plotting_position",)),
    "percentiles": Estimator(by_percentiles, ("plotting_position", "percentiles")),
    "grouped-percentiles": Estimator(by_grouped_percentiles, ("plotting_position", "percentiles")),
    "goda": Estimator(by_goda, ("censor_below",), ("weibull3",)),
}


@np.errstate(all="ignore")
def estimate(ranked: Ranked, model: Model, threshold: Floats | None = None) -> Estimate:
    """Fit the model's family to each row. Values above a `threshold` (row,) follow its truncated form."""
    return ESTIMATORS[model.estimator].search(ranked, model, threshold)


def truncates(model: Model, kind: SampleKind) -> bool:
    return kind == "storms" and model.truncated and model.estimator != "goda"


def estimators_for(distribution: str) -> tuple[str, ...]:
    """With those of the kernels."""
    own = (name for name, row in ESTIMATORS.items() if distribution in row.distributions)
    return tuple(dict.fromkeys([*KERNEL_ESTIMATORS.get(distribution, ()), *own]))


def check_model(model: Model) -> None:
    distribution = model.distribution
    require_option("plotting_position", model.plotting_position, get_args(PlottingPosition))
    require_option(
        f"with distribution {distribution}, estimator", model.estimator, estimators_for(distribution)
    )
    if not (model.truncated or model.family.maxima):
        raise ValueError("truncated needs a distribution other than gpd and exponential; remove it")
    for key in model.older_keys:
        takers = [name for name, row in ESTIMATORS.items() if key in row.keys]
        if takers and model.estimator not in takers:
            raise ValueError(f"{key} needs estimator {' or '.join(takers)}; remove it")
    n = model.family.n_parameters
    rising = all(low < high <= 100 for low, high in pairwise((0, *model.percentiles)))
    if model.percentiles and not (rising and len(model.percentiles) == n):
        raise ValueError(
            f"{distribution} needs {n} rising percentiles up to 100, not {list(model.percentiles)}"
        )


def check_sample(model: Model, kind: SampleKind) -> None:
    if kind != "storms" and (
        key := "peak_value" if model.peak_value else "truncated" * (not model.truncated)
    ):
        raise ValueError(f"{key} needs sample storms, not {kind}")
    about = f"with {model.distribution} on sample {kind}{' and peak_value' * model.peak_value}"
    searches = tuple(name for name in estimators_for(model.distribution) if name in ESTIMATORS)
    require_option(f"{about}, estimator", model.estimator, searches)
    require_option(f"{about} by {model.estimator}, seasonality", model.seasonality, ("none",))
    if model.shape_prior:
        raise ValueError(f"{about}, there is no shape_prior; remove it")


def choices_in_words(model: Model, kind: SampleKind) -> list[str]:
    """For a report."""
    row = ESTIMATORS.get(model.estimator)
    choices = [
        (model.family.maxima and truncates(model, kind), "Truncated at the threshold"),
        (row and "plotting_position" in row.keys, f"Plotting positions: {model.plotting_position}"),
        (model.censor_below is not None, f"Censored under {model.censor_below}"),
        (model.peak_value, "A year has the mean number of storms (the peak-value method)"),
    ]
    return [words for applies, words in choices if applies]
