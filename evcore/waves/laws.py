"""Short-term laws of one wave's height or crest. Each is a Weibull: P(X > x) = exp(-(x / scale)^shape)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Floats
from evcore.core.calendars import HOUR
from evcore.core.findings import Finding
from evcore.core.options import require_option
from evcore.waves.seas import USUAL_GAMMA, PeriodKind, Seas

WaveMeasure = Literal["height", "crest"]

Way = Literal["design sea state", "sea-state maxima", "total probability", "whole storms"]
WAYS: tuple[Way, ...] = get_args(Way)
LEADING_WAY: Way = "whole storms"


class WaveWeibull(NamedTuple):
    scale: Floats
    shape: Floats

    def exceedance(self, level: Floats | float) -> Floats:
        with np.errstate(over="ignore"):
            return np.asarray(np.exp(-((level / self.scale) ** self.shape)))

    def most_probable_maximum(self, n_waves: Floats) -> Floats:
        """The level that one of so many waves exceeds on average; NaN for less than one wave."""
        return np.asarray(self.scale * np.log(np.where(n_waves >= 1, n_waves, np.nan)) ** (1 / self.shape))


@dataclass(frozen=True)
class ShortTermLaw:
    quantity: WaveMeasure
    name: str
    # (scale / Hs, shape) from the steepness and the Ursell number
    parameters: Callable[[Floats, Floats], tuple[Floats | float, Floats | float]]
    height_law: str  # whose wave tells whether this one would break
    second_order: bool = False  # fitted over a range of steepness and Ursell number

    def weibull(self, seas: Seas) -> WaveWeibull:
        relative_scale, shape = self.parameters(seas.steepness, seas.ursell)
        return WaveWeibull(*np.broadcast_arrays(relative_scale * seas.hs, shape))

    def most_probable_maximum(self, seas: Seas, hours: float) -> Floats:
        return self.weibull(seas).most_probable_maximum(hours * HOUR / seas.tz)


def _long_crested(s: Floats, u: Floats) -> tuple[Floats, Floats]:
    return 0.3536 + 0.2892 * s + 0.1060 * u, 2 - 2.1597 * s + 0.0968 * u**2


def _short_crested(s: Floats, u: Floats) -> tuple[Floats, Floats]:
    return 0.3536 + 0.2568 * s + 0.0800 * u, 2 - 1.7912 * s - 0.5302 * u + 0.284 * u**2


LAWS = (
    ShortTermLaw("height", "rayleigh", lambda s, u: (2**-0.5, 2.0), "rayleigh"),
    ShortTermLaw("height", "forristall", lambda s, u: (0.681, 2.126), "forristall"),
    ShortTermLaw("crest", "rayleigh", lambda s, u: (8**-0.5, 2.0), "rayleigh"),
    ShortTermLaw("crest", "forristall long-crested", _long_crested, "forristall", second_order=True),
    ShortTermLaw("crest", "forristall short-crested", _short_crested, "forristall", second_order=True),
)


def find_law(quantity: WaveMeasure, name: str) -> ShortTermLaw:
    require_option("quantity", quantity, get_args(WaveMeasure))
    laws = {law.name: law for law in LAWS if law.quantity == quantity}
    require_option(f"the law of a {quantity}", name, tuple(laws))
    return laws[name]


LEADING_LAWS = (find_law("height", "forristall"), find_law("crest", "forristall short-crested"))


def exceedance_probability(
    level: ArrayLike,
    hs: ArrayLike,
    period: ArrayLike,
    *,
    period_kind: PeriodKind,
    quantity: WaveMeasure = "height",
    law: str = "forristall",
    depth_m: float | None = None,
    gamma: float = USUAL_GAMMA,
) -> Floats:
    """Give the probability that one wave of a sea state exceeds a level.

    Parameters
    ----------
    level : array_like
        Wave height, or crest above the still water level, in m.
    hs : array_like
        Significant wave height in m; NaN where missing.
    period : array_like
        The sea state's period in s.
    period_kind : {"tp", "tz", "te", "tm"}
        The kind of that period.
    quantity : {"height", "crest"}
        What `level` measures.
    law : str
        Of a height, ``"forristall"`` or ``"rayleigh"``. A crest needs ``"forristall long-crested"``,
        ``"forristall short-crested"`` or ``"rayleigh"``.
    depth_m : float, optional
        Water depth in m, which only Forristall's crests use. The default is deep water.
    gamma : float
        JONSWAP peak enhancement, from 1 to 7, by which periods are converted.

    Returns
    -------
    ndarray
        Probability, with `level`, `hs` and `period` broadcast together.

    Raises
    ------
    ValueError
        If Hs or the period is not above 0, or the quantity has no such law.

    Notes
    -----
    P(X > x) = exp(-(x / (a Hs))^b). Rayleigh's laws have b = 2, with a = 0.7071 for heights and 0.3536 for
    crests. Forristall's heights have a = 0.681 and b = 2.126. For his crests, both vary with the steepness
    and the Ursell number, as docs/waves.md gives them. Breaking is not allowed for.

    Examples
    --------
    >>> print(f"{exceedance_probability(22.0, hs=12.0, period=15.0, period_kind='tp'):.1e}")
    2.7e-04
    """
    weibull = find_law(quantity, law).weibull(_checked_seas(hs, period, period_kind, depth_m, gamma))
    return weibull.exceedance(np.maximum(np.asarray(level, dtype=np.float64), 0))


def most_probable_maximum(
    hs: ArrayLike,
    period: ArrayLike,
    *,
    period_kind: PeriodKind,
    quantity: WaveMeasure = "height",
    law: str = "forristall",
    state_hours: float = 3.0,
    depth_m: float | None = None,
    gamma: float = USUAL_GAMMA,
) -> Floats:
    """Give the most probable largest wave height or crest of a sea state.

    Parameters
    ----------
    hs : array_like
        Significant wave height in m; NaN where missing.
    period : array_like
        The sea state's period in s.
    period_kind : {"tp", "tz", "te", "tm"}
        The kind of that period.
    quantity : {"height", "crest"}
        A crest is measured from the still water level.
    law : str
        Of a height, ``"forristall"`` or ``"rayleigh"``. A crest needs ``"forristall long-crested"``,
        ``"forristall short-crested"`` or ``"rayleigh"``.
    state_hours : float
        Duration of the sea state in hours.
    depth_m : float, optional
        Water depth in m, which only Forristall's crests use. The default is deep water.
    gamma : float
        JONSWAP peak enhancement, from 1 to 7, by which periods are converted.

    Returns
    -------
    ndarray
        In m, with `hs` and `period` broadcast together; NaN where the duration holds less than one wave.

    Raises
    ------
    ValueError
        If Hs, the period or the duration is not above 0, or the quantity has no such law.

    Notes
    -----
    It is a Hs (ln N)^(1 / b) for N = duration / Tz waves, with a and b as in `exceedance_probability`. The
    largest wave exceeds it with a probability of 63 %. Breaking is not allowed for: see `breaking_height`.

    Examples
    --------
    >>> sea = {"hs": 12.0, "period": 15.0, "period_kind": "tp", "depth_m": 80}
    >>> height = most_probable_maximum(**sea)
    >>> crest = most_probable_maximum(**sea, quantity="crest", law="forristall short-crested")
    >>> print(f"{height:.1f} m, {crest:.1f} m")
    20.2 m, 12.2 m
    """
    if not 0 < state_hours < np.inf:
        raise ValueError(f"a sea state lasts some hours above 0, not {state_hours:g}")
    seas = _checked_seas(hs, period, period_kind, depth_m, gamma)
    return find_law(quantity, law).most_probable_maximum(seas, state_hours)


def _checked_seas(
    hs: ArrayLike, period: ArrayLike, kind: PeriodKind, depth_m: float | None, gamma: float
) -> Seas:
    seas = Seas.of(hs, period, kind, depth_m, gamma)
    if (seas.hs <= 0).any() or (seas.tz <= 0).any():
        raise ValueError("Hs and the period must be above 0; use NaN for missing ones")
    return seas


@dataclass(frozen=True)
class WaveValue:
    way: Way
    quantity: WaveMeasure
    law: str
    return_period: float
    value: float  # metres, a crest's above the still water level; NaN where it cannot be computed
    depth_limited: bool  # such a wave would break; the value is not capped
    outside_fit: bool = False  # the sea is steeper or shallower than those that the law was fitted to
    lower: float = math.nan  # at the limits of the n-year Hs
    upper: float = math.nan


@dataclass(frozen=True)
class IndividualWaves:
    rows: tuple[WaveValue, ...]
    findings: tuple[Finding, ...]

    def row(self, way: Way, quantity: WaveMeasure, law: str, return_period: float) -> WaveValue:
        rows = {(row.way, row.quantity, row.law, row.return_period): row for row in self.rows}
        return rows[way, quantity, law, return_period]
