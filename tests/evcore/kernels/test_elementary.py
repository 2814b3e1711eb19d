"""The kernels' own exp and log against numpy's."""

import numba
import numpy as np
from numpy.testing import assert_array_max_ulp

from evcore.kernels.elementary import exp, log


@numba.njit
def both(x, y):
    return np.array([exp(value) for value in x]), np.array([log(value) for value in y])


def test_exp_and_log_are_within_two_units_of_the_last_place():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-708, 709, 50_000), random.normal(size=50_000), [0, 1e-300]])
    y = np.concatenate([np.exp(x), 1 + 1e-9 * random.normal(size=1000), 2.0 ** np.arange(-20, 20, 0.5)])
    exps, logs = both(x, y)
    assert_array_max_ulp(exps, np.exp(x), 2)
    assert_array_max_ulp(logs, np.log(y), 2)
