"""How a conditional distribution's parameters vary with the variable that is given.

Each function is fitted by least squares over the bins, within bounds that keep it valid from 0 to infinity.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from evcore.core.arrays import Floats
from evcore.joint.search import least
from evcore.waves.seas import GRAVITY

_BINS_FOR_THREE_PARAMETERS = 4


@dataclass(frozen=True)
class DependenceCurve:
    function: Callable[..., Floats]  # of x and the coefficients
    coefficients: tuple[float, ...]

    def __call__(self, x: Floats) -> Floats:
        return self.function(x, *self.coefficients)

    def named(self, name: str) -> dict[str, float]:
        return {f"{name}_{letter}": value for letter, value in zip("abcdef", self.coefficients, strict=False)}


class Dependence(Protocol):
    def __call__(self, x: Floats, /, *coefficients: float) -> Floats: ...

    def fit(self, x: Floats, y: Floats, weights: Floats) -> DependenceCurve:
        """The weights add up to 1."""


@dataclass(frozen=True)
class Scaled:
    """A dependence function a + b basis(x, c), fitted to bins by weighted least squares with b >= 0.

    Parameters
    ----------
    basis : callable
        Of the given variable x and the coefficient c, which are arrays that it must broadcast.
    c_bounds : (float, float)
        Lowest and highest c.
    usual_c : float
        The c that is taken where there are under 4 bins.
    least_a : float
        Lowest a.

    Notes
    -----
    These are ready made:

    ==============  ==================  ==========  ========
    Name            Function            c           Lowest a
    ==============  ==================  ==========  ========
    POWER           a + b x^c           0.05 to 1   none
    POSITIVE_POWER  a + b x^c           0.2 to 3    0.01
    CONVEX_POWER    a + b x^c           1 to 3      0.3
    EXPONENTIAL     a + b exp(c x)      -5 to 0     0
    RECIPROCAL      a + b / (1 + c x)   0 to 20     0
    ==============  ==================  ==========  ========
    """

    basis: Callable[[Floats, Floats], Floats]
    c_bounds: tuple[float, float]
    usual_c: float
    least_a: float = 0.0

    def __call__(self, x: Floats, /, *coefficients: float) -> Floats:
        a, b, c = coefficients
        return a + b * self.basis(x, np.asarray(c))

    def fit(self, x: Floats, y: Floats, weights: Floats) -> DependenceCurve:
        mean = weights @ y

        def line(c: Floats) -> tuple[Floats, Floats, Floats]:
            basis = self.basis(x, c)
            centre = basis @ weights
            spread = (basis - centre[:, None]) ** 2 @ weights
            b = np.where(spread > 1e-20, basis @ (weights * (y - mean)), 0).clip(0) / np.maximum(
                spread, 1e-20
            )
            a = mean - b * centre
            if (held := a < self.least_a).any():
                through = basis @ (weights * (y - self.least_a)) / (spread + centre**2)
                a, b = np.maximum(a, self.least_a), np.where(held, np.maximum(through, 0), b)
            return a, b, (a[:, None] + b[:, None] * basis - y) ** 2 @ weights

        c = self.usual_c
        if x.size >= _BINS_FOR_THREE_PARAMETERS:
            c = least(lambda c: line(c)[2], *self.c_bounds, points=65, rounds=2)
        a, b, _ = line(np.array([[c]]))
        return DependenceCurve(self, (float(a[0]), float(b[0]), c))


@dataclass(frozen=True)
class LogRoot:
    """The dependence function `LOG_ROOT`: ln(a + b sqrt(x / g)), with a > 0 and b >= 0.

    As the mean of ln period given Hs in m, it describes seas of one steepness, and swell under them.
    """

    def __call__(self, x: Floats, /, *coefficients: float) -> Floats:
        a, b = coefficients
        return np.asarray(np.log(a + b * np.sqrt(x / GRAVITY)))

    def fit(self, x: Floats, y: Floats, weights: Floats) -> DependenceCurve:
        root = np.sqrt(x / GRAVITY)

        def log_size(share: Floats) -> Floats:  # ln(a + b) by each bin, where b is this share of the sum
            return np.asarray(y - np.log(1 - share + share * root))

        def cost(share: Floats) -> Floats:
            logs = log_size(share)
            return (logs - (logs @ weights)[:, None]) ** 2 @ weights

        share = least(cost, 0, 0.995, points=65, rounds=2) if x.size > 1 else 0.0
        size = float(np.exp(log_size(np.array(share)) @ weights))
        return DependenceCurve(self, (size * (1 - share), size * share))


def _decay(x: Floats, c: Floats) -> Floats:
    return np.exp(c * x)


def _reciprocal(x: Floats, c: Floats) -> Floats:
    return 1 / (1 + c * x)


LOG_ROOT = LogRoot()
# Of a logarithm: above the first power, periods would grow faster than exponentially.
POWER = Scaled(np.power, (0.05, 1.0), 0.5, least_a=-np.inf)
POSITIVE_POWER = Scaled(np.power, (0.2, 3.0), 1.0, least_a=0.01)
# Of a shape: a root would dive near 0, and give calm winds a spike of high seas.
CONVEX_POWER = Scaled(np.power, (1.0, 3.0), 1.0, least_a=0.3)
EXPONENTIAL = Scaled(_decay, (-5.0, 0.0), -0.2)
RECIPROCAL = Scaled(_reciprocal, (0.0, 20.0), 0.4)
