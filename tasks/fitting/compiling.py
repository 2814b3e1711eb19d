"""Compile the kernels of the fits before they are needed."""

import numpy as np

import evcore
from tasks.compute.processes import end_with_parent


def compile_fits() -> None:
    """By fitting small samples, which leaves them in numba's cache."""
    end_with_parent()
    sample = evcore.Sample.of_maxima(np.random.default_rng(0).gumbel(size=30))
    fitted = evcore.fit(sample, evcore.Model(distribution="gev"))
    evcore.return_values(fitted, [50])
    _ = fitted.standard_errors
    peaks = evcore.Sample.of_peaks(4 + np.random.default_rng(0).exponential(size=60), threshold=4, years=10)
    fitted = evcore.fit(peaks, evcore.Model(distribution="bayes"))
    evcore.return_values(fitted, [50])
    fitted.reduced(fitted.batch.values)
