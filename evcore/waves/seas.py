"""Sea states with a JONSWAP spectrum: their periods, steepness and Ursell number."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats, Ints, as_floats
from evcore.core.options import require_option

GRAVITY = 9.81
WATER_DENSITY = 1025.0  # kg/m^3
USUAL_GAMMA = 3.3  # JONSWAP's mean peak enhancement
PeriodKind = Literal["tp", "tz", "te", "tm"]  # peak, zero-crossing, energy (m-1/m0), mean (m0/m1)

_POLYNOMIALS = {
    "tp": (1.0,),
    "tz": (0.6673, 0.05037, -0.006230, 0.0003341),
    "tm": (0.7303, 0.04936, -0.006556, 0.0003610),
}


def jonswap_form(ratio: Floats, gamma: float) -> Floats:
    """The spectrum, unscaled, at these frequencies over the peak's."""
    enhancement = gamma ** np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    return np.asarray(ratio**-5 * np.exp(-1.25 * ratio**-4) * enhancement)


@cache
def ratio_to_peak(kind: PeriodKind, gamma: float) -> float:
    """This kind of period over Tp."""
    require_option("period_kind", kind, get_args(PeriodKind))
    if not 1 <= gamma <= 7:
        raise ValueError(f"the JONSWAP relations hold for gamma from 1 to 7, not {gamma:g}")
    if kind != "te":
        return float(np.polynomial.polynomial.polyval(gamma, _POLYNOMIALS[kind]))
    frequency = np.geomspace(0.3, 100, 4000)  # over the peak's; even in its logarithm
    return float(np.average(1 / frequency, weights=frequency * jonswap_form(frequency, gamma)))


def convert_period(
    period: ArrayLike, period_kind: PeriodKind, to: PeriodKind, gamma: float = USUAL_GAMMA
) -> Floats:
    """Convert a sea state's period to another kind, by a JONSWAP spectrum.

    Parameters
    ----------
    period : array_like
        Period in s.
    period_kind : {"tp", "tz", "te", "tm"}
        Its kind: peak, zero-crossing, energy (m-1 / m0) or mean (m0 / m1).
    to : {"tp", "tz", "te", "tm"}
        The kind wanted.
    gamma : float
        Peak enhancement, from 1 to 7.

    Returns
    -------
    ndarray
        Period in s, shaped like `period`.

    Notes
    -----
    Tz / Tp and Tm / Tp are cubics in gamma. Te / Tp is integrated from the spectrum.

    Examples
    --------
    >>> print(f"{convert_period(10.0, 'tp', to='tz'):.2f}")
    7.78
    """
    return as_floats(period) * (ratio_to_peak(to, gamma) / ratio_to_peak(period_kind, gamma))


def finite_depth(depth_m: float | None) -> float | None:
    """None for deep water, which an infinite depth is too."""
    if depth_m is not None and np.ndim(depth_m):  # a depth for each period, which may be NaN on land
        return depth_m
    if depth_m is not None and not depth_m > 0:
        raise ValueError(f"depth_m is metres above 0, or None for deep water, not {depth_m:g}")
    return None if depth_m == np.inf else depth_m


def wavenumber(period: ArrayLike, depth_m: float | None = None) -> Floats:
    """Solve the linear dispersion relation, omega^2 = g k tanh(k d).

    Parameters
    ----------
    period : array_like
        Wave period in s.
    depth_m : float, optional
        Water depth in m, above 0. The default is deep water, as is infinity.

    Returns
    -------
    ndarray
        Wavenumber in rad/m, shaped like `period`.

    Examples
    --------
    >>> print(f"{wavenumber(10.0):.4f}, {wavenumber(10.0, depth_m=20):.4f}")
    0.0402, 0.0518
    """
    deep = (2 * np.pi / as_floats(period)) ** 2 / GRAVITY
    if (depth_m := finite_depth(depth_m)) is None:
        return deep
    target = deep * depth_m
    kd = target / np.sqrt(np.tanh(target))  # within 5 %, so three Newton steps reach rounding error
    for _ in range(3):
        tanh = np.tanh(kd)
        kd = kd - (kd * tanh - target) / (tanh + kd * (1 - tanh**2))
    return np.asarray(kd / depth_m)


@dataclass(frozen=True)
class Seas:
    """Sea states at one site."""

    hs: Floats
    tz: Floats
    depth_m: float | None
    gamma: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "depth_m", finite_depth(self.depth_m))

    @classmethod
    def of(
        cls, hs: ArrayLike, period: ArrayLike, kind: PeriodKind, depth_m: float | None, gamma: float
    ) -> "Seas":
        return cls(as_floats(hs), convert_period(period, kind, "tz", gamma), depth_m, gamma)

    def __getitem__(self, index: Ints | Bools) -> "Seas":
        return replace(self, hs=self.hs[index], tz=self.tz[index])

    def period(self, kind: PeriodKind) -> Floats:
        return convert_period(self.tz, "tz", kind, self.gamma)

    @cached_property
    def steepness(self) -> Floats:
        """Forristall's S = 2 pi Hs / (g T01^2)."""
        return 2 * np.pi * self.hs / (GRAVITY * self.period("tm") ** 2)

    @cached_property
    def ursell(self) -> Floats:
        """U = Hs / (k1^2 d^3), with k1 the wavenumber of T01."""
        if self.depth_m is None:
            return np.zeros_like(self.steepness)
        return self.hs / (wavenumber(self.period("tm"), self.depth_m) ** 2 * self.depth_m**3)

    def with_steepness(self, hs: Floats, steepness: Floats | float) -> "Seas":
        """Other sea states at this site."""
        return Seas.of(hs, np.sqrt(2 * np.pi * hs / (GRAVITY * steepness)), "tm", self.depth_m, self.gamma)
