"""Fits of one population or a mixture by differential evolution, which needs no start."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import differential_evolution
from scipy.special import logsumexp

from evcore.classical.estimators import Estimate, frame_for
from evcore.core.arrays import Floats, Ints
from evcore.distributions.families import FAMILIES
from evcore.distributions.law import Law
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.model import Model

Cost = Callable[[Floats], Floats]  # of (candidate, coordinate)

_GROUPS = 70  # of each kind: even ones, and ones that shrink towards the top
_GRID = np.linspace(0, 1.3, 160) ** 2  # in highest peaks
_SHAPES = (0.6, 6.0)
_MIN_IN_POPULATION, _MAX_ODDS = 15, 300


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


_HALVINGS = 48
