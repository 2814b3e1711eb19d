"""Buoys in a whole run, on real dask workers."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from evcore import Status, fit_transfer
from evcore.bias.pairs import Scores, pair_up
from evcore.core.calendars import nominal_steps
from evcore.core.errors import InputError
from evcore.core.findings import messages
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


def factors(results):
    return results.return_value / results.return_value_raw


def findings(run, code):
    return {each.buoy: each for each in run.findings if each.code == code}


def test_a_known_bias_is_corrected_over_the_whole_sea(files, buoy, assess_maps):
    plain, _ = assess_maps(files, methods=METHODS)
    results, run = assess_maps(files, methods=METHODS, buoys=[buoy()])
    assert_array_equal(results.return_value_raw, plain.return_value)
    row = results.sel(latitude=50.5)
    assert_allclose(factors(row), 1.2, atol=0.02)
    assert (factors(row).isel(longitude=1) < 1.2).all()  # shrunk, if only a little
    error = (row.correction_standard_error / row.return_value).sel(return_period=50).to_numpy()
    assert (np.diff(error[:, 1:]) > 0).all()
    assert ((error > 0.01) & (error < 0.1)).all()
    width, plain_width = (
        (r.return_value_upper - r.return_value_lower) / r.return_value for r in (results, plain)
    )
    assert (width > plain_width).sum() == plain_width.count()
    assert_allclose(results.correction, results.return_value - results.return_value_raw, atol=1e-5)
    assert_allclose(results.buoy_distance.sel(longitude=1.5), [55.6, 0, 55.6], atol=0.1)
    assert not any("Buoy" in warning for warning in messages(run.findings))
    percent = 100 * (factors(results).isel(method=0).sel(return_period=50) - 1)
    assert run.correction["percent"] == pytest.approx(np.nanpercentile(percent, [0, 50, 100]), abs=0.01)
    size, test = run.correction_in_words
    assert size.startswith(f"Buoys change the 50-year Hs by {percent.min():+.0f} to {percent.max():+.0f} %")
    assert f"{size} {test}" in (run.folder / "report.html").read_text("utf-8")

    (row,) = table(run, "validation").to_dict("records")
    assert row["bias_before"] < -0.3
    assert [row["bias_after"], row["rmse_after"], row["upper_quantile_error_after"]] == pytest.approx(
        [0] * 3, abs=1e-5
    )
    assert {
        "correction_annual_50y.png",
        "correction_standard_error_annual_50y.png",
        "buoy_distance.png",
        "qq_A.png",
    } < {path.name for path in run.folder.rglob("*.png")}
    assert (
        json.loads((run.folder / "manifest.json").read_text())["buoys"][0]["n_pairs"]
        == row["n_pairs"]
        == 1826 * 4
    )
    check_cf(run.folder / "return_values.nc")


def test_a_verdict_says_where_the_buoys_leave_the_bias(files, buoy, assess_values):
    sites = [{"name": str(lon), "lat": 50.5, "lon": lon} for lon in (2, 3.5, 8)]  # 35, 141 and 460 km off
    results, run = assess_values(
        files, methods=METHODS[:1], buoys=[buoy()], bias={"radius_km": 160}, sites=sites
    )
    assert_array_equal(results.correction.sel(longitude=8), 0)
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
    def run_with(*sizes):
        places = zip(["=A()", "=a/"], [(50.5, 1), (50.5, 2)], sizes, strict=True)
        buoys = [buoy(*each, skip_checks=["spikes", "agreement"]) for each in places]
        results, run = assess_values(files, methods=METHODS, buoys=buoys)
        return results.sel(latitude=50.5, longitude=1.5), run

    (middle, run), (agreed, calm) = run_with(1.12, 0.95), run_with(1.03, 1.03)
    assert_allclose(factors(middle), np.sqrt(1.12 * 0.95), atol=0.005)
    assert (middle.correction_standard_error > agreed.correction_standard_error).all()
    assert table(run, "validation")["buoy"].tolist() == ["'=A()"] * 2 + ["'=a/"] * 2
    assert list(findings(run, "buoys_disagree")) == ["=A()", "=a/"]
    assert not findings(calm, "buoys_disagree")
    assert calm.correction_in_words[1].startswith("At 2 buoys, each left out and corrected by the others")
    assert len(list(run.folder.glob("bias/qq_*.png"))) == 2


def test_a_short_overlap_flags_the_cells_that_rest_on_it(files, buoy, assess_values):
    summer = buoy(years=("2003-06", "2003-08"))
    results, run = assess_values(files, methods=METHODS, buoys=[summer], bias={"radius_km": 200})
    assert list(findings(run, "few_storms_in_overlap")) == ["A"]
    assert (results.status[0, 1] & Status.DOUBTFUL_CORRECTION > 0).values.tolist() == [True] * 4 + [False]


def odd_fifth_weeks(series):
    return np.where((series.index - pd.Timestamp(0)).days // 7 % 5 == 0, 1.3, 0.9)


NOT_OF_THE_SEA = {
    "harbour": ({"cell": (50, 1.5), "lon": 1.1, "factor": 0.5}, "buoy_own_place", "0.50 times the hindcast"),
    "shoal": ({"factor": lambda hs: np.minimum(1, 0.1 + 2.9 / hs)}, "buoy_own_place", "bottom"),
    "saturated": ({"factor": lambda hs: np.minimum(1.1, 5.5 / hs)}, "buoy_own_place", "all end near 5.5 m"),
    "highest waves": ({"factor": 1.9}, "buoy_own_place", "not a highest value"),
    "feet": ({"factor": 3.5, "years": ("2003-05", "2003-08")}, "buoy_units", "'units: ft'"),
    "elsewhere": ({"cell": (51, 8), "lon": 2}, "low_correlation", "another sea"),
    "erratic": (
        {"years": ("2003-06", "2003-08"), "factor": odd_fifth_weeks},
        "correction_worse",
        "than none",
    ),
}


@pytest.mark.parametrize("name", NOT_OF_THE_SEA)
def test_a_lone_buoy_that_does_not_stand_for_the_sea_leaves_it_alone(files, buoy, assess_values, name):
    keys, code, words = NOT_OF_THE_SEA[name]
    sites = [{"name": "site", "lat": 50.5, "lon": 2}] * (name == "harbour")
    results, run = assess_values(files, methods=METHODS[:1], buoys=[buoy(name, **keys)], sites=sites)
    assert_array_equal(results.return_value, results.return_value_raw)
    assert results.correction_standard_error.where(lambda error: error > 0).count() == 14 * 4
    finding = findings(run, code)[name]
    assert words in finding.message
    assert "skip_checks: agreement" in finding.message
    assert finding.severity == ("serious" if name == "highest waves" else "caution")
    assert "No buoy corrects it" in str(run.verdict)
    assert "Not corrected against buoys" in (run.folder / "report.html").read_text("utf-8")
    assert all(finding.message in messages(site.findings) for site in run.sites)


def test_bad_buoys_change_nothing_beside_a_good_one_unless_they_are_trusted(
    files, buoy, assess_values, tmp_path
):
    (tmp_path / "words.csv").write_text("no table\n")
    bad = [buoy(name, **keys) for name, (keys, _, _) in NOT_OF_THE_SEA.items()]
    bad += [buoy("lost", files=tmp_path / "none.csv"), buoy("words", files=tmp_path / "words.csv")]
    bad += [buoy("nowhere", lat=None, lon=None)]
    good, keys = buoy(factor=1.1), {"methods": METHODS[:1], "output": tmp_path / "out"}
    results, run = assess_values(files, buoys=[*bad, good], **keys)
    assert table(run, "buoys")["used"].tolist() == [False] * 10 + [True]
    assert list(findings(run, "buoy_skipped")) == ["lost", "words", "nowhere"]
    xr.testing.assert_allclose(results, assess_values(files, buoys=[good], **keys)[0])
    assert {each.severity for each in run.findings if each.buoy} <= {"caution", "note"}
    trusted, run = assess_values(files, buoys=[bad[0] | {"skip_checks": "agreement"}], **keys)
    assert_allclose(factors(trusted).sel(latitude=50.5, longitude=1.5), 0.5, atol=0.02)
    assert list(findings(run, "large_correction")) == ["harbour"]


def test_a_wind_buoy_in_knots_is_used_once_that_is_said(sea, buoy, assess_values, tmp_path):
    wind = (3 * sea.hs).assign_attrs(standard_name="wind_speed", units="m s-1").to_dataset(name="wind_speed")
    entry = buoy(factor=3 * 1.1 * 1.9438, columns={"wind_speed": "Hs"})
    path, keys = save(wind, tmp_path / "wind" / "wind.nc"), {"variable": "wind_speed", "methods": METHODS[:1]}
    results, run = assess_values(path, buoys=[entry], **keys)
    assert_array_equal(results.return_value, results.return_value_raw)
    assert "2.14 times the hindcast, as values in mph or knots" in findings(run, "buoy_units")["A"].message
    results, run = assess_values(path, buoys=[entry | {"units": "knots"}], **keys)
    assert "height and averaging time of the buoys" in run.headline.note
    assert_allclose(factors(results).sel(latitude=50.5), 1.1, atol=0.012)


def test_a_clock_that_is_off_and_a_filled_outage_are_mended(files, buoy, assess_values, tmp_path):
    sound, keys = buoy(factor=lambda hs: 1.1 * hs**0.03), {"methods": METHODS[:1], "output": tmp_path / "out"}
    series = pd.read_csv(sound["files"], index_col=0, parse_dates=True)
    series.loc["2003-11":"2004-02"] = np.nan
    series.to_csv(sound["files"])
    series.interpolate().shift(freq="12h").to_csv(path := tmp_path / "late.csv")
    results, run = assess_values(files, buoys=[sound | {"files": path}], **keys)
    xr.testing.assert_allclose(results, assess_values(files, buoys=[sound], **keys)[0])
    assert "time_shift_hours: -12" in findings(run, "clock_offset")["A"].message
    assert "2003-11-01 to 2004-03-01" in findings(run, "interpolated_values")["A"].message
    assert {each.severity for each in run.findings if each.buoy} == {"note"}
    _, run = assess_values(
        files, buoys=[sound | {"files": path, "skip_checks": ["clock", "interpolated"]}], **keys
    )
    assert not findings(run, "clock_offset") | findings(run, "interpolated_values")


def test_a_buoy_does_not_correct_across_land(sea, buoy, assess_values, tmp_path):
    parted = save(sea.where(sea.longitude != 2), tmp_path / "grid" / "parted.nc")
    keys = {"methods": METHODS[:1], "output": tmp_path / "out"}
    one, run = assess_values(parted, buoys=[buoy(factor=1.12)], **keys)
    assert_allclose(factors(one).sel(latitude=50.5, longitude=[1, 3.5]), [[[1.12, 1]] * 4], atol=0.01)
    assert "far from 6 of 11 cells" in str(run.verdict)
    both, _ = assess_values(parted, buoys=[buoy(factor=1.12), buoy("B", (51, 3.5), 0.88)], **keys)
    assert_allclose(factors(both).sel(latitude=50.5, longitude=[1, 3.5]), [[[1.12, 0.88]] * 4], atol=0.01)


def test_sectors_are_corrected_by_direction_and_all_directions_are_not(assess_values, tmp_path):
    truth = years_of_waves(20, latitude=[50, 50.5], longitude=[1])
    turns = np.random.default_rng(0).choice([225.0, 315.0], truth.time.size // 40 + 1).repeat(40)
    direction = xr.zeros_like(truth.hs) + turns[: truth.time.size, None, None]
    truth["mwd"] = direction.assign_attrs(standard_name="sea_surface_wave_from_direction", units="degree")
    model = truth.assign(hs=truth.hs.where(direction < 270, 0.8 * truth.hs))
    truth.hs[:, 0, 0].sel(time=slice("2010", None)).to_series().to_csv(tmp_path / "buoy.csv")
    place = {"name": "A", "lat": 50, "lon": 1}
    keys = {"methods": METHODS[1:], "return_periods": [10], "associated": {"grid": True}}
    wanted = assess_values(save(truth, tmp_path / "truth.nc"), **keys)[0]
    keys |= {"buoys": [place | {"files": tmp_path / "buoy.csv", "skip_checks": "spikes"}], "sites": [place]}
    path = save(model, tmp_path / "model.nc")
    (turned, run), (common, _) = (assess_values(path, bias={"directional": d}, **keys) for d in (True, False))
    true, by_direction, alike = (
        each.sector_return_value.sel(latitude=50, sector=[225, 315]).squeeze()
        for each in (wanted, turned, common)
    )
    assert_allclose(by_direction[1] / by_direction[0], true[1] / true[0], rtol=0.03)
    assert alike[1] / alike[0] < 0.85 * true[1] / true[0]
    assert_array_equal(turned.return_value, common.return_value)
    (site,) = run.sites
    at_site = pd.read_csv(site.folder / "directions.csv", index_col="direction")["return_value"]
    assert_allclose(at_site[[225, 315]], by_direction, rtol=1e-4)
    assert site.values[0]["return_value"] == pytest.approx(
        turned.return_value.sel(latitude=50).item(), rel=1e-5
    )
    storms = pd.read_csv(site.folder / "storms.csv", parse_dates=["time"])
    true_hs = truth.hs[:, 0, 0].sel(time=storms["time"].dt.tz_localize(None).values).to_numpy()
    south_west, north_west = (storms["hs"] / true_hs).groupby(storms["direction"]).mean()
    assert south_west == pytest.approx(north_west, rel=0.03)


def test_unusable_buoys_are_skipped_or_stop_the_run(files, buoy, assess_values, tmp_path):
    late = buoy("late", years=("2002", "2003"))
    late["files"].write_text(late["files"].read_text().replace("\n200", "\n201"))
    unusable = {
        "does not overlap": late,
        "the nearest cell is 445 km away": buoy("far", lat=55),
        "and a transfer function needs 100": buoy("brief", years=("2003-01-01", "2003-01-10")),
    }
    _, run = assess_values(files, methods=METHODS, buoys=[buoy(), *unusable.values()])
    assert table(run, "buoys")["used"].tolist() == [True] + [False] * 3
    for cause, entry in unusable.items():
        assert any(
            warning.startswith(f"Buoy {entry['name']}: skipped") and cause in warning
            for warning in messages(run.findings)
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
    assert_allclose(factors(results).sel(latitude=50.5), 1.1, atol=0.012)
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


def test_the_nazare_buoy_corrects_the_whole_portuguese_sea(shared_data, assess_values):
    buoys = [{"name": "Nazaré", "files": shared_data / "pairs/nazare/Naz_IR_TS_MO_6200199.nc"}]
    headline = {"name": "headline", "sample": "storms", "distribution": "bayes"}
    results, _ = assess_values(shared_data / "gridded/era5_portugal_32y", methods=[headline], buoys=buoys)
    fifty = results.sel(return_period=50).squeeze()
    factor, error = factors(fifty), fifty.correction_standard_error / fifty.return_value
    assert 1.08 < factor.min() < factor.max() < 1.08 * factor.min()
    highest = fifty.isel(fifty.return_value.argmax(...))
    assert highest.latitude >= 41
    assert highest.longitude <= -10.5
    assert error.count() == 75
    assert error.min() == error.sel(latitude=39.5, longitude=-9.5)
    assert error.sel(latitude=36, longitude=-7) > 1.3 * error.min()
