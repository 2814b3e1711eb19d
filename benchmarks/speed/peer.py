"""What a careful user writes today: xarray for maxima, xclim for Gumbel fits, pyextremes for storms."""

import logging
import sys
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from distributed import Client

from benchmarks.speed.measure import PROCESSES
from evcore.core.arrays import Floats

YEARS = 50
THRESHOLD = 3.50025  # between two stored values, so that no rounding decides a storm
# The same questions, in our own keys.
KEYS = {
    "return_periods": [YEARS],
    "return_period_definition": "recurrence",
    "methods": [
        {"name": "annual", "sample": "annual"},
        {"name": "seasonal", "sample": "monthly", "seasonality": "monthly"},
        {"name": "storms", "sample": "storms", "threshold": {"value": THRESHOLD}},
    ],
}


def by_peers(files: list[str]) -> dict[str, Floats]:
    """Each method's return values."""
    from xclim.compute.stats import fit

    place = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.ERROR}
    with Client(n_workers=PROCESSES, threads_per_worker=1, memory_limit=None, **place):
        hs = xr.open_mfdataset(files, chunks={"time": -1})["swh"]
        months = hs.resample(time="MS").max().compute().assign_attrs(units="m").chunk(latitude=6)
        samples = [
            months.resample(time="YS").max(keep_attrs=True),
            *(m for _, m in months.groupby("time.month")),
        ]
        annual, *monthly = (fit(sample.chunk(time=-1), "gumbel_r").values for sample in samples)
        storms = xr.apply_ufunc(
            _storm_value,
            hs.chunk(time=-1, latitude=2),
            kwargs={"times": hs.indexes["time"]},
            input_core_dims=[["time"]],
            vectorize=True,
            dask="parallelized",
            output_dtypes=[float],
        ).values
        return {"annual": _level([annual]), "seasonal": _level(monthly), "storms": storms}


def _storm_value(values: Floats, times: pd.DatetimeIndex) -> float:
    from pyextremes import EVA

    with warnings.catch_warnings(action="ignore"):
        analysis = EVA(pd.Series(values, times))
        analysis.get_extremes("POT", threshold=THRESHOLD, r="48h")
        analysis.fit_model("MLE", distribution="genpareto")
        return float(analysis.get_return_value(YEARS)[0])


def _level(gumbels: list[Floats]) -> Floats:
    """Where the blocks' exceedances add up to one in so many years, by bisection."""
    low, high = np.zeros(gumbels[0][0].shape), np.full(gumbels[0][0].shape, 100.0)
    for _ in range(40):
        middle = (low + high) / 2
        above = sum(np.exp((location - middle) / scale) for location, scale in gumbels) > 1 / YEARS
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return low


if __name__ == "__main__":
    np.savez(sys.argv[1], **by_peers(sys.argv[2:]))
