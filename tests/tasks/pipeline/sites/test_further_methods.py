"""Trends and weighted blocks on a grid, and the methods that only a site offers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import evcore
from evcore.core.findings import messages
from flows import InputError, study_series
from tasks.configuration import MethodSettings, load_config
from tests.hindcasts import save

ON_THE_GRID = [
    {"name": "rising", "sample": "monthly", "seasonality": "harmonic", "trend": "linear", "trend_year": 2005},
    {"name": "weighted", "incomplete": "weighted"},
]
AT_SITES = [
    {"name": "goda", "sample": "storms", "distribution": "weibull3", "estimator": "goda"},
    {
        "name": "peaks",
        "sample": "storms",
        "distribution": "weibull2",
        "peak_value": True,
        "missing_storms": 3,
    },
    {"name": "largest", "distribution": "gev", "largest": 3},
    {"name": "total", "sample": "all", "estimator": "moments"},
    {"name": "paper", "estimator": "least-squares", "outliers": "remove"},
]
QUICK = {"resamples": 100, "contours": {"resamples": 0}}


@pytest.fixture(scope="module")
def gappy(sea):
    return sea.where((sea.time.dt.year % 4 > 0) | (sea.time.dt.day < 15))


@pytest.fixture(scope="module")
def assessed(gappy, assess_maps, tmp_path_factory):
    file = save(gappy, tmp_path_factory.mktemp("hindcast") / "sea.nc")
    sites, study = [{"name": "berth", "lat": 50.5, "lon": 1.5}], {"methods": AT_SITES}
    return assess_maps(
        file, methods=ON_THE_GRID, sites=sites, study=study, compute={"tile_cells": 3}, **QUICK
    )


def test_a_run_gives_what_the_whole_record_in_memory_does(gappy, assessed):
    for keys in ON_THE_GRID:
        expected = evcore.analyse(gappy.hs, MethodSettings(**keys).method)
        for name in expected.keys() - {"years_observed"}:
            assert_allclose(
                assessed[0][name].sel({"method": keys["name"]}), expected[name], rtol=1e-4, atol=1e-6
            )


def test_the_trend_is_mapped_and_its_lack_of_significance_told(assessed):
    folder = assessed[1].folder
    assert (folder / "maps" / "trend_rising.png").exists()
    assert any("trend is not significant in 8 of 8 cells" in text for text in messages(assessed[1].findings))
    assert "for the climate of 2005" in (folder / "report.html").read_text()
    assert "rising: the trend is not significant, but the values follow it." in messages(
        assessed[1].sites[0].findings
    )
    assert "not carried through the life" in (folder / "sites" / "berth" / "report.html").read_text()


def test_a_site_shows_its_own_methods_beside_the_maps(gappy, assessed):
    folder = assessed[1].folder / "sites" / "berth"
    values = pd.read_csv(folder / "return_values.csv").query("return_period == 50").set_index("method")
    assert list(values.index) == [keys["name"] for keys in ON_THE_GRID + AT_SITES]
    assert values.return_value.between(values.lower, values.upper, "neither").all()
    for keys in AT_SITES:
        expected = evcore.analyse(
            gappy.hs[:, 1, 1], MethodSettings(**keys).method, return_periods=[50], resamples=20
        )
        assert values.return_value[keys["name"]] == pytest.approx(expected.return_value.item(), rel=1e-3)
    assert {"pickands", "curvature", "outlier"} <= set(pd.read_csv(folder / "checks.csv")["check"])
    assert "Checks of the tail" in (folder / "report.html").read_text()


@pytest.mark.parametrize("keys", AT_SITES, ids=lambda keys: keys["name"])
def test_a_grid_refuses_them_and_says_what_it_offers(keys):
    with pytest.raises(InputError, match=r"Offered there: gumbel or gev.*study\.methods"):
        load_config({"hindcast": {"files": "sea.nc"}, "methods": [keys]})


def test_such_a_method_can_be_the_headline_of_a_series(sea, tmp_path, without_plots):
    sea.isel(latitude=1, longitude=1, drop=True).to_dataframe().to_csv(tmp_path / "series.csv")
    keys = QUICK | {"methods": [AT_SITES[0], {"name": "annual"}], "series": {"skip_checks": "spikes"}}
    result = study_series([tmp_path / "series.csv"], tmp_path, keys)
    assert np.isfinite([row["return_value"] for row in result.values]).all()
    assert "directions.csv" in result.files
    assert "individual_waves.csv" in result.files
