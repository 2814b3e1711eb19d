"""What can be wrong with a cell's result."""

from enum import IntFlag

import numpy as np

from evcore.arrays import Bools, Ints


class Status(IntFlag):
    """A bit mask, 0 where all is well. The bits of `FAILED` come with NaN; the others are warnings."""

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


FAILED = Status.NO_DATA | Status.TOO_FEW_SAMPLES | Status.NOT_CONVERGED | Status.CONSTANT_VALUES


def flag(where: Bools, status: Status) -> Ints:
    return np.where(where, int(status), 0).astype(np.int32)


def has(mask: Ints, status: Status) -> Bools:
    return np.asarray(mask & int(status) != 0)
