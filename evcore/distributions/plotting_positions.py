"""Samples in rising order, with their plotting positions."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints

PlottingPosition = Literal["gringorten", "weibull", "hazen", "blom", "cunnane", "median"]

# The a of (rank - a) / (n + 1 - 2 a).
PLOTTING_POSITIONS: dict[PlottingPosition, float] = {
    "gringorten": 0.44,
    "weibull": 0.0,
    "hazen": 0.5,
    "blom": 0.375,
    "cunnane": 0.4,
    "median": 0.3,
}


@dataclass(frozen=True)
class Ranked:
    """A sample a row. Short rows are filled up with their largest value, at no weight."""

    values: Floats  # (row, rank)
    weight: Floats  # like the values: how many each stands for

    @classmethod
    def of(cls, values: Floats, weight: Floats | float = 1.0) -> "Ranked":
        """From (row, value) in any order, with NaN for padding."""
        weights = np.where(np.isnan(values), 0.0, weight)
        kept = np.where(weights > 0, values, np.nan)
        order = np.argsort(kept, axis=1)[:, : max((weights > 0).sum(axis=1).max(initial=0), 1)]
        rising = np.fmax.accumulate(np.take_along_axis(kept, order, axis=1), axis=1)
        return cls(rising, np.take_along_axis(weights, order, axis=1))

    def rows(self, index: Ints | Bools) -> "Ranked":
        return Ranked(self.values[index], self.weight[index])

    @cached_property
    def total(self) -> Floats:
        """As (row, 1), like all that follows."""
        return np.asarray(self.weight.sum(axis=1, keepdims=True))

    def mean(self, terms: Floats) -> Floats:
        return np.asarray((self.weight * terms).sum(axis=1, keepdims=True) / self.total)

    @cached_property
    def deviation(self) -> Floats:
        return np.sqrt(self.mean((self.values - self.mean(self.values)) ** 2))

    @cached_property
    def ranks(self) -> Floats:
        """From 1. A value that stands for several takes their middle rank, and padding the last one's."""
        middle = np.cumsum(self.weight, axis=1) - (self.weight - 1) / 2
        return np.maximum.accumulate(np.where(self.weight > 0, middle, 0), axis=1)

    def hazards(self, position: PlottingPosition = "gringorten") -> Floats:
        """-ln(1 - p) at each value's plotting position p."""
        a = PLOTTING_POSITIONS[position]
        return -np.log1p(-(self.ranks - a) / (self.total + 1 - 2 * a))
