"""How a hindcast's bias turns with the direction of its waves, beyond the mapping that all share."""

import numpy as np
from scipy.special import softmax

from evcore.bias.pairs import Pairs
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY

COMPASS = np.arange(0, 360, 15.0)

_HIGH_SHARE = 0.75
_MIN_SPELLS = 30
_SPELL = 2 * DAY  # errors further apart are about independent
_ROUNDS = 3
_CALM = 0.01
_SHARPNESS = 6  # of the von Mises correlation, which halves at 28 degrees
_SWINGS = {0.003: 0.5, 0.05: 0.3, 0.15: 0.2}  # standard deviations of the log factor, with their chances


def direction_factors(pairs: Pairs, directions: Floats) -> Floats | None:
    """As (2, COMPASS): the log of a factor on the model before its mapping, and the share of the high seas.

    `directions` are the hindcast's, since a correction has no others to go by. None where too few have one.
    """
    # By both heights, for a choice by one would pick out its own errors.
    size = pairs.model * pairs.observed
    high = np.isfinite(directions) & (size > np.quantile(size, _HIGH_SHARE))
    point = np.rint(directions[high] * COMPASS.size / 360).astype(np.int64) % COMPASS.size
    time = pairs.time[high] // _SPELL
    if np.unique(time).size < _MIN_SPELLS:
        return None
    spells, member = np.unique(time * COMPASS.size + point, return_inverse=True)
    point = spells % COMPASS.size
    found = np.array([0 * COMPASS, np.bincount(point, minlength=COMPASS.size) / point.size])
    # The mapping and the factors each depend on the other, so they are fitted in turn.
    for _ in range(_ROUNDS):
        logs = log_factors_at(found, directions)
        turned = pairs.model * np.exp(logs)
        mapped = with_distribution_of(pairs.observed, turned, turned[high])
        errors = np.log(pairs.observed[high] / np.maximum(mapped, _CALM)) + logs[high]
        found[0] = _round_the_compass(
            point, np.bincount(member, errors - errors.mean()) / np.bincount(member)
        )
    return found


def _round_the_compass(point: Ints, errors: Floats) -> Floats:
    """The posterior mean of a Gaussian process on the circle, which shrinks to 0 where errors are few."""
    counts = np.bincount(point, minlength=COMPASS.size)
    means, seen = np.bincount(point, errors, COMPASS.size) / np.maximum(counts, 1), counts > 0
    scatter = ((errors - means[point]) ** 2).sum() / max(errors.size - seen.sum(), 1) + 1e-8
    correlation = np.exp(_SHARPNESS * (np.cos(np.radians(COMPASS[:, None] - COMPASS[seen])) - 1))
    evidence, estimates = [], []
    for swing, chance in _SWINGS.items():
        covariance = swing**2 * correlation[seen] + np.diag(scatter / counts[seen])
        solved = np.linalg.solve(covariance, means[seen])
        evidence.append(np.log(chance) - (means[seen] @ solved + np.linalg.slogdet(covariance)[1]) / 2)
        estimates.append(swing**2 * correlation @ solved)
    return np.asarray(softmax(evidence) @ np.array(estimates))


def log_factors_at(by_direction: Floats, directions: Floats) -> Floats:
    """0 where there is no direction."""
    return np.asarray(np.nan_to_num(np.interp(directions, COMPASS, by_direction[0], period=360)))


def sector_log_factors(by_direction: Floats, n_sectors: int) -> Floats:
    """Of sectors centred from north on. Each goes by the side that its high seas come from."""
    degrees = (np.arange(n_sectors)[:, None] + np.linspace(-0.45, 0.45, 10)) * 360 / n_sectors
    shares = np.interp(degrees, COMPASS, by_direction[1], period=360).clip(0) + 1e-6
    return np.asarray(np.average(log_factors_at(by_direction, degrees), axis=1, weights=shares))


def with_distribution_of(heights: Floats, turned: Floats, values: Floats) -> Floats:
    """`values` through the rising map that gives `turned` the distribution of `heights` again.

    The common mapping has the buoys' distribution already, with its spread between directions. So direction
    decides which seas are the high ones, and not how high those are.
    """
    known = heights > 0
    start, end = (np.append(0, np.sort(each[known])) for each in (turned, heights))
    return np.asarray(np.interp(values, start, end))
