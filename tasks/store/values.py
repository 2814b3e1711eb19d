"""A stored run's results, read a map at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from evcore.core.results import VALUE_AND_LIMITS
from evcore.core.wording import position
from tasks.io.writers.cf import grid_of, without_chunk_cache
from tasks.store.stored import RESULTS_FILE, StoredRun, damaged


class Cell(NamedTuple):
    return_value: float
    lower: float
    upper: float
    place: str  # in words; empty if it has none
    status: int


@contextmanager
def open_results(run: StoredRun) -> Iterator[xr.Dataset]:
    path = run.folder / RESULTS_FILE
    try:
        with without_chunk_cache():
            results = xr.open_dataset(
                path, engine="netcdf4", cache=False, decode_times=False, decode_timedelta=False
            )
    except (OSError, RuntimeError) as error:
        raise damaged(path, getattr(error, "strerror", error)) from None
    with results:
        needed = ("mean",) if run.is_climate_only else (*VALUE_AND_LIMITS, "method", "return_period")
        if lost := [name for name in (*needed, "latitude", "longitude") if name not in results.variables]:
            raise damaged(path, f"it has no {lost[0]}")
        yield results


def read_map(results: xr.Dataset, name: str, method: str, return_period: float) -> NDArray[Any]:
    """Of a result at whichever of the two it has. Further dimensions come before the grid's."""
    at = {"method": method, "return_period": return_period}
    try:
        return results[name].sel({axis: at[axis] for axis in at if axis in results[name].dims}).values
    except RuntimeError as error:
        raise damaged(results.encoding["source"], error) from None


def highest_cell(results: xr.Dataset, method: str, return_period: float) -> Cell:
    values, lower, upper, status = (
        read_map(results, name, method, return_period).ravel() for name in (*VALUE_AND_LIMITS, "status")
    )
    cell = int(np.nanargmax(values))
    (latitude,), (longitude,) = grid_of(results).positions(np.array([cell]))
    place = position(float(latitude), float(longitude)) if np.isfinite(latitude + longitude) else ""
    return Cell(float(values[cell]), float(lower[cell]), float(upper[cell]), place, int(status[cell]))
