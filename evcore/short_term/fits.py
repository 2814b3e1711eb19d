"""Distributions of a record's peaks: of one population, or of a mixture."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import differential_evolution
from scipy.special import logsumexp

from evcore.classical.estimators import Estimate, estimate, frame_for
from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.options import require_option
from evcore.core.status import NoAnswer
from evcore.extremes.distributions import FAMILIES, Law, Ranked
from evcore.extremes.model import Model

Cost = Callable[[Floats], Floats]  # of (candidate, coordinate)

_GROUPS = 70  # of each kind: even ones, and ones that shrink towards the top
_GRID = np.linspace(0, 1.3, 160) ** 2  # in highest peaks
_SHAPES = (0.6, 6.0)
_MIN_IN_POPULATION, _MAX_ODDS = 15, 300

_HALVINGS = 48

PeakDistribution = Literal["weibull2", "weibull3", "mixed-weibull", "gpd"]
PeakEstimator = Literal["evolutionary", "mle", "moments"]

MIN_FITTED = 15
MAX_POPULATIONS = 4
_MIN_FOR_A_POPULATION = 50


@dataclass(frozen=True)
class Mixture:
    law: Law  # a row for each population
    shares: Floats

    @property
    def parameters(self) -> dict[str, float]:
        """Those of further populations are numbered."""
        columns = self.law.parameters | ({"share": self.shares} if self.shares.size > 1 else {})
        return {
            name + f"_{row + 1}" * (row > 0): float(values[row])
            for row in range(self.shares.size)
            for name, values in columns.items()
        }

    def hazard(self, values: Floats) -> Floats:
        return np.asarray(-logsumexp(-self.law.hazard(values[None]), axis=0, b=self.shares[:, None]))

    def quantile(self, hazard: Floats) -> Floats:
        """It lies between the populations' own."""
        own = self.law.quantile(hazard[None])
        low, high = own.min(axis=0), own.max(axis=0)
        for _ in range(_HALVINGS if self.shares.size > 1 else 0):
            middle = (low + high) / 2
            under = self.hazard(middle) < hazard
            low, high = np.where(under, middle, low), np.where(under, high, middle)
        return np.asarray(high)


def _evolve(cost: Cost, bounds: Floats, seed: int) -> Floats:
    def costs(candidates: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.fmin(cost(candidates.T), 1e30)

    options = {"maxiter": 100 * bounds.shape[1], "tol": 1e-4, "atol": 1e-12, "recombination": 0.9}
    found = differential_evolution(
        costs, bounds.T, rng=seed, vectorized=True, updating="deferred", polish=False, **options
    )
    return np.asarray(found.x)


def _group_starts(size: int) -> Ints:
    from_top = np.append(np.geomspace(1, size, _GROUPS), np.linspace(1, size, _GROUPS))
    return np.unique(size - np.rint(from_top).astype(int))


def _grouped(rising: Floats) -> Ranked:
    """Neighbours stand together at their mean, so that a long record costs no more than a short one."""
    starts = _group_starts(rising.size)
    counts = np.diff(starts, append=rising.size)
    return Ranked((np.add.reduceat(rising, starts) / counts)[None], counts[None].astype(np.float64))


def evolved_law(rising: Floats, model: Model, threshold: Floats | None, seed: int) -> Estimate:
    """The least sum of squares between the values and the law's quantiles at their plotting positions."""
    ranked = _grouped(rising)
    frame, hazards = frame_for(ranked, model, threshold), ranked.hazards()

    def cost(points: Floats) -> Floats:
        misses = frame.law(points, np.zeros(len(points), dtype=int)).quantile(hazards) - ranked.values
        return ranked.mean((misses / ranked.deviation) ** 2)[:, 0]

    return Estimate.at(frame, _evolve(cost, frame.bounds, seed)[None])


def evolved_mixture(rising: Floats, populations: int, *, by_likelihood: bool, seed: int) -> Mixture:
    """Three-parameter Weibull populations of values above 0, the lowest first."""
    top = rising[-1]
    values = rising / top
    middle, odds = np.median(values), np.log(min(values.size / _MIN_IN_POPULATION, _MAX_ODDS))
    each = [(-middle, values[-_MIN_IN_POPULATION]), (np.log(middle / 20), 0.2), np.log(_SHAPES)]
    bounds = np.array(each * populations + [(-odds, odds)] * (populations - 1)).T
    cost = (_deviance if by_likelihood else _squares)(values)
    location, scale, shape, shares = (part[0] for part in _unpacked(_evolve(cost, bounds, seed)[None]))
    order = np.argsort((location + scale)[:, 0])
    law = Law(FAMILIES["weibull3"], top * location, top * scale, (shape,), np.zeros_like(scale))
    return Mixture(law.rows(order), shares[order, 0])


def _unpacked(points: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Location, scale, shape and share, each as (candidate, population, 1)."""
    n = (points.shape[1] + 1) // 4
    location, log_scale, log_shape = points[:, : 3 * n].reshape(-1, n, 3, 1).transpose(2, 0, 1, 3)
    odds = np.exp(np.pad(points[:, 3 * n :], ((0, 0), (1, 0))))[:, :, None]
    return location, np.exp(log_scale), np.exp(log_shape), odds / odds.sum(axis=1, keepdims=True)


def _share_above(points: Floats, levels: Floats) -> Floats:
    location, scale, shape, shares = _unpacked(points)
    hazards = FAMILIES["weibull3"].hazard((levels - location) / scale, shape)
    return np.asarray((shares * np.exp(-np.minimum(hazards, 600))).sum(axis=1))


def _squares(values: Floats) -> Cost:
    ranked = _grouped(values)
    hazards, grid = ranked.hazards()[0], np.append(-np.median(values), _GRID)

    def cost(points: Floats) -> Floats:
        quantiles = np.array([np.interp(hazards, row, grid) for row in -np.log(_share_above(points, grid))])
        return ranked.mean((quantiles - ranked.values) ** 2)[:, 0]

    return cost


def _deviance(values: Floats) -> Cost:
    """Of counts in classes. The plain likelihood has no maximum: a population can close on one value."""
    distinct = np.unique(values)
    starts = np.unique(np.searchsorted(distinct, values[_group_starts(values.size)]))[1:]
    edges = np.concatenate([[-np.inf], (distinct[starts - 1] + distinct[starts]) / 2, [np.inf]])
    counts = np.diff(np.searchsorted(values, edges))

    def cost(points: Floats) -> Floats:
        expected = np.maximum(-np.diff(_share_above(points, edges)) * values.size, 1e-300)
        return np.asarray(np.log(counts / expected) @ counts)

    return cost


@dataclass(frozen=True, eq=False)
class PeakFit:
    """A distribution fitted to the peaks above a threshold, as `fit_peaks` gives it.

    Attributes
    ----------
    distribution, estimator : str
        As given to `fit_peaks`.
    peaks : ndarray
        (peak,) all of them, rising, in the signal's unit.
    threshold : float
        The level above which they were fitted.
    mixture : Mixture
        The fitted populations, one or more, with their ``parameters``.
    at_bound : bool
        Whether the shape is at a bound. A mixture's are not checked.
    sse, r2 : float
        How well the fitted quantiles match the peaks.
    """

    distribution: PeakDistribution
    estimator: PeakEstimator
    peaks: Floats
    threshold: float
    mixture: Mixture
    at_bound: bool = False

    @property
    def fitted_peaks(self) -> Floats:
        return self.peaks[self.peaks > self.threshold]

    def exceeded_with(self, probability: ArrayLike) -> Floats:
        """Give the level that a share of all peaks exceeds.

        Parameters
        ----------
        probability : array_like
            Share of all peaks, those under the threshold included: one, or (share,).

        Returns
        -------
        ndarray
            (share,) in the signal's unit. Under the threshold it is the peaks' own quantile.
        """
        shares = np.atleast_1d(np.asarray(probability, dtype=np.float64))
        hazard = np.log(self.fitted_peaks.size / self.peaks.size / shares)
        levels = self.mixture.quantile(np.maximum(hazard, 0))
        levels[hazard < 0] = np.minimum(np.quantile(self.peaks, 1 - shares[hazard < 0]), self.threshold)
        return levels

    @cached_property
    def sse(self) -> float:
        """Sum of squares between the fitted peaks and their quantiles, in the signal's unit squared."""
        ranked = Ranked.of(self.fitted_peaks[None])
        return float(np.sum((ranked.values[0] - self.mixture.quantile(ranked.hazards()[0])) ** 2))

    @property
    def r2(self) -> float:
        """One less `sse` over the fitted peaks' sum of squares about their mean."""
        return float(1 - self.sse / (self.fitted_peaks.size * self.fitted_peaks.var()))


def offers(distribution: PeakDistribution) -> tuple[PeakEstimator, ...]:
    """A mixture's seven moments and more would say nothing."""
    return tuple(
        name for name in get_args(PeakEstimator) if (distribution, name) != ("mixed-weibull", "moments")
    )


def fit_peaks(
    peaks: ArrayLike,
    distribution: PeakDistribution,
    estimator: PeakEstimator = "evolutionary",
    *,
    threshold: float = 0.0,
    origin: float | None = None,
    populations: int = 2,
    seed: int = 0,
) -> PeakFit:
    """Fit a distribution to the peaks above a threshold.

    Parameters
    ----------
    peaks : array_like
        Finite peaks in any order, in the signal's unit.
    distribution : {"weibull2", "weibull3", "mixed-weibull", "gpd"}
        A Weibull of two or three parameters, a mixture of the latter, or the generalised Pareto.
    estimator : {"evolutionary", "mle", "moments"}
        Least squares on the quantiles by differential evolution, maximum likelihood, or moments. A mixture
        has no ``"moments"``.
    threshold : float
        Only higher peaks are fitted. ``"weibull2"`` and ``"gpd"`` start there.
    origin : float, optional
        A level under the threshold, such as the record's mean. ``"weibull2"`` then starts there, and both it
        and ``"weibull3"`` are truncated at the threshold.
    populations : int
        Of a mixture, from 2 to 4.
    seed : int
        Seed of the differential evolution.

    Returns
    -------
    PeakFit
        The fit, with the peaks.

    Raises
    ------
    ValueError
        If under 15 peaks (50 a population for a mixture) exceed the threshold, if they hardly vary, or if the
        fit does not converge.

    Examples
    --------
    >>> peaks = np.random.default_rng(0).rayleigh(size=2000)
    >>> fit_peaks(peaks, "weibull2", "mle").exceeded_with([0.1, 0.01]).round(1).tolist()
    [2.2, 3.1]
    """
    require_option("distribution", distribution, get_args(PeakDistribution))
    require_option(f"with distribution {distribution}, estimator", estimator, offers(distribution))
    if not 2 <= populations <= MAX_POPULATIONS:
        raise ValueError(f"a mixture has 2 to {MAX_POPULATIONS} populations, not {populations}")
    rising = np.sort(as_floats(peaks).ravel())
    if not np.isfinite(rising).all():
        raise ValueError("the peaks hold NaN or infinite values")
    is_single = distribution in ("weibull2", "weibull3")
    origin = min(origin, threshold) if is_single and origin is not None else threshold
    excess = rising[rising > threshold] - origin
    least = _MIN_FOR_A_POPULATION * populations if distribution == "mixed-weibull" else MIN_FITTED
    if excess.size < least:
        raise NoAnswer(f"it needs {least} peaks past its threshold, and has {excess.size}")
    if np.unique(excess).size < 5:
        raise NoAnswer("the peaks past its threshold hardly vary")
    at_bound = False
    if distribution == "mixed-weibull":
        mixture = evolved_mixture(excess, populations, by_likelihood=estimator == "mle", seed=seed)
    else:
        model = Model(
            distribution=distribution, estimator="least-squares" if estimator == "evolutionary" else estimator
        )
        start = np.array([threshold - origin]) if distribution == "gpd" or origin < threshold else None
        if estimator == "evolutionary":
            found = evolved_law(excess, model, start, seed)
        else:
            found = estimate(Ranked.of(excess[None]), model, start)
        if not np.isfinite(found.law.scale).all():
            raise NoAnswer("the fit did not converge")
        mixture, at_bound = Mixture(found.law, np.ones(1)), bool(found.at_bound[0])
    shifted = replace(mixture, law=replace(mixture.law, location=mixture.law.location + origin))
    return PeakFit(distribution, estimator, rising, threshold, shifted, at_bound)
