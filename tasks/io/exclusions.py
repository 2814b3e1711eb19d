"""The times that a user leaves out of a record, and the words that would leave out others."""

from collections.abc import Iterable, Sequence

import numpy as np

from evcore.core.arrays import Bools, Ints
from evcore.core.calendars import DAY, HOUR, Calendar
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed
from tasks.configuration.section import FIRST, LAST, time_parts

_MAX_SHOWN = 6


def kept_times(
    times: Ints, calendar: Calendar, ranges: Sequence[tuple[str, str]], key: str
) -> tuple[Bools, list[Finding]]:
    """Which of the rising `times` lie in none of the ranges."""
    kept, idle, used = np.ones(times.size, dtype=bool), list[str](), list[str]()
    for first, last in ranges if times.size else ():
        ends = _instant(first, FIRST, calendar), _instant(last, LAST, calendar) + 1
        start, stop = np.searchsorted(times, ends)
        kept[start:stop] = False
        (used if stop > start else idle).append(first if first == last else f"{first} to {last}")
    findings = []
    if used and not kept.any():
        raise InputError(f"{key} leaves out the whole record. Narrow its ranges.")
    if used:
        message = (
            f"{key} leaves out {counted(int((~kept).sum()), 'time')}, as unobserved: "
            f"{listed(used, _MAX_SHOWN)}."
        )
        findings.append(Finding("times_excluded", "note", message))
    if idle:
        message = f"{key} names {listed(idle, _MAX_SHOWN)}, where the record has no time."
        findings.append(Finding("times_excluded", "caution", message, subject="no match"))
    return kept, findings


def _instant(text: str, defaults: tuple[int, ...], calendar: Calendar) -> int:
    """A day that this calendar's month lacks is its last one."""
    parts = time_parts(text)
    year, month, day, hour, minute, second = parts + defaults[len(parts) :]
    start, end = calendar.edges("monthly", max(year, 1), max(year, 1))[month - 1 : month + 1]
    return int(min(start + (day - 1) * DAY, end - DAY)) + hour * HOUR + minute * 60 + second


def range_ends(times: Ints, steps: slice, calendar: Calendar) -> tuple[str, str]:
    """As `exclude` takes them: days, unless the stretch holds only a part of one."""
    first, last = times[steps.start], times[steps.stop - 1]
    starts_day = steps.start == 0 or times[steps.start - 1] // DAY < first // DAY
    ends_day = steps.stop == times.size or times[steps.stop] // DAY > last // DAY
    return calendar.format(first)[: 10 if starts_day else 16], calendar.format(last)[: 10 if ends_day else 16]


def way_out(key: str, ranges: Iterable[tuple[str, str]]) -> str:
    pairs = [f"[{first}, {last}]" for first, last in ranges]
    return f"{key}: [{listed(pairs, _MAX_SHOWN)}]"
