"""Return levels of a fit, without their uncertainty."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.arrays import Floats
from evcore.fitted import Fit
from evcore.model import require_option

Definition = Literal["annual_maximum", "recurrence"]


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


def return_levels(fitted: Fit, targets: Floats, month: int | None = None) -> Floats:
    """Levels as (cell, target), for the year or one month. NaN where the model has nothing to say."""
    levels = fitted.levels(targets, month)
    if fitted.sample.kind == "storms":
        levels[levels < fitted.sample.origin[:, None]] = np.nan
    return levels
