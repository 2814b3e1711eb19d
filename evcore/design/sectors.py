"""Return values by direction and by season, on the headline's storms."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri, softmax

from evcore.core.arrays import Floats, Ints
from evcore.extremes.bayesian.posterior import BayesianFit
from evcore.extremes.fitted import Fit
from evcore.extremes.model import MIN_SAMPLES
from evcore.extremes.sampling.storm_table import StormTable
from evcore.kernels.linear import interpolate_rows

_CURVE_RATES = np.geomspace(1, 1e-5, 13)

# Set on the tuning seas of benchmarks/directional_seas.py, and judged on others.
STORMS_A_YEAR = 4.0
_SCALE_POWER = 0.8  # of a sector's threshold over that of all directions, which gives its usual scale
# How far the logarithms of the scales stray from the usual: the prior chance of each kind of sea, and the
# standard deviations of broad and of narrow swings round the compass.
_ROUGHNESS = ((0.7, 0.17, 0.02), (0.2, 0.35, 0.1), (0.1, 0.6, 0.35))

_STEP, _N_LEVELS, _N_SHARES = 0.025, 180, 64  # a grid in the logarithm of the level
_BAND_RATES = (np.inf, 1, 0.2, 0.04, 0)  # between which storms have one mixture of courses
_MOST_TRUST = 0.7  # in the courses, without a second population
_TURNED = 0.15

# Set on the tuning seas of benchmarks/directional_seas.py. The first two hold for a sector that sees none of
# the highest storms.
_MODEL_ERROR = 0.09  # of the logarithm of its scale
_UNSHARED_UNCERTAINTY = 0.5  # the share of the all-direction value's that does not reach it
_MISSED_CYCLONES = 0.5  # the share of the way to the all-direction value, that its upper limit gains

_MONTH_RATES = 2 / 2.5 ** np.arange(30)
_REACH = 300  # a month that is so much rarer than the target adds next to nothing


@dataclass(frozen=True)
class LevelCurve:
    """The rarity of a level is -ln of the storms a year that pass it. Arrays have the cells first."""

    levels: Floats  # (cell, knot), rising
    rarities: Floats

    @classmethod
    def of(cls, fitted: Fit, low_level: Floats, low_rate: Floats) -> "LevelCurve":
        """Under the 1-year value it runs straight on through a level whose rate the record has shown."""
        levels = np.maximum.accumulate(fitted.levels(_CURVE_RATES), axis=1) * (
            1 + 1e-7 * np.arange(_CURVE_RATES.size)
        )
        spacing = levels[:, 1] - levels[:, 0]
        # A fit to block maxima may put its 1-year value under that level.
        low_level = np.minimum(low_level, levels[:, 0] - spacing / 4)
        rarities = np.tile(-np.log(_CURVE_RATES), (len(levels), 1))
        return cls(
            np.column_stack([low_level, levels]), np.column_stack([-np.log(np.fmax(low_rate, 1.5)), rarities])
        )

    def rarity(self, levels: Floats) -> Floats:
        return _along(levels, self.levels, self.rarities)

    def rarity_of(self, cells: Ints, levels: Floats) -> Floats:
        """Of single levels, whose `cells` rise."""
        place = np.arange(cells.size) - np.searchsorted(cells, cells)
        rows = np.zeros((len(self.levels), place.max(initial=0) + 1))
        rows[cells, place] = levels
        return np.asarray(self.rarity(rows)[cells, place])

    def level(self, rarities: Floats) -> Floats:
        return _along(rarities, self.rarities, self.levels)


def _along(at: Floats, knots: Floats, values: Floats) -> Floats:
    rows = np.array(at.reshape(len(at), -1), dtype=np.float64, order="C")
    return interpolate_rows(rows, knots, values).reshape(at.shape)


@dataclass(frozen=True)
class SectorTails:
    """Arrays are (cell, sector)."""

    count: Ints  # of the storms from the threshold up
    threshold: Floats
    rate: Floats  # of those storms in a year
    scale: Floats  # in rarity, where all directions have 1
    scale_variance: Floats  # of its logarithm
    visits: Floats  # its storms a year, of any size
    calmest: Floats  # (cell,) the lowest storm of any sector

    @classmethod
    def of(cls, storms: StormTable, weights: Floats, curve: LevelCurve) -> "SectorTails":
        """`weights` (cell, week) are what each storm adds to a yearly rate."""
        heights = np.concatenate([(storms.peak * storms.has_direction)[:, None], storms.by_sector], axis=1)
        wanted = np.rint(STORMS_A_YEAR * (storms.observed * storms.has_direction).sum(axis=1, keepdims=True))
        # The lower half of a sector's storms is no tail.
        count = np.minimum(np.maximum(wanted, MIN_SAMPLES), ((heights > 0).sum(axis=2) + 1) // 2).astype(int)
        threshold = np.take_along_axis(np.sort(heights, axis=2), -np.maximum(count, 1)[..., None], axis=2)

        cell, part, week = np.nonzero((heights >= threshold) & (heights > 0))
        threshold = threshold[..., 0].astype(np.float64)

        def total(values: Floats) -> Floats:
            sums = np.bincount(cell * count.shape[1] + part, values, count.size)
            return sums.astype(np.float64).reshape(count.shape)

        # Rounded heights tie at the threshold, and only so many of those count as fill the number.
        weight, is_tied = weights[cell, week], heights[cell, part, week] == threshold[cell, part]
        tied_weight = total(weight * is_tied) / total(1.0 * is_tied)
        rate = total(weight * ~is_tied) + tied_weight * (count - total(1.0 * ~is_tied))
        beyond = curve.rarity_of(cell, heights[cell, part, week]) - curve.rarity(threshold)[cell, part]
        excess = total(weight * beyond) / (rate - tied_weight)

        usual = np.nan_to_num(_SCALE_POWER * np.log(threshold[:, 1:] / threshold[:, :1]), neginf=0)
        surplus, variance = _smoothed(np.log(excess[:, 1:] / excess[:, :1]) - usual, count[:, 1:] - 1)
        lowest = np.where(storms.by_sector > 0, storms.by_sector, np.inf).min(axis=(1, 2))
        visits = ((storms.by_sector > 0) * weights[:, None]).sum(axis=2)
        scale = np.exp(usual + surplus)
        return cls(count[:, 1:], threshold[:, 1:], rate[:, 1:], scale, variance, visits, lowest)

    def rates(self, curve: LevelCurve, levels: Floats) -> Floats:
        """The storms a year (cell, sector, level) that pass `levels` (cell, level)."""
        beyond = curve.rarity(levels)[:, None] - curve.rarity(self.threshold)[..., None]
        return np.nan_to_num(self.rate[..., None] * np.exp(np.minimum(-beyond / self.scale[..., None], 50)))


def _smoothed(logs: Floats, counts: Ints) -> tuple[Floats, Floats]:
    """The posterior mean and variance of a Gaussian process on the circle, from logs of means of `counts`."""
    is_known = np.isfinite(logs) & (counts > 0)
    angles = np.linspace(0, 2 * np.pi, logs.shape[1], endpoint=False)
    apart, logs = np.cos(angles - angles[:, None]) - 1, np.where(is_known, logs, 0)[..., None]
    noise = np.eye(angles.size) / np.where(is_known, counts, 1e-6)[:, None]
    evidence, means, variances = [], [], []
    for chance, broad, narrow in _ROUGHNESS:
        prior = broad**2 * np.exp(apart) + narrow**2 * np.exp(8 * apart)
        precision = np.linalg.inv(prior + noise)
        misfit = (logs * (precision @ logs)).sum(axis=(1, 2)) - np.linalg.slogdet(precision)[1]
        evidence.append(np.log(chance) - misfit / 2)
        means.append((prior @ precision @ logs)[..., 0])
        variances.append(np.diagonal(prior - prior @ precision @ prior, axis1=1, axis2=2))
    weights = softmax(evidence, axis=0)[..., None]
    mean = (weights * means).sum(axis=0)
    return mean, (weights * (np.array(variances) + (means - mean) ** 2)).sum(axis=0)


@dataclass(frozen=True)
class Sectors:
    curve: LevelCurve
    tails: SectorTails
    n_severe: Ints  # (cell,) the highest storms of all directions
    n_directed: Ints  # and those of them that have a direction
    severe_share: Floats  # (cell, sector) of its own storms, that are among those
    second_population: Floats  # (cell,) its probability
    grid: Floats  # (cell, level), rising
    rates: Floats  # (cell, sector, level) the storms a year that pass it; NaN without a value

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, storms: StormTable, fitted: Fit, *, exclusive: bool = False) -> "Sectors":
        """`fitted` is of all directions. A storm lies in only one of `exclusive` sectors, such as months."""
        weeks, is_filled = storms.highest(STORMS_A_YEAR, 2 * MIN_SAMPLES)
        weights = storms.weights(storms.has_direction)
        peaks, of_all, directed = (
            np.take_along_axis(each, weeks, axis=1) * is_filled
            for each in (storms.peak, storms.weights(), weights)
        )
        courses = np.take_along_axis(storms.by_sector, weeks[:, None], axis=2) * is_filled[:, None]
        least, rate = np.where(is_filled, peaks, np.inf).min(axis=1, keepdims=True), of_all.sum(axis=1)
        curve = LevelCurve.of(fitted, least[:, 0], rate)
        # The years with directions may have been calmer or stormier than the whole record.
        tails = SectorTails.of(storms, weights * (rate / directed.sum(axis=1))[:, None], curve)
        severe = np.minimum((courses >= tails.threshold[..., None]).sum(axis=2) / tails.count, 1)

        longer = curve.levels[:, -1:] * np.exp(_STEP * np.arange(1 - _N_LEVELS, _N_SHARES))
        grid, whole = longer[:, :_N_LEVELS], np.exp(-curve.rarity(longer))
        of_severe, rates = np.minimum(whole, rate[:, None]), tails.rates(curve, grid)
        second: Floats = np.zeros(len(grid))
        if isinstance(fitted, BayesianFit):
            second = np.nan_to_num(fitted.second_population_probability)
        # No tail of one scale describes two families of storms, least of all cyclones among ordinary ones. So
        # the highest storms also keep their courses through the sectors, and take the whole's sizes.
        at_least = tails.rates(curve, least)
        lesser = np.maximum(rates - at_least, 0) / np.maximum(1 - at_least / tails.rate[..., None], 0.05)
        shares = _band_shares(peaks, directed, curve)
        by_courses = _scaled_courses(courses / peaks[:, None], tails.threshold, shares, of_severe, second)
        by_courses += np.nan_to_num((1 - severe[..., None]) * lesser)
        trust = np.fmax(np.minimum(2 * severe, _MOST_TRUST), second[:, None])
        rates += trust[..., None] * (by_courses - rates)
        # Every storm is in some sector, and in none more than once.
        lacking = np.nan_to_num(of_severe[:, :_N_LEVELS] / rates.sum(axis=1), nan=1, posinf=1)
        if exclusive:
            at_least = np.take_along_axis(
                lacking, (grid < least).sum(axis=1, keepdims=True).clip(0, _N_LEVELS - 1), 1
            )
            lacking = np.where(grid < least, at_least, lacking)
        rates *= (lacking if exclusive else np.maximum(lacking, 1))[:, None]
        rates = np.minimum(rates, whole[:, None, :_N_LEVELS])
        n_directed = (directed > 0).sum(axis=1)
        has_value = (fitted.ok & (n_directed >= MIN_SAMPLES))[:, None] & (tails.count > 0)
        rates = np.where(has_value[..., None], np.minimum.accumulate(rates, axis=2), np.nan)
        return cls(curve, tails, is_filled.sum(axis=1), n_directed, severe, second, grid, rates)

    @np.errstate(all="ignore")
    def levels(self, targets: Floats) -> Floats:
        """As (cell, sector, target). Where waves come less often than a target, it is the calmest sea."""
        own = -np.log(np.maximum(self.rates, 1e-300)).reshape(-1, _N_LEVELS) + 1e-9 * np.arange(_N_LEVELS)
        wanted = np.tile(-np.log(targets), (len(own), 1))
        whole = np.repeat(self.curve.rarity(self.grid), self.rates.shape[1], axis=0)
        rarities = np.minimum(interpolate_rows(wanted, own, whole), wanted)
        levels = self.curve.level(rarities.reshape(*self.rates.shape[:2], -1))
        levels = np.maximum(
            levels * (self.tails.visits[..., None] >= targets), self.tails.calmest[:, None, None]
        )
        return np.where(np.isnan(self.rates[..., :1]), np.nan, levels)

    @np.errstate(all="ignore")
    def with_limits(self, targets: Floats, whole: Floats, confidence: float) -> Floats:
        """As (value or lower or upper, cell, sector, target). `whole` is that of all directions."""
        whole, tails, second = whole[:, :, None], self.tails, self.second_population[:, None, None]
        value, apart = np.minimum(self.levels(targets), whole[0]), 1 - self.severe_share[..., None]
        of_scale = tails.scale_variance[..., None] + _MODEL_ERROR**2 * apart
        variance = 1 / tails.count[..., None] + np.log(tails.rate[..., None] / targets) ** 2 * of_scale
        scale = self.curve.level(self.curve.rarity(tails.threshold) + tails.scale) - tails.threshold
        own = ndtri((1 + confidence) / 2) * scale[..., None] * np.sqrt(variance)
        own /= np.maximum(value, tails.threshold[..., None])
        reaching = 1 - _UNSHARED_UNCERTAINTY * apart * (1 - second)
        down, up = (np.hypot(reaching * np.log(np.maximum(end / whole[0], 0.1)), own) for end in whole[1:])
        # A sector that the record's few cyclones have missed may yet be hit.
        up += _MISSED_CYCLONES * second * np.log(whole[0] / value) * np.clip(-np.log(targets) / 3, 0, 1)
        lower, upper = np.minimum(value * np.exp(-down), whole[1]), np.minimum(value * np.exp(up), whole[2])
        is_seldom = (tails.visits[..., None] < 2 * targets) & np.isfinite(
            lower
        )  # it may see no waves in so long
        return np.array([value, np.where(is_seldom, 0, lower), upper])

    def equal_risk_levels(self, targets: Floats) -> Floats:
        """With each target shared equally among the sectors."""
        return self.levels(targets / self.rates.shape[1])


def _band_shares(peaks: Floats, weights: Floats, curve: LevelCurve) -> Floats:
    """As (band, cell, storm). Storms far under a band's size say little of it, as gales do of cyclones."""
    rarities = -np.log(2 * np.maximum(_BAND_RATES[1:], 0.01))[:, None, None]
    shares = weights * np.exp(np.minimum(curve.rarity(peaks) - rarities, 0))
    return np.asarray(np.nan_to_num(shares / shares.sum(axis=2, keepdims=True)))


def _scaled_courses(courses: Floats, usual: Floats, shares: Floats, whole: Floats, second: Floats) -> Floats:
    """The rates (cell, sector, level) at which levels are passed, where all directions have the `whole`.

    `courses` (cell, sector, storm) are shares of each storm's peak. A rare one of a `second` population
    might as well have come 45 degrees to either side, and lower there if the sector's `usual` storms are.
    """
    n_cells, n_sectors, _ = courses.shape
    room, turn = _N_SHARES + 2, round(n_sectors / 8)
    counts = np.zeros((len(shares), n_cells * n_sectors * room))
    aside = _TURNED * second[:, None, None]
    for shift, of_common, of_rare in [(0, 1, 1 - 2 * aside), (turn, 0, aside), (-turn, 0, aside)]:
        turned = (
            np.roll(courses, shift, axis=1) * np.fmin(usual / np.roll(usual, shift, axis=1), 1)[..., None]
        )
        place = np.fmin(-np.log(turned) / _STEP, _N_SHARES).clip(0)
        under = place.astype(int)
        slots = (under + room * np.arange(n_cells * n_sectors).reshape(n_cells, -1, 1)).ravel()
        for band, own in enumerate(shares):
            weight = own[:, None] * (of_rare if band else of_common)
            for side, part in enumerate([1 - (place - under), place - under]):
                counts[band] += np.bincount(slots + side, (weight * part).ravel(), counts.shape[1])
    rates = np.zeros((n_cells, n_sectors, _N_LEVELS))
    for own, (commonest, rarest) in zip(counts, pairwise(_BAND_RATES), strict=True):
        windows = sliding_window_view(np.clip(whole, rarest, commonest) - rarest, _N_LEVELS, axis=1)
        rates += own.reshape(n_cells, n_sectors, room)[..., :_N_SHARES] @ np.ascontiguousarray(windows)
    return rates


def sector_of(directions: Floats, n_sectors: int) -> Ints:
    """Sector 0 is centred on north. A direction on an edge belongs to the sector clockwise of it."""
    return np.asarray(np.floor(directions * n_sectors / 360 + 0.5).astype(np.int64) % n_sectors)


def main_direction(storms: StormTable) -> Floats:
    """Where most of each cell's highest storms, one a year, come from at their peaks; in degrees."""
    weeks, is_filled = storms.highest(1, 2 * MIN_SAMPLES)
    angles = np.radians(np.take_along_axis(storms.beside["direction"], weeks, axis=1), dtype=np.float64)
    is_known = is_filled & np.isfinite(angles)
    headings = np.exp(1j * np.nan_to_num(angles)) * is_known

    def nearness(to: Floats) -> Floats:
        """By a von Mises kernel about 20 degrees wide. A plain mean could lie between two families."""
        return np.asarray(
            np.exp(8 * (headings[:, None] * np.exp(-1j * to[..., None])).real) * is_known[:, None]
        )

    compass = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    best = compass[nearness(compass[None]).sum(axis=2).argmax(axis=1)]
    for _ in range(8):
        best = np.angle((nearness(best[:, None])[:, 0] * headings).sum(axis=1))
    return np.where(is_known.sum(axis=1) >= MIN_SAMPLES, np.degrees(best) % 360, np.nan)


def month_targets(targets: Floats) -> Floats:
    """The falling intensities at which `season_values` needs each month."""
    return np.unique(np.concatenate([targets, _MONTH_RATES[targets.min() / _REACH < _MONTH_RATES]]))[::-1]


def season_values(months: Floats, targets: Floats, whole: Floats) -> Floats:
    """As (value or lower or upper, target), like the `whole` year. `months` are (the same, month, target).

    A month without values adds nothing. Each side of an interval is the months' mean one, by their share
    of the exceedances: their errors are taken as one, which errs on the wide side.
    """
    rarities = -np.log(month_targets(targets))
    curves = [
        (np.maximum.accumulate(own[0, known]), rarities[known], own[1:, known] - own[0, known])
        for own in months.swapaxes(0, 1)
        if (known := np.isfinite(own[0])).sum() > 1
    ]
    if not curves:
        return np.full((3, targets.size), np.nan)
    levels = np.unique(np.concatenate([own for own, _, _ in curves]))

    def rates(at: Floats) -> Floats:
        return np.array(
            [np.exp(-np.interp(at, own, rarity, right=rarity[-1] + 3)) for own, rarity, _ in curves]
        )

    value = np.interp(-np.log(targets), -np.log(rates(levels).sum(axis=0)), levels, left=np.nan)
    at_targets = months[0][:, np.searchsorted(rarities, -np.log(targets))]
    value = np.fmax(value, np.fmax.reduce(at_targets))  # where a month's curve is flat
    sides = np.array([[np.interp(value, own, side) for side in both] for own, _, both in curves])
    shares = rates(value) / rates(value).sum(axis=0)
    found = np.vstack([value, value + (shares[:, None] * sides).sum(axis=0)])
    return np.asarray(np.minimum(found, np.where(np.isnan(whole), np.inf, whole)))
