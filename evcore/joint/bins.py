"""Sums over sea states in bins: all that conditional distributions need of a record or a grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from evcore.core.arrays import Floats, Ints
from evcore.joint.states import CALM
from evcore.kernels.histogram import gather_moments

# Bins are 0.025 wide up to 1, 0.05 up to 2 and 0.1 from there on, so that sheltered seas have enough.
TICKS_PER_UNIT = 40
_EDGE_TICKS = np.concatenate([np.arange(40), np.arange(40, 80, 2), np.arange(80, 4001, 4)])
EDGES = _EDGE_TICKS / TICKS_PER_UNIT
BIN_OF_TICK = np.repeat(np.arange(EDGES.size - 1), np.diff(_EDGE_TICKS))
NUDGE = 1e-3  # of a tick: 0.7 in single precision is under 0.7, yet belongs to the bin that starts there

FULL_BIN = 50
ENOUGH_BINS = 5
_SLIVER = 0.1
_SPARSE_BINS = (20, 8)
_REACH_SHARE, _BINS_IN_REACH = 0.999, 8

# Both are counted in classes of their logarithm, 256 each, so that a pair of classes fits 16 bits.
_CLASSES = 256
_HS_RANGE, _PERIOD_RANGE = np.log([0.01, 30]), np.log([0.8, 40])  # steps of 3 and of 1.5 %
_MISSING = _CLASSES**2 - 1


def fine_bin(values: Floats) -> Ints:
    ticks = np.minimum(values * TICKS_PER_UNIT + NUDGE, BIN_OF_TICK.size - 1)
    return np.asarray(BIN_OF_TICK[ticks.astype(np.int64)])


def _weights(counts: Floats, least: int) -> Floats:
    """Equal, but for bins that are barely full, and for a sliver of the calmest seas.

    At full weight either moves a contour's periods by tens of percent as a few sea states cross an edge.
    """
    filled = np.minimum((counts - least + 1) / (least / 2), 1)
    weights = filled * np.minimum(np.cumsum(counts) / (_SLIVER * counts.sum()), 1) ** 2
    return np.asarray(weights / weights.sum())


@dataclass(frozen=True)
class Bins:
    centres: Floats
    counts: Floats
    means: Floats  # (term, bin)
    width: float
    top: float
    weights: Floats  # in a fit
    published: bool  # the recipe takes such a bin as a point at its middle; other widths can be more exact

    @classmethod
    def of(cls, sums: Floats, widths: tuple[float, ...]) -> "Bins":
        """From `sums` (count and terms, fine bin), at the first of the falling `widths` that resolves them.

        Where full bins are too few, bins may be wider or hold less; in the end one bin holds everything.
        """
        edges = EDGES[: sums.shape[1] + 1]
        rows = np.vstack([sums[0], sums[0] * (edges[:-1] + edges[1:]) / 2, sums[1:]])
        running = np.concatenate([np.zeros((len(rows), 1)), np.cumsum(rows, axis=1)], axis=1)
        reach = np.interp(_REACH_SHARE * running[0, -1], running[0], edges)
        resolving = next((width for width in widths if reach >= _BINS_IN_REACH * width), widths[-1])

        def at(width: float, least: int) -> "Bins":
            wide = np.arange(np.ceil(edges[-1] / width) + 1) * width
            totals = np.diff([np.interp(wide, edges, row) for row in running])
            kept = totals[0] >= least - 0.5
            means, tops = totals[1:, kept] / totals[0, kept], wide[1:][kept]
            counts, top, published = totals[0, kept], float(tops.max(initial=0)), width == widths[0]
            centres = tops - width / 2 if published else means[0]
            return cls(centres, counts, means[1:], width, top, _weights(counts, least), published)

        best = None
        for least in (FULL_BIN, *_SPARSE_BINS):
            for width in (resolving, 2 * resolving):
                bins = at(width, least)
                if bins.centres.size >= ENOUGH_BINS:
                    return bins
                if bins.centres.size > (best.centres.size if best else 1):
                    best = bins
        return best or at(float(edges[-1]), 1)

    def variance(self, term: int = 0) -> Floats:
        """Of a term that is followed by its square."""
        return np.asarray(np.maximum(self.means[term + 1] - self.means[term] ** 2, 0))

    def variance_about(self, trend: Callable[[Floats], Floats]) -> Floats:
        """Of the first term, less what its trend across a bin adds."""
        if self.published or self.centres.size < ENOUGH_BINS:
            return self.variance()
        half = np.minimum(self.width / 2, self.centres)
        rise = trend(self.centres + half) - trend(self.centres - half)
        return np.asarray(np.maximum(self.variance() - rise**2 / 12, self.variance() / 2))

    @property
    def calm_end(self) -> float:
        """Where the calmest tenth of the sea states ends."""
        middles = np.cumsum(self.counts) - self.counts / 2
        return float(np.interp(_SLIVER * self.counts.sum(), middles, self.centres))

    @property
    def parameters(self) -> dict[str, float]:
        return {"bin_width": self.width, "bins": float(self.centres.size), "bins_up_to": self.top}


@dataclass(frozen=True)
class PeriodMoments:
    """Of ln period in the fine bins of Hs that hold anything, a cell after another."""

    starts: Ints  # (cell + 1,) into the next four
    bins: Ints
    counts: Ints
    sums: Floats
    squares: Floats
    lowest_hs: Floats  # (cell,) above calm: a Weibull's location needs it closer than a histogram has it

    @classmethod
    def of(cls, hs: Floats, period: Floats) -> "PeriodMoments":
        """Of arrays (time, cell), with NaN where missing."""
        if hs.ndim != 2 or hs.shape != period.shape:
            raise ValueError(f"Hs and period must both be (time, cell), not {hs.shape} and {period.shape}")
        hs, period = (np.ascontiguousarray(values, dtype=np.float32) for values in (hs, period))
        starts, bins, totals, lowest = gather_moments(hs, period, BIN_OF_TICK, TICKS_PER_UNIT, NUDGE, CALM)
        return cls._packed(starts, bins, totals.T, lowest)

    @classmethod
    def joined(cls, parts: Sequence["PeriodMoments"]) -> "PeriodMoments":
        n_cells = parts[0].lowest_hs.size
        width = max(int(part.bins.max(initial=0)) for part in parts) + 1
        firsts = np.arange(n_cells + 1) * width
        totals = np.zeros((3, n_cells * width))
        for part in parts:
            at = np.repeat(firsts[:-1], np.diff(part.starts)) + part.bins
            for total, own in zip(totals, (part.counts, part.sums, part.squares), strict=True):
                total[at] += own
        used = np.flatnonzero(totals[0])
        lowest = np.min([part.lowest_hs for part in parts], axis=0)
        return cls._packed(np.searchsorted(used, firsts), used % width, totals[:, used], lowest)

    @classmethod
    def _packed(cls, starts: Ints, bins: Ints, totals: Floats, lowest: Floats) -> "PeriodMoments":
        counts, sums, squares = totals
        return cls(
            starts, bins.astype(np.int16), counts.astype(np.int32), sums.copy(), squares.copy(), lowest
        )

    def dense(self, cell: int) -> Floats:
        """As (count, sum and sum of squares; fine bin), up to the cell's highest bin."""
        span = slice(*self.starts[cell : cell + 2])
        totals = np.zeros((3, int(self.bins[span].max(initial=0)) + 1))
        totals[:, self.bins[span]] = self.counts[span], self.sums[span], self.squares[span]
        return totals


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
