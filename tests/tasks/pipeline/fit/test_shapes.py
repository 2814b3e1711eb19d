"""A shared shape in a whole run, on real dask workers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import evcore
from evcore.core.errors import InputError
from evcore.core.findings import messages
from evcore.core.status import Status
from flows.site import study_series
from tasks.configuration import MethodSettings, load_settings
from tests.hindcasts import save, years_of_waves

METHODS = [
    {"name": "storms", "sample": "storms", "shape_radius_km": 70},
    {"name": "plain"},
    {
        "name": "months",
        "sample": "monthly",
        "distribution": "gev",
        "seasonality": "harmonic",
        "shape_radius_km": 40,
    },
]
SITE = {"name": "berth", "lat": 50.5, "lon": 1.5}


@pytest.fixture(scope="module")
def sea():
    """The cell at lat 50, lon 1 is land, and those at lon 9 have no neighbour within 40 km."""
    data = years_of_waves(12, latitude=[50, 50.5, 51], longitude=[1, 1.5, 2, 9])
    data.hs[:, 0, 0] = np.nan
    return data


@pytest.fixture(scope="module")
def file(sea, tmp_path_factory):
    return save(sea, tmp_path_factory.mktemp("hindcast") / "sea.nc")


@pytest.fixture(scope="module")
def results(file, assess_values):
    return assess_values(file, methods=METHODS)[0]


def test_a_run_gives_what_the_whole_record_in_memory_does(sea, results):
    for keys in METHODS:
        expected = evcore.analyse(sea.hs, MethodSettings(**keys).method)
        for name in expected.keys() - {"years_observed"}:
            assert_allclose(results[name].sel({"method": keys["name"]}), expected[name], rtol=1e-4, atol=1e-6)
    months = results.sel({"method": "months"})
    assert_array_equal(months.shape_neighbours, [[np.nan, 1, 1, 0], [1, 2, 1, 0], [1, 2, 1, 0]])
    assert_array_equal(months.status & int(Status.SHAPE_NOT_SHARED) != 0, months.shape_neighbours == 0)


def test_tiles_change_nothing(file, results, assess_values):
    xr.testing.assert_equal(assess_values(file, methods=METHODS, compute={"tile_cells": 2})[0], results)


def test_with_buoys_a_site_has_its_cells_values_and_the_raw_ones_are_those_without(
    sea, file, results, assess_values, tmp_path
):
    hs = sea.hs.sel(latitude=51, longitude=2, time=slice("2002", "2007")).to_series()
    (1.05 * hs**1.1).rename("Hs").to_csv(tmp_path / "buoy.csv")
    buoys = [{"name": "A", "files": tmp_path / "buoy.csv", "lat": 51, "lon": 2, "skip_checks": "spikes"}]
    corrected, run = assess_values(file, methods=METHODS, buoys=buoys, sites=[SITE])
    assert_array_equal(corrected.return_value_raw, results.return_value)
    cell = corrected.sel(latitude=SITE["lat"], longitude=SITE["lon"])
    assert (cell.correction > 0).all()
    site = pd.read_csv(run.folder / "sites" / "berth" / "return_values.csv")
    for column, end in [("return_value", ""), ("lower", "_lower"), ("upper", "_upper")]:
        assert_allclose(site[column], cell[f"return_value{end}"].values.ravel(), rtol=1e-5)
    assert site["status"].tolist() == cell.status.values.repeat(4).tolist()


def test_one_series_says_that_it_has_no_neighbours(sea, tmp_path, without_plots):
    sea.hs[:, 1, 1].to_series().rename("Hs").to_csv(tmp_path / "point.csv")
    study = study_series([tmp_path / "point.csv"], tmp_path / "site", {"methods": METHODS[:1]})
    assert any("for want of neighbours" in warning for warning in messages(study.findings))


def test_a_configuration_without_a_shape_to_share_is_refused():
    with pytest.raises(InputError, match="shape_radius_km needs distribution gev or gpd"):
        load_settings({"methods": [{"shape_radius_km": 100}]})
