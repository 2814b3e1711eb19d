"""Times that lie along several dimensions, as a forecast's starts and steps do."""

from collections.abc import Iterator

import numpy as np

from evcore.core.arrays import Bools, Ints
from evcore.core.calendars import Calendar
from evcore.standard.variables import Variable, Variables
from tasks.io.cf.times import decode_times, find_lead


def time_lines(
    store: Variables, variable: Variable, time: Variable, fixed: dict[str, int], further: list[str]
) -> Iterator[tuple[dict[str, int], Ints, Calendar, Bools]]:
    """The times along the time axis, for each index of the `further` dimensions of a forecast's time.

    Of forecasts for one time, only the shortest is usable.
    """
    shape = [variable.sizes[dimension] for dimension in further]
    indices = [fixed | dict(zip(further, at, strict=True)) for at in np.ndindex(*shape)]
    decoded = [decode_times(time, at) for at in indices]
    times = np.array([each for each, _ in decoded])
    usable = np.ones(times.shape, dtype=bool)
    if len(indices) > 1 and (lead := find_lead(store, variable)):
        leads = np.array([np.broadcast_to(lead.read(at), times.shape[1]) for at in indices], dtype=np.float64)
        same_time = np.unique(times, return_inverse=True)[1].reshape(times.shape)
        shortest = np.full(times.size, np.inf)
        np.minimum.at(shortest, same_time, leads)
        usable = leads == shortest[same_time]
    for at, (own, calendar), kept in zip(indices, decoded, usable, strict=True):
        yield at, own, calendar, kept
