"""Records of one steady process, a seed each."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, Ints, as_floats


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
