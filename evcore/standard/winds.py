"""The height of a wind, which is never converted."""

import re
from collections.abc import Mapping

import numpy as np

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import HS
from evcore.standard.labels import label_of
from evcore.standard.packing import Packing
from evcore.standard.spelling import squeezed
from evcore.standard.units import factor_of
from evcore.standard.variables import Variable, Variables

USUAL_HEIGHT = 10  # m
_HEIGHT = re.compile(r"(?<![\d.])(\d{1,4}(?:\.\d+)?)[ -]?(?:m|met(?:re|er)s?)\b(?! ?/| s\b| per)")

_HEIGHT_NAMES = ("height", "heightaboveground")
_ATTRIBUTE = re.compile(r"(\d+(?:\.\d*)?) ?(m|met(re|er)s?)?")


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


def wind_height(variables: Variables, variable: Variable, at: Mapping[str, int]) -> float | None:
    """In m, by its names, coordinates or attributes. `at` is the index along each chosen dimension."""
    if (height := named_height(variable.short_name, variable.text("long_name"))) is not None:
        return height
    for name in (*variable.dimensions, *variable.text("coordinates").split()):
        if (coordinate := variables.get(name)) and (height := _height(coordinate, at)) is not None:
            return height
    stated = _ATTRIBUTE.fullmatch(variable.text("height") or variable.text("sensor_height"))
    return float(stated[1]) if stated else None


def _height(coordinate: Variable, at: Mapping[str, int]) -> float | None:
    is_height = (
        coordinate.text("standard_name") == "height"
        or squeezed(coordinate.short_name).rstrip("0123456789") in _HEIGHT_NAMES
    )
    is_one = all(size == 1 or dimension in at for dimension, size in coordinate.sizes.items())
    factor = factor_of(HS, coordinate.text("units") or "m")
    if not (is_height and is_one and factor and coordinate.dtype.kind in "fiu"):
        return None
    height = Packing.of(coordinate).unpack(coordinate.read(at)).item() * factor
    return round(float(height), 1) if np.isfinite(height) and height > 0 else None
