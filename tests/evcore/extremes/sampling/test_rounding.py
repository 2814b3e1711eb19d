import numpy as np
import pytest

from evcore.extremes.sampling.sample import rounding_step, unround

SMOOTH = np.random.default_rng(0).gumbel(5, 1, (20, 200))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize("step", [0.01, 0.1, 0.5])
def test_the_step_is_found(step, dtype):
    values = (np.rint(SMOOTH / step) * step + 0.003).astype(dtype).astype(np.float64)
    values[:, ::7] = np.nan
    assert rounding_step(values) == pytest.approx(step, rel=1e-4)


def test_values_off_any_lattice_are_left_alone_even_with_a_tie():
    values = np.column_stack([SMOOTH, SMOOTH[:, 0]])
    assert np.array_equal(unround(values), values)


def test_constant_and_empty_rows_have_no_step():
    assert rounding_step(np.array([[2.0] * 5, [np.nan] * 5])).tolist() == [0, 0]


def test_ties_are_spread_within_their_step():
    values = SMOOTH.round(1)
    spread = unround(values)
    assert np.abs(spread - values).max() <= 0.05
    assert np.unique(spread[0]).size == 200
