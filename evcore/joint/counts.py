"""One variable's values with how often each occurs: all that the fit of a margin needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evcore.core.arrays import Floats

_GROUP_SHARES = 1 / (1 + np.exp(-np.append(np.arange(-16, -2, 0.2), np.arange(-2, 16, 0.06))))
_MAX_STEPS = 60
_MIN_ON_A_STEP = 5


@dataclass(frozen=True)
class Counts:
    """One variable's values with how often each occurs: all that the fit of a margin needs.

    Attributes
    ----------
    values : ndarray
        (value,), rising and above 0, in the variable's unit.
    counts : ndarray
        (value,), whole numbers above 0.
    stored : Counts or None
        The same before a correction, which hides any steps that the values came in.
    """

    values: Floats
    counts: Floats
    stored: "Counts | None" = None

    @classmethod
    def of(cls, values: Floats) -> "Counts":
        distinct, counts = np.unique(values, return_counts=True)
        return cls(distinct.astype(np.float64), counts.astype(np.float64))

    @cached_property
    def ranks(self) -> Floats:
        """How many lie under each value, and then how many there are."""
        return np.append(0.0, np.cumsum(self.counts))

    @property
    def total(self) -> float:
        return float(self.ranks[-1])

    def quantile(self, share: float) -> float:
        return float(np.interp(share * self.total, self.ranks[:-1] + self.counts / 2, self.values))

    def share_under(self, level: float) -> float:
        return float(self.ranks[np.searchsorted(self.values, level)] / self.total)

    def groups(self) -> tuple[Floats, Floats, Floats]:
        """Mean, size and plotting position of a few hundred groups of ranks, which are single at both ends.

        Sums over these stand for sums over the record, so a fit costs the same for any length.
        """
        edges = np.unique(np.rint(np.concatenate([[0], _GROUP_SHARES, [1]]) * self.total))
        sums = np.interp(edges, self.ranks, np.append(0.0, np.cumsum(self.values * self.counts)))
        sizes = np.diff(edges)
        means = np.maximum(np.diff(sums) / sizes, self.values[0])
        return means, sizes, (edges[:-1] + sizes / 2) / self.total

    def log_step(self, at: Floats) -> Floats:
        """The step in ln value near `at`, where values come in a few steps, as a model's Tp does; else 0."""
        if self.stored is not None:
            return self.stored.log_step(at)
        hundredths, index = np.unique(np.rint(self.values * 100), return_inverse=True)
        counts = np.bincount(index, self.counts)
        order = np.argsort(-counts, kind="stable")
        needed = int(np.searchsorted(np.cumsum(counts[order]), 0.999 * self.total)) + 1
        if not 2 <= needed <= min(_MAX_STEPS, self.total / _MIN_ON_A_STEP):
            return np.zeros(np.shape(at))
        steps = np.log(np.maximum(np.sort(hundredths[order[:needed]]), 1) / 100)
        return np.asarray(np.interp(np.log(at), steps, np.gradient(steps)))


def unrounded_variance(variance: Floats, step: Floats) -> Floats:
    """Less what rounding adds (Sheppard), yet no less than that of values spread evenly over one step."""
    return np.asarray(np.maximum(variance - step**2 / 12, step**2 / 12))
