"""Return values by direction, on the headline's storms. A storm counts in each sector that it passes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import ndtri

from evcore.core.arrays import Floats, Ints
from evcore.design.level_curve import LevelCurve
from evcore.design.sector_tails import STORMS_A_YEAR, SectorTails
from evcore.estimation.bayesian.fitted import BayesianFit
from evcore.estimation.fitted import Fit
from evcore.estimation.model import MIN_SAMPLES
from evcore.kernels.interpolation import interpolate_rows
from evcore.sampling.storm_table import StormTable

_STEP, _N_LEVELS, _N_SHARES = 0.025, 180, 64  # a grid in the logarithm of the level
_BAND_RATES = (np.inf, 1, 0.2, 0.04, 0)  # between which storms have one mixture of courses
_MOST_TRUST = 0.7  # in the courses, without a second population
_TURNED = 0.15

# Set on the tuning seas of benchmarks/directional_seas.py. The first two hold for a sector that sees none of
# the highest storms.
_MODEL_ERROR = 0.09  # of the logarithm of its scale
_UNSHARED_UNCERTAINTY = 0.5  # the share of the all-direction value's that does not reach it
_MISSED_CYCLONES = 0.5  # the share of the way to the all-direction value, that its upper limit gains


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
