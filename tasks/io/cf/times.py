"""Find a variable's time coordinate and decode it."""

import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY, EPOCH, HOUR, Calendar
from evcore.core.errors import InputError
from evcore.standard.packing import Packing
from evcore.standard.spelling import squeezed
from evcore.standard.units import seconds_in
from evcore.standard.variables import Variable, Variables
from tasks.common import limits
from tasks.io.zones import ORIGIN, read_origin

_MAX_YEARS = 12_000  # either side of 1970
_SINCE = re.compile(r"\s*(\w+)\s+(?:since|after|from|ref)\s+([-\d].*)", re.IGNORECASE)
_IS_UTC = re.compile(r"[\W0]*((etc/)?(utc?|gmt|z)|(proleptic|gregorian)[a-z_ ]*)?[\W0]*")
_TEXT_NAMES = ("time", "times", "timestr", "timestring", "datetime", "date", "validtime")
_LEAD_NAMES = ("step", "leadtime", "lead_time", "forecast_period")
_ROUND_TO = np.array([1, 60, 600, 1800, HOUR])


def find_time(store: Variables, variable: Variable) -> Variable:
    beside = [other for other in store.values() if set(other.dimensions) <= set(variable.dimensions)]
    candidates = [other for other in beside if _SINCE.match(other.text("units"))]
    if not candidates and (written := _written_dates(store, variable)):
        return written
    if not candidates:
        raise InputError(
            f"{variable.file}: {variable.name}({', '.join(variable.dimensions)}) has no time coordinate. "
            "It needs one with units such as 'hours since 1970-01-01'."
        )
    time = max(
        candidates,
        key=lambda time: (
            time.short_name == "valid_time",
            time.text("standard_name") != "forecast_reference_time",
            len(time.dimensions) == 1,
            time.text("standard_name") == "time" or time.text("axis") == "T",
            time.dimensions == (time.name,),
        ),
    )
    lead = find_lead(store, variable)
    if lead is None or time.short_name == "valid_time":
        return time
    is_start = time.text("standard_name") == "forecast_reference_time"
    return _valid_time(time, lead) if is_start or set(lead.dimensions) - set(time.dimensions) else time


def find_lead(store: Variables, variable: Variable) -> Variable | None:
    """The time from a forecast's start to each of its steps."""
    for other in store.values():
        is_named = other.short_name in _LEAD_NAMES or other.text("standard_name") == "forecast_period"
        if is_named and seconds_in(other.text("units")) and set(other.dimensions) <= set(variable.dimensions):
            return other
    return None


def _valid_time(start: Variable, lead: Variable) -> Variable:
    sizes = start.sizes | lead.sizes
    limits.TIMES.check_declared(start.file, sizes)
    steps = np.rint(Packing.of(lead).unpack(lead.read()) * (seconds_in(lead.text("units")) or 0))
    total = np.zeros(tuple(sizes.values()))
    for each, seconds in ((start, decode_times(start, {})[0].reshape(start.shape)), (lead, steps)):
        in_order = seconds.transpose([each.dimensions.index(d) for d in sizes if d in each.dimensions])
        total = total + in_order.reshape([each.sizes.get(d, 1) for d in sizes])
    name = f"{start.name} + {lead.name}"
    return _in_seconds(name, tuple(sizes), total, start)


def _in_seconds(name: str, dimensions: tuple[str, ...], seconds: Any, like: Variable) -> Variable:
    attributes = {"units": EPOCH, "calendar": like.text("calendar")}
    return Variable(name, xr.Variable(dimensions, np.asarray(seconds), attributes), like.dataset)


def _written_dates(store: Variables, variable: Variable) -> Variable | None:
    """CDO's absolute times, such as 20000131.5, or texts, as in WRF's Times."""
    for time in store.values():
        along = time.dimensions[: -1 if time.dtype == "S1" else None]
        is_absolute = time.text("units").startswith("day as %Y%m%d")
        is_text = time.dtype.kind in "SUO" and squeezed(time.short_name) in _TEXT_NAMES
        if (is_absolute or is_text) and set(along) <= set(variable.dimensions):
            limits.TIMES.check_declared(time.file, time.sizes)
            try:
                seconds = _from_absolute(time) if is_absolute else _from_texts(time)
            except ValueError as error:
                raise InputError(
                    f"{time.file}: the dates in {time.name} cannot be decoded ({error}). Give it a time "
                    "coordinate with units such as 'hours since 1970-01-01'."
                ) from None
            return _in_seconds(time.name, along, np.reshape(seconds, time.shape[: len(along)]), time)
    return None


def _from_absolute(time: Variable) -> Floats:
    if time.dtype == np.float32:
        raise ValueError("single precision cannot hold them")
    stamps, calendar = np.ravel(time.whole).astype(float), time.text("calendar") or "standard"
    days, at = np.unique(stamps.astype(np.int64), return_inverse=True)
    dates = [cftime.datetime(d // 10_000, d // 100 % 100, d % 100, calendar=calendar) for d in days.tolist()]
    return np.asarray(cftime.date2num(dates, EPOCH, calendar)[at] + np.rint(stamps % 1 * 1440) * 60)


def _from_texts(time: Variable) -> Ints:
    texts = np.ascontiguousarray(time.whole)
    texts = texts.view(f"S{texts.shape[-1]}") if texts.dtype == "S1" else texts
    dates = pd.to_datetime(np.char.replace(texts.ravel().astype(str), "_", "T"), format="ISO8601", utc=True)
    return np.asarray(dates.as_unit("s").asi8)


def decode_times(time: Variable, where: Mapping[str, int]) -> tuple[Ints, Calendar]:
    """Seconds since 1970 in the file's own calendar."""
    limits.TIMES.check_declared(time.file, time.sizes)
    return decode_raw_times(time, np.atleast_1d(time.read(where) if where else time.whole))


@lru_cache(maxsize=64)
def _origin_seconds(origin: str, calendar: str) -> tuple[float, str]:
    """And the text after it, unless that says UTC. cftime passes over much of either in silence."""
    if (match := re.match(ORIGIN, " ".join(origin.lower().split()))) is None:
        raise ValueError(origin)
    date, seconds, lead = read_origin(match)
    with warnings.catch_warnings(action="ignore"):
        midnight = cftime.date2num(cftime.num2date(0, f"seconds since {date}", calendar), EPOCH, calendar)
    rest = " ".join(origin.split())[match.end() :].strip()
    return round(float(midnight)) + seconds - (lead or 0), "" if _IS_UTC.fullmatch(rest.lower()) else rest


def decode_raw_times(time: Variable, raw: NDArray[Any]) -> tuple[Ints, Calendar]:
    """As `decode_times`, for some of the variable's values as they are stored."""
    units, calendar_name = time.text("units"), time.text("calendar").lower() or "standard"
    unit, origin = _SINCE.findall(units)[0]
    try:
        calendar = Calendar.named(calendar_name)
        if (seconds := seconds_in(unit)) is None:
            raise ValueError(unit)
        offset, zone = _origin_seconds(origin, calendar_name)
    except (KeyError, ValueError, TypeError):
        raise InputError(
            f"{time.file}: the times in {units!r}, calendar {calendar_name!r}, cannot be decoded. "
            "They need a CF calendar, and seconds, minutes, hours or days since a date such as 1970-01-01."
        ) from None
    if zone:
        raise InputError(
            f"{time.file}: the units of {time.name} name the zone {zone.strip('()')}, which may mean "
            "several. "
            "Replace it in the file by its offset, such as +10:00."
        )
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
