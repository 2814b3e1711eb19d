"""Long real series of Hs, from the folder of shared data beside the project."""

from collections.abc import Iterable, Iterator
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
    "NDBC 42040": "buoy/ndbc_42040",
    "NDBC 44013": "series/ndbc_44013.csv.gz",
    "NDBC 44014": "series/ndbc_44014.csv.gz",
    "NDBC 51002": "series/ndbc_51002.csv.gz",
    "JRC, Marshall 1": "series/jrc_marshall_1.csv.gz",
    "JRC, Marshall 2": "series/jrc_marshall_2.csv.gz",
    "JRC, Marshall 3": "series/jrc_marshall_3.csv.gz",
    "JRC, Portugal": "series/jrc_portugal_1.csv.gz",
    "JRC, South China": "series/jrc_southchina.csv.gz",
    "Coffs Harbour": "series/nsw_coffs.csv.gz",
    "Crowdy Head": "series/nsw_crowdy.csv.gz",
    "Sydney": "series/nsw_sydney.csv.gz",
    "WW3, Chile": "series/ww3_chile.csv.gz",
}
_GRIDDED = "ERA5, South Atlantic"
_SHARING_STORMS = {
    "US east coast": ("buoy A", "NDBC 44005", "NDBC 44013", "NDBC 44014"),
    "North Sea": ("hindcast D", "NORA10"),
    "Marshall Islands": ("JRC, Marshall 1", "JRC, Marshall 2", "JRC, Marshall 3"),
    "New South Wales": ("Coffs Harbour", "Crowdy Head", "Sydney"),
}
# Series that share storms are one piece of evidence, not several. Any other is a family of its own.
FAMILY = {name: name for name in (*_POINT_SERIES, _GRIDDED)} | {
    name: family for family, names in _SHARING_STORMS.items() for name in names
}
# Of each kind one or two, for the studies that take long on each.
SIX_SERIES = ("buoy A", "hindcast D", "NORA10", "ERA5, typhoons", "NDBC 44005", _GRIDDED)


def read_hs(pattern: str) -> pd.Series:
    return read_series(SeriesSettings(files=(SHARED_DATA / pattern,)), "hs").table.set_index("time")["hs"]


def long_series(names: Iterable[str] = tuple(FAMILY)) -> Iterator[tuple[str, pd.Series]]:
    for name in names:
        if name in _POINT_SERIES:
            yield name, read_hs(_POINT_SERIES[name])
            continue
        paths = sorted((SHARED_DATA / "gridded" / "era5_oldcds_1cell_43y").glob("*.nc"))
        yield name, pd.concat(xr.load_dataset(p).swh.squeeze(drop=True).to_series() for p in paths)


def long_winds() -> Iterator[tuple[str, pd.Series]]:
    for name in ("hindcast D", "NORA10", "NDBC 44005", "NDBC 42040"):
        series = read_series(SeriesSettings(files=(SHARED_DATA / _POINT_SERIES[name],)), "wind_speed")
        yield name, series.table.set_index("time")["wind_speed"]
