"""Each sector's own storms, as an exponential tail in rarity whose scale is smooth round the compass."""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from evcore.core.arrays import Floats, Ints
from evcore.design.level_curve import LevelCurve
from evcore.estimation.model import MIN_SAMPLES
from evcore.sampling.storm_table import StormTable

# Set on the tuning seas of benchmarks/directional_seas.py, and judged on others.
STORMS_A_YEAR = 4.0
_SCALE_POWER = 0.8  # of a sector's threshold over that of all directions, which gives its usual scale
# How far the logarithms of the scales stray from the usual: the prior chance of each kind of sea, and the
# standard deviations of broad and of narrow swings round the compass.
_ROUGHNESS = ((0.7, 0.17, 0.02), (0.2, 0.35, 0.1), (0.1, 0.6, 0.35))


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
