"""How a model's coefficients make the parameters of each season, and seasons make months."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.estimation.model import Model
from evcore.kernels.likelihood import LOCATION, LOG_RATE, LOG_SCALE, SHAPE, TREND, Structure
from evcore.sampling.sample import SampleKind

MAX_ORDER = 3


@dataclass(frozen=True)
class Design:
    structure: Structure
    order: Ints  # (coefficient,) its harmonic, 0 for a constant
    season_of: Ints  # the model's season for each season of the sample
    month_of: Ints  # the calendar month of each season of the sample
    month_weights: Floats  # (month, season): blocks of that season in the month; for storms, years

    @property
    def n_seasons(self) -> int:
        return int(self.structure.basis.shape[1])

    def predictor(self, coefficients: Floats, which: int) -> Floats:
        """One predictor as (cell, season)."""
        rows = self.structure.predictor == which
        # Not a matrix product, whose rounding would depend on the size of the batch.
        return np.asarray((coefficients[:, rows, None] * self.structure.basis[rows]).sum(axis=1))


@cache
def design_for(kind: SampleKind, model: Model, calendar: Calendar) -> Design:
    overlap, middles = _blocks_in_months(kind, calendar)
    month_of = overlap.argmax(axis=0)
    if model.seasonality == "harmonic":
        season_of, month_weights = np.arange(middles.size), overlap
        varying = (LOCATION, LOG_SCALE) if model.family.maxima else (LOG_SCALE, LOG_RATE)
        terms = [(which, 0, np.ones(middles.size)) for which in range(4)]
        terms += [
            (which, order, wave(2 * np.pi * order * middles))
            for order in range(1, MAX_ORDER + 1)
            for which in varying
            for wave in (np.cos, np.sin)
        ]
    elif model.seasonality == "monthly":
        season_of, month_weights = month_of, np.diag(overlap.sum(axis=1))
        terms = [(which, 0, row) for row in np.eye(12) for which in range(2 + model.family.has_shape)]
    else:
        season_of, month_weights = np.zeros_like(month_of), overlap.sum(axis=1, keepdims=True)
        terms = [(which, 0, np.ones(1)) for which in range(4)]
    if model.trend != "none":
        terms.append((TREND, 0, np.ones(month_weights.shape[1])))

    predictor = np.array([term[0] for term in terms], dtype=np.int64)
    bounded = (predictor == SHAPE) & model.family.has_shape
    basis, prior = np.array([term[2] for term in terms]), model.shape_prior
    structure = Structure(
        predictor=predictor,
        basis=basis,
        seasons=np.array([np.flatnonzero(row)[[0, -1]] + [0, 1] for row in basis], dtype=np.int64),
        lower=np.where(bounded, model.shape_bounds[0], -np.inf),
        upper=np.where(bounded, model.shape_bounds[1], np.inf),
        prior_mean=float(prior.mean) if prior else 0.0,
        prior_precision=float(prior.sd) ** -2 if prior else 0.0,
        maxima=model.family.maxima,
    )
    return Design(structure, np.array([term[1] for term in terms]), season_of, month_of, month_weights)


def _blocks_in_months(kind: SampleKind, calendar: Calendar) -> tuple[Floats, Floats]:
    """How much of each season of a sample lies in each month, and the seasons' middles in years."""
    months = np.append(0, np.cumsum(calendar.month_days)) / calendar.month_days.sum()
    edges = months
    if kind in ("annual", "all"):
        edges = np.array([0.0, 1.0])
    elif kind == "weekly":
        edges = np.append(calendar.edges("weekly", 1970, 1970)[:-1] / calendar.year_seconds, 1.0)
    shared = np.minimum(months[1:, None], edges[1:]) - np.maximum(months[:-1, None], edges[:-1])
    overlap = np.maximum(shared, 0) / (1.0 if kind == "storms" else np.diff(edges))
    return overlap, (edges[:-1] + edges[1:]) / 2


_SAMPLES_PER_COEFFICIENT = 3
# Over part of a year, higher harmonics can shrink the scale onto single values and swell it between them.
_MONTHS_FOR_ORDER = (3, 9, 11)


def free_constants(model: Model) -> Bools:
    """Which of location, scale, shape and rate the model estimates."""
    return np.array([model.family.maxima, True, model.family.has_shape, not model.family.maxima])


def highest_order(counts: Ints, months: Ints, model: Model) -> Ints:
    """The highest harmonic that so many samples, in so many well-seen months, can carry."""
    # Storms pay for the scale's harmonics alone: the rate's come from their dates.
    per_order = 4 if model.family.maxima else 2
    room = (counts // _SAMPLES_PER_COEFFICIENT - free_constants(model).sum()) // per_order
    return np.asarray(np.clip(np.minimum(room, np.digitize(months, _MONTHS_FOR_ORDER)), 0, MAX_ORDER))
