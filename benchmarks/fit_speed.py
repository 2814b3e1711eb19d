"""The GEV fit against `scipy.stats.genextreme.fit`: likelihood reached, and speed.

Run as `python -m benchmarks.fit_speed`. The exit status is 1 where a target is missed.
"""

import argparse
import sys
import warnings
from time import process_time

import numpy as np
from scipy.stats import genextreme

from evcore.core.arrays import Floats
from evcore.extremes.fitting import fit
from evcore.extremes.model import Model
from evcore.extremes.sampling.sample import Sample

GEV = Model(distribution="gev")
SIZES = (8, 9, 10, 12, 15, 20, 25, 30, 35, 45, 70, 120)
TOLERANCE = 1e-5
TARGET_SPEED_UP = 500


def simulate(count: int, seed: int = 0) -> Floats:
    """Samples of many sizes, shapes and scales, padded with NaN. Every fifth is rounded."""
    generator = np.random.default_rng(seed)
    shape, scale = generator.uniform(-0.5, 0.5, (count, 1)), generator.uniform(0.3, 2, (count, 1))
    samples = genextreme.rvs(-shape, 6, scale, (count, max(SIZES)), random_state=generator)
    samples[::5] = samples[::5].round(1)
    return np.where(np.arange(max(SIZES)) < generator.choice(SIZES, (count, 1)), samples, np.nan)


def likelihood_gains(samples: Floats) -> Floats:
    """Our log-likelihood less scipy's, both by scipy's density, where its shape is within our bounds."""
    fitted = fit(Sample.of_maxima(samples), GEV)
    ours = np.column_stack([-fitted.shape, fitted.location, fitted.scale])
    gains = []
    for row, parameters in zip(samples, ours, strict=True):
        values = row[np.isfinite(row)]
        theirs = _scipy_fit(values)
        if GEV.shape_bounds[0] <= -theirs[0] <= GEV.shape_bounds[1]:
            gains.append(genextreme.nnlf(theirs, values) - genextreme.nnlf(parameters, values))
    return np.nan_to_num(gains, nan=-np.inf)


def _scipy_fit(values: Floats) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.array(genextreme.fit(values))


def seconds_per_fit(size: int) -> tuple[float, float]:
    """Ours and scipy's, in CPU time. Ours is a batch through the public `fit`, once compiled."""
    samples = genextreme.rvs(0.1, 6, 0.9, (20_000, size), random_state=np.random.default_rng(size))
    fit(Sample.of_maxima(samples[:10]), GEV)
    start = process_time()
    fit(Sample.of_maxima(samples), GEV)
    middle = process_time()
    for values in samples[:200]:
        _scipy_fit(values)
    return (middle - start) / len(samples), (process_time() - middle) / 200


def report_likelihood(count: int) -> bool:
    gains = likelihood_gains(simulate(count))
    worse, better = np.sum(gains < -TOLERANCE), np.sum(gains > 0.01)
    print(f"{count} samples; scipy's shape is within our bounds in {gains.size}")
    print(f"worse than scipy by over {TOLERANCE:g}: {worse} (least gain {gains.min():.1e})")
    print(f"better than scipy by over 0.01: {better}")
    return bool(worse == 0)


def report_speed() -> bool:
    speed_ups = []
    for size in (10, 20, 40, 80):
        ours, theirs = seconds_per_fit(size)
        speed_ups.append(theirs / ours)
        print(f"{size} maxima: {ours * 1e6:.1f} us, scipy {theirs * 1e3:.1f} ms, {theirs / ours:.0f} times")
    return min(speed_ups) >= TARGET_SPEED_UP


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=10_000)
    parser.add_argument("--only", choices=["likelihood", "speed"])
    arguments = parser.parse_args()
    as_good = arguments.only == "speed" or report_likelihood(arguments.samples)
    as_fast = arguments.only == "likelihood" or report_speed()
    sys.exit(0 if as_good and as_fast else 1)


if __name__ == "__main__":
    main()
