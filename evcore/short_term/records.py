"""Records of one steady process, a seed each: their peaks, and the threshold of their tail."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.options import require_option

PeakKind = Literal["crossings", "local", "blocks"]

_MIN_IN_CLASS, _CLASS_GROWTH = 20, 1.25
_MIN_CLASSES_ABOVE = 3
_BEND = 10.0  # the gain in chi-squared that makes a change of slope


def up_crossings(signal: Floats, level: float) -> Ints:
    """The first step above the level, each time that the signal rises through it."""
    above = signal > level
    return np.flatnonzero(above[1:] & ~above[:-1]) + 1


@dataclass(frozen=True, eq=False)
class Records:
    """Records of one steady process, a seed each. Make them with `Records.of`.

    Attributes
    ----------
    signals : tuple of ndarray
        Each as (time,), all in one unit. Their lengths may differ.
    steps : tuple of float
        Each signal's time step in s.
    """

    signals: tuple[Floats, ...]
    steps: tuple[float, ...]

    @classmethod
    def of(cls, signals: Iterable[ArrayLike], step: ArrayLike) -> "Records":
        """Check signals, and make records of them.

        Parameters
        ----------
        signals : iterable of array_like
            One (time,) series for each seed, such as ``[signal]``.
        step : array_like
            Time between values in s: one number, or one for each signal.

        Returns
        -------
        Records
            With the signals in double precision.

        Raises
        ------
        ValueError
            If a signal has a gap or does not vary, or a step is not above 0.
        """
        arrays = tuple(as_floats(signal) for signal in signals)
        if not arrays or any(array.ndim != 1 or array.size < 2 for array in arrays):
            raise ValueError("give a list of signals, one for each seed, such as [signal]")
        for number, array in enumerate(arrays, 1):
            if not np.isfinite(array).all():
                raise ValueError(f"signal {number} has a gap at step {np.argmin(np.isfinite(array))}")
            if np.ptp(array) == 0:
                raise ValueError(f"signal {number} does not vary")
        steps = np.atleast_1d(as_floats(step))
        if steps.size not in (1, len(arrays)) or not (np.isfinite(steps) & (steps > 0)).all():
            raise ValueError(f"the step is seconds above 0, once or for each signal, not {steps.tolist()}")
        return cls(arrays, tuple(np.broadcast_to(steps, len(arrays)).tolist()))

    def negated(self) -> "Records":
        return Records(tuple(-signal for signal in self.signals), self.steps)

    @property
    def lengths(self) -> Floats:
        """In seconds."""
        return np.array([signal.size * step for signal, step in zip(self.signals, self.steps, strict=True)])

    @property
    def seconds(self) -> float:
        return float(self.lengths.sum())

    @cached_property
    def mean(self) -> float:
        return float(np.average([signal.mean() for signal in self.signals], weights=self.lengths))

    @cached_property
    def deviation(self) -> float:
        return float(np.sqrt(self._moment(2, 1.0)))

    @cached_property
    def skewness(self) -> float:
        return self._moment(3, self.deviation)

    @cached_property
    def kurtosis(self) -> float:
        return self._moment(4, self.deviation)

    def _moment(self, power: int, unit: float) -> float:
        means = [np.mean(((signal - self.mean) / unit) ** power) for signal in self.signals]
        return float(np.average(means, weights=self.lengths))

    def crossing_rate(self, level: float) -> float:
        """Up-crossings a second."""
        return sum(up_crossings(signal, level).size for signal in self.signals) / self.seconds


def find_peaks(records: Records, kind: PeakKind = "crossings", *, block: float | None = None) -> list[Floats]:
    """Find each record's peaks.

    Parameters
    ----------
    records : Records
        The signals.
    kind : {"crossings", "local", "blocks"}
        The largest value between up-crossings of the mean, all local maxima, or the largest of each block.
    block : float, optional
        Length of a block in s, for ``"blocks"`` only. It is adjusted to divide each record evenly.

    Returns
    -------
    list of ndarray
        For each record, (peak,) in the order of time.

    Examples
    --------
    >>> records = Records.of([[-2, 3, 1, 2, -4, 4, -4]], step=1.0)
    >>> find_peaks(records)[0].tolist(), find_peaks(records, "local")[0].tolist()
    ([3.0, 4.0], [3.0, 2.0, 4.0])
    """
    require_option("the kind of peaks", kind, get_args(PeakKind))
    if (kind == "blocks") != (block is not None):
        raise ValueError("peaks of blocks, and no others, need the block's seconds")
    if block is None:
        return [
            _local(signal) if kind == "local" else _crests(signal, records.mean) for signal in records.signals
        ]
    if not max(records.steps) <= block <= 1.5 * records.lengths.min():
        raise ValueError(f"a block lasts from one step to one record, not {block:g} s")
    return [
        np.maximum.reduceat(signal, np.arange(parts) * signal.size // parts)
        for signal, parts in zip(records.signals, np.rint(records.lengths / block).astype(int), strict=True)
    ]


def _local(signal: Floats) -> Floats:
    """A flat top counts once."""
    moving = signal[np.append(True, np.diff(signal) != 0)]
    return np.asarray(moving[1:-1][(moving[1:-1] > moving[:-2]) & (moving[1:-1] > moving[2:])])


def _crests(signal: Floats, level: float) -> Floats:
    """The part cycles at the ends count too, since either may hold the record's highest value."""
    crests = np.maximum.reduceat(signal, np.append(0, up_crossings(signal, level)))
    return np.asarray(crests[crests > level])


def last_change_of_slope(peaks: ArrayLike) -> float:
    """Choose a threshold: the level above which the peaks' mean excess is one straight line.

    Parameters
    ----------
    peaks : array_like
        Two or more finite peaks, in any order.

    Returns
    -------
    float
        In the peaks' unit. It is their median if the line is straight from there up.

    Notes
    -----
    Neighbouring mean excesses share most of their peaks, so their wiggles cannot be judged. But the excess
    gained for each peak in a class of levels is independent between classes, and is straight exactly where
    the mean excess is. Classes are added from the top until a bent line fits them clearly better.
    """
    falling = -np.sort(-as_floats(peaks).ravel())
    if falling.size < 2 or not np.isfinite(falling).all():
        raise ValueError("a mean excess needs several peaks, all finite")
    ranks = [falling.size // 2]
    while (higher := min(ranks[-1] - _MIN_IN_CLASS, int(ranks[-1] / _CLASS_GROWTH))) >= _MIN_IN_CLASS:
        ranks.append(higher)
    edges = np.unique(falling[ranks])[::-1]
    edges = edges[edges < falling[0]]
    if edges.size == 0:
        return float(falling[ranks[0]])
    above = np.searchsorted(-falling, -edges)
    sums = np.cumsum(falling - edges[-1])[above - 1]
    counts, places = np.diff(above, prepend=0), edges - edges[-1]
    middles = np.diff(sums, prepend=0) / counts
    gains = np.diff(sums - above * places, prepend=0) / counts

    def misfit(classes: int, *knots: float) -> float:
        x, roots = middles[:classes], np.sqrt(counts[:classes])
        terms = np.column_stack([np.ones_like(x), x, *(np.maximum(knot - x, 0) for knot in knots)])
        weighted = terms * (roots / gains[:classes])[:, None]
        return float(np.sum((weighted @ np.linalg.lstsq(weighted, roots)[0] - roots) ** 2))

    for classes in range(_MIN_CLASSES_ABOVE + 1, edges.size + 1):
        bent, best = min((misfit(classes, places[i]), i) for i in range(_MIN_CLASSES_ABOVE - 1, classes - 1))
        if misfit(classes) - bent > _BEND:
            return float(edges[best])
    return float(edges[-1])
