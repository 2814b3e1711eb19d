"""Distributions of one variable, as transforms to and from a standard normal one."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import optimize, special

from evcore.core.arrays import Floats
from evcore.extremes.distributions import exponentiated, unexponentiated

_GROUP_SHARES = 1 / (1 + np.exp(-np.append(np.arange(-16, -2, 0.2), np.arange(-2, 16, 0.06))))
_MAX_STEPS = 60
_MIN_ON_A_STEP = 5

_EXPONENTS = (0.1, 500.0)
_SHAPES = (0.2, 50.0)


def least(cost: Callable[[Floats], Floats], low: float, high: float, *, points: int, rounds: int) -> float:
    """By ever finer scans and a last parabola: no start to choose, and no way to fail.

    `cost` takes a column of candidates and gives a value for each.
    """
    shares = np.arange(points) / (points - 1)
    for _ in range(rounds):
        candidates = low + (high - low) * shares
        costs = cost(candidates[:, None])
        best = int(np.where(np.isnan(costs), np.inf, costs).argmin())
        low, high = candidates[max(best - 1, 0)], candidates[min(best + 1, points - 1)]
    if 0 < best < points - 1:
        before, at, after = costs[best - 1 : best + 2].tolist()
        if 0 < (bend := before - 2 * at + after) < np.inf:
            return float(candidates[best] + (high - low) / 4 * (before - after) / bend)
    return float(candidates[best])


@dataclass(frozen=True)
class Counts:
    """One variable's values with how often each occurs: all that the fit of a margin needs.

    Attributes
    ----------
    values : ndarray
        (value,), rising and above 0, in the variable's unit.
    counts : ndarray
        (value,), whole numbers above 0.
    stored : Counts or None
        The same before a correction, which hides any steps that the values came in.
    """

    values: Floats
    counts: Floats
    stored: "Counts | None" = None

    @classmethod
    def of(cls, values: Floats) -> "Counts":
        distinct, counts = np.unique(values, return_counts=True)
        return cls(distinct.astype(np.float64), counts.astype(np.float64))

    @cached_property
    def ranks(self) -> Floats:
        """How many lie under each value, and then how many there are."""
        return np.append(0.0, np.cumsum(self.counts))

    @property
    def total(self) -> float:
        return float(self.ranks[-1])

    def quantile(self, share: float) -> float:
        return float(np.interp(share * self.total, self.ranks[:-1] + self.counts / 2, self.values))

    def share_under(self, level: float) -> float:
        return float(self.ranks[np.searchsorted(self.values, level)] / self.total)

    def groups(self) -> tuple[Floats, Floats, Floats]:
        """Mean, size and plotting position of a few hundred groups of ranks, which are single at both ends.

        Sums over these stand for sums over the record, so a fit costs the same for any length.
        """
        edges = np.unique(np.rint(np.concatenate([[0], _GROUP_SHARES, [1]]) * self.total))
        sums = np.interp(edges, self.ranks, np.append(0.0, np.cumsum(self.values * self.counts)))
        sizes = np.diff(edges)
        means = np.maximum(np.diff(sums) / sizes, self.values[0])
        return means, sizes, (edges[:-1] + sizes / 2) / self.total

    def log_step(self, at: Floats) -> Floats:
        """The step in ln value near `at`, where values come in a few steps, as a model's Tp does; else 0."""
        if self.stored is not None:
            return self.stored.log_step(at)
        hundredths, index = np.unique(np.rint(self.values * 100), return_inverse=True)
        counts = np.bincount(index, self.counts)
        order = np.argsort(-counts, kind="stable")
        needed = int(np.searchsorted(np.cumsum(counts[order]), 0.999 * self.total)) + 1
        if not 2 <= needed <= min(_MAX_STEPS, self.total / _MIN_ON_A_STEP):
            return np.zeros(np.shape(at))
        steps = np.log(np.maximum(np.sort(hundredths[order[:needed]]), 1) / 100)
        return np.asarray(np.interp(np.log(at), steps, np.gradient(steps)))


def unrounded_variance(variance: Floats, step: Floats) -> Floats:
    """Less what rounding adds (Sheppard), yet no less than that of values spread evenly over one step."""
    return np.asarray(np.maximum(variance - step**2 / 12, step**2 / 12))


class Margin(Protocol):
    @property
    def parameters(self) -> dict[str, float]: ...

    def from_normal(self, u: Floats) -> Floats: ...

    def to_normal(self, x: Floats) -> Floats:
        """Infinite where the distribution has no such values."""


MarginEstimator = Callable[[Counts], Margin]


def hazard_from_normal(u: Floats, exponent: float = 1.0) -> Floats:
    """The z at which (1 - exp(-z))^exponent = Phi(u)."""
    return unexponentiated(-special.log_ndtr(u), exponent)


def hazard_to_normal(z: Floats, exponent: float = 1.0) -> Floats:
    return np.asarray(special.ndtri_exp(-exponentiated(z, exponent)))


@dataclass(frozen=True)
class ExponentiatedWeibull:
    """The margin F(x) = (1 - exp(-(x / scale)^shape))^exponent.

    Attributes
    ----------
    scale : float
        In the variable's unit.
    shape, exponent : float
        Above 0.
    """

    scale: float
    shape: float
    exponent: float

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def from_normal(self, u: Floats) -> Floats:
        return self.scale * hazard_from_normal(u, self.exponent) ** (1 / self.shape)

    def to_normal(self, x: Floats) -> Floats:
        return hazard_to_normal((np.maximum(x, 0) / self.scale) ** self.shape, self.exponent)

    @classmethod
    def by_weighted_least_squares(cls, counts: Counts) -> "ExponentiatedWeibull":
        """Fit by least squares, with weights x^2 and plotting positions (i - 1/2) / n.

        Parameters
        ----------
        counts : Counts
            The variable's values.

        Returns
        -------
        ExponentiatedWeibull
            Scale and shape are the line on probability paper; the exponent minimises the error in x itself.
        """
        x, sizes, shares = counts.groups()
        weights = sizes * x**2 / (sizes @ x**2)
        log_x, log_shares = np.log(x), np.log(shares)
        centre = weights @ log_x

        def line(log_exponent: Floats) -> tuple[Floats, Floats, Floats]:
            paper = np.log(-np.log1p(-np.exp(log_shares / np.exp(log_exponent))))
            mean = paper @ weights
            paper -= mean[:, None]
            slope = paper @ (weights * log_x) / (paper**2 @ weights)
            return centre - slope * mean, slope, np.exp(centre + slope[:, None] * paper)

        best = least(lambda c: (line(c)[2] - x) ** 2 @ weights, *np.log(_EXPONENTS), points=9, rounds=4)
        log_scale, slope, _ = line(np.array([[best]]))
        return cls(float(np.exp(log_scale[0])), float(1 / slope[0]), float(np.exp(best)))


@dataclass(frozen=True)
class Weibull:
    """The margin F(x) = 1 - exp(-((x - location) / scale)^shape).

    Attributes
    ----------
    scale : float
        In the variable's unit.
    shape : float
        Above 0.
    location : float
        In the variable's unit. Where it is under 0, quantiles stop at 0.
    """

    scale: float
    shape: float
    location: float = 0.0

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def from_normal(self, u: Floats) -> Floats:
        # Moments can put the location under 0.
        return np.maximum(self.location + self.scale * hazard_from_normal(u) ** (1 / self.shape), 0)

    def to_normal(self, x: Floats) -> Floats:
        return hazard_to_normal((np.maximum(x - self.location, 0) / self.scale) ** self.shape)

    @classmethod
    def by_likelihood(cls, counts: Counts) -> "Weibull":
        """Fit all three parameters by maximum likelihood.

        Parameters
        ----------
        counts : Counts
            The variable's values.

        Returns
        -------
        Weibull
            Its location stays under the lowest value, as a shape under 1 has no maximum there.
        """
        x, sizes, _ = counts.groups()
        weights, lowest = sizes / counts.total, counts.values[0]
        spread = weights @ x - lowest

        def profile(log_gap: Floats) -> tuple[Floats, Floats, Floats]:
            logs = np.log(x - lowest + np.exp(log_gap))
            mean = logs @ weights
            logs -= mean[:, None]
            squares = logs**2
            shape = np.clip(np.pi / np.sqrt(6 * squares @ weights), *_SHAPES)
            for _ in range(30):
                powers = np.exp(shape[:, None] * logs)
                total = powers @ weights
                first, second = (powers * logs) @ weights / total, (powers * squares) @ weights / total
                step = (1 / shape - first) / (second - first**2 + 1 / shape**2)
                if np.abs(step).max() < 1e-5:
                    break
                shape = np.clip(np.maximum(shape + step, shape / 2), *_SHAPES)
            return np.log(total / shape) + mean, np.exp(mean) * total ** (1 / shape), shape

        # Ties at the lowest value were rounded, and stand for values down to half a step under it.
        nearest = min(counts.values[1] - lowest, lowest) / 2 if counts.counts[0] > 1 else 0.0
        gaps = np.log([max(nearest, 1e-5 * spread), nearest + 3 * spread])
        best = least(lambda c: profile(c)[0], *gaps, points=7, rounds=4)
        _, scale, shape = profile(np.array([[best]]))
        return cls(float(scale[0]), float(shape[0]), float(lowest - np.exp(best)))

    @classmethod
    def by_moments(cls, counts: Counts) -> "Weibull":
        """Fit all three parameters to the mean, variance and skewness.

        Parameters
        ----------
        counts : Counts
            The variable's values.

        Returns
        -------
        Weibull
            Its location can lie above the lowest values, or under 0.

        Raises
        ------
        ValueError
            If no shape from 0.2 to 50 has that skewness.
        """
        weights = counts.counts / counts.total
        mean = weights @ counts.values
        variance = weights @ (counts.values - mean) ** 2
        skewness = weights @ (counts.values - mean) ** 3 / variance**1.5

        def excess(shape: float) -> float:
            first, second, third = special.gamma(1 + np.arange(1, 4) / shape)
            return float((third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5 - skewness)

        if excess(_SHAPES[0]) * excess(_SHAPES[1]) > 0:
            raise ValueError(f"no Weibull distribution has the record's skewness of {skewness:.2f}")
        shape = optimize.brentq(excess, *_SHAPES)
        first, second = special.gamma(1 + np.arange(1, 3) / shape)
        scale = np.sqrt(variance / (second - first**2))
        return cls(float(scale), float(shape), float(mean - scale * first))


@dataclass(frozen=True)
class LogNormal:
    """The margin in which ln x is normal.

    Attributes
    ----------
    mu, sigma : float
        Mean and standard deviation of ln x.
    """

    mu: float
    sigma: float

    @property
    def parameters(self) -> dict[str, float]:
        return asdict(self)

    def from_normal(self, u: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * u)

    def to_normal(self, x: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(np.maximum(x, 0)) - self.mu) / self.sigma

    @classmethod
    def by_likelihood(cls, counts: Counts) -> "LogNormal":
        """Fit by maximum likelihood: the mean and standard deviation of ln x.

        Parameters
        ----------
        counts : Counts
            The variable's values.

        Returns
        -------
        LogNormal
            Where the values come in 60 steps or fewer, the variance of that rounding is taken off.
        """
        logs, weights = np.log(counts.values), counts.counts / counts.total
        mu = weights @ logs
        variance = unrounded_variance(weights @ (logs - mu) ** 2, counts.log_step(np.exp(mu)))
        return cls(float(mu), float(np.sqrt(variance)))
