"""How well each default method, fitted to twelve years of a real series, foretells the storms of the rest."""

from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.accuracy_headline import METHODS, YARDSTICK
from benchmarks.real_series import FAMILY, SHARED_DATA, long_series, long_winds
from benchmarks.scoring import mean_and_error, table
from evcore.analysis.method import Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats
from evcore.core.calendars import Calendar
from evcore.core.return_periods import intensities
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit

RATES = intensities([10, 20, 50])
# The priors of storms-bayes were set on these families of series, and on the winds of 44005 and D.
TUNING_FAMILIES = ("US east coast", "Marshall Islands", "JRC, Portugal", "WW3, Chile")
_FITTED_YEARS, _MIN_HELD_OUT_YEARS = 11.7, 3  # of valid data: twelve calendar years may lack a little


class Scores(NamedTuple):
    """Of one series, as means over its stretches of fitted years."""

    years: float
    losses: dict[str, float]  # over the yardstick's
    passes: dict[str, float]  # storms over the 20-year level
    expected: float


def storm_loss(peaks: Floats, years: float, levels: Floats, rates: Floats) -> float:
    """The mean over levels of q + sum(max(y - q, 0)) / (years x rate), which the true levels make least."""
    return float(np.mean(levels + np.maximum(peaks[:, None] - levels, 0).sum(axis=0) / (years * rates)))


def held_out_scores(series: pd.Series) -> Scores:
    times = series.index.to_numpy().astype("datetime64[s]").astype(np.int64)
    values, storms = series.to_numpy(np.float32)[:, None], METHODS["storms-gpd"]
    whole = Summary.of(values, times, Calendar(), storms)
    peaks, typical = whole.sample(storms).values[0], np.nanmedian(whole.maxima(Method()).values)
    seen = np.append(0, whole.exposure[0].sum(axis=1).cumsum())
    starts = np.arange(0, seen.size - 1, 2)
    ends = np.searchsorted(seen, seen[starts] + min(_FITTED_YEARS, seen[-1] - _MIN_HELD_OUT_YEARS - 0.1))
    starts, ends = starts[ends < seen.size], ends[ends < seen.size]
    year = series.index.year.to_numpy()[:, None] - whole.years.start
    folds = Summary.of(np.where((year >= starts) & (year < ends), values, np.nan), times, Calendar(), storms)
    levels = {name: return_levels(fit(folds.sample(m), m.model), RATES) for name, m in METHODS.items()}

    losses, passes, held_out = dict.fromkeys(METHODS, 0.0), dict.fromkeys(METHODS, 0.0), []
    for fold in np.flatnonzero(np.isfinite(list(levels.values())).all(axis=(0, 2))):
        rest = np.delete(peaks, slice(starts[fold], ends[fold]), axis=0)
        rest = rest[np.isfinite(rest)]
        held_out.append(seen[-1] - seen[ends[fold]] + seen[starts[fold]])
        for name in METHODS:
            losses[name] += storm_loss(rest, held_out[-1], levels[name][fold], RATES) - typical
            passes[name] += np.sum(rest > levels[name][fold, 1])
    return Scores(
        seen[-1],
        {name: loss / losses[YARDSTICK] for name, loss in losses.items()},
        {name: count / len(held_out) for name, count in passes.items()},
        float(np.mean(held_out) * RATES[1]),
    )


def _summary_rows(label: str, scores: dict[str, Scores]) -> Iterator[list[str]]:
    """Series that share storms count as one in the means and their errors."""
    families = [
        [s for name, s in scores.items() if FAMILY[name] == f] for f in {FAMILY[name] for name in scores}
    ]
    losses = [[np.mean([s.losses[method] for s in family]) for family in families] for method in METHODS]
    yield [f"{label} ({len(scores)})", "loss", *map(mean_and_error, losses)]
    expected = np.array([sum(s.expected for s in family) for family in families])
    cells = []
    for method in METHODS:
        passes = np.array([sum(s.passes[method] for s in family) for family in families])
        ratio = passes.sum() / expected.sum()
        cells.append(mean_and_error(ratio + (passes - ratio * expected) / expected.mean()))
    yield ["", "passes", *cells]


def study(pool: Executor, most_trials: int) -> Iterator[str]:
    if not SHARED_DATA.is_dir():
        yield "The real series are absent, so there is no loss on held-out years."
        return
    started = [
        {name: pool.submit(held_out_scores, series.sort_index()) for name, series in source()}
        for source in (long_series, long_winds)
    ]
    waves, winds = ({name: future.result() for name, future in each.items()} for each in started)
    groups = {
        "Hs, judged": {name: s for name, s in waves.items() if FAMILY[name] not in TUNING_FAMILIES},
        "Hs, tuning": {name: s for name, s in waves.items() if FAMILY[name] in TUNING_FAMILIES},
        "Hs, all": waves,
        "wind": winds,
    }
    yield table(
        "Held-out years of real series",
        f"Loss over that of `{YARDSTICK}`, and passes of the 20-year level over the number expected.",
        ["series", "", *(f"`{name}`" for name in METHODS)],
        [row for label, scores in groups.items() for row in _summary_rows(label, scores)],
    )
    named = waves | {f"{name}, wind": scores for name, scores in winds.items()}
    yield table(
        "Loss by series",
        f"Over that of `{YARDSTICK}`.",
        ["series", "years", *(f"`{name}`" for name in METHODS)],
        [
            [name, f"{s.years:.0f}", *(f"{loss:.2f}" for loss in s.losses.values())]
            for name, s in named.items()
        ],
    )
