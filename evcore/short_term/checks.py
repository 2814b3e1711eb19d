"""What makes records, or a method's answer for them, doubtful."""

from collections.abc import Iterator

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.extremes.acer import Rates
from evcore.short_term.maximum import Maximum
from evcore.short_term.records import Records

_MIN_STEPS_A_CYCLE = 8
_MAX_EXTRAPOLATION = 10
_PARTS, _MIN_CYCLES_A_PART = 6, 30
_MEAN_SHIFT, _DEVIATION_FACTOR = 0.5, 1.3
_RANKS, _CHANCE, _MISS = (10, 30), 3.0, 0.05
_UNLIKELY = 1e-3  # times in the whole record
_CLUSTERED = 0.6


def record_findings(records: Records, crests: Floats, duration: float) -> Iterator[Finding]:
    steps = records.seconds / crests.size / max(records.steps)
    if steps < _MIN_STEPS_A_CYCLE:
        yield Finding(
            "coarse_time_step",
            "serious",
            f"A mean cycle has only {steps:.1f} steps. Either the true peaks fall between the steps and all "
            "values run low, or noise crosses the mean and should be filtered out.",
        )
    if duration > _MAX_EXTRAPOLATION * records.seconds:
        yield Finding(
            "short_record",
            "caution",
            f"The duration is {duration / records.seconds:,.0f} times the time on record.",
        )
    distinct, counts = np.unique(crests, return_counts=True)
    if counts[-1] >= 5 and counts[-1] > 3 * counts[-4:-1].max(initial=0):
        yield Finding(
            "sensor_saturation",
            "serious",
            f"The most extreme value comes {counts[-1]:,} times. If a sensor saturated, all values run low.",
        )
    if distinct.size > 20 and np.ptp(distinct[-2:]) > 2 * (distinct[-2] - records.mean):
        yield Finding(
            "spike",
            "caution",
            "The most extreme value lies three times as far from the mean as the next. Check it for a spike.",
        )
    cycles = crests.size / len(records.signals)
    if len(records.signals) > 1 and _differ(records, list(records.signals), cycles):
        yield Finding(
            "seeds_differ",
            "caution",
            "The records differ in mean or deviation by more than seeds of one sea state do.",
        )
    parts = [np.array_split(signal, _PARTS) for signal in records.signals]
    pooled = [np.concatenate(each) for each in zip(*parts, strict=True)]
    if crests.size >= _PARTS * _MIN_CYCLES_A_PART and _differ(records, pooled, crests.size / _PARTS):
        yield Finding(
            "not_stationary",
            "caution",
            "The mean or the deviation changes along the record. Cut off any start-up, and remove any drift.",
        )


def _differ(records: Records, parts: list[Floats], cycles: float) -> bool:
    """By an amount that matters, and that chance seldom gives in so many cycles."""
    chance = 5 * np.sqrt((records.kurtosis - 1) / cycles)
    deviations = np.array([part.std() for part in parts])
    shifted = np.ptp([part.mean() for part in parts]) > max(_MEAN_SHIFT, chance) * records.deviation
    return bool(shifted or deviations.max() > max(_DEVIATION_FACTOR, 1 + chance) * deviations.min())


def miss_of_the_top(maximum: Maximum, records: Records, crests: Floats, duration: float) -> Iterator[Finding]:
    """Whether the method puts the record's own highest peaks where they are, within chance."""
    falling = -np.sort(-crests) - records.mean
    for rank in _RANKS:
        intensity = (rank + 0.5) * duration / records.seconds
        if rank > crests.size / 5 or (rank > _RANKS[0] and intensity > 3):
            return
        level = maximum.level(np.array([intensity])).item() - records.mean
        highest, lowest = falling[
            np.rint(rank * np.exp(np.array([-1, 1]) * _CHANCE / np.sqrt(rank))).astype(int) - 1
        ]
        miss = level / falling[rank] - 1
        if not lowest <= level <= highest and abs(miss) > _MISS:
            verb = "overstates" if miss > 0 else "understates"
            yield Finding(
                "tail_misfit",
                "caution",
                f"it {verb} the record's {rank} most extreme peaks by {abs(miss):.0%}",
            )
            return


def miss_of_the_highest(
    maximum: Maximum, records: Records, crests: Floats, duration: float
) -> Iterator[Finding]:
    """A few slams far above the other peaks are too few for any rank, and ACER can miss them."""
    if maximum.level(np.array([_UNLIKELY * duration / records.seconds])).item() < crests.max():
        yield Finding(
            "highest_peak_unlikely",
            "caution",
            f"it gives the record's most extreme peak a chance of under {_UNLIKELY:.1%}",
        )


def clustering(used: Rates, highest: Rates) -> Iterator[Finding]:
    level = np.flatnonzero(highest.total >= min(_RANKS[1], highest.total.max()))[-1]
    if highest.total[level] < _CLUSTERED * used.total[level]:
        yield Finding(
            "clustered_peaks",
            "caution",
            f"high peaks come in clusters, which order {used.order} counts more than once. Raise the order",
        )
