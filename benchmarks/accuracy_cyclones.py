"""The headline on a grid under cyclone tracks, cell by cell and with a borrowed second population."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np
import xarray as xr

import evcore
from benchmarks.accuracy_headline import METHODS, YARDSTICK
from benchmarks.scoring import PERIOD, mean_and_error, table
from evcore.analysis.method import HEADLINE_METHOD
from evcore.core.arrays import Floats
from evcore.extremes.bayesian.priors import DEFAULT_RADIUS_KM
from tasks.synthetic import CycloneRegion

RECORDS, FIRST_SEED = 20, 100  # lower seeds served to set the borrowing up
CASES = {
    f"`{YARDSTICK}`": (YARDSTICK, 0),
    "`storms-gpd`": ("storms-gpd", 0),
    f"`{HEADLINE_METHOD}`, each cell alone": (HEADLINE_METHOD, 0),
    "within 200 km": (HEADLINE_METHOD, 200),
    f"within {DEFAULT_RADIUS_KM:g} km, the default": (HEADLINE_METHOD, DEFAULT_RADIUS_KM),
}


def record_of(region: CycloneRegion) -> xr.DataArray:
    times, values = zip(*map(region.year, range(region.years)), strict=True)
    axes = {"time": np.concatenate(times), "latitude": region.latitude, "longitude": region.longitude}
    return xr.DataArray(np.concatenate(values), axes)


def open_sea(region: CycloneRegion) -> np.ndarray:
    return region.sea & ~(region.sheltered | region.shallow | region.behind_barrier)


def streakiness(errors: Floats) -> float:
    """The RMS step of the relative error from a cell to the next, which a smooth error does not have."""
    return float(
        np.sqrt(np.nanmean(np.concatenate([np.diff(errors, axis=axis).ravel() for axis in (0, 1)]) ** 2))
    )


def score_record(seed: int) -> dict[str, list[float]]:
    region = CycloneRegion(seed=seed)
    hs, truth, scores = record_of(region), region.true_return_value(PERIOD), {}
    for case, (method, radius) in CASES.items():
        found = evcore.analyse(
            hs, METHODS[method], return_periods=[PERIOD], cyclone_radius_km=radius
        ).squeeze()
        errors = 100 * (found.return_value.values / truth - 1)
        held = (found.return_value_lower.values <= truth) & (truth <= found.return_value_upper.values)
        parts = (open_sea(region), region.sheltered, region.shallow, region.behind_barrier)
        scores[case] = [
            np.sqrt(np.mean(errors[region.sea] ** 2)),
            100 * held[region.sea].mean(),
            streakiness(np.where(parts[0], errors, np.nan)),
            *(errors[part].mean() for part in parts),
        ]
    return scores


def study(pool: Executor, most_trials: int) -> Iterator[str]:
    records = list(pool.map(score_record, range(FIRST_SEED, FIRST_SEED + min(RECORDS, most_trials))))
    rows = []
    for case in CASES:
        rmse, coverage, streaks, *biases = np.array([record[case] for record in records]).T
        rows.append(
            [case, mean_and_error(rmse, 1), f"{coverage.mean():.0f}", f"{streaks.mean():.1f}"]
            + [f"{bias.mean():+.0f}" for bias in biases]
        )
    yield table(
        "A grid under cyclone tracks",
        f"Per cent of the true 50-year value, as means over {len(records)} records of 35 years.",
        ["method", "RMSE", "coverage", "streaks", "bias: open sea", "bay", "bank", "behind the barrier"],
        rows,
    )
