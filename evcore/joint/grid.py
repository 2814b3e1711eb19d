"""A joint model of Hs and period for each cell, from what the pass over the hindcast gathered."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from evcore.bias.correction import Correction
from evcore.bias.quantile_mapping import Transfer
from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from evcore.extremes.sampling.histogram import Histogram
from evcore.joint.anchored import Anchors, anchor
from evcore.joint.bins import EDGES, NUDGE, TICKS_PER_UNIT, PeriodMoments, Scatter
from evcore.joint.conditionals import ConditionalLogNormal
from evcore.joint.contours import Kind, circle, directions, radius
from evcore.joint.fitting import JointFit, fit_sums
from evcore.joint.margins import Counts
from evcore.joint.models import HEADLINE, JointModel, JointSums, specification
from evcore.joint.states import CALM
from evcore.kernels.histogram import BINS_PER_UNIT
from evcore.waves.seas import PeriodKind

GRID_MODELS = ("omae2020", "dnv", "dnv-moments")
ON_GRIDS = (HEADLINE, *GRID_MODELS)

_HALF_BIN = 0.5 / BINS_PER_UNIT
_LOWEST_RESOLVED = 0.5
_TOO_LOW = Finding(
    "seas_too_low", "caution", "The seas are too low for bins of 1 cm: study the cell as a site."
)
_PARTS = 4  # of a histogram's bin, for values that were not rounded
_SPLIT_BINS = 25  # the lowest ones, whose width matters in a sheltered sea


def grid_models(models: Sequence[str]) -> list[str]:
    return [model for model in models if model in ON_GRIDS]


@dataclass(frozen=True)
class GridFit:
    fits: tuple[JointFit | None, ...]  # None where a cell cannot be fitted

    @property
    def ok(self) -> Bools:
        return np.array([fit is not None for fit in self.fits], dtype=bool)

    @property
    def doubtful(self) -> Bools:
        """Cells whose fit has findings, such as a margin that misses the record's high seas."""
        return np.array([fit is not None and bool(fit.findings) for fit in self.fits], dtype=bool)

    def contours(
        self,
        return_periods: Sequence[float],
        *,
        state_hours: float,
        kind: Kind = "iform",
        n_points: int = 360,
    ) -> tuple[Floats, Floats]:
        """Hs and period, each as (cell, return period, point)."""
        radii = np.array([radius(period, state_hours, kind) for period in return_periods])
        u = directions(circle(n_points)[None])[:, None] * radii[:, None]
        points = np.full((2, len(self.fits), radii.size, n_points), np.nan)
        for cell, fit in enumerate(self.fits):
            if fit is not None:
                points[:, cell] = fit.from_normal(u)
        return points[0], points[1]


def anchor_grid(
    hs_histogram: Histogram,
    scatter: Scatter,
    anchors: Sequence[Anchors],
    *,
    state_hours: float,
    kind: PeriodKind,
    correction: Correction | None = None,
) -> GridFit:
    """The model `headline`, with each cell's own `anchors`. It is corrected as in `fit_grid`."""
    fits: list[JointFit | None] = [None] * len(anchors)
    reached = correction.reached if correction else np.zeros(len(fits), dtype=bool)
    for cell in np.flatnonzero(np.diff(scatter.starts)).tolist():
        heights, (hs, period, counts) = _counts(hs_histogram, cell), scatter.of_cell(cell)
        if heights.values.size < 2:
            continue
        findings = (_TOO_LOW,) * (heights.quantile(0.999) < _LOWEST_RESOLVED)
        if correction and reached[cell]:
            transfer = correction.transfer(cell)
            heights = Counts(transfer(heights.values), heights.counts)
            hs, period = transfer(hs), period * correction.period_factor(cell, hs)
        with suppress(ValueError):
            fits[cell] = replace(
                anchor(heights, (hs, period, counts), anchors[cell], state_hours, kind), findings=findings
            )
    return GridFit(tuple(fits))


def fit_grid(
    hs_histogram: Histogram,
    moments: PeriodMoments,
    period_histogram: Histogram,
    model: str | JointModel,
    *,
    correction: Correction | None = None,
) -> GridFit:
    """Hs and the period are corrected first: by the whole year's transfer, as the sums know no seasons."""
    chosen = specification(model)
    lognormal = isinstance(chosen.conditionals[0], ConditionalLogNormal)
    if chosen.variables != ("hs", "period") or chosen.needs_tail or not lognormal:
        raise ValueError(f"a grid's joint model must be {' or '.join(GRID_MODELS)}, not {model!r}")
    fits: list[JointFit | None] = [None] * moments.lowest_hs.size
    reached = correction.reached if correction else np.zeros(len(fits), dtype=bool)
    for cell in np.flatnonzero(np.diff(moments.starts)).tolist():
        hs, sums = _counts(hs_histogram, cell), moments.dense(cell)
        if hs.values.size < 2:
            continue
        too_low = hs.quantile(0.999) < _LOWEST_RESOLVED
        lowest = float(moments.lowest_hs[cell])
        rounded = abs(lowest - hs.values[0]) < 1e-6
        if not rounded:
            hs = _from_lowest(hs, lowest)
        if correction and reached[cell]:
            sums = _with_periods_scaled(sums, correction, cell)
            hs, sums = _corrected(hs, sums, correction.transfer(cell), rounded=rounded)
        with suppress(ValueError):
            fit = fit_sums(JointSums((hs, _counts(period_histogram, cell)), (sums,)), chosen)
            fits[cell] = replace(fit, findings=(*fit.findings, _TOO_LOW)) if too_low else fit
    return GridFit(tuple(fits))


def _counts(histogram: Histogram, cell: int) -> Counts:
    values, counts = histogram.counts(cell)
    return Counts(values[values >= CALM], counts[values >= CALM].astype(np.float64))


def _from_lowest(hs: Counts, lowest: float) -> Counts:
    """Values that were not rounded, spread over the lowest bins from the true lowest value up."""
    counts, centres = hs.counts[:_SPLIT_BINS].copy(), hs.values[:_SPLIT_BINS]
    counts[0] -= 1
    lower, cuts = np.maximum(centres - _HALF_BIN, lowest), np.arange(_PARTS + 1) / _PARTS
    values = lower[:, None] + (centres + _HALF_BIN - lower)[:, None] * (cuts[1:] + cuts[:-1]) / 2
    values = np.concatenate([[lowest], values.ravel(), hs.values[_SPLIT_BINS:]])
    counts = np.concatenate([[1], np.diff(np.rint(counts[:, None] * cuts)).ravel(), hs.counts[_SPLIT_BINS:]])
    return Counts(values[counts > 0], counts[counts > 0])


def _with_periods_scaled(sums: Floats, correction: Correction, cell: int) -> Floats:
    middles = (EDGES[:-1] + EDGES[1:])[: sums.shape[1]] / 2
    (count, logs, squares), shift = sums, np.log(correction.period_factor(cell, middles))
    return np.array([count, logs + count * shift, squares + 2 * shift * logs + count * shift**2])


def _corrected(hs: Counts, sums: Floats, transfer: Transfer, *, rounded: bool) -> tuple[Counts, Floats]:
    """A bin that the corrected edges cut is shared out as the histogram's counts are."""
    corrected = Counts(transfer(hs.values), hs.counts)
    edges = EDGES - NUDGE / TICKS_PER_UNIT
    new_edges = edges[: np.searchsorted(edges, corrected.values[-1]) + 2]

    def ranks(levels: Floats) -> Floats:
        if rounded:
            return hs.ranks[np.searchsorted(hs.values, levels)]
        return np.asarray(np.interp(levels, hs.values, hs.ranks[1:] - hs.counts / 2, 0, hs.total))

    old, new = ranks(edges[: sums.shape[1] + 1]), ranks(transfer.invert(new_edges))
    running = np.concatenate([np.zeros((len(sums), 1)), np.cumsum(sums, axis=1)], axis=1)
    return corrected, np.diff([np.interp(new, old, row) for row in running])
