"""A sample set beside its fit, for plots. Each is of the fit's first cell."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.distributions.families import complement
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.fitted import Fit


def _ranked(fitted: Fit, values: Floats) -> tuple[Floats, Floats]:
    """Rising values, and their plotting positions as standard Gumbel ones, or exponential for storms."""
    sample = fitted.sample
    row = values[[0], :: sample.values.shape[2] if sample.is_r_largest else 1]
    ranked = Ranked.of(row, fitted.batch.weight[[0]] if sample.kind == "all" else 1.0)
    hazards = ranked.hazards(fitted.model.plotting_position)[0]
    return ranked.values[0], hazards if sample.kind == "storms" else -np.log(complement(hazards))


def paper_points(fitted: Fit) -> tuple[Floats, Floats]:
    """The values and their standard ones. A trend is taken out, and part blocks are made whole."""
    values = fitted.batch.values
    if fitted.model.trend != "none":
        values = values - fitted.parameters["trend"][:, :1] * fitted.batch.elapsed
    if fitted.sample.is_weighted and fitted.model.seasonality == "none":
        values = fitted.unreduced(fitted.reduced(fitted.batch.values))
    return _ranked(fitted, values)


def observed_intensities(fitted: Fit) -> tuple[Floats, Floats]:
    """The values in rising order, and how often a year the record says that each is exceeded."""
    values, standard = paper_points(fitted)
    share = complement(standard) if fitted.model.peak_value else np.exp(-standard)
    return values, fitted.per_year[0] * share


def quantile_pairs(fitted: Fit) -> tuple[Floats, Floats]:
    """The model's quantiles and the sample's. Seasonal models' are standard Gumbel or exponential ones."""
    if fitted.model.seasonality != "none":
        reduced, standard = _ranked(fitted, fitted.reduced(fitted.batch.values))
        return standard, reduced
    values, standard = paper_points(fitted)
    return fitted.unreduced(standard[None])[0], values
