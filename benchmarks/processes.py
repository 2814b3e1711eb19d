"""Load processes whose extremes are known: by Rice's formula, or by a long simulation."""

from collections.abc import Callable

import numpy as np
from scipy import stats
from scipy.fft import irfft, rfftfreq

from evcore.core.arrays import Floats
from evcore.short_term import Records

DURATION, STEP = 10_800.0, 0.25
FREQUENCY = rfftfreq(round(DURATION / STEP), STEP)


def _sea(gamma: float) -> Floats:
    f = np.clip(FREQUENCY / 0.1, 0.1, None)
    peak = gamma ** np.exp(-((f - 1) ** 2) / 2 / np.where(f < 1, 0.07, 0.09) ** 2)
    return f**-5 * np.exp(-1.25 / f**4) * peak * (f < 4)


SPECTRA = {
    "JONSWAP": _sea(3.3),
    "Bretschneider": _sea(1),
    "narrow": np.exp(-(((FREQUENCY - 0.1) / 0.01) ** 2) / 2),
    "flat": 1.0 * ((FREQUENCY > 0.02) & (FREQUENCY < 0.3)),
}


def gaussian(spectrum: str, seed: int) -> Floats:
    """Three hours, with a deviation of 1."""
    shares = SPECTRA[spectrum] / SPECTRA[spectrum].sum()
    noise = np.random.default_rng(seed).normal(size=(2, FREQUENCY.size))
    return irfft(np.sqrt(shares) * (noise[0] + 1j * noise[1]) / 2, norm="forward")


def rice(spectrum: str, intensity: float = 1.0) -> float:
    """The level that is passed so often in three hours."""
    crossings = DURATION * np.sqrt(np.average(FREQUENCY**2, weights=SPECTRA[spectrum]))
    return float(np.sqrt(2 * np.log(crossings / intensity)))


def _morison(current: float, inertia: float) -> Callable[[Floats], Floats]:
    def force(u: Floats) -> Floats:
        slope = np.gradient(u)
        return (u + current) * np.abs(u + current) + inertia * slope / slope.std()

    return force


# Of a JONSWAP process.
RESPONSES: dict[str, Callable[[Floats], Floats]] = {
    "cubic": lambda u: u + 0.1 * u**2 + 0.03 * u**3,
    "drag alone": _morison(0, 0),
    "drag with a current": _morison(1, 0),
    "drag and inertia": _morison(0, 2),
}


def records(first_seed: int, n: int, spectrum: str = "JONSWAP", response: str | None = None) -> Records:
    respond = RESPONSES[response] if response else np.positive
    return Records.of([respond(gaussian(spectrum, first_seed + seed)) for seed in range(n)], STEP)


def simulated(response: str, n: int) -> tuple[float, float]:
    """The most probable maximum of so many further records, and its standard error."""
    maxima = [RESPONSES[response](gaussian("JONSWAP", 10**6 + seed)).max() for seed in range(n)]
    share = np.exp(-1)
    low, value, high = np.quantile(maxima, share + np.array([-2, 0, 2]) * np.sqrt(share * (1 - share) / n))
    return float(value), float(high - low) / 4


# Ordinary waves, and one in twenty that slams.
_POPULATIONS = [(0.95, stats.weibull_min(2, 0, 1)), (0.05, stats.weibull_min(1.5, 1, 2))]


def two_populations(n: int, seed: int) -> Floats:
    random = np.random.default_rng(seed)
    (share, ordinary), (_, slams) = _POPULATIONS
    return np.where(random.random(n) < share, ordinary.rvs(n, random), slams.rvs(n, random))


def two_populations_level(probability: float) -> float:
    levels = np.linspace(20, 0, 20_001)
    return float(np.interp(probability, sum(share * law.sf(levels) for share, law in _POPULATIONS), levels))
