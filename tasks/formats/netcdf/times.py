"""Find a variable's time coordinate and decode it."""

import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import cftime
import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Ints
from evcore.core.calendars import DAY, EPOCH, HOUR, Calendar
from tasks.common import limits
from tasks.common.errors import InputError
from tasks.formats.netcdf.packing import Packing
from tasks.formats.netcdf.stores import Store, Variable

_MAX_YEARS = 12_000  # either side of 1970
_SINCE = re.compile(r"\s*(\w+)\s+since\s+(.+)", re.IGNORECASE)
_OFFSET = re.compile(r"(?:(?<=:\d\d)|\s+|\s*(?:UTC|GMT)\s*)([+-])(\d\d?):?(\d\d)?$")
_UNIT_SECONDS = {
    spelling: seconds
    for spellings, seconds in {
        "nanosecond ns": 1e-9,
        "microsecond us": 1e-6,
        "millisecond msec ms": 1e-3,
        "second sec s": 1,
        "minute min": 60,
        "hour hr h": HOUR,
        "day d": DAY,
    }.items()
    for spelling in spellings.split()
}
_ROUND_TO = np.array([1, 60, 600, 1800, HOUR])


def find_time(store: Store, variable: Variable) -> Variable:
    candidates = [
        other
        for other in store.values()
        if set(other.dimensions) <= set(variable.dimensions) and _SINCE.match(other.text("units"))
    ]
    if not candidates:
        raise InputError(
            f"{variable.file}: {variable.name}({', '.join(variable.dimensions)}) has no time coordinate. "
            "It needs one with units such as 'hours since 1970-01-01'."
        )
    return max(
        candidates,
        key=lambda time: (
            time.name == "valid_time",
            time.text("standard_name") != "forecast_reference_time",
            len(time.dimensions) == 1,
            time.text("standard_name") == "time" or time.text("axis") == "T",
            time.dimensions == (time.name,),
        ),
    )


def decode_times(time: Variable, where: Mapping[str, int]) -> tuple[Ints, Calendar]:
    """Seconds since 1970 in the file's own calendar."""
    limits.TIMES.check_declared(time.file, time.sizes)
    return decode_raw_times(time, np.atleast_1d(time.read(where) if where else time.whole))


@lru_cache(maxsize=64)
def _origin_seconds(origin: str, calendar: str) -> int:
    with warnings.catch_warnings(action="ignore"):
        start = cftime.num2date(0, f"seconds since {origin}", calendar)
        return round(float(cftime.date2num(start, EPOCH, calendar)))


def decode_raw_times(time: Variable, raw: NDArray[Any]) -> tuple[Ints, Calendar]:
    """As `decode_times`, for some of the variable's values as they are stored."""
    units, calendar_name = time.text("units"), time.text("calendar").lower() or "standard"
    unit, origin = _SINCE.findall(units)[0]
    # cftime passes over an offset such as UTC+8 in silence.
    origin = _OFFSET.sub(lambda zone: f" {zone[1]}{zone[2]:0>2}:{zone[3] or '00'}", origin)
    try:
        calendar = Calendar.named(calendar_name)
        seconds = _UNIT_SECONDS.get(unit.lower()) or _UNIT_SECONDS[unit.lower().removesuffix("s")]
        offset = _origin_seconds(origin, calendar_name)
    except (KeyError, ValueError, TypeError):
        raise InputError(
            f"{time.file}: the times in {units!r}, calendar {calendar_name!r}, cannot be decoded. "
            "They need a CF calendar, and seconds, minutes, hours or days since a date such as 1970-01-01."
        ) from None
    elapsed = Packing.of(time).unpack(raw) * seconds
    if not (np.abs(elapsed + offset) < _MAX_YEARS * 365 * DAY).all():
        raise InputError(
            f"{time.file}: some values of {time.name} are missing or absurd, as in a file that was "
            "not written to its end. Download or copy it again."
        )
    # Fractions of days and hours are rounded in files, most of all in single precision.
    noise = 0.0
    if raw.dtype.kind == "f" and raw.size:
        noise = max(1.5 * float(np.spacing(np.abs(raw).max())) * seconds, 2 * (seconds >= HOUR))
    step = _ROUND_TO[min(int(np.searchsorted(_ROUND_TO, noise)), _ROUND_TO.size - 1)]
    return np.asarray(np.rint((elapsed + offset) / step).astype(np.int64) * step), calendar
