"""Average conditional exceedance rates (Naess and Gaidai 2009), and the curve fitted to their tail.

Of order k, an exceedance counts only if the k - 1 values before it lie at or under the level.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, Ints
from evcore.core.status import NoAnswer

N_LEVELS = 160
_NORMAL_95 = 1.96
_MIN_LEVELS, _MIN_EXCEEDANCES = 6, 15
_SHIFTS, _POWERS = np.linspace(0, 0.999, 40), np.geomspace(0.3, 5, 120)
_RESAMPLES = 300


def highest_before(values: Floats, order: int) -> Floats:
    before = np.full(values.size, -np.inf)
    for lag in range(1, min(order, values.size)):
        before[lag:] = np.maximum(before[lag:], values[:-lag])
    return before


def _reach(counts: Floats) -> Floats:
    """Of the 95 % band, as a share of the rate."""
    with np.errstate(divide="ignore"):
        return np.asarray(_NORMAL_95 / np.sqrt(counts))


@dataclass(frozen=True, eq=False)
class Rates:
    """Of one order. They are kept by parts of the record, such as years, so that those can be resampled."""

    order: int
    levels: Floats  # rising
    counts: Floats  # (part, level)
    exposure: Floats  # (part,) in any unit of time

    @classmethod
    def of(
        cls,
        order: int,
        levels: Floats,
        values: Floats,
        before: Floats,
        part: Ints,
        exposure: Floats,
        weights: Floats | float = 1.0,
    ) -> "Rates":
        """Each value has the highest of those `before` it, a `part` and a weight."""
        first, end = np.searchsorted(levels, np.minimum(before, values)), np.searchsorted(levels, values)
        changes = np.zeros((exposure.size, levels.size + 1))
        np.add.at(changes, (part, first), weights)
        np.subtract.at(changes, (part, end), weights)
        return cls(order, levels, np.abs(np.cumsum(changes, axis=1)[:, :-1].round(6)), exposure)

    @property
    def total(self) -> Floats:
        return np.asarray(self.counts.sum(axis=0))

    @property
    def rate(self) -> Floats:
        return np.asarray(self.total / self.exposure.sum())

    @property
    def band(self) -> tuple[Floats, Floats]:
        """Of 95 %, for Poisson counts. NaN where its lower edge would not be above 0."""
        reach = np.where(_reach(self.total) < 1, _reach(self.total), np.nan)
        return self.rate * (1 - reach), self.rate * (1 + reach)

    @property
    def falling_from(self) -> float:
        """The level at which the rate is down to half its highest. Under that it has no tail's form."""
        return float(self.levels[np.flatnonzero(2 * self.total >= self.total.max())[-1]])


@dataclass(frozen=True, eq=False)
class Tail:
    """The rate q exp(-a (x - b)^c) above the marker. Each parameter has the record's own, then resamples'."""

    rates: Rates
    marker: float
    log_q: Floats
    a: Floats
    b: Floats
    c: Floats

    @classmethod
    def fitted(cls, rates: Rates, marker: float, lowest: float, seed: int = 0) -> "Tail":
        """By least squares on the logarithm, each level weighted by its band's width to the power -2.

        For each b (from `lowest` to the marker) and c that is a straight line, so a grid of both is tried.
        """
        used = (rates.levels >= marker) & (_reach(rates.total) < 1)
        if used.sum() < _MIN_LEVELS or rates.total[used].max() < _MIN_EXCEEDANCES:
            raise NoAnswer(f"it needs {_MIN_EXCEEDANCES} separate peaks of several sizes past its threshold")
        parts = rates.exposure.size
        drawn = np.random.default_rng(seed).multinomial(parts, np.full(parts, 1 / parts), _RESAMPLES)
        repeats = np.vstack([np.ones(parts), drawn])
        counts, levels = repeats @ rates.counts[:, used], rates.levels[used]
        b, c = (grid.ravel() for grid in np.meshgrid(lowest + _SHIFTS * (marker - lowest), _POWERS))
        x = ((levels[:, None] - b) / (levels[-1] - b)) ** c
        with np.errstate(all="ignore"):
            weights = np.nan_to_num(np.arctanh(_reach(counts)) ** -2.0)
            weights /= weights.sum(axis=1, keepdims=True)
            y = np.where(weights > 0, np.log(counts / (repeats @ rates.exposure)[:, None]), 0)
            mean_x, mean_y = weights @ x, (weights * y).sum(axis=1, keepdims=True)
            variance, covariance = weights @ x**2 - mean_x**2, (weights * (y - mean_y)) @ x
            best = np.nan_to_num(covariance / np.sqrt(variance), nan=np.inf).argmin(axis=1)
            pick = np.arange(len(repeats)), best
            fall = np.where(covariance[pick] < 0, -covariance[pick] / variance[pick], np.nan)
        if not np.isfinite(fall[0]) or np.unique(rates.total[used]).size < _MIN_LEVELS:
            raise NoAnswer("the rate of exceedances does not fall steadily past its threshold")
        a = fall / (levels[-1] - b[best]) ** c[best]
        return cls(rates, marker, mean_y[:, 0] + fall * mean_x[pick], a, b[best], c[best])

    @property
    def parameters(self) -> dict[str, float]:
        own = {"q": np.exp(self.log_q[:1]), "a": self.a, "b": self.b, "c": self.c}
        return {"order": self.rates.order, "marker": self.marker} | {k: float(v[0]) for k, v in own.items()}

    def _curves(self, rate: ArrayLike) -> Floats:
        """As (rate, fit)."""
        depth = np.maximum(self.log_q - np.log(np.atleast_1d(rate))[:, None], 0)
        return np.asarray(self.b + (depth / self.a) ** (1 / self.c))

    def level(self, rate: ArrayLike) -> Floats:
        """Under the marker, the highest level that the record itself exceeds so often."""
        fitted, rates = self._curves(rate)[:, 0], self.rates
        seen = np.interp(np.atleast_1d(rate), np.maximum.accumulate(rates.rate[::-1]), rates.levels[::-1])
        return np.where(fitted >= self.marker, fitted, np.minimum(seen, self.marker))

    def limits(self, rate: ArrayLike, confidence: float = 0.95) -> Floats:
        """Of those levels, as (2, rate), from the resampled parts. NaN under the marker."""
        curves = self._curves(rate)
        limits = np.nanquantile(curves, [(1 - confidence) / 2, (1 + confidence) / 2], axis=1)
        return np.where(curves[:, 0] >= self.marker, limits, np.nan)
