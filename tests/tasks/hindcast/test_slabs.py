import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evcore.standard.packing import Packing
from tasks.hindcast.slabs import Part

PACKINGS = [
    Packing(),
    Packing(fills=(-32767.0,), lowest=0.0, highest=30.0),
    Packing(fills=(9.97e36, 2.5), lowest=0.0, highest=30.0),
    Packing(fills=(2.5, -999.0), valid=(0.5, 20.0)),
    Packing(scale=0.3048, highest=30.0),
]


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("odd", [1.0, 2.5, np.nan, np.inf, -32767, 9.97e36, -999, -0.1, 0.2, 25, 45, 99.9])
def test_copied_floats_are_judged_as_decoded_ones_are(packing, odd):
    stored = np.random.default_rng(0).uniform(1, 8, (20, 50)).astype(np.float32)
    stored[7, 20:23] = odd
    values = np.empty((20, 30), np.float32)
    Part(np.arange(20), stored, packing).fill(values, 10)
    assert_array_equal(values, packing.decode(stored[:, 10:40].copy()))
