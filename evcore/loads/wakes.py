"""The far wake of a cylinder, at x downstream of its centre and y to the side."""

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats

_BLEVINS_SPREAD = 4.5
_SCHLICHTING_SPREAD = np.log(2) / 0.25**2  # half the deficit at y = 0.25 sqrt(drag diameter x)
_NEAR_WAKE = 2  # diameters


def _deficit(x: Floats, y: Floats, width: float, spread: float) -> Floats:
    """As a share of the stream. `width` is the drag coefficient times the diameter."""
    behind = np.where(x > 0, x, np.inf)
    return np.asarray(np.minimum(np.sqrt(width / behind) * np.exp(-spread * y**2 / (width * behind)), 1))


def schlichting_deficit(x: Floats, y: Floats, diameter: float, drag: float) -> Floats:
    """Its source lies upstream, so that the wake is as wide as the cylinder where it starts (Huse)."""
    return _deficit(np.where(x > 0, x + 4 * diameter / drag, 0), y, drag * diameter, _SCHLICHTING_SPREAD)


def wake_drag_coefficient(x: ArrayLike, y: ArrayLike = 0.0, *, diameter: float, drag: float = 1.0) -> Floats:
    """Of a riser behind another of this diameter, on the undisturbed speed (Blevins 2005).

    It is drag (1 - sqrt(drag diameter / x) exp(-4.5 y^2 / (drag diameter x)))^2. Within two diameters it
    is NaN, for the true drag there turns to suction.
    """
    if not (diameter > 0 and drag > 0):
        raise ValueError(f"diameter and drag must be above 0, not {diameter} and {drag}")
    along, across = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    shielded = drag * (1 - _deficit(along, across, drag * diameter, _BLEVINS_SPREAD)) ** 2
    return np.where(np.hypot(along, across) >= _NEAR_WAKE * diameter, shielded, np.nan)
