"""Means over time by month and year, from monthly totals, and how a correction changes them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import HOUR, by_year_and_month
from evcore.sampling.blocks import MonthTotals

_FULL_YEAR = 0.8  # of a cell's best-observed one
_RATIOS = np.array([0.2, 0.5, 0.75, 1, 1.3, 1.8, 3])


@dataclass(frozen=True)
class Means:
    totals: Floats  # (cell, year, month) values times hours
    hours: Floats

    @classmethod
    def of(cls, months: MonthTotals, observed: Ints) -> "Means":
        """`observed` (cell, month) is in seconds. The years run from the first month's."""
        first = int(months.first)
        return cls(
            *(by_year_and_month(each, first).astype(np.float64) for each in (months.total, observed / HOUR))
        )

    def _over(self, axis: int | tuple[int, ...]) -> Floats:
        hours = self.hours.sum(axis=axis)
        return np.asarray(self.totals.sum(axis=axis) / np.where(hours > 0, hours, np.nan))

    @property
    def overall(self) -> Floats:
        return self._over((1, 2))

    @property
    def by_month(self) -> Floats:
        return self._over(1)

    @property
    def each_month(self) -> Floats:
        return self._over(())

    @property
    def by_year(self) -> Floats:
        """NaN for a year that was observed for too little of its time."""
        hours = self.hours.sum(axis=2)
        return np.where(hours >= _FULL_YEAR * hours.max(axis=1, keepdims=True), self._over(2), np.nan)

    @property
    def between_years(self) -> Floats:
        """The standard deviation of the yearly means."""
        years = np.ma.masked_invalid(self.by_year)
        return np.where(years.count(axis=1) > 1, years.std(axis=1, ddof=1).filled(np.nan), np.nan)

    def seasonal_bias(self, month_days: Floats) -> Floats:
        """By what share the mean is above that with every observed calendar month at its true weight."""
        by_month = self.by_month
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(
                self.overall * (np.isfinite(by_month) @ month_days) / (np.nan_to_num(by_month) @ month_days)
                - 1
            )

    def times(self, factors: Floats | float) -> "Means":
        return replace(self, totals=self.totals * factors)


def month_factors(
    ratios: Floats,
    levels: Floats,
    shares: Floats,
    exponent: float,
    factor_at: Callable[[Floats, Ints], Floats],
) -> Floats:
    """The weighted mean of a factor that depends on level and month, as (year, month) of one cell.

    `ratios` are the months' levels over the record's. A month's values are taken to be spread like the
    record's `levels`, less the spread between months, and each weighs as its level to the `exponent`.
    """
    logs = np.log(levels) - shares @ np.log(levels)
    between = np.var(np.log(ratios[ratios > 0])) / max(float(shares @ logs**2), 1e-12)
    within = np.exp(logs * np.sqrt(max(1 - between, 0)))
    within *= ((shares @ levels**exponent) / (shares @ within**exponent)) ** (1 / exponent)
    weights = shares * within**exponent
    stretched = np.broadcast_to(_RATIOS[:, None] * within, (12, _RATIOS.size, levels.size))
    months = np.repeat(np.arange(12), _RATIOS.size * levels.size)
    table = factor_at(stretched.ravel(), months).reshape(stretched.shape) @ (weights / weights.sum())
    return np.column_stack([np.interp(np.nan_to_num(ratios[:, m]), _RATIOS, table[m]) for m in range(12)])
