"""The height of a wind, which is never converted."""

import re

from evcore.core.findings import Finding
from tasks.common.errors import InputError
from tasks.formats.vocabulary.labels import label_of

USUAL_HEIGHT = 10  # m
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,4}(?:\.\d+)?)[ -]?(?:m|met(?:re|er)s?)\b(?! ?/| s\b| per)")


def named_height(name: str, long_name: str = "") -> float | None:
    """In m. A wind "at 4 m, adjusted to 10 m" is at 10 m."""
    if (level := label_of(name).level) is not None:
        return level
    heights = [float(height) for height in _HEIGHT.findall(long_name.lower())]
    return USUAL_HEIGHT if USUAL_HEIGHT in heights else next(iter(heights), None)


def height_findings(name: str, height: float | None) -> list[Finding]:
    if height in (None, USUAL_HEIGHT):
        return []
    message = f"The wind in {name!r} is at {height:g} m, and is not converted to {USUAL_HEIGHT} m."
    return [Finding("wind_height", "caution", message)]


def check_one_height(u: str, v: str, heights: tuple[float | None, float | None]) -> None:
    """Of two components, each named with its file."""
    if None not in heights and heights[0] != heights[1]:
        raise InputError(f"{u} and {v} are winds at different heights. Give both components of one height.")
