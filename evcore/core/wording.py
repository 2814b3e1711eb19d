"""Small helpers for messages."""

import difflib
import itertools
import re
from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[object], limit: int = 8) -> str:
    words = [str(item) for item in items]
    rest = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=0.55)
    return f"Did you mean {by_lower[matches[0]]!r}? " if matches else ""


def file_name(text: str) -> str:
    """Users' text as a harmless part of a file's name."""
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:60] or "unnamed"


def distinct_file_names(texts: Iterable[str]) -> list[str]:
    """Also where they differ only in case or punctuation."""
    names: dict[str, str] = {}
    for name in map(file_name, texts):
        numbered = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        free = next(option for option in numbered if option.casefold() not in names)
        names[free.casefold()] = free
    return list(names.values())


def position(latitude: float, longitude: float) -> str:
    east = (longitude + 180) % 360 - 180
    return f"{abs(latitude):.3f}°{'NS'[latitude < 0]},\N{NO-BREAK SPACE}{abs(east):.3f}°{'EW'[east < 0]}"
