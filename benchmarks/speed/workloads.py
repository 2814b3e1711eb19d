"""Made-up hindcasts in the layouts that producers use, quick to make and about as compressible as ERA5."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from itertools import repeat
from pathlib import Path

import netCDF4
import numpy as np
from scipy.signal import lfilter

from evcore.core.arrays import Floats

FIRST_YEAR = 1985
_MODES = 24
_ENERGY_PERIOD = "sea_surface_wave_mean_period_from_variance_spectral_density_inverse_frequency_moment"
_STORM_HOURS = 9  # of each of two smoothings
# The standard name, units, middle of the packed range, and values from a Gaussian field.
_VARIABLES = {
    "swh": ("sea_surface_wave_significant_height", "m", 16.0, lambda field: 0.2 + 0.45 * np.square(field)),
    "mwd": (
        "sea_surface_wave_from_direction",
        "degree",
        180.0,
        lambda f: (200 + 150 * np.roll(f, 9, 0)) % 360,
    ),
    "mwp": (_ENERGY_PERIOD, "s", 16.0, lambda field: 4 + 2 * np.abs(np.roll(field, 3, 0))),
}


@dataclass(frozen=True)
class Layout:
    name: str
    dtype: str = "i2"
    chunk_steps: int | None = 24  # None for a whole file
    chunk_side: int | None = None  # None for the whole grid
    file_format: str = "NETCDF4"
    file_days: int | None = None  # None for a file a year
    mesh: bool = False


USUAL = Layout("int16, 24 steps a chunk")
LAYOUTS = (
    Layout("float32, one chunk a file", dtype="f4", chunk_steps=None),
    Layout("one step a chunk", chunk_steps=1),
    Layout("chunks long in time", chunk_steps=None, chunk_side=8),
    Layout("NetCDF-3", file_format="NETCDF3_64BIT_OFFSET"),
    Layout("a file a day", file_days=1),
    Layout("a mesh", mesh=True),
)


@dataclass(frozen=True)
class Workload:
    side: int
    years: int
    layout: Layout = USUAL
    step_hours: int = 1
    variable: str = "swh"

    def __str__(self) -> str:
        return f"{self.side} x {self.side} cells, {self.years} years, {self.step_hours} h steps"

    def files(self, root: Path) -> list[Path]:
        """In the order of time. They are made once, and serve every shorter record too."""
        name = "".join(filter(str.isalnum, self.layout.name))
        folder = root / f"{self.side}-{self.step_hours}h-{name}-{self.variable}".removesuffix("-swh")
        years = range(FIRST_YEAR, FIRST_YEAR + self.years)
        with ProcessPoolExecutor(2) as pool:
            missing = [year for year in years if not (folder / str(year)).exists()]
            list(pool.map(_write_year, repeat(self), missing, repeat(folder)))
        return [path for year in years for path in sorted((folder / str(year)).iterdir())]


def _write_year(workload: Workload, year: int, folder: Path) -> None:
    hours = np.arange(f"{year}", f"{year + 1}", workload.step_hours, dtype="datetime64[h]").astype(np.int64)
    weather, modes = _weather(hours, year, workload.step_hours), _modes(workload.side)
    per_file = (workload.layout.file_days or 366) * 24 // workload.step_hours
    partial = folder / f"{year}.part"
    partial.mkdir(parents=True, exist_ok=True)
    for number, start in enumerate(range(0, hours.size, per_file)):
        part = slice(start, start + per_file)
        _write_file(partial / f"{year}-{number:03}.nc", workload, hours[part], weather[part], modes)
    partial.rename(folder / str(year))


def _weather(hours: np.ndarray, year: int, step_hours: int) -> Floats:
    """As (time, mode); the last mode is the season."""
    memory = np.exp(-step_hours / _STORM_HOURS)
    noise = np.random.default_rng(year).normal(size=(hours.size + 200, _MODES))
    smooth = lfilter([1], np.poly([memory, memory]), noise, axis=0)[200:]
    smooth /= np.sqrt((1 + memory**2) / (1 - memory**2) ** 3)
    return np.column_stack([smooth, 2.2 + 0.5 * np.cos(2 * np.pi * hours / 8766)]).astype(np.float32)


def _modes(side: int) -> Floats:
    """As (mode, cell): waves in space, whose squares add up to the same in every cell."""
    y, x = np.mgrid[:side, :side].reshape(2, -1) / side
    phases = np.random.default_rng(0).normal(0, 4, (_MODES // 2, 2)) @ np.array([y, x])
    waves = 0.45 * np.concatenate([np.cos(phases), np.sin(phases)]) / np.sqrt(_MODES / 2)
    return np.vstack([waves, 0.7 + 0.2 * y]).astype(np.float32)


def _write_file(path: Path, workload: Workload, hours: np.ndarray, weather: Floats, modes: Floats) -> None:
    layout, side = workload.layout, workload.side
    axes = {"latitude": np.linspace(45, 60, side), "longitude": np.linspace(-40, -15, side)}
    cells = {"node": side * side} if layout.mesh else dict.fromkeys(axes, side)
    with netCDF4.Dataset(path, "w", format=layout.file_format) as dataset:
        for name, size in {"time": hours.size, **cells}.items():
            dataset.createDimension(name, size)
        dataset.createVariable("time", "i4", ("time",)).units = "hours since 1970-01-01"
        dataset["time"][:] = hours
        nodes = np.meshgrid(*axes.values(), indexing="ij")
        for (name, axis), at_nodes, units in zip(axes.items(), nodes, ("north", "east"), strict=True):
            dataset.createVariable(name, "f4", ("node" if layout.mesh else name,)).units = f"degrees_{units}"
            dataset[name][:] = at_nodes.ravel() if layout.mesh else axis
        steps = min(layout.chunk_steps or hours.size, hours.size)
        chunks = (steps, *(layout.chunk_side or size for size in cells.values()))
        storage = {"zlib": True, "complevel": 1, "shuffle": True, "chunksizes": chunks}
        standard_name, units, middle, of_field = _VARIABLES[workload.variable]
        scale = middle / 32_000
        hs = dataset.createVariable(
            workload.variable,
            layout.dtype,
            ("time", *cells),
            fill_value=-32767,
            **(storage if layout.file_format == "NETCDF4" else {}),
        )
        hs.setncatts({"standard_name": standard_name, "units": units})
        if layout.dtype == "i2":
            hs.setncatts({"scale_factor": scale, "add_offset": middle})
        hs.set_auto_maskandscale(False)
        for start in range(0, hours.size, stride := steps * max(1, 4_000_000 // (steps * side * side))):
            values = of_field(weather[start : start + stride] @ modes)
            stored = np.rint((values - middle) / scale) if layout.dtype == "i2" else values
            hs[start : start + stride] = stored.astype(layout.dtype).reshape(-1, *cells.values())
