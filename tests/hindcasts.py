"""Small hindcasts for tests, and plain computations to compare with."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import optimize, signal, stats

from tasks.configuration import load_config
from tasks.hindcast.catalogue import scan
from tasks.hindcast.pieces import plan_pieces, plan_tiles
from tasks.hindcast.reading import read_slabs

HS_ATTRIBUTES = {"standard_name": "sea_surface_wave_significant_height", "units": "m"}


def waves(
    start="2000-01-01",
    steps=48,
    step="3h",
    latitude=(50, 51, 52),
    longitude=(1, 2, 3, 4),
    seed=0,
    calendar=None,
):
    """Seasonal, autocorrelated Hs in whole millimetres."""
    time = xr.date_range(
        start, periods=steps, freq=step, calendar=calendar or "standard", use_cftime=bool(calendar)
    )
    noise = np.random.default_rng(seed).normal(size=(steps, len(latitude), len(longitude)))
    weather = signal.lfilter([np.sqrt(1 - 0.85**2)], [1, -0.85], noise, axis=0)
    season = 0.3 * np.cos(2 * np.pi * (np.array(time.month) + np.array(time.day) / 31) / 12)[:, None, None]
    hs = np.exp(0.5 + season + 0.35 * weather).round(3).astype(np.float32)
    return xr.Dataset(
        {"hs": (("time", "latitude", "longitude"), hs, HS_ATTRIBUTES)},
        {"time": time, "latitude": np.array(latitude, float), "longitude": np.array(longitude, float)},
    )


def years_of_waves(years, **options):
    steps = len(pd.date_range("2000", str(2000 + years), freq="6h", inclusive="left"))
    return waves(steps=steps, step="6h", **options)


def save(dataset, path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    dataset.to_netcdf(path, **options)
    return path


def packed(scale=0.001, offset=0.0, **more):
    return {
        "hs": {"dtype": "int16", "scale_factor": scale, "add_offset": offset, "_FillValue": -32767, **more}
    }


def scanned(files, variable="hs", **settings):
    config = load_config({"hindcast": {"files": files, **settings}})
    return scan(config.hindcast, variable, config.hindcast.files[0].parent / ".unpacked")


def values_of(hindcast, tile_cells=65_536):
    """The whole record as (time, row, column), through the product's reader."""
    grid, times = hindcast.grid, hindcast.timeline.times
    values = np.full((times.size, grid.size), -1, dtype=np.float32)
    for piece in plan_pieces(hindcast, plan_tiles(hindcast, tile_cells)):
        for slab in read_slabs(piece):
            values[np.ix_(np.searchsorted(times, slab.times), piece.tile.cells(grid.shape[1]))] = (
                slab.batch().values
            )
    return values.reshape(times.size, *grid.field_shape)


def plain_gumbel_levels(series, step_hours, period=50):
    """Annual and seasonal Gumbel return values by pandas and scipy alone."""

    def maxima(frequency):
        blocks = series.dropna().groupby(series.dropna().index.to_period(frequency)).agg(["max", "count"])
        hours = ((blocks.index + 1).start_time - blocks.index.start_time) / pd.Timedelta("1h")
        return blocks["max"][blocks["count"] * step_hours >= 0.8 * hours].astype(float)

    months = [
        stats.gumbel_r(*stats.gumbel_r.fit(group))
        for _, group in maxima("M").groupby(lambda month: month.month)
    ]
    seasonal = optimize.brentq(
        lambda x: np.prod([month.cdf(x) for month in months]) - (1 - 1 / period), 0, 100
    )
    return stats.gumbel_r.ppf(1 - 1 / period, *stats.gumbel_r.fit(maxima("Y"))), seasonal


def plain_storms(times, values, threshold, separation):
    """Runs declustering of a whole series, a value at a time: the (time, value) of each peak."""
    peaks, last = [], None
    for time, value in zip(times, values, strict=True):
        if value > threshold:
            if last is None or time - last > separation:
                peaks.append((time, value))
            elif value > peaks[-1][1]:
                peaks[-1] = (time, value)
            last = time
    return peaks
