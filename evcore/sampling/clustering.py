"""How exceedances cluster: the extremal index, and the storm separation that it implies."""

from collections.abc import Sequence
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats, Ints, as_floats
from evcore.core.options import require_option
from evcore.core.time_steps import DEFAULT_SEPARATION_HOURS
from evcore.sampling.histogram import Histogram
from evcore.sampling.storms import Storms

IndexEstimator = Literal["intervals", "runs"]

# The first wins where several give the same storms.
CANDIDATE_SEPARATION_HOURS = (DEFAULT_SEPARATION_HOURS, 24, 96, 12, 192)


def extremal_index(
    values: ArrayLike, *, threshold: float, estimator: IndexEstimator = "intervals", run_length: int = 1
) -> float:
    """Estimate the number of clusters for each exceedance of a threshold.

    Parameters
    ----------
    values : array_like, shape (time,)
        A series in even steps. Missing values count as not exceeding.
    threshold : float
        In the series' units.
    estimator : {"intervals", "runs"}, default "intervals"
        "intervals" is that of Ferro and Segers (2003).
    run_length : int, default 1
        By "runs", a new cluster starts where exceedances are more than so many steps apart.

    Returns
    -------
    float
        Above 0, and 1 for independent values.

    Examples
    --------
    >>> extremal_index([0, 5, 6, 0, 0, 7, 8, 0], threshold=4, estimator="runs")
    0.5
    """
    require_option("estimator", estimator, get_args(IndexEstimator))
    series = as_floats(values)
    if series.ndim != 1 or run_length < 1:
        raise ValueError(
            f"give one series and a run_length from 1, not the shape {series.shape} and {run_length}"
        )
    gaps = np.diff(np.flatnonzero(series > threshold))
    if gaps.size == 0:
        raise ValueError(f"fewer than 2 values exceed {threshold:g}; lower the threshold")
    if estimator == "runs":
        return float((1 + (gaps > run_length).sum()) / (gaps.size + 1))
    return _by_intervals(gaps, gaps.size)


def _by_intervals(gaps: Floats | Ints, n_gaps: int) -> float:
    """`gaps` may leave out those of one step."""
    spare = gaps.astype(np.float64) - 1
    if spare.max(initial=0) <= 1:  # the plain moment estimator, which is then never under 1
        return 1.0
    return float(min(1, 2 * spare.sum() ** 2 / (n_gaps * (spare * (spare - 1)).sum())))


def choose_separations(
    options: Sequence[Storms],
    thresholds: Floats,
    histogram: Histogram,
    first_year: int,
    values: Floats | None,
) -> Ints:
    """For each cell, the option whose number of storms is nearest to the intervals estimator's.

    The long gaps that decide the estimator are taken between the peaks of the finest option, less the
    mean length of a storm, on a clock that stops while the cell is not observed. Any `values`
    (time, cell) serve the cells that the histogram is too coarse for.
    """
    storms = [option.above(thresholds) for option in options]
    finest = min(storms, key=lambda option: option.separation_hours[0])
    exceedances, steps = histogram.count_above(thresholds)
    if values is not None:
        coarse = histogram.is_coarse()
        levels = thresholds[coarse].astype(np.float32)
        exceedances[coarse] = (values[:, coarse].astype(np.float32) > levels).sum(axis=0)
    n_years = finest.exposure.shape[1]
    edges = finest.calendar.edges("monthly", first_year, first_year + n_years - 1)
    clusters = storms[0].counts
    for cell in np.flatnonzero(finest.counts > 2).tolist():
        times = finest.time[finest.spans[cell]]
        clock = np.append(0, np.cumsum(finest.exposure[cell]))
        n = max(int(exceedances[cell]), times.size)
        gaps = np.diff(np.interp(times, edges, clock * steps[cell] / clock[-1])) - (n / times.size - 1)
        clusters[cell] = min(int(_by_intervals(np.maximum(gaps, 1), n - 1) * n) + 1, n)
    return np.asarray(np.abs([option.counts - clusters for option in storms]).argmin(axis=0))
