"""Damaged hindcasts through a run's stages, against the same sea undamaged."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from benchmarks.damaged_seas import coast
from evcore.core.errors import InputError
from evcore.core.findings import messages
from evcore.core.status import Status
from tests.hindcasts import HS_ATTRIBUTES, save

QUICK = {"methods": ["annual-gumbel", "storms-gpd"]}


@pytest.fixture(scope="module")
def sea():
    field = coast(3)
    axes = {"time": field.time, "latitude": 55 + np.arange(4) / 2, "longitude": 3 + np.arange(4) / 2}
    return xr.Dataset({"hs": (tuple(axes), field.values, HS_ATTRIBUTES)}, axes)


@pytest.fixture(scope="module")
def sound(sea, assess_stages, tmp_path_factory):
    return assess_stages(save(sea, tmp_path_factory.mktemp("sound") / "sea.nc"))


def serious(run):
    return {finding.code: finding for finding in run.findings if finding.severity == "serious"}


def scaled(sea, first, last, factor):
    damaged = sea.copy(deep=True)
    damaged.hs.loc[first:last] *= factor
    return damaged


def in_years(sea, folder, **options):
    return [save(year, folder / f"{name}.nc", **options) for name, year in sea.groupby("time.year")]


def test_a_sound_sea_has_no_serious_finding_and_its_years_are_shown(sound, sea):
    results, run = sound
    assert not serious(run)
    assert not (results.status & (Status.SPIKES | Status.DAMAGED_RECORD)).any()
    yearly = pd.read_csv(run.folder / "checks" / "yearly.csv").query("statistic == 'mean'")
    plain = sea.hs.mean(["latitude", "longitude"]).groupby("time.year").mean()
    assert np.corrcoef(yearly.percent, plain)[0, 1] > 0.9
    assert "Checks of the hindcast" in (run.folder / "report.html").read_text("utf-8")


def test_a_spike_is_left_out_of_the_map_and_the_site_and_listed(sea, sound, assess_values, tmp_path):
    spiky = sea.copy(deep=True)
    spiky.hs.loc["2003-12-31T21", 56, 4] = 25  # the last step of a file
    files, site = in_years(spiky, tmp_path), {"name": "S", "lat": 56, "lon": 4}
    results, run = assess_values(files, sites=[site], output=tmp_path / "out")
    assert list(serious(run)) == ["spikes"]
    assert serious(run)["spikes"].files == (str(tmp_path / "2003.nc"),)
    listed = pd.read_csv(run.folder / "checks" / "spikes.csv")
    assert listed.to_numpy().tolist() == [["2003-12-31T21:00:00", 56, 4, 25]]
    np.testing.assert_allclose(results.return_value, sound[0].return_value, rtol=0.002)
    assert np.argwhere(results.status[0].to_numpy() & Status.SPIKES).tolist() == [[2, 2]]
    cell = results.return_value.sel(latitude=56, longitude=4, return_period=50)
    np.testing.assert_allclose([row["return_value"] for row in run.sites[0].values], cell, rtol=1e-4)
    assert "spikes" in serious(run.sites[0])

    kept, again = assess_values(files, {"keep_spikes": True}, output=tmp_path / "out", **QUICK)
    assert again.files_read == 0
    assert kept.highest_storm.max() == 25
    assert serious(again)["spikes"].message.startswith("Kept 1 spike")


def test_spikes_are_the_same_however_the_grid_is_cut(sea, assess_values, tmp_path):
    spiky = sea.sel(time=slice("1990", "2001")).copy(deep=True)
    spiky.hs.loc["1993-06-10T00":"1993-06-11T21", 56.5, 3] = 19  # too long for its own times to tell
    spiky.hs.loc["1995-02-01T00"] *= 4  # too wide for the other cells to tell
    lists = []
    for files, cells in [(save(spiky, tmp_path / "all.nc"), 65536), (in_years(spiky, tmp_path / "years"), 4)]:
        _, run = assess_values(files, compute={"tile_cells": cells}, **QUICK)
        lists.append(pd.read_csv(run.folder / "checks" / "spikes.csv"))
    pd.testing.assert_frame_equal(*lists)
    assert lists[0].time.str[:7].value_counts().to_dict() == {"1993-06": 16, "1995-02": 12}


def test_a_month_in_feet_is_named_and_its_advice_restores_the_values(sea, sound, assess_values, tmp_path):
    files = in_years(scaled(sea, "2003-07", "2003-07", 3.28), tmp_path)
    results, run = assess_values(files, output=tmp_path / "out", **QUICK)
    finding = serious(run)["odd_period"]
    assert finding.files == (str(tmp_path / "2003.nc"),)
    assert all(words in finding.message for words in ("July 2003", "feet", "[[2003-07-01, 2003-07-31]]"))
    assert (results.status[:, 1:] & Status.DAMAGED_RECORD).all()

    mended, run = assess_values(files, {"exclude": [["2003-07-01", "2003-07-31"]]}, output=tmp_path / "out")
    assert not serious(run)
    assert run.files_read == 1
    np.testing.assert_allclose(mended.return_value, sound[0].return_value, rtol=0.01)
    np.testing.assert_allclose((sound[0].years_observed - mended.years_observed)[1:], 31 / 365.25, rtol=1e-3)


def test_a_month_in_centimetres_is_named_whether_or_not_its_file_is_refused(sea, assess_values, tmp_path):
    damaged = scaled(sea, "1999-02", "1999-02", 100)
    _, run = assess_values(save(damaged, tmp_path / "all.nc"), **QUICK)
    assert all(words in serious(run)["odd_period"].message for words in ("February 1999", "centimetres"))
    with pytest.raises(InputError, match=r"1999.nc.*centimetres.*\[\[1999-02-01, 1999-02-28\]\]"):
        assess_values(in_years(damaged, tmp_path / "years"), **QUICK)


def test_a_step_has_its_year_and_size_and_a_trend_is_no_step(sea, assess_values, tmp_path):
    _, run = assess_values(save(scaled(sea, "2002", None, 0.85), tmp_path / "step.nc"), **QUICK)
    size = int(serious(run)["step_change"].message.partition("down by ")[2].partition("% in 2002")[0])
    assert 12 <= size <= 18
    rise = xr.DataArray(np.geomspace(1, 1.3, sea.time.size, dtype="f4"), dims="time")
    _, run = assess_values(
        save(sea.assign(hs=sea.hs.copy(data=sea.hs * rise)), tmp_path / "trend.nc"),
        sites=[{"name": "S", "lat": 56, "lon": 4}],
        **QUICK,
    )
    assert not serious(run)
    for result in (run, *run.sites):
        assert "steady_trend" in {finding.code for finding in result.verdict.cautions}


@pytest.mark.parametrize(
    ("move", "words"),
    [(lambda hs: hs[:, ::-1], "rows reversed"), (lambda hs: np.roll(hs, 1, axis=1), "a shift of 1 row")],
)
def test_a_misplaced_field_has_its_dates(sea, assess_values, tmp_path, move, words):
    damaged = sea.copy(deep=True)
    days = slice("2004-12-20", "2004-12-31")
    damaged.hs.loc[days] = move(sea.hs.loc[days].to_numpy())
    _, run = assess_values(in_years(damaged, tmp_path), **QUICK)
    message = serious(run)["misplaced_field"].message
    assert all(part in message for part in ("2004.nc", "from 2004-12-20 to 2004-12-31,", words))


def test_a_flip_shows_in_a_region_that_is_cut_from_the_grid(sea, assess_values, tmp_path):
    damaged = sea.copy(deep=True)
    damaged.hs.loc["2001-03"] = sea.hs.loc["2001-03"].to_numpy()[:, ::-1]
    _, run = assess_values(save(damaged, tmp_path / "a.nc"), {"region": {"lat": [55, 55.5]}}, **QUICK)
    assert "from 2001-03-01 to 2001-03-31" in serious(run)["misplaced_field"].message


def test_wrapped_packing_names_its_files_alone(sea, assess_values, tmp_path):
    files = []
    for name, year in sea.groupby("time.year"):
        top = 5.0 if name == 1996 else float(year.hs.max())
        packing = {"dtype": "i2", "scale_factor": top / 65533, "add_offset": top / 2, "_FillValue": -32768}
        files.append(save(year, tmp_path / f"{name}.nc", encoding={"hs": packing}))
    _, run = assess_values(files, **QUICK)
    assert serious(run)["packing_overflow"].files == (str(tmp_path / "1996.nc"),)
    assert list(serious(run)) == ["packing_overflow"]


def test_a_buoys_clock_is_named_and_mended(sea, assess_values, tmp_path):
    buoy = 1.1 * sea.hs.sel(time=slice("2001", "2004"), latitude=56, longitude=4).to_series()
    buoy.set_axis(buoy.index + pd.Timedelta("9h")).to_csv(tmp_path / "buoy.csv")
    file, keys = (
        save(sea, tmp_path / "a.nc"),
        {"name": "B", "files": tmp_path / "buoy.csv", "lat": 56, "lon": 4},
    )
    sites = [{"name": "near", "lat": 56, "lon": 4}, {"name": "far", "lat": 55.5, "lon": 4}]
    _, run = assess_values(
        file, buoys=[keys], bias={"radius_km": 40}, sites=sites, output=tmp_path / "out", **QUICK
    )
    near, far = run.sites
    (finding,) = (each for each in near.findings if each.code == "clock_offset")
    message = finding.message
    assert (finding.buoy, message in messages(run.findings), message in messages(far.findings)) == (
        "B",
        True,
        False,
    )
    assert not serious(run)
    assert pd.read_csv(run.folder / "bias" / "buoys.csv").correlation[0] > 0.9999
    assert all(words in message for words in ("9 h later", "time_shift_hours: -9.", 'timezone: "+09:00"'))
    for mend in ({"time_shift_hours": -9}, {"timezone": "+09:00"}):
        _, run = assess_values(file, buoys=[keys | mend], output=tmp_path / "out", **QUICK)
        assert "clock_offset" not in {each.code for each in run.findings}
        assert pd.read_csv(run.folder / "bias" / "buoys.csv").correlation[0] > 0.9999


@pytest.mark.parametrize(
    ("column", "factor", "words"), [("tp", 1.2, "own periods"), ("tz", 1.1, "constant steepness")]
)
def test_periods_are_corrected_at_sites_and_on_the_grid(sea, assess_values, tmp_path, column, factor, words):
    sea = sea.sel(time=slice("1990", "2001"), latitude=[56, 56.5], longitude=[4])
    scatter = np.random.default_rng(0).lognormal(0, 0.07, sea.hs.shape)
    period = (4 + 3 * np.sqrt(sea.hs)) * scatter
    sea = sea.assign(tp=(sea.hs.dims, period.to_numpy(), {"units": "s"}))
    cell = sea.isel(latitude=0, longitude=0).sel(time=slice("1992", "1997")).to_dataframe()
    pd.DataFrame({"hs": 1.21 * cell.hs, column: 1.2 * cell.tp}).to_csv(tmp_path / "buoy.csv")
    place = {"name": "B", "lat": 56, "lon": 4}
    keys = QUICK | {
        "contours": {"grid": True, "models": ["omae2020"]},
        "sites": [place],
        "output": tmp_path / "out",
    }
    raw, _ = assess_values(save(sea, tmp_path / "a.nc"), **keys)
    results, run = assess_values(tmp_path / "a.nc", buoys=[place | {"files": tmp_path / "buoy.csv"}], **keys)

    storms = pd.read_csv(run.folder / "sites" / "B" / "storms.csv")
    np.testing.assert_allclose(storms.tp / storms.tp_raw, factor, rtol=0.005)
    tops = [each.contour_period.isel(latitude=0, longitude=0, contour_point=0) for each in (raw, results)]
    np.testing.assert_allclose(tops[1] / tops[0], factor, rtol=0.02)
    assert words in (run.folder / "sites" / "B" / "study.json").read_text("utf-8")
    assert "periods_corrected" in {finding.code for finding in run.findings}
