"""Find the outages of a record that someone has filled by interpolation."""

import numpy as np
from scipy.ndimage import binary_dilation, minimum_filter1d, uniform_filter1d

from evcore.core.arrays import Bools, Floats
from evcore.quality.quality_control import run_lengths

_LINE_HOURS, _CURVE_HOURS, _SURE_HOURS = 36, 10 * 24, 25 * 24
_JITTER_HOURS = 60 * 24
_MIN_VALUES = 16
_OFF_THE_CURVE = 0.4  # RMS, in rounding steps; rounding alone gives 0.29
_FINEST_STEP = 1e-4
_VALUES_FOR_A_STEP = 400  # a record's rounding may change over the years
_MOST_FILLED = 0.9  # of a record; beyond it, smoothness is its nature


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
