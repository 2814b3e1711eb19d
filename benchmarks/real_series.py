"""Long real series of Hs, from the folder of shared data beside the project."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr

from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

_POINT_SERIES = {
    "buoy A": "point/ec_benchmark/A*.txt",
    "hindcast D": "point/ec_benchmark/D.txt",
    "NORA10": "point/nora10",
    "ERA5, typhoons": "point/metocean_api_csv",
    "NDBC 44005": "buoy/ndbc_44005",
}


def read_hs(pattern: str) -> pd.Series:
    return read_series(SeriesSettings(files=(SHARED_DATA / pattern,)), "hs").table.set_index("time")["hs"]


def long_series() -> Iterator[tuple[str, pd.Series]]:
    for name, pattern in _POINT_SERIES.items():
        yield name, read_hs(pattern)
    paths = sorted((SHARED_DATA / "gridded" / "era5_oldcds_1cell_43y").glob("*.nc"))
    yield (
        "ERA5, South Atlantic",
        pd.concat(xr.load_dataset(p).swh.squeeze(drop=True).to_series() for p in paths),
    )
