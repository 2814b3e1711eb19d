"""How often 95 % intervals hold the true 50-year value, where the model is true.

Run as `python -m benchmarks.interval_coverage`.
"""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.climates import Climate
from benchmarks.fit_reliability import DEFAULT_METHODS, OTHER_METHODS
from evcore.fitting import Fit, fit
from evcore.intervals import return_values
from evcore.model import Interval, Model

PERIOD = 50


def coverage(fitted: Fit, truth: float, interval: Interval) -> str:
    """Per cent covered, and per cent with the truth above the interval. A missing limit is a miss."""
    keys = np.arange(fitted.sample.n_cells)
    result = return_values(fitted, PERIOD, interval=interval, resamples=500, cell_keys=keys)
    covered = np.mean((result.lower <= truth) & (truth <= result.upper))
    return f"{100 * covered:.1f} ({100 * np.mean(result.upper < truth):.1f})"


def variants(climate: Climate, model: Model) -> dict[str, Climate]:
    found = {"usual": climate}
    if model.seasonality != "none":
        found |= {"no season": replace(climate, season=0), "strong season": replace(climate, season=3)}
        found["4 ice-free months"] = replace(climate, open_months=4)
    if model.family.has_shape:
        found |= {f"shape {shape:+}": replace(climate, shape=shape) for shape in (-0.15, 0.15)}
    return found


def main() -> None:
    methods = DEFAULT_METHODS | OTHER_METHODS
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", default=list(methods), help=", ".join(methods))
    parser.add_argument("--trials", type=int, default=4000)
    parser.add_argument("--bootstrap-trials", type=int, default=300, help="for the usual climate, 20 years")
    arguments = parser.parse_args()
    print("| method | climate | years | delta | profile | bootstrap |\n|---|---|---|---|---|---|")
    for name in arguments.methods:
        usual, model = methods[name]
        for label, climate in variants(usual, model).items():
            for years in (10, 20, 45) if label == "usual" else (20, 45):
                sample, truth = climate.draw(arguments.trials, years, years), climate.return_value(PERIOD)
                fitted = fit(sample, model)
                row = [coverage(fitted, truth, "delta"), coverage(fitted, truth, "profile"), ""]
                if label == "usual" and years == 20 and arguments.bootstrap_trials:
                    few = sample.cells(np.arange(min(arguments.bootstrap_trials, arguments.trials)))
                    row[2] = coverage(fit(few, model), truth, "bootstrap")
                print(f"| {name} | {label} | {years} | {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
