"""Recognise positions by CF attributes, then by the names that producers give them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Floats
from tasks.common.errors import InputError
from tasks.formats.cf.packing import Packing
from tasks.formats.variables import Store, Variable


@dataclass(frozen=True)
class Signs:
    """Patterns, each matched whole and in any case, from the surest kind to the least sure."""

    standard_name: str
    name: str
    long_name: str = "(?!)"
    units: str = "(?!)"

    def candidates(self, variables: Iterable[Variable]) -> list[Variable]:
        """The variables that show the surest sign that any of them shows."""
        variables = list(variables)
        for sign in ("standard_name", "units", "name", "long_name"):
            pattern = re.compile(getattr(self, sign), re.IGNORECASE)
            found = [
                v for v in variables if pattern.fullmatch(v.short_name if sign == "name" else v.text(sign))
            ]
            if found:
                return found
        return []


LATITUDE = Signs(
    "latitude", "lat|lats|latitude|nav_lat|xlat|lat_rho|lat_0|ylat", "latitude", r"degrees?[_ ]?n(orth)?"
)
LONGITUDE = Signs(
    "longitude", "lon|lons|long|longitude|nav_lon|xlong?|lon_rho|lon_0", "longitude", r"degrees?[_ ]?e(ast)?"
)
ROTATED_LATITUDE = Signs("grid_latitude", "rlat")
ROTATED_LONGITUDE = Signs("grid_longitude", "rlon")


def as_degrees(coordinate: Variable, raw: NDArray[Any]) -> Floats:
    degrees = Packing.of(coordinate).unpack(raw)
    if coordinate.text("units").lower().startswith("rad"):
        return np.degrees(degrees)
    # Single precision stores 52.3 as 52.29999924; users select by 52.3.
    return degrees.round(5) if raw.dtype == np.float32 else degrees


def rotated_pole(store: Store, variable: Variable) -> tuple[float, float, float] | None:
    """The latitude and longitude of the grid's north pole, and the true pole's longitude on the grid."""
    mapping = store.get(variable.text("grid_mapping"))
    if mapping is None or mapping.text("grid_mapping_name") != "rotated_latitude_longitude":
        return None
    keys = ("grid_north_pole_latitude", "grid_north_pole_longitude")
    if not all(key in mapping.attributes for key in keys):
        return None
    latitude, longitude = (float(mapping.attributes[key]) for key in keys)
    return latitude, longitude, float(mapping.attributes.get("north_pole_grid_longitude", 0))


def unknown_pole(directions: Variable) -> InputError:
    return InputError(
        f"{directions.file}: {directions.name} counts from the north of a rotated grid, whose pole the file "
        "does not give. Add its grid_mapping, or turn the directions to true north."
    )
