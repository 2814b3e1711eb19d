"""The coordinates in which a family's parameters are searched.

In place of location and scale they hold the hazards at two anchor values. Every point then has both
anchors within its support, the data's units drop out, and the ridges of a truncated fit are straight.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.distributions.families import Family
from evcore.distributions.law import Law
from evcore.distributions.plotting_positions import Ranked

# Further out, a truncated family is its own limit, and its parameters mean nothing.
DEEPEST_TRUNCATION = 12.0
_LOG_HAZARDS = (-20.0, 6.0)
_TRUNCATIONS = (0.05, 0.3, 1.0, 2.5, 6.0)  # hazards at the threshold, to start from


@dataclass(frozen=True)
class Frame:
    family: Family
    ranked: Ranked
    threshold: Floats | None  # (row, 1) where the family is truncated, or starts
    shape_bounds: tuple[tuple[float, float], ...]
    low: Floats  # (row, 1) the anchors
    high: Floats

    @classmethod
    def of(
        cls,
        family: Family,
        ranked: Ranked,
        threshold: Floats | None,
        shape_bounds: tuple[tuple[float, float], ...],
        *,
        holding_all: bool,
    ) -> "Frame":
        """Only with `holding_all` must the support hold every value, as a likelihood needs."""
        if holding_all:
            low, high = ranked.values[:, :1], ranked.values[:, -1:]
        else:
            low, high = (ranked.mean(ranked.values) + side * ranked.deviation for side in (-0.3, 0.3))
        return cls(family, ranked, threshold, shape_bounds, low if threshold is None else threshold, high)

    def rows(self, index: Ints) -> "Frame":
        threshold = None if self.threshold is None else self.threshold[index]
        return replace(
            self,
            ranked=self.ranked.rows(index),
            threshold=threshold,
            low=self.low[index],
            high=self.high[index],
        )

    @property
    def bounds(self) -> Floats:
        """As (2, coordinate)."""
        depth = (_LOG_HAZARDS[0], np.log(DEEPEST_TRUNCATION))
        anchors = [depth, _LOG_HAZARDS] if self.family.location == "free" else [_LOG_HAZARDS]
        shapes = zip(self.family.shapes, self.shape_bounds, strict=True)
        return np.array([*anchors, *(np.sort(s.forth(np.array(ends, float))) for s, ends in shapes)]).T

    def law(self, points: Floats, rows: Ints) -> Law:
        family, low, high = self.family, self.low[rows], self.high[rows]
        columns = list(points.T[:, :, None])
        start: Floats = np.exp(columns.pop(0)) if family.location == "free" else np.zeros_like(low)
        end = start + np.exp(columns.pop(0))
        shapes = tuple(shape.back(column) for shape, column in zip(family.shapes, columns, strict=True))
        if family.location == "free":
            first = family.variate(start, *shapes)
            scale = (high - low) / (family.variate(end, *shapes) - first)
            location: Floats = low - scale * first
        else:
            location = low if family.location == "threshold" else np.zeros_like(low)
            scale = (high - location) / family.variate(end, *shapes)
            start = family.hazard((low - location) / scale, *shapes)
        return Law(family, location, scale, shapes, np.zeros_like(low) if self.threshold is None else start)

    def starts(self) -> list[Floats]:
        """With the sample's own hazards at the anchors, for a few shapes and depths of truncation."""
        values, hazards = self.ranked.values, self.ranked.hazards()
        low, high = (
            np.take_along_axis(hazards, np.maximum((values <= anchor).sum(axis=1) - 1, 0)[:, None], axis=1)
            for anchor in (self.low, self.high)
        )
        free = self.family.location == "free"
        if self.threshold is None or not self.family.maxima:
            anchors = [[low, np.maximum(high - low, 0.05)] if free else [high]]
        else:
            anchors = [[np.full_like(high, h), high] if free else [high + h] for h in _TRUNCATIONS]
        shapes = itertools.product(*(shape.forth(np.array(shape.starts)) for shape in self.family.shapes))
        return [
            np.hstack([*np.log(own), np.tile(shape, (len(values), 1))])
            for own, shape in itertools.product(anchors, shapes)
        ]
