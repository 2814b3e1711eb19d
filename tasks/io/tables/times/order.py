"""Decide whether 01/02/03 has its day, its month or its year first."""

import re

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import DAY
from evcore.core.errors import InputError
from evcore.standard.spelling import plain, squeezed
from tasks.io.tables import Column
from tasks.io.tables.context import Context
from tasks.io.tables.table import too_many
from tasks.io.tables.times.spellings import DateParts

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "day first", "month first", "year first"
FIRST_YEAR = 1940  # of those written with two digits; reanalyses begin here
_KEYS = ("date", "dates", "time", "format", "dateformat", "timeformat", "datetimeformat", "datumsformat")
_PATTERNS = {
    YEAR_FIRST: r"\b(yy|aa)\W?mm\W?(dd|jj)",
    DAY_FIRST: r"(?<![\w/.-])(dd?|jj|tt|gg)\W?mm?\W?(yy|aa|jj)",
    MONTH_FIRST: r"(?<![\w/.-])mm?\W?dd?\W?(yy|aa)",
}


def midnight(year: Floats, month: Floats, day: Floats) -> Floats:
    """Seconds since 1970, or NaN for an impossible date."""
    year = np.where(year < 100, FIRST_YEAR + (year - FIRST_YEAR) % 100, year)
    is_valid = (year >= 1800) & (year <= 2300) & (month >= 1) & (month <= 12) & (day >= 1)
    is_valid &= (year % 1 == 0) & (month % 1 == 0)
    months = np.where(is_valid, (year - 1970) * 12 + month - 1, 0).astype("int64").astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype("int64") for m in (months, months + 1))
    return np.where(is_valid & (first + day - 1 < following), (first + day - 1) * DAY, np.nan)


def readings(fields: DateParts) -> dict[str, Floats]:
    """The dates whose order is open, in each order."""
    first, middle, last = fields["first"], fields["middle"], fields["last"]
    found = {DAY_FIRST: midnight(last, middle, first), MONTH_FIRST: midnight(last, first, middle)}
    if not (last > 99).any():
        found[YEAR_FIRST] = midnight(first, middle, last)
    return found


def own_order(context: Context, column: Column, fields: DateParts, clock: Floats) -> tuple[str, str] | None:
    """The order and the reason for it, if this table settles it."""
    dates = readings(fields)
    possible = _possible(context, column, dates)
    if (key := context.settings.day_first) is not None:
        order = DAY_FIRST if key else MONTH_FIRST
        rivals = {name: dates[name] for name in (order, YEAR_FIRST) if name in dates}
        if YEAR_FIRST in possible and (order not in possible or _most_regular(rivals, clock) == YEAR_FIRST):
            return YEAR_FIRST, "the only order that gives regular dates"
        return order, "from the configuration"
    if len(possible) == 1:
        return possible[0], "the only order that gives real dates"
    if all(np.array_equal(dates[name], dates[possible[0]], equal_nan=True) for name in possible):
        return possible[0], "any order gives the same dates"
    for text in (
        f"{column.name} {column.unit}",
        *(each.value for each in context.notes.under([*_KEYS, squeezed(column.name)])),
    ):
        for order in possible:
            if re.search(_PATTERNS[order], plain(text)):
                return order, "as the file says"
    if context.producer.day_first is not None:
        order = DAY_FIRST if context.producer.day_first else MONTH_FIRST
        if order in possible:
            return order, f"as {context.producer.name} writes them"
    if regular := _most_regular({name: dates[name] for name in possible}, clock):
        return regular, "the only order in which the time steps are regular"
    return None


def open_order(context: Context, column: Column, fields: DateParts) -> InputError:
    is_open = np.isfinite(fields["first"])
    differ = is_open & (fields["first"] != fields["middle"])
    example = context.table.example(column, differ if differ.any() else is_open)
    more = "" if (fields["last"] > 99).any() else " If the year is first, set time_format."
    return context.error(
        f"dates such as {example} may have the day or the month first. Set day_first to true or false.{more}"
    )


def _possible(context: Context, column: Column, dates: dict[str, Floats]) -> list[str]:
    valid: dict[str, Bools] = {name: np.isfinite(values) for name, values in dates.items()}
    readable = np.logical_or.reduce(list(valid.values()))
    possible = [name for name in dates if np.array_equal(valid[name], readable)]
    only_day, only_month = valid[DAY_FIRST] & ~valid[MONTH_FIRST], valid[MONTH_FIRST] & ~valid[DAY_FIRST]
    if only_day.any() and only_month.any() and not possible:
        _refuse_two_orders(context, column, dates, only_day, only_month)
    return possible or [max(valid, key=lambda name: int(valid[name].sum()))]


def _refuse_two_orders(
    context: Context, column: Column, dates: dict[str, Floats], only_day: Bools, only_month: Bools
) -> None:
    """`day_first` is a way out only where it leaves out few rows."""
    are_few = not too_many(min(only_day.sum(), only_month.sum()), only_day.size)
    if are_few and context.settings.day_first is not None:
        return
    table = context.table
    (earlier, first), (later, second) = sorted(
        [(np.flatnonzero(only_day), DAY_FIRST), (np.flatnonzero(only_month), MONTH_FIRST)],
        key=lambda pair: pair[0][0],
    )
    problem = (
        f"its dates have both the day first ({table.example(column, only_day)}) "
        f"and the month first ({table.example(column, only_month)})."
    )
    if are_few or earlier[-1] > later[0]:
        raise context.error(f"{problem} Mend them{', or set day_first to leave the others out' * are_few}.")
    # Between those rows either order gives dates. The change is where it makes them jump least.
    before, after = (np.nan_to_num(dates[order][earlier[-1] : later[0] + 1]) for order in (first, second))
    up_to, on_from = np.abs(np.diff(before))[:-1].cumsum(), np.abs(np.diff(after))[:0:-1].cumsum()[::-1]
    jumps = np.append(0, up_to) + np.abs(after[1:] - before[:-1]) + np.append(on_from, 0)
    line = table.lines[earlier[-1] + 1 + jumps.argmin()]
    raise context.error(
        f"{problem} The order changes from {first} to {second} at line {line:,}. Split the file before "
        "that line, "
        "with the header in both parts, and give both."
    )


def _most_regular(dates: dict[str, Floats], clock: Floats) -> str | None:
    """The order in which the record runs on over midnight, if in all others it jumps by months or years."""
    shares = {}
    for name, values in dates.items():
        days = np.unique(values[np.isfinite(values)])
        # Twelve daily values could as well be twelve monthly ones.
        if len(days) < (3 if len(np.unique(clock)) > 1 else 13):
            return None
        shares[name] = float(np.mean(np.diff(days) == DAY))
    best, second = sorted(shares, key=shares.__getitem__, reverse=True)[:2]
    return best if shares[best] >= 0.85 and shares[second] <= 0.15 else None


def check_for_swaps(context: Context, column: Column, fields: DateParts, dates: Floats) -> None:
    """A foreign spreadsheet converts the dates up to the 12th, swapped, and leaves the rest as text."""
    is_converted = np.isfinite(fields["day"])
    if not is_converted.any() or (fields["day"] > 12).any():
        return
    swapped = np.where(is_converted, midnight(fields["year"], fields["day"], fields["month"]), dates)
    if np.nansum(np.abs(np.diff(swapped))) < 0.5 * np.nansum(np.abs(np.diff(dates))):
        raise context.error(
            f"day and month seem to have been swapped in the dates that a spreadsheet converted, such as "
            f"{context.table.example(column, is_converted & (swapped != dates))}, but not in the others. "
            "Use the original file, or import it again with its own order of day and month."
        )
