"""What a shape shared between nine cells gains for one of them, and whether its interval holds."""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from benchmarks.accuracy_intervals import MODELS
from benchmarks.regions import RADIUS_KM, Patch
from benchmarks.scoring import PERIOD, Score, table
from evcore.core.return_periods import intensities
from evcore.core.status import Status, has
from evcore.extremes.fitted import return_levels
from evcore.extremes.fitting import fit
from evcore.extremes.intervals import return_values
from evcore.extremes.model import ShapePrior
from evcore.shared_shape import Neighbourhoods, own_shapes, share_shape

TRIALS = 1000
YEARS = 20
_METHODS = {"annual GEV": "annual-gev", "harmonic GEV": "harmonic-gev", "storms GPD": "storms-gpd"}
_ALIKE = (-0.1,) * 9
# The correlation between cells, and their shapes.
CASES = {
    "weak dependence": (0.3, _ALIKE),
    "strong dependence": (0.9, _ALIKE),
    "near copies": (0.99, _ALIKE),
    "middle of a slope": (0.6, (-0.1, *np.linspace(-0.2, 0, 8))),
    "top of a slope": (0.6, tuple(np.linspace(0, -0.2, 9))),
    "one cell apart": (0.6, (0.2, *_ALIKE[1:])),
}


def score_case(method: str, case: str, trials: int) -> list[str]:
    climate, model = MODELS[_METHODS[method]]
    patch, model = Patch(climate, *CASES[case]), replace(model, shape_prior=None)
    sample, truth = patch.draw(trials, YEARS, list(CASES).index(case)), patch.return_value(PERIOD)
    judged = np.arange(trials) * len(patch.shapes)
    shared = Neighbourhoods(own_shapes(sample, model), *patch.positions(trials), RADIUS_KM).shared(judged)
    own = fit(sample.cells(judged), model)
    with_prior = fit(own.sample, replace(model, shape_prior=ShapePrior(0, 0.15)))
    alone = [return_levels(each, intensities(PERIOD)) / truth - 1 for each in (own, with_prior)]
    result = return_values(share_shape(own, shared), PERIOD)
    score = Score.of(result, truth)
    return [
        method,
        case,
        *(f"{100 * np.sqrt(np.nanmean(error**2)):.1f}" for error in alone),
        f"{score.rmse:.1f}",
        f"{score.bias:+.1f}",
        f"{score.coverage:.1f}",
        f"{100 * np.mean(has(result.status, Status.SHARED_SHAPE_REJECTED)):.1f}",
    ]


def study(pool: Executor, most_trials: int) -> Iterator[str]:
    trials = min(TRIALS, most_trials)
    started = [pool.submit(score_case, method, case, trials) for method in _METHODS for case in CASES]
    yield table(
        "Gain from a shared shape",
        f"Per cent, for the 50-year value from {YEARS} years; {trials:,} trials a case. "
        "The last four columns are of the shared shape.",
        ["method", "case", "RMSE alone", "RMSE with a prior", "RMSE", "bias", "coverage", "flagged"],
        [future.result() for future in started],
    )
