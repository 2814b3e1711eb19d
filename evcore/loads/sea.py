"""A long-crested linear sea. It travels along x, and z rises from the still water level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.fft import irfft, rfftfreq

from evcore.core.arrays import Floats
from evcore.waves.seas import jonswap_form, wavenumber

# The variance of the acceleration at the surface has no limit, so the spectrum must end.
_HIGHEST_FREQUENCY = 4.0  # times the peak's


def _require_positive(**numbers: float) -> None:
    for name, number in numbers.items():
        if not 0 < number < np.inf:
            raise ValueError(f"{name} must be above 0 and finite, not {number}")


def _finite_or_deep(depth_m: float | None) -> float:
    return np.inf if depth_m is None else depth_m


def jonswap(frequency: ArrayLike, hs: float, tp: float, gamma: float = 3.3) -> Floats:
    """The spectrum in m2/Hz, up to four times the peak frequency. With a gamma of 1 it is Bretschneider's."""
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
    """Waves at the Fourier frequencies of a record of twice as many steps."""

    amplitudes: NDArray[np.complex128]
    step: float  # seconds
    depth_m: float = np.inf
    current: float = 0.0  # m/s along x, at all depths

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
        gamma: float = 3.3,
        duration: float = 10_800,
        step: float = 0.25,
        depth_m: float | None = None,
        current: float = 0.0,
        seed: int = 0,
    ) -> "Sea":
        """Amplitudes are random as well as phases, so that records vary as a Gaussian sea does."""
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
        """One period in 360 steps, with its crest at x = 0 at the start."""
        _require_positive(height=height, period=period)
        return cls(
            height / 2 * (np.arange(181) == 1).astype(np.complex128),
            period / 360,
            _finite_or_deep(depth_m),
            current,
        )

    @property
    def times(self) -> Floats:
        return np.arange(2 * (self.amplitudes.size - 1)) * self.step

    @cached_property
    def _waves(self) -> tuple[NDArray[np.complex128], Floats, Floats]:
        """Amplitude, angular frequency and wave number, from the first wave to the last that has a height."""
        end = np.flatnonzero(self.amplitudes)[-1] + 1
        omega = 2 * np.pi * rfftfreq(self.times.size, self.step)[1:end]
        number = wavenumber(2 * np.pi / omega, self.depth_m if np.isfinite(self.depth_m) else None)
        return self.amplitudes[1:end], omega, number

    def _in_time(self, waves: NDArray[np.complex128]) -> Floats:
        with_mean = np.insert(waves, 0, 0, axis=-1)
        return np.asarray(irfft(with_mean / 2, self.times.size, norm="forward"))

    def elevation(self, x: float = 0.0) -> Floats:
        amplitude, _, number = self._waves
        return self._in_time(amplitude * np.exp(-1j * number * x))

    def kinematics(self, x: float, z: float) -> tuple[Floats, Floats]:
        """The water's velocity and acceleration, each as (time, 3)."""
        if not -self.depth_m <= z <= 0:
            raise ValueError(f"z lies between the sea bed and the still water level at 0, not at {z:g}")
        amplitude, omega, number = self._waves
        falling, rising = np.exp(number * z), np.exp(-number * (z + 2 * self.depth_m))
        speed = amplitude * omega * np.exp(-1j * number * x) / -np.expm1(-2 * number * self.depth_m)
        velocity = speed * np.array([falling + rising, 1j * (falling - rising)])
        u, w, du, dw = self._in_time(np.concatenate([velocity, 1j * omega * velocity]))
        still = np.zeros(u.size)
        return np.column_stack([u + self.current, still, w]), np.column_stack([du, still, dw])
