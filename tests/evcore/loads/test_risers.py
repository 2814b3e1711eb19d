import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from evcore.loads import collision_process, shortest_distance, wake_drag_coefficient


def test_the_shortest_distance_is_that_of_densely_sampled_lines():
    first, second = np.random.default_rng(0).normal(size=(2, 30, 4, 3)).cumsum(axis=2)

    def dense(nodes):
        return np.linspace(nodes[:-1], nodes[1:], 200).reshape(-1, 3)

    plain = np.array([cdist(dense(a), dense(b)).min() for a, b in zip(first, second, strict=True)])
    found = shortest_distance(first, second)
    assert (found <= plain + 1e-12).all()
    assert_allclose(found, plain, atol=0.005)


@pytest.mark.parametrize(
    "other", [[[1, -9, -5], [1, 9, -5]], [[1, 0, -3], [1, 0, -30]], [[0, 0, 1], [0, 0, 1]]]
)
def test_crossing_parallel_and_shrunken_lines(other):
    assert collision_process([[[0, 0, 0], [0, 0, -10]]], [other], diameter=0.5) == pytest.approx([-2])


def test_a_missing_position_is_refused():
    nodes = np.ones((3, 2, 3))
    with pytest.raises(ValueError, match="missing at step 1"):
        shortest_distance(nodes, nodes * np.array([1, np.nan, 1])[:, None, None])


def test_blevins_drag_by_hand():
    found = wake_drag_coefficient([4, 4, -4, 1], [0, 1, 0, 0], diameter=1)
    assert_allclose(found, [0.25, (1 - 0.5 * np.exp(-4.5 / 4)) ** 2, 1, np.nan])
