"""Replace a record's highest storms by a fitted law, and solve for levels in the climate that results."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from evcore.core.arrays import Floats, Ints
from evcore.estimation.fitted import Fit
from evcore.sampling.exposure import storm_rate

MIN_STORMS = 10  # whose shapes stand for those beyond the record
_RATE_OF_BLOCK_FITS = 3.0  # storms a year; 95 % of annual maxima lie among these
_STEP = 0.1  # in the logarithm of the rate
_REACH = 1e-4  # the rarest storm, over the rarest target


class StormBand(NamedTuple):
    """Storms of neighbouring rank, and the fitted sizes that take their place."""

    storms: Ints
    sizes: Floats
    rates: Floats  # a year, of each size


def fitted_bands(sizes: Floats, rates: Floats, fitted: Fit, targets: Floats) -> Iterator[StormBand]:
    """From the top down, and doubling in number, because higher storms tend to be shorter."""
    order = np.argsort(-sizes, kind="stable")
    rate_above = np.cumsum(rates[order])
    reach = storm_rate(fitted.sample)[0] if fitted.sample.kind == "storms" else _RATE_OF_BLOCK_FITS
    count = min(int(np.searchsorted(rate_above, reach * (1 - 1e-9))) + 1, sizes.size)
    first, rarest = 0, _REACH * min(targets.min(), rate_above[0])
    while first < count:
        end = max(2 * first, MIN_STORMS)
        end = count if end + MIN_STORMS > count else end
        commonest = rate_above[end - 1]
        edges = np.geomspace(rarest, commonest, int(np.log(commonest / rarest) / _STEP) + 2)
        levels = fitted.levels(np.sqrt(edges[1:] * edges[:-1]))[0]
        yield StormBand(order[first:end], levels[levels > 0], np.diff(edges)[levels > 0])
        first, rarest = end, commonest


def solve_levels(intensity: Callable[[float], float], targets: Floats, start: float) -> Floats:
    """Where a falling yearly intensity meets each target; NaN if not within a factor of 1000 of `start`."""

    def miss(log_level: float, target: float) -> float:
        return float(np.log(max(intensity(np.exp(log_level)), 1e-300) / target))

    low, high = np.log(start / 1000), np.log(start * 1000)
    reachable = (intensity(np.exp(high)) < targets) & (targets < intensity(np.exp(low)))
    levels = np.full(targets.size, np.nan)
    levels[reachable] = np.exp([brentq(miss, low, high, (each,), xtol=1e-7) for each in targets[reachable]])
    return levels
