"""Borrow a second population from the sea round about, since whether a cyclone hit one cell is luck.

Each cell gives its evidence for each second population, in units of its own threshold, so that shelter drops
out. The neighbours' mean evidence counts as many times over as they are independent: once if they all saw the
same storms. A cell keeps its own ordinary storms, and where those show shallow water it borrows nothing.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from evcore.core.arrays import Floats, Ints
from evcore.core.sea_paths import STAIRCASE, SeaPatches, boxes, sea_links
from evcore.core.sphere import EARTH_RADIUS_KM, unit_vectors
from evcore.extremes.bayesian.posterior import LIKELY, BayesianFit, normalised, smooth_step
from evcore.extremes.bayesian.priors import (
    BOUNDED,
    N_SECOND_POPULATIONS,
    SECOND,
    WEIBULL,
    rescaled,
)

_YEAR_GROUPS = 32
_PATCHES_IN_RADIUS = 10
_PATCHES_AT_ONCE = 256
_RADII_IN_BLOCK = 4
_MAX_INDEPENDENT = 6.0  # cells that a neighbourhood is worth
# That a cell which looks like its neighbours is shallow all the same. Luck alone seldom outweighs it.
_SHALLOW_LOG_ODDS = -5.0
_EXPOSED_PRIOR = 0.15  # that cyclones keep their size where the ordinary storms do not
_RISE_STORMS_A_YEAR = 12
_MIN_RISE_SD = 0.15  # among cells that are alike and see much the same storms, in a record of one year
_SD_FOR_MEDIAN_STEP = 1.2  # 1.05 for independent cells, and more for those that are not
_MAX_DEFICIT = 3.0  # standard deviations under its neighbours' rise, of a cell that lends

# The rows of what a cell gives. All but the first are multiplied by its weight.
_PROBABILITY, _WEIGHT, _LOG_UNIT, _RISE, _VARIANCE = range(5)
_RATIOS = slice(5, 5 + N_SECOND_POPULATIONS)
_MONTHS = slice(_RATIOS.stop, _RATIOS.stop + 12)
_YEARS = slice(_MONTHS.stop, _MONTHS.stop + _YEAR_GROUPS)


class Borrowed(NamedTuple):
    """What cells have from their neighbourhoods. The cells come last, and all is 0 where there is nothing."""

    cells: Floats  # how many independent ones the neighbourhood is worth
    log_unit: Floats  # the mean of its cells'
    rise: Floats  # the mean of its cells' `_rise`
    rise_sd: Floats  # among those that are alike, for a record of one year
    months: Floats  # (month, cell) its second population's storms
    log_ratios: Floats  # (second population, cell) its evidence for each, against a Weibull tail

    def packed(self) -> Floats:
        return np.vstack(self).astype(np.float32)

    @classmethod
    def unpacked(cls, rows: Floats) -> "Borrowed":
        rows = rows.astype(np.float64)
        return cls(rows[0], rows[1], rows[2], rows[3], rows[4:16], rows[16:])

    @classmethod
    def nothing(cls, n_cells: int) -> "Borrowed":
        return cls.unpacked(np.zeros((16 + N_SECOND_POPULATIONS, n_cells)))


def _log_total(logs: Floats) -> Floats:
    """scipy's logsumexp along the second axis, in a third of its time."""
    top = logs.max(axis=1, keepdims=True)
    return np.asarray(np.log(np.exp(logs - top).sum(axis=1)) + top[:, 0])


def _rise(fitted: BayesianFit) -> Floats:
    """ln of how far the higher ordinary storms stand over the lower, in h. Shallow water makes that small."""
    falling = fitted.peaks.falling
    # Of a set number of storms, since rounded values give some cells many more.
    counted = np.minimum(fitted.sample.counts, _RISE_STORMS_A_YEAR * fitted.sample.years_observed)
    rank = np.arange(falling.shape[1]) / counted[:, None]
    # Without the highest, which may be cyclones.
    higher, lower = (rank >= 0.04) & (rank < 0.5), (rank >= 0.7) & (rank < 1)
    high, low = (falling.sum(axis=1, where=band) / band.sum(axis=1) for band in (higher, lower))
    return np.asarray(np.log(high - low))


def _by_population(second: Floats) -> Floats:
    """From (cell, node of a second population) to (cell, ordinary power, second population)."""
    return second.reshape(len(second), -1, N_SECOND_POPULATIONS)


def _log_evidence(fitted: BayesianFit) -> tuple[Floats, Floats]:
    """Of a Weibull tail (cell,), and of each second population over that (cell, population)."""
    joint, priors = fitted.evidence + fitted.log_priors, fitted.log_priors
    weibull = _log_total(joint[:, WEIBULL]) - _log_total(priors[:, WEIBULL])
    with_data, without = (_log_total(_by_population(each[:, SECOND])) for each in (joint, priors))
    return weibull, with_data - without - weibull[:, None]


@np.errstate(all="ignore")
def own_evidence(fitted: BayesianFit) -> Floats:
    """What each cell gives to its neighbours, as (row, cell); NaN for land."""
    sample = fitted.sample
    by_year = fitted.second_chances.reshape(sample.values.shape).sum(axis=2)
    by_year -= sample.exposure.sum(axis=2) * (by_year.sum(axis=1) / sample.years_observed)[:, None]
    rows = np.zeros((_YEARS.stop, sample.n_cells))
    np.add.at(rows[_YEARS], np.arange(by_year.shape[1]) % _YEAR_GROUPS, by_year.T)
    rows[_WEIGHT], rows[_RISE], rows[_VARIANCE] = 1, _rise(fitted), (rows[_YEARS] ** 2).sum(axis=0)
    rows[_RATIOS] = _log_evidence(fitted)[1].T
    rows[_LOG_UNIT], rows[_MONTHS] = np.log(fitted.peaks.unit), fitted.second_by_month.T
    # A cell that was seldom seen says little, and one with a bounded tail nothing, of the cyclones over it.
    rows *= sample.years_observed * (1 - smooth_step(fitted.bounded_probability))
    rows[_PROBABILITY] = fitted.second_population_probability
    rows[:, ~np.isfinite(rows).all(axis=0)] = np.nan
    return rows.astype(np.float32)


def pool_evidence(
    latitude: Floats, longitude: Floats, read: Callable[[Ints], Floats], radius_km: float
) -> Iterator[tuple[Ints, Borrowed]]:
    """The cells that may have something to borrow, a block at a time. `read` gives cells' own evidence."""
    points = EARTH_RADIUS_KM * unit_vectors(latitude.astype(np.float64), longitude.astype(np.float64))
    placed = np.flatnonzero(np.isfinite(points[:, 0]))
    if placed.size < 2:
        return
    tree, block = (
        KDTree(points[placed], balanced_tree=False),
        boxes(points[placed], _RADII_IN_BLOCK * radius_km),
    )
    order = np.argsort(block, kind="stable")
    for members in np.split(placed[order], np.flatnonzero(np.diff(block[order])) + 1):
        middle = points[members].mean(axis=0)
        reach = np.linalg.norm(points[members] - middle, axis=1).max() + STAIRCASE * radius_km
        around = placed[tree.query_ball_point(middle, reach, return_sorted=True)]
        rows = read(around)
        if around.size > 1 and (rows[_PROBABILITY] > LIKELY).any():
            yield members, _pooled(points[around], rows, np.searchsorted(around, members), radius_km)


@np.errstate(all="ignore")
def _pooled(points: Floats, rows: Floats, wanted: Ints, radius_km: float) -> Borrowed:
    patches = SeaPatches(
        points, sea_links(points, np.isfinite(rows[_WEIGHT])), radius_km / _PATCHES_IN_RADIUS
    )
    by_patch = patches.means @ np.nan_to_num(rows.T)
    own, index = np.unique(patches.of_cell[wanted], return_inverse=True)
    parts, rise_sd = [], _rise_sd(rows, *patches.links)
    for some in np.split(own, range(_PATCHES_AT_ONCE, own.size, _PATCHES_AT_ONCE)):
        taper = np.maximum(1 - (patches.distances(some, radius_km) / radius_km) ** 2, 0)
        near = taper.any(axis=0)
        has_company = (taper > 0) @ patches.sizes > 1
        found = _mean_evidence(taper[:, near], by_patch[near], rise_sd).packed()
        parts.append(np.where(has_company & np.isfinite(found).all(axis=0), found, 0))
    return Borrowed.unpacked(np.hstack(parts)[:, index])


def _rise_sd(rows: Floats, one: Ints, other: Ints) -> float:
    """It is larger where even cells that touch see different storms."""
    rise = rows[_RISE] / rows[_WEIGHT]
    steps = np.abs(rise[one] - rise[other]) * np.sqrt(np.minimum(rows[_WEIGHT, one], rows[_WEIGHT, other]))
    steps = steps[np.isfinite(steps)]
    return max(_MIN_RISE_SD, _SD_FOR_MEDIAN_STEP * float(np.median(steps)) if steps.size else 0)


def _mean_evidence(taper: Floats, by_patch: Floats, rise_sd: float) -> Borrowed:
    """`taper` (neighbourhood, patch) weighs the rows `by_patch`."""
    weight = by_patch[:, _WEIGHT]
    rise, lending = np.nan_to_num(by_patch[:, _RISE] / weight), taper
    sd = rise_sd / np.sqrt(weight)
    for _ in range(2):  # shallow patches lower the mean, so they are found and left out
        usual = (lending @ by_patch[:, _RISE]) / (lending @ weight)
        lending = taper * np.clip(_MAX_DEFICIT + (rise - usual[:, None]) / sd, 0, 1)
    mean = (lending @ by_patch).T / (lending @ weight)
    # A storm that all cells saw varies the mean of their years as much as it does each cell's.
    cells = np.clip(mean[_VARIANCE] / (mean[_YEARS] ** 2).sum(axis=0), 1, _MAX_INDEPENDENT)
    return Borrowed(
        cells,
        mean[_LOG_UNIT],
        mean[_RISE],
        np.full(len(taper), rise_sd),
        cells * mean[_MONTHS],
        cells * mean[_RATIOS],
    )


@np.errstate(all="ignore")
def borrow(own: BayesianFit, borrowed: Borrowed) -> BayesianFit:
    """Where the neighbourhood makes a second population likely, its evidence replaces the cell's."""
    if not borrowed.cells.any():
        return own
    joint, (weibull, own_ratios) = own.evidence + own.log_priors, _log_evidence(own)

    def updated(log_ratios: Floats) -> tuple[Floats, Floats]:
        """The posterior with this evidence, and how well it foretells the cell's own storms."""
        log_weights = joint.copy()
        gain = (log_ratios - own_ratios)[:, None]
        log_weights[:, SECOND] = (_by_population(joint[:, SECOND]) + gain).reshape(len(joint), -1)
        log_weights[:, BOUNDED] = -np.inf
        posterior = normalised(log_weights)
        of_second = _log_total(own_ratios + np.log(_by_population(posterior[:, SECOND]).sum(axis=1)))
        return posterior, weibull + np.logaddexp(of_second, np.log(posterior[:, WEIBULL].sum(axis=1)))

    # What shelters a cell from its ordinary storms may shelter it from cyclones too, or not at all.
    shelter = np.nan_to_num(borrowed.log_unit - np.log(own.peaks.unit))
    sheltered, if_sheltered = updated(borrowed.log_ratios.T)
    exposed, if_exposed = updated(rescaled(borrowed.log_ratios.T, shelter))
    if_sheltered, if_exposed = if_sheltered + np.log1p(-_EXPOSED_PRIOR), if_exposed + np.log(_EXPOSED_PRIOR)
    regional = sheltered + expit(if_exposed - if_sheltered)[:, None] * (exposed - sheltered)

    # Is the cell like the others, or does the depth cut its waves? Its storms tell, and how they rise.
    deficit = (
        np.minimum(_rise(own) - borrowed.rise, 0) * np.sqrt(own.sample.years_observed) / borrowed.rise_sd
    )
    for_alike = np.logaddexp(if_sheltered, if_exposed) - _log_total(joint) - deficit**2 / 2
    alike = expit(for_alike - _SHALLOW_LOG_ODDS)

    share = np.nan_to_num(
        smooth_step(regional[:, SECOND].sum(axis=1)) * smooth_step(alike) * (borrowed.cells > 0)
    )
    posterior = own.posterior + share[:, None] * np.nan_to_num(regional - own.posterior)
    months = own.second_by_month + share[:, None] * (borrowed.months.T - own.second_by_month)
    return replace(own, posterior=posterior, borrowed_months=months, borrowed_share=share)
