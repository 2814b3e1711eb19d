"""How often 95 % intervals hold the true 50-year value, where the model is true."""

from collections.abc import Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from zlib import crc32

import numpy as np

from benchmarks.climates import Climate
from benchmarks.fit_reliability import DEFAULT_METHODS, OTHER_METHODS
from benchmarks.scoring import PERIOD, Score, table
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Interval, Model

TRIALS = 2000
TRIALS_OF_KINDS = 500
BOOTSTRAP_TRIALS, RESAMPLES = 150, 200
MODELS = DEFAULT_METHODS | OTHER_METHODS
_YEARS = (20, 40)


def variants(climate: Climate, model: Model) -> dict[str, Climate]:
    found = {"usual": climate}
    if model.seasonality != "none":
        found |= {"no season": replace(climate, season=0), "strong season": replace(climate, season=3)}
        found["4 ice-free months"] = replace(climate, open_months=4)
    if model.family.has_shape:
        found |= {f"shape {shape:+}": replace(climate, shape=shape) for shape in (-0.15, 0.15)}
    return found


def score_case(name: str, variant: str, years: int, interval: Interval, trials: int) -> Score:
    climate, model = variants(*MODELS[name])[variant], MODELS[name][1]
    fitted = fit(climate.draw(trials, years, crc32(f"{name} {variant} {years}".encode())), model)
    result = return_values(
        fitted, PERIOD, interval=interval, resamples=RESAMPLES, cell_keys=np.arange(trials)
    )
    return Score.of(result, climate.return_value(PERIOD))


def study_defaults(pool: Executor, most_trials: int) -> Iterator[str]:
    trials = min(TRIALS, most_trials)
    started = {
        (f"`{name}`", variant): [pool.submit(score_case, name, variant, y, "auto", trials) for y in _YEARS]
        for name in DEFAULT_METHODS
        for variant in variants(*MODELS[name])
    }
    yield table(
        "Coverage of the defaults",
        "Per cent of 95 % intervals that held the true 50-year value, and in brackets that lay wholly under "
        f"it;\n{trials:,} trials a case (standard error {_standard_error(trials)}).",
        ["method", "climate", *(f"{years} years" for years in _YEARS)],
        [
            [*case, *(f"{each.result().coverage:.1f} ({each.result().above:.1f})" for each in futures)]
            for case, futures in started.items()
        ],
    )


def study_kinds(pool: Executor, most_trials: int) -> Iterator[str]:
    trials, few = min(TRIALS_OF_KINDS, most_trials), min(BOOTSTRAP_TRIALS, most_trials)

    def columns(name: str) -> list[list[Future[Score]]]:
        return [
            *(
                [
                    pool.submit(score_case, name, each, 20, interval, trials)
                    for each in variants(*MODELS[name])
                ]
                for interval in ("delta", "profile")
            ),
            [pool.submit(score_case, name, "usual", 20, "bootstrap", few)],
            [pool.submit(score_case, name, "usual", 10, "auto", trials)],
        ]

    def spread(futures: list[Future[Score]]) -> str:
        shares = sorted(round(future.result().coverage) for future in futures)
        return "-".join(map(str, dict.fromkeys([shares[0], shares[-1]])))

    started = {name: columns(name) for name in MODELS}
    yield table(
        "Coverage of each kind of interval",
        f"Per cent on 20 years; ranges span the climates. {trials:,} trials a case (standard error "
        f"{_standard_error(trials)}); the bootstrap has {few:,} ({_standard_error(few)}),\n"
        f"of {RESAMPLES} resamples.",
        ["model", "delta", "profile", "bootstrap", "`auto`, 10 years"],
        [[name, *map(spread, futures)] for name, futures in started.items()],
    )


def _standard_error(trials: int) -> str:
    return f"{100 * np.sqrt(0.95 * 0.05 / trials):.1f}"
