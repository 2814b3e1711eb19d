"""Search a family's parameters for many rows at once. With scipy's one at a time, a bootstrap takes minutes.

In place of location and scale they hold the hazards at two anchor values. Every point then has both
anchors within its support, the data's units drop out, and the ridges of a truncated fit are straight.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.extremes.distributions import Family, Law, Ranked

Function = Callable[[Floats, Ints], Floats]  # of points (row, coordinate), and the numbers of their rows
Slopes = Callable[[Floats, Ints], tuple[Floats, Floats]]

_DIFFERENCE = 1e-4
_MAX_STEPS, _MAX_TRIES = 300, 12
_LONGEST_STEP = 1.5
_TOLERANCE = 1e-13  # on what a step would gain, for costs of about 1
_STALLED = 1e-7  # the same, where no step does gain

# Further out, a truncated family is its own limit, and its parameters mean nothing.
DEEPEST_TRUNCATION = 12.0
_LOG_HAZARDS = (-20.0, 6.0)
_TRUNCATIONS = (0.05, 0.3, 1.0, 2.5, 6.0)  # hazards at the threshold, to start from


def jacobian(function: Function, points: Floats, rows: Ints) -> Floats:
    """Of a function that gives (row, value), as (row, value, coordinate)."""
    moves = np.eye(points.shape[1]) * _DIFFERENCE
    changes = [function(points + move, rows) - function(points - move, rows) for move in moves]
    return np.stack(changes, axis=-1) / (2 * _DIFFERENCE)


def curvature(cost: Function, points: Floats, rows: Ints) -> tuple[Floats, Floats]:
    """The gradient and the Hessian, by central differences."""
    n = points.shape[1]
    moves, middle = np.eye(n) * _DIFFERENCE, 2 * cost(points, rows)
    up, down = (np.column_stack([cost(points + side * move, rows) for move in moves]) for side in (1, -1))
    bends = up + down - middle[:, None]
    hessian = bends[:, :, None] * np.eye(n)
    for i, j in itertools.combinations(range(n), 2):
        both = cost(points + moves[i] + moves[j], rows) + cost(points - moves[i] - moves[j], rows) - middle
        hessian[:, i, j] = hessian[:, j, i] = (both - bends[:, i] - bends[:, j]) / 2
    return (up - down) / (2 * _DIFFERENCE), hessian / _DIFFERENCE**2


def least_cost(cost: Function, starts: list[Floats], bounds: Floats) -> Floats:
    """By Newton steps from the best start, within `bounds` (2, coordinate). NaN where that fails."""
    return _descend(cost, lambda points, rows: curvature(cost, points, rows), starts, bounds)


def least_squares(residuals: Function, starts: list[Floats], bounds: Floats) -> Floats:
    """The same for a sum of squares, by Gauss-Newton steps."""

    def slopes(points: Floats, rows: Ints) -> tuple[Floats, Floats]:
        matrix = jacobian(residuals, points, rows)
        return np.einsum("rv,rvc->rc", residuals(points, rows), matrix), matrix.transpose(0, 2, 1) @ matrix

    return _descend(
        lambda points, rows: (residuals(points, rows) ** 2).sum(axis=1) / 2, slopes, starts, bounds
    )


def _descend(cost: Function, slopes: Slopes, starts: list[Floats], bounds: Floats) -> Floats:
    every = np.arange(len(starts[0]))
    options = np.clip(starts, *bounds)
    values = np.nan_to_num([cost(option, every) for option in options], nan=np.inf, posinf=np.inf)
    points, value = options[values.argmin(axis=0), every], values.min(axis=0)
    damping, found = np.full(every.size, 1e-3), np.zeros(every.size, dtype=bool)
    rows = np.flatnonzero(np.isfinite(value))
    for _ in range(_MAX_STEPS):
        if rows.size == 0:
            break
        gradient, hessian = slopes(points[rows], rows)
        sound = np.isfinite(gradient).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
        rows, gradient, hessian = rows[sound], gradient[sound], hessian[sound]
        free = ~np.where(gradient > 0, points[rows] <= bounds[0], points[rows] >= bounds[1])
        sizes, axes = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
        sizes, along = np.abs(sizes), np.einsum("rc,rca->ra", gradient * free, axes)
        promise = (along**2 / (sizes + 1e-7)).sum(axis=1)
        before = value[rows]
        waiting = np.flatnonzero(promise > _TOLERANCE)
        for _try in range(_MAX_TRIES):
            if waiting.size == 0:
                break
            at = rows[waiting]
            shares = along[waiting] / (sizes[waiting] + damping[at, None])
            step = np.einsum("rca,ra->rc", axes[waiting], shares)
            step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)
            trial = np.clip(points[at] - step, *bounds)
            trial_value = cost(trial, at)
            better = trial_value < value[at]
            points[at[better]], value[at[better]] = trial[better], trial_value[better]
            damping[at] = np.maximum(damping[at] * np.where(better, 0.2, 8), 1e-9)
            waiting = waiting[~better]
        gain = before - value[rows]
        # At the end of a flat valley there is ever less to gain, and no point at which to stop.
        found[rows] = (promise < _STALLED) | (gain < _STALLED)
        rows = rows[gain > _TOLERANCE]
    points[~found] = np.nan
    return np.asarray(points)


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
