"""Names for array types."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def any_in_row(mask: Bools) -> Bools:
    """`any` over all axes but the first, typed as the array that it is."""
    return np.asarray(mask.any(axis=tuple(range(1, mask.ndim))))
