"""Conditional distributions that tie two normal scores by a correlation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.joint.bins import FULL_BIN, Bins
from evcore.joint.conditionals import POSITIVE_POWER, ConditionalLaw, ConditionalLogNormal
from evcore.joint.margins import Counts, MarginEstimator

_HIGHEST_SHARE, _LARGEST_SPREAD_RATIO = 0.01, 1.5
_STRONGEST = 0.999
_STRONGEST_WITH_WIND = 0.9
_FARTHEST_WIND = 3.0  # standard deviations from the usual wind of a sea, beyond which data say little


def _normal_scores(values: Floats) -> Floats:
    _, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray(special.ndtri((np.cumsum(counts) - counts / 2) / values.size)[index])


def _pair_terms(first: Floats, second: Floats) -> list[Floats]:
    return [first, first**2, second, second**2, first * second]


def _correlation(means: Floats) -> Floats:
    """From the means of `_pair_terms`."""
    variances = (means[1] - means[0] ** 2) * (means[3] - means[2] ** 2)
    return np.asarray((means[4] - means[0] * means[2]) / np.sqrt(np.maximum(variances, 1e-18)))


@dataclass(frozen=True)
class GaussianCopula:
    """Nataf's model of a second variable: any margin, tied to the first variable by one correlation.

    Parameters
    ----------
    margin : callable
        Fits the second variable's distribution to its `Counts`, such as `LogNormal.by_likelihood`.

    Notes
    -----
    The correlation is that of the normal scores of the two variables' ranks. It serves no third variable.
    """

    margin: MarginEstimator

    def terms(self, columns: Floats) -> list[Floats]:
        if len(columns) != 2:
            raise ValueError("a Gaussian copula ties the second variable to the first, and no third")
        return _pair_terms(*map(_normal_scores, columns))

    def fit(self, sums: Floats, own: Counts) -> ConditionalLaw:
        margin, totals = self.margin(own), sums.sum(axis=1)
        rho = float(np.clip(_correlation(totals[1:] / totals[0]), -_STRONGEST, _STRONGEST))
        rest = np.sqrt(1 - rho**2)

        def from_normal(u: Floats, _: Sequence[Floats], scores: Sequence[Floats]) -> Floats:
            return margin.from_normal(rho * scores[0] + rest * u)

        def to_normal(x: Floats, _: Sequence[Floats], scores: Sequence[Floats]) -> Floats:
            return np.asarray((margin.to_normal(x) - rho * scores[0]) / rest)

        parameters = margin.parameters | {"correlation": rho}
        return ConditionalLaw(from_normal, to_normal, parameters, _spread_findings(sums, float(rest)))


def _spread_findings(sums: Floats, fitted: float) -> tuple[Finding, ...]:
    """One correlation gives the highest seas the spread of all, where real ones have far less."""
    highest = np.cumsum(sums[:, ::-1], axis=1)
    count, *totals = highest[
        :, np.searchsorted(highest[0], max(highest[0, -1] * _HIGHEST_SHARE, FULL_BIN) - 0.5)
    ]
    observed = np.sqrt(max(totals[3] / count - (totals[2] / count) ** 2, 1e-12))
    if 1 / _LARGEST_SPREAD_RATIO < fitted / observed < _LARGEST_SPREAD_RATIO:
        return ()
    return (
        Finding(
            "copula_spread",
            "caution",
            f"At the highest {{given}}, the copula spreads {{name}} {fitted / observed:.1f} times as widely "
            f"as the record does: the contour's upper part is "
            f"too {'wide' if fitted > observed else 'narrow'}. Use omae2020.",
        ),
    )


@dataclass(frozen=True)
class PeriodGivenWindAndHs:
    """The period given Hs, shifted by how unusual the wind is for that Hs: young seas are short."""

    given_hs: ConditionalLogNormal

    def terms(self, columns: Floats) -> list[Floats]:
        return _pair_terms(np.log(columns[-1]), columns[0])

    def fit(self, sums: Floats, own: Counts) -> ConditionalLaw:
        plain, bins = self.given_hs.fit(sums[:3], own), Bins.of(sums, self.given_hs.bin_widths)
        usual_wind = POSITIVE_POWER.fit(bins.centres, bins.means[2], bins.weights)
        # The curve is for beyond the bins. Within them, its misfit would shift every period.
        misfits, spreads = bins.means[2] - usual_wind(bins.centres), np.sqrt(bins.variance(2)) + 1e-6
        line = np.polynomial.polynomial.polyfit(
            bins.centres, _correlation(bins.means), min(1, bins.centres.size - 1)
        )

        def shift_and_rest(given: Sequence[Floats]) -> tuple[Floats, Floats]:
            wind, hs = given
            rho = np.polynomial.polynomial.polyval(np.minimum(hs, bins.centres[-1]), line)
            rho = np.clip(rho, -_STRONGEST_WITH_WIND, _STRONGEST_WITH_WIND)
            excess = wind - usual_wind(hs) - np.interp(hs, bins.centres, misfits)
            unusual = np.clip(excess / np.interp(hs, bins.centres, spreads), -_FARTHEST_WIND, _FARTHEST_WIND)
            return rho * unusual, np.sqrt(1 - rho**2)

        def from_normal(u: Floats, given: Sequence[Floats], scores: Sequence[Floats]) -> Floats:
            shift, rest = shift_and_rest(given)
            return plain.from_normal(shift + rest * u, given, scores)

        def to_normal(x: Floats, given: Sequence[Floats], scores: Sequence[Floats]) -> Floats:
            shift, rest = shift_and_rest(given)
            return (plain.to_normal(x, given, scores) - shift) / rest

        parameters = plain.parameters | usual_wind.named("wind")
        parameters |= dict(zip(("correlation_a", "correlation_b"), [*line.tolist(), 0.0], strict=False))
        return ConditionalLaw(from_normal, to_normal, parameters, plain.findings, given_last=plain)
