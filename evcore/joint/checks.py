"""Whether a contour agrees with the record that it came from, and with how steep seas can be."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from evcore.core.arrays import Bools, as_floats
from evcore.core.calendars import HOURS_A_YEAR, episode_starts
from evcore.core.findings import Finding
from evcore.core.return_periods import is_short
from evcore.joint.contours import Contour, is_outside
from evcore.joint.fitting import JointFit
from evcore.joint.states import LIMITED_KINDS, UNITS, WORDS, SeaStates, observed_years, steepness_limit
from evcore.joint.tail import TailedMargin

# Contours of real seas cross the limit low down, and touch it near the top, as their storms do.
_UPPER_SHARE = 0.75  # of the top
_STEEPNESS_MARGIN = 0.1  # 5 % of the period, within what its fit can tell
# The same words for every return period, so that a study says them once.
_TOO_STEEP = Finding(
    "contour_too_steep",
    "caution",
    f"Near a contour's top, seas are over {_STEEPNESS_MARGIN:.0%} steeper than the steepness limit. "
    "Their periods are likely too short: compare them with those of the record's storms.",
)
_CHANCE = 0.01
_TIMES_EXPECTED = 3
_TIMES_THE_HIGHEST = 1.5


@dataclass(frozen=True)
class ContourCheck:
    """How a contour agrees with a record, as `check_contour` gives it.

    Attributes
    ----------
    n_states : int
        Number of sea states that have all the variables.
    outside : int
        Number of those outside the contour.
    expected : float
        Number expected outside, were the model true.
    above_top : int
        Number of sea states above the contour's highest value of the first variable.
    too_steep_share : float
        Share of the contour's points above `steepness_limit`; NaN where no limit applies.
    upper_steepness : float
        Largest ratio of Hs to that limit, where Hs is 0.75 of its top or more; NaN likewise.
    findings : tuple of Finding
        Where the contour and the record disagree.
    storms_outside, storms_above_top : int
        Number of separate storms, 48 h apart, among the sea states outside and above the top.
    """

    n_states: int
    outside: int
    expected: float
    above_top: int
    too_steep_share: float
    upper_steepness: float
    findings: tuple[Finding, ...]
    storms_outside: int = 0
    storms_above_top: int = 0


def check_contour(contour: Contour, fitted: JointFit, states: SeaStates) -> ContourCheck:
    """Compare a contour with a record, and with how steep seas can be.

    Parameters
    ----------
    contour : Contour
        A contour or a surface.
    fitted : JointFit
        The fit that it came from.
    states : SeaStates
        The record that was fitted, or another of the same place.

    Returns
    -------
    ContourCheck
        Counts and findings. Sea states come in storms, so the findings' tests of chance count a storm once.
    """
    columns = states.columns(fitted.variables)
    whole = np.isfinite(columns).all(axis=0)
    outside = np.zeros(whole.size, dtype=bool)
    if contour.outside_share is None:
        outside[whole] = ~((fitted.to_normal(columns[:, whole]) ** 2).sum(axis=0) <= contour.beta**2)
        expected = float(whole.sum() * special.chdtrc(len(columns), contour.beta**2))
    else:
        outside[whole] = is_outside(np.array(list(contour.points.values())), columns[:, whole])
        expected = float(whole.sum() * contour.outside_share)
    word, top = WORDS[fitted.variables[0]], float(contour.points[fitted.variables[0]].max())
    above, units = columns[0] > top, UNITS[fitted.variables[0]]
    name = f"the {contour.return_period:g}-year {'contour' if len(columns) == 2 else 'surface'}"

    def storms(chosen: Bools) -> int:
        return episode_starts(np.sort(states.time[chosen])).size

    findings = []
    if outside.sum() > _TIMES_EXPECTED * expected and _too_many(storms(outside), expected):
        severe = int((outside & (columns[0] > top / 2)).sum())
        steep = 0
        if fitted.variables == ("hs", "period"):
            steep = int((outside & (columns[0] > steepness_limit(columns[1], states.period_kind))).sum())
        findings.append(
            Finding(
                "states_outside_contour",
                "caution",
                f"{outside.sum()} sea states lie outside {name}, where {expected:.1f} are expected; "
                f"{severe} of them have {word} above half its top"
                + f", and {steep} are over the steepness limit" * (steep > 0)
                + ".",
            )
        )
    years = observed_years(states, np.isfinite(as_floats(getattr(states, fitted.variables[0]))))
    expected_above = years * HOURS_A_YEAR / contour.state_hours * float(special.ndtr(-contour.beta))
    highest = float(np.fmax.reduce(columns[0], initial=0))
    if _too_many(storms(above), expected_above):
        findings.append(
            Finding(
                "contour_too_low",
                "serious",
                f"{storms(above)} storms of up to {highest:.1f} {units} pass the top of {name}, {top:.1f} "
                f"{units}, where {expected_above:.2g} are expected: it is too low. Do not design by it.",
            )
        )
    elif top > _TIMES_THE_HIGHEST * highest:
        findings.append(
            Finding(
                "contour_far_above_record",
                "caution",
                f"The top of {name}, {top:.2f} {units}, is far above the record's highest {word}, "
                f"{highest:.2f} {units}.",
            )
        )
    if is_short(years, contour.return_period):
        findings.append(
            Finding("short_record", "caution", f"A record of {years:.1f} years is short for {name}.")
        )
    if isinstance(fitted.margin, TailedMargin) and top < fitted.margin.tail.threshold:
        findings.append(
            Finding(
                "contour_under_threshold",
                "caution",
                f"The top of {name} is under the storms' threshold, so it is no return value. Lower "
                "the threshold.",
            )
        )
    share, upper = _steepness(contour, states)
    if upper > 1 + _STEEPNESS_MARGIN:
        findings.append(_TOO_STEEP)
    counts = int(whole.sum()), int(outside.sum()), expected, int(above.sum())
    return ContourCheck(*counts, share, upper, tuple(findings), storms(outside), storms(above))


def _too_many(count: int, expected: float) -> bool:
    return count > 0 and bool(special.pdtrc(count - 1, expected) < _CHANCE)


def _steepness(contour: Contour, states: SeaStates) -> tuple[float, float]:
    if not {"hs", "period"} <= contour.points.keys() or states.period_kind not in LIMITED_KINDS:
        return np.nan, np.nan
    hs = contour.points["hs"]
    ratio = hs / steepness_limit(contour.points["period"], states.period_kind)
    return float((ratio > 1).mean()), float(ratio[hs >= _UPPER_SHARE * hs.max()].max())
