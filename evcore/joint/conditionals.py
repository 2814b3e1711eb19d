"""Distributions of a variable given those before it, and how their parameters vary with those.

Each function is fitted by least squares over the bins, within bounds that keep it valid from 0 to infinity.

Sums add up over pieces of a hindcast and over resampled years, which sea states themselves would not.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.joint.bins import ENOUGH_BINS, FULL_BIN, Bins
from evcore.joint.margins import Counts, hazard_from_normal, hazard_to_normal, least, unrounded_variance
from evcore.waves.seas import GRAVITY

_BINS_FOR_THREE_PARAMETERS = 4

HS_WIDTHS = (0.5, 0.2, 0.1, 0.05, 0.025)
WIND_WIDTHS = (2.0, 1.0, 0.5)
MIN_SIGMA = 0.01
_WIDEST_SIGMA = 1.25  # in the calmest seas, times that where they end: a fit near 1/h would explode there
_LARGEST_MISFIT = 0.1
_TOP_BINS = 3

# Of the variable or its normal score, the variables before it, and their normal scores.
Transform = Callable[[Floats, Sequence[Floats], Sequence[Floats]], Floats]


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


@dataclass(frozen=True)
class ConditionalLaw:
    """A fitted conditional distribution. Its findings say {name} and {given} for the variables."""

    from_normal: Transform
    to_normal: Transform
    parameters: dict[str, float]
    findings: tuple[Finding, ...] = ()
    given_last: "ConditionalLaw | None" = None  # of a third variable: its law given the second alone


class Conditional(Protocol):
    def terms(self, columns: Floats) -> list[Floats]:
        """What to sum in bins of the last but one of `columns` (variable, sea state)."""

    def fit(self, sums: Floats, own: Counts) -> ConditionalLaw:
        """From the sums (count and terms, fine bin) and the variable's own distribution."""


def _bin_findings(bins: Bins, fitted: Floats, observed: Floats) -> tuple[Finding, ...]:
    findings = []
    if bins.centres.size < ENOUGH_BINS or bins.counts.min() < FULL_BIN - 0.5:
        findings.append(
            Finding(
                "few_bins",
                "caution",
                f"How {{name}} varies with {{given}} rests on {bins.centres.size} bin(s), some with only "
                f"{bins.counts.min():.0f} sea states: the contour's shape is poorly known.",
            )
        )
    misfit = float((fitted / observed)[-_TOP_BINS:].mean() - 1)
    if abs(misfit) > _LARGEST_MISFIT:
        findings.append(
            Finding(
                "conditional_misfit",
                "caution",
                f"In the highest bins of {{given}}, the model's typical {{name}} is {abs(misfit):.0%} "
                f"{'above' if misfit > 0 else 'under'} the record's.",
            )
        )
    return tuple(findings)


@dataclass(frozen=True)
class ConditionalLogNormal:
    """A lognormal variable, whose parameters vary with the variable before it.

    Parameters
    ----------
    mu : Scaled or LOG_ROOT
        Form of the mean of ln x, such as `POWER`.
    sigma : Scaled
        Form of the standard deviation of ln x, such as `EXPONENTIAL`.
    bin_widths : tuple of float
        Falling widths of bins of the variable before, in its unit; the default suits Hs in m. The first that
        resolves the record is used.

    Notes
    -----
    Both forms are fitted to the mean and deviation of ln x in bins. Where x comes in 60 steps or fewer, as a
    hindcast's Tp does, the variance of that rounding is taken off.
    """

    mu: Dependence
    sigma: Dependence
    bin_widths: tuple[float, ...] = HS_WIDTHS

    def terms(self, columns: Floats) -> list[Floats]:
        logs = np.log(columns[-1])
        return [logs, logs**2]

    def fit(self, sums: Floats, own: Counts) -> ConditionalLaw:
        bins = Bins.of(sums, self.bin_widths)
        medians = np.exp(bins.means[0])
        steps = own.log_step(medians)
        mu = self.mu.fit(bins.centres, bins.means[0], bins.weights)
        sigmas = np.sqrt(unrounded_variance(bins.variance_about(mu), steps))
        curve = self.sigma.fit(bins.centres, sigmas, bins.weights)
        calm = bins.calm_end

        def sigma(given: Floats) -> Floats:
            widest = _WIDEST_SIGMA * curve(np.maximum(given, calm))
            return np.asarray(np.maximum(np.minimum(curve(given), widest), MIN_SIGMA))

        def from_normal(u: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
            return np.exp(mu(given[-1]) + sigma(given[-1]) * u)

        def to_normal(x: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
            return (np.log(x) - mu(given[-1])) / sigma(given[-1])

        parameters = mu.named("mu") | curve.named("sigma") | bins.parameters | {"log_step": float(steps[-1])}
        return ConditionalLaw(
            from_normal, to_normal, parameters, _bin_findings(bins, np.exp(mu(bins.centres)), medians)
        )


@cache
def _weibull_moments(exponent: float) -> tuple[Floats, Floats, Floats]:
    """Rising coefficients of variation, with their shapes and their means at a scale of 1."""
    shapes, u = np.geomspace(60, 0.4, 600), np.linspace(-9, 9, 361)
    weights = np.exp(-(u**2) / 2)
    x = hazard_from_normal(u, exponent) ** (1 / shapes[:, None])
    mean, square = np.average([x, x**2], axis=2, weights=weights)
    return np.sqrt(square / mean**2 - 1), shapes, mean


@dataclass(frozen=True)
class ConditionalWeibull:
    """An exponentiated Weibull variable, whose median and shape vary with the variable before it.

    Parameters
    ----------
    median : Scaled
        Form of the median; `POSITIVE_POWER` by default.
    shape : Scaled
        Form of the shape, which is held constant beyond the bins; `CONVEX_POWER` by default.
    exponent : float
        It is fixed, and not fitted. 1 gives a plain Weibull distribution.
    bin_widths : tuple of float
        Falling widths of bins of the variable before, in its unit; the default suits wind speed in m/s. The
        first that resolves the record is used.

    Notes
    -----
    F(x) = (1 - exp(-(x / scale)^shape))^exponent, by each bin's mean and variance. A form is fitted to the
    median, and not to the scale, which would move with every error of the shape.
    """

    median: Dependence = POSITIVE_POWER
    shape: Dependence = CONVEX_POWER
    exponent: float = 1.0
    bin_widths: tuple[float, ...] = WIND_WIDTHS

    def terms(self, columns: Floats) -> list[Floats]:
        return [columns[-1], columns[-1] ** 2]

    def fit(self, sums: Floats, own: Counts) -> ConditionalLaw:
        bins = Bins.of(sums, self.bin_widths)
        variation = np.sqrt(bins.variance()) / bins.means[0]
        variations, *table = _weibull_moments(self.exponent)
        shapes, unit_means = (np.interp(variation, variations, column) for column in table)
        middle = hazard_from_normal(np.array(0.0), self.exponent)
        medians = bins.means[0] / unit_means * middle ** (1 / shapes)
        median = self.median.fit(bins.centres, medians, bins.weights)
        curve = self.shape.fit(bins.centres, shapes, bins.weights)

        def shape(given: Floats) -> Floats:  # held beyond the bins, or the spread would shrink to nothing
            return curve(np.clip(given, bins.centres[0], bins.centres[-1]))

        def from_normal(u: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
            ratio = hazard_from_normal(u, self.exponent) / middle
            return median(given[-1]) * ratio ** (1 / shape(given[-1]))

        def to_normal(x: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
            return hazard_to_normal(middle * (x / median(given[-1])) ** shape(given[-1]), self.exponent)

        parameters = median.named("median") | curve.named("shape") | {"exponent": self.exponent}
        findings = _bin_findings(bins, median(bins.centres), medians)
        return ConditionalLaw(from_normal, to_normal, parameters | bins.parameters, findings)
