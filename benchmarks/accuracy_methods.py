"""Every kind of likelihood or moment fit on the same records, whose climate is none of their models."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.daily_climates import CALENDAR, DailyClimate
from benchmarks.scoring import PERIOD, Score, table
from evcore.analysis.method import NAMED, Method
from evcore.analysis.summary import Summary
from evcore.core.arrays import Floats, Ints
from evcore.core.calendars import Calendar
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from tasks.configuration.methods import MethodSettings

TRIALS = 500
RESAMPLES = 200

_OTHERS = {
    "annual GEV": {"distribution": "gev"},
    "annual GEV, prior": {"distribution": "gev", "shape_prior": {"sd": 0.15}},
    "annual Gumbel, L-moments": {"estimator": "lmoments"},
    "annual GEV, L-moments": {"distribution": "gev", "estimator": "lmoments"},
    "monthly Gumbel, no seasons": {"sample": "monthly"},
    "monthly GEV, no seasons": {"sample": "monthly", "distribution": "gev"},
    "monthly GEV, by month": {"sample": "monthly", "distribution": "gev", "seasonality": "monthly"},
    "monthly Gumbel, harmonic": {"sample": "monthly", "seasonality": "harmonic"},
    "weekly Gumbel, by month": {"sample": "weekly", "seasonality": "monthly"},
    "weekly GEV, harmonic": {"sample": "weekly", "distribution": "gev", "seasonality": "harmonic"},
    "storms exponential": {"sample": "storms", "distribution": "exponential"},
    "storms GPD": {"sample": "storms"},
    "storms GPD, L-moments": {"sample": "storms", "estimator": "lmoments"},
    "storms GPD, harmonic": {"sample": "storms", "seasonality": "harmonic"},
    "storms GPD, auto threshold": {"sample": "storms", "threshold": "auto"},
}
METHODS = {f"`{name}`": method for name, method in NAMED.items() if not method.model.is_bayesian} | {
    name: MethodSettings.model_validate(keys).method for name, keys in _OTHERS.items()
}
CASES = {
    "usual": (DailyClimate(), 20),
    "10 years": (DailyClimate(), 10),
    "40 years": (DailyClimate(), 40),
    "bounded": (DailyClimate("bounded"), 20),
    "exponential": (DailyClimate("exponential"), 20),
    "heavy": (DailyClimate("heavy"), 20),
    "weak season": (DailyClimate(season=0.05), 20),
    "strong season": (DailyClimate(season=0.6), 20),
    "two peaks": (DailyClimate(peaks=2), 20),
    "cyclones": (DailyClimate(cyclones_per_year=0.2), 20),
    "gaps": (DailyClimate(gaps=True), 20),
}


def summarise(values: Floats, times: Ints, calendar: Calendar) -> Summary:
    """With what all of `METHODS` need."""
    blocks = Summary.of(values, times, calendar, Method(sample="weekly"))
    return replace(blocks, candidates=Summary.of(values, times, calendar, METHODS["storms GPD"]).candidates)


def score_case(case: str, trials: int) -> dict[str, Score]:
    climate, years = CASES[case]
    summary = summarise(*climate.draw(trials, years, list(CASES).index(case)), CALENDAR)
    truth, scores = climate.return_value(PERIOD), {}
    for name, method in METHODS.items():
        fitted = fit(summary.sample(method), method.model)
        result = return_values(fitted, PERIOD, resamples=RESAMPLES, cell_keys=np.arange(trials))
        scores[name] = Score.of(result, truth)
    return scores


def study(pool: Executor, most_trials: int) -> Iterator[str]:
    trials = min(TRIALS, most_trials)
    by_case = list(pool.map(partial(score_case, trials=trials), CASES))

    def of(title: str, what: str, text: Callable[[Score], str]) -> str:
        rows = [[name, *(text(scores[name]) for scores in by_case)] for name in METHODS]
        return table(title, f"{what}; {trials:,} trials a case.", ["method", *CASES], rows)

    def bias(score: Score) -> str:
        return f"{round(score.bias, 0) + 0:+.0f}" + (
            f" ({score.no_value:.0f})" if score.no_value >= 0.5 else ""
        )

    yield of("Bias", "Per cent of the true 50-year value, and in brackets of trials without a value", bias)
    yield of("RMSE", "Per cent of the true 50-year value", lambda score: f"{score.rmse:.1f}")
    yield of(
        "Coverage where the model is not true",
        "Per cent of 95 % intervals that held the true 50-year value",
        lambda score: f"{score.coverage:.0f}",
    )
