"""Return values by sector against their truth in synthetic seas, and on held-out years of real series.

Run as `python -m benchmarks.accuracy_sectors`. The yardsticks count a storm only where it peaks, and fit each
sector apart (`peaks apart`), or count it in every sector that it passes (`passes apart`). Both are the
default GPD with its prior, over the threshold of all directions, and need 8 storms.
"""

import argparse
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

from benchmarks.directional_seas import TUNING_SEAS, UNSEEN_SEAS, WindSea, times
from benchmarks.real_series import SHARED_DATA
from benchmarks.scoring import table
from evcore import Sample, fit, return_values
from evcore.analysis.cells import own_fit
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar, durations, nominal_steps
from evcore.core.return_periods import intensities
from evcore.design.sectors import Sectors, sector_of
from evcore.extremes.fitted import return_levels
from evcore.extremes.sampling.block_maxima import reduce_to_blocks
from evcore.extremes.sampling.storm_table import StormTable, WeeklyPeaks
from tasks.configuration.methods import DEFAULT_METHODS
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series

PERIODS, N_SECTORS, YEARS, CALENDAR = (1, 10, 50), 8, 30, Calendar()
HEADLINE, GPD = (
    next(m.method for m in DEFAULT_METHODS if m.name == n) for n in ("storms-bayes", "storms-gpd")
)
_SEES_WAVES = 0.001  # of the time
_REAL = {
    "NORA10": "point/nora10",
    "ERA5, typhoons": "point/metocean_api_csv",
    "NDBC 42040": "buoy/ndbc_42040",
}


class Estimates(NamedTuple):
    ours: Floats  # (value or lower or upper, record, sector, period)
    peaks_apart: Floats  # (record, sector, period), as the next
    passes_apart: Floats


def storm_table(hs: Floats, direction: Floats, time: Ints) -> StormTable:
    peaks = WeeklyPeaks.of(hs, time, CALENDAR, [direction], direction, N_SECTORS)
    weeks = reduce_to_blocks(hs, time, durations(time, nominal_steps(time)), CALENDAR, "weekly")
    return StormTable.of(peaks, ["direction"], weeks.observed, CALENDAR)


def estimate(hs: Floats, direction: Floats, time: Ints, periods: tuple[float, ...] = PERIODS) -> Estimates:
    storms, targets = storm_table(hs, direction, time), intensities(periods)
    summary = Summary.of(hs, time, CALENDAR, HEADLINE)
    fitted = own_fit(summary.sample(HEADLINE), HEADLINE)
    whole = return_values(fitted, periods)
    ours = Sectors.of(storms, fitted).with_limits(
        targets, np.array([whole.value, whole.lower, whole.upper]), 0.95
    )
    peaked = np.where(
        storms.has_direction, sector_of(np.nan_to_num(storms.beside["direction"]), N_SECTORS), -1
    )
    by_peak = np.where(peaked[:, None] == np.arange(N_SECTORS)[:, None], storms.peak[:, None], 0)
    years, thresholds = (storms.observed * storms.has_direction).sum(axis=1), summary.storms(GPD)[1]
    apart = [
        [
            return_levels(fit(Sample.of_peaks(own, threshold=float(u), years=float(n)), GPD.model), targets)
            for own, u, n in zip(heights, thresholds, years, strict=True)
        ]
        for heights in (by_peak, storms.by_sector)
    ]
    return Estimates(ours, *np.array(apart))


def _score(name: str, sea: WindSea, trials: int) -> list[object]:
    found, maxima, shares = [], [], np.zeros(N_SECTORS)
    for seed in range(trials // 50):
        hs, direction = sea.draw(50, YEARS, 100 + seed)
        found.append(estimate(hs, direction, times(YEARS)))
        weeks = WeeklyPeaks.of(hs, times(YEARS), CALENDAR, (), direction, N_SECTORS).by_sector
        maxima.append(np.nan_to_num(weeks).reshape(YEARS, -1, N_SECTORS, 50).max(axis=1))
        shares += np.bincount(sector_of(direction, N_SECTORS).ravel(), minlength=N_SECTORS)
    truth = np.quantile(maxima, np.exp(-intensities(PERIODS)), axis=(0, 1, 3)).T
    seen = shares > _SEES_WAVES * shares.sum()
    value, lower, upper = np.concatenate([each.ours for each in found], axis=1)[:, :, seen]
    error, holds = value[..., -1] / truth[seen, -1] - 1, (lower <= truth[seen]) & (truth[seen] <= upper)
    cells = [f"{100 * error.mean():+.1f}", f"{100 * np.sqrt(np.mean(error**2)):.1f}"]
    for yardstick in ("peaks_apart", "passes_apart"):
        theirs = (
            np.concatenate([getattr(each, yardstick) for each in found])[:, seen, -1] / truth[seen, -1] - 1
        )
        both = np.isfinite(theirs)
        cells.append(f"{np.sqrt(np.mean(error[both] ** 2) / np.mean(theirs[both] ** 2)):.2f}")
    return [name, seen.sum(), *cells, *(f"{100 * holds[..., i].mean():.0f}" for i in (0, -1))]


def synthetic(pool: Executor, trials: int) -> Iterator[str]:
    header = [
        "sea",
        "sectors",
        "bias",
        "RMSE",
        "over peaks apart",
        "over passes apart",
        "held, 1 year",
        "50 years",
    ]
    for title, seas in [("Tuning seas", TUNING_SEAS), ("Unseen seas", UNSEEN_SEAS)]:
        rows = pool.map(_score, seas, seas.values(), [trials] * len(seas))
        yield table(
            title, f"{trials} records of {YEARS} years; the 50-year value, in per cent.", header, rows
        )


def real(pool: Executor, trials: int) -> Iterator[str]:
    """Fit on a random half of the years, and count how often the other half passes each sector's level."""
    rows, periods = [], (2, 5, 10)
    for name, pattern in _REAL.items() if SHARED_DATA.is_dir() else ():
        series = read_series(SeriesSettings(files=(SHARED_DATA / pattern,)), "hs").table
        time, year = series.time.to_numpy().astype("M8[s]").astype(np.int64), series.time.dt.year.to_numpy()
        halves = np.random.default_rng(0).permuted(np.tile(np.arange(np.ptp(year) + 1) % 2, (20, 1)), axis=1)
        fitted = np.vstack([halves, 1 - halves])[:, year - year.min()].T == 1
        hs, direction = (
            np.tile(series[column].to_numpy("f4")[:, None], 40) for column in ("hs", "direction")
        )
        found = estimate(np.where(fitted, hs, np.nan), direction, time, periods)
        held = storm_table(np.where(fitted, np.nan, hs), direction, time)
        expected = (held.observed * held.has_direction).sum(axis=1)[:, None, None] * intensities(periods)
        losses = []
        for levels in (found.ours[0], found.peaks_apart, found.passes_apart):
            excess = np.maximum(held.by_sector[:, :, None] - levels[..., None], 0)
            losses.append(levels + excess.sum(axis=3) / expected)
        passes = (held.by_sector[:, :, None] > found.ours[0][..., None]).sum(axis=3)
        ratios = [losses[0][np.isfinite(other)].sum() / np.nansum(other) for other in losses[1:]]
        rows.append(
            [name, f"{passes.sum() / (N_SECTORS * expected.sum()):.2f}", *(f"{r:.3f}" for r in ratios)]
        )
    header = ["series", "passed, over as often as meant", "loss over peaks apart", "over passes apart"]
    yield table("Real series", "The 2-, 5- and 10-year values on held-out years.", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200, help="a multiple of 50")
    trials = parser.parse_args().trials
    with ProcessPoolExecutor(2) as pool:
        for part in (synthetic, real):
            for text in part(pool, trials):
                print(text, end="\n\n", flush=True)


if __name__ == "__main__":
    main()
