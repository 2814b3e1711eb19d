"""Sound hindcasts to damage, and the checks without the rest of a run."""

import io
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import redirect_stderr
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import netCDF4
import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.unseen_seas import UNSEEN_SEAS
from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from tasks.compute.workers import Workers
from tasks.configuration import load_config
from tasks.hindcast.pieces import Spikes
from tasks.pipeline.checks.damage import Damage, find_damage, spike_finding
from tasks.pipeline.checks.spikes import find_spikes
from tasks.pipeline.digest import digest_hindcast
from tasks.pipeline.handover.cell_series import SeriesRequest
from tasks.pipeline.scan.inputs import scan_inputs
from tasks.synthetic import CycloneRegion, SyntheticRegion

YEARS = 30
FIRST_YEAR = 1990


@dataclass(frozen=True, eq=False)
class Field:
    time: pd.DatetimeIndex
    values: Floats  # (time, row, column)
    degrees: float = 0.5
    variable: str = "hs"
    top: float | None = None  # of a range of 16 bits that starts at its lowest value

    def scaled(self, when: Any, factor: Any) -> "Field":
        values = self.values.copy()
        values[when] *= factor
        return replace(self, values=values)

    def every(self, hours: int) -> "Field":
        kept = (self.time.hour % hours == 0) & (self.time.minute == 0)
        return replace(self, time=self.time[kept], values=self.values[kept])

    def write(self, path: Path) -> Path:
        with netCDF4.Dataset(path, "w") as dataset:
            seconds = self.time.to_numpy().astype("datetime64[s]").astype(np.int64)
            rows, columns = (self.degrees * np.arange(size) for size in self.values.shape[1:])
            for name, axis, units in [
                ("time", seconds, "seconds since 1970-01-01"),
                ("latitude", 30 + rows, "degrees_north"),
                ("longitude", columns, "degrees_east"),
            ]:
                dataset.createDimension(name, axis.size)
                dataset.createVariable(name, axis.dtype, (name,)).units = units
                dataset[name][:] = axis
            dtype, fill = ("f4", None) if self.top is None else ("i2", -32768)
            stored = dataset.createVariable(self.variable, dtype, tuple(dataset.dimensions), fill_value=fill)
            stored.units = "m" if self.variable == "hs" else "m/s"
            stored.set_auto_maskandscale(False)
            stored[:] = self.values if self.top is None else self._packed(stored, self.top)
        return path

    def _packed(self, stored: Any, top: float) -> Any:
        bottom = float(np.nanmin(self.values))
        stored.scale_factor, stored.add_offset = (top - bottom) / 65533, (top + bottom) / 2
        codes = np.rint(np.nan_to_num(self.values - stored.add_offset) / stored.scale_factor)
        return np.where(np.isnan(self.values), -32768, codes.astype(np.int64)).astype(np.int16)


class _InThisProcess:
    def run(self, work: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        return map(work, jobs)

    run_in_lots = run


def check(field: Field) -> tuple[list[Finding], Spikes, Damage]:
    workers = cast(Workers, _InThisProcess())
    with tempfile.TemporaryDirectory() as name, redirect_stderr(io.StringIO()):  # no progress bars
        file, cache = field.write(Path(name) / "sea.nc"), Path(name) / "cache"
        config = load_config(
            {"hindcast": {"files": file}, "variable": field.variable, "output": name + "/out"}
        )
        inputs = scan_inputs(config)
        hindcast = inputs.hindcast
        digest = partial(digest_hindcast, inputs, config, SeriesRequest(), cache, workers)
        spikes, digests = find_spikes(hindcast, digest(), workers)
        damage = find_damage(hindcast, digest(spikes) if spikes.times.size else digests, workers)
        of_spikes = [spike_finding(hindcast, spikes, kept=False)] if spikes.times.size else []
        return damage.findings() + of_spikes, spikes, damage


def _times(step_hours: int) -> pd.DatetimeIndex:
    return pd.date_range(str(FIRST_YEAR), str(FIRST_YEAR + YEARS), freq=f"{step_hours}h", inclusive="left")


def _red(random: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
    return np.asarray(lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=shape), axis=0))


def coast(
    seed: int, step_hours: int = 3, swing: float = 0.02, memory: float = 0.3, icy: bool = False
) -> Field:
    """Lognormal weather over a sheltered shore. Each year has a factor with this spread and memory."""
    random, time = np.random.default_rng([seed, 1]), _times(step_hours)
    weather = _red(random, (time.size, 3), np.exp(-step_hours / 24))
    weather = lfilter([0.5], [1, -0.5], weather, axis=0) if step_hours < 6 else weather
    y, x = np.mgrid[-1:1:4j, -1:1:4j]
    winter = np.cos(2 * np.pi * (time.day_of_year.to_numpy() - 15) / 365.25)
    years = swing * _red(random, (YEARS + 20,), memory)[20:][time.year - FIRST_YEAR]
    logs = (
        np.tensordot(weather, [0.42 + 0 * x, 0.06 * x, 0.06 * y], 1) + (0.3 * winter + years)[:, None, None]
    )
    values = 1.7 * np.exp(logs) * np.array([np.nan, 0.5, 0.8, 1])[:, None]
    if icy:  # ice comes in from one side each winter, and the tide bares the shore
        edge = 3 * winter + _red(random, (time.size,), np.exp(-step_hours / 700)) - 2
        values = np.where(np.arange(4) < edge[:, None, None], np.nan, values)
        tide = np.sin(2 * np.pi * np.arange(time.size) * step_hours / 12.42) + 0.5 * weather[:, 0]
        values[:, 0, 1:] = np.where(tide[:, None] > [0, 1.5, 2.6], 0.3 * values[:, 1, 1:], np.nan)
    return Field(time, values.astype(np.float32))


def demo(seed: int) -> Field:
    region = SyntheticRegion(first_year=FIRST_YEAR, years=YEARS, seed=seed)
    hs = region.sample(region.calendar_years, region.latitude[8:12], region.longitude[16:20], ["hs"]).hs
    return Field(hs.indexes["time"], hs.to_numpy(), float(np.diff(region.latitude)[0]))


def cyclones(seed: int) -> Field:
    region = CycloneRegion(12, 12, YEARS, seed)
    times, values = zip(*map(region.year, range(YEARS)), strict=True)
    return Field(pd.DatetimeIndex(np.concatenate(times)), np.concatenate(values), region.spacing_degrees)


def one_cell(name: str, seed: int) -> Field:
    sea = UNSEEN_SEAS[name]
    values, time = sea.draw(1, YEARS, seed)[0], _times(sea.step_hours)
    return Field(time[: len(values)], values[..., None], variable="wind_speed" if name == "wind" else "hs")


def of_series(series: pd.Series, variable: str = "hs") -> Field:
    return Field(series.index, series.to_numpy(np.float32)[:, None, None], variable=variable)
