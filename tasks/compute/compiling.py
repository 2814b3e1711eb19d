"""Compile the kernels of the fits while a new installation's first hindcast is still being read."""

from collections.abc import Callable
from functools import cache

import numpy as np

import evcore
from evcore.kernels.compiler import is_cached
from evcore.kernels.profile import profile_batch
from evcore.kernels.tails import predict
from tasks.compute.allowance import usable_cores
from tasks.compute.processes import end_with_parent, starting_processes


@cache
def compile_ahead() -> None:
    groups = [(is_cached(profile_batch), fit_maxima), (is_cached(predict), fit_storms)]
    # One core is left to the workers, which compile what they come to first.
    for is_compiled, use in groups[: usable_cores() - 1]:
        if not is_compiled:
            with starting_processes() as context:
                context.Process(target=_apart, args=(use,), daemon=True).start()


def _apart(use: Callable[[], None]) -> None:
    end_with_parent()
    use()


def fit_maxima() -> None:
    sample = evcore.Sample.of_maxima(np.random.default_rng(0).gumbel(size=30))
    fitted = evcore.fit(sample, evcore.Model(distribution="gev"))
    _ = fitted.standard_errors, fitted.nll
    evcore.return_values(fitted, [50])


def fit_storms() -> None:
    peaks = evcore.Sample.of_peaks(4 + np.random.default_rng(0).exponential(size=60), threshold=4, years=10)
    fitted = evcore.fit(peaks, evcore.Model(distribution="bayes"))
    evcore.return_values(fitted, [50])
    fitted.reduced(fitted.batch.values)
