"""Return periods as yearly intensities of exceedance, and which return values are wanted."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats
from evcore.core.options import require_confidence, require_option

Definition = Literal["annual_maximum", "recurrence"]

_RECORDS_IN_A_RETURN_PERIOD = 5
_LEAP_DAY_SLACK = 1 / 365  # ten calendar years can be a day short of ten mean years


def intensities(return_periods: ArrayLike, definition: Definition = "annual_maximum") -> Floats:
    """-ln P(annual maximum <= return value) for each return period T in years.

    P is 1 - 1/T, except that the 1-year value is exceeded once a year on average: P = exp(-1).
    By the definition "recurrence", P is exp(-1/T) for any T.
    """
    require_option("the return period's definition", definition, get_args(Definition))
    periods = np.atleast_1d(np.asarray(return_periods, dtype=np.float64))
    if periods.ndim != 1 or periods.size == 0 or not (np.isfinite(periods) & (periods > 0)).all():
        raise ValueError(f"return periods are years above 0, not {periods.tolist()}")
    if definition == "recurrence":
        return 1 / periods
    undefined = periods[(periods < 2) & (periods != 1)]
    if undefined.size:
        raise ValueError(
            f"a return period is 1, or 2 years and more, not {undefined[0]:g}; "
            "for others set return_period_definition to recurrence"
        )
    return np.where(periods == 1, 1.0, -np.log1p(-1 / np.maximum(periods, 2)))


def is_short(years: ArrayLike, return_periods: ArrayLike) -> Bools:
    """Whether records of so many years are under a fifth of the longest return period."""
    longest = np.max(np.asarray(return_periods))
    return np.asarray(np.asarray(years) + _LEAP_DAY_SLACK < longest / _RECORDS_IN_A_RETURN_PERIOD)


@dataclass(frozen=True, kw_only=True)
class ReturnSpec:
    """Which return values are wanted, whatever the method."""

    return_periods: tuple[float, ...]
    definition: Definition = "annual_maximum"
    confidence: float = 0.95
    resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        intensities(self.return_periods, self.definition)
        require_confidence(self.confidence)

    @property
    def intensities(self) -> Floats:
        return intensities(self.return_periods, self.definition)
