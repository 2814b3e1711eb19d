"""Distances by sea: straight in open water, round a headland, and never across land."""

import numpy as np
import pytest

from evcore.core.sea_paths import Detours, SeaPatches, sea_links
from evcore.core.sphere import EARTH_RADIUS_KM, distance_km, unit_vectors

ROW, COLUMN = np.indices((20, 20)).reshape(2, -1)


def from_first(latitude, longitude, is_sea):
    points = EARTH_RADIUS_KM * unit_vectors(latitude, longitude)
    patches = SeaPatches(points, sea_links(points, is_sea), 1.0)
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


def detours(is_sea, latitude=ROW / 4, longitude=COLUMN / 4, source=0):
    """From one cell of the grid."""
    found = Detours.of(latitude, longitude, is_sea.reshape(20, 20), np.array([source]), 8000)
    return found.at(np.arange(400))[:, 0]


@pytest.mark.parametrize("south", [0, 60, 82])
def test_open_water_has_no_detour_however_thin_the_cells(south):
    assert detours(np.ones(400, bool), south + ROW / 4).max() < 1


def test_a_grid_round_the_globe_has_no_seam():
    found = detours(COLUMN != 10, longitude=18.0 * COLUMN)
    assert found[19] < 1
    assert np.isinf(found[COLUMN == 10]).all()


def test_a_strait_parts_two_basins_and_a_wide_passage_does_not():
    beyond = (COLUMN > 10) & (ROW < 3)
    narrow, wide = (detours((COLUMN != 10) | (rows > ROW)) for rows in (1, 6))
    assert (narrow[beyond] >= 300).all()
    assert np.isfinite(narrow[COLUMN != 10]).all()
    assert narrow[COLUMN < 9].max() < 1
    assert wide[beyond].max() < 1


def test_an_inlet_that_touches_by_a_corner_belongs_to_the_sea_and_a_lake_does_not():
    inlet, lake = (ROW == 5) & (COLUMN == 11), (ROW == 15) & (COLUMN == 13)
    found = detours((COLUMN < 10) | ((ROW == 4) & (COLUMN == 10)) | inlet | lake)
    assert found[inlet] < 1
    assert np.isinf(found[lake])


def test_detours_on_a_mesh_go_round_land():
    nodes = (COLUMN < 8) | (COLUMN > 10) | (ROW > 16)
    jitter = np.random.default_rng(0).normal(0, 0.1, (2, 400))
    latitude, longitude = (np.array([ROW, COLUMN]) + jitter)[:, nodes] / 4
    found = Detours.of(latitude, longitude, np.ones(nodes.sum(), bool), np.array([7]), 8000)
    found = found.at(np.arange(nodes.sum()))[:, 0]
    assert found[COLUMN[nodes] < 8].max() < 20
    assert 400 < found[8] < 1000


@pytest.mark.parametrize("seed", range(10))
def test_a_few_scattered_points_lie_in_one_sea(seed):
    latitude, longitude = np.random.default_rng(seed).normal(0, 0.03, (2, 24)) + np.repeat([0, 0.4, 0.9], 8)
    found = Detours.of(latitude, longitude, np.ones(24, bool), np.array([0]), 8000)
    assert found.at(np.arange(24)).max() < 20
