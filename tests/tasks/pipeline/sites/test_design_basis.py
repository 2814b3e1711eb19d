"""One design basis: its parts agree with each other, on real series and between a site and its cell."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import flows
from evcore.core.errors import InputError
from evcore.core.findings import messages
from tasks.configuration import load_settings
from tests.hindcasts import save
from tests.tasks.test_stages import check_cf

pytestmark = pytest.mark.usefixtures("without_plots")

QUICK = {
    "methods": ["storms-bayes"],
    "contours": {"resamples": 0, "models": "headline", "return_periods": [1, 10, 50]},
}
SEASONS = {"summer": "Jun to Aug", "=July": [7], "year": "1-12"}


def tables(folder, *names):
    return [pd.read_csv(folder / f"{name}.csv") for name in names]


def check_consistent(folder):
    basis, directions = tables(folder, "design_basis", "directions")
    whole = basis.query("part == 'all'").set_index("return_period")
    assert (basis.hs <= whole.hs[basis.return_period].to_numpy()).all()
    assert ((basis.hs_lower <= basis.hs) & (basis.hs <= basis.hs_upper)).all()
    assert not (basis.wave_height > whole.wave_height[basis.return_period].to_numpy()).any()
    assert (basis.groupby("name").hs.diff().dropna() >= 0).all()
    assert (
        directions.query("share_of_time >= 0.001")[["return_value", "lower", "upper"]].notna().all(axis=None)
    )
    assert (directions.equal_risk_value >= directions.return_value).all()
    by_name = basis.pivot(index="return_period", columns="name", values="hs")
    assert (by_name.summer >= by_name[["June", "July", "August"]].max(axis=1)).all()
    assert_allclose(by_name["'=July"], by_name.July, rtol=1e-6)
    assert_allclose(by_name.year, by_name["All year"])


@pytest.mark.parametrize("series", ["buoy/ndbc_42040", "point/nora10", "point/metocean_api_csv"])
def test_real_series_give_one_consistent_basis(shared_data, series, tmp_path):
    flows.study_series(shared_data / series, tmp_path, QUICK | {"study": {"seasons": SEASONS}})
    check_consistent(tmp_path)
    checks, contours, storms, waves = tables(
        tmp_path, "contour_checks", "contours", "storms", "individual_waves"
    )
    checks = checks.query("model == 'headline'")
    assert_allclose(checks.top_hs, checks.return_value, rtol=1e-4)
    assert (checks.too_steep_share == 0).all()
    years = pd.to_datetime(storms.time).dt.year.nunique()
    assert (checks.storms_above_top <= 3 + 1.3 * years / checks.return_period).all()
    assert (checks.storms_outside < 5 * checks.expected_outside).all()
    assert contours.period.max() < 26.5
    assert ((waves.lower < waves.value) & (waves.value < waves.upper)).all()
    assert not waves.depth_limited.any()
    assert openpyxl.load_workbook(tmp_path / "site.xlsx", read_only=True).sheetnames[0] == "design_basis"


@pytest.fixture(scope="module")
def beside(sea):
    level = (0.1 * sea.hs - 0.6 + np.random.default_rng(2).normal(0, 0.1, sea.hs.shape)).astype("f4")
    return sea.assign(zos=level.drop_attrs().assign_attrs(units="m"))


@pytest.mark.parametrize("method", ["annual-gumbel", "seasonal-gumbel", "storms-gpd"])
def test_any_headline_gives_months_seasons_and_a_further_variable(beside, method, tmp_path):
    table = (
        beside.isel(latitude=1, longitude=1, drop=True).to_dataframe().rename(columns={"zos": "level (m)"})
    )
    table.iloc[::50, -1] = -999
    table.to_csv(tmp_path / "buoy.csv")
    keys = {"methods": [method], "study": {"seasons": SEASONS}, "associated": {"variables": "level"}}
    flows.study_series(tmp_path / "buoy.csv", tmp_path / "out", QUICK | keys)
    check_consistent(tmp_path / "out")
    months, associated = tables(tmp_path / "out", "months", "associated")
    assert len(months) == 48
    seasons = tables(tmp_path / "out", "seasons")[0].pivot(
        index="return_period", columns="season", values="return_value"
    )
    assert (seasons.summer < 0.95 * seasons.year).all()
    level = associated.query("variable == 'level'")
    assert set(level.units) == {"m"}
    assert_allclose(level["median"], 0.1 * level.hs - 0.6, atol=0.12)


def test_a_further_variable_comes_from_netcdf_or_is_refused_by_name(beside, tmp_path):
    file = save(beside.isel(latitude=[1], longitude=[1]), tmp_path / "point.nc")
    site = flows.study_series(file, tmp_path / "out", QUICK | {"associated": {"variables": "zos"}})
    assert "zos" in site.design_sea
    with pytest.raises(InputError, match="seems to be a direction"):
        flows.study_series(file, tmp_path / "out", QUICK | {"associated": {"variables": "mwd"}})
    with pytest.raises(InputError, match="no values of 'tide'"):
        flows.study_series(file, tmp_path / "out", QUICK | {"associated": {"variables": "tide"}})


def test_a_site_equals_its_cell(beside, assess_maps, tmp_path):
    files = [save(part, tmp_path / f"{i}.nc") for i, (_, part) in enumerate(beside.resample(time="17MS"))]
    hs = beside.hs.sel(latitude=51, longitude=2, time=slice("2002", "2007")).to_series()
    (1.05 * hs**1.1).rename("Hs").to_csv(tmp_path / "buoy.csv")
    results, run = assess_maps(
        files,
        sites=[{"name": "a", "lat": 50.5, "lon": 1.5}],
        buoys=[{"name": "A", "files": tmp_path / "buoy.csv", "lat": 51, "lon": 2, "skip_checks": "spikes"}],
        associated={"variables": "zos", "grid": True},
        **QUICK,
    )
    cell = results.sel(latitude=50.5, longitude=1.5)
    directions, associated = tables(run.folder / "sites" / "a", "directions", "associated")
    for column, name in [
        ("return_value", "sector_return_value"),
        ("lower", "sector_return_value_lower"),
        ("upper", "sector_return_value_upper"),
        ("equal_risk_value", "sector_equal_risk_value"),
    ]:
        assert_allclose(directions[column], cell[name].transpose("sector", ...).values.ravel(), rtol=1e-4)
    for variable, name in [("tp", "conditional_period"), ("zos", "conditional_zos")]:
        own = associated[associated.variable == variable]
        assert_allclose(own[["percentile_5", "median", "percentile_95"]], cell[name], rtol=1e-4, atol=1e-5)
    assert abs(cell.storm_direction - 270) < 45
    assert results.sector_return_value[..., 0, 0].isnull().all()
    assert {"sectors_storms-bayes_50y.png", "storm_direction.png"} <= {
        p.name for p in (run.folder / "maps").iterdir()
    }
    check_cf(run.folder / "return_values.nc")


def test_the_grid_refuses_what_the_files_lack(sea, assess_values, tmp_path):
    file = save(sea[["hs"]], tmp_path / "a.nc")
    for keys, words in [
        ({"grid": True}, "no direction, period or wind"),
        ({"grid": "direction"}, "no variable holds direction"),
        ({"grid": True, "variables": "tide"}, "Set associated.variables"),
    ]:
        with pytest.raises(InputError, match=words):
            assess_values(file, associated=keys)


def test_seasons_are_read_as_users_write_them():
    written = {"a": "Nov to Feb", "b": ["jun", "July", 8], "c": "5-7, Oct", 4: 3}
    seasons = load_settings({"study": {"seasons": written}}).study.seasons
    assert seasons == {"a": (11, 12, 1, 2), "b": (6, 7, 8), "c": (5, 6, 7, 10), "4": (3,)}
    for months in ([13], [], "Ju", "-3"):
        with pytest.raises(InputError, match="month"):
            load_settings({"study": {"seasons": {"a": months}}})


def test_very_short_return_periods_give_no_negative_height_and_no_invented_contour(beside, tmp_path):
    beside.isel(latitude=1, longitude=1, drop=True).to_dataframe().to_csv(tmp_path / "buoy.csv")
    keys = {
        "return_period_definition": "recurrence",
        "return_periods": [0.1, 50],
        "methods": ["storms-bayes"],
    }
    contours = {"return_periods": [0.02, 50], "models": "headline", "resamples": 0}
    site = flows.study_series(tmp_path / "buoy.csv", tmp_path / "out", keys | {"contours": contours})
    basis, lines = tables(tmp_path / "out", "design_basis", "contours")
    assert not (basis[["hs", "hs_lower"]] < 0).any(axis=None)
    assert basis.query("name == 'From 270°'").hs_lower.min() > 0
    assert set(lines.return_period) == {50}
    assert any("no 0.02-year contour" in message for message in messages(site.findings))
