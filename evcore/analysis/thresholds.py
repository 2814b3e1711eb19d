"""The rules that give each cell its storm threshold."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.options import require_option
from evcore.diagnostics.goodness_of_fit import fit_test
from evcore.estimation.fitting import fit
from evcore.estimation.model import Model
from evcore.sampling.histogram import Histogram, is_off_centre
from evcore.sampling.storms import Storms

Rule = Literal["storms_per_year", "value", "percentile", "auto"]

LADDER = np.array([12, 10, 8, 6, 5, 4, 3, 2, 1.5, 1])  # storms a year, so thresholds rise
_MIN_STORMS_ON_A_RUNG = 25
_FALSE_DISCOVERY_RATE = 0.05
BAYESIAN_STORMS_PER_YEAR = 12.0  # a Weibull tail holds further down than a GPD
_RUNG_RATIO, _N_RUNGS = 1.25, 9


@dataclass(frozen=True)
class Threshold:
    """The rule that gives each cell its storm threshold.

    Parameters
    ----------
    rule : {"storms_per_year", "value", "percentile", "auto"}, default "storms_per_year"
        "auto" takes the lowest threshold, of those for 12 to 1 storms a year, from which the fit holds
        (Bader, Yan and Zhang 2018).
    amount : float, default 5
        Storms a year of observed time; a value in the series' units; or a percentile of all values,
        from 50 to under 100. "auto" needs none.

    Notes
    -----
    A percentile is read from bins of 0.01. Where a series' upper half spans under 0.1, it is exact for data
    in memory; on dask and in a run's grid such a cell has no threshold and too few samples, so rescale it.
    """

    rule: Rule = "storms_per_year"
    amount: float = 5.0

    def __post_init__(self) -> None:
        require_option("a threshold's rule", self.rule, get_args(Rule))
        if self.rule == "storms_per_year" and not self.amount > 0:
            raise ValueError(f"storms_per_year must be above 0, not {self.amount:g}")
        if self.rule == "percentile" and not 50 <= self.amount < 100:
            raise ValueError(f"percentile lies from 50 to under 100, such as 99, not {self.amount:g}")
        if not np.isfinite(self.amount):
            raise ValueError(f"a threshold's {self.rule} must be a number, not {self.amount}")


def choose_thresholds(
    storms: Storms, threshold: Threshold, model: Model, histogram: Histogram | None, values: Floats | None
) -> Floats:
    """Before any correction; NaN where the rule cannot be met.

    Only percentiles need the histogram, and all `values` (time, cell) of the cells that it is too coarse for.
    """
    if threshold.rule == "value":
        levels = np.where(storms.exposure.any(axis=(1, 2)), threshold.amount, np.nan)
        return storms.correction.invert(levels) if storms.correction else levels
    if threshold.rule == "storms_per_year" and model.is_bayesian:
        return _by_rate_or_fewer(storms, threshold.amount)
    if threshold.rule == "storms_per_year":
        return _by_rate(storms, np.array([threshold.amount]))[:, 0]
    if threshold.rule == "auto":
        return _by_fit_test(storms, model)
    if histogram is None:
        raise ValueError("a percentile needs the histogram of all values")
    return _by_percentile(storms, threshold.amount / 100, histogram, values)


def _by_percentile(storms: Storms, share: float, histogram: Histogram, values: Floats | None) -> Floats:
    on_centres = np.bincount(storms.cell, is_off_centre(storms.value), storms.n_cells) == 0
    levels = histogram.quantile(share, on_centres)
    if (unresolved := histogram.is_coarse() & ~on_centres).any():
        levels[unresolved] = np.nan if values is None else np.nanquantile(values[:, unresolved], share, 0)
    return levels


def _by_rate(storms: Storms, rates: Floats) -> Floats:
    # A cell that is frozen half the year is asked for half the storms.
    return storms.thresholds_for(storms.share_of_year_seen[:, None] * rates)


def _by_rate_or_fewer(storms: Storms, rate: float) -> Floats:
    """Storms that are long, or come in one season, merge before there are so many. Stay clear of that."""
    ladder = _by_rate(storms, rate * _RUNG_RATIO ** (1.0 - np.arange(_N_RUNGS)))
    return np.asarray(ladder[np.arange(len(ladder)), np.isfinite(ladder[:, :-1]).argmax(axis=1) + 1])


def _by_fit_test(storms: Storms, model: Model) -> Floats:
    """The lowest rung of the ladder from which the fit holds (Bader, Yan and Zhang 2018)."""
    ladder = _by_rate(storms, LADDER)
    p_values = np.full(ladder.shape, np.nan)
    for rung, thresholds in enumerate(ladder.T):
        sample = storms.sample(thresholds)
        # A short record still gets its lowest rung; rounding can make two rungs one.
        usable = (sample.counts >= _MIN_STORMS_ON_A_RUNG) | np.isnan(p_values).all(axis=1)
        usable &= ~(ladder[:, :rung] == thresholds[:, None]).any(axis=1)
        p_values[usable, rung] = fit_test(fit(sample, model))[usable]
    rungs = first_accepted(p_values)
    return np.where(np.isnan(p_values).all(axis=1), np.nan, ladder[np.arange(len(ladder)), rungs])


def first_accepted(p_values: Floats) -> Ints:
    """In each row of ordered tests, the first that ForwardStop does not reject, or else the last.

    ForwardStop (G'Sell and others 2016) rejects the first k tests, for the largest k at which the mean
    of -ln(1 - p) is at most the false-discovery rate. NaN is no test.
    """
    tested = np.isfinite(p_values)
    terms = -np.log1p(-np.minimum(np.nan_to_num(p_values), 1 - 1e-12))
    rejects = tested & (np.cumsum(terms, axis=1) <= _FALSE_DISCOVERY_RATE * np.cumsum(tested, axis=1))
    position = np.arange(p_values.shape[1])
    last_rejected = np.max(np.where(rejects, position, -1), axis=1)
    accepted = tested & (position > last_rejected[:, None])
    return np.asarray(np.where(accepted.any(axis=1), accepted.argmax(axis=1), np.maximum(last_rejected, 0)))
