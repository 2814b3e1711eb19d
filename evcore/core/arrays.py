"""Names for array types, and the way from a caller's numbers to one."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def as_floats(values: ArrayLike) -> Floats:
    """With NaN for masked values. A plain conversion would take the fill values under a mask for data."""
    array = values if isinstance(values, np.ndarray) else np.ma.asarray(values)
    if array.dtype.kind in "mM":
        raise ValueError(f"give plain numbers, such as years or seconds, not {array.dtype}")
    return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))


def any_in_row(mask: Bools) -> Bools:
    """`any` over all axes but the first, typed as the array that it is."""
    return np.asarray(mask.any(axis=tuple(range(1, mask.ndim))))
