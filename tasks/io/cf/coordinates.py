"""Recognise positions by CF attributes, then by the names that producers give them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.standard.packing import Packing
from evcore.standard.variables import Variable, Variables


@dataclass(frozen=True)
class Signs:
    """What each attribute may be, from the surest kind to the least sure."""

    standard_name: str
    name: str
    long_name: str = ""
    units: str = ""

    def candidates(self, variables: Iterable[Variable]) -> list[Variable]:
        """The variables that show the surest sign that any of them shows."""
        variables = list(variables)
        for sign in ("standard_name", "units", "name", "long_name"):
            known = getattr(self, sign).replace("_", "").split()
            texts = (v.short_name if sign == "name" else v.text(sign) for v in variables)
            plain = (text.lower().replace("_", "").replace(" ", "") for text in texts)
            if found := [v for v, text in zip(variables, plain, strict=True) if text in known]:
                return found
        return []


LATITUDE = Signs(
    "latitude",
    "lat lats latitude nav_lat xlat lat_rho lat_0 ylat",
    "latitude",
    "degrees_north degree_north degrees_n degree_n",
)
LONGITUDE = Signs(
    "longitude",
    "lon lons long longitude nav_lon xlon xlong lon_rho lon_0",
    "longitude",
    "degrees_east degree_east degrees_e degree_e",
)
ROTATED_LATITUDE = Signs("grid_latitude", "rlat")
ROTATED_LONGITUDE = Signs("grid_longitude", "rlon")


def as_degrees(coordinate: Variable, raw: NDArray[Any]) -> Floats:
    degrees = Packing.of(coordinate).unpack(raw)
    if coordinate.text("units").lower().startswith("rad"):
        return np.degrees(degrees)
    # Single precision stores 52.3 as 52.29999924; users select by 52.3.
    return degrees.round(5) if raw.dtype == np.float32 else degrees


def rotated_pole(store: Variables, variable: Variable) -> tuple[float, float, float] | None:
    """The latitude and longitude of the grid's north pole, and the true pole's longitude on the grid."""
    mappings = [store[name]] if (name := variable.text("grid_mapping")) in store else list(store.values())
    mapping = next(
        (each for each in mappings if each.text("grid_mapping_name").startswith("rotated_lat")), None
    )
    if mapping is None:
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
