"""The posterior of a cell's storm tail: from the peaks to the levels with their credible intervals."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.status import FAILED, has
from evcore.extremes.bayesian.months import Months, most_second_share, second_month_shares
from evcore.extremes.bayesian.priors import (
    BOUNDED,
    INFLATION_YEARS,
    NODES,
    SECOND,
    SPREADS,
    USUAL_INFLATION,
    USUAL_POWER,
    log_priors,
)
from evcore.extremes.design_matrix import Batch, screen, total_weight
from evcore.extremes.model import MIN_SAMPLES, Interval, Model
from evcore.extremes.sampling.sample import Sample, count_by
from evcore.kernels.linear import interpolate_rows
from evcore.kernels.tails import fit_nodes, log_excess_quantiles, predict

LIKELY = 0.5  # the probability from which a kind of tail is spoken of
_CURVE_HAZARDS = np.array([1.0, 2.0, 3.0, 4.0, 5.0, 6.25, 7.75, 10.0, 13.0])
_N_KNOTS = 20
_KNOTS_BEYOND = np.array([0.02, 0.15, 0.6])  # above the highest peak's h

# The unit is the threshold, kept within so many mean excesses: a variable's zero may be arbitrary.
_UNIT_RANGE = (1.5, 14.0)
_MAX_SCORE = 4.0  # of one storm in a year's sum, so that a cyclone does not pass for a stormy year
_DESIGN_HAZARD = 5.0  # at which a level's variance is shared between the storms' number and their sizes


class Peaks(NamedTuple):
    """The storms as h = ln(1 + excess / unit). Arrays are (cell,), or (cell, storm) padded with NaN."""

    unit: Floats
    log_excesses: Floats  # laid out like the batch's values
    falling: Floats
    weights: Floats  # of the falling ones
    rate: Floats  # a year
    rate_variance: Floats  # of its logarithm
    inflation: Floats  # of variances, by stormy and calm years


def normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def smooth_step(probability: Floats) -> Floats:
    """From 0 to 1 round `LIKELY`, so that a map has no edge where a second population starts to count."""
    return np.asarray(np.sin(np.pi / 2 * np.clip((probability - LIKELY) / 0.4 + 0.5, 0, 1)) ** 2)


@dataclass(frozen=True)
class BayesianFit:
    """A `Fit` whose levels are posterior medians. Scale and shape are those of the ordinary storms."""

    sample: Sample
    model: Model
    batch: Batch
    status: Ints
    nll: Floats  # at the likeliest node
    peaks: Peaks
    inverse_scale: Floats  # (cell, node), as the next three
    inverse_scale_variance: Floats  # of its logarithm
    evidence: Floats  # the log-likelihood with the inverse scale integrated out, less a constant
    log_priors: Floats
    posterior: Floats
    borrowed_share: Floats | float = 0.0  # (cell,) of the posterior, that is the neighbourhood's
    borrowed_months: Floats | None = None  # (cell, month) the second population's storms round about

    @property
    def ok(self) -> Bools:
        return ~has(self.status, FAILED)

    @property
    def is_regular(self) -> Bools:
        return self.ok

    @property
    def per_year(self) -> Floats:
        return np.where(self.ok, self.peaks.rate * self.sample.power, np.nan)

    @property
    def second_population_probability(self) -> Floats:
        return np.asarray(np.minimum(self.posterior[:, SECOND].sum(axis=1), 1))

    @property
    def bounded_probability(self) -> Floats:
        return np.asarray(np.minimum(self.posterior[:, BOUNDED].sum(axis=1), 1))

    def _mean_and_deviation(
        self, by_node: Floats, own_variance: Floats | float = 0.0
    ) -> tuple[Floats, Floats]:
        mean = (self.posterior * by_node).sum(axis=1, keepdims=True)
        return mean, np.sqrt(
            (self.posterior * ((by_node - mean) ** 2 + own_variance)).sum(axis=1, keepdims=True)
        )

    @cached_property
    def _scale(self) -> tuple[Floats, Floats]:
        by_node = self.peaks.unit[:, None] / self.inverse_scale
        return self._mean_and_deviation(by_node, by_node**2 * self.inverse_scale_variance)

    @cached_property
    def _shape(self) -> tuple[Floats, Floats]:
        return self._mean_and_deviation(NODES.power)

    @property
    def location(self) -> Floats:
        return np.where(self.ok, self.sample.origin, np.nan)[:, None]

    @property
    def scale(self) -> Floats:
        return self._scale[0]

    @property
    def shape(self) -> Floats:
        return self._shape[0]

    @property
    def parameters(self) -> dict[str, Floats]:
        return {"location": self.location, "scale": self.scale, "shape": self.shape}

    @property
    def standard_errors(self) -> dict[str, Floats]:
        return {"location": 0 * self.location, "scale": self._scale[1], "shape": self._shape[1]}

    def _values(self, log_excesses: Floats) -> Floats:
        return np.asarray((self.sample.origin + self.peaks.unit * np.expm1(log_excesses.T)).T)

    def _log_excesses(self, values: Floats) -> Floats:
        """Straight on under the threshold, where there is no model."""
        excess = (values - self.sample.origin[:, None]) / self.peaks.unit[:, None]
        return np.asarray(np.log1p(np.maximum(excess, 0)) + np.minimum(excess, 0))

    def _quantiles(self, hazards: Floats, shares: list[float]) -> tuple[Floats, Floats]:
        peaks = self.peaks
        return log_excess_quantiles(
            NODES,
            self.posterior,
            self.inverse_scale,
            self.inverse_scale_variance,
            peaks.falling[:, 0].copy(),
            peaks.rate,
            peaks.rate_variance,
            SPREADS,
            np.ascontiguousarray(np.maximum(hazards, 0)),
            np.array(shares),
        )

    def _level_quantiles(self, targets: Floats, shares: list[float]) -> Floats:
        hazards = np.log(self.per_year[:, None] / targets)
        under_threshold = np.minimum(hazards, 0) * self.scale
        return self._values(self._quantiles(hazards, shares)[0]) + under_threshold[..., None]

    @cached_property
    def _known_levels(self) -> dict[bytes, Floats]:
        """By their targets, which several results ask for."""
        return {}

    def levels(self, targets: Floats, month: int | None = None) -> Floats:
        if month is not None:
            return self.monthly_levels(targets)[:, :, month - 1]
        if (key := targets.tobytes()) not in self._known_levels:
            self._known_levels[key] = self._level_quantiles(targets, [0.5])[..., 0]
        return self._known_levels[key].copy()

    def monthly_levels(self, targets: Floats) -> Floats:
        """As (cell, target, month)."""
        levels = self._in_units(self._months.levels(targets))
        if (maxima := self.sample.monthly_maxima) is not None:  # a wild value can throw a calm month far down
            levels = np.maximum(
                levels, np.where(targets[:, None] <= 1, np.fmin.reduce(maxima, 1)[:, None], -np.inf)
            )
        return np.minimum(levels, self.levels(targets)[..., None])

    def _in_units(self, relative: Floats) -> Floats:
        return np.asarray((self.sample.origin + self.peaks.unit * (relative.T - 1)).T)

    def limits(self, targets: Floats, month: int | None, confidence: float, interval: Interval) -> Floats:
        shares = [(1 - confidence) / 2, (1 + confidence) / 2]
        all_year = self._level_quantiles(targets, shares)
        if month is None:
            return all_year
        # The year's uncertainty at that level, and that of how the month differs from the others.
        value, unit = self.levels(targets, month), self.peaks.unit[:, None]
        log_excesses = np.maximum(self._log_excesses(value), self._curve[0][:, :1])
        hazards = interpolate_rows(log_excesses, self._curve[0], self._curve_hazards)
        # A few cyclones' dates leave it open how many fall in this month.
        at_most = np.log(
            self.per_year[:, None] * most_second_share(self._second_months)[:, [month - 1]] / targets
        )
        further = smooth_step(self.second_population_probability)[:, None] * np.maximum(at_most - hazards, 0)
        own = unit * self._months.errors(targets)[:, :, month - 1] * ndtri(shares[1])
        down, up = (
            np.hypot(unit * (np.exp(self._quantiles(at, [share])[0][..., 0]) - np.exp(log_excesses)), own)
            for at, share in zip((hazards, hazards + further), shares, strict=True)
        )
        return np.asarray(np.minimum(np.stack([value - down, value + up], axis=-1), all_year))

    @property
    def _second_months(self) -> Floats:
        return self.second_by_month if self.borrowed_months is None else self.borrowed_months

    @property
    def _curve_hazards(self) -> Floats:
        return np.tile(_CURVE_HAZARDS, (self.sample.n_cells, 1))

    @cached_property
    def _curve(self) -> tuple[Floats, Floats]:
        """The median h at a few hazards, and the second population's part of the storms above each."""
        log_excesses, second = self._quantiles(self._curve_hazards, [0.5])
        return np.maximum.accumulate(log_excesses[..., 0], axis=1), second

    def intensities(self, levels: Floats, month: int | None = None) -> Floats:
        log_excesses = self._log_excesses(levels)
        if month is not None:
            return self._months.intensities(1 + (levels - self.location) / self.peaks.unit[:, None], month)
        knots, hazards = (np.pad(each, ((0, 0), (1, 0))) for each in (self._curve[0], self._curve_hazards))
        found = interpolate_rows(np.expm1(log_excesses), np.expm1(knots), hazards)
        return np.asarray(self.per_year[:, None] * np.exp(-found))

    @cached_property
    def _months(self) -> Months:
        sample, (curve, second) = self.sample, self._curve
        probability = self.second_population_probability
        counting = smooth_step(probability)
        maxima = (
            np.full((sample.n_cells, 1, 12), np.nan)
            if sample.monthly_maxima is None
            else sample.monthly_maxima
        )
        relative = 1 + (maxima - self.location[..., None]) / self.peaks.unit[:, None, None]
        # The second population's storms are shared out by their own months, and must not count twice.
        of_second = np.where(self.second_chances > LIKELY, self.peaks.log_excesses, np.nan)
        lowest = np.exp(np.fmin.reduce(of_second, axis=1))
        return Months.of(
            np.where(relative >= 0.99 * lowest[:, None, None], np.nan, relative),
            np.exp(curve),
            self.per_year[:, None] * np.exp(-_CURVE_HAZARDS),
            second * (counting / np.maximum(probability, 1e-9))[:, None],
            second_month_shares(self._second_months),
        )

    @cached_property
    def _predictive(self) -> tuple[Floats, Floats, Floats]:
        """Rising knots of h, with the hazard and the chance of the second population at each."""
        falling, last = self.peaks.falling, np.maximum(self.sample.counts, 1)[:, None]
        # Evenly in rank and in its logarithm, for the body and for the top.
        steps = np.linspace(1, 0, _N_KNOTS)
        ranks = np.rint(0.7 * last**steps + 0.3 * (1 + (last - 1) * steps**3) - 1).astype(np.int64)
        knots = np.hstack(
            [0 * falling[:, :1], np.take_along_axis(falling, ranks, 1), falling[:, :1] + _KNOTS_BEYOND]
        )
        survival, second = predict(
            NODES, self.posterior, self.inverse_scale, falling[:, 0].copy(), self.peaks.rate, knots
        )
        return knots, -np.log(np.maximum(survival, 1e-300)), second

    def hazards(self, log_excesses: Floats) -> Floats:
        """-ln of the posterior mean chance that a storm passes each h (cell, k)."""
        knots, hazards, _ = self._predictive
        return interpolate_rows(np.expm1(log_excesses), np.expm1(knots), hazards)

    @cached_property
    def second_chances(self) -> Floats:
        """That each of the batch's storms is of the second population; 0 for padding."""
        knots, _, second = self._predictive
        return np.nan_to_num(interpolate_rows(self.peaks.log_excesses, knots, second))

    @property
    def second_by_month(self) -> Floats:
        """The storms (cell, month) that may be of the second population. Doubtful ones count little."""
        cells, places = np.nonzero(self.second_chances > LIKELY / 2)
        found = np.zeros((self.sample.n_cells, 12))
        np.add.at(
            found, (cells, self.sample.flat_season[cells, places]), self.second_chances[cells, places] ** 2
        )
        return found

    def reduced(self, values: Floats) -> Floats:
        return np.maximum(self.hazards(self._log_excesses(values)), 0)

    def unreduced(self, variates: Floats) -> Floats:
        knots, hazards, _ = self._predictive
        rows = np.array(
            np.broadcast_to(variates, (len(knots), variates.shape[1])), dtype=np.float64, order="C"
        )
        return self._in_units(interpolate_rows(rows, hazards, np.exp(knots)))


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
