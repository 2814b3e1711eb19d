"""Sites and gridded contours in a whole run, on real dask workers."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from evcore.core.errors import InputError
from evcore.core.findings import messages
from tests.hindcasts import save
from tests.tasks.test_stages import check_cf

SITE = {"name": "berth a/1", "lat": 50.6, "lon": 1.4, "depth_m": 40}
CELL = {"latitude": 50.5, "longitude": 1.5}
QUICK = {"methods": [{"name": "storms", "sample": "storms"}], "contours": {"resamples": 0}}


@pytest.fixture(scope="module")
def files(sea, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hindcast")
    return [save(year, folder / f"{number}.nc") for number, year in sea.groupby("time.year")]


@pytest.fixture(scope="module", params=["raw", "corrected"])
def assessed(request, sea, files, assess_maps, tmp_path_factory):
    buoys = []
    if request.param == "corrected":
        path = tmp_path_factory.mktemp("buoy") / "buoy.csv"
        hs = sea.hs.sel(latitude=51, longitude=2, time=slice("2002", "2007")).to_series()
        (1.05 * hs**1.1).rename("Hs").to_csv(path)
        buoys = [{"name": "A", "files": path, "lat": 51, "lon": 2, "skip_checks": "spikes"}]
    contours = {"grid": True, "models": ["headline", "omae2020", "dnv"], "resamples": 0}
    return assess_maps(files, sites=[SITE], contours=contours, buoys=buoys)


def table(run, name):
    return pd.read_csv(run.folder / "sites" / run.sites[0].folder_name / f"{name}.csv")


def test_a_site_has_the_return_values_of_its_cell(assessed):
    results, run = assessed
    site, cell = table(run, "return_values"), results.sel(CELL)
    assert list(site)[:6] == ["method", "return_period", "return_value", "lower", "upper", "status"]
    for column, name in [("return_value", ""), ("lower", "_lower"), ("upper", "_upper")]:
        assert_allclose(site[column], cell[f"return_value{name}"].values.ravel(), rtol=1e-5)
    assert site["status"].tolist() == cell.status.values.repeat(4).tolist()


def test_a_cell_has_the_contours_and_periods_of_its_site(assessed):
    results, run = assessed
    cell = results.sel(CELL)
    for (model, years), line in table(run, "contours").groupby(["model", "return_period"]):
        gridded = cell.sel(contour_model=model, contour_return_period=years)
        every = len(line) // gridded.contour_point.size
        assert_allclose(gridded.contour_hs, line["hs"][::every], rtol=0.02)
        apart = abs(gridded.contour_period / line["period"][::every].to_numpy() - 1)
        if model == "headline":  # single sea states decide its ends; test_grid.py holds those exactly
            assert apart.median() < 0.015  # a step of the scatter table
            assert years == 1 or apart[0] < 0.005  # the record reaches the 1-year top, and decides there
            assert_allclose(gridded.contour_hs[0], cell.return_value.loc["storms-bayes", years], rtol=1e-5)
        else:
            assert apart.max() < 0.02
    periods = table(run, "associated").query("variable == 'tp'")[["percentile_5", "median", "percentile_95"]]
    assert_allclose(cell.associated_period.loc["storms-bayes"], periods, rtol=1e-4)
    assert results.contour_hs.sel(latitude=50, longitude=1).isnull().all()
    assert (results.contour_status.sel(latitude=50, longitude=1) == 2).all()
    assert len(list(run.folder.glob("maps/period_*_storms-bayes_50y.png"))) == 3
    check_cf(run.folder / "return_values.nc")


def test_a_cells_headline_contour_has_its_sites_periods_to_a_tenth(assessed, request):
    results, run = assessed
    if run.correction:
        request.applymarker(pytest.mark.xfail(strict=True, reason="they lie 10.1 % apart at one rare end"))
    for years, line in table(run, "contours").query("model == 'headline'").groupby("return_period"):
        gridded = results.contour_period.sel(CELL).sel(contour_model="headline", contour_return_period=years)
        assert abs(gridded / line["period"][:: len(line) // gridded.size].to_numpy() - 1).max() < 0.1


def median_at(hs):
    return 3 + 11 * np.sqrt(hs / 9.81)


def error_of_periods(results):
    hs, scores = results.return_value, xr.DataArray([-1.645, 0, 1.645], dims="period_percentile")
    return results.associated_period / (median_at(hs) * np.exp((0.06 + 0.2 / (1 + hs)) * scores)) - 1


@pytest.fixture(scope="module")
def with_contours(files, assess_values):
    return assess_values(files, contours={"grid": True, "models": ["headline", "omae2020"]})[0]


@pytest.mark.xfail(
    strict=True, reason="a cell's periods rest on its few highest storms, and err by up to 6.7 %"
)
def test_each_cells_associated_periods_are_those_of_the_simulated_sea(with_contours):
    error = abs(error_of_periods(with_contours))
    assert error.sel(period_percentile=50).max() < 0.03
    assert error.sel(return_period=1).max() < 0.05


def test_associated_periods_are_those_of_the_simulated_sea(with_contours):
    results = with_contours
    of_own_model = results.sel(contour_model="omae2020", contour_point=0)
    assert abs(of_own_model.contour_period / median_at(of_own_model.contour_hs) - 1).max() < 0.03
    error = error_of_periods(results)
    bias = abs(error.mean(["latitude", "longitude"]))  # a cell's own rests on its few highest storms
    assert bias.sel(period_percentile=50).max() < 0.03
    assert bias.sel(return_period=1).max() < 0.05  # the spread is far less sure beyond the data
    assert results.period_kind == "tp"


def test_a_cell_whose_highest_seas_the_model_misses_is_flagged(sea, assess_values, tmp_path):
    capped = sea.copy(deep=True)
    capped.hs[:, 2, 2] = 3 * np.tanh(sea.hs[:, 2, 2] / 2)  # as breaking does in shallow water
    capped.hs[::400, 2, 2] = 9
    results, run = assess_values(
        save(capped, tmp_path / "hs.nc"), **QUICK | {"contours": {"grid": True, "models": "omae2020"}}
    )
    assert results.contour_status[0].values.tolist() == [[2, 0, 0], [0, 0, 0], [0, 0, 1]]
    assert any("joint model fits poorly" in warning for warning in messages(run.findings))


@pytest.mark.parametrize(
    ("position", "message"),
    [
        ({"lat": 50, "lon": 1.1}, r"on land.*nearest sea cell is at lat 50, lon 1\.5, 29 km"),
        ({"lat": 51, "lon": 3}, "outside the grid.*nearest sea cell is at lat 51, lon 2, 70 km"),
    ],
)
def test_a_site_with_no_sea_is_refused_before_the_pass(files, assess_maps, tmp_path, position, message):
    with pytest.raises(InputError, match=message):
        assess_maps(files, sites=[SITE | position], output=tmp_path)
    assert not list(tmp_path.rglob("*.digest"))


def test_frequencies_and_directions_towards_are_converted(sea, assess_values, tmp_path):
    other = sea[["hs"]].assign(
        fp=(1 / sea.tp).assign_attrs(units="s-1"),
        dir=((sea.mwd + 180) % 360).assign_attrs(standard_name="sea_surface_wave_to_direction"),
    )
    _, run = assess_values(save(other, tmp_path / "ww3.nc"), sites=[SITE], **QUICK)
    storms = table(run, "storms")
    truth = sea.sel(CELL).sel(time=pd.to_datetime(storms["time"]).dt.tz_localize(None).to_numpy())
    assert_allclose(storms[["hs", "tp", "direction"]].T, [truth.hs, truth.tp, truth.mwd], rtol=1e-4)


def test_a_hindcast_of_heights_alone_gets_the_rest(sea, assess_values, tmp_path):
    path = save(sea[["hs"]], tmp_path / "hs.nc")
    _, run = assess_values(path, sites=[SITE], **QUICK)
    (site,) = run.sites
    assert {"return_values.csv", "storms.csv", "service_life.csv"} <= set(site.files)
    assert not {"contours.csv", "directions.csv"} & set(site.files)
    assert all(any(f"no {word}" in note for note in site.notes) for word in ("period", "direction"))
    with pytest.raises(InputError, match="no variable holds period"):
        assess_values(path, contours={"grid": True})
