"""How the methods of docs/records.md behave where the truth is known.

Run as `python -m benchmarks.short_term`. Every trial is seeded.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import product, repeat
from typing import get_args

import numpy as np

from benchmarks import accuracy, processes
from benchmarks.scoring import Study, table
from evcore.short_term import RecordOptions, analyse_records, fit_peaks, last_change_of_slope
from evcore.short_term.fits import PeakDistribution, PeakEstimator, offers

_TRIALS, _SEEDS, _SIMULATIONS, _PEAKS = 20, 20, 10_000, 5000


def _answers(trial: int, seeds: int, spectrum: str, response: str | None) -> dict[str, tuple[float, bool]]:
    options = RecordOptions(estimators=get_args(PeakEstimator))
    found = analyse_records(processes.records(trial * seeds, seeds, spectrum, response), options)
    return {name: (each.most_probable, bool(each.findings)) for name, each in found.maxima.items()}


def _summary(values: list[float], truth: float) -> str:
    errors = 100 * (np.array(values) / truth - 1)
    errors = errors[np.isfinite(errors)]
    return f"{errors.mean():+.1f} ± {errors.std():.1f}" if errors.size else "none"


def _side_by_side(
    pool: Executor, most: int, cases: list[tuple[int, str, str | None, float]]
) -> list[list[str]]:
    rows: dict[str, list[str]] = {}
    for *case, truth in cases:
        trials = list(pool.map(_answers, range(min(most, _TRIALS)), *map(repeat, case)))
        for name in trials[0]:
            values, warned = zip(*(trial[name] for trial in trials), strict=True)
            rows.setdefault(name, [name]).append(_summary(values, truth) + f" ({sum(warned)})" * any(warned))
    return list(rows.values())


_CAPTION = "Error of the most probable maximum in per cent: mean ± deviation (trials with a warning)."


def gaussian(pool: Executor, most: int) -> Iterator[str]:
    cases = [(_SEEDS, name, None, processes.rice(name)) for name in processes.SPECTRA]
    rows = _side_by_side(pool, most, [*cases, (1, *cases[0][1:])])
    yield table("Gaussian", _CAPTION, ["Method", *processes.SPECTRA, "JONSWAP, one record"], rows)


def nonlinear(pool: Executor, most: int) -> Iterator[str]:
    truths = dict(
        zip(
            processes.RESPONSES,
            pool.map(processes.simulated, processes.RESPONSES, repeat(_SIMULATIONS)),
            strict=True,
        )
    )
    rows = _side_by_side(
        pool, most, [(_SEEDS, "JONSWAP", name, value) for name, (value, _) in truths.items()]
    )
    rows.append(
        ["the simulation's own error", *(f"± {100 * error / value:.1f}" for value, error in truths.values())]
    )
    yield table("Nonlinear", _CAPTION, ["Method", *truths], rows)


def _rare_value(trial: int, distribution: PeakDistribution, estimator: PeakEstimator) -> float:
    peaks = processes.two_populations(_PEAKS, trial)
    threshold = last_change_of_slope(peaks) if distribution == "gpd" else 0.0
    return fit_peaks(peaks, distribution, estimator, threshold=threshold).exceeded_with(0.001).item()


def populations(pool: Executor, most: int) -> Iterator[str]:
    truth, rows = (
        processes.two_populations_level(0.001),
        {name: [name] for name in get_args(PeakDistribution)},
    )
    for name, estimator in product(rows, get_args(PeakEstimator)):
        trials = range(min(most, _TRIALS) * (estimator in offers(name)))
        rows[name].append(
            _summary(list(pool.map(_rare_value, trials, repeat(name), repeat(estimator))), truth)
        )
    caption = f"Error of the 0.1 % value of {_PEAKS} peaks in per cent: mean ± deviation."
    yield table("Two populations", caption, ["Distribution", *get_args(PeakEstimator)], rows.values())


PARTS: dict[str, Study] = {part.__name__: part for part in (gaussian, nonlinear, populations)}

if __name__ == "__main__":
    accuracy.main(parts=PARTS, description=__doc__)
