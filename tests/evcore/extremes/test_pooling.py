import numpy as np

from evcore.extremes.design_matrix import pool_months


def pools_of(counts):
    pools = pool_months(np.array([counts]), np.array([8]))[0]
    return sorted(np.flatnonzero(pools == pool).tolist() for pool in set(pools) if (pools == pool).sum() > 1)


def test_full_and_empty_months_stay_alone():
    assert pools_of([0, 0] + [8] * 10) == []


def test_thin_neighbours_join_across_new_year():
    assert pools_of([4] + [10] * 10 + [5]) == [[0, 11]]


def test_an_ice_edge_joins_the_open_water_beside_it():
    assert pools_of([0, 1, 6, 9, 10, 10, 10, 10, 10, 7, 2, 0]) == [[1, 2, 3], [9, 10]]


def test_every_pool_is_large_enough():
    counts = np.random.default_rng(0).integers(0, 11, (300, 12))
    for row, pools in zip(counts, pool_months(counts, np.full(300, 8)), strict=True):
        assert (np.bincount(pools, row)[pools][row > 0] >= 8).all()
