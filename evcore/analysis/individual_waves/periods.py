"""Periods for the sea states that lack a usable one."""

from dataclasses import replace

import numpy as np

from evcore.core.arrays import Bools
from evcore.waves.seas import Seas

MIN_PERIODS = 30
_LONGEST_TZ = 30.0
_STEEPEST_POSSIBLE = 1 / 7


def has_period(seas: Seas) -> Bools:
    """False also for fill values, and for periods too short for any sea of that height."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (seas.tz > 0) & (seas.tz < _LONGEST_TZ) & (seas.steepness < _STEEPEST_POSSIBLE)


def fill_periods(seas: Seas, known: Bools) -> Seas:
    """Give the others the median steepness of seas of their height, or of the highest that have a period."""
    if known.all():
        return seas
    order = np.flatnonzero(known)[np.argsort(-seas.hs[known])]
    given = seas[order]
    # Classes double in size from the top down, since the highest seas matter most.
    edges = MIN_PERIODS * 2 ** np.arange(int(np.log2(order.size / MIN_PERIODS)))
    heights, steepness = (
        [np.median(part) for part in np.split(values, edges)[::-1]] for values in (given.hs, given.steepness)
    )
    filled = seas.with_steepness(seas.hs, np.interp(seas.hs, heights, steepness))
    return replace(seas, tz=np.where(known, seas.tz, filled.tz))
