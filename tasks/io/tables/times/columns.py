"""Find the columns that hold the time."""

import re
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from evcore.core.wording import listed, suggestion
from evcore.standard.labels import label_of
from evcore.standard.spelling import plain, words_of
from tasks.io.tables import Column
from tasks.io.tables.cells import is_clock, is_date, is_number
from tasks.io.tables.context import Context

_PARTS = {
    "year": "year yyyy yy yr y annee an jahr ano anno jaar ar aar aa aaaa jjjj",
    "month": "month mm mo mon mth m mois monat mes mese maand maned maaned manad mnd",
    "day": "day dd dy d jour tag dia giorno dag jj tt gg",
    "day of year": "doy dayofyear yday yearday jday julianday ddd",
    "hour": "hour hh hr h hrs hours heure stunde hora ora uur timme",
    "minute": "minute minutes mm mn min mi m minuto minuut minutt minut",
    "second": "second seconds ss sec sc s seconde sekunde segundo secondo sekund",
}
_STAMP_WORDS = re.compile(
    r"(valid|obs|observation|sample|waarneming|meet|mess|referanse|unix|epoch|iso|excel|serial|matlab)?"
    r"(date|datum|fecha|data|dato|time|zeit|uhrzeit|tijd|tid|temps|tiempo|tempo|heure|hora|ora|klokkeslett"
    r"|klokken|klockslag|kl|stamp|stempel|punkt|spunkt|stip|horodatage|horodate|epoch|unix|posix|num|mjd|dt|t"
    r"|[ymd]{6,8}(hh?)?(mm)?(ss)?|hhmm(ss)?|hrmn)+"
)
_ASIDES = re.compile(
    r"utc|gmt|z|tu|local|locale|lst|[a-z]{1,2}[ecsd]s?t|me[st]z?|\d+|of|and|et|y|e|und|en|og|och|in|valid|obs"
    r"|observation|measurement|iso|excel|serial|matlab|s|ms|seconds"
)
_SECOND_CHOICE = re.compile(
    r"end|stop|fin|ende|local|locale|lst|issued?|created|updated|received|reference|run"
)
_SINCE = re.compile(r"\bsince\b", re.IGNORECASE)


@dataclass(frozen=True)
class TimeColumns:
    """A date or the parts of one, and perhaps a time of day or its parts."""

    stamp: Column | None = None
    clock: Column | None = None
    parts: dict[str, Column] = field(default_factory=dict)
    extras: dict[str, Column] = field(default_factory=dict)  # "zone" and "meridiem"

    @property
    def all(self) -> list[Column]:
        columns = [self.stamp, *self.parts.values(), self.clock, *self.extras.values()]
        return [column for column in columns if column is not None]


@lru_cache(maxsize=8192)
def _stem(name: str) -> str:
    bare = re.sub(r"[(\[].*?[)\]]", " ", name.replace("_", " "))
    words = words_of(re.split(r"(?i)\bsince\b", bare)[0])
    return "".join(word for word in words if not _ASIDES.fullmatch(word)) or "".join(words)


def is_stamp_name(name: str) -> bool:
    return bool(_STAMP_WORDS.fullmatch(_stem(name)) or _SINCE.search(name.replace("_", " ")))


def is_time_name(name: str) -> bool:
    stem = _stem(name)
    return (len(stem) > 1 and is_stamp_name(name)) or any(stem in part.split() for part in _PARTS.values())


def is_year_name(name: str) -> bool:
    """Not Y or an, which may be anything."""
    return len(stem := _stem(name)) > 1 and stem != "an" and stem in _PARTS["year"].split()


def _mostly(column: Column, test: "re.Pattern[str] | None" = None) -> bool:
    cells = column.sample()
    return 2 * sum(bool(test.fullmatch(cell)) if test else is_date(cell) for cell in cells) > len(cells)


def _holds_clocks(column: Column) -> bool:
    cells = column.sample()
    return 2 * sum(map(is_clock, cells)) > len(cells)


def has_time(context: Context) -> bool:
    columns = list(context.table.columns)
    named = context.table.named(*context.settings.columns.time)
    return bool(
        named or "year" in _parts(columns, None) or any(_mostly(c) or is_stamp_name(c.name) for c in columns)
    )


def time_columns(context: Context) -> TimeColumns:
    table, names = context.table, context.settings.columns.time
    columns = table.named(*names) if names else [column for column in table.columns if any(column.texts)]
    if names and not columns:
        raise context.error(
            f"there is no {listed(names)}, which columns.time names. {suggestion(names[0], table.names)}"
            f"The columns are {listed(table.names, 30)}."
        )
    found = _detected(context, columns)
    if names and (found is None or len(found.all) < len(columns)):
        found = _in_order(columns)
    if found is None:
        raise context.error(
            f"no date and time were found among the columns {listed(table.names, 30)}. "
            "Name them with columns.time, and if need be give their time_format."
        )
    if found.stamp is not None and len(found.all) == 1 and names:
        # Naming the date alone must not lose the time of day beside it.
        beside = [c for c in table.columns if c.number == found.stamp.number + 1 and _holds_clocks(c)]
        found = TimeColumns(found.stamp, next(iter(beside), None))
    return TimeColumns(found.stamp, found.clock, found.parts, _extras(context))


def _in_order(columns: list[Column]) -> TimeColumns:
    """Columns that the user has named, but whose names say nothing."""
    if len(columns) <= 2:
        return TimeColumns(columns[0], columns[1] if len(columns) == 2 else None)
    if _mostly(columns[0]):
        return TimeColumns(
            columns[0], None, dict(zip(("hour", "minute", "second"), columns[1:], strict=False))
        )
    order = ("year", "month", "day", "hour", "minute", "second")
    return TimeColumns(parts=dict(zip(order, columns, strict=False)))


def _detected(context: Context, columns: list[Column]) -> TimeColumns | None:
    dates = [column for column in columns if _mostly(column) and not _is_clock_on_day_zero(column)]
    parts = _parts(columns, None)
    has_parts = "year" in parts and ("day of year" in parts or {"month", "day"} <= set(parts))
    named = [c for c in columns if is_stamp_name(c.name) and c not in dates and not _holds_clocks(c)]
    has_clock = any(":" in cell for column in dates for cell in column.sample())
    if has_parts and not has_clock and (not dates or "hour" in parts):
        stamp = None
    elif dates:
        stamp = _best(context, dates)
    elif named := [c for c in named if _stem(c.name) != "t" or c.number == 1]:
        stamp = max(named, key=lambda column: max(map(len, (c.split(".")[0] for c in column.sample()))))
    else:
        return None
    if stamp is not None:
        parts = {k: c for k, c in _parts(columns, stamp).items() if k in ("hour", "minute", "second")}
    others = [column for column in columns if column is not stamp and column not in dates]
    clocks = [c for c in others if _holds_clocks(c) or _is_clock_on_day_zero(c)]
    clocks = clocks or [
        c for c in others if is_stamp_name(c.name) and len(_stem(c.name)) > 1 and _is_short(c)
    ]
    if "minute" in parts and "hour" in parts and not _holds_clocks(parts["hour"]):
        return TimeColumns(stamp, None, parts)
    clocks = clocks or ([parts["hour"]] if "hour" in parts else [])
    if "minute" in parts and clocks and not _holds_clocks(clocks[0]):  # "time" is Norwegian for hour
        return TimeColumns(stamp, None, parts | {"hour": clocks[0]})
    after = (stamp or parts["year"]).number
    clock = min(clocks, key=lambda column: (column.number < after, abs(column.number - after)), default=None)
    return TimeColumns(
        stamp, clock, {k: c for k, c in parts.items() if k not in ("hour", "minute", "second")}
    )


def _is_short(column: Column) -> bool:
    return all(is_number(cell) and len(re.split(r"[.,]", cell)[0]) <= 6 for cell in column.sample())


def _is_clock_on_day_zero(column: Column) -> bool:
    """Spreadsheets and databases put a bare time of day on their first day."""
    return _mostly(column, re.compile(r"(1899-12-3[01]|1900-01-0[01])[ T].*"))


def _best(context: Context, dates: list[Column]) -> Column:
    def rank(column: Column) -> tuple[bool, ...]:
        words = words_of(column.name)
        return (
            not any(":" in cell for cell in column.sample()),
            any(map(_SECOND_CHOICE.fullmatch, words)),
            not {"utc", "gmt", "valid"} & set(words),
            not is_stamp_name(column.name),
        )

    # A column that never changes, such as the day of an export, is not the time of the rows.
    dates = [column for column in dates if len(column.texts) > 1] or dates
    best, *others = sorted(dates, key=rank)
    equals = [c for c in others if rank(c) == rank(best) and not np.array_equal(c.cells(), best.cells())]
    if equals:
        raise context.error(
            f"the time may be in {listed(repr(column.name) for column in (best, *equals))}. "
            f"Choose with columns.time, as in {{time: {best.name!r}}}."
        )
    if others:
        context.understood["time column"] = f"{best.name}, preferred to {listed(c.name for c in others)}"
    return best


def _parts(columns: list[Column], stamp: Column | None) -> dict[str, Column]:
    """Short names, such as H or min, count only beside another part. MM is the minute after the hour."""
    parts: dict[str, Column] = {}
    previous = ""
    for index, column in enumerate(columns):
        stem = _stem(column.name)
        kinds = [kind for kind, names in _PARTS.items() if stem in names.split() and kind not in parts]
        if len(kinds) > 1 or len(stem) <= 3:
            before = {"minute": ("hour", "stamp"), "second": ("minute",)}
            kinds = [kind for kind in kinds if kind not in before or previous in before[kind]]
            if previous == "hour" and "minute" in kinds:
                kinds = ["minute"]
        is_accompanied = previous or (index + 1 < len(columns) and is_time_name(columns[index + 1].name))
        is_measure = label_of(column.name).unit in ("m", "cm", "ft") or (
            len(stem) == 1 and _has_fractions(column)
        )
        if kinds and not is_measure and (len(stem) > 3 or is_accompanied):
            previous = kinds[0]
            parts[previous] = column
        else:
            previous = "stamp" if column is stamp or is_stamp_name(column.name) else ""
    return parts


def _has_fractions(column: Column) -> bool:
    return any(re.search(r"[.,]\d*[1-9]", cell) for cell in column.sample())


def _extras(context: Context) -> dict[str, Column]:
    extras = {}
    for column in context.table.columns:
        if re.fullmatch(r"time.?zone|tz.?(cd|name)|utc.?offset|zeitzone|fuseau.*", plain(column.name)):
            extras["zone"] = column
        elif len(column.texts) < 6 and _mostly(column, re.compile(r"(?i)[ap]\.?m\.?")):
            extras["meridiem"] = column
        elif len(column.texts) < 6 and _mostly(column, re.compile(r"UTC|GMT|CES?T|[EMP][SD]T|BST")):
            extras.setdefault("zone", column)
    return extras
