"""Distributions of a variable given those before it, each fitted from sums in bins.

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
from evcore.joint.counts import Counts, unrounded_variance
from evcore.joint.dependence import CONVEX_POWER, POSITIVE_POWER, Dependence
from evcore.joint.margins import hazard_from_normal, hazard_to_normal

HS_WIDTHS = (0.5, 0.2, 0.1, 0.05, 0.025)
WIND_WIDTHS = (2.0, 1.0, 0.5)
MIN_SIGMA = 0.01
_WIDEST_SIGMA = 1.25  # in the calmest seas, times that where they end: a fit near 1/h would explode there
_LARGEST_MISFIT = 0.1
_TOP_BINS = 3

# Of the variable or its normal score, the variables before it, and their normal scores.
Transform = Callable[[Floats, Sequence[Floats], Sequence[Floats]], Floats]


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
