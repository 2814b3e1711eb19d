"""The everyday climate of a shard's cells, from its digests."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from evcore.bias.correction import Correction
from evcore.climate.statistics import PERCENTILES, Means, TimeAtLevels, month_factors
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import HS, WIND_SPEED, Quantity
from evcore.core.results import labelled
from tasks.pipeline.handover.digest_parts import HISTOGRAM, MONTH_TOTALS, MONTHS, DigestPart, Power

_WAVE_POWER_EXPONENT = 2.2  # of Hs: the period of real seas grows about as its fifth root


@dataclass(frozen=True)
class GridClimate:
    limits: tuple[float, ...]
    power: Power | None
    quantity: Quantity
    years: range

    @property
    def parts(self) -> list[DigestPart]:
        return [MONTHS, MONTH_TOTALS, HISTOGRAM, *([self.power.part] if self.power else [])]

    def results(
        self, digest: dict[str, Any], correction: Correction | None, calendar: Calendar
    ) -> xr.Dataset:
        months = digest[MONTHS.name]
        levels, raw = (
            TimeAtLevels.of(digest[HISTOGRAM.name], months.maximum),
            Means.of(digest[MONTH_TOTALS.name], months.observed),
        )
        percentiles = levels.quantiles(np.array(PERCENTILES) / 100)
        limits: Floats = np.tile(np.array(self.limits, np.float64), (len(percentiles), 1))
        means = raw
        if correction:
            percentiles, limits = correction.apply(percentiles), correction.invert(limits)
            means = raw.times(_factors(raw, levels, correction, 1, partial(_raised, correction, 1)))
        fields = {
            "mean": means.overall,
            "percentile_value": percentiles.T,
            "monthly_mean": means.by_month.T,
            "yearly_mean_deviation": means.between_years,
            "seasonal_bias": means.seasonal_bias(calendar.month_days).round(9),  # or tiles would show
        }
        if self.limits:
            fields["time_under_limit"] = levels.shares_under(limits).T
        if self.quantity not in (
            HS,
            WIND_SPEED,
        ):  # in known units a histogram's bins are fine enough, however calm
            for name in fields.keys() & {"percentile_value", "time_under_limit"}:
                fields[name] = np.where(levels.is_unresolved, np.nan, fields[name])
        if self.power:
            totals, is_wind = digest[self.power.part.name], self.power.period is None
            power, name = Means.of(totals, totals.observed), "wind_power" if is_wind else "wave_power"
            if correction:
                factor = partial(_raised, correction, 3) if is_wind else partial(_of_wave_power, correction)
                power = power.times(
                    _factors(power, levels, correction, 3 if is_wind else _WAVE_POWER_EXPONENT, factor)
                )
            fields |= {
                name: power.overall,
                f"monthly_{name}": power.by_month.T,
                f"yearly_{name}": power.by_year.T,
            }
            fields["power_coverage"] = power.hours.sum(axis=(1, 2)) / np.where(
                raw.hours.any(axis=(1, 2)), raw.hours.sum(axis=(1, 2)), np.nan
            )
        shares, years = np.array(PERCENTILES, float), np.array(self.years, np.int32)
        return labelled(fields, self.quantity.units, limit=self.limits, percentile=shares, year=years)


def _factors(
    raw: Means,
    levels: TimeAtLevels,
    correction: Correction,
    exponent: float,
    factor: Callable[[int, Floats, Ints], Floats],
) -> Floats:
    """By which the correction raises each month's mean of what grows with the level to this `exponent`."""
    factors, ratios = (
        np.ones(raw.totals.shape),
        np.maximum(raw.each_month / np.where(raw.overall > 0, raw.overall, np.nan)[:, None, None], 0)
        ** (1 / exponent),
    )
    for cell in np.flatnonzero(correction.reached & (raw.overall > 0)).tolist():
        own, shares = levels.coarse(cell)
        factors[cell] = month_factors(
            ratios[cell], np.maximum(own, 1e-3), shares, exponent, partial(factor, cell)
        )
    return factors


def _raised(correction: Correction, exponent: int, cell: int, values: Floats, months: Ints) -> Floats:
    return np.asarray((correction.transfer(cell)(values, months) / values) ** exponent)


def _of_wave_power(correction: Correction, cell: int, values: Floats, months: Ints) -> Floats:
    return _raised(correction, 2, cell, values, months) * correction.period_factor(cell, values, months)
