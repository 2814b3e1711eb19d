"""Synthetic years of sea states, their waves drawn one by one, and how far each way lies from them.

`python -m tests.evcore.waves.simulation` prints the table of docs/figures/waves.csv.
"""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import log_ndtr

from evcore.analysis.individual_waves.study import individual_waves
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.calendars import HOUR, Calendar
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.model import Model
from evcore.waves.laws import WAYS

CALENDAR = Calendar("noleap")
STEP = 3 * HOUR
STATES_A_YEAR = 2920
STORMS = Method(sample="storms", model=Model(distribution="gpd"))
DEPTH = 60.0
STEEPNESS = 0.055  # the median, on Tz
CHECKED = [("height", "forristall"), ("crest", "forristall short-crested")]


class Series(NamedTuple):
    times: np.ndarray
    seconds: np.ndarray
    hs: np.ndarray
    tz: np.ndarray


def sea_states(years, seed, memory_hours=12.0):
    """A smooth Gaussian process with a Weibull margin, and a steepness that scatters by 10 %."""
    rng = np.random.default_rng(seed)
    size, keep = years * STATES_A_YEAR, np.exp(-3 / memory_hours)
    smooth = lfilter([1], [1, -2 * keep, keep**2], rng.standard_normal(size + 200))[200:]
    hs = 0.3 + 2.4 * (-log_ndtr(-smooth / np.sqrt((1 + keep**2) / (1 - keep**2) ** 3))) ** (1 / 1.5)
    tz = median_tz(hs) * np.exp(0.05 * rng.standard_normal(size))
    return Series(np.arange(size) * STEP, np.full(size, STEP), hs, tz)


def median_tz(hs):
    return np.sqrt(2 * np.pi * hs / (9.81 * STEEPNESS))


def plain_weibull(hs, tz, quantity):
    """Forristall's height, or the short-crested crest in DEPTH, written out anew."""
    if quantity == "height":
        return 0.681 * hs, 2.126
    t01 = tz * 0.83477 / 0.77768
    deep = k = (2 * np.pi / t01) ** 2 / 9.81
    for _ in range(40):
        k = (k + deep / np.tanh(k * DEPTH)) / 2
    s, u = 2 * np.pi * hs / (9.81 * t01**2), hs / (k**2 * DEPTH**3)
    return (0.3536 + 0.2568 * s + 0.08 * u) * hs, 2 - 1.7912 * s - 0.5302 * u + 0.284 * u**2


def annual_largest(series, seed):
    """(law, year), from every wave of the sea states above 0.65 of the year's highest."""
    rng = np.random.default_rng(seed)
    largest = []
    for hs, tz in zip(
        series.hs.reshape(-1, STATES_A_YEAR), series.tz.reshape(-1, STATES_A_YEAR), strict=True
    ):
        high = hs > 0.65 * hs.max()
        counts = np.rint(STEP / tz[high]).astype(int)
        rarest = np.minimum.reduceat(rng.random(counts.sum()), np.cumsum(counts) - counts)
        laws = [plain_weibull(hs[high], tz[high], quantity) for quantity, _ in CHECKED]
        largest.append([(scale * (-np.log(rarest)) ** (1 / shape)).max() for scale, shape in laws])
    return np.transpose(largest)


def fit_of(series, method=STORMS):
    summary = Summary.of(series.hs[:, None], series.times, CALENDAR, method, series.seconds)
    return fit(summary.sample(method), method.model)


def study(series, return_periods=(1, 10, 50), method=STORMS, **options):
    """The waves of a series, and its n-year Hs."""
    fitted = fit_of(series, method)
    hs = return_levels(fitted, intensities(return_periods))[0]
    options = {"period_kind": "tz", "design_hs": hs, "design_period": median_tz(hs)} | options
    return individual_waves(
        *series, calendar=CALENDAR, method=method, hs_fit=fitted, return_periods=return_periods, **options
    ), hs


def errors(n_records, years, return_periods, method=STORMS, memory_hours=12.0):
    """Relative errors of each record: of the waves as (record, way, law, period), and of Hs."""
    largest, highest, waves, hs = [], [], [], []
    for seed in range(n_records):
        series = sea_states(years, seed, memory_hours)
        largest.append(annual_largest(series, 10_000 + seed))
        highest.append(series.hs.reshape(years, -1).max(axis=1))
        found, n_year_hs = study(series, return_periods, method, depth_m=DEPTH)
        waves.append(
            [[[found.row(w, *law, t).value for t in return_periods] for law in CHECKED] for w in WAYS]
        )
        hs.append(n_year_hs)
    below = np.exp(-intensities(return_periods))
    true_waves = np.quantile(np.hstack(largest), below, axis=1).T
    return np.array(waves) / true_waves - 1, np.array(hs) / np.quantile(np.hstack(highest), below) - 1


if __name__ == "__main__":
    for memory in (6.0, 24.0):
        of_waves, of_hs = errors(100, 40, (1, 10, 100), memory_hours=memory)
        print(f"memory {memory:g} h; % at 1, 10 and 100 years; Hs: bias {100 * of_hs.mean(axis=0).round(3)}")
        for way, error in zip(WAYS, of_waves.swapaxes(0, 1), strict=True):
            height, crest = 100 * error.mean(axis=0).round(3)
            spread = 100 * error[:, 0].std(axis=0).round(3)
            print(f"  {way:18} height {height} crest {crest} sd of height {spread}")
