"""Write a synthetic region as a producer would: packed, compressed CF NetCDF, a file a year."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import NDArray

from tasks.common.paths import whole_file
from tasks.synthetic.cyclones import FIRST_YEAR, CycloneRegion
from tasks.synthetic.region import VARIABLES, Field, SyntheticRegion, as_modelled, check_variables, sea_states
from tasks.synthetic.weather import TIME_UNITS, draw_weather, locate

_FILL = np.int16(-32767)
_CHUNK_STEPS = 24
_CHUNK_CELLS = 20_000  # larger grids are cut into bands of rows, which bounds the memory
_PIECE_VALUES = 250_000  # computed at once: small enough to stay in the processor's cache


class _Storage(NamedTuple):
    name: str
    long_name: str
    resolution: float


_STORAGE = {
    "hs": _Storage("hs", "Synthetic significant wave height", 0.01),
    "period": _Storage("tp", "Synthetic peak wave period", 0.1),
    "direction": _Storage("mwd", "Synthetic mean wave direction", 1.0),
}


def write_hindcast(
    region: SyntheticRegion,
    folder: Path | str,
    *,
    variables: Sequence[str] = tuple(VARIABLES),
    biased: bool = False,
    on_file: Callable[[], object] | None = None,
) -> list[Path]:
    """Write `synthetic_<year>.nc` for each year, calling `on_file` after each, and return the paths.

    `biased` gives Hs a known error, for buoys to correct.
    A file appears under its name only once it is whole. Memory does not grow with the grid or the record.
    """
    check_variables(variables)
    paths = []
    for year in region.calendar_years:
        path = Path(folder) / f"synthetic_{year:04d}.nc"
        with whole_file(path) as partial, netCDF4.Dataset(partial, "w") as dataset:
            _write_year(dataset, region, year, variables, biased)
        paths.append(path)
        if on_file is not None:
            on_file()
    return paths


def write_cyclone_hindcast(region: CycloneRegion, folder: Path | str) -> list[Path]:
    """Write `cyclones_<year>.nc` for each year, and return the paths."""
    paths = [Path(folder) / f"cyclones_{FIRST_YEAR + n}.nc" for n in range(region.years)]
    for n, path in enumerate(paths):
        times, hs = region.year(n)
        with whole_file(path) as partial, netCDF4.Dataset(partial, "w") as dataset:
            _write_header(dataset, region, times.astype("datetime64[h]").astype(np.int64))
            _create_field(dataset, "hs", hs.shape)[:] = _pack("hs", np.nan_to_num(hs), ~np.isnan(hs))
    return paths


def _write_year(
    dataset: netCDF4.Dataset, region: SyntheticRegion, year: int, variables: Sequence[str], biased: bool
) -> None:
    weather = draw_weather(region.seed, year, region.step_hours)
    _write_header(dataset, region, weather.hours)
    band_rows = min(max(_CHUNK_CELLS // region.columns, 1), region.rows)
    chunk = (_CHUNK_STEPS, band_rows, region.columns)
    piece_steps = _CHUNK_STEPS * max(_PIECE_VALUES // int(np.prod(chunk)), 1)
    stored = {name: _create_field(dataset, name, chunk) for name in dict.fromkeys(variables)}
    for first_row in range(0, region.rows, band_rows):
        rows = slice(first_row, first_row + band_rows)
        places = locate(region.latitude[rows], region.longitude)
        for first_step in range(0, weather.hours.size, piece_steps):
            steps = slice(first_step, first_step + piece_steps)
            for name, values in sea_states(weather, places, variables, steps).items():
                packed = _pack(
                    name, as_modelled(values, places) if biased and name == "hs" else values, places.sea
                )
                stored[name][steps, rows] = packed.reshape(len(packed), -1, region.columns)


def _pack(name: str, values: Field, sea: NDArray[np.bool_]) -> NDArray[np.int16]:
    resolution = _STORAGE[name].resolution
    packed: NDArray[np.int16] = np.rint(values / resolution).astype(np.int16)
    if name == "direction":
        packed[packed == round(360 / resolution)] = 0
    np.copyto(packed, _FILL, where=~sea)
    return packed


def _write_header(
    dataset: netCDF4.Dataset, region: SyntheticRegion | CycloneRegion, hours: NDArray[np.int64]
) -> None:
    dataset.setncatts(
        {
            "Conventions": "CF-1.8",
            "title": "Synthetic wave hindcast of a made-up sea",
            "source": "Synthetic: the stormatlas storm generator, not a wave model or a measurement",
            "comment": "The coast and the waves are invented. Do not use them for design.",
            "history": f"Written by stormatlas from {region!r}",
        }
    )
    axes: dict[str, tuple[NDArray[Any], dict[str, str]]] = {
        "time": (
            hours.astype(np.int32),
            {"axis": "T", "units": TIME_UNITS, "calendar": "proleptic_gregorian"},
        ),
        "latitude": (region.latitude, {"axis": "Y", "units": "degrees_north"}),
        "longitude": (region.longitude, {"axis": "X", "units": "degrees_east"}),
    }
    for name, (values, attributes) in axes.items():
        dataset.createDimension(name, values.size)
        axis = dataset.createVariable(name, values.dtype, (name,))
        axis.setncatts({"standard_name": name, "long_name": name, **attributes})
        axis[:] = values


def _create_field(dataset: netCDF4.Dataset, name: str, chunk: tuple[int, ...]) -> "netCDF4.Variable[Any]":
    storage = _STORAGE[name]
    field = dataset.createVariable(
        storage.name,
        "i2",
        ("time", "latitude", "longitude"),
        compression="zlib",
        complevel=1,
        shuffle=True,
        chunksizes=chunk,
        fill_value=_FILL,
    )
    field.setncatts({**VARIABLES[name], "long_name": storage.long_name})
    field.setncatts({"scale_factor": np.float32(storage.resolution), "add_offset": np.float32(0)})
    field.set_auto_maskandscale(False)
    # Whole chunks are written once, so a cache would only hold memory.
    field.set_var_chunk_cache(size=1 << 20)
    return field
