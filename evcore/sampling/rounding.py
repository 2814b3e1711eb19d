"""Values that were rounded before they were stored."""

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.variates import lattice_steps

_MIN_DISTINCT = 3
_COARSER = (2, 5, 10, 20, 25, 50, 100)  # times the finest step
_BY_CHANCE = 1e-5  # that all of a year's values lie on a coarser lattice


def rounding_step(values: Floats) -> Floats:
    """The step of the lattice that each row lies on, where its values tie; otherwise 0."""
    return lattice_steps(np.sort(np.ascontiguousarray(values, dtype=np.float64), axis=1), _MIN_DISTINCT)


def unround(values: Floats) -> Floats:
    """Spread rounded values over their rounding interval, in a fixed quasi-random order."""
    step, spread = rounding_step(values), values.astype(np.float64)
    rows = np.flatnonzero(step)
    spread[rows] += step[rows, None] * _offsets(np.cumsum(np.isfinite(values[rows]), axis=1))
    return spread


def yearly_steps(values: Floats) -> Floats:
    """The step (cell, year) of the years whose values (cell, year, slot) are rounded more than the rest.

    Other years have 0. Buoys' early years often came in tenths, and their later ones in hundredths.
    """
    finest, steps = rounding_step(values.reshape(len(values), -1)), np.zeros(values.shape[:2])
    cells = np.flatnonzero(finest)
    seen, in_steps = np.isfinite(values[cells]), values[cells] / finest[cells, None, None]
    counts = seen.sum(axis=2)
    for multiple in _COARSER:
        rows, years = np.nonzero(counts * np.log(multiple) > -np.log(_BY_CHANCE))
        for slots in (slice(1), slice(3), slice(None)):  # the first values rule out most years
            some = in_steps[rows, years, slots]
            on_lattice = ~(np.abs(some - multiple * np.rint(some / multiple)) >= 0.1).any(axis=1)
            rows, years = rows[on_lattice], years[on_lattice]
        steps[cells[rows], years] = multiple * finest[cells[rows]]
    return steps


def unround_years(values: Floats, origin: Floats) -> tuple[Floats, Floats]:
    """Peaks (cell, year, slot) with the coarser years' spread out, and the origin for them."""
    steps = yearly_steps(values)
    if not steps.any():
        return values, origin
    order = np.cumsum(np.isfinite(values).reshape(len(values), -1), axis=1).reshape(values.shape)
    # One that was rounded down to the origin or under it may have lain half a step higher.
    spread, raised = values + steps[..., None] * _offsets(order), origin + steps.max(axis=1) / 2
    return np.where(spread > raised[:, None, None], spread, np.nan), raised


def _offsets(order: Ints) -> Floats:
    """Quasi-random, from -1/2 to 1/2."""
    return np.asarray((np.arange(order.max(initial=0) + 1) * ((np.sqrt(5) - 1) / 2) % 1 - 0.5)[order])
