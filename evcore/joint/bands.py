"""How uncertain a contour is, from resampling whole years."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import special

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import episode_starts
from evcore.extremes.distributions import lmoment_shape
from evcore.joint.contours import Contour, Kind, contour
from evcore.joint.fitting import JointFit, fit_sums
from evcore.joint.models import JointModel, YearlySums, specification
from evcore.joint.states import SeaStates
from evcore.joint.tail import StormTail

MIN_YEARS = 5
_MIN_RESAMPLES = 20
_MIN_STORMS, _MIN_DRAWN = 8, 3
_MIN_FITTED_SHARE = 0.9
_FARTHEST_SHAPE = 0.5


def contour_band(
    states: SeaStates,
    model: str | JointModel,
    return_periods: Sequence[float],
    *,
    state_hours: float,
    kind: Kind = "iform",
    confidence: float = 0.95,
    resamples: int = 200,
    seed: int = 0,
    tail: StormTail | None = None,
    n_points: int = 360,
) -> dict[float, tuple[Contour, Contour]]:
    """Give a contour's confidence band, by resampling whole years.

    Parameters
    ----------
    states : SeaStates
        The record, of 5 years or more.
    model : str or JointModel
        A model of two variables, as in `fit_joint`.
    return_periods : sequence of float
        In years.
    state_hours : float
        Duration of a sea state in hours.
    kind : {"iform", "isorm"}
        As in `contour`.
    confidence : float
        Between 0 and 1.
    resamples : int
        Number of resampled records, 20 or more.
    seed : int
        Seed of the resampling.
    tail : StormTail, optional
        The storm fit, for a model that needs one. It moves with the storms of each resample.
    n_points : int
        Number of points on each edge.

    Returns
    -------
    dict of float to (Contour, Contour)
        The inner and outer edge, by return period. The confidence holds for the top, and for each side at
        each height.

    Raises
    ------
    ValueError
        If the record has under 5 years, or under 8 storms over a tail's threshold, or if over a tenth of the
        resamples cannot be fitted.

    Notes
    -----
    The percentiles are widened by Student's t for the number of years. A band shows sampling error, and not a
    wrong model.
    """
    if not 0 < confidence < 1 or resamples < _MIN_RESAMPLES:
        raise ValueError(
            f"a band needs a confidence between 0 and 1 and {_MIN_RESAMPLES} resamples or more, "
            f"not {confidence:g} and {resamples}"
        )
    if kind == "direct":
        raise ValueError("a band needs a contour by I-FORM or I-SORM, not by direct sampling")
    model = specification(model)
    yearly = YearlySums.of(states, model)
    n_years = yearly.years.size
    whole = fit_sums(yearly.total(np.ones(n_years)), model, tail, states.state_hours)
    whole = replace(whole, period_kind=states.period_kind)
    centres = [
        contour(whole, period, state_hours=state_hours, kind=kind, n_points=n_points)
        for period in return_periods
    ]
    # A few days of a year are no year: each counts by its size.
    sizes = yearly.counts[-1].sum(axis=1)
    effective = float(sizes.sum() ** 2 / (sizes @ sizes))
    if round(effective) < MIN_YEARS:
        raise ValueError(
            f"a band resamples whole years and needs {MIN_YEARS}; the record has {effective:.0f}"
        )

    draws = np.random.default_rng(seed).multinomial(n_years, np.full(n_years, 1 / n_years), resamples)
    tails: Sequence[StormTail | None] = [None] * resamples
    if model.needs_tail and tail:
        tails = list(_resampled_tails(states, model, tail, yearly, draws))
    fits = []
    for times, own_tail in zip(draws.astype(np.float64), tails, strict=True):
        with suppress(ValueError):
            fits.append(fit_sums(yearly.total(times), model, own_tail, states.state_hours))
    if len(fits) < _MIN_FITTED_SHARE * resamples:
        raise ValueError(f"only {len(fits)} of {resamples} resamples of the years could be fitted")

    # Plain percentiles of few years are too narrow, by Student's t and by the variance's n - 1.
    reach = special.stdtrit(effective - 1, (1 + confidence) / 2) * np.sqrt(effective / (effective - 1))
    return {centre.return_period: _edges(centre, fits, float(reach)) for centre in centres}


def _edges(centre: Contour, fits: list[JointFit], reach: float) -> tuple[Contour, Contour]:
    cosine, side = np.cos(centre.angles[0]), np.where(centre.angles[0] < np.pi, 1.0, -1.0)
    outward = np.array([[-reach], [reach]])  # inner and outer
    firsts = np.array([fit.margin.from_normal(centre.beta * cosine) for fit in fits])
    levels = np.array([_quantiles(firsts, score * cosine) for score in outward])

    def sides(fit: JointFit) -> Floats:
        """The second variable at these levels, on this side and the other; its median beyond the contour."""
        first = np.clip(fit.margin.to_normal(levels), -centre.beta, centre.beta)
        second = side * np.sqrt(centre.beta**2 - first**2)
        return fit.laws[0].from_normal(np.array([second, -second]), [levels], [first])

    seconds = np.array([sides(fit) for fit in fits])
    edges = []
    for index, score in enumerate(outward * side):
        own, other = _quantiles(seconds[:, 0, index], score), _quantiles(seconds[:, 1, index], -score)
        second = np.where(side * (own - other) < 0, (own + other) / 2, own)  # the inner sides meet early
        points = dict(zip(centre.points, (levels[index], second), strict=True))
        edges.append(replace(centre, points=points, fitted=None))
    return edges[0], edges[1]


def _quantiles(values: Floats, scores: Floats) -> Floats:
    """Of each column of `values`, at its own normal score."""
    ordered, columns = np.sort(values, axis=0), np.arange(values.shape[1])
    position = np.clip(special.ndtr(scores) * (len(values) + 1) - 1, 0, len(values) - 1)
    under = np.minimum(position.astype(np.int64), len(values) - 2)
    low, high = ordered[under, columns], ordered[under + 1, columns]
    return np.asarray(low + (position - under) * (high - low))


def _resampled_tails(
    states: SeaStates, model: JointModel, tail: StormTail, yearly: YearlySums, draws: Ints
) -> Iterator[StormTail | None]:
    """The given fit, moved as an L-moment fit of the record's own storms moves in each resample."""
    values = states.columns(model.variables)[0]
    over = np.flatnonzero(values > tail.threshold)
    over = over[np.argsort(states.time[over])]
    starts = episode_starts(states.time[over])
    if starts.size < _MIN_STORMS:
        raise ValueError(
            f"a band needs {_MIN_STORMS} storms over the threshold; the record has {starts.size}"
        )
    excess = np.maximum.reduceat(values[over], starts) - tail.threshold
    year = np.searchsorted(yearly.years, states.year[over[starts]])
    sizes = yearly.counts[0].sum(axis=1)
    shape = lmoment_shape(excess)
    for times in draws:
        drawn = np.repeat(excess, times[year])
        if drawn.size < _MIN_DRAWN:
            yield None
            continue
        bound = max(_FARTHEST_SHAPE, abs(tail.shape))
        own_shape = float(np.clip(tail.shape + lmoment_shape(drawn) - shape, -bound, min(bound, 0.99)))
        # The mean excess is scale / (1 - shape).
        scale = tail.scale * drawn.mean() / excess.mean() * (1 - own_shape) / max(1 - tail.shape, 0.01)
        rate = tail.rate * drawn.size / excess.size * sizes.sum() / (times @ sizes)
        yield replace(tail, rate=float(rate), scale=float(scale), shape=own_shape)
