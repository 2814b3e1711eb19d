"""Whether a contour agrees with the record that it came from, and with how steep seas can be."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from evcore.arrays import Bools, Floats
from evcore.joint.contours import Contour
from evcore.joint.dependence import GRAVITY
from evcore.joint.episodes import episode_starts
from evcore.joint.fitting import JointFit
from evcore.joint.states import HOURS_A_YEAR, WORDS, SeaStates
from evcore.joint.tail import TailedMargin

# Periods, and the limits of 2 pi Hs / (g T^2) up to the first and from the second.
_STEEPEST = {"tz": ((6, 12), (1 / 10, 1 / 15)), "tp": ((8, 15), (1 / 15, 1 / 25))}
_MILD_SHARE = 0.25  # of the top: nearly every contour is too steep somewhere under it, to no harm
_CHANCE = 0.01
_TIMES_EXPECTED = 3
_RECORDS_IN_A_RETURN_PERIOD = 5
_TIMES_THE_HIGHEST = 1.5


@dataclass(frozen=True)
class ContourCheck:
    n_states: int  # with all the variables
    outside: int
    expected: float  # outside, were the model true
    above_top: int
    storms_above_top: int
    too_steep_share: float  # of the contour's points; NaN where no limit applies
    warnings: tuple[str, ...]


def steepness_limit(period: ArrayLike, period_kind: str | None) -> Floats:
    """The highest Hs at each period. NaN for kinds with no published limit."""
    period = np.asarray(period, dtype=np.float64)
    if period_kind not in _STEEPEST:
        return np.full(period.shape, np.nan)
    return np.asarray(np.interp(period, *_STEEPEST[period_kind]) * GRAVITY * period**2 / (2 * np.pi))


def check_contour(contour: Contour, fit: JointFit, states: SeaStates) -> ContourCheck:
    """Sea states come in storms, so the warnings count a storm once."""
    columns = states.columns(fit.variables)
    whole = np.isfinite(columns).all(axis=0)
    outside = np.zeros(whole.size, dtype=bool)
    outside[whole] = ~((fit.to_normal(columns[:, whole]) ** 2).sum(axis=0) <= contour.beta**2)
    expected = float(whole.sum() * special.chdtrc(len(columns), contour.beta**2))
    word, top = WORDS[fit.variables[0]], float(contour.points[fit.variables[0]].max())
    above, seen = columns[0] > top, int(np.isfinite(columns[0]).sum())
    name = f"the {contour.return_period:g}-year {'contour' if len(columns) == 2 else 'surface'}"

    def storms(chosen: Bools) -> int:
        return episode_starts(np.sort(states.time[chosen])).size

    warnings = []
    if outside.sum() > _TIMES_EXPECTED * expected and _too_many(storms(outside), expected):
        severe = int((outside & (columns[0] > top / 2)).sum())
        warnings.append(
            f"{outside.sum()} sea states lie outside {name}, where {expected:.1f} are expected; "
            f"{severe} of them have {word} above half its top."
        )
    years = seen * states.state_hours / HOURS_A_YEAR
    expected_above = years * HOURS_A_YEAR / contour.state_hours * float(special.ndtr(-contour.beta))
    highest = float(np.fmax.reduce(columns[0], initial=0))
    if _too_many(storms(above), expected_above):
        warnings.append(
            f"{storms(above)} separate storms, with {word} up to {highest:.2f}, exceed the top of {name} "
            f"({top:.2f}), where {expected_above:.2g} are expected: it is too low."
        )
    elif top > _TIMES_THE_HIGHEST * highest:
        warnings.append(
            f"The top of {name} ({top:.2f}) is far above the record's highest {word} ({highest:.2f})."
        )
    if years * _RECORDS_IN_A_RETURN_PERIOD < contour.return_period:
        warnings.append(f"A record of {years:.1f} years is short for {name}.")
    if isinstance(fit.margin, TailedMargin) and top < fit.margin.tail.threshold:
        warnings.append(f"The top of {name} is under the storms' threshold, so it is no return value.")
    share, steep_warnings = _steepness(contour, states, name)
    counts = int(whole.sum()), int(outside.sum()), expected, int(above.sum()), storms(above)
    return ContourCheck(*counts, share, (*warnings, *steep_warnings))


def _too_many(count: int, expected: float) -> bool:
    return count > 0 and bool(special.pdtrc(count - 1, expected) < _CHANCE)


def _steepness(contour: Contour, states: SeaStates, name: str) -> tuple[float, list[str]]:
    if not {"hs", "period"} <= contour.points.keys() or states.period_kind not in _STEEPEST:
        return np.nan, []
    hs = contour.points["hs"]
    steep = hs > steepness_limit(contour.points["period"], states.period_kind)
    if not (steep & (hs > _MILD_SHARE * hs.max())).any():
        return float(steep.mean()), []
    return float(steep.mean()), [
        f"{100 * steep.mean():.2g}% of the points of {name}, with Hs from {hs[steep].min():.1f} to "
        f"{hs[steep].max():.1f}, are over the steepness limit: such short seas are unlikely to exist."
    ]
