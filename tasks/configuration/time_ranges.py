"""Ranges of time as a configuration writes them: from a year, month, day or instant through another."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

_MAX_RANGES = 10_000
_TIME = re.compile(
    r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0*)?)?)? ?(?:Z|UTC|\+00:00)?)?)?)?"
)
FIRST = (0, 1, 1, 0, 0, 0)
LAST = (9999, 12, 31, 23, 59, 59)
_EXAMPLE = "as in [[2003-07-01, 2003-07-31], [1994, 1996]]"
_NAMES_OF_ENDS = [("from", "to"), ("start", "end"), ("first", "last")]


def time_parts(text: str) -> tuple[int, ...]:
    """Year, month, day, hour, minute and second, as far as they are given."""
    match = _TIME.fullmatch(text)
    parts = tuple(int(part) for part in match.groups() if part) if match else ()
    if not parts or not all(low <= part <= high for part, low, high in zip(parts, FIRST, LAST, strict=False)):
        raise ValueError(
            f"{text!r} is no time in UTC. Write it as 2003, 2003-07, 2003-07-15 or 2003-07-15T06:00"
        )
    return parts


def _range(given: Any) -> tuple[str, str]:
    if isinstance(given, dict):
        given = next(
            ([given[name] for name in names] for names in _NAMES_OF_ENDS if set(names) == set(given)), []
        )
    ends = given if isinstance(given, list | tuple) else re.split(r"/(?=\s*\d{4})| to |\.\.", str(given))
    if not 1 <= len(ends) <= 2:
        raise ValueError(f"give each range as its first and its last time, {_EXAMPLE}")
    first, last = (str(end).strip() for end in (ends[0], ends[-1]))
    start, stop = time_parts(first), time_parts(last)
    if start + FIRST[len(start) :] > stop + LAST[len(stop) :]:
        raise ValueError(f"the range from {first} to {last} ends before it starts")
    return first, last


def _ranges(given: Any) -> list[tuple[str, str]]:
    items = given if isinstance(given, list | tuple) else [given]
    if len(items) == 2 and all(_TIME.fullmatch(str(item).strip()) for item in items):
        first, last = items
        raise ValueError(
            f"this may be one range or two. Write [[{first}, {last}]] for one, or [[{first}], [{last}]] for "
            "two"
        )
    return [_range(item) for item in items]


TimeRanges = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_ranges), Field(max_length=_MAX_RANGES)]
