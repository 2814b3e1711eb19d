"""What buoys say of a model's periods, beyond what follows from Hs at constant steepness."""

import numpy as np

from evcore.bias.pairs import Pairs, count_storms
from evcore.bias.transfer import LEVELS, MIN_PAIRS, Transfer
from evcore.core.arrays import Floats

_SHARES = np.array([0, 0.25, 0.5, 0.75, 0.9, 0.97])  # where bands of ranks of Hs start
_TOP_STORMS = 10
_MIN_DAYS = 20
_MAX_FACTOR = 1.4  # beyond it the two are other kinds of period, whatever they are called


def period_factors(heights: Pairs, periods: Pairs, transfer: Transfer) -> Floats | None:
    """The log of the factor, at each of the model's LEVELS, that gives seas of one rank the buoy's period.

    Both pairs have the same times. Above the highest band the factor stays, and so does the steepness.
    None where the pairs are too few, or too far apart.
    """
    if len(heights) < MIN_PAIRS or heights.days < _MIN_DAYS:
        return None
    storms = [count_storms(heights.time, heights.model, u) for u in np.quantile(heights.model, _SHARES)]
    shares = _SHARES[(_SHARES <= 0.75) | (np.array(storms) >= _TOP_STORMS)]
    starts = (shares * len(heights)).astype(int)

    def band_means(values: Floats, ranked_by: Floats) -> Floats:
        logs = np.log(np.maximum(values, LEVELS[1]))[np.argsort(ranked_by, kind="stable")]
        return np.asarray(np.add.reduceat(logs, starts) / np.diff(starts, append=logs.size))

    steepened = periods.model * constant_steepness(heights.model, transfer(heights.model, heights.month))
    factors = band_means(periods.observed, heights.observed) - band_means(steepened, heights.model)
    if np.abs(factors).max() > np.log(_MAX_FACTOR):
        return None
    return np.asarray(np.interp(LEVELS, np.exp(band_means(heights.model, heights.model)), factors))


def constant_steepness(raw: Floats, corrected: Floats) -> Floats:
    """The factor on a period that keeps Hs / T^2. It is 1 where there is no Hs."""
    return np.sqrt(np.divide(corrected, raw, out=np.ones(np.shape(corrected)), where=raw > 0))
