"""Sums over the sea states in bins of one variable: fine ones to gather, and wider ones to fit."""

from dataclasses import dataclass

import numpy as np

from evcore.arrays import Floats, Ints

# Bins are 0.025 wide up to 0.5, 0.05 up to 2 and 0.1 from there on, so that sheltered seas have enough.
TICKS_PER_UNIT = 40
_EDGE_TICKS = np.concatenate([np.arange(20), np.arange(20, 80, 2), np.arange(80, 4001, 4)])
EDGES = _EDGE_TICKS / TICKS_PER_UNIT
BIN_OF_TICK = np.repeat(np.arange(EDGES.size - 1), np.diff(_EDGE_TICKS))
NUDGE = 1e-3  # of a tick: 0.7 in single precision is under 0.7, yet belongs to the bin that starts there

FULL_BIN = 50
ENOUGH_BINS = 5
_SPARSE_BINS = (20, 8)


def fine_bin(values: Floats) -> Ints:
    return BIN_OF_TICK[np.minimum(values * TICKS_PER_UNIT + NUDGE, BIN_OF_TICK.size - 1).astype(np.int64)]


@dataclass(frozen=True)
class Bins:
    centres: Floats
    counts: Floats
    means: Floats  # (term, bin)
    width: float

    @classmethod
    def of(cls, sums: Floats, widths: tuple[float, ...]) -> "Bins":
        """From `sums` (count and terms, fine bin), at the first width that gives enough full bins.

        Failing that, bins may hold fewer sea states; in the end one bin holds them all.
        """
        edges = EDGES[: sums.shape[1] + 1]
        running = np.concatenate([np.zeros((len(sums), 1)), np.cumsum(sums, axis=1)], axis=1)
        middle = sums[0] @ (edges[:-1] + edges[1:]) / 2 / running[0, -1]
        best = cls(np.array([middle]), running[0, -1:], running[1:, -1:] / running[0, -1], float(edges[-1]))
        for least in (FULL_BIN, *_SPARSE_BINS):
            for width in widths:
                wide = np.arange(np.ceil(edges[-1] / width) + 1) * width
                totals = np.diff([np.interp(wide, edges, row) for row in running])
                kept = totals[0] >= least - 0.5
                if kept.sum() > best.centres.size:
                    counts = totals[0, kept]
                    best = cls(wide[:-1][kept] + width / 2, counts, totals[1:, kept] / counts, width)
                if best.centres.size >= ENOUGH_BINS:
                    return best
        return best

    def variance(self, term: int = 0) -> Floats:
        """Of a term that is followed by its square."""
        return np.maximum(self.means[term + 1] - self.means[term] ** 2, 0)

    @property
    def parameters(self) -> dict[str, float]:
        highest = float(self.centres[-1] + self.width / 2)
        return {"bin_width": self.width, "bins": float(self.centres.size), "bins_up_to": highest}
