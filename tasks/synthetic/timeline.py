"""Time as hours since 1970, and the seasons."""

import numpy as np
from numpy.typing import NDArray

TIME_UNITS = "hours since 1970-01-01 00:00:00"
_MIDWINTER = 0.04  # of a year: mid January


def year_start(year: int) -> int:
    return int(np.datetime64(year - 1970, "Y").astype("datetime64[h]").astype(np.int64))


def year_hours(year: int, step_hours: int) -> NDArray[np.int64]:
    return np.arange(year_start(year), year_start(year + 1), step_hours, dtype=np.int64)


def as_datetimes(hours: NDArray[np.int64]) -> NDArray[np.datetime64]:
    # Seconds, because nanoseconds end in the year 2262 and simulations run far beyond it.
    return (hours * 3600).astype("datetime64[s]")


def winter(fraction_of_year: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 at midwinter and -1 at midsummer."""
    return np.cos(2 * np.pi * (fraction_of_year - _MIDWINTER))
