"""How steep seas can be."""

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats
from evcore.waves.seas import GRAVITY, USUAL_GAMMA, ratio_to_peak

# Periods, and the limits of 2 pi Hs / (g T^2) up to the first and from the second.
_STEEPEST = {"tz": ((6, 12), (1 / 10, 1 / 15)), "tp": ((8, 15), (1 / 15, 1 / 25))}
LIMITED_KINDS = tuple(_STEEPEST)
_PERIODS = np.geomspace(0.05, 60, 4000)


def steepness_limit(period: ArrayLike, period_kind: str | None) -> Floats:
    """Give the highest Hs that a sea of each period can have.

    Parameters
    ----------
    period : array_like
        Period in s.
    period_kind : str or None
        The kind of that period. Only ``"tz"`` and ``"tp"`` have a limit.

    Returns
    -------
    ndarray
        Hs in m, shaped like `period`; NaN for the other kinds.

    Notes
    -----
    The limit on 2 pi Hs / (g T^2) is 1/10 up to a Tz of 6 s and 1/15 from 12 s, or 1/15 up to a Tp of 8 s and
    1/25 from 15 s, and linear between.

    Examples
    --------
    >>> steepness_limit([6.0, 12.0], "tz").round(1).tolist()
    [5.6, 15.0]
    """
    period = np.asarray(period, dtype=np.float64)
    if period_kind not in _STEEPEST:
        return np.full(period.shape, np.nan)
    return np.asarray(np.interp(period, *_STEEPEST[period_kind]) * GRAVITY * period**2 / (2 * np.pi))


def shortest_period(hs: Floats, period_kind: str | None) -> Floats:
    """At the steepness limit. The energy and mean periods take that of Tz, by the JONSWAP ratios."""
    if period_kind in ("te", "tm"):
        return (
            shortest_period(hs, "tz")
            * ratio_to_peak(period_kind, USUAL_GAMMA)
            / ratio_to_peak("tz", USUAL_GAMMA)
        )
    if period_kind is None:
        return np.zeros(np.shape(hs))
    # A hair longer, so that rounding leaves no point over the limit.
    return np.asarray(1.00002 * np.interp(hs, steepness_limit(_PERIODS, period_kind), _PERIODS))
