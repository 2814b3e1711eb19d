"""The joint model `headline`: the record's own quantiles, led up to the return values and their periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import interpolate, special
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from evcore.core.arrays import Floats
from evcore.core.calendars import HOURS_A_YEAR
from evcore.joint.conditionals import ConditionalLaw
from evcore.joint.fitting import MIN_STATES, JointFit
from evcore.joint.margins import Counts
from evcore.joint.states import SeaStates, season_findings, shortest_period
from evcore.waves.seas import PeriodKind

_VARIABLES = ("hs", "period")
_SCORES, _ZERO = np.linspace(-7, 7, 57), 28
_SMOOTHING = 0.15  # in ln Hs
_BIN_WIDTH, _MIN_IN_BIN = 0.25, 60  # in normal scores of Hs
_MIN_BEYOND = 8  # sea states, for a quantile to be the record's own
_BRIDGE_SCORES, _BRIDGE_SHARE = 0.6, 0.85  # at least so far under the lowest return value, the record ends
_LONGEST = 1.1  # times the record's longest period at such heights, or where that is less, the likely one
_LIKELY_SCORE = 2.0


@dataclass(frozen=True)
class Anchors:
    """Return values, each with the 5th, 50th and 95th percentile of its period."""

    return_periods: Floats  # rising
    hs: Floats
    periods: Floats  # (return period, 3), NaN where unknown


def anchor_years(*wanted: Sequence[float]) -> Floats:
    """The return periods of the anchors. A contour at any that is `wanted` tops exactly at its value."""
    return np.unique(np.concatenate([np.geomspace(1, 1e4, 9).round(6), *wanted]))


@dataclass(frozen=True)
class TableMargin:
    """From the first return value up, a storm counts as one sea state."""

    scores: Floats
    levels: Floats
    parameters: dict[str, float]

    @classmethod
    def of(cls, counts: Counts, anchors: Anchors, state_hours: float) -> "TableMargin":
        is_rising = anchors.hs > np.fmax.accumulate(np.append(0, anchors.hs[:-1]))
        if is_rising.sum() < 2:
            raise ValueError("the headline has no return values to lead up to")
        tail = -special.ndtri(state_hours / (HOURS_A_YEAR * anchors.return_periods[is_rising]))
        tops, reach = anchors.hs[is_rising], -special.ndtri(_MIN_BEYOND / counts.total)
        scores = _SCORES[(-reach <= _SCORES) & (min(reach, tail[0] - _BRIDGE_SCORES) > _SCORES)]
        levels = np.array([counts.quantile(share) for share in special.ndtr(scores)])
        kept = (levels < _BRIDGE_SHARE * tops[0]) & (np.diff(levels, prepend=0) > 0)
        if kept.sum() < 2:
            raise ValueError("the headline's 1-year value lies among the record's everyday seas")
        scores, logs = np.append(scores[kept], tail), np.log(np.append(levels[kept], tops))
        # The calmest seas must lie inside, and the contour's foot above 0.
        foot = min(np.log(counts.values[0]) - 0.2, logs[0] - 0.1 * (scores[0] + 7))
        dense = np.union1d(np.linspace(-7, tail[-1], 600), tail)
        curve = interpolate.PchipInterpolator(np.append(-7, scores), np.append(foot, logs))
        return cls(dense, np.exp(curve(dense)), {"record_up_to": float(levels[kept][-1])})

    def from_normal(self, u: Floats) -> Floats:
        return _straight_on(u, self.scores, self.levels).clip(self.levels[0])

    def to_normal(self, x: Floats) -> Floats:
        return _straight_on(x, self.levels, self.scores)


def _straight_on(at: Floats, knots: Floats, values: Floats) -> Floats:
    slope = (values[-1] - values[-2]) / (knots[-1] - knots[-2])
    return np.asarray(np.interp(at, knots, values) + slope * np.maximum(at - knots[-1], 0))


def fit_anchored(states: SeaStates, anchors: Anchors) -> JointFit:
    """Raises ValueError where the record or the anchors are too thin."""
    hs, period = states.columns(_VARIABLES)
    whole = np.isfinite(hs + period)
    pairs = hs[whole], period[whole], np.ones(whole.sum())
    fitted = anchor(Counts.of(hs[np.isfinite(hs)]), pairs, anchors, states.state_hours, states.period_kind)
    return replace(fitted, findings=tuple(season_findings(states, _VARIABLES)))


def anchor(
    heights: Counts,
    pairs: tuple[Floats, Floats, Floats],
    anchors: Anchors,
    state_hours: float,
    kind: PeriodKind | None,
) -> JointFit:
    """The same from counts. `pairs` are Hs, the period, and how many sea states have them."""
    if (total := pairs[2].sum()) < MIN_STATES + _MIN_IN_BIN:
        raise ValueError(f"only {total:.0f} sea states have both Hs and a period")
    law = _period_law(*pairs, anchors, kind)
    return JointFit(_VARIABLES, TableMargin.of(heights, anchors, state_hours), (law,), (), kind)


def _period_law(
    hs: Floats, period: Floats, counts: Floats, anchors: Anchors, kind: str | None
) -> ConditionalLaw:
    log_hs, table = _quantile_table(np.log(hs), np.log(period), counts, anchors)
    surface = interpolate.RegularGridInterpolator(
        (log_hs, _SCORES), table, bounds_error=False, fill_value=None
    )

    longest = _longest_above(np.log(hs), np.log(period), log_hs)

    def unlimited(given: Floats, u: Floats | float) -> Floats:
        x, score = np.broadcast_arrays(np.maximum(np.log(given), log_hs[0]), u)
        return np.asarray(np.exp(surface(np.stack([x, score], axis=-1))).reshape(x.shape))

    def limits(given: Floats) -> tuple[Floats, Floats]:
        shortest = shortest_period(given, kind)
        known = np.maximum(np.exp(np.interp(np.log(given), log_hs, longest)), unlimited(given, _LIKELY_SCORE))
        return shortest, np.maximum(_LONGEST * known, shortest)

    def from_normal(u: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
        return np.clip(unlimited(given[-1], u), *limits(given[-1]))

    def to_normal(x: Floats, given: Sequence[Floats], _: Sequence[Floats]) -> Floats:
        own, least, most = np.broadcast_arrays(x, *limits(given[-1]))
        place = np.interp(
            np.log(np.broadcast_to(given[-1], own.shape)), log_hs, np.arange(log_hs.size)
        ).ravel()
        # Rows lie so close that the nearest serves.
        row, u = np.rint(np.nan_to_num(place)).astype(int), np.full(own.size, np.nan)
        for number in np.unique(row).tolist():
            u[row == number] = np.interp(np.log(own.ravel()[row == number]), table[number], _SCORES)
        return np.where(own < least * (1 - 1e-6), -np.inf, np.where(own > most, np.inf, u.reshape(own.shape)))

    return ConditionalLaw(from_normal, to_normal, {"longest": float(_LONGEST * period.max())})


def _longest_above(log_hs: Floats, log_period: Floats, at: Floats) -> Floats:
    """A smooth line over the longest period among the seas of each height or more."""
    order = np.argsort(log_hs)
    longest = np.maximum.accumulate(log_period[order][::-1])[::-1]
    steps = np.interp(at - _SMOOTHING, log_hs[order], longest)
    return np.asarray(gaussian_filter1d(steps, _SMOOTHING / (at[1] - at[0]), mode="nearest"))


def _quantile_table(
    log_hs: Floats, log_period: Floats, counts: Floats, anchors: Anchors
) -> tuple[Floats, Floats]:
    """Rising ln Hs, and at each the ln period at the normal scores."""
    order = np.argsort(log_hs, kind="stable")
    rising, under = log_hs[order], np.append(0, np.cumsum(counts[order]))
    edges = [0]
    for rank in np.rint(special.ndtr(np.arange(-4, 4, _BIN_WIDTH)) * under[-1]).tolist():
        # Equal heights share a bin.
        edge = int(np.searchsorted(rising, rising[np.searchsorted(under[:-1], rank, side="right") - 1]))
        if min(under[edge] - under[edges[-1]], under[-1] - under[edge]) >= _MIN_IN_BIN:
            edges.append(edge)
    bins = [order[start:stop] for start, stop in pairwise([*edges, order.size])]
    knots = [float(log_hs[own] @ counts[own] / counts[own].sum()) for own in bins]
    rows = [_bin_quantiles(log_period[own], counts[own]) for own in bins]
    # Seas on a storm's flanks scatter more than its peaks.
    least = np.abs(rows[-1][_ZERO + np.where(_SCORES < 0, -4, 4)] - rows[-1][_ZERO])
    for height, (low, median, high) in zip(np.log(anchors.hs), np.log(anchors.periods), strict=True):
        if height > knots[-1] + 0.02 and np.isfinite(median):
            sigma = np.maximum(
                np.where(_SCORES < 0, median - low, high - median) / special.ndtri(0.95), least
            )
            knots, rows = [*knots, height], [*rows, median + sigma * _SCORES]
    # Beyond what is known, at constant steepness.
    knots, rows = [*knots, knots[-1] + 0.5], [*rows, rows[-1] + 0.25]
    dense = np.linspace(knots[0], knots[-1], 400)
    table = interpolate.make_interp_spline(knots, rows, k=1)(dense)
    # Rare quantiles differ from bin to bin by chance, so they follow a smooth envelope.
    trend, side, width = 0.4 * dense[:, None], np.sign(_SCORES), _SMOOTHING / (dense[1] - dense[0])
    outward = side * (table - trend)
    rare = np.clip(np.abs(_SCORES) - 2, 0, 1)
    outward += rare * (maximum_filter1d(outward, 2 * round(width) + 1, axis=0, mode="nearest") - outward)
    smooth = side * gaussian_filter1d(outward, width, axis=0, mode="nearest") + trend
    table += np.minimum(np.abs(_SCORES) / 2, 1) * (smooth - table)
    return dense, np.maximum.accumulate(table, axis=1) + 1e-6 * _SCORES


def _bin_quantiles(logs: Floats, weights: Floats) -> Floats:
    """The bin's own as far as they reach, and then straight on, so as to take in its most extreme value."""
    values, index = np.unique(logs.round(3), return_inverse=True)
    counts, total = np.bincount(index, weights), weights.sum()
    reach, last = -special.ndtri(np.array([_MIN_BEYOND, 1]) / total)
    within, middles = np.clip(_SCORES, -reach, reach), (np.cumsum(counts) - counts / 2) / total
    own = np.interp(within, special.ndtri(middles), values)
    to_extreme = np.abs(np.where(_SCORES < 0, values[0], values[-1]) - own) / (last - reach)
    slope = np.maximum(0.75 * np.abs(own - own[_ZERO]) / reach, to_extreme)
    return np.asarray(own + slope * (_SCORES - within))
