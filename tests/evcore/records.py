"""From a pandas series to a sample, as the digest does it."""

import numpy as np

from evcore.core.calendars import Calendar, durations, nominal_steps
from evcore.extremes.sampling.block_maxima import block_sample, join_blocks, reduce_to_blocks

CALENDAR = Calendar()


def blocks_of(series, division, cuts=()):
    """The joined blocks of a series, or of a frame with a column a cell, reduced in parts."""
    times = series.index.to_numpy().astype("datetime64[s]").astype(np.int64)
    seconds = durations(times, nominal_steps(times))
    values = series.to_numpy().reshape(len(series), -1)
    parts = [
        reduce_to_blocks(values[part], times[part], seconds[part], CALENDAR, division)
        for part in np.split(np.arange(times.size), cuts)
    ]
    years = range(series.index[0].year, series.index[-1].year + 1)
    return join_blocks(parts[::-1], division, years, values.shape[1])


def sample_of(series, block, cuts=(), **options):
    months, weeks = (blocks_of(series, division, cuts) for division in ("monthly", "weekly"))
    return block_sample(months, weeks, CALENDAR, block=block, **options)
