"""Seasons as users write them: [6, 7, 8], [Jun, Jul, Aug] or "Nov to Feb"."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

MONTH_NAMES = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
]


def _month(given: Any) -> int:
    text = str(given).strip().lower()
    for number, name in enumerate(MONTH_NAMES, 1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.lower().startswith(text)):
            return number
    raise ValueError(f"{given!r} is no month. Write a season as [6, 7, 8] or as Jun to Aug")


def _months(given: Any) -> tuple[int, ...]:
    months = []
    for part in given if isinstance(given, list | tuple) else str(given).split(","):
        ends = [_month(end) for end in re.split(r"(?<=\w)\s*(?:-|\u2013|\bto\b)\s*", str(part), maxsplit=1)]
        months += [(ends[0] - 1 + step) % 12 + 1 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    if not months:
        raise ValueError("a season needs a month at least")
    return tuple(dict.fromkeys(months))


Seasons = dict[Annotated[str, Field(min_length=1)], Annotated[tuple[int, ...], BeforeValidator(_months)]]
