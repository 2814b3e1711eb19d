"""Total probability: the largest wave of every sea state, with the sea states taken as independent."""

from dataclasses import dataclass

import numpy as np

from evcore.analysis.individual_waves.record import StormRecord
from evcore.analysis.individual_waves.tail import fitted_bands, solve_levels
from evcore.core.arrays import Floats
from evcore.core.calendars import HOUR
from evcore.waves.laws import ShortTermLaw
from evcore.waves.seas import Seas

_HS_CLASS, _STEEPNESS_CLASS = 0.01, 0.1  # widths, in the logarithm


@dataclass(frozen=True)
class Climate:
    """The joint distribution of Hs and period, in narrow classes."""

    seas: Seas
    seconds: Floats  # a year, in each class

    @classmethod
    def of(cls, record: StormRecord, targets: Floats) -> "Climate":
        """The record, with its highest storms scaled at constant steepness to the fitted law of Hs."""
        seas = record.seas
        seconds = record.seconds * record.rates[record.storm]
        as_observed = np.ones(seconds.size, dtype=bool)
        parts: list[tuple[Floats, Floats, Floats]] = []
        for band in fitted_bands(record.peak_hs, record.rates, record.hs_fit, targets):
            states = np.isin(record.storm, band.storms)
            as_observed &= ~states
            per_storm = seconds[states] / record.rates[band.storms].sum()
            share, steepness, lasts = _in_classes(
                record.share_of_peak[states], seas.steepness[states], per_storm
            )
            hs, yearly = np.outer(band.sizes, share).ravel(), np.outer(band.rates, lasts).ravel()
            parts.append((hs, np.tile(steepness, band.sizes.size), yearly))
        parts.append((seas.hs[as_observed], seas.steepness[as_observed], seconds[as_observed]))
        hs, steepness, yearly = _in_classes(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return cls(seas.with_steepness(hs, steepness), yearly)

    def levels(self, law: ShortTermLaw, targets: Floats, state_hours: float) -> Floats:
        """The levels exceeded in `targets` sea states a year."""
        weibull = law.weibull(self.seas)
        n_states, n_waves = self.seconds / (state_hours * HOUR), state_hours * HOUR / self.seas.tz

        def intensity(level: float) -> float:
            return float(np.sum(n_states * -np.expm1(-n_waves * weibull.exceedance(level))))

        return solve_levels(intensity, targets, float(np.average(self.seas.hs, weights=self.seconds)))


def _in_classes(hs: Floats, steepness: Floats, seconds: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean Hs, the mean steepness and the seconds of each class that occurs."""
    row, column = (
        (np.log(values / values.min()) / width).astype(np.int64)
        for values, width in [(hs, _HS_CLASS), (steepness, _STEEPNESS_CLASS)]
    )
    index = row * (column.max() + 1) + column
    total = np.bincount(index, seconds)
    occurs = total > 0
    means = [np.bincount(index, seconds * values)[occurs] / total[occurs] for values in (hs, steepness)]
    return means[0], means[1], total[occurs].astype(np.float64)
