"""Distances by sea: straight in open water, round a headland, and never across land."""

import numpy as np
import pytest

from evcore.core.sea_paths import SeaPatches
from evcore.core.sphere import EARTH_RADIUS_KM, distance_km, unit_vectors

ROW, COLUMN = np.indices((20, 20)).reshape(2, -1)


def from_first(latitude, longitude, is_sea):
    patches = SeaPatches(EARTH_RADIUS_KM * unit_vectors(latitude, longitude), is_sea, 1.0)
    return patches.distances(patches.of_cell[:1], 2000)[0, patches.of_cell]


@pytest.mark.parametrize(("south", "west"), [(10, 0), (60, 0), (68, 0), (-20, 178)])
def test_open_water_is_crossed_straight(south, west):
    latitude, longitude = south + ROW / 4, (west + COLUMN / 4 + 180) % 360 - 180
    found = from_first(latitude, longitude, np.ones(400, bool))
    np.testing.assert_allclose(found, distance_km(latitude, longitude, (south, west)), rtol=1e-3)


@pytest.mark.parametrize("beyond", [COLUMN - 8, ROW + COLUMN - 12])
def test_one_row_of_land_parts_two_seas(beyond):
    found = from_first(ROW / 4, COLUMN / 4, beyond != 0)
    assert np.isinf(found[beyond >= 0]).all()
    assert np.isfinite(found[beyond < 0]).all()


def test_a_mesh_has_no_nodes_on_land():
    nodes = (COLUMN < 8) | (COLUMN > 10)
    jitter = np.random.default_rng(0).normal(0, 0.15, (2, 400))
    latitude, longitude = (np.array([ROW, COLUMN]) + jitter)[:, nodes] / 4
    found = from_first(latitude, longitude, np.ones(nodes.sum(), bool))
    assert (np.isfinite(found) == (COLUMN[nodes] < 8)).all()


def test_a_position_that_comes_twice_cuts_no_link():
    found = from_first(ROW / 4, np.where(COLUMN > 9, COLUMN - 1, COLUMN) / 4, np.ones(400, bool))
    assert np.isfinite(found).all()


def test_a_headland_is_rounded():
    found = from_first(ROW / 4, COLUMN / 4, (COLUMN != 1) | (ROW > 15))
    assert found[2] > 10 * distance_km(0, 0.5, (0, 0))
