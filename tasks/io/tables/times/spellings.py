"""Read written dates and times of day into their numbers.

Cells are grouped by shape, which is the text with every digit as 0. A shape is studied once, and its fields
are then cut from all its cells together, so that a column may mix spellings and still be read fast.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evcore.core.arrays import Floats, Ints
from evcore.standard.spelling import plain
from tasks.io.zones import ABBREVIATIONS

_MONTHS = (
    "january janvier januar janner enero janeiro gennaio januari",
    "february fevrier februar febrero fevereiro febbraio februari",
    "march mars marz maerz mrz marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus augusti",
    "september septembre septiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre desember",
)
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_CLOCK = (
    r"(?P<hour>00?)(?:(?:[:h.]|[-_ ](?=00(?![:0])))(?P<minute>00?)?"
    r"(?:[:m._ -](?P<second>00?)(?P<fraction>[.,]0+)?s?)?)?"
    r"|(?P<packed>0000|000000)(?:\.0+)?"
)
_ZONE = r"(?P<zone>[a-z]{1,4})?? ?(?:(?P<sign>[-+])(?P<zone_hours>00?):?(?P<zone_minutes>00)?)?"
_TIME = rf"(?:{_CLOCK}) ?(?:(?P<meridiem>[ap])\.? ?m\.?|h|hrs|uhr)? ?\(?{_ZONE}\)?"
_NAME = r"(?P<name>[a-z]{3,10})\.?"
_DATES = (
    r"(?P<year>0000)[-/._ 年] ?(?P<month>00?)[-/._ 月] ?(?P<day>00?)[日.]?",
    r"(?P<first>00?)[-/. ] ?(?P<middle>00?)[-/. ] ?(?P<last>0000|00)",
    rf"(?P<year>0000)[-/. ]*{_NAME}[-/ ]*(?P<day>00?)",
    rf"(?P<day>00?)(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_NAME}[-/, ]*(?:de )?(?P<year>0000|00)",
    rf"{_NAME}[-/ ]*(?P<day>00?)(?:st|nd|rd|th)?[-/, ]+(?P<year>0000|00)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<year>0000)-?(?P<day_of_year>000)",
    r"(?P<first>00)(?P<middle>00)(?P<last>00)",
)
_BETWEEN = r"(?:[-t_:.,; ]+| (?:at|a|as|um|om|kl\.?) )"
_STAMPS = [
    *(re.compile(rf"(?:[a-z-]{{2,13}}\.?,? )??{date}(?:{_BETWEEN}{_TIME}|z| utc)?") for date in _DATES),
    re.compile(
        r"(?P<year>0000)(?P<month>00)(?P<day>00)(?P<hour>00)(?P<minute>00)?(?P<second>00)?(?P<zone>z)?"
    ),
    re.compile(rf"[a-z]{{3}} {_NAME} +(?P<day>00?) {_TIME} (?P<year>0000)"),
    *(re.compile(rf"(?=00?:){_TIME},? {date}") for date in _DATES[:5]),
]
_CLOCKS = [re.compile(rf"(?:0000-00-00[ t])?{_TIME}")]
_MAX_SHAPES = 3000


@dataclass
class DateParts:
    """NaN where a cell has no such field. `first`, `middle` and `last` make a date whose order is open."""

    size: int
    numbers: dict[str, Floats] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Floats:
        return self.numbers.setdefault(name, np.full(self.size, np.nan))

    def take(self, codes: Ints) -> "DateParts":
        return DateParts(len(codes), {name: values[codes] for name, values in self.numbers.items()})


def month_number(name: str) -> float:
    word = plain(name).rstrip(".")
    months = [n for n, names in enumerate(_MONTHS, 1) if any(full.startswith(word) for full in names.split())]
    return months[0] if len(months) == 1 and len(word) >= 3 else np.nan


def read_stamps(texts: Sequence[str]) -> DateParts:
    return _read(texts, _STAMPS)


def read_clocks(texts: Sequence[str]) -> DateParts:
    return _read(texts, _CLOCKS)


def _read(texts: Sequence[str], patterns: list[re.Pattern[str]]) -> DateParts:
    fields = DateParts(len(texts))
    joined = "\n".join(texts)
    joined = re.sub(r"  +", " ", joined.lower() if joined.isascii() else plain(joined))
    cells = np.array(joined.split("\n"), dtype=object)
    codes, shapes = pd.factorize(np.array(joined.translate(_AS_ZEROS).split("\n"), dtype=object))
    for code, shape in enumerate(shapes[:_MAX_SHAPES]):
        matches = (pattern.fullmatch(shape) for pattern in patterns) if len(shape) < 70 else ()
        if match := next((match for match in matches if match and _has_known_words(match)), None):
            rows = np.flatnonzero(codes == code)
            digits = cells[rows].astype(f"U{len(shape)}").view(np.uint32).reshape(len(rows), -1)
            for name, values in _cut(match, digits).items():
                fields[name][rows] = values
    return fields


def _has_known_words(match: re.Match[str]) -> bool:
    found = match.groupdict()
    has_month = not found.get("name") or np.isfinite(month_number(found["name"]))
    return bool(has_month) and (not found.get("zone") or found["zone"].upper() in ABBREVIATIONS)


def _cut(match: re.Match[str], digits: NDArray[np.uint32]) -> dict[str, Floats]:
    found = {name: text for name, text in match.groupdict().items() if text}
    numbers: dict[str, Floats] = {}
    for name, text in found.items():
        if not text.strip("0"):
            numbers[name] = (digits[:, slice(*match.span(name))] - 48.0) @ 10.0 ** np.arange(len(text))[::-1]
    ones = np.ones(len(digits))
    if "name" in found:
        numbers["month"] = month_number(found["name"]) * ones
    if len(found.get("year", found.get("last", ""))) == 2:
        numbers["has_short_year"] = ones
    if "packed" in found:
        packed = numbers.pop("packed") * (100 if len(found["packed"]) == 4 else 1)
        numbers |= {"hour": packed // 10_000, "minute": packed // 100 % 100, "second": packed % 100}
    if "hour" in numbers:
        hour, minute, second = (numbers.pop(name, 0 * ones) for name in ("hour", "minute", "second"))
        if "fraction" in found:
            second = second + (digits[:, match.start("fraction") + 1] >= ord("5"))
        if "meridiem" in found:
            hour = np.where(hour <= 12, hour % 12 + 12 * (found["meridiem"] == "p"), hour)
        numbers["seconds"] = seconds_of_day(hour, minute, second)
    if "sign" in found:
        offset = numbers.pop("zone_hours") * 3600 + numbers.pop("zone_minutes", 0 * ones) * 60
        # After a bare hour, "-30" is more likely the minutes than a zone.
        numbers["offset"] = np.where(
            offset <= 14 * 3600, offset * (-1 if found["sign"] == "-" else 1), np.inf
        )
    elif "zone" in found:
        numbers["offset"] = ABBREVIATIONS[found["zone"].upper()] * 3600 * ones
    return numbers


def seconds_of_day(hour: Floats, minute: Floats, second: Floats) -> Floats:
    """Infinite for an impossible time, which is not the same as none. 24:00 is the day's end."""
    seconds = hour * 3600 + minute * 60 + second
    is_valid = (
        (hour >= 0) & (minute >= 0) & (minute < 60) & (second >= 0) & (second <= 60) & (seconds < 90_000)
    )
    return np.where(is_valid, seconds, np.inf)
