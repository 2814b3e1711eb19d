"""Statistics of one series, in which each value stands for some time and NaN is unknown."""

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints

_ROUNDING = 1e-5  # single precision stores 0.7 a little under it


def weighted_mean(values: Floats, seconds: Ints) -> float:
    known = np.isfinite(values)
    return float(np.average(values[known], weights=seconds[known])) if known.any() else np.nan


def weighted_quantiles(values: Floats, seconds: Ints, shares: Floats) -> Floats:
    """The lowest values that are not exceeded for these shares of the time."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(shares.size, np.nan)
    return np.asarray(np.quantile(values[known], shares, weights=seconds[known], method="inverted_cdf"))


def is_under(values: Floats, limit: float) -> Bools:
    return values < limit - _ROUNDING


def shares_from(values: Floats, seconds: Ints, levels: Floats) -> Floats:
    """Of the known time, at or above each of the rising `levels`."""
    known = np.isfinite(values)
    time = np.bincount(np.searchsorted(levels - _ROUNDING, values[known]), seconds[known], levels.size + 1)
    return np.asarray(1 - np.cumsum(time)[:-1] / (time.sum() or np.nan))


def classes_of(values: Floats, width: float) -> Ints:
    """Counted from 0 at 0, each with its lower edge; -1 for NaN."""
    return np.nan_to_num(np.floor((values + _ROUNDING) / width), nan=-1).astype(np.int64)


def scatter(rows: Ints, columns: Ints, weights: Floats, n_columns: int = 0) -> Floats:
    """The sums of the known `weights` by class, as (row, column). Classes of -1 are left out."""
    known = (rows >= 0) & (columns >= 0) & np.isfinite(weights)
    shape = rows[known].max(initial=-1) + 1, max(columns[known].max(initial=-1) + 1, n_columns)
    sums = np.bincount(rows[known] * shape[1] + columns[known], weights[known], shape[0] * shape[1])
    return sums.astype(np.float64).reshape(shape)
