"""Find the values of a record that were made up: stuck runs, spikes, and outages filled by interpolation.

The rules lean towards keeping. A real storm peak that is removed lowers a design value unseen.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, minimum_filter1d, uniform_filter1d

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.quantities import Tolerance

_MIN_STUCK_VALUES = 6
_MIN_STUCK_HOURS = 6
_MIN_STUCK_HOURS_IN_CALM = 7 * 24
_CHANCE_OF_RUN = 1e-12  # tiny, as the repeats of a smooth record come in clusters
_CHANCE_OF_GENTLE_RUN = 1e-36
_RUNS_COMPARED = 200
_ALIKE = 1.5

_WIDEST_SPIKE = 3
_WIDEST_SPIKE_HOURS = 3
_CONTEXT = 4
_ABOVE_CONTEXT = 1.5
_SHOULDER = 1.25
_BENEFIT_OF_SHOULDERS = 1.4
_BENEFIT_OF_GAP = 3
_BENEFIT_OF_DIPS = 1.5

_LINE_HOURS, _CURVE_HOURS, _SURE_HOURS = 36, 10 * 24, 25 * 24
_JITTER_HOURS = 60 * 24
_MIN_VALUES = 16
_OFF_THE_CURVE = 0.4  # RMS, in rounding steps; rounding alone gives 0.29
_FINEST_STEP = 1e-4
_VALUES_FOR_A_STEP = 400  # a record's rounding may change over the years
_MOST_FILLED = 0.9  # of a record; beyond it, smoothness is its nature


def run_lengths(values: NDArray[Any]) -> Ints:
    """The length of each run of equal values."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]])[: values.size])
    return np.diff(starts, append=values.size)


def stuck(hours: Floats, values: Floats, tolerance: Tolerance) -> NDArray[np.bool_]:
    """Repeats of one value that are far too many for this record. A run's first value is kept.

    A run of n is stuck if p^(n - 1) < 1e-12, where p is the share of repeats in the nearest other runs at
    a like level. So rounding, step and smoothness are allowed for, also where they change.
    """
    lengths = run_lengths(values)
    starts = np.cumsum(lengths) - lengths
    of_runs = values[starts]
    levels = np.maximum(of_runs, tolerance.calm / 5)
    least_hours = np.where(levels < tolerance.calm, _MIN_STUCK_HOURS_IN_CALM, _MIN_STUCK_HOURS)
    long = (lengths >= _MIN_STUCK_VALUES) & (hours[starts + lengths - 1] - hours[starts] >= least_hours)
    found = np.zeros(values.size, dtype=bool)
    for run in np.flatnonzero(long).tolist():
        limit = _CHANCE_OF_GENTLE_RUN if _is_gentle(of_runs, run) else _CHANCE_OF_RUN
        if _chance_of_repeat(lengths, levels, run) ** (lengths[run] - 1) < limit:
            found[starts[run] + 1 : starts[run] + lengths[run]] = True
    return found


def _is_gentle(levels: Floats, run: int) -> bool:
    """Whether the record enters and leaves the run by its rounding step, as a model's turning point does."""
    beside = np.abs(np.diff(levels[max(run - 1, 0) : run + 2]))
    steps = np.abs(np.diff(levels[max(run - _RUNS_COMPARED, 0) : run + _RUNS_COMPARED]))
    return bool(steps.size >= 20 and beside.max() < 1.5 * steps.min())


def _chance_of_repeat(lengths: Ints, levels: Floats, run: int) -> float:
    near = np.arange(max(run - 10 * _RUNS_COMPARED, 0), min(run + 10 * _RUNS_COMPARED, lengths.size))
    near = near[near != run]
    alike = near[(levels[near] < _ALIKE * levels[run]) & (levels[near] > levels[run] / _ALIKE)]
    # A storm's peak may have nothing like it.
    others = alike if alike.size >= 20 else near
    others = lengths[others[np.argsort(np.abs(others - run), kind="stable")[:_RUNS_COMPARED]]]
    if others.size:  # other stuck runs must not excuse this one
        others = np.minimum(others, 4 * np.sort(others)[int(0.9 * (others.size - 1))])
    return float((others.sum() - others.size + 2) / (others.sum() + 3))


def spikes(hours: Floats, values: Floats, tolerance: Tolerance) -> NDArray[np.bool_]:
    """Up to three values in a row that stand far above, or for waves far below, those on both sides.

    `hours` rises; along a track it may stand for distance as well.
    """
    found = np.zeros(values.size, dtype=bool)
    times, padded = (np.pad(array, _CONTEXT, constant_values=np.nan) for array in (hours, values))
    for width in range(1, min(_WIDEST_SPIKE, values.size - 2) + 1):
        first = np.flatnonzero(_stands_out(times, padded, width, tolerance))
        found[first[:, None] + np.arange(width)] = True
    return found


def _stands_out(times: Floats, values: Floats, width: int, tolerance: Tolerance) -> NDArray[np.bool_]:
    """For the group of `width` values that starts at each place of these padded arrays."""
    n_groups = values.size - 2 * _CONTEXT - width + 1

    def at(array: Floats, offset: int) -> Floats:
        return array[_CONTEXT + offset : _CONTEXT + offset + n_groups]

    group = np.array([at(values, offset) for offset in range(width)])
    low, high = group.min(axis=0), group.max(axis=0)
    sides = np.array([at(values, -1), at(values, width)])
    apart = np.array([at(times, width - 1) - at(times, -1), at(times, width) - at(times, 0)])
    allowed = tolerance.ratio(apart)
    jumps, excess = low - sides, low / np.maximum(sides, tolerance.calm) / allowed

    # A cyclone that passes between two steps still raises the values on both sides.
    beyond = np.array([at(values, -2), at(values, width + 1)])
    benefit = np.where((sides > _SHOULDER * beyond).all(axis=0), _BENEFIT_OF_SHOULDERS, 1)
    peak = ((excess > benefit) & (jumps > tolerance.least_jump)).all(axis=0)
    if width == 1:  # buoys fail in storms, so beside a gap only the absurd is removed
        gap = ~(apart <= 3 * np.maximum(apart[::-1], 1)) & ~(sides * _ABOVE_CONTEXT > low)
        level = np.maximum(np.maximum(sides, beyond), tolerance.calm)
        absurd = (low > _BENEFIT_OF_GAP * allowed * level) & (jumps > 4 * tolerance.least_jump)
        peak |= (absurd & gap[::-1]).any(axis=0)
    dip = ((sides > _BENEFIT_OF_DIPS * allowed * high) & (sides - high > tolerance.least_jump)).all(axis=0)
    dip &= not tolerance.real_dips

    # A real value between two dropouts, or between two spikes, is like its wider surroundings.
    found = (peak | dip) & (at(times, width - 1) - at(times, 0) <= _WIDEST_SPIKE_HOURS)
    around = [*range(-_CONTEXT, 0), *range(width, width + _CONTEXT)]
    context = np.nanmedian([at(values, offset)[found] for offset in around], axis=0) if found.any() else 0
    found[found] = np.where(
        peak[found], low[found] > _ABOVE_CONTEXT * context, high[found] * _ABOVE_CONTEXT < context
    )
    return np.asarray(found)


def interpolated(hours: Floats, values: Floats) -> Bools:
    """The insides of stretches that follow a curve to within their rounding.

    In a finely rounded record that jitters as measurements do, a day and a half on a straight line is proof,
    or ten days on a cubic, as splines give. In any other it takes 25 days. One value held is left to `stuck`.
    """
    found = np.zeros(values.size, dtype=bool)
    if values.size < 2 * _MIN_VALUES:
        return found
    changes = np.abs(np.diff(values, prepend=values[0]))
    step = minimum_filter1d(np.where(changes > 1e-6, changes, np.inf), _VALUES_FOR_A_STEP)
    step = np.minimum(np.maximum(step, _FINEST_STEP), values / 5)  # a calm sea may hardly move
    is_smooth = np.abs(np.diff(values, 2, prepend=values[0], append=values[-1])) < 2.1 * step
    lengths, spacing = run_lengths(is_smooth), max(float(np.median(np.diff(hours))), 1e-3)
    around = min(round(_JITTER_HOURS / spacing) + 1, values.size)
    jitters = (uniform_filter1d(is_smooth.astype(float), around) < 0.6) & (values > 50 * step)
    for duration, degree, counts in [
        (_LINE_HOURS, 1, jitters),
        (_CURVE_HOURS, 3, jitters),
        (_SURE_HOURS, 3, True),
    ]:
        width = max(round(duration / spacing), _MIN_VALUES * degree)
        # Only long smooth runs need the test, and most records have none.
        inside = np.repeat(lengths >= width - 2, lengths) & is_smooth & counts
        at = np.flatnonzero(binary_dilation(inside))
        if at.size >= width:
            misfit, variation = _off_polynomials(values[at], width, degree)
            first, last = at[: misfit.size], at[width - 1 :]
            is_filled = (misfit < _OFF_THE_CURVE * step[first]) & (variation > 1e-5) & (last - first < width)
            edges = np.bincount(first[is_filled] + 1, minlength=values.size)
            edges -= np.bincount(last[is_filled], minlength=values.size)
            found |= np.cumsum(edges) > 0
    return found if found.mean() < _MOST_FILLED else np.zeros_like(found)


def _off_polynomials(values: Floats, width: int, degree: int) -> tuple[Floats, Floats]:
    """For each window of values, their RMS distance from the best polynomial, and from their mean."""
    basis = np.linalg.qr(np.vander(np.linspace(-1, 1, width), degree + 1, increasing=True))[0]
    explained = np.cumsum([np.correlate(values, column) ** 2 for column in basis.T], axis=0)
    left = np.maximum(np.correlate(values**2, np.ones(width)) - explained, 0)
    return np.sqrt(left[-1] / width), np.sqrt(left[0] / width)
