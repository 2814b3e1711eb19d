"""The scatter table of Hs and period of each cell, gathered stretch by stretch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from evcore.core.arrays import Floats, Ints
from evcore.joint.states import CALM

# Both are counted in classes of their logarithm, 256 each, so that a pair of classes fits 16 bits.
_CLASSES = 256
_HS_RANGE, _PERIOD_RANGE = np.log([0.01, 30]), np.log([0.8, 40])  # steps of 3 and of 1.5 %
_MISSING = _CLASSES**2 - 1


@dataclass(frozen=True)
class Scatter:
    """The pairs of classes that hold anything, a cell after another."""

    starts: Ints  # (cell + 1,) into the next two
    classes: Ints
    counts: Ints

    @classmethod
    def of(cls, hs: Floats, period: Floats) -> "Scatter":
        """Of arrays (time, cell), with NaN where missing."""
        pairs = _class_of(hs, _HS_RANGE) * _CLASSES + _class_of(period, _PERIOD_RANGE)
        pairs = np.where((hs >= CALM) & (period >= CALM), pairs, _MISSING).astype(np.uint16)
        pairs = np.sort(np.ascontiguousarray(pairs.T), axis=1, kind="stable")
        is_first = np.ones(pairs.shape, bool)
        is_first[:, 1:] = pairs[:, 1:] != pairs[:, :-1]
        firsts = np.flatnonzero(is_first)
        classes, counts = pairs.ravel()[firsts], np.diff(firsts, append=pairs.size)
        kept = classes != _MISSING
        starts = np.searchsorted(firsts[kept], len(hs) * np.arange(len(pairs) + 1))
        # Most of the cache with contours, and a year's counts seldom need more than a byte.
        return cls(
            starts, classes[kept], counts[kept].astype(np.min_scalar_type(counts[kept].max(initial=0)))
        )

    @classmethod
    def joined(cls, parts: Sequence["Scatter"]) -> "Scatter":
        shape = parts[0].starts.size - 1, _CLASSES**2
        first, *others = (
            csr_array((part.counts, part.classes, part.starts), shape, np.int32) for part in parts
        )
        total = sum(others, first)
        return cls(total.indptr.astype(np.int64), total.indices.astype(np.uint16), total.data)

    def of_cell(self, cell: int) -> tuple[Floats, Floats, Floats]:
        """Hs, the period, and how many sea states have them."""
        span = slice(*self.starts[cell : cell + 2])
        hs, period = (
            np.exp(np.interp(own, [0, _CLASSES - 2], ends))
            for own, ends in zip(
                np.divmod(self.classes[span], _CLASSES), (_HS_RANGE, _PERIOD_RANGE), strict=True
            )
        )
        return hs, period, self.counts[span].astype(np.float64)


def _class_of(values: Floats, log_range: Floats) -> Floats:
    """The last class is left free, to mark what is missing."""
    lowest, highest = log_range.tolist()
    share = (np.log(np.maximum(values, CALM)) - lowest) / (highest - lowest)
    return np.asarray(np.rint(share.clip(0, 1) * (_CLASSES - 2)))
