"""Which method leads a run and a study, and the findings that judge it."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import evcore
from benchmarks.seas import SEAS
from evcore.core.findings import messages
from flows import InputError, study_series
from tasks.configuration import load_config, load_settings
from tasks.synthetic import CycloneRegion, write_cyclone_hindcast
from tests.hindcasts import save, years_of_waves

CROSS_CHECKS = ["annual-gumbel", "harmonic-gev", "storms-gpd"]


def codes(result, severity=None):
    return {each.code for each in result.findings if severity in (None, each.severity)}


@pytest.mark.parametrize(
    ("keys", "headline"),
    [
        ({}, "storms-bayes"),
        ({"headline": "annual-gumbel"}, "annual-gumbel"),
        ({"methods": ["storms-gpd", "storms-bayes"]}, "storms-bayes"),
        ({"methods": ["storms-gpd", {"name": "ours", "distribution": "bayes"}]}, "ours"),
        ({"methods": ["storms-gpd", "annual-gumbel"]}, "storms-gpd"),
        ({"headline": "seasonal-gumbel"}, "seasonal-gumbel"),
        ({"methods": [{}, {"distribution": "bayes"}], "headline": "storms-bayes"}, "storms-bayes"),
    ],
)
def test_the_key_names_the_headline(keys, headline):
    settings = load_settings(keys)
    assert settings.headline_order[0] == headline


@pytest.mark.parametrize("method", ["storms-bayes", {"name": "storms-bayes"}, {"estimator": "bayes"}])
def test_every_way_to_ask_for_it_gives_the_default(method):
    assert load_settings({"methods": [method]}).methods[0] == load_settings({}).methods[0]
    plain = evcore.Method(sample="storms", model=evcore.Model(distribution="bayes"))
    assert load_settings({}).methods[0].method == plain


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"headline": "storm-bayes"}, "none of the methods. Did you mean 'storms-bayes'"),
        ({"methods": ["annual-gumbel"], "headline": "storms-bayes"}, "add it to methods"),
        ({"study": {"methods": [{"name": "own"}]}, "headline": "own"}, "none of the methods"),
        ({"methods": ["bayes"]}, "no default method"),
        ({"maps": {"methods": "storm-gpd"}}, "maps.methods names 'storm-gpd'.*Did you mean 'storms-gpd'"),
        ({"cyclone_radius_km": -1}, "cyclone_radius_km"),
    ],
)
def test_bad_keys_are_named(keys, cause):
    with pytest.raises(InputError, match=cause):
        load_config({"hindcast": {"files": "a.nc"}, **keys})


@pytest.fixture(scope="module")
def cyclones(tmp_path_factory):
    return write_cyclone_hindcast(
        CycloneRegion(rows=12, columns=14, years=30), tmp_path_factory.mktemp("sea")
    )


def test_a_cyclone_region_is_mapped_and_told_and_its_site_follows(cyclones, assess_maps):
    sites = [{"name": "A", "lat": 23, "lon": -53.2}]
    found, run = assess_maps(cyclones, sites=sites, compute={"tile_cells": 50}, return_periods=[10, 50])
    assert found.method.values.tolist() == ["storms-bayes", *CROSS_CHECKS]
    assert run.headline.method == run.sites[0].headline == "storms-bayes"
    assert "second_population" in codes(run, "serious") & codes(run.sites[0], "serious")
    assert any("calls for a cyclone study" in warning for warning in messages(run.findings))
    maps = {path.stem for path in (run.folder / "maps").glob("*.png")}
    kinds = ("return_value_{}_10y", "interval_width_{}_50y", "months_{}_50y", "status_{}")
    assert {kind.format("storms-bayes") for kind in kinds} <= maps
    assert not [
        path for path in (run.folder / "maps").iterdir() for name in CROSS_CHECKS if name in path.name
    ]
    assert "second_population_storms-bayes" in maps

    bayes = found.isel(method=0)
    assert (bayes.second_population_borrowed > 0.9).sum() > 50
    hs = xr.concat([xr.load_dataset(path).hs for path in cyclones], "time")
    in_memory = evcore.analyse(hs, load_settings({}).methods[0].method, return_periods=[10, 50])
    for name in (
        "return_value",
        "return_value_upper",
        "monthly_return_value",
        "second_population_probability",
    ):
        np.testing.assert_allclose(bayes[name], in_memory[name], rtol=1e-3)
    cell = bayes.return_value.drop_vars("method").sel(
        latitude=23, longitude=-53.2, return_period=50, method="nearest"
    )
    assert run.sites[0].values[0]["return_value"] == pytest.approx(cell.item(), rel=1e-3)


def test_another_headline_is_told_of_cyclones_and_of_storms_that_it_cannot_explain(cyclones, assess_values):
    found, run = assess_values(cyclones, headline="seasonal-gumbel", cyclone_radius_km="off")
    assert found.second_population_borrowed.max() == 0
    assert {"second_population", "highest_storms_implausible"} <= codes(run, "serious")
    assert any("seasonal-gumbel does not allow for it" in warning for warning in messages(run.findings))


def test_a_new_headline_raises_no_alert(assess_values, tmp_path):
    file, out = save(years_of_waves(12), tmp_path / "hs.nc"), tmp_path / "out"
    _, old = assess_values([file], output=out, methods=CROSS_CHECKS[::-1])
    _, new = assess_values([file], output=out, alerts={"change_percent": 0.01})
    assert (old.headline.method, new.headline.method) == ("storms-gpd", "storms-bayes")
    assert (new.change["method"], new.change["mean_percent"], new.change["above_limit"]) == (
        "storms-gpd",
        0,
        False,
    )
    assert "The headline was storms-gpd, and is storms-bayes" in new.change["notes"][0]
    assert not codes(new, "serious") - {"coarse_time_step"}


def test_sound_methods_that_differ_by_more_than_the_interval_are_serious(tmp_path, without_plots):
    values, times = SEAS["strong shoal"].draw(1, 20, 0)
    pd.Series(values[:, 0].round(2), np.datetime64("1990", "s") + times, name="hs").rename_axis(
        "time"
    ).to_csv(tmp_path / "shoal.csv")
    keys = {"methods": ["storms-bayes", "annual-gumbel"], "return_periods": [100]}
    study = study_series(tmp_path / "shoal.csv", tmp_path / "out", keys)
    assert "methods_disagree" in codes(study, "serious")
    assert "bounded_tail" in codes(study)


def test_a_grid_and_its_site_have_the_same_findings(assess_values, tmp_path):
    values, times = SEAS["strong shoal"].draw(1, 20, 0)
    axes = {"time": np.datetime64("1990", "s") + times, "latitude": [50.0], "longitude": [1.0, 2.0]}
    hs = xr.DataArray(np.repeat(values[:, None], 2, axis=2), axes, attrs={"units": "m"})
    methods = [
        "storms-bayes",
        "annual-gumbel",
        {"name": "rising", "sample": "annual", "trend": "linear", "interval": "bootstrap"},
    ]
    _, run = assess_values(
        [save(hs.to_dataset(name="hs"), tmp_path / "hs.nc")],
        methods=methods,
        return_periods=[100],
        sites=[{"name": "A", "lat": 50, "lon": 1}],
    )
    expected = {
        "bounded_tail",
        "methods_disagree",
        "narrow_interval",
        "trend_not_significant",
    }
    assert expected <= codes(run) & codes(run.sites[0])
    assert codes(run, "serious") == codes(run.sites[0], "serious")


def test_the_hurricanes_at_42040_are_named_and_within_the_interval(shared_data, tmp_path):
    study = study_series(shared_data / "buoy" / "ndbc_42040", tmp_path, {"contours": {"resamples": 0}})
    row = study.values[0]
    assert (
        json.loads((tmp_path / "study.json").read_text("utf-8"))["headline"]
        == row["method"]
        == "storms-bayes"
    )
    assert row["return_value"] > 14
    assert row["upper"] > 16.9
    (finding,) = (each for each in study.findings if each.code == "second_population")
    assert finding.severity == "serious"
    assert "16.9 m on 2005-08-29, 16.0 m on 2004-09-16" in finding.message
    months = pd.read_csv(tmp_path / "months.csv").query("method == 'storms-bayes' and return_period == 50")
    assert months.set_index("month").return_value.idxmax() == 9
    assert months.upper.max() <= row["upper"] + 1e-4
