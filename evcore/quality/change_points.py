"""Steps in a yearly series, told from a steady trend and from natural swings by their posterior odds.

Every model is linear with Gaussian errors, so its evidence has a closed form. The errors are the weather's,
whose size is known from the months, and a swing, over whose size and memory the evidence is averaged.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from evcore.core.arrays import Floats, Ints

MIN_YEARS = 10
_MAX_YEARS = 120  # longer records are taken in blocks of years
_SHORTEST_ERA = 3
_STEP_SIZE, _TREND_SIZE = 0.12, 0.12  # prior standard deviations; a trend's is over the whole record
_PRIORS = {"steady": 0.70, "trend": 0.20, "step": 0.07, "trend and step": 0.015, "two steps": 0.015}
_MEMORIES = {0.1: 0.5, 0.5: 0.35, 0.8: 0.15}  # of a swing from one year to the next, with their priors
_SWINGS = {0.003: 0.3, 0.01: 0.22, 0.02: 0.2, 0.03: 0.13, 0.045: 0.08, 0.07: 0.04, 0.11: 0.02, 0.2: 0.01}


@dataclass(frozen=True)
class Changes:
    """Sizes are in the series' own unit, which is meant to be a logarithm."""

    step_probability: float
    trend_probability: float  # of a trend with no step
    steps: tuple[tuple[int, float], ...]  # the likeliest: each one's first year and size
    trend: float  # over the whole record, if it has no step
    with_steps: Floats  # the fit at each year
    with_trend: Floats


def find_changes(years: Ints, values: Floats, weather: float) -> Changes:
    """Of at least MIN_YEARS rising `years`, which may have gaps, and their finite `values`.

    `weather` is the standard deviation that they would have if no month remembered the one before.
    """
    block = np.arange(years.size) // -(-years.size // _MAX_YEARS)
    firsts, count = years[np.unique(block, return_index=True)[1]], np.bincount(block)
    starts = firsts[_SHORTEST_ERA : firsts.size - _SHORTEST_ERA + 1]
    # A model is two of these columns: nothing, the trend, and a step at each year.
    columns = np.vstack([0 * years, (years - years[0]) / np.ptp(years), years >= starts[:, None]])
    sizes = np.array([1, _TREND_SIZE, *[_STEP_SIZE] * starts.size])
    step = 2 + np.arange(starts.size)
    models = {
        "steady": np.array([[0], [0]]),
        "trend": np.array([[0], [1]]),
        "step": np.array([0 * step, step]),
        "trend and step": np.array([0 * step + 1, step]),
        "two steps": 2 + np.array(np.triu_indices(starts.size, _SHORTEST_ERA + 1)),
    }
    pairs = np.hstack(list(models.values()))
    prior = np.concatenate(
        [np.full(m.shape[1], _PRIORS[name] / max(m.shape[1], 1)) for name, m in models.items()]
    )
    series = np.array([np.bincount(block, row) / count for row in (*columns * sizes[:, None], values)])
    evidence = [
        _log_evidence(series, firsts, pairs, weather**2 / count.mean(), memory) + np.log(p)
        for memory, p in _MEMORIES.items()
    ]
    posterior = np.log(prior) + logsumexp(evidence, axis=0)
    posterior = np.exp(posterior - logsumexp(posterior))
    by_model = dict(
        zip(models, np.split(posterior, np.cumsum([m.shape[1] for m in models.values()])), strict=False)
    )

    stepped = ("step", "trend and step", "two steps")
    likeliest = max(stepped, key=lambda name: by_model[name].sum())
    chosen = models[likeliest][:, by_model[likeliest].argmax()]
    step_sizes, with_steps = _least_squares(columns[chosen], values)
    (trend,), with_trend = _least_squares(columns[[1]], values)
    return Changes(
        float(sum(by_model[name].sum() for name in stepped)),
        float(by_model["trend"].sum()),
        tuple((int(starts[i - 2]), float(size)) for i, size in zip(chosen, step_sizes, strict=True) if i > 1),
        float(trend),
        with_steps,
        with_trend,
    )


def _log_evidence(series: Floats, years: Ints, pairs: Ints, weather: float, memory: float) -> Floats:
    """Of each pair of rows of `series` as a model of its last row, with a flat prior on the level."""
    strengths, patterns = np.linalg.eigh(memory ** np.abs(years - years[:, None]))
    variances = weather + np.array(list(_SWINGS))[:, None] ** 2 * strengths
    rows = np.vstack([np.ones(years.size), series]) @ patterns
    products = np.moveaxis((rows / variances[:, None]) @ rows.T, 0, -1)
    level = products[0, 0]
    gram = products[1:, 1:] - products[1:, :1] * products[:1, 1:] / level
    i, j = pairs
    a, b, c, u, v = 1 + gram[i, i], gram[i, j], 1 + gram[j, j], gram[i, -1], gram[j, -1]
    determinant = a * c - b**2
    misfit = gram[-1, -1] - (c * u**2 - 2 * b * u * v + a * v**2) / determinant
    volume = np.log(variances).sum(axis=1) + np.log(level * determinant)
    return np.asarray(logsumexp(-(misfit + volume) / 2, axis=1, b=list(_SWINGS.values())))


def _least_squares(columns: Floats, values: Floats) -> tuple[Floats, Floats]:
    design = np.vstack([columns, np.ones(values.size)]).T
    coefficients = np.linalg.lstsq(design, values)[0]
    return coefficients[:-1], design @ coefficients
