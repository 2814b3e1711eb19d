"""Values that were rounded before they were stored."""

import numpy as np

from evcore.arrays import Floats

_MIN_DISTINCT = 3


def rounding_step(values: Floats) -> Floats:
    """The step of the lattice that each row lies on, where its values tie; otherwise 0."""
    gaps = np.diff(np.sort(values, axis=1), axis=1)
    noise = 1e-6 * np.fmax.reduce(np.abs(values), axis=1, initial=0)[:, None]  # of single precision
    distinct = gaps > noise
    smallest = np.min(gaps, axis=1, where=distinct, initial=np.inf)[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        multiples = np.where(distinct, np.rint(gaps / smallest), 0)
        step = np.sum(gaps, axis=1, where=distinct) / multiples.sum(axis=1)
        off_lattice = distinct & (np.abs(gaps / step[:, None] - multiples) > 0.05)
    tied = (gaps <= noise).any(axis=1)
    return np.where(tied & ~off_lattice.any(axis=1) & (distinct.sum(axis=1) >= _MIN_DISTINCT), step, 0.0)


def unround(values: Floats) -> Floats:
    """Spread rounded values over their rounding interval, in a fixed quasi-random order."""
    golden_ratio = (np.sqrt(5) - 1) / 2
    offsets = (np.cumsum(np.isfinite(values), axis=1) * golden_ratio) % 1 - 0.5
    return np.asarray(values + rounding_step(values)[:, None] * offsets)
