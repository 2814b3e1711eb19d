"""The iterative outlier test of Castillo and Sarabia (1994)."""

from dataclasses import dataclass, replace

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.status import Status, flag
from evcore.estimation.fitting import fit
from evcore.estimation.model import Model
from evcore.sampling.sample import Sample, SampleKind

OUTLIER_LEVEL = 0.01
# A bounded fit can reject each new top in turn, until no sample is left.
_MAX_OUTLIERS, _MAX_SHARE = 10, 0.1


@dataclass(frozen=True)
class Outliers:
    values: Floats  # (cell, outlier) falling, padded with NaN
    limits: Floats  # that each one lay above
    without: Sample

    @property
    def counts(self) -> Ints:
        return np.asarray(np.isfinite(self.values).sum(axis=1))


def is_testable(model: Model, kind: SampleKind, *, plain_blocks: bool) -> bool:
    """The test needs independent values of one climate. Weighted blocks and r-largest are not plain."""
    return model.trend == "none" and not model.is_bayesian and kind != "all" and plain_blocks


def can_test(sample: Sample, model: Model) -> bool:
    return is_testable(model, sample.kind, plain_blocks=sample.block_power is None)


def find_outliers(sample: Sample, model: Model, *, level: float = OUTLIER_LEVEL) -> Outliers:
    """Find the highest values that a fit without them cannot explain (Castillo and Sarabia 1994).

    The largest of n values is an outlier if it lies above the x with F(x)^n = 1 - level. It is then set
    aside, and the next is tested.

    Parameters
    ----------
    sample : Sample
        Of independent values of one climate.
    model : Model
        Without a trend.
    level : float, default 0.01
        The limit takes the fit as true, so false alarms come far more often than this says.

    Returns
    -------
    Outliers
        With `values` and the `limits` that they passed, as (cell, outlier) padded with NaN; `counts`;
        and the sample `without` them.
    """
    if not 0 < level < 1:
        raise ValueError(f"the level of the outlier test is a share such as 0.01, not {level}")
    if not can_test(sample, model):
        raise ValueError(
            "the outlier test is not offered with a trend, r-largest, weighted blocks, sample all or bayes"
        )
    values, cells = sample.flat_values.copy(), np.flatnonzero(sample.counts > 0)
    found, limits = np.full((2, sample.n_cells, _MAX_OUTLIERS), np.nan)
    for number in range(_MAX_OUTLIERS):
        cells = cells[number < _MAX_SHARE * sample.counts[cells]]
        if cells.size == 0:
            break
        rest, top = values[cells], np.nanargmax(values[cells], axis=1)
        rest[np.arange(cells.size), top] = np.nan
        part = sample.cells(cells)
        others = fit(replace(part, values=rest.reshape(part.values.shape), power=1.0), model)
        # The record's maximum follows the year's distribution to the power of the record's years.
        years = (others.sample.counts + 1) / others.per_year
        record = replace(others, sample=replace(others.sample, power=years))  # type: ignore[type-var]
        limit = record.levels(-np.log1p(-np.array([level])))[:, 0]
        beyond = values[cells, top] > limit
        cells, top = cells[beyond], top[beyond]
        found[cells, number], limits[cells, number] = values[cells, top], limit[beyond]
        values[cells, top] = np.nan
    most = np.isfinite(found).sum(axis=1).max(initial=0)
    return Outliers(
        found[:, :most], limits[:, :most], replace(sample, values=values.reshape(sample.values.shape))
    )


def without_outliers(sample: Sample, model: Model) -> Sample:
    found = find_outliers(sample, model)
    return replace(found.without, status=sample.status | flag(found.counts > 0, Status.OUTLIERS_REMOVED))
