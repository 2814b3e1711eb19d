"""A second population borrowed from the sea round about, on a grid under cyclone tracks."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import evcore
from benchmarks.accuracy_cyclones import open_sea, record_of, streakiness
from benchmarks.seas import SEAS
from tasks.synthetic import CycloneRegion

METHOD = evcore.Method(sample="storms", model=evcore.Model(distribution="bayes"))
REGION = CycloneRegion()


def analysed(hs, **keys):
    return evcore.analyse(hs, METHOD, return_periods=[50], **keys).squeeze("return_period")


@pytest.fixture(scope="module")
def hs():
    return record_of(REGION)


@pytest.fixture(scope="module")
def maps(hs):
    return analysed(hs, cyclone_radius_km=0), analysed(hs)


def on_a_grid(values, times, side):
    axes = {
        "time": np.datetime64("1990", "s") + times,
        "lat": 20 + np.arange(side) / 2,
        "lon": np.arange(side) / 2,
    }
    return xr.DataArray(values.reshape(-1, side, side), axes)


def test_it_takes_out_the_streaks_and_much_of_the_error(maps):
    alone, pooled = (each.return_value.values / REGION.true_return_value(50) - 1 for each in maps)
    assert np.sqrt(np.nanmean(pooled**2)) < min(0.14, 0.75 * np.sqrt(np.nanmean(alone**2)))
    before, after = (streakiness(np.where(open_sea(REGION), each, np.nan)) for each in (alone, pooled))
    assert after < before / 4
    assert (maps[1].second_population_probability.values[open_sea(REGION)] > 0.5).all()


def test_nothing_crosses_land(maps):
    alone, pooled = (each.return_value.values[REGION.behind_barrier] for each in maps)
    assert (alone == pooled).all()


def test_shelter_and_depth_keep_their_lower_values(maps):
    ratio = maps[1].return_value.values / REGION.true_return_value(50)
    # The whole region shares the record's luck, so the bay is judged against the open sea.
    assert ratio[REGION.sheltered].mean() / ratio[open_sea(REGION)].mean() == pytest.approx(1, abs=0.15)
    assert np.median(ratio[REGION.shallow]) == pytest.approx(1, abs=0.1)


def test_a_lee_that_cyclones_reach_keeps_them():
    class Lee(CycloneRegion):
        @property
        def _exposure(self):
            exposure = super()._exposure
            exposure[2:4, 12:14] *= 0.6
            return exposure

    region = Lee(12, 16, 35, seed=1, spacing_degrees=0.6)
    found, truth = analysed(record_of(region)), region.true_return_value(50)
    assert (found.return_value_upper.values > truth)[2:4, 12:14].all()


def test_a_mesh_gives_what_the_grid_gives(hs, maps):
    order = np.random.default_rng(0).permutation(np.flatnonzero(REGION.sea))
    mesh = hs.stack(node=("latitude", "longitude")).reset_index("node")[:, order]
    ratio = analysed(mesh).return_value.values / maps[1].return_value.values.ravel()[order]
    assert np.quantile(np.abs(ratio - 1), 0.95) < 0.01


def test_one_storm_in_many_cells_counts_once():
    values, times = SEAS["rare cyclones"].draw(1, 35, 0)
    copies = on_a_grid(values * np.linspace(0.95, 1.05, 36, dtype=np.float32), times, 6)
    alone, pooled = analysed(copies, cyclone_radius_km=0), analysed(copies)
    assert (pooled.second_population_borrowed > 0.9).all()
    for name in ("return_value", "return_value_lower", "return_value_upper"):
        assert_allclose(pooled[name], alone[name], rtol=0.01)


def test_cells_with_storms_of_their_own_narrow_the_interval_and_all_borrow():
    grid = on_a_grid(*SEAS["rare cyclones"].draw(64, 35, 1), 8)
    alone, pooled = analysed(grid, cyclone_radius_km=0), analysed(grid)
    assert (pooled.second_population_borrowed > 0.5).mean() > 0.9
    before, after = ((each.return_value_upper - each.return_value_lower).median() for each in (alone, pooled))
    assert after < 0.75 * before


def test_an_ordinary_sea_stays_its_own():
    grid = on_a_grid(*SEAS["North Sea"].draw(64, 20, 2), 8)
    grid[1000, 3, 3] = 30
    xr.testing.assert_identical(analysed(grid), analysed(grid, cyclone_radius_km=0))
