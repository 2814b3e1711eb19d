"""From storm peaks to the posterior over the nodes."""

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.status import FAILED, has
from evcore.estimation.batch import total_weight
from evcore.estimation.bayesian.fitted import BayesianFit, Peaks, normalised
from evcore.estimation.bayesian.priors import INFLATION_YEARS, NODES, USUAL_INFLATION, USUAL_POWER, log_priors
from evcore.estimation.model import MIN_SAMPLES, Model
from evcore.estimation.screening import screen
from evcore.kernels.tails import fit_nodes
from evcore.sampling.exposure import count_by
from evcore.sampling.sample import Sample

# The unit is the threshold, kept within so many mean excesses: a variable's zero may be arbitrary.
_UNIT_RANGE = (1.5, 14.0)
_MAX_SCORE = 4.0  # of one storm in a year's sum, so that a cyclone does not pass for a stormy year
_DESIGN_HAZARD = 5.0  # at which a level's variance is shared between the storms' number and their sizes


@np.errstate(all="ignore")
def fit_bayesian(sample: Sample, model: Model, *, min_samples: int = MIN_SAMPLES) -> BayesianFit:
    screened = screen(sample, model, min_samples)
    batch, ok = screened.batch, ~has(screened.status, FAILED)
    # Ties would look like a limit that the seas press against.
    excess = np.where(ok[:, None], sample.unrounded(batch.values) - sample.origin[:, None], np.nan)
    count = total_weight(excess, batch.weight)
    mean_excess = total_weight(excess, batch.weight * excess) / count
    unit = np.clip(sample.origin, _UNIT_RANGE[0] * mean_excess, _UNIT_RANGE[1] * mean_excess)
    log_excesses = np.maximum(np.log1p(excess / unit[:, None]), 1e-9)

    ranks = np.argsort(-np.fmax(log_excesses, 0), axis=1)[:, : max(sample.counts.max(), 1)]
    falling, weights = (np.take_along_axis(each, ranks, axis=1) for each in (log_excesses, batch.weight))
    rate = count / batch.exposure[:, 0]
    inverse_scale, variance, likelihood = np.full((3, sample.n_cells, NODES.power.size), np.nan)
    inverse_scale[ok], variance[ok], likelihood[ok] = fit_nodes(NODES, falling[ok], weights[ok], rate[ok])

    of_level, of_rate = _inflations(sample, log_excesses)
    evidence = likelihood / of_level[:, None] + np.log(variance) / 2
    # From h to the sample's units.
    nll = (
        count * np.log(unit)
        + total_weight(log_excesses, batch.weight * log_excesses)
        - likelihood.max(axis=1)
    )
    peaks = Peaks(unit, log_excesses, falling, weights, rate, of_rate / count, of_level)
    priors = log_priors(falling[:, 0], inverse_scale)
    return BayesianFit(
        sample,
        model,
        batch,
        screened.status,
        nll,
        peaks,
        inverse_scale,
        variance * of_level[:, None],
        evidence,
        priors,
        normalised(evidence + priors),
    )


def _inflations(sample: Sample, log_excesses: Floats) -> tuple[Floats, Floats]:
    """How much more than independent storms' the years' effects on a rare level vary, and their numbers."""
    if sample.is_list:
        return (np.full(sample.n_cells, USUAL_INFLATION),) * 2
    counts = sample.counts
    scores = np.expm1(USUAL_POWER * log_excesses)
    scores = np.minimum(scores * (counts / total_weight(log_excesses, scores))[:, None], _MAX_SCORE)
    scores -= (total_weight(log_excesses, scores) / counts)[:, None]

    by_month = count_by(log_excesses, sample.flat_season, 12) / np.maximum(sample.exposure.sum(axis=1), 1e-9)
    expected = (sample.exposure * by_month[:, None]).sum(axis=2)
    surplus = np.isfinite(sample.values).sum(axis=2) - expected
    by_year = total_weight(
        scores.reshape(-1, sample.values.shape[2]), scores.reshape(-1, sample.values.shape[2])
    )
    effects = by_year.reshape(surplus.shape) + surplus / _DESIGN_HAZARD
    independent = total_weight(log_excesses, scores**2 + 1 / _DESIGN_HAZARD**2)

    years = (expected > 0).sum(axis=1)

    def shrunk(ratio: Floats) -> Floats:
        """The record's own ratio lacks one degree of freedom."""
        pooled = (INFLATION_YEARS * USUAL_INFLATION + ratio * years) / (INFLATION_YEARS + years - 1)
        return np.asarray(np.fmax(pooled, 1))

    return shrunk((effects**2).sum(axis=1) / independent), shrunk((surplus**2).sum(axis=1) / counts)
