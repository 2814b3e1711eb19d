"""Where the short-term laws stop holding: breaking, and the range of Forristall's crests."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from evcore.waves.laws import WaveValue
from evcore.waves.seas import Seas, wavenumber

HIGHEST_URSELL = 1.0
HIGHEST_STEEPNESS = 0.1
_LIMITING_STEEPNESS = 0.142
_BREAKER_INDEX = 0.78
_WAVE_OVER_PEAK_PERIOD = 0.9  # of the highest waves in a sea
# Seas this high for their depth lose their largest waves, well before a regular wave would break.
_SHALLOW_HS_OVER_DEPTH = 0.3


def breaking_height(period: ArrayLike, depth_m: float | None = None) -> Floats:
    """Give the height at which a regular wave on a flat bed breaks.

    Parameters
    ----------
    period : array_like
        The wave's own period in s.
    depth_m : float, optional
        Water depth in m, above 0. The default is deep water, as is infinity.

    Returns
    -------
    ndarray
        Wave height in m, shaped like `period`.

    Notes
    -----
    It is Miche's 0.142 L tanh(k d), with the linear wavelength L = 2 pi / k, and at most 0.78 d.

    Examples
    --------
    >>> breaking_height([6.0, 12.0], depth_m=20).round(1).tolist()
    [7.7, 14.7]
    """
    k = wavenumber(period, depth_m)
    highest = _LIMITING_STEEPNESS * 2 * np.pi / k
    if depth_m is None:
        return highest
    return np.asarray(np.minimum(highest * np.tanh(k * depth_m), _BREAKER_INDEX * depth_m))


def highest_wave(seas: Seas) -> Floats:
    return breaking_height(_WAVE_OVER_PEAK_PERIOD * seas.period("tp"), seas.depth_m)


def is_outside_fit(seas: Seas) -> Bools:
    return (seas.ursell > HIGHEST_URSELL) | (seas.steepness > HIGHEST_STEEPNESS)


def limit_findings(rows: Sequence[WaveValue], seas: Sequence[Seas]) -> list[Finding]:
    """`seas` are the n-year sea states that the rows were judged by."""
    depth = seas[0].depth_m
    findings = []
    if depth is None:
        findings.append(
            Finding(
                "deep_water_assumed",
                "caution",
                "No depth was given, so deep water is assumed. In shallower water crests are higher.",
                bears_on="other_results",
            )
        )
    if broken := [row for row in rows if row.depth_limited]:
        water = "deep water" if depth is None else f"{depth:g} m of water"
        findings.append(
            Finding(
                "wave_breaking",
                "serious",
                f"Breaking in {water} limits the wave "
                f"at {name_periods(row.return_period for row in broken)}. "
                "The marked values are not capped, and the laws do not hold for them. Take the design "
                "wave from a study of breaking.",
                bears_on="other_results",
            )
        )
    elif depth is not None and (hs := _highest(sea.hs for sea in seas)) > _SHALLOW_HS_OVER_DEPTH * depth:
        findings.append(
            Finding(
                "shallow_water",
                "caution",
                f"Hs reaches {hs / depth:.2f} of the depth, where the largest waves begin to break. "
                "The laws do not allow for that.",
                bears_on="other_results",
            )
        )
    if outside := [row for row in rows if row.outside_fit]:
        findings.append(
            Finding(
                "crest_outside_range",
                "serious",
                f"Forristall's crests at {name_periods(row.return_period for row in outside)} lie outside "
                f"the range of the fits: the Ursell number "
                f"reaches {_highest(sea.ursell for sea in seas):.2f} "
                f"(limit {HIGHEST_URSELL:g}) and the steepness {_highest(sea.steepness for sea in seas):.3f} "
                f"(limit {HIGHEST_STEEPNESS:g}). Do not design by the marked values.",
                bears_on="other_results",
            )
        )
    return findings


def name_periods(return_periods: Iterable[float]) -> str:
    *others, last = (f"{period:g}" for period in sorted(set(return_periods)))
    return f"return periods of {', '.join(others)} and {last} years" if others else f"the {last}-year level"


def _highest(arrays: Iterable[Floats]) -> float:
    return float(np.fmax.reduce(np.concatenate(list(arrays))))
