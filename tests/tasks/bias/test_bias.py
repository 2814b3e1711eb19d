"""Buoys in a whole run, on real dask workers."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore import Status, fit_transfer
from evcore.bias.pairs import Scores, pair_up
from evcore.core.time_steps import nominal_steps
from tasks.common.errors import InputError
from tasks.configuration.observations import SeriesSettings
from tasks.observations.reading import read_series
from tests.hindcasts import HS_ATTRIBUTES, save, years_of_waves
from tests.tasks.test_stages import check_cf

METHODS = [{"name": "annual"}, {"name": "storms", "sample": "storms"}]


@pytest.fixture(scope="module")
def sea():
    data = years_of_waves(10, latitude=[50, 50.5, 51], longitude=[1, 1.5, 2, 3.5, 8])
    data.hs[:, 0, 0] = np.nan
    return data


@pytest.fixture(scope="module")
def files(sea, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hindcast")
    return [save(year, folder / f"{number}.nc") for number, year in sea.groupby("time.year")]


@pytest.fixture
def buoy(sea, tmp_path):
    def write(name="A", cell=(50.5, 1.5), factor=1.2, years=("2002", "2006"), **keys):
        series = sea.hs.sel(latitude=cell[0], longitude=cell[1], time=slice(*years)).to_series()
        path = tmp_path / f"buoy{len(list(tmp_path.iterdir()))}.csv"
        (series * (factor(series) if callable(factor) else factor)).rename("Hs").to_csv(path)
        return {"name": name, "files": path, "lat": cell[0], "lon": cell[1], "skip_checks": "spikes", **keys}

    return write


def table(run, name):
    return pd.read_csv(run.folder / "bias" / f"{name}.csv")


def test_a_known_bias_is_corrected_near_the_buoy_and_fades(files, buoy, assess_maps):
    plain, _ = assess_maps(files, methods=METHODS)
    results, run = assess_maps(files, methods=METHODS, buoys=[buoy()])
    assert_array_equal(results.return_value_raw, plain.return_value)
    ratio = (results.return_value / results.return_value_raw).sel(latitude=50.5)
    assert_allclose(ratio[..., :3], 1.2, rtol=1e-4)
    assert ((ratio[..., 3] > 1.05) & (ratio[..., 3] < 1.15)).all()
    xr.testing.assert_equal(results[list(plain)].isel(longitude=4), plain.isel(longitude=4))
    assert_allclose(results.correction, results.return_value - results.return_value_raw, atol=1e-5)
    assert_allclose(results.buoy_distance.sel(longitude=1.5), [55.6, 0, 55.6], atol=0.1)
    assert not any("Buoy" in warning for warning in run.warnings)

    (row,) = table(run, "validation").to_dict("records")
    assert row["bias_before"] < -0.3
    assert [row["bias_after"], row["rmse_after"], row["upper_quantile_error_after"]] == pytest.approx(
        [0] * 3, abs=1e-5
    )
    assert {"correction_annual_50y.png", "buoy_distance.png", "qq_A.png"} < {
        path.name for path in run.folder.rglob("*.png")
    }
    assert (
        json.loads((run.folder / "manifest.json").read_text())["buoys"][0]["n_pairs"]
        == row["n_pairs"]
        == 1826 * 4
    )
    check_cf(run.folder / "return_values.nc")


def test_a_verdict_says_where_the_buoys_leave_the_bias(files, buoy, assess_values):
    sites = [{"name": str(lon), "lat": 50.5, "lon": lon} for lon in (2, 3.5, 8)]  # 35, 141 and 460 km off
    _, run = assess_values(files, methods=METHODS[:1], buoys=[buoy()], bias={"radius_km": 160}, sites=sites)
    near, far, beyond = run.sites
    assert "bias" not in str(near.verdict)
    for result, words in [
        (run, "far from 6 of 14 cells"),
        (far, "far from it"),
        (beyond, "No buoy corrects"),
    ]:
        assert words in str(result.verdict)
        assert str(result.verdict) in (result.folder / "report.html").read_text("utf-8")


def test_a_buoy_on_land_takes_the_nearest_sea_cell_in_the_same_pass(files, buoy, assess_values, tmp_path):
    output, keys = tmp_path / "out", {"methods": METHODS[:1]}
    _, run = assess_values(files, output=output, buoys=[buoy(cell=(50, 1.5), lon=1.1)], **keys)
    (row,) = table(run, "buoys").to_dict("records")
    assert [row["cell_latitude"], row["cell_longitude"], row["distance_km"]] == pytest.approx(
        [50, 1.5, 28.6], abs=0.05
    )
    other_data = buoy(cell=(50, 1.5), lon=1.1, factor=0.9, years=("2000", "2009"))
    assert assess_values(files, output=output, buoys=[other_data], **keys)[1].files_read == 0

    moved = buoy(cell=(51, 2), years=("2003-02", "2004-11"))
    cached, run = assess_values(files, output=output, buoys=[moved], **keys)
    assert run.files_read == 2
    xr.testing.assert_equal(cached, assess_values(files, buoys=[moved], compute={"tile_cells": 2}, **keys)[0])


def test_buoys_that_disagree_blend_widen_the_interval_and_warn(files, buoy, assess_values):
    buoys = [buoy("=A()", (50.5, 1), 1.2), buoy("=a/", (50.5, 2), 0.9)]
    results, run = assess_values(files, methods=METHODS, buoys=buoys)
    middle = results.sel(latitude=50.5, longitude=1.5)
    assert_allclose(middle.return_value / middle.return_value_raw, 1.05, rtol=1e-4)
    assert_allclose(middle.correction_standard_error / middle.return_value_raw, 0.15, rtol=1e-3)
    assert table(run, "validation")["buoy"].tolist() == ["'=A()"] * 2 + ["'=a/"] * 2
    assert sum("the other buoys' correction does worse than none" in warning for warning in run.warnings) == 2
    assert len(list(run.folder.glob("bias/qq_*.png"))) == 2


def test_doubtful_maps_warn_and_flag_their_cells(files, buoy, assess_values):
    def odd_fifth_weeks(series):
        return np.where((series.index - pd.Timestamp(0)).days // 7 % 5 == 0, 1.6, 0.85)

    summer = buoy(years=("2003-06", "2003-08"), factor=odd_fifth_weeks)
    results, run = assess_values(files, methods=METHODS, buoys=[summer])
    assert any("Buoy A: the overlap holds too few storms" in warning for warning in run.warnings)
    assert {each.buoy for each in run.findings if each.code == "few_storms_in_overlap"} == {"A"}
    assert any("on held-out times the correction does worse than none" in warning for warning in run.warnings)
    assert (results.status[0, 1] & Status.DOUBTFUL_CORRECTION > 0).values.tolist() == [True] * 4 + [False]


def test_unusable_buoys_are_skipped_or_stop_the_run(files, buoy, assess_values, tmp_path):
    late = buoy("late", years=("2002", "2003"))
    late["files"].write_text(late["files"].read_text().replace("\n200", "\n201"))
    unusable = {
        "does not overlap": late,
        "the nearest cell is 445 km away": buoy("far", lat=55),
        "and a transfer function needs 100": buoy("brief", years=("2003-01-01", "2003-01-10")),
        "check its units": buoy("feet", factor=3.28, years=("2003-05", "2003-08")),
    }
    _, run = assess_values(files, methods=METHODS, buoys=[buoy(), *unusable.values()])
    assert table(run, "buoys")["used"].tolist() == [True] + [False] * 4
    for cause, entry in unusable.items():
        assert any(
            warning.startswith(f"Buoy {entry['name']}: skipped") and cause in warning
            for warning in run.warnings
        )
        with pytest.raises(InputError, match=f"(?s)No buoy is usable.*{entry['name']}: .*{cause}"):
            assess_values(files, buoys=[entry], output=tmp_path / "out")
    with pytest.raises(InputError, match="no sea cell is near"):
        assess_values(
            files, buoys=[buoy(lat=50, lon=1)], bias={"max_distance_km": 20}, output=tmp_path / "out"
        )
    with pytest.raises(InputError, match=r"Buoy A: .*holds no position"):
        assess_values(files, buoys=[buoy(lat=None, lon=None)], output=tmp_path / "out")
    assert not (tmp_path / "out" / "latest").exists()


def test_altimeter_passes_serve_as_observations(sea, files, assess_values, tmp_path):
    random = np.random.default_rng(0)
    at = {
        "time": np.sort(random.choice(sea.time.size, 3000, replace=False)),
        "latitude": random.integers(0, 3, 3000),
        "longitude": random.integers(1, 3, 3000),
    }
    passes = sea.isel({name: ("row", index) for name, index in at.items()}).to_dataframe()
    passes["time"] += pd.to_timedelta(random.integers(-50, 50, 3000), "min")
    passes[["latitude", "longitude"]] += random.uniform(-0.2, 0.2, (3000, 2))
    passes["hs"] *= 1.1
    passes.loc[::10, ["latitude", "hs"]] = [52, 2.0]  # beyond the grid
    passes.to_csv(tmp_path / "passes.csv", index=False)
    results, run = assess_values(
        files, methods=METHODS, buoys=[{"name": "altimeter", "files": tmp_path / "passes.csv"}]
    )
    assert_allclose((results.return_value / results.return_value_raw).sel(longitude=[1.5, 2]), 1.1, rtol=1e-4)
    assert table(run, "buoys")["n_pairs"].item() > 2600


def seconds_and_hs(path):
    series = read_series(SeriesSettings(files=(path,)), "hs").table
    return series["time"].to_numpy().astype("datetime64[s]").astype(np.int64), series["hs"].to_numpy()


@pytest.mark.parametrize(
    ("model", "observed"),
    [
        ("nazare/era5_from_xlsx.csv", "nazare/Naz_IR_TS_MO_6200199.nc"),
        ("fortaleza/wave.csv", "fortaleza/boia.csv"),
    ],
)
@pytest.mark.parametrize("parity", [0, 1])
def test_real_pairs_lose_half_their_upper_quantile_error_on_other_months(
    shared_data, model, observed, parity
):
    times, values = seconds_and_hs(shared_data / "pairs" / model)
    pairs = pair_up(times, nominal_steps(times), values, *seconds_and_hs(shared_data / "pairs" / observed))
    fitted, scored = pairs[pairs.month % 2 == parity], pairs[pairs.month % 2 != parity]
    before, after = (
        Scores.of(hs, scored.observed).upper_quantile_error
        for hs in (scored.model, fit_transfer(fitted)(scored.model))
    )
    assert after <= before / 2


def test_the_nazare_buoy_corrects_a_grid_of_its_era5_point(shared_data, assess_values, tmp_path):
    era5 = pd.read_csv(shared_data / "pairs/nazare/era5_from_xlsx.csv", parse_dates=["time"])
    coordinates = {"time": era5["time"], "latitude": [39.5], "longitude": [-10.0]}
    grid = xr.DataArray(era5["Hs"].to_numpy()[:, None, None], coordinates, attrs=HS_ATTRIBUTES).to_dataset(
        name="swh"
    )
    buoys = [{"name": "Nazaré", "files": shared_data / "pairs/nazare/Naz_IR_TS_MO_6200199.nc"}]
    results, run = assess_values(save(grid, tmp_path / "era5.nc"), methods=METHODS[1:], buoys=buoys)
    (row,) = run.validation
    assert row["upper_quantile_error_after"] < row["upper_quantile_error_before"] / 2
    assert (results.return_value > 1.1 * results.return_value_raw).all()
