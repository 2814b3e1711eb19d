"""What every kind of fitted model offers."""

from typing import Protocol, runtime_checkable

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.extremes.design_matrix import Batch
from evcore.extremes.model import Interval, Model
from evcore.extremes.sampling.sample import Sample


@runtime_checkable
class Fit(Protocol):
    """A model fitted to each cell of a sample, as `fit` gives it, whatever the estimator.

    The annual maximum follows P(maximum <= x) = exp(-intensity(x)), where the intensity is the mean
    number of times a year that x is exceeded. `levels` and `intensities` go from one to the other.

    Attributes
    ----------
    sample : Sample
        What was fitted.
    model : Model
        How it was fitted.
    status : ndarray of int, shape (cell,)
        The bits of `Status`; 0 where all is well.
    ok : ndarray of bool, shape (cell,)
        Whether the cell has a fit.
    location, scale : ndarray, shape (cell, season)
        In the sample's units; NaN where the fit failed or the season was never seen. A model without
        seasons has one season. The location of a GPD is its threshold.
    shape : ndarray, shape (cell, season)
        Coles' xi for a GEV or GPD, above 0 for a heavy tail; the power of a Weibull family; else 0.
    parameters : dict of str to ndarray, shape (cell, season)
        Those three by name, and any other: `exponent`, or `trend`, the location's rise in a year.
    standard_errors : dict of str to ndarray, shape (cell, season)
        Of the parameters; NaN where the estimator gives none.
    nll : ndarray, shape (cell,)
        The negative log-likelihood of the values, without a prior or the count of storms.

    See Also
    --------
    return_values : Levels by return period, with their intervals.
    """

    @property
    def sample(self) -> Sample:
        """What was fitted."""

    @property
    def model(self) -> Model:
        """How it was fitted."""

    @property
    def batch(self) -> Batch:
        """The values as they were fitted, with their weights."""

    @property
    def status(self) -> Ints:
        """The bits of `Status` for each cell."""

    @property
    def ok(self) -> Bools:
        """Whether each cell has a fit."""

    @property
    def location(self) -> Floats:
        """As (cell, season), in the sample's units."""

    @property
    def scale(self) -> Floats:
        """As (cell, season), in the sample's units."""

    @property
    def shape(self) -> Floats:
        """As (cell, season)."""

    @property
    def parameters(self) -> dict[str, Floats]:
        """By name, each as (cell, season)."""

    @property
    def standard_errors(self) -> dict[str, Floats]:
        """Of the parameters, by their names."""

    @property
    def is_regular(self) -> Bools:
        """Whether each cell has standard errors and limits without resampling."""

    @property
    def nll(self) -> Floats:
        """Each cell's negative log-likelihood."""

    @property
    def per_year(self) -> Floats:
        """How many of the model's values make a year."""

    def levels(self, targets: Floats, month: int | None = None) -> Floats:
        """The quantiles (cell, target) at yearly intensities, of the year or of one month (1 to 12)."""

    def intensities(self, levels: Floats, month: int | None = None) -> Floats:
        """-ln P(annual maximum <= level), for levels (cell, k) above any threshold."""

    def limits(self, targets: Floats, month: int | None, confidence: float, interval: Interval) -> Floats:
        """The lower and upper limits (cell, target, 2) of those levels, where the fit is regular."""

    def reduced(self, values: Floats) -> Floats:
        """Values laid out like the batch's, as standard Gumbel ones, or exponential for storms."""

    def unreduced(self, variates: Floats) -> Floats:
        """The values (cell, value) of a model without seasons at these standard ones."""


def stops_at_threshold(fitted: Fit, month: int | None) -> bool:
    """A model of storms says nothing under its threshold, but a Bayesian one's months do."""
    return fitted.sample.kind == "storms" and not (fitted.model.is_bayesian and month is not None)


def return_levels(fitted: Fit, targets: Floats, month: int | None = None) -> Floats:
    """Levels as (cell, target), for the year or one month. NaN where the model has nothing to say."""
    levels = fitted.levels(targets, month)
    if stops_at_threshold(fitted, month):
        levels[levels < fitted.sample.origin[:, None]] = np.nan
    return levels
