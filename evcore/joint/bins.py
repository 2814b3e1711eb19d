"""Sums over the sea states in bins of one variable: fine ones to gather, and wider ones to fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats, Ints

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
