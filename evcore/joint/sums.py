"""A record reduced to what a joint model is fitted from, year by year so that years can be resampled."""

from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.joint.bins import fine_bin
from evcore.joint.counts import Counts
from evcore.joint.models import JointModel
from evcore.joint.states import SeaStates

_LEVELS_PER_LOG = 2000  # values within 0.05 % of each other count as one, their mean


@dataclass(frozen=True)
class JointSums:
    counts: tuple[Counts, ...]  # of each variable
    sums: tuple[Floats, ...]  # (count and terms, fine bin) of each conditional distribution


@dataclass(frozen=True)
class YearlySums:
    years: Ints  # that hold the first variable
    values: tuple[Floats, ...]
    counts: tuple[Floats, ...]  # (year, value)
    sums: tuple[Floats, ...]  # (year, count and terms, fine bin)
    stored: tuple[Counts | None, ...]  # of each variable that was corrected, as it was before

    @classmethod
    def of(cls, states: SeaStates, model: JointModel) -> "YearlySums":
        """A margin takes all its variable's values, also where a later variable is missing."""
        columns = states.columns(model.variables)
        seen = np.isfinite(columns[0])
        columns = columns[:, seen]
        years, year = np.unique(states.year[seen], return_inverse=True)
        values, counts, sums = [], [], []
        for index, column in enumerate(columns):
            whole = np.isfinite(columns[: index + 1]).all(axis=0)
            levels, level = _levels(column[whole])
            values.append(levels)
            counts.append(_by_year(year[whole], years.size, level, np.ones(level.size)))
            if index:
                terms = model.conditionals[index - 1].terms(columns[: index + 1, whole])
                bins = fine_bin(columns[index - 1, whole])
                rows = [_by_year(year[whole], years.size, bins, row) for row in (np.ones(bins.size), *terms)]
                sums.append(np.stack(rows, axis=1))
        raw = states.raw_period
        periods = None if raw is None else Counts.of(raw[raw > 0].round(2))
        stored = tuple(periods if name == "period" else None for name in model.variables)
        return cls(years, tuple(values), tuple(counts), tuple(sums), stored)

    def total(self, times: Floats) -> JointSums:
        """With each year taken so many `times`."""
        totals = [times @ counts for counts in self.counts]
        return JointSums(
            tuple(
                Counts(values[n > 0], n[n > 0], stored)
                for values, n, stored in zip(self.values, totals, self.stored, strict=True)
            ),
            tuple(np.tensordot(times, sums, 1) for sums in self.sums),
        )


def _levels(values: Floats) -> tuple[Floats, Ints]:
    # Rounding up leaves the lowest value a level of its own, as a Weibull's location needs.
    keys = np.ceil(np.log(values / values.min(initial=np.inf)) * _LEVELS_PER_LOG).astype(np.int64)
    counts = np.bincount(keys)
    used = counts > 0
    return np.bincount(keys, values)[used] / counts[used], (np.cumsum(used) - 1)[keys]


def _by_year(year: Ints, n_years: int, column: Ints, weights: Floats) -> Floats:
    width = int(column.max(initial=-1)) + 1
    totals = np.bincount(year * width + column, weights, n_years * width)
    return totals.astype(np.float64).reshape(n_years, width)
