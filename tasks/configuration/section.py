"""What the sections of a configuration have in common: strict keys, paths, seasons and ranges of time."""

import re
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from evcore.core.wording import listed, suggestion
from tasks.common.paths import expanded

Item = TypeVar("Item")

DECIMAL_POINT = "Write numbers with a decimal point"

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

_MAX_RANGES = 10_000
_TIME = re.compile(
    r"(\d{4})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d)(?::(\d\d)(?:\.0*)?)?)? ?(?:Z|UTC|\+00:00)?)?)?)?"
)
FIRST = (0, 1, 1, 0, 0, 0)
LAST = (9999, 12, 31, 23, 59, 59)
_EXAMPLE = "as in [[2003-07-01, 2003-07-31], [1994, 1996]]"
_NAMES_OF_ENDS = [("from", "to"), ("start", "end"), ("first", "last")]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if str(key).isdigit():  # {lat: 53,2} has the keys lat and 2
                raise ValueError(f"unknown key {key!r}. {DECIMAL_POINT}")
            if key not in cls.model_fields:
                advice = suggestion(str(key), cls.model_fields)
                raise ValueError(f"unknown key {key!r}. {advice}Known here: {listed(cls.model_fields, 30)}")
        # A key with nothing after it takes its default.
        return {key: value for key, value in given.items() if value is not None}


def rising(numbers: tuple[float, ...]) -> tuple[float, ...]:
    return tuple(sorted(set(numbers)))


def _as_list(given: Any) -> Any:
    return given if isinstance(given, list | tuple) else [given]


def _beside_the_configuration(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path.cwd())
    return folder / expanded(path)


def _is_a_path(given: Any) -> Any:
    if isinstance(given, str) and not given.strip():
        raise ValueError("the path is empty")
    if isinstance(given, str) and any(letter < " " or "\ud800" <= letter < "\udc80" for letter in given):
        raise ValueError(
            f"the path {given!r} holds a control character. Write / for \\, or use 'single quotes'"
        )
    return given


OneOrMore = Annotated[tuple[Item, ...], BeforeValidator(_as_list)]
RelativePath = Annotated[Path, BeforeValidator(_is_a_path), AfterValidator(_beside_the_configuration)]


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
