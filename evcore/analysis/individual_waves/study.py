"""The n-year individual wave of one site, by any of the ways and laws."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from evcore.analysis.individual_waves.checks import (
    fit_findings,
    order_findings,
    record_findings,
    value_findings,
)
from evcore.analysis.individual_waves.ways import (
    MIN_STORMS,
    Climate,
    StormRecord,
    sea_state_levels,
    wave_growth,
    whole_storm_levels,
)
from evcore.analysis.method import Method
from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.calendars import Calendar
from evcore.core.findings import Finding
from evcore.core.return_periods import Definition, intensities
from evcore.extremes.fitted import Fit
from evcore.waves.laws import (
    LAWS,
    LEADING_LAWS,
    WAYS,
    IndividualWaves,
    ShortTermLaw,
    WaveValue,
    Way,
    find_law,
)
from evcore.waves.limits import highest_wave, is_outside_fit, limit_findings
from evcore.waves.seas import USUAL_GAMMA, PeriodKind, Seas

MIN_PERIODS = 30
_LONGEST_TZ = 30.0
_STEEPEST_POSSIBLE = 1 / 7

_CALM_HS = 0.001  # stands for 0, which has no logarithm
_HIGHEST_OVER_HS = 2.3  # of a wave in its own sea state
_OWN_UNCERTAINTY = 0.015  # of a wave, from the few storms whose durations and periods stand for all

Levels = dict[Way, Floats]  # each as (law, return period)


def has_period(seas: Seas) -> Bools:
    """False also for fill values, and for periods too short for any sea of that height."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return (seas.tz > 0) & (seas.tz < _LONGEST_TZ) & (seas.steepness < _STEEPEST_POSSIBLE)


def fill_periods(seas: Seas, known: Bools) -> Seas:
    """Give the others the median steepness of seas of their height, or of the highest that have a period."""
    if known.all():
        return seas
    order = np.flatnonzero(known)[np.argsort(-seas.hs[known])]
    given = seas[order]
    # Classes double in size from the top down, since the highest seas matter most.
    edges = MIN_PERIODS * 2 ** np.arange(int(np.log2(order.size / MIN_PERIODS)))
    heights, steepness = (
        [np.median(part) for part in np.split(values, edges)[::-1]] for values in (given.hs, given.steepness)
    )
    filled = seas.with_steepness(seas.hs, np.interp(seas.hs, heights, steepness))
    return replace(seas, tz=np.where(known, seas.tz, filled.tz))


def individual_waves(
    times: Ints,
    seconds: Ints,
    hs: ArrayLike,
    period: ArrayLike,
    *,
    period_kind: PeriodKind,
    calendar: Calendar,
    method: Method,
    hs_fit: Fit,
    return_periods: ArrayLike,
    design_hs: ArrayLike,
    design_period: ArrayLike,
    definition: Definition = "annual_maximum",
    depth_m: float | None = None,
    state_hours: float = 3.0,
    gamma: float = USUAL_GAMMA,
    design_limits: Floats | None = None,
    ways: Sequence[Way] = WAYS,
    laws: Sequence[ShortTermLaw] = LAWS,
) -> IndividualWaves:
    """Heights and crests from a record, in which each time stands for `seconds` and NaN is missing.

    `design_hs` and `design_period` (a `period_kind` too) give the sea state of each return period, and
    `design_limits` (2, return period) the interval of that Hs. `hs_fit` is the `method`'s. The `laws` must
    hold Forristall's height, and the height that goes with each crest.
    What the data cannot give is NaN with a finding; only arguments that make no sense raise.
    """
    targets = intensities(return_periods, definition)
    years = np.atleast_1d(np.asarray(return_periods, dtype=np.float64)).tolist()
    times, seconds = np.asarray(times, dtype=np.int64), np.asarray(seconds, dtype=np.int64)
    seas = Seas.of(hs, period, period_kind, depth_m, gamma)
    design = Seas.of(np.atleast_1d(design_hs), np.atleast_1d(design_period), period_kind, depth_m, gamma)
    _check_arguments(times, seconds, seas, design, targets, state_hours)

    design = replace(design, hs=np.where((design.hs > 0) & np.isfinite(design.hs), design.hs, np.nan))
    design = replace(design, tz=np.where(has_period(design), design.tz, np.nan))
    levels: Levels = {way: np.full((len(laws), targets.size), np.nan) for way in WAYS}
    levels["design sea state"] = np.array([law.most_probable_maximum(design, state_hours) for law in laws])

    valid = np.isfinite(seas.hs) & (seas.hs >= 0) & (seconds > 0)
    seas = replace(seas, hs=np.maximum(seas.hs, _CALM_HS))[valid]
    known = has_period(seas)
    extreme = design
    if known.sum() < MIN_PERIODS:
        findings = [
            Finding(
                "too_few_periods",
                "caution",
                f"Only {known.sum()} sea states have both Hs and a usable period: too few to go by.",
                bears_on="other_results",
            )
        ]
    else:
        record = StormRecord.of(
            times[valid], seconds[valid], fill_periods(seas, known), calendar, method, hs_fit
        )
        for way in ways if record.hs_fit.ok[0] else ():
            if way != "design sea state":
                levels[way] = _from_record(way, laws, record, targets, state_hours)
        extreme = _extreme_seas(record, targets)
        findings = record_findings(record, known, max(years)) + fit_findings(record.hs_fit)

    rows: list[WaveValue] = []
    limits = np.full((2, targets.size), np.nan) if design_limits is None else design_limits / design.hs
    for way in ways:
        seas = design if way == "design sea state" else extreme
        if way == "total probability":  # its waves come in rarer storms than those of their return period
            seas = seas.with_steepness(np.fmax(seas.hs, levels[way][0] / _HIGHEST_OVER_HS), seas.steepness)
        rows += _rows(way, laws, levels[way], seas, limits, years)
    n_year_hs = np.where(np.isnan(design.hs), extreme.hs, design.hs).tolist()
    findings += value_findings(rows, dict(zip(years, n_year_hs, strict=True)))
    height = laws.index(LEADING_LAWS[0])
    findings += order_findings(years, levels["whole storms"][height], levels["design sea state"][height])
    return IndividualWaves(tuple(rows), (*limit_findings(rows, [design, extreme]), *findings))


def _check_arguments(
    times: Ints, seconds: Ints, seas: Seas, design: Seas, targets: Floats, state_hours: float
) -> None:
    if times.ndim != 1 or not times.shape == seconds.shape == seas.hs.shape == seas.tz.shape:
        raise ValueError("times, seconds, hs and period must be series of one length")
    if (np.diff(times) <= 0).any():
        raise ValueError("times must rise; sort them and drop the repeated ones")
    if not design.hs.shape == design.tz.shape == targets.shape:
        raise ValueError(f"design_hs and design_period need {targets.size} values, one a return period")
    if not 0.1 <= state_hours <= 24:
        raise ValueError(f"state_hours lies from 0.1 to 24, not {state_hours:g}")


def _from_record(
    way: Way, laws: Sequence[ShortTermLaw], record: StormRecord, targets: Floats, state_hours: float
) -> Floats:
    if way == "total probability":
        climate = Climate.of(record, targets)
        levels = np.array([climate.levels(law, targets, state_hours) for law in laws])
    elif way == "sea-state maxima":
        levels = np.array([sea_state_levels(record, law, targets, state_hours) for law in laws])
    else:
        levels = np.array([whole_storm_levels(record, law, targets) for law in laws])
    return np.where(levels > 0, levels, np.nan)


def _extreme_seas(record: StormRecord, targets: Floats) -> Seas:
    """The fitted n-year Hs, as steep as the peaks of the highest storms."""
    highest = np.isin(record.storm, np.argsort(-record.peak_hs)[:MIN_STORMS])
    steepness = float(np.median(record.seas.steepness[highest & (record.share_of_peak == 1)]))
    return record.seas.with_steepness(np.maximum(record.hs_fit.levels(targets)[0], _CALM_HS), steepness)


def _rows(
    way: Way, laws: Sequence[ShortTermLaw], levels: Floats, seas: Seas, limits: Floats, years: list[float]
) -> list[WaveValue]:
    """`seas` are the sea states in which such waves occur, one a return period. `limits` are shares of Hs."""
    rows = []
    for law, values in zip(laws, levels, strict=True):
        heights = levels[laws.index(find_law("height", law.height_law))]
        breaks = (heights > highest_wave(seas)) & np.isfinite(values)
        outside = is_outside_fit(seas) & law.second_order & np.isfinite(values)
        lower, upper = (np.log(wave_growth(law, seas, np.maximum(end, 0.01) * seas.hs)) for end in limits)
        ends = values * np.exp([-np.hypot(lower, _OWN_UNCERTAINTY), np.hypot(upper, _OWN_UNCERTAINTY)])
        columns = zip(years, values.tolist(), breaks.tolist(), outside.tolist(), *ends.tolist(), strict=True)
        rows += [WaveValue(way, law.quantity, law.name, *column) for column in columns]
    return rows
