"""Share a year's storms among the calendar months, so that the months add up to the year.

Under a Weibull tail of power k, the k-th power of a month's maximum is Gumbel. Those twelve Gumbels say how
the ordinary storms of each rarity fall among the months. A second population falls by its own storms' dates.
Levels here are relative: 1 + excess / unit.
"""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats
from evcore.extremes.bayesian.priors import USUAL_POWER
from evcore.kernels.linear import interpolate_rows

_MIN_MAXIMA = 3  # of a month and the two beside it
_UNDATED_STORMS = 0.15  # of a second population, that are taken to come in any month


def _powered(levels: Floats, power: float) -> Floats:
    return np.asarray(np.sign(levels) * np.abs(levels) ** power)


def _with_neighbours(by_month: Floats, weight: float) -> Floats:
    return by_month + weight * (np.roll(by_month, 1, axis=1) + np.roll(by_month, -1, axis=1))


def second_month_shares(storms: Floats) -> Floats:
    """A few cyclones' dates (cell, month) stand for the months beside theirs too."""
    spread = _with_neighbours(_with_neighbours(storms, 0.25), 0.15) / 1.95 + _UNDATED_STORMS / 12
    return np.asarray(spread / spread.sum(axis=1, keepdims=True))


def most_second_share(storms: Floats) -> Floats:
    """Each month's share, one standard deviation of its count higher."""
    shares = second_month_shares(storms)
    return np.asarray(np.minimum(shares + np.sqrt(shares / (storms.sum(axis=1, keepdims=True) + 1)), 1))


@dataclass(frozen=True)
class Months:
    location: Floats  # (cell, month) of the Gumbels; NaN for a month that was never seen
    scale: Floats
    sizes: Floats  # (cell, month) how many maxima each is worth
    curve: Floats  # (cell, point) the year's levels
    log_rates: Floats  # (cell, month, point) at which each month passes them in a year
    lowest: Floats  # (cell, 1) the Gumbels' powered level that stands for the curve's first point

    @classmethod
    @np.errstate(all="ignore")
    def of(
        cls, maxima: Floats, curve: Floats, rates: Floats, second_parts: Floats, second_shares: Floats
    ) -> "Months":
        """`maxima` are (cell, year, month). The year passes the `curve` at `rates`."""
        location, scale, sizes = _gumbels(_powered(maxima, USUAL_POWER))
        seen = np.isfinite(location)[..., None]
        second_parts = np.clip(second_parts, 0, 1 - 1e-9)
        wanted = np.log(rates * (1 - second_parts))
        at = np.fmax.reduce(location[..., None] - scale[..., None] * wanted[:, None], axis=1)
        for _ in range(5):  # Newton steps on a convex function, from under its root
            parts = np.where(seen, np.exp((location[..., None] - at[:, None]) / scale[..., None]), 0)
            total = parts.sum(axis=1)
            at = at + (np.log(total) - wanted) * total / np.nansum(parts / scale[..., None], axis=1)
        ordinary = parts * (np.exp(wanted) / total)[:, None]
        shares = np.where(seen[..., 0], second_shares, 0)
        second = (shares / shares.sum(axis=1, keepdims=True))[..., None] * (rates * second_parts)[:, None]
        log_rates = np.minimum.accumulate(np.log(np.maximum(ordinary + second, 1e-300)), axis=2)
        return cls(location, scale, sizes, curve, np.where(seen, log_rates, np.nan), at[:, :1])

    @property
    def _stretch(self) -> Floats:
        """From the Gumbels' powered levels to the curve's, at its first point."""
        return _powered(self.curve[:, :1], USUAL_POWER) / self.lowest

    def _rows(self, by_cell: Floats) -> Floats:
        return np.repeat(by_cell, 12, axis=0)

    @np.errstate(all="ignore")
    def levels(self, targets: Floats) -> Floats:
        """As (cell, target, month). Under the curve, a calm month follows its own Gumbel."""
        rarity = -self.log_rates.reshape(-1, self.curve.shape[1])
        wanted = np.tile(-np.log(targets), (len(rarity), 1))
        on_curve = interpolate_rows(wanted, rarity, self._rows(self.curve)).reshape(-1, 12, targets.size)
        own = (
            self.location[..., None] - self.scale[..., None] * np.log(self._ordinary(targets))
        ) * self._stretch[..., None]
        under = np.minimum(_powered(own, 1 / USUAL_POWER), self.curve[:, :1, None])
        return np.where(np.log(targets) > self.log_rates[..., :1], under, on_curve).swapaxes(1, 2)

    def _ordinary(self, targets: Floats) -> Floats:
        """What the second population leaves of the targets under the curve, as (cell, month, target)."""
        own = np.exp((self.location - self.lowest) / self.scale)
        return np.asarray(targets - np.maximum(np.exp(self.log_rates[..., 0]) - own, 0)[..., None])

    @np.errstate(all="ignore")
    def intensities(self, levels: Floats, month: int) -> Floats:
        at = month - 1
        on_curve = np.exp(interpolate_rows(levels, self.curve, self.log_rates[:, at].copy()))
        own = np.exp(
            (self.location[:, [at]] - _powered(levels, USUAL_POWER) / self._stretch) / self.scale[:, [at]]
        )
        return np.where(levels < self.curve[:, :1], own - self._ordinary(np.zeros(1))[:, at], on_curve)

    @np.errstate(all="ignore")
    def errors(self, targets: Floats) -> Floats:
        """Standard errors of the Gumbels' levels (cell, target, month), as for maximum likelihood."""
        y = -np.log(targets)[:, None]
        powered = self.location[:, None] + self.scale[:, None] * y
        error = self.scale[:, None] * np.sqrt((1.11 + 0.51 * y + 0.61 * y**2) / self.sizes[:, None])
        return np.asarray(error * np.abs(powered) ** (1 / USUAL_POWER - 1) / USUAL_POWER)


def _gumbels(maxima: Floats) -> tuple[Floats, Floats, Floats]:
    """By L-moments. A month's scale is too noisy alone, so it is averaged with those beside it."""
    rising = np.sort(maxima, axis=1)
    counts = np.isfinite(rising).sum(axis=1)
    ranks = 2 * np.arange(rising.shape[1])[:, None] - (counts[:, None] - 1)
    freedom = np.maximum(counts - 1, 0)
    spread = np.nansum(ranks * rising, axis=1) / np.maximum(counts, 1)  # the L-scale, times the freedom
    scale = _with_neighbours(spread, 0.5) / _with_neighbours(freedom, 0.5) / np.log(2)
    # A month seen once or twice leans on its neighbours' means too.
    sums = np.nansum(rising, axis=1)
    mean = (sums + _with_neighbours(sums, 1) / _with_neighbours(counts, 1)) / (counts + 1)
    known = (counts > 0) & (_with_neighbours(counts, 1) >= _MIN_MAXIMA) & (scale > 0)
    return (
        np.where(known, mean - np.euler_gamma * scale, np.nan),
        np.where(known, scale, np.nan),
        counts + 1.0,
    )
