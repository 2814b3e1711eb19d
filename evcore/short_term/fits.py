"""Distributions of a record's peaks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.classical.estimators import estimate
from evcore.core.arrays import Floats, as_floats
from evcore.core.options import require_option
from evcore.core.status import NoAnswer
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.model import Model
from evcore.short_term.evolution import Mixture, evolved_law, evolved_mixture

PeakDistribution = Literal["weibull2", "weibull3", "mixed-weibull", "gpd"]
PeakEstimator = Literal["evolutionary", "mle", "moments"]

MIN_FITTED = 15
MAX_POPULATIONS = 4
_MIN_FOR_A_POPULATION = 50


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
