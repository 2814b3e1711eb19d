"""A stored run's return values, read a map at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import netCDF4
import numpy as np

from evcore.arrays import Floats
from tasks.errors import InputError
from tasks.hindcast.grid import Grid
from tasks.history.stored import RESULTS_FILE, StoredRun


@dataclass(frozen=True, eq=False)
class Results:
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
            raise _damaged(self.dataset.filepath(), error) from None


@contextmanager
def open_results(run: StoredRun) -> Iterator[Results]:
    path = run.folder / RESULTS_FILE
    try:
        dataset = netCDF4.Dataset(path)
    except OSError as error:
        raise _damaged(path, error.strerror) from None
    with dataset:
        dataset.set_auto_mask(False)
        kind = run.manifest["hindcast"]["grid"]["kind"]
        latitude, longitude = (np.atleast_2d(dataset[name][:]) for name in ("latitude", "longitude"))
        grid = Grid(kind, latitude.T if kind == "regular" else latitude, longitude)
        yield Results(dataset, grid, dataset["method"][:].tolist(), dataset["return_period"][:].tolist())


def _damaged(path: object, cause: object) -> InputError:
    return InputError(f"{path} is damaged ({cause}). Restore it from a backup, or remove the run.")
