"""Distributions of one variable, as transforms to and from a standard normal one, and their estimators."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Protocol

import numpy as np
from scipy import optimize, special

from evcore.core.arrays import Floats
from evcore.distributions.families import exponentiated, unexponentiated
from evcore.joint.counts import Counts, unrounded_variance
from evcore.joint.search import least

_EXPONENTS = (0.1, 500.0)
_SHAPES = (0.2, 50.0)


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
