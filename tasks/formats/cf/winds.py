"""The height of a variable's wind."""

import re
from collections.abc import Mapping

import numpy as np

from tasks.formats.cf.packing import Packing
from tasks.formats.variables import Store, Variable
from tasks.formats.vocabulary.units import factor_of
from tasks.formats.vocabulary.winds import named_height

_HEIGHT_NAME = re.compile(r"height(_?above_?ground)?_?\d*", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"(\d+(?:\.\d*)?) ?(m|met(re|er)s?)?")


def wind_height(store: Store, variable: Variable, at: Mapping[str, int]) -> float | None:
    """In m, by its names, coordinates or attributes. `at` is the index along each chosen dimension."""
    if (height := named_height(variable.short_name, variable.text("long_name"))) is not None:
        return height
    for name in (*variable.dimensions, *variable.text("coordinates").split()):
        if (coordinate := store.get(name)) and (height := _height(coordinate, at)) is not None:
            return height
    stated = _ATTRIBUTE.fullmatch(variable.text("height") or variable.text("sensor_height"))
    return float(stated[1]) if stated else None


def _height(coordinate: Variable, at: Mapping[str, int]) -> float | None:
    is_height = coordinate.text("standard_name") == "height" or _HEIGHT_NAME.fullmatch(coordinate.short_name)
    is_one = all(size == 1 or dimension in at for dimension, size in coordinate.sizes.items())
    factor = factor_of("hs", coordinate.text("units") or "m")
    if not (is_height and is_one and factor and coordinate.dtype.kind in "fiu"):
        return None
    height = Packing.of(coordinate).unpack(coordinate.read(at)).item() * factor
    return round(float(height), 1) if np.isfinite(height) and height > 0 else None
