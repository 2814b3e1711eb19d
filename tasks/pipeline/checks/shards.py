"""What the checks ask of each shard's digests. It stands apart, so that workers import little for it."""

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.quantities import Tolerance
from evcore.quality import spikes as rules
from evcore.quality.homogeneity import anomaly_sums
from tasks.pipeline.handover.digest_parts import MONTH_TOTALS, MONTHS, WEEKS, jump_part
from tasks.pipeline.handover.digests import Shard


def read_suspects(job: tuple[Shard, Floats, Ints, Tolerance]) -> tuple[Ints, Ints, Floats, Floats]:
    shard, hours, seconds, tolerance = job
    jumps, weeks = shard.read([jump_part(tolerance), WEEKS]).values()
    cells, week, in_time = rules.suspect_weeks(
        jumps, weeks.maximum, weeks.observed >= seconds, hours, tolerance
    )
    return shard.cells[cells], week, weeks.maximum[cells, week], in_time


def read_maxima(job: tuple[Shard, Ints, Ints, Ints | None, Floats]) -> tuple[Ints, Floats]:
    """NaN for a cell that was observed for under a week's `least_seconds`."""
    shard, places, cells, weeks, least_seconds = job
    blocks = shard.read([WEEKS])[WEEKS.name]
    maxima = np.where(blocks.observed >= least_seconds, blocks.maximum, np.float32(np.nan))
    return places, maxima[cells] if weeks is None else maxima[cells, weeks]


def read_anomaly_sums(job: tuple[int, Shard, Calendar]) -> tuple[int, Floats]:
    number, shard, calendar = job
    months, totals = shard.read([MONTHS, MONTH_TOTALS]).values()
    return number, anomaly_sums(months, totals, calendar)
