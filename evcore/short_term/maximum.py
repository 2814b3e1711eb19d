"""The distribution of the largest value in a duration, by each method."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import HermiteE
from numpy.polynomial.hermite_e import hermegauss
from numpy.typing import ArrayLike
from scipy.optimize import brentq, root

from evcore.classical.estimators import estimate
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.status import NoAnswer
from evcore.extremes.distributions import Ranked
from evcore.extremes.model import MIN_SAMPLES, Model
from evcore.short_term.fits import PeakFit, fit_peaks
from evcore.short_term.records import Records, find_peaks

# Three hours of a Gaussian sea often fall this short of 3.
MIN_KURTOSIS = 2.7
_MUST_RISE = (-2.5, 6.0)  # between these Gaussian values
_HERMITE_NODES, _HERMITE_WEIGHTS = hermegauss(8)

# Of the intensity's logarithm. Its density is smooth, so a plain sum over these gives a mean.
_NODES = np.arange(-25, 4, 0.1)
_LOG_INTENSITIES = (-230.0, 3.7)
_MIN_CYCLES = 10  # of a block
_BLOCKS = 12  # where the seeds are too few


def _cubic(h3: float, h4: float) -> HermiteE:
    return HermiteE(np.array([0, 1, h3, h4]) / np.sqrt(1 + 2 * h3**2 + 6 * h4**2))


def _moments(h3: float, h4: float) -> Floats:
    values = _cubic(h3, h4)(_HERMITE_NODES)
    return np.array([np.average(values**power, weights=_HERMITE_WEIGHTS) for power in (3, 4)])


@dataclass(frozen=True)
class Hermite:
    """kappa (z + h3 (z^2 - 1) + h4 (z^3 - 3 z)), with a mean of 0 and a deviation of 1."""

    h3: float
    h4: float

    @classmethod
    def matching(cls, skewness: float, kurtosis: float) -> "Hermite":
        """Winterstein's formulas are only the start, since they overshoot the kurtosis as it grows."""
        outside = f"skewness {skewness:.2f} with kurtosis {kurtosis:.2f} is outside its range"
        if kurtosis < MIN_KURTOSIS:
            raise NoAnswer(f"{outside}, which is softening processes, of kurtosis 3 and more")
        term = np.sqrt(1 + 1.5 * max(kurtosis - 3, 0))
        start = [skewness / (4 + 2 * term), (term - 1) / 18]
        found = root(lambda h: _moments(*h) - [skewness, max(kurtosis, 3)], start)
        model = cls(*found.x.tolist())
        rises = (_cubic(model.h3, model.h4).deriv()(np.linspace(*_MUST_RISE, 200)) > 0).all()
        if np.abs(found.fun).max() > 1e-6 or not rises:
            raise NoAnswer(f"{outside}: no rising cubic has these moments")
        return model

    def __call__(self, gaussian: Floats) -> Floats:
        """It stays level from where the cubic would turn down."""
        cubic = _cubic(self.h3, self.h4)
        turns = cubic.deriv().trim(1e-12).roots()
        highest = turns.real[np.isreal(turns) & (turns.real > 0)].min(initial=np.inf)
        return np.asarray(cubic(np.minimum(gaussian, highest)))


@dataclass(frozen=True, eq=False)
class Maximum:
    """One method's distribution of the largest value in the duration, in the signal's unit.

    P(maximum <= x) = exp(-intensity), where the intensity is how often x is passed on average. For minima,
    all results have the signal's own sign, and passing is going under.

    Attributes
    ----------
    method : str
        Its name, such as ``"acer"``.
    level : callable
        From an array of intensities to the levels, of the signal times `sign`.
    parameters : mapping of str to float
        The method's fitted numbers, of the signal times `sign`.
    findings : tuple of Finding
        Why the method has no value, or where it misses the record.
    sign : int
        1 for maxima, and -1 for minima.
    ok : bool
        Whether the method has a value.
    most_probable, expected : float
        The level passed once on average, and the mean of the maximum.
    """

    method: str
    level: Callable[[Floats], Floats]
    parameters: Mapping[str, float] = field(default_factory=dict)
    findings: tuple[Finding, ...] = ()
    sign: int = 1

    @classmethod
    def none(cls, method: str, reason: str) -> "Maximum":
        return cls(
            method,
            lambda intensity: intensity * np.nan,
            findings=(Finding("no_value", "note", f"no value: {reason}", subject=str(reason)),),
        )

    @property
    def ok(self) -> bool:
        """Whether the method has a value. If not, all results are NaN."""
        return bool(np.isfinite(self.most_probable))

    @property
    def most_probable(self) -> float:
        """The level passed once on average, as in Rice's formula. It is a Gumbel distribution's mode."""
        return float(self.quantile(np.exp(-1))[0])

    @property
    def expected(self) -> float:
        """The mean of the maximum's distribution."""
        weights = np.exp(_NODES - np.exp(_NODES))
        return self.sign * float(np.average(self.level(np.exp(_NODES)), weights=weights))

    def quantile(self, probability: ArrayLike) -> Floats:
        """Give the level that is not passed within the duration, with a given probability.

        Parameters
        ----------
        probability : array_like
            Between 0 and 1: one, or (probability,).

        Returns
        -------
        ndarray
            (probability,) in the signal's unit. For minima it falls as the probability rises.
        """
        shares = np.atleast_1d(np.asarray(probability, dtype=np.float64))
        if not ((shares > 0) & (shares < 1)).all():
            raise ValueError(f"a probability is a share such as 0.9, not {shares.tolist()}")
        return self.sign * self.level(-np.log(shares))

    def probability_of_passing(self, level: float) -> float:
        """Give the probability that a level is passed within the duration.

        Parameters
        ----------
        level : float
            In the signal's unit and sign.

        Returns
        -------
        float
            0 where the fit ends short of the level, which does not make that impossible; NaN if not `ok`.
        """

        def beyond(log_intensity: float) -> float:
            return float(self.level(np.exp([log_intensity]))[0]) - self.sign * level

        rarest, commonest = map(beyond, _LOG_INTENSITIES)
        if np.isnan(rarest):
            return np.nan
        if rarest <= 0 or commonest >= 0:
            return float(rarest > 0)
        return float(-np.expm1(-np.exp(brentq(beyond, *_LOG_INTENSITIES, xtol=1e-9))))


def of_peaks(method: str, fitted: PeakFit, n: float) -> Maximum:
    """F^n, of n independent peaks."""
    findings = (Finding("shape_at_bound", "caution", "its shape is at a bound"),) * fitted.at_bound
    return Maximum(
        method,
        lambda intensity: fitted.exceeded_with(-np.expm1(-intensity / n)),
        fitted.mixture.parameters,
        findings,
    )


def _gumbel(method: str, mode: float, scale: float, **more: float) -> Maximum:
    return Maximum(
        method, lambda intensity: mode - scale * np.log(intensity), {"mode": mode, "scale": scale} | more
    )


def by_gumbel_paper(method: str, records: Records, duration: float) -> Maximum:
    """A line through the seeds' maxima, or those of parts where the seeds are too few."""
    block = float(records.lengths.min())
    if records.seconds / block < MIN_SAMPLES - 0.5:
        block /= np.ceil(_BLOCKS * block / records.seconds)
    if block * records.crossing_rate(records.mean) < _MIN_CYCLES:
        raise NoAnswer(f"it needs {MIN_SAMPLES} records, or {_BLOCKS} parts, of {_MIN_CYCLES} cycles each")
    maxima = np.concatenate(find_peaks(records, "blocks", block=block))
    line = estimate(Ranked.of(maxima[None]), Model(estimator="least-squares")).law
    if not line.scale.item() > 0:
        raise NoAnswer("the maxima do not vary")
    mode = line.location.item() + line.scale.item() * np.log(duration * maxima.size / records.seconds)
    return _gumbel(method, mode, line.scale.item(), blocks=maxima.size)


def by_weibull_gumbel(method: str, peaks: Floats, threshold: float, share_of_record: float) -> Maximum:
    """The Gumbel limit of a three-parameter Weibull distribution with the moments of the higher peaks."""
    fitted = fit_peaks(peaks, "weibull3", "moments", threshold=threshold)
    a, b, c = fitted.mixture.parameters.values()
    log_n = np.log(fitted.fitted_peaks.size * share_of_record)
    if log_n < 1:
        raise NoAnswer("it needs 3 peaks past its threshold within the duration")
    return _gumbel(method, a + b * log_n ** (1 / c), b / c * log_n ** (1 / c - 1), threshold=threshold)


def by_hermite(method: str, records: Records, duration: float) -> Maximum:
    """Rice's formula, for the Gaussian process of which the record is a cubic."""
    model = Hermite.matching(records.skewness, records.kurtosis)

    def translated(gaussian: Floats) -> Floats:
        return records.mean + records.deviation * model(gaussian)

    cycles = duration * records.crossing_rate(translated(np.zeros(1)).item())
    if cycles < 1:
        raise NoAnswer("the record hardly crosses the model's median")
    return Maximum(
        method,
        lambda intensity: translated(np.sqrt(2 * np.log(np.maximum(cycles / intensity, 1)))),
        {"h3": model.h3, "h4": model.h4, "cycles": cycles},
    )
