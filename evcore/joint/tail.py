"""A margin of Hs whose upper end is the storm analysis, so that a contour's top is the return value."""

from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np
from scipy import interpolate, special

from evcore.core.arrays import Floats
from evcore.core.calendars import HOURS_A_YEAR
from evcore.core.options import require_option
from evcore.core.return_periods import Definition
from evcore.joint.margins import Margin

# Return values are defined at 1 year and from 2 on. Between them, this power of 1/T meets both.
_POWER_TO_TWO_YEARS = -np.log(np.log(2)) / np.log(2)
_BRIDGE_WIDTH = 1.0  # in normal scores, under the threshold


def storms_a_year(frequency: Floats, definition: Definition) -> Floats:
    """That pass the return value of 1/frequency years, for any such period."""
    if definition == "recurrence":
        return frequency
    often = np.maximum(frequency, frequency**_POWER_TO_TWO_YEARS)
    return np.where(frequency <= 0.5, -np.log1p(-np.minimum(frequency, 0.5)), often)


@dataclass(frozen=True)
class StormTail:
    """A stationary storm fit, to serve as the upper end of a joint model's margin.

    Parameters
    ----------
    threshold : float
        In the first variable's unit, m for Hs.
    rate : float
        Storms a year that peak above the threshold.
    scale : float
        Of the peaks' generalised Pareto distribution, in the same unit as the threshold.
    shape : float
        Of that distribution. Under 0, it has an upper end.
    definition : {"annual_maximum", "recurrence"}
        Whether the T-year value is exceeded in a year with probability 1 / T, or by 1 / T storms a year.

    Notes
    -----
    Storms exceed x at a yearly rate of rate (1 + shape (x - threshold) / scale)^(-1 / shape). Each counts as
    one sea state, so that an I-FORM contour's top is the return value, where that is above the threshold.
    """

    threshold: float
    rate: float
    scale: float
    shape: float
    definition: Definition = "annual_maximum"

    def __post_init__(self) -> None:
        require_option("the return period's definition", self.definition, get_args(Definition))
        positive = np.array([self.threshold, self.rate, self.scale])
        if not (np.isfinite([*positive, self.shape]).all() and (positive > 0).all()):
            raise ValueError(f"a storm fit needs a shape, and a threshold, rate and scale above 0: {self}")

    def level(self, frequency: Floats) -> Floats:
        """The return value of 1/frequency years."""
        storms = storms_a_year(frequency, self.definition)
        with np.errstate(divide="ignore"):
            return np.asarray(self.threshold + self.scale * special.boxcox(self.rate / storms, self.shape))

    def frequency(self, level: Floats) -> Floats:
        """The inverse of `level`, from the threshold up."""
        excess = np.maximum(level - self.threshold, 0) / self.scale
        beyond = self.shape * excess <= -1
        ratio = special.inv_boxcox(np.where(beyond, 0, excess), self.shape)
        storms = np.where(beyond, 0, self.rate / ratio)
        if self.definition == "recurrence":
            return storms
        often = np.minimum(storms, storms ** (1 / _POWER_TO_TWO_YEARS))
        return np.where(storms <= np.log(2), -np.expm1(-storms), often)


@dataclass(frozen=True)
class TailedMargin:
    """Over the threshold a storm counts as one sea state. A rising cubic leads there from the body."""

    body: Margin
    tail: StormTail
    state_hours: float

    def __post_init__(self) -> None:
        if self.tail.rate * self._state_years >= 0.5:
            raise ValueError(f"{self.tail.rate:g} storms a year are too many to be the tail of a margin")
        if not np.isfinite(self.body.to_normal(np.array(self.tail.threshold))):
            raise ValueError(f"the storms' threshold of {self.tail.threshold:g} is far outside the record")

    @property
    def parameters(self) -> dict[str, float]:
        names = ("threshold", "rate", "scale", "shape")
        return self.body.parameters | {f"tail_{name}": float(getattr(self.tail, name)) for name in names}

    @property
    def _state_years(self) -> float:
        return self.state_hours / HOURS_A_YEAR

    def _tail_from_normal(self, u: Floats) -> Floats:
        return self.tail.level(special.ndtr(-u) / self._state_years)

    def _tail_to_normal(self, x: Floats) -> Floats:
        return np.asarray(-special.ndtri(self.tail.frequency(x) * self._state_years))

    @cached_property
    def _bridge(self) -> tuple[Floats, Floats]:
        threshold, nudge = np.array(self.tail.threshold), np.array([0, 1e-4])
        end = float(self._tail_to_normal(threshold))
        start = min(end, float(self.body.to_normal(threshold))) - _BRIDGE_WIDTH
        ends = np.array([self.body.from_normal(start + nudge), self._tail_from_normal(end + nudge)])
        chord = (ends[1, 0] - ends[0, 0]) / (end - start)
        slopes = np.minimum((ends[:, 1] - ends[:, 0]) / nudge[1], 2 * chord)  # a steeper cubic would flatten
        u = np.linspace(start, end, 200)
        return u, interpolate.CubicHermiteSpline([start, end], ends[:, 0], slopes)(u)

    def from_normal(self, u: Floats) -> Floats:
        scores, levels = self._bridge
        lower = np.where(u < scores[0], self.body.from_normal(u), np.interp(u, scores, levels))
        return np.where(u > scores[-1], self._tail_from_normal(u), lower)

    def to_normal(self, x: Floats) -> Floats:
        scores, levels = self._bridge
        lower = np.where(x < levels[0], self.body.to_normal(x), np.interp(x, levels, scores))
        return np.where(x > levels[-1], self._tail_to_normal(x), lower)
