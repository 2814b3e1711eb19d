"""Joint models with known parameters, written with scipy's distributions and not with those under test."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from evcore.joint import SeaStates

YEAR = 8766 * 3600


@dataclass(frozen=True)
class Climate:
    first: object  # a distribution
    second: object  # gives a distribution for values of the first

    def at(self, u):
        first = self.first.isf(stats.norm.sf(u[0]))
        return np.array([first, self.second(first).isf(stats.norm.sf(u[1]))])

    def contour(self, beta, n_points=360):
        angles = np.radians(np.arange(n_points) * 360 / n_points)
        return self.at(beta * np.array([np.cos(angles), np.sin(angles)]))

    def draw(self, n, seed):
        return self.at(np.random.default_rng(seed).standard_normal((2, n)))

    def states(self, n, seed, years=None):
        hs, period = self.draw(n, seed)
        return SeaStates(times(n, years), hs, period, "tz")


def times(n, years=None):
    """Hourly, or spread over so many years."""
    return np.arange(n) * (3600 if years is None else years * 365 * 86400 // n)


DNV = Climate(
    stats.weibull_min(1.471, 0.8888, 2.776),
    lambda h: stats.lognorm(0.04 + 0.1748 * np.exp(-0.2243 * h), scale=np.exp(0.1 + 1.489 * h**0.1901)),
)
OMAE = Climate(
    stats.exponweib(2.0, 1.2, scale=1.7),
    lambda h: stats.lognorm(0.02 + 0.3 / (1 + 0.4 * h), scale=4 + 6 * np.sqrt(h / 9.81)),
)
NATAF = Climate(
    OMAE.first,
    lambda h: stats.lognorm(0.2 * 0.8, scale=np.exp(2 + 0.2 * 0.6 * stats.norm.isf(OMAE.first.sf(h)))),
)


def _hs_given_wind(wind):
    shape = 1 + 0.06 * wind
    return stats.exponweib(5, shape, scale=(0.8 + 0.02 * wind**1.9) / stats.exponweib(5, shape).median())


WIND = Climate(stats.exponweib(0.8, 2.4, scale=10), _hs_given_wind)


def largest_error(points, truth):
    """Over a contour's points, as a share of each variable's range."""
    points, truth = np.array(list(points)), np.array(list(truth))
    return float((np.abs(points - truth).max(axis=1) / truth.max(axis=1)).max())
