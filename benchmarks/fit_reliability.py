"""How often the default methods fail on awkward records, and how well the two tests are calibrated.

Run as `python -m benchmarks.fit_reliability failures`, or with `tests`.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from benchmarks.climates import Climate, gaps, rounded, sea_ice
from evcore.core.arrays import Floats
from evcore.core.status import Status, has
from evcore.extremes.fitting import fit
from evcore.extremes.goodness_of_fit import fit_test, shape_test
from evcore.extremes.intervals import return_values
from evcore.extremes.model import Model, ShapePrior
from evcore.extremes.sampling.sample import Sample

DEFAULT_METHODS = {
    "seasonal-gumbel": (Climate("monthly"), Model(seasonality="monthly")),
    "annual-gumbel": (Climate("annual"), Model()),
    "harmonic-gev": (Climate("monthly"), Model(distribution="gev", seasonality="harmonic")),
    "storms-gpd": (Climate("storms"), Model(distribution="gpd", shape_prior=ShapePrior(0, 0.15))),
}
OTHER_METHODS = {
    "annual-gev": (Climate("annual"), Model(distribution="gev")),
    "seasonal-gev": (Climate("monthly"), Model(distribution="gev", seasonality="monthly")),
    "harmonic-gumbel": (Climate("monthly"), Model(seasonality="harmonic")),
    "harmonic-gpd": (
        Climate("storms", seasonal_storm_sizes=True),
        Model(distribution="gpd", seasonality="harmonic"),
    ),
}
RECORDS: dict[str, Callable[[Climate, int, int, int], Sample]] = {
    "whole": lambda climate, *size: climate.draw(*size),
    "ice": lambda climate, *size: climate.draw(*size, sea_ice(*size)),
    "gaps": lambda climate, *size: climate.draw(*size, gaps(*size)),
    "strong season": lambda climate, *size: replace(climate, season=3).draw(*size),
    "0.1 m steps": lambda climate, *size: rounded(climate.draw(*size), 0.1),
}


def report_failures(methods: dict[str, tuple[Climate, Model]], cells: int) -> None:
    flags = [Status.TOO_FEW_SAMPLES, Status.CONSTANT_VALUES, Status.NOT_CONVERGED, Status.NO_INTERVAL]
    print(f"method, record: cells; of them {', '.join(str(flag.name) for flag in flags)}")
    cases = [(years, shape) for years in (8, 10, 20, 45) for shape in (-0.3, 0.0, 0.2)]
    for name, (climate, model) in methods.items():
        for record, draw in RECORDS.items():
            statuses = []
            for seed, (years, shape) in enumerate(cases):
                fitted = fit(draw(replace(climate, shape=shape), cells, years, seed), model)
                statuses.append(return_values(fitted, [1, 10, 50, 100]).status)
            status = np.concatenate(statuses)
            print(f"{name}, {record}: {status.size};", *(has(status, flag).sum() for flag in flags))


def _rejected(p_values: Floats, *levels: float) -> str:
    tested = p_values[np.isfinite(p_values)]
    return " ".join(f"{100 * np.mean(tested < level):5.1f}" if tested.size else "    -" for level in levels)


def report_tests(methods: dict[str, tuple[Climate, Model]], cells: int) -> None:
    print("method, years, record: % of p-values under 0.01, 0.05 and 0.5; fit test | shape test")
    for name, (climate, model) in methods.items():
        for years in (10, 20, 45):
            samples = {key: RECORDS[key](climate, cells, years, years) for key in ("whole", "ice")}
            samples["0.1 m steps"] = rounded(samples["whole"], 0.1)
            samples["shape -0.2"] = replace(climate, shape=-0.2).draw(cells, years, years)
            samples["shape +0.2"] = replace(climate, shape=0.2).draw(cells, years, years)
            samples["two populations"] = with_cyclones(samples["whole"])
            for record, sample in samples.items():
                fitted = fit(sample, model)
                shares = [_rejected(p, 0.01, 0.05, 0.5) for p in (fit_test(fitted), shape_test(fitted)[1])]
                print(f"{name:16}{years:3} {record:16}", " | ".join(shares))


def with_cyclones(sample: Sample) -> Sample:
    """One value in five is 4 m higher: a mixture that no distribution here describes."""
    struck = np.random.default_rng([0, 3]).random(sample.values.shape) < 0.2
    return replace(sample, values=sample.values + 4 * struck)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["failures", "tests"])
    parser.add_argument("--cells", type=int, default=2000, help="simulated records a case")
    parser.add_argument("--others", action="store_true", help="study the methods that are no default")
    arguments = parser.parse_args()
    report = report_failures if arguments.study == "failures" else report_tests
    report(OTHER_METHODS if arguments.others else DEFAULT_METHODS, arguments.cells)


if __name__ == "__main__":
    main()
