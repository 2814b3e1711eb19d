"""Made-up hindcasts as GRIB, and the time that ecCodes alone takes to decode them."""

import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import eccodes
import numpy as np
import pandas as pd
import xarray as xr

PARAMETERS = {"swh": 140229, "pp1d": 140231, "mwd": 140230, "shts": 140237, "10u": 165, "10v": 166}


def write_grib(sea: xr.Dataset, path: Path, edition: int = 2, **keys: object) -> Path:
    """Its variables have ecCodes' short names, and lie on (time, latitude, longitude)."""
    latitude, longitude = sea.latitude.values, sea.longitude.values
    grid = {"Nj": latitude.size, "Ni": longitude.size, "jScansPositively": int(latitude[-1] > latitude[0])}
    for axis, letter, degrees in (("latitude", "j", latitude), ("longitude", "i", longitude)):
        grid[f"{axis}OfFirstGridPointInDegrees"], grid[f"{axis}OfLastGridPointInDegrees"] = degrees[
            [0, -1]
        ].tolist()
        grid[f"{letter}DirectionIncrementInDegrees"] = float(np.ptp(degrees) / max(degrees.size - 1, 1) or 1)
    with path.open("ab") as stream:
        for name in sea.data_vars:
            handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
            has_land = int(sea[name].isnull().any())
            for key, value in (
                grid | {"paramId": PARAMETERS[name], "bitmapPresent": has_land} | keys
            ).items():
                eccodes.codes_set(handle, key, value)
            for when, field in zip(
                pd.DatetimeIndex(sea.time.values), sea[name].fillna(9999).values, strict=True
            ):
                eccodes.codes_set(handle, "dataDate", int(f"{when:%Y%m%d}"))
                eccodes.codes_set(handle, "dataTime", 100 * when.hour + when.minute)
                eccodes.codes_set(handle, "bitsPerValue", 16)
                eccodes.codes_set_values(handle, field.ravel().astype(np.float64))
                eccodes.codes_write(handle, stream)
            eccodes.codes_release(handle)
    return path


def as_grib(netcdf: list[Path]) -> list[Path]:
    """A copy of each file, made once, in a folder beside theirs."""
    with ProcessPoolExecutor(2) as pool:
        return list(pool.map(_copy, netcdf))


def _copy(netcdf: Path) -> Path:
    target = netcdf.parents[1] / "grib" / f"{netcdf.stem}.grib2"
    if not target.exists():
        target.parent.mkdir(exist_ok=True)
        (partial := target.with_suffix(".part")).unlink(missing_ok=True)
        write_grib(xr.load_dataset(netcdf), partial).rename(target)
    return target


def bare_decoding(files: list[Path], processes: int) -> float:
    """In seconds, for the values of every message."""
    start = time.monotonic()
    with ProcessPoolExecutor(processes) as pool:
        list(pool.map(_decode, files))
    return time.monotonic() - start


def _decode(path: Path) -> None:
    with path.open("rb") as stream:
        while handle := eccodes.codes_grib_new_from_file(stream):
            eccodes.codes_get_values(handle)
            eccodes.codes_release(handle)
