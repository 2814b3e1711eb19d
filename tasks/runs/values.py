"""A stored run's return values, read a map at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import netCDF4
import numpy as np

from evcore.core.arrays import Floats
from tasks.common.wording import position
from tasks.formats.grid import Grid
from tasks.runs.stored import RESULTS_FILE, StoredRun, damaged

VALUE_AND_LIMITS = ("return_value", "return_value_lower", "return_value_upper")


class Cell(NamedTuple):
    return_value: float
    lower: float
    upper: float
    place: str  # in words; empty if it has none
    status: int


@dataclass(frozen=True, eq=False)
class StoredValues:
    dataset: netCDF4.Dataset
    grid: Grid
    methods: list[str]
    return_periods: list[float]

    def read(self, name: str, method: str, return_period: float) -> Floats:
        """Cell by cell."""
        index = self.methods.index(method), self.return_periods.index(return_period)
        try:
            return np.ravel(self.dataset[name][index])
        except RuntimeError as error:
            raise damaged(self.dataset.filepath(), error) from None

    def highest(self, method: str, return_period: float) -> Cell:
        values, lower, upper = (self.read(name, method, return_period) for name in VALUE_AND_LIMITS)
        cell = int(np.nanargmax(values))
        (latitude,), (longitude,) = self.grid.positions(np.array([cell]))
        place = position(float(latitude), float(longitude)) if np.isfinite(latitude + longitude) else ""
        status = np.ravel(self.dataset["status"][self.methods.index(method)])[cell]
        return Cell(float(values[cell]), float(lower[cell]), float(upper[cell]), place, int(status))


@contextmanager
def open_values(run: StoredRun) -> Iterator[StoredValues]:
    path = run.folder / RESULTS_FILE
    try:
        dataset = netCDF4.Dataset(path)
    except OSError as error:
        raise damaged(path, error.strerror) from None
    with dataset:
        dataset.set_auto_mask(False)
        needed = ("mean",) if run.is_climate_only else (*VALUE_AND_LIMITS, "method", "return_period")
        if lost := [name for name in (*needed, "latitude", "longitude") if name not in dataset.variables]:
            raise damaged(path, f"it has no {lost[0]}")
        if run.is_climate_only:
            yield StoredValues(dataset, _grid(dataset), [], [])
        else:
            yield StoredValues(
                dataset, _grid(dataset), dataset["method"][:].tolist(), dataset["return_period"][:].tolist()
            )


def _grid(dataset: netCDF4.Dataset) -> Grid:
    latitude, longitude = (np.atleast_2d(dataset[name][:]) for name in ("latitude", "longitude"))
    if dataset["latitude"].dimensions == ("latitude",):
        return Grid("regular", latitude.T, longitude)
    return Grid("mesh" if dataset["latitude"].ndim == 1 else "curvilinear", latitude, longitude)
