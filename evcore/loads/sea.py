"""A long-crested linear sea. It travels along x, and z rises from the still water level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, rfftfreq

from evcore.core.arrays import Floats
from evcore.waves.seas import USUAL_GAMMA, jonswap_form, wavenumber

# The variance of the acceleration at the surface has no limit, so the spectrum must end.
_HIGHEST_FREQUENCY = 4.0  # times the peak's


def _require_positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if not 0 < number < np.inf:
            raise ValueError(f"{name} must be above 0 and finite, not {number}")


def _finite_or_deep(depth_m: float | None) -> float:
    return np.inf if depth_m is None else depth_m


def jonswap(frequency: ArrayLike, hs: float, tp: float, gamma: float = USUAL_GAMMA) -> Floats:
    """Give the JONSWAP spectrum, cut off at four times the peak frequency.

    Parameters
    ----------
    frequency : array_like
        In Hz.
    hs : float
        Significant wave height in m.
    tp : float
        Peak period in s.
    gamma : float
        Peak enhancement, from 1 to 20. With 1 the spectrum is Bretschneider's.

    Returns
    -------
    ndarray
        Spectral density in m2/Hz, shaped like `frequency`.

    Notes
    -----
    With r = frequency tp, it is in proportion to r^-5 exp(-1.25 r^-4) gamma^exp(-(r - 1)^2 / (2 s^2)), where
    s is 0.07 up to the peak and 0.09 above. Its area up to the cut-off is hs^2 / 16.

    Examples
    --------
    >>> frequency = np.linspace(0, 0.5, 1001)
    >>> print(f"{4 * np.sqrt(np.trapezoid(jonswap(frequency, hs=8, tp=12), frequency)):.2f}")
    8.00
    """
    _require_positive(hs=hs, tp=tp)
    if not 1 <= gamma <= 20:
        raise ValueError(f"gamma is from 1 to 20, not {gamma}")

    def form(ratio: Floats) -> Floats:
        return np.where(ratio <= _HIGHEST_FREQUENCY, jonswap_form(np.maximum(ratio, 0.2), gamma), 0)

    ratios = np.linspace(0, _HIGHEST_FREQUENCY, 4001)
    area = float(np.trapezoid(form(ratios), ratios))
    return form(np.asarray(frequency, dtype=np.float64) * tp) * tp * hs**2 / 16 / area


@dataclass(frozen=True, eq=False)
class Sea:
    """A long-crested linear sea that travels along x. Make one with `Sea.irregular` or `Sea.regular`.

    Attributes
    ----------
    amplitudes : ndarray of complex
        (n + 1,) in m, at the Fourier frequencies of a record of 2 n steps.
    step : float
        Time step in s.
    depth_m : float
        Water depth in m; infinite for deep water.
    current : float
        In m/s along x, at all depths. It adds to the velocity, and leaves the waves as they are.
    times : ndarray
        (time,) in s, from 0.
    """

    amplitudes: NDArray[np.complex128]
    step: float
    depth_m: float = np.inf
    current: float = 0.0

    def __post_init__(self) -> None:
        if not (self.depth_m > 0 and np.isfinite(self.current)):
            raise ValueError(
                f"the depth must be above 0 and the current finite, not {self.depth_m} and {self.current}"
            )

    @classmethod
    def irregular(
        cls,
        hs: float,
        tp: float,
        *,
        gamma: float = USUAL_GAMMA,
        duration: float = 10_800,
        step: float = 0.25,
        depth_m: float | None = None,
        current: float = 0.0,
        seed: int = 0,
    ) -> "Sea":
        """Draw a Gaussian sea with a JONSWAP spectrum.

        Parameters
        ----------
        hs : float
            Significant wave height in m.
        tp : float
            Peak period in s.
        gamma : float
            Peak enhancement, from 1 to 20.
        duration : float
            Length of the record in s, at least 20 `tp`.
        step : float
            Time step in s, under `tp` / 8.
        depth_m : float, optional
            Water depth in m. The default is deep water.
        current : float
            In m/s along x.
        seed : int
            Seed of the waves.

        Returns
        -------
        Sea
            Amplitudes are random as well as phases, so a record's own Hs scatters about `hs`.

        Examples
        --------
        >>> sea = Sea.irregular(hs=8, tp=12, step=0.5, seed=1)
        >>> print(f"{sea.times.size} steps, Hs {4 * sea.elevation().std():.1f} m")
        21600 steps, Hs 8.0 m
        """
        _require_positive(tp=tp, duration=duration, step=step)
        if step >= tp / (2 * _HIGHEST_FREQUENCY) or duration < 20 * tp:
            raise ValueError(
                f"a peak period of {tp:g} s needs steps under {tp / 8:g} s, and {20 * tp:g} s in all"
            )
        frequency = rfftfreq(2 * round(duration / step / 2), step)
        noise = np.random.default_rng(seed).normal(size=(frequency.size, 2)) @ np.array([1, 1j])
        amplitudes = noise * np.sqrt(jonswap(frequency, hs, tp, gamma) * frequency[1])
        return cls(amplitudes, step, _finite_or_deep(depth_m), current)

    @classmethod
    def regular(
        cls, height: float, period: float, *, depth_m: float | None = None, current: float = 0.0
    ) -> "Sea":
        """Make one period of a regular wave, in 360 steps.

        Parameters
        ----------
        height : float
            From trough to crest, in m.
        period : float
            In s.
        depth_m : float, optional
            Water depth in m. The default is deep water.
        current : float
            In m/s along x.

        Returns
        -------
        Sea
            With the crest at x = 0 at the start.
        """
        _require_positive(height=height, period=period)
        return cls(
            height / 2 * (np.arange(181) == 1).astype(np.complex128),
            period / 360,
            _finite_or_deep(depth_m),
            current,
        )

    @property
    def times(self) -> Floats:
        """The record's times in s, as (time,), from 0."""
        return np.arange(2 * (self.amplitudes.size - 1)) * self.step

    @cached_property
    def _waves(self) -> tuple[NDArray[np.complex128], Floats, Floats]:
        """Amplitude, angular frequency and wave number, from the first wave to the last that has a height."""
        end = np.flatnonzero(self.amplitudes)[-1] + 1
        omega = 2 * np.pi * rfftfreq(self.times.size, self.step)[1:end]
        number = wavenumber(2 * np.pi / omega, self.depth_m)
        return self.amplitudes[1:end], omega, number

    def _in_time(self, waves: NDArray[np.complex128]) -> Floats:
        with_mean = np.insert(waves, 0, 0, axis=-1)
        return np.asarray(irfft(with_mean / 2, self.times.size, norm="forward"))

    def elevation(self, x: float = 0.0) -> Floats:
        """Give the height of the surface above the still water level.

        Parameters
        ----------
        x : float
            Position in m along the waves' travel.

        Returns
        -------
        ndarray
            (time,) in m.
        """
        amplitude, _, number = self._waves
        return self._in_time(amplitude * np.exp(-1j * number * x))

    def kinematics(self, x: float, z: float) -> tuple[Floats, Floats]:
        """Give the water's velocity and acceleration at a point, by linear wave theory.

        Parameters
        ----------
        x : float
            Position in m along the waves' travel.
        z : float
            Height in m, from ``-depth_m`` at the sea bed to 0 at the still water level.

        Returns
        -------
        velocity : ndarray
            (time, 3) in m/s along x, y and z, with the current.
        acceleration : ndarray
            (time, 3) in m/s2.

        Raises
        ------
        ValueError
            If `z` lies outside that range.
        """
        if not -self.depth_m <= z <= 0:
            raise ValueError(f"z lies between the sea bed and the still water level at 0, not at {z:g}")
        amplitude, omega, number = self._waves
        falling, rising = np.exp(number * z), np.exp(-number * (z + 2 * self.depth_m))
        speed = amplitude * omega * np.exp(-1j * number * x) / -np.expm1(-2 * number * self.depth_m)
        velocity = speed * np.array([falling + rising, 1j * (falling - rising)])
        u, w, du, dw = self._in_time(np.concatenate([velocity, 1j * omega * velocity]))
        still = np.zeros(u.size)
        return np.column_stack([u + self.current, still, w]), np.column_stack([du, still, dw])
