"""What can be wrong with a cell's result."""

from enum import IntFlag

import numpy as np

from evcore.core.arrays import Bools, Ints


class Status(IntFlag):
    """What is wrong with a cell's result, as a bit mask that is 0 where all is well.

    Attributes
    ----------
    NO_DATA, TOO_FEW_SAMPLES, NOT_CONVERGED, CONSTANT_VALUES
        The cell has no value. With any other bit it keeps its value; docs/output.md explains each.

    Examples
    --------
    >>> Status.POOR_FIT in Status(48)
    True
    """

    NO_DATA = 1
    TOO_FEW_SAMPLES = 2
    NOT_CONVERGED = 4
    SHAPE_AT_BOUND = 8
    POOR_FIT = 16
    SHORT_RECORD = 32
    MISSING_SEASON = 64
    UNEVEN_SEASONS = 128
    HIGH_BLOCK_DROPPED = 256
    NO_INTERVAL = 512
    CONSTANT_VALUES = 1024
    IMPLAUSIBLE_VALUES = 2048
    BELOW_THRESHOLD = 4096
    DOUBTFUL_CORRECTION = 8192
    SHAPE_NOT_SHARED = 16384
    SHARED_SHAPE_REJECTED = 32768
    OUTSIDE_SUPPORT = 65536
    OUTLIERS_REMOVED = 131072
    TREND_EXTRAPOLATED = 262144
    SPIKES = 524288
    DAMAGED_RECORD = 1048576


FAILED = Status.NO_DATA | Status.TOO_FEW_SAMPLES | Status.NOT_CONVERGED | Status.CONSTANT_VALUES


def flag(where: Bools, status: Status) -> Ints:
    return np.where(where, int(status), 0).astype(np.int32)


def flag_codes(status: int) -> list[str]:
    """Of the bits that are set, as files and the codes of findings spell them."""
    return [str(bit.name).lower() for bit in Status if status & bit]


def has(mask: Ints, status: Status) -> Bools:
    return np.asarray(mask & int(status) != 0)


MEANINGS = {
    Status.NO_DATA: "no data",
    Status.TOO_FEW_SAMPLES: "no value, for too few samples",
    Status.NOT_CONVERGED: "no value, for the fit did not converge",
    Status.CONSTANT_VALUES: "no value, for the sample is constant",
    Status.SHAPE_AT_BOUND: "the shape is at its bound",
    Status.POOR_FIT: "the fit is poor",
    Status.SHORT_RECORD: "the record is under a fifth of the longest return period",
    Status.MISSING_SEASON: "some months are never observed",
    Status.UNEVEN_SEASONS: "some months are observed far less than others",
    Status.HIGH_BLOCK_DROPPED: "a block left out for low coverage holds a high value",
    Status.NO_INTERVAL: "a value has no interval",
    Status.IMPLAUSIBLE_VALUES: "unbelievable values were left out",
    Status.BELOW_THRESHOLD: "a return value would lie under the threshold",
    Status.DOUBTFUL_CORRECTION: "the correction rests mostly on buoys with a warning",
    Status.SHAPE_NOT_SHARED: "the shape is fitted alone, for want of neighbours to share one with",
    Status.SHARED_SHAPE_REJECTED: "the shared shape is rejected by the local data",
    Status.OUTSIDE_SUPPORT: "the fit calls observed values impossible",
    Status.OUTLIERS_REMOVED: "the highest values were removed as outliers",
    Status.TREND_EXTRAPOLATED: "the trend is carried beyond the record",
    Status.SPIKES: "the hindcast has spikes",
    Status.DAMAGED_RECORD: "the record seems damaged, or has a step in time",
}


class NoAnswer(ValueError):
    """A method cannot speak for these data. The message says why."""


def describe_flags(status: Ints) -> list[str]:
    """A line for each bit that is set in any of these cells that has data."""
    status = status[~has(status, Status.NO_DATA)]
    counts = {bit: int(has(status, bit).sum()) for bit in Status}
    share = " in {:,} of {:,} cells" if status.size > 1 else ""
    return [MEANINGS[bit] + share.format(count, status.size) for bit, count in counts.items() if count]
