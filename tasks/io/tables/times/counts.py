"""Times that are written as a count from an origin."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats
from evcore.core.calendars import DAY
from evcore.core.findings import Finding
from evcore.standard.prose import unsettled
from evcore.standard.spelling import plain, squeezed
from evcore.standard.units import SPLIT_PREFIX, seconds_in
from tasks.io.tables import Column
from tasks.io.tables.context import Context
from tasks.io.tables.times.columns import is_stamp_name
from tasks.io.zones import ORIGIN, read_origin

_SINCE = re.compile(
    rf"(?<![^\W\d_])((?:{SPLIT_PREFIX})?[^\W\d_]+)[ _]since[ _](?=\d{{4}}|\d\d?[- ][a-z]){ORIGIN}"
)
# What makes another amount of the unit that follows it.
_MULTIPLE = re.compile(r"((?<!column )\b\d+|\b((every|each)( \w+)?|per|half)|centi|deci|kilo|pico)[ _-]*$")


@dataclass(frozen=True)
class Count:
    name: str
    step: float  # seconds
    origin: float  # seconds since 1970
    is_utc: bool = False  # by its definition, whatever the zone of the station

    def seconds(self, values: Floats) -> Floats:
        seconds = values * self.step + self.origin
        minutes = np.round(seconds / 60) * 60
        # Days with four decimals miss the minute by up to 4.3 s.
        is_rounded = self.step >= 3600 and not (np.abs(seconds - minutes) > 5).any()
        return minutes if is_rounded else np.round(seconds)


_NAMED = {
    "excel": Count("Excel's serial days", DAY, -25_569 * DAY),
    "excel1904": Count("Excel's serial days from 1904", DAY, -24_107 * DAY),
    "matlab": Count("MATLAB's serial days", DAY, -719_529 * DAY),
    "mjd": Count("modified Julian days", DAY, -40_587 * DAY, is_utc=True),
    "unix": Count("seconds since 1970", 1, 0, is_utc=True),
}
_HINTS = {
    "excel": ("excel", "serial"),
    "matlab": ("matlab", "datenum"),
    "mjd": ("mjd",),
    "unix": ("unix", "epoch", "posix"),
}
_KEYS = ("time", "times", "date", "timestamp", "unit", "units", "timeunit", "timeunits", "timeformat")


def stated_count(context: Context, column: Column, typical: float) -> Count | None:
    """What the configuration, the header or a declaration says that the numbers count."""
    key = plain(context.settings.time_format or "")
    header = plain(f"{column.name} {column.unit}")
    if key and key not in _NAMED and not any(map(_step, _SINCE.finditer(key))):
        raise context.error(
            f"time_format {key!r} is not understood. Give a pattern such as %d/%m/%Y %H:%M, a count such as "
            f"'days since 1950-01-01', or one of {', '.join(_NAMED)}."
        )
    if key in _NAMED:
        return _sized(context, key, typical)
    for since in (*_SINCE.finditer(key), *_SINCE.finditer(header)):
        if step := _step(since):
            return _since(context, since, step)
        if not is_stamp_name(since[1]):
            raise context.error(
                f"the unit of time in {since[0]!r} is not understood. Set time_format, as in "
                "'days since 1950-01-01'."
            )
    for declared in context.notes.under([*_KEYS, squeezed(column.name)]):
        if (stated := _SINCE.match(plain(declared.value))) and (step := _step(stated)):
            return _since(context, stated, step)
    if name := next((name for name, hints in _HINTS.items() if any(hint in header for hint in hints)), None):
        return _sized(context, name, typical)
    return None


def _before(since: re.Match[str]) -> str:
    return since.string[: since.start()]


def _step(since: re.Match[str]) -> float | None:
    """The unit may end a longer word, as in JulianDays. "3 hours" and "centiseconds" have none."""
    word = since[1]
    for cut in (0, *range(3, len(word) - 2)):
        if step := seconds_in(word[cut:]):
            return None if _MULTIPLE.search(_before(since) + word[:cut]) else step
    return None


def guessed_count(context: Context, column: Column, typical: float) -> Count | None:
    """Only where the size of the numbers leaves little doubt."""
    for line in context.notes.prose:
        for since in _SINCE.finditer(plain(line)):
            # A symbol may be a word, as in "by us since", or part of another unit, as in "m/sec since".
            is_meant = len(since[1]) > 2 or _before(since).endswith(" in ")
            if is_meant and _step(since) and not _before(since).endswith("/"):
                way_out = f"If so, set time_format to {since[0]!r}."
                raise unsettled(context.table.source, line, f"may say what {column.name!r} counts", way_out)
    # Outside a workbook, smaller numbers may be days since 1950, and larger ones modified Julian days.
    if (7_305 if "date system" in context.table.understood else 29_221) <= typical < 51_136:
        name = "excel"
    elif any(3e8 <= typical / scale < 2.2e9 for scale in (1, 1e3, 1e6, 1e9)):
        name = "unix"
    else:
        return None
    return _assumed(context, column, _sized(context, name, typical), typical)


def _assumed(context: Context, column: Column, count: Count, typical: float) -> Count:
    context.warn(
        Finding(
            "time_format_assumed",
            "caution",
            f"the numbers in {column.name!r} are taken as {count.name}, which puts them around "
            f"{np.datetime64(int(count.seconds(np.array([typical]))[0]), 's')}. "
            "Confirm or correct with time_format.",
        )
    )
    return count


def _sized(context: Context, name: str, typical: float) -> Count:
    if name == "excel" and context.table.understood.get("date system") == "1904":
        return _NAMED["excel1904"]
    if name == "unix":
        for prefix, scale in (("nano", 1e9), ("micro", 1e6), ("milli", 1e3)):
            if abs(typical) >= 2e7 * scale:
                return Count(f"{prefix}seconds since 1970", 1 / scale, 0, is_utc=True)
    return _NAMED[name]


def _since(context: Context, match: re.Match[str], step: float) -> Count:
    try:
        date, seconds, lead = read_origin(match)
        origin = pd.Timestamp(*map(int, date.split("-")))
    except ValueError as error:
        raise context.error(f"the origin in {match[0]!r} is no date. Set time_format.") from error
    if origin.year < 1583:
        raise context.error(f"{match[0]!r} depends on the calendar. Set time_format, with a later origin.")
    start = origin.timestamp() + seconds - (lead or 0)
    return Count(match[0], step, start, lead is not None or start == 0)
