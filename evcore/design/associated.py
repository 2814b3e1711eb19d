"""What goes with an n-year Hs, by Heffernan and Tawn's model: the period, wind or any other variable.

On Laplace margins, Y = alpha x + x^beta Z for a high x, where Z does not depend on x. Arrays are
(cell, pair), padded with NaN, so that one fit serves a site and a grid.
"""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.extremes.distributions import lmoment_shape
from evcore.extremes.sampling.storm_table import StormTable

THRESHOLD_SHARE = 0.7  # of x for the dependence, and of Y for its tail
MIN_PAIRS = 10  # above the threshold
_BETAS = np.linspace(-1, 0.9, 20)
_TAIL_SHAPES = (-1, 0.2)

PERCENTILES = (5, 50, 95)
MEDIAN = PERCENTILES.index(50)
_STORMS_A_YEAR, _LEAST_STORMS = 12, 60
_PRIORS = (0.15, 0.2)  # of alpha and beta: without its straight rise, little dependence is left


def to_laplace(exceedance: Floats) -> Floats:
    return np.asarray(np.sign(0.5 - exceedance) * -np.log(2 * np.minimum(exceedance, 1 - exceedance)))


def laplace_scores(values: Floats) -> Floats:
    """By rank, with ties at their mean one."""
    order = np.argsort(values, axis=1)
    rising, places = np.take_along_axis(values, order, axis=1), np.arange(values.shape[1])
    is_new = np.diff(rising, axis=1, prepend=np.nan, append=np.nan) != 0
    first = np.maximum.accumulate(np.where(is_new[:, :-1], places, 0), axis=1)
    last = np.minimum.accumulate(np.where(is_new[:, 1:], places, places[-1])[:, ::-1], axis=1)[:, ::-1]
    under = ((first + last) / 2 + 1) / (np.isfinite(values).sum(axis=1, keepdims=True) + 1)
    scores = np.empty(values.shape)
    np.put_along_axis(scores, order, to_laplace(np.where(np.isnan(rising), np.nan, 1 - under)), axis=1)
    return scores


def row_quantiles(values: Floats, shares: Floats) -> Floats:
    """At the plotting positions i / (n + 1), and no further than the values. `shares` are (cell or 1, k)."""
    rising, last = np.sort(values, axis=1), np.isfinite(values).sum(axis=1, keepdims=True) - 1
    place = np.clip(np.nan_to_num(shares) * (last + 2) - 1, 0, np.maximum(last, 0))
    under, over = (np.take_along_axis(rising, end(place).astype(int), 1) for end in (np.floor, np.ceil))
    return np.where(np.isnan(shares), np.nan, under + place % 1 * (over - under))


@dataclass(frozen=True)
class Dependence:
    alpha: Floats  # (cell, 1), as the next
    beta: Floats
    residuals: Floats  # (cell, pair)
    lead: Floats  # y - x, of the same pairs
    lag: Floats  # y + x

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, x: Floats, y: Floats, priors: tuple[float, float] = (np.inf, np.inf)) -> "Dependence":
        """By the Gaussian likelihood, of Laplace scores with x above 0. Given beta, it is a regression.

        `priors` are the standard deviations of alpha and beta about 0.
        """
        is_pair = np.isfinite(x + y)
        log_x, plain_x, plain_y = (np.where(is_pair, each, 0) for each in (np.log(x), x, y))
        count = is_pair.sum(axis=1, keepdims=True)

        def centred(values: Floats) -> Floats:
            return np.asarray((values - values.sum(axis=1, keepdims=True) / count) * is_pair)

        def profile(beta: Floats | float) -> tuple[Floats, Floats]:
            """The negative log-likelihood, and its alpha."""
            shrink = np.exp(-beta * log_x)
            u, v = centred(plain_x * shrink), centred(plain_y * shrink)
            uu, uv, vv = ((a * b).sum(axis=1, keepdims=True) for a, b in [(u, u), (u, v), (v, v)])
            scatter = np.maximum(vv - uv**2 / uu, 0) / count
            alpha = np.clip(uv / (uu + scatter / priors[0] ** 2), -1, 1)
            misfit = np.maximum(vv - 2 * alpha * uv + alpha**2 * uu, 1e-12)
            nll = count / 2 * np.log(misfit) + beta * log_x.sum(axis=1, keepdims=True)
            return nll + ((alpha / priors[0]) ** 2 + (beta / priors[1]) ** 2) / 2, alpha

        losses = np.hstack([profile(beta)[0] for beta in _BETAS.tolist()])
        best = np.clip(np.nan_to_num(losses, nan=np.inf).argmin(axis=1), 1, _BETAS.size - 2)[:, None]
        before, at, after = (np.take_along_axis(losses, best + step, axis=1) for step in (-1, 0, 1))
        shift = np.clip((before - after) / np.maximum(2 * (before - 2 * at + after), 1e-12), -1, 1)
        beta = np.where(count >= MIN_PAIRS, _BETAS[best] + shift * (_BETAS[1] - _BETAS[0]), np.nan)
        alpha = profile(beta)[1]
        return cls(alpha, beta, (y - alpha * x) / x**beta, y - x, y + x)

    @np.errstate(all="ignore")
    def quantiles(self, x: Floats, shares: Floats) -> Floats:
        """Of Y, as (cell, x, share). None runs ahead of perfect dependence."""
        z, lead, lag = (
            row_quantiles(each, shares[None])[:, None] for each in (self.residuals, self.lead, self.lag)
        )
        x = x[..., None]
        return np.clip(self.alpha[..., None] * x + x ** self.beta[..., None] * z, lag - x, lead + x)


@np.errstate(all="ignore")
def from_laplace(values: Floats, scores: Floats) -> Floats:
    """The quantiles of `values` at `scores` (cell, k): their own, and in both tails a GPD's."""
    beyond = np.exp(-np.abs(scores)) / 2
    found = row_quantiles(values, np.where(scores > 0, 1 - beyond, beyond))
    for side in (1, -1):
        threshold = row_quantiles(side * values, np.array([[THRESHOLD_SHARE]]))
        scale, shape = _pareto(np.where(side * values > threshold, side * values - threshold, np.nan))
        growth = np.expm1(shape * np.log((1 - THRESHOLD_SHARE) / beyond)) / shape
        is_tail = (side * scores > 0) & (beyond < 1 - THRESHOLD_SHARE) & (scale > 0)
        found = np.where(is_tail, side * (threshold + scale * growth), found)
    return found


def _pareto(excess: Floats) -> tuple[Floats, Floats]:
    """By L-moments, with any end beyond the highest excess."""
    mean = np.nansum(excess, axis=1, keepdims=True) / np.isfinite(excess).sum(axis=1, keepdims=True)
    highest = np.fmax.reduce(excess, 1, keepdims=True)
    shape = np.clip(lmoment_shape(excess)[:, None], *_TAIL_SHAPES)
    shape = np.fmax(shape, 1 / (1 - 1.05 * highest / mean))
    return mean * (1 - shape), np.where(np.abs(shape) < 1e-6, 1e-6, shape)


@dataclass(frozen=True)
class ConditionalExtremes:
    dependence: Dependence
    y: Floats
    n_pairs: Ints  # (cell,) above the threshold

    @classmethod
    def of(
        cls, x: Floats, y: Floats, priors: tuple[float, float] = (np.inf, np.inf)
    ) -> "ConditionalExtremes":
        """`y` may be missing where `x` is not."""
        x_scores, y_scores = laplace_scores(x), laplace_scores(y)
        is_pair = (x_scores > to_laplace(np.array(1 - THRESHOLD_SHARE))) & np.isfinite(y_scores)
        order = np.argsort(~is_pair, axis=1, kind="stable")[:, : max(is_pair.sum(axis=1).max(), 1)]
        x, scores = (np.take_along_axis(np.where(is_pair, s, np.nan), order, 1) for s in (x_scores, y_scores))
        return cls(Dependence.of(x, scores, priors), y, is_pair.sum(axis=1))

    def quantiles(self, exceedance: Floats, shares: Floats) -> Floats:
        """Of y, as (cell, k, share), at the x that these shares (cell, k) of all pairs exceed."""
        scores = self.dependence.quantiles(to_laplace(np.minimum(exceedance, 1 - THRESHOLD_SHARE)), shares)
        return from_laplace(self.y, scores.reshape(len(scores), -1)).reshape(scores.shape)


@dataclass(frozen=True)
class Associated:
    """Conditional extremes of what is left of a variable once its straight rise with Hs is taken off.

    Left as it is, a variable could not pass its own margin's end, however far a cyclone lies beyond the other
    storms. A period rises as a power of Hs, so there the logarithms of both are taken.
    """

    remainder: ConditionalExtremes
    slope: Floats  # (cell, 1), as the next two
    rate: Floats  # of the storms in a year
    least: Floats  # 0 for a variable that is never negative
    in_logs: bool

    @classmethod
    def of(cls, storms: StormTable, name: str) -> "Associated":
        weeks, is_filled = storms.highest(_STORMS_A_YEAR, _LEAST_STORMS)
        x, y, weights = (
            np.where(is_filled, np.take_along_axis(each, weeks, axis=1).astype(np.float64), np.nan)
            for each in (storms.peak, storms.beside[name], storms.weights())
        )
        return cls.of_pairs(x, y, _total(weights), in_logs=name == "period")

    @classmethod
    @np.errstate(all="ignore")
    def of_pairs(cls, x: Floats, y: Floats, rate: Floats, *, in_logs: bool = False) -> "Associated":
        """`x` and `y` are (cell, pair), padded with NaN, and so many come in a year."""
        least = np.where((y < 0).any(axis=1, keepdims=True), -np.inf, 0)
        if in_logs:
            x, y = np.log(x), np.log(np.where(y > 0, y, np.nan))
        paired = x + 0 * y
        paired -= _total(paired) / _total(0 * paired + 1)
        slope = _total(paired * y) / _total(paired**2)
        slope = np.clip(slope, 0, 1) if in_logs else slope
        return cls(ConditionalExtremes.of(x, y - slope * x, _PRIORS), slope, rate, least, in_logs)

    @np.errstate(all="ignore")
    def percentiles(self, levels: Floats, targets: Floats) -> Floats:
        """As (cell, target, percentile), at `levels` (cell, target) of Hs with these yearly intensities."""
        found = self.remainder.quantiles(targets / self.rate, np.array(PERCENTILES) / 100)
        found = found + (self.slope * (np.log(levels) if self.in_logs else levels))[..., None]
        return np.asarray(np.exp(found) if self.in_logs else np.maximum(found, self.least[..., None]))


def _total(values: Floats) -> Floats:
    return np.asarray(np.nansum(values, axis=1, keepdims=True))
