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
    """Give the drag coefficient of a riser in another's wake, on the undisturbed speed.

    Parameters
    ----------
    x : array_like
        Distance in m downstream of the other riser's centre. Upstream there is no wake.
    y : array_like
        Distance in m to the side.
    diameter : float
        Of the other riser, in m.
    drag : float
        Drag coefficient Cd of either riser in the free stream.

    Returns
    -------
    ndarray
        With `x` and `y` broadcast together. NaN within two diameters, where the true drag turns to suction.

    Notes
    -----
    It is Cd (1 - sqrt(Cd D / x) exp(-4.5 y^2 / (Cd D x)))^2, after Blevins (2005).

    Examples
    --------
    >>> wake_drag_coefficient([0.5, 2.0, 12.5], diameter=0.5).round(2).tolist()
    [nan, 0.25, 0.64]
    """
    if not (diameter > 0 and drag > 0):
        raise ValueError(f"diameter and drag must be above 0, not {diameter} and {drag}")
    along, across = np.asarray(x, dtype=np.float64), np.asarray(y, dtype=np.float64)
    shielded = drag * (1 - _deficit(along, across, drag * diameter, _BLEVINS_SPREAD)) ** 2
    return np.where(np.hypot(along, across) >= _NEAR_WAKE * diameter, shielded, np.nan)
