"""A log factor over the sea as a Gaussian process: a shared part, a smooth local part, and each buoy's own.

docs/correction.md has the model. The priors were set on the tuning cases of benchmarks/regional_bias.py.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import logsumexp, softmax

from evcore.bias.stations import SETTINGS
from evcore.core.arrays import Bools, Floats, Ints

OCEAN_KM = 8000.0  # where the shared part ends; it is halved at 2,500 km
_DETOUR_KM = 200.0  # round land, at which a buoy counts for 1/e: the waves there have other sources
_N_NEAREST = 24  # stations that correct a cell
_FEW = 8


class Distances(NamedTuple):
    """In km, as (place, station)."""

    straight: Floats
    detour: Floats  # what the way by sea adds; infinite where there is none

    @property
    def by_sea(self) -> Floats:
        return self.straight + self.detour

    @property
    def shared(self) -> Floats:
        """Wendland's correlation, which is smooth and ends."""
        share = np.minimum(self.straight / OCEAN_KM, 1)
        return np.asarray((1 - share) ** 4 * (1 + 4 * share))

    def local(self, range_km: float) -> Floats:
        return np.asarray(np.exp(-self.by_sea / range_km))

    def reach(self, radius_km: float | None = None) -> Floats:
        """From 1 in open water to 0 behind land. A radius fades it from half way."""
        reach = np.exp(-((self.detour / _DETOUR_KM) ** 2))
        if radius_km is not None:
            reach = reach * np.sin(np.pi * np.clip(self.by_sea / radius_km, 0.5, 1)) ** 2
        return np.where((reach > 1e-4) & (self.straight < OCEAN_KM), reach, 0)

    def among(self, stations: Ints) -> "Distances":
        return Distances(*(each[np.ix_(stations, stations)] for each in self))


class Spread(NamedTuple):
    """The standard deviations of the three parts, and how far the local one is correlated."""

    shared: float
    local: float
    own: float
    range_km: float


@dataclass(frozen=True)
class Prior:
    """The values that each member of a Spread may take, with their chances."""

    shared: dict[float, float]
    local: dict[float, float]
    own: dict[float, float]
    range_km: dict[float, float]

    @cached_property
    def spreads(self) -> list[Spread]:
        return [Spread(*each) for each in product(self.shared, self.local, self.own, self.range_km)]

    @cached_property
    def log_chances(self) -> Floats:
        members = (self.shared, self.local, self.own, self.range_km)
        return np.asarray(np.log(list(product(*(each.values() for each in members)))).sum(axis=1))

    def mean(self, log_chances: Floats) -> Spread:
        """The geometric mean of the spreads, by these chances."""
        return Spread(*np.exp(softmax(log_chances) @ np.log(self.spreads)).tolist())


_RANGES = {200.0: 0.5, 600.0: 0.5}
BODY = Prior(
    shared={0.12: 0.9, 0.2: 0.1},
    local={0.015: 0.4, 0.03: 0.4, 0.06: 0.12, 0.12: 0.08},
    own={0.01: 0.75, 0.035: 0.25},
    range_km=_RANGES,
)
TAIL = Prior(
    shared={0.1: 0.9, 0.2: 0.1},
    local={0.007: 0.55, 0.02: 0.37, 0.06: 0.08},
    own={0.01: 1.0},
    range_km=_RANGES,
)


class LeftOut(NamedTuple):
    """What the other stations expect of each. Arrays are (spread, station)."""

    log_evidence: float  # of all stations
    log_chances: Floats  # of each spread, going by the others
    mean: Floats
    variance: Floats

    def log_density(self, values: Floats, further_variance: float) -> Floats:
        log_normal = _log_normal(values - self.mean, self.variance + further_variance)
        return np.asarray(logsumexp(self.log_chances + log_normal, axis=0))


@dataclass(frozen=True, eq=False)
class Readings:
    """One log factor of each station."""

    values: Floats
    noise: Floats  # (station, station) the covariance of their estimates
    instruments: Ints
    distances: Distances
    prior: Prior

    def among(self, stations: Ints) -> "Readings":
        return Readings(
            self.values[stations],
            self.noise[np.ix_(stations, stations)],
            self.instruments[stations],
            self.distances.among(stations),
            self.prior,
        )

    def covariance(self, spread: Spread) -> Floats:
        # Distances round land are not those of a plane, so their correlations may need mending.
        roots, vectors = np.linalg.eigh(self.distances.local(spread.range_km))
        local = (vectors * np.maximum(roots, 0)) @ vectors.T
        own = (np.eye(self.values.size) + (self.instruments[:, None] == self.instruments)) / 2
        parts = spread.shared**2 * self.distances.shared + spread.local**2 * local + spread.own**2 * own
        return np.asarray(parts + self.noise)

    @cached_property
    def _covariances(self) -> Floats:
        """For each spread. Basins that land parts say nothing of each other."""
        basin = connected_components(self.distances.reach() > 0.5, directed=False)[1]
        return np.array([self.covariance(each) * (basin[:, None] == basin) for each in self.prior.spreads])

    def _posterior(self, values: Floats, further_variance: Floats) -> tuple[Floats, Floats]:
        """Each spread's log chance times its likelihood, and its matrix of precisions."""
        covariances = self._covariances + np.diag(further_variance)
        precisions = np.linalg.inv(covariances)
        misfit = precisions @ values @ values + np.linalg.slogdet(2 * np.pi * covariances)[1]
        return self.prior.log_chances - misfit / 2, precisions

    def left_out(self, shift: Floats, further_variance: Floats) -> LeftOut:
        """Where the others are off by `shift`, give or take the root of `further_variance`."""
        values = self.values - shift
        joint, precisions = self._posterior(values, further_variance)
        variance = 1 / np.diagonal(precisions, axis1=1, axis2=2)
        error = precisions @ values * variance
        others = joint[:, None] - _log_normal(error, variance)
        others -= logsumexp(others, axis=0)
        return LeftOut(float(logsumexp(joint)), others, values - error, variance - further_variance)

    def alone(self) -> LeftOut:
        """What is expected of each station before any other is seen."""
        variance = np.diagonal(self._covariances, axis1=1, axis2=2)
        return LeftOut(0.0, self.prior.log_chances[:, None], np.zeros(variance.shape), variance)

    def spread(self) -> Spread:
        """With one station it is about the prior's."""
        return self.prior.mean(self._posterior(self.values, np.zeros(self.values.size))[0])


@dataclass(frozen=True, eq=False)
class Kriging:
    spread: Spread
    covariance: Floats  # (station, station)

    @classmethod
    def of(cls, readings: Readings) -> "Kriging":
        spread = readings.spread()
        return cls(spread, readings.covariance(spread))

    @classmethod
    def without_stations(cls, prior: Prior) -> "Kriging":
        return cls(prior.mean(prior.log_chances), np.empty((0, 0)))

    def at(self, distances: Distances, reach: Floats) -> tuple[Floats, Floats]:
        """The stations' weights (place, station), and the variance that is left at each place."""
        spread, shared = self.spread, distances.shared
        total = spread.shared**2 + spread.local**2
        cross = (spread.shared**2 * shared + spread.local**2 * distances.local(spread.range_km)) * (reach > 0)
        nearest = np.argsort(-cross * reach, axis=1, kind="stable")[:, :_N_NEAREST]
        cross, own_reach = (np.take_along_axis(each, nearest, axis=1) for each in (cross, reach))
        # A station that only partly reaches a place counts as a noisy one there, and alone gets that weight.
        is_near = own_reach > 0
        covariance = self.covariance[nearest[:, :, None], nearest[:, None]]
        covariance *= is_near[:, :, None] & is_near[:, None]
        place = np.arange(nearest.shape[1])
        covariance[:, place, place] = np.diag(self.covariance)[nearest] / np.where(is_near, own_reach, 1)
        found = np.linalg.solve(covariance, cross[..., None])[..., 0]
        weights = np.zeros(reach.shape)
        np.put_along_axis(weights, nearest, found, axis=1)
        return weights, np.maximum(total - (found * cross).sum(axis=1), 0)


class Kind(NamedTuple):
    """What a buoy's own place may add to the body and to the tail of the sea's log factor."""

    name: str
    shift: tuple[float, float]
    deviation: tuple[float, float]
    odds: tuple[float, float, float]  # against standing for the sea, in each of SETTINGS
    body: tuple[float, float] = (-np.inf, np.inf)  # the readings that can be of this kind


# Shelter only lowers waves, and to lower a design value wrongly is the worse error: hence the uneven odds.
KINDS = (
    Kind("sea", (0, 0), (0, 0), (1, 1, 1)),
    Kind("sheltered", (-0.5, 0), (0.22, 0.08), (0.2, 0.55, 3.5), body=(-np.inf, 0.1)),
    Kind("shallow", (-0.05, -0.35), (0.1, 0.2), (0.03, 0.1, 0.3)),
    Kind("exposed", (0.6, 0), (0.25, 0.08), (0.04, 0.05, 0.1), body=(0.1, np.inf)),
)


def likeliest_kinds(parts: Sequence[Readings], settings: Sequence[str], is_trusted: Bools) -> Ints:
    """Each station's place in KINDS, given the readings of the body and of the tail."""
    every = np.arange(len(settings))
    shifts = np.array([kind.shift for kind in KINDS], float).T
    variances = np.array([kind.deviation for kind in KINDS], float).T ** 2
    log_odds = np.log([kind.odds for kind in KINDS])[:, [SETTINGS.index(each) for each in settings]]
    lowest, highest = np.array([kind.body for kind in KINDS]).T[..., None]
    log_odds[(parts[0].values < lowest) | (parts[0].values > highest)] = -np.inf
    log_odds[1:, is_trusted] = -np.inf

    def scores(expected: Sequence[LeftOut]) -> Floats:
        by_part = [
            [own.log_density(part.values - each, more) for each, more in zip(shift, variance, strict=True)]
            for own, part, shift, variance in zip(expected, parts, shifts, variances, strict=True)
        ]
        return np.asarray(log_odds + np.sum(by_part, axis=0))

    def climb(kinds: Ints) -> tuple[float, Ints]:
        """Change the station that gains most, until none does."""
        while True:
            expected = [part.left_out(shifts[i, kinds], variances[i, kinds]) for i, part in enumerate(parts)]
            gains = scores(expected)
            gains -= gains[kinds, every]
            if gains.max() < 1e-6:
                return sum(own.log_evidence for own in expected) + log_odds[kinds, every].sum(), kinds
            kind, station = np.unravel_index(gains.argmax(), gains.shape)
            kinds = np.where(every == station, kind, kinds)

    # Two harbours that agree would vouch for each other, so the search also starts from each judged alone,
    # and among few from each as the only one of the sea.
    starts = [np.zeros_like(every), scores([part.alone() for part in parts]).argmax(axis=0)]
    for kind, station in product(range(1, len(KINDS)), every if every.size <= _FEW else ()):
        starts.append(kind * np.isfinite(log_odds[kind]) * (every != station))
    return max(map(climb, np.unique(starts, axis=0)), key=lambda found: found[0])[1]


def _log_normal(error: Floats, variance: Floats) -> Floats:
    return np.asarray(-(error**2 / variance + np.log(2 * np.pi * variance)) / 2)
