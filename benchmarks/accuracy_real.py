"""How well each method, fitted to a real series without one year, foretells that year's maximum."""

from collections.abc import Iterator
from concurrent.futures import Executor

import numpy as np
import pandas as pd

from benchmarks.accuracy_methods import METHODS, summarise
from benchmarks.real_series import SHARED_DATA, long_series
from benchmarks.scoring import table
from evcore.analysis.method import Method
from evcore.core.arrays import Floats
from evcore.core.calendars import Calendar
from evcore.core.return_periods import intensities
from evcore.estimation.fitted import return_levels
from evcore.estimation.fitting import fit

PERIODS = np.array([5, 10, 20, 50])
_YARDSTICK = "`annual-gumbel`"


def quantile_loss(observed: Floats, quantiles: Floats, probabilities: Floats) -> float:
    """The mean of (p - [y < q]) (y - q), which true quantiles make least. `quantiles` are (year, p)."""
    miss = observed[:, None] - quantiles
    return float(np.mean((probabilities - (miss < 0)) * miss))


def held_out_losses(series: pd.Series) -> tuple[int, dict[str, float]]:
    """The number of well covered years, and each method's loss over them."""
    times = series.index.to_numpy().astype("datetime64[s]").astype(np.int64)
    values, calendar = series.to_numpy(np.float32)[:, None], Calendar()
    whole = summarise(values, times, calendar)
    maxima = whole.maxima(Method()).flat_values[0]
    kept = np.isfinite(maxima)
    held_out = series.index.year.to_numpy()[:, None] == np.array(whole.years)[kept]
    folds = summarise(np.where(held_out, np.float32(np.nan), values), times, calendar)
    losses = {}
    for name, method in METHODS.items():
        levels = return_levels(fit(folds.sample(method), method.model), intensities(PERIODS))
        losses[name] = quantile_loss(maxima[kept], levels, 1 - 1 / PERIODS)
    return int(kept.sum()), losses


def study(pool: Executor, most_trials: int) -> Iterator[str]:
    if not SHARED_DATA.is_dir():
        yield "The real series are absent, so there is no loss on held-out years."
        return
    started = {name: pool.submit(held_out_losses, series.sort_index()) for name, series in long_series()}
    results = {name: future.result() for name, future in started.items()}
    rows = []
    for method in METHODS:
        ratios = [losses[method] / losses[_YARDSTICK] for _, losses in results.values()]
        rows.append(
            [method, *(f"{r:.2f}" if np.isfinite(r) else "no value" for r in (*ratios, np.mean(ratios)))]
        )
    yield table(
        "Loss on held-out years",
        f"Quantile loss of the 5, 10, 20 and 50-year values over that of {_YARDSTICK}; "
        "years held out in brackets.",
        ["method", *(f"{name} ({years})" for name, (years, _) in results.items()), "mean"],
        rows,
    )
