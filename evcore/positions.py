"""A sample set beside its fit, for plots."""

import numpy as np

from evcore.arrays import Floats
from evcore.fitting import Fit


def _plotting_positions(count: int) -> Floats:
    """Gringorten's, which suit Gumbel and exponential tails."""
    return (np.arange(1, count + 1) - 0.44) / (count + 0.12)


def observed_intensities(fitted: Fit, cell: int = 0) -> tuple[Floats, Floats]:
    """A cell's values in rising order, and how often a year the record says that each is exceeded."""
    values = np.sort(fitted.batch.values[cell])[: fitted.sample.counts[cell]]
    below = _plotting_positions(values.size)
    per_year = np.nansum(fitted.rate[cell] * fitted.weights()[cell])
    return values, per_year * (-np.log(below) if fitted.model.family.maxima else 1 - below)


def quantile_pairs(fitted: Fit, cell: int = 0) -> tuple[Floats, Floats]:
    """The model's quantiles and the sample's. Seasonal models' are standard Gumbel or exponential ones."""
    count = fitted.sample.counts[cell]
    below = _plotting_positions(count)
    standard = -np.log(-np.log(below)) if fitted.model.family.maxima else -np.log1p(-below)
    if fitted.model.seasonality != "none":
        return standard, np.sort(fitted.reduced(fitted.batch.values)[cell])[:count]
    location, scale, shape = (
        parameter[cell, 0] for parameter in (fitted.location, fitted.scale, fitted.shape)
    )
    model = location + scale * (np.expm1(shape * standard) / shape if shape else standard)
    return model, np.sort(fitted.batch.values[cell])[:count]
