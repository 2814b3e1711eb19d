"""Fit the transfer function of one buoy or patch, if its pairs allow. This runs on the workers."""

from dataclasses import dataclass

import numpy as np

from evcore.bias.correction import Station
from evcore.bias.pairs import Pairs, count_storms
from evcore.bias.periods import period_factors
from evcore.bias.transfer import MIN_PAIRS, fit_transfer, held_out, resampled_curves
from evcore.core.arrays import Floats
from tasks.bias.collocation import Match
from tasks.common.wording import counted
from tasks.configuration import Bias
from tasks.handover.digest_parts import HISTOGRAM
from tasks.handover.digests import Shard

_MIN_DAYS = 20
_MAX_RATIO = 2.5  # of the means, either way; feet for metres give 3.3
_STORM_SHARE = 0.99


@dataclass(frozen=True, eq=False)
class StationJob:
    number: int
    match: Match
    shard: Shard
    settings: Bias
    seed: int


@dataclass(frozen=True, eq=False)
class StationFit:
    match: Match
    station: Station
    held_out: Floats  # the model's values, each corrected without its own stretch of time
    storms: int  # in the pairs, above the 99th percentile of the cell's whole hindcast


def fit_station(job: StationJob) -> tuple[int, StationFit | str]:
    """The job's number, and the fit or why there is none."""
    pairs, form, seasonal = job.match.pairs, job.settings.method, job.settings.seasonal
    try:
        _check_usable(pairs)
        transfer = fit_transfer(pairs, form=form, seasonal=seasonal)
    except ValueError as reason:
        return job.number, str(reason)
    resampled = resampled_curves(pairs, form=form, seasonal=seasonal, seed=job.seed).astype(np.float32)
    histogram = job.shard.read([HISTOGRAM])[HISTOGRAM.name].counted.cell(
        job.shard.cells.tolist().index(job.match.cell)
    )
    (stormy,) = histogram.quantile(_STORM_SHARE, np.array([False]))
    factors = None
    if periods := job.match.periods:
        factors = period_factors(pairs[np.searchsorted(pairs.time, periods.time)], periods, transfer)
    return job.number, StationFit(
        job.match,
        Station(job.match.position, pairs.days, transfer, resampled, factors),
        held_out(pairs, form=form, seasonal=seasonal),
        count_storms(pairs.time, pairs.model, stormy),
    )


def _check_usable(pairs: Pairs) -> None:
    if len(pairs) < MIN_PAIRS or pairs.days < _MIN_DAYS:
        raise ValueError(
            f"its overlap with the hindcast is {counted(len(pairs), 'pair')} on "
            f"{counted(pairs.days, 'day')}, and a transfer function needs {MIN_PAIRS} on {_MIN_DAYS} days"
        )
    observed, model = pairs.observed.mean(), pairs.model.mean()
    if not model / _MAX_RATIO <= observed <= model * _MAX_RATIO:
        raise ValueError(
            f"its mean is {observed:.3g} against the hindcast's {model:.3g}, too far apart to be a bias; "
            "check its units and its position"
        )
