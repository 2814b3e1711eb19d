"""Two checks for any method's values: does its fit allow the record's highest storms, and do others agree?"""

import numpy as np
from scipy.special import pdtrc

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.status import Status, has
from evcore.estimation.fitted import Fit

IMPLAUSIBLE_LEVEL = 0.01
_N_HIGHEST = 3
_MAX_UNSOUND_SHARE = 0.25
_UNSOUND = Status.POOR_FIT | Status.SHAPE_AT_BOUND | Status.OUTSIDE_SUPPORT | Status.SHARED_SHAPE_REJECTED


def highest_storms_test(fitted: Fit, highest_years: Floats) -> Floats:
    """The p-value of the record's three highest yearly maxima, falling along (cell, year), under the fit.

    For the k-th it is the Poisson chance of k or more storms so high. Bonferroni's rule joins the three.
    """
    highest = highest_years[:, :_N_HIGHEST]
    if fitted.sample.kind == "storms":  # the fit says nothing of the years that stayed under its threshold
        highest = np.where(highest > fitted.sample.origin[:, None], highest, np.nan)
    expected = fitted.sample.years_observed[:, None] * fitted.intensities(highest)
    chances = pdtrc(np.arange(highest.shape[1]), np.minimum(expected, 1e6))
    least = np.fmin.reduce(np.where(np.isnan(highest), np.nan, chances), axis=1)
    # A trend's fit is of one year's climate, not of the record's.
    return np.where(fitted.ok & (fitted.model.trend == "none"), np.minimum(_N_HIGHEST * least, 1), np.nan)


def is_sound(values: Floats, status: Ints, highest_storms_p_value: Floats) -> Bools:
    """Whether there is a value that none of the tests speaks against."""
    return np.isfinite(values) & ~has(status, _UNSOUND) & ~(highest_storms_p_value < IMPLAUSIBLE_LEVEL)


def sound_spread(values: Floats, sound: Bools) -> Floats:
    """The highest less the lowest of the sound methods' values (method, cell); NaN where there is none.

    A method that fails in much of a grid has only escaped the tests in the rest.
    """
    fails_widely = sound.sum(axis=1) < (1 - _MAX_UNSOUND_SHARE) * np.isfinite(values).sum(axis=1)
    kept = np.where(sound & ~fails_widely[:, None], values, np.nan)
    return np.asarray(np.fmax.reduce(kept, axis=0) - np.fmin.reduce(kept, axis=0))
