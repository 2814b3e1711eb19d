"""Find the latitude and longitude of a variable's cells."""

from collections import OrderedDict
from collections.abc import Mapping

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.standard.variables import Variable, Variables
from tasks.common import limits
from tasks.io.cf.coordinates import (
    LATITUDE,
    LONGITUDE,
    ROTATED_LATITUDE,
    ROTATED_LONGITUDE,
    Signs,
    as_degrees,
    rotated_pole,
)
from tasks.io.grid import TOLERANCE, Grid

# The dimensions of a grid's rows and columns; a mesh has no rows, and a point has neither.
Axes = tuple[str | None, str | None]

# Thousands of files share one grid, which may be large.
_RECENT_GRIDS: OrderedDict[tuple[str, tuple[int, int], bytes, bytes], Grid] = OrderedDict()


def find_grid(store: Variables, variable: Variable, time_dimensions: tuple[str, ...]) -> tuple[Grid, Axes]:
    beside = [
        v for v in store.values() if set(v.dimensions) <= set(variable.dimensions) and v.name != variable.name
    ]
    # Single positions are often stored along a dimension of their own.
    lone = [v for v in store.values() if v.shape == (1,)]
    rotated = [_best(signs, beside, variable) for signs in (ROTATED_LATITUDE, ROTATED_LONGITUDE)]
    # Some grids are labelled as rotated with no pole and no other word of it, as coastDat's are.
    has_mapping = variable.text("grid_mapping") or any(v.text("grid_mapping_name") for v in store.values())
    is_said = any(
        "rotated" in v.text("long_name").lower() or len(v.shape) > 1 for v in beside if v in rotated
    )
    true = [v for v in beside if v not in rotated or not (has_mapping or is_said)]
    latitude, longitude = (
        _best(signs, true, variable) or _best(signs, lone, variable) for signs in (LATITUDE, LONGITUDE)
    )
    if latitude and longitude:
        _check_size(variable, [latitude, longitude], time_dimensions)
        (lat, lat_axes), (lon, lon_axes) = (
            _read(v, variable, time_dimensions) for v in (latitude, longitude)
        )
    elif rotated[0] and rotated[1] and (pole := rotated_pole(store, variable)):
        _check_size(variable, [rotated[0], rotated[1]], time_dimensions)
        lat, lon = unrotate(_degrees(rotated[0])[:, None], _degrees(rotated[1]), *pole)
        lat_axes = lon_axes = (*rotated[0].dimensions, *rotated[1].dimensions)
    else:
        raise InputError(
            f"{variable.file}: {variable.name}({', '.join(variable.dimensions)}) has no latitude and "
            "longitude. Add them as variables with the units degrees_north and degrees_east."
        )
    if (
        not np.isfinite(lat).any()
        or np.nanmax(np.abs(lat)) > 90.01
        or np.nanmax(np.abs(lon), initial=0) > 720
    ):
        raise InputError(
            f"{variable.file}: its latitudes and longitudes are not degrees. Correct them in the file."
        )

    if lat.ndim <= 1 and lat_axes == lon_axes and lat_axes:
        return shared_grid(Grid("mesh", lat[None, :], lon[None, :])), (None, lat_axes[0])
    if lat.ndim <= 1 and lon.ndim <= 1:
        axes = (next(iter(lat_axes), None), next(iter(lon_axes), None))
        return shared_grid(Grid("regular", lat.reshape(-1, 1), lon.reshape(1, -1))), axes
    if lat.ndim == 2 and set(lat_axes) == set(lon_axes):
        lon = lon if lat_axes == lon_axes else lon.T
        return shared_grid(Grid("curvilinear", lat, lon)), (lat_axes[0], lat_axes[1])
    raise InputError(
        f"{variable.file}: latitude {lat_axes} and longitude {lon_axes} make no grid. "
        "They must be two axes, two fields over the same two dimensions, or two lists of nodes."
    )


def _check_size(of: Variable, coordinates: list[Variable], time_dimensions: tuple[str, ...]) -> None:
    sizes = {d: n for each in coordinates for d, n in each.sizes.items() if d not in time_dimensions}
    limits.GRID_CELLS.check_declared(of.file, sizes)


def _best(signs: Signs, variables: list[Variable], of: Variable) -> Variable | None:
    named = of.text("coordinates").split()
    return max(signs.candidates(variables), key=lambda v: (len(v.dimensions), v.name in named), default=None)


def _degrees(coordinate: Variable, where: Mapping[str, int] | None = None) -> Floats:
    return as_degrees(coordinate, coordinate.read(where))


def _read(
    coordinate: Variable, of: Variable, time_dimensions: tuple[str, ...]
) -> tuple[Floats, tuple[str, ...]]:
    """A coordinate and its dimensions. WAVEWATCH III repeats its stations' positions at each time."""
    spare = [d for d in coordinate.dimensions if d in time_dimensions or d not in of.dimensions]
    first = _degrees(coordinate, dict.fromkeys(spare, 0))
    if spare and (np.abs(_degrees(coordinate, dict.fromkeys(spare, -1)) - first) > TOLERANCE).any():
        raise InputError(f"{of.file}: {coordinate.name} changes with time. A hindcast needs fixed cells.")
    return first, tuple(d for d in coordinate.dimensions if d not in spare)


def unrotate(
    latitude: Floats, longitude: Floats, pole_latitude: float, pole_longitude: float, turn: float = 0.0
) -> tuple[Floats, Floats]:
    """True positions from those on a grid with a rotated pole, all in degrees."""
    lat, lon, pole = np.radians(latitude), np.radians(longitude - turn), np.radians(pole_latitude)
    x, y, z = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
    true_latitude = np.arcsin(np.clip(x * np.cos(pole) + z * np.sin(pole), -1, 1))
    from_antipode = np.arctan2(y, x * np.sin(pole) - z * np.cos(pole))
    return np.degrees(true_latitude), (np.degrees(from_antipode) + pole_longitude) % 360 - 180


def shared_grid(grid: Grid) -> Grid:
    key = (grid.kind, grid.shape, grid.latitude.tobytes(), grid.longitude.tobytes())
    grid = _RECENT_GRIDS.setdefault(key, grid)
    if len(_RECENT_GRIDS) > 4:
        _RECENT_GRIDS.popitem(last=False)
    return grid
