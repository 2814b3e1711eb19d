"""Goda's method: lines on the papers of four Weibull shapes, of which the best correlated is kept."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.distributions.families import FAMILIES
from evcore.distributions.law import Law
from evcore.distributions.plotting_positions import Ranked
from evcore.estimation.classical.estimate import Estimate
from evcore.estimation.model import MIN_SAMPLES, Model

SHAPES = np.array([0.75, 1.0, 1.4, 2.0])


def goda_variates(ranked: Ranked, shape: float) -> Floats:
    """At his plotting positions, which put each value of that shape near its expectation."""
    from_top = ranked.total + 1 - ranked.ranks
    above = (from_top - (0.20 + 0.27 / np.sqrt(shape))) / (ranked.total + 0.20 + 0.23 / np.sqrt(shape))
    return np.asarray((-np.log(above)) ** (1 / shape))


def by_goda(ranked: Ranked, model: Model, threshold: Floats | None) -> Estimate:
    return Estimate(goda_law(ranked, model.censor_below), np.zeros(len(ranked.values), dtype=bool))


def goda_law(ranked: Ranked, censor_below: float | None) -> Law:
    """Censored values count in the plotting positions, but not in the line."""
    kept = (
        ranked
        if censor_below is None
        else Ranked(ranked.values, ranked.weight * (ranked.values > censor_below))
    )
    mean = kept.mean(kept.values)
    lines = []
    for shape in SHAPES:
        variates = Ranked(goda_variates(ranked, shape), kept.weight)
        centre = variates.mean(variates.values)
        slope = kept.mean((variates.values - centre) * (kept.values - mean)) / variates.deviation**2
        lines.append([slope * variates.deviation, mean - slope * centre, slope, np.full_like(mean, shape)])
    table = np.array(lines)
    best = np.take_along_axis(table, table[:, :1].argmax(axis=0)[None], axis=0)[0]
    enough = (best[2] > 0) & ((censor_below is None) | (kept.total >= MIN_SAMPLES))
    _, location, scale, shapes = np.where(enough, best, np.nan)
    return Law(FAMILIES["weibull3"], location, scale, (shapes,), np.zeros_like(mean))
