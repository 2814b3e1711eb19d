"""From the time columns of a table to seconds since 1970."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import DAY
from evcore.core.findings import Finding
from evcore.core.wording import counted
from tasks.io.tables import Column
from tasks.io.tables.cells import is_number
from tasks.io.tables.context import Context
from tasks.io.tables.table import too_many
from tasks.io.tables.times import counts, order
from tasks.io.tables.times.columns import TimeColumns, time_columns
from tasks.io.tables.times.spellings import (
    DateParts,
    month_number,
    read_clocks,
    read_stamps,
    seconds_of_day,
)
from tasks.io.tables.times.zones import find_zone, to_utc
from tasks.io.zones import zone_in


@dataclass(eq=False)
class Times:
    """The times of a table as written, before the order of day and month and the zone are applied."""

    columns: TimeColumns
    dates: Floats  # NaN where unreadable, or where the order is open
    clock: Floats  # seconds of the day
    offsets: Floats  # from UTC, where a cell states it
    fields: DateParts | None = None  # only if some dates' order is open
    order: tuple[str, str] | None = None  # and the reason for it


def read_times(context: Context) -> Times:
    columns = time_columns(context)
    context.columns["time"] = ", ".join(column.name for column in columns.all)
    size, columns = len(context.table.lines), _with_dates_repeated(context, columns)
    pattern = context.settings.time_format
    if pattern and "%" in pattern:
        return _by_pattern(context, columns, pattern)
    if columns.stamp is None:
        times = Times(
            columns, _from_parts(context, columns.parts), np.full(size, np.nan), np.full(size, np.nan)
        )
    else:
        times = _from_stamp(context, columns, columns.stamp)
    _add_clock(context, times)
    if "zone" in columns.extras:
        _add_zones(context, times, columns.extras["zone"])
    if times.fields is not None and columns.stamp is not None:
        times.order = order.own_order(context, columns.stamp, times.fields, times.clock)
    return times


def _with_dates_repeated(context: Context, columns: TimeColumns) -> TimeColumns:
    """A date that is written once, on its first row, holds for the rows below it."""

    def repeated(column: Column) -> Column:
        filled = column.filled()
        written = column.codes[filled]
        is_once_each = (written[1:] == written[:-1]).sum() <= 0.1 * written.size
        if not (filled[0] and is_once_each) or filled.mean() > 0.6:
            return column
        context.understood[f"empty cells of {column.name}"] = "as the row above"
        return replace(column, codes=written[filled.cumsum() - 1])

    if columns.clock is None and "hour" not in columns.parts:
        return columns
    parts = {k: c if k in ("minute", "second") else repeated(c) for k, c in columns.parts.items()}
    return replace(columns, stamp=columns.stamp and repeated(columns.stamp), parts=parts)


def local_seconds(context: Context, times: Times) -> Floats:
    """NaN for the rows without a readable time, which are warned of, or refused if they are many."""
    dates, stamp = times.dates, times.columns.stamp
    if times.fields is not None and stamp is not None:
        is_open = np.isfinite(times.fields["first"])
        if times.order is None:
            raise order.open_order(context, stamp, times.fields)
        context.understood["date order"] = ": ".join(times.order)
        dates = np.where(is_open, order.readings(times.fields)[times.order[0]], dates)
        order.check_for_swaps(context, stamp, times.fields, dates)
    seconds = dates + times.clock
    is_bad = ~((seconds > -5.4e9) & (seconds < 1.05e10)) | np.isinf(times.offsets)  # 1800 to 2300
    if is_bad.any():
        row = int(np.argmax(is_bad))
        written = " ".join(column.texts[column.codes[row]] for column in times.columns.all)
        fault = (
            f"{counted(int(is_bad.sum()), 'row')} without a readable time in {context.columns['time']!r}, "
            f"such as {written[:60]!r} in line {context.table.lines[row]:,}"
        )
        if too_many(int(is_bad.sum()), len(is_bad)):
            empty = [column.name for column in times.columns.all if not column.filled()[row]]
            way_out = "Check columns.time and day_first, or set time_format."
            raise context.error(
                f"there are {fault}. {f'Fill the empty cells of {empty[0]!r}.' if empty else way_out}"
            )
        context.warn(Finding("missing_time", "caution", f"left out {fault}."))
    return np.where(is_bad, np.nan, seconds)


def _numbers(column: Column) -> Floats:
    texts = pd.Series([text.replace(",", ".") for text in column.texts], dtype=object)
    values: Floats = pd.to_numeric(texts, errors="coerce").to_numpy(dtype=float)
    return np.where(np.isfinite(values), values, np.nan)[column.codes]


def _by_pattern(context: Context, columns: TimeColumns, pattern: str) -> Times:
    texts = [" ".join(row) for row in zip(*(column.cells() for column in columns.all), strict=True)]
    try:
        stamps = pd.to_datetime(texts, format=pattern, errors="coerce", utc=True).tz_convert(None)
    except (ValueError, re.error) as error:
        raise context.error(f"time_format {pattern!r} is no valid pattern: {error}") from error
    context.understood["time"] = f"{pattern}, from the configuration"
    seconds = np.where(stamps.isna(), np.nan, stamps.as_unit("s").asi8)
    offset = 0.0 if "%z" in pattern.lower() else np.nan
    return Times(columns, seconds, np.zeros(len(texts)), np.full(len(texts), offset))


def _from_parts(context: Context, parts: dict[str, Column]) -> Floats:
    year = _numbers(parts["year"])
    if (year < 100).any():
        _note_century(context)
    if "month" in parts and "day" in parts:
        names = np.array([month_number(text) for text in parts["month"].texts])[parts["month"].codes]
        month = np.where(np.isfinite(names), names, _numbers(parts["month"]))
        return order.midnight(year, month, _numbers(parts["day"]))
    return _from_day_of_year(year, _numbers(parts["day of year"]))


def _from_day_of_year(year: Floats, day: Floats) -> Floats:
    ones = np.ones_like(year)
    seconds = order.midnight(year, ones, ones) + np.round((day - 1) * 1440) * 60
    return np.where(
        (day >= 1) & (seconds < order.midnight(year, 12 * ones, 31 * ones) + DAY), seconds, np.nan
    )


def _note_century(context: Context) -> None:
    context.understood["two-digit years"] = f"{order.FIRST_YEAR} to {order.FIRST_YEAR + 99}"


def _from_stamp(context: Context, columns: TimeColumns, stamp: Column) -> Times:
    sample, size = stamp.sample(), len(stamp.codes)
    is_numeric = 2 * sum(map(is_number, sample)) > len(sample)
    if is_numeric or context.settings.time_format:
        values = _numbers(stamp)
        typical = float(np.nanmedian(values)) if np.isfinite(values).any() else 0.0
        count = counts.stated_count(context, stamp, typical)
        if count is None and not _are_packed_dates(sample):
            count = counts.guessed_count(context, stamp, typical)
            if count is None:
                raise context.error(
                    f"column {stamp.name!r} holds numbers such as {sample[0]}, "
                    "and does not say what they count. Set time_format, as in 'days since 1950-01-01', "
                    "or name another column with columns.time."
                )
        if count is not None:
            context.understood["time"] = count.name
            seconds = count.seconds(values)
            return Times(
                columns,
                seconds // DAY * DAY,
                seconds % DAY,
                np.full(size, 0.0 if count.is_utc else np.nan),
            )
    fields = read_stamps(_with_whole_clocks(stamp) if is_numeric else stamp.texts).take(stamp.codes)
    dates = order.midnight(fields["year"], fields["month"], fields["day"])
    if (is_ordinal := np.isfinite(fields["day_of_year"])).any():
        dates = np.where(is_ordinal, _from_day_of_year(fields["year"], fields["day_of_year"]), dates)
    if np.isfinite(fields["has_short_year"]).any():
        _note_century(context)
    is_open = np.isfinite(fields["first"]).any()
    return Times(columns, dates, fields["seconds"], fields["offset"], fields if is_open else None)


def _with_whole_clocks(stamp: Column) -> list[str]:
    """20200131.12 is a number that has lost the zeros of 20200131.120000."""
    return [
        text.ljust(15, "0") if re.fullmatch(r"\d{8}\.\d{1,5}", text) else re.sub(r"\.0*$", "", text)
        for text in stamp.texts
    ]


def _are_packed_dates(sample: list[str]) -> bool:
    """Such as 2020013112. Seconds since 1970 look alike, but few of them make a real date."""
    packed = re.compile(
        r"(?:(18|19|2[01])\d\d|\d\d(?=\d{4}$))(0[1-9]|1[0-2])([0-2]\d|3[01])(\d\d){0,3}(\.\d*)?"
    )
    ordinal = re.compile(r"(19|20)\d\d[0-3]\d\d")
    fitting = sum(bool(packed.fullmatch(cell) or ordinal.fullmatch(cell)) for cell in sample)
    return fitting >= 0.9 * len(sample)


def _add_clock(context: Context, times: Times) -> None:
    columns, own = times.columns, times.clock
    if (np.nan_to_num(own, posinf=0) != 0).any():
        # The date has its time of day with it; spreadsheets leave out that of midnight.
        times.clock = np.where(np.isnan(own), 0, own)
        context.columns["time"] = ", ".join(c.name for c in (columns.stamp, *columns.extras.values()) if c)
    elif "hour" in columns.parts:
        zeros = np.zeros(len(own))
        parts = (
            _numbers(columns.parts[k]) if k in columns.parts else zeros for k in ("hour", "minute", "second")
        )
        times.clock = np.round(seconds_of_day(*parts))
    elif columns.clock is not None:
        times.clock = _clock_of(times, columns.clock)
    else:
        times.clock = np.where(np.isnan(own), 0, own)
    if (meridiem := columns.extras.get("meridiem")) is not None:
        is_late = np.array([text[:1] in ("p", "P") for text in meridiem.texts])[meridiem.codes]
        times.clock = np.nan_to_num(times.clock, posinf=np.nan, nan=np.nan) % (DAY / 2) + is_late * DAY / 2


def _clock_of(times: Times, column: Column) -> Floats:
    sample = column.sample()
    if 2 * sum(map(is_number, sample)) <= len(sample):
        fields = read_clocks(column.texts).take(column.codes)
        times.offsets = np.where(np.isnan(times.offsets), fields["offset"], times.offsets)
        return fields["seconds"]
    values = _numbers(column)
    zeros, highest = np.zeros(len(values)), np.nanquantile(values, 0.98, method="higher")
    fractions = {text.replace(",", ".").partition(".")[2] for text in column.texts if is_number(text)}
    has_fractions = any(fraction.strip("0") for fraction in fractions)
    if has_fractions and highest <= 1:
        return np.round(values * 1440) * 60
    width = max(len(re.split("[.,]", cell)[0]) for cell in sample)
    if highest > 2400 or width > 4:
        return seconds_of_day(values // 10_000, values // 100 % 100, values % 100)
    if highest > 24 or width > 2:
        return seconds_of_day(values // 100, values % 100, zeros)
    hundredths = {fraction.ljust(2, "0") for fraction in fractions}
    # 12.30 is half past twelve in much of Europe, and 12.50 only where 12.25 or 12.75 may be.
    if all(len(part) == 2 and part < "60" for part in hundredths) and not hundredths <= {"00", "25", "50"}:
        return seconds_of_day(values // 1, np.round(values % 1 * 100), zeros)
    return np.round(seconds_of_day(values, zeros, zeros) / 60) * 60


def _add_zones(context: Context, times: Times, column: Column) -> None:
    offsets = []
    for text in column.texts:
        found = zone_in(f"+{text}" if re.fullmatch(r"\d\d?", text) else text)
        if text and (found is None or not isinstance(found[0], float)) and not context.settings.timezone:
            raise context.error(f"column {column.name!r} gives the zone as {text!r}. Set `timezone`.")
        offsets.append(found[0] if found and isinstance(found[0], float) else np.nan)
    times.offsets = np.where(np.isnan(times.offsets), np.array(offsets)[column.codes], times.offsets)


def in_utc(context: Context, times: Times, local: Floats, stations: list[Ints]) -> Floats:
    """`stations` are the rows of each, since each passes a change of the clock by itself."""
    seconds = local - times.offsets
    is_open = np.isnan(times.offsets) & np.isfinite(local)
    if not is_open.any():
        context.understood["timezone"] = "as each time states"
        if context.settings.timezone:
            message = "its times state their own zone, so `timezone` is not applied."
            context.warn(Finding("timezone_ignored", "note", message))
        return seconds
    zone = find_zone(context, times.columns.all)
    if (times.offsets[np.isfinite(seconds)] != 0).any() and not context.settings.timezone:
        message = (
            f"{counted(int(is_open.sum()), 'time')} state no zone though the others do, and are read as "
            f"{context.understood['timezone']}. If that is wrong, set `timezone`."
        )
        context.warn(Finding("timezone_assumed", "caution", message, subject="rows"))
    for rows in stations:
        if len(rows := rows[is_open[rows]]):
            seconds[rows] = to_utc(context, local[rows], zone)
    return seconds
