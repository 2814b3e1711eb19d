"""The everyday climate of grids and sites, against plain pandas and against other packages."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tifffile
import xarray as xr
from numpy.testing import assert_allclose
from scipy.optimize import brentq

import flows
from evcore.climate.power import wave_power
from evcore.core.errors import InputError
from evcore.core.findings import messages
from tasks.io.power_matrix import read_power_matrix
from tests.hindcasts import save, waves
from tests.tasks.test_stages import check_cf

FLUX = 1025 * 9.81**2 / (64 * np.pi) / 1000
ONLY = {"only": True, "power": True}
MATRIX = "Hs \\ Te,5,7,9\n1,10,20,15\n2,,80,60\n3,0,150,200\n"


def codes(result):
    return {finding.code for finding in result.findings}


def plain_percentiles(values, hours):
    return np.percentile(np.repeat(values.to_numpy(), hours), [50, 90, 95, 99])


def check_cell(cell, hs, te, hours):
    """`hs` and `te` are series without gaps, and `hours` what each value stands for."""
    table = pd.DataFrame({"hs": hs, "power": FLUX * hs**2 * te, "under": hs < 1.5}).astype(float)
    table = table.loc[table.index.repeat(hours)]
    assert_allclose(cell["mean"], table.hs.mean(), rtol=5e-3)
    assert_allclose(cell.percentile_value, plain_percentiles(hs, hours), rtol=5e-3)
    assert_allclose(cell.time_under_limit.sel(limit=1.5), table.under.mean(), atol=2e-3)
    assert_allclose(cell.wave_power, table.power.mean(), rtol=5e-3)
    assert_allclose(cell.monthly_mean, table.hs.groupby(table.index.month).mean(), rtol=5e-3)
    assert_allclose(cell.monthly_wave_power, table.power.groupby(table.index.month).mean(), rtol=5e-3)


def test_the_real_era5_grid_agrees_with_pandas(shared_data, assess_values):
    files = sorted((shared_data / "gridded" / "era5_newcds_caribbean_10y").glob("*.nc"))
    results, run = assess_values(files, methods=["annual-gumbel"], climate={"power": True})
    data = xr.concat([xr.load_dataset(file)[["swh", "mwp"]] for file in files], "valid_time").sortby(
        "valid_time"
    )
    for place in np.argwhere(results["mean"].notnull().values):
        cell = results.isel(latitude=place[0], longitude=place[1])
        own = data.sel(latitude=cell.latitude, longitude=cell.longitude, method="nearest")
        hs, te = own.swh.to_series(), own.mwp.to_series()
        check_cell(cell, hs, te, 1)
        assert_allclose(cell.yearly_mean_deviation, hs.groupby(hs.index.year).mean().std(), rtol=5e-3)
        assert_allclose(cell.yearly_wave_power, (FLUX * hs**2 * te).groupby(hs.index.year).mean(), rtol=5e-3)
        assert_allclose(cell.return_value_over_mean, cell.return_value[0, 2] / hs.mean(), rtol=5e-3)
    assert results["mean"].count() == 6
    assert "period_converted" not in codes(run)


@pytest.fixture(scope="module")
def sea():
    """A calm year in 1-hour steps, and then two rougher ones in 6-hour steps, with gaps."""
    cells = {"latitude": [50, 50.5], "longitude": [1, 1.5]}
    rough = waves("2001-01-01", 2920, "6h", **cells)
    rough["hs"] = rough.hs.copy(data=1.3 * rough.hs)
    data = xr.concat([waves("2000-01-01", 8784, "1h", seed=1, **cells), rough], "time")
    data = data.drop_isel(time=np.r_[3000:3300, 9500:9560])
    data.hs[5000:5400, 0, 1] = np.nan
    return data.assign(te=(4 + 3 * np.sqrt(data.hs)).drop_attrs().assign_attrs(units="s"))


def in_cell(sea, **place):
    table = sea.isel(place, drop=True).to_dataframe().dropna()
    return table.hs, table.te, np.where(table.index.year == 2000, 1, 6)


@pytest.mark.parametrize("cut", [[], [4000, 9000]], ids=["one file", "three files"])
def test_gaps_and_mixed_steps_are_weighed_by_time(sea, assess_values, tmp_path, cut):
    files = [
        save(sea.isel(time=own), tmp_path / f"{own[0]}.nc") for own in np.split(np.arange(sea.time.size), cut)
    ]
    results, _ = assess_values(files, climate=ONLY)
    check_cell(results.isel(latitude=0, longitude=1), *in_cell(sea, latitude=0, longitude=1))


def test_rounded_heights_keep_their_own_percentiles_and_are_not_under_themselves(
    sea, assess_values, tmp_path
):
    rounded = sea.assign(hs=sea.hs.copy(data=(sea.hs / 4).round(1).clip(0.1)))
    results, _ = assess_values(save(rounded, tmp_path / "a.nc"), climate={"only": True, "limits": [0.7]})
    hs, _, hours = in_cell(rounded, latitude=0, longitude=0)
    assert_allclose(results.percentile_value[:, 0, 0], plain_percentiles(hs, hours), rtol=1e-6)
    assert_allclose(results.time_under_limit[0, 0, 0], np.average(hs < 0.65, weights=hours), rtol=1e-6)


def test_a_corrected_cell_has_the_climate_of_its_corrected_series(sea, assess_stages, tmp_path):
    hs = in_cell(sea, latitude=1, longitude=1)[0]
    (0.2 + 0.9 * hs**1.2).rename("Hs").to_csv(tmp_path / "buoy.csv")
    results, run = assess_stages(
        save(sea, tmp_path / "a.nc"),
        climate=ONLY,
        buoys=[
            {"name": "A", "files": tmp_path / "buoy.csv", "lat": 50.5, "lon": 1.5, "skip_checks": "spikes"}
        ],
        sites=[{"name": "a", "lat": 50.5, "lon": 1.5}],
    )
    cell, site = results.isel(latitude=1, longitude=1), pd.read_csv(run.folder / "sites/a/statistics.csv")
    assert cell["mean"] > 1.1 * hs.mean()
    assert_allclose([*cell.monthly_mean, cell["mean"]], site["mean"], rtol=5e-3)
    assert_allclose(cell.percentile_value, site.filter(like="percentile").iloc[-1], rtol=5e-3)
    assert_allclose(cell.wave_power, site.wave_power.iloc[-1], rtol=5e-3)
    assert_allclose(cell.monthly_wave_power, site.wave_power[:12], rtol=0.02)


def group_velocity(period, depth):
    k = brentq(lambda k: 9.81 * k * np.tanh(k * depth) - (2 * np.pi / period) ** 2, 1e-5, 50)
    return np.pi / period / k * (1 + 2 * k * depth / np.sinh(min(2 * k * depth, 500)))


@pytest.mark.parametrize("depth", [2, 15, 60, 4000])
def test_power_takes_the_group_velocity_at_the_depth(depth):
    periods = np.array([3.0, 8, 14, 22])
    truth = [1025 * 9.81 * 4 / 16 * group_velocity(period, depth) / 1000 for period in periods]
    assert_allclose(wave_power(np.full(4, 2.0), periods, depth), truth, rtol=5e-4)


def test_another_period_is_converted_and_depths_come_from_the_files(sea, assess_values, tmp_path):
    data = sea.rename(te="tp").assign(dpt=xr.full_like(sea.te, 12).assign_attrs(units="m"))
    results, run = assess_values(save(data, tmp_path / "a.nc"), climate=ONLY | {"depth_variable": "dpt"})
    hs, tp, hours = in_cell(sea, latitude=0, longitude=0)
    truth = np.average(wave_power(hs.to_numpy(), 0.903 * tp.to_numpy(), 12), weights=hours)
    assert_allclose(results.wave_power[0, 0], truth, rtol=2e-3)
    assert "period_converted" in codes(run)


def test_the_energy_period_is_preferred(sea, assess_values, tmp_path):
    results, _ = assess_values(
        save(sea.assign(tp=sea.te.copy(data=2 * sea.te)), tmp_path / "a.nc"), climate=ONLY
    )
    check_cell(results.isel(latitude=0, longitude=0), *in_cell(sea, latitude=0, longitude=0))


def test_wind_has_a_power_density(sea, assess_values, tmp_path):
    wind = (4 * sea.hs).drop_attrs().assign_attrs(units="m s-1").to_dataset(name="wind_speed")
    results, _ = assess_values(save(wind, tmp_path / "a.nc"), variable="wind_speed", climate=ONLY)
    hs, _, hours = in_cell(sea, latitude=0, longitude=0)
    assert_allclose(results.wind_power[0, 0], np.average(0.6125 * (4 * hs) ** 3, weights=hours), rtol=1e-4)


def test_a_short_record_gives_its_climate_only_when_asked(sea, assess_stages, tmp_path):
    file, keys = save(sea.isel(time=slice(0, 500)), tmp_path / "a.nc"), {"output": tmp_path / "out"}
    with pytest.raises(InputError, match=r"too short for any fit.*only: true"):
        assess_stages(file, climate={"power": True})
    results, run = assess_stages(file, climate=ONLY, sites=[{"name": "a", "lat": 50, "lon": 1}], **keys)
    assert "return_value" not in results
    assert run.headline.title == "Mean Hs"
    assert {"climate_only", "missing_season"} <= codes(run) & codes(run.sites[0])
    assert any("too short" in message for message in messages(run.findings))
    assert_allclose(tifffile.imread(run.folder / "maps" / "wave_power.tif")[::-1], results.wave_power)
    check_cf(run.folder / "return_values.nc")
    _, again = assess_stages(file, methods=[], climate={"power": True}, **keys)
    assert again.change is None
    with pytest.raises(InputError, match="climate alone"):
        flows.compare(run.folder, again.folder, tmp_path / "change")


def test_lost_winters_are_spoken_of(sea, assess_values, tmp_path):
    is_lost = (sea.time.dt.year == 2000) | (sea.time.dt.year == 2002) & sea.time.dt.month.isin([11, 12, 1, 2])
    _, run = assess_values(save(sea.sel(time=~is_lost), tmp_path / "a.nc"), climate={"only": True})
    assert "seasonal_bias" in codes(run)


def test_a_site_has_its_tables_plots_and_a_devices_energy(sea, tmp_path):
    hs, te, hours = in_cell(sea, latitude=0, longitude=0)
    pd.DataFrame({"hs": hs, "te": te}).to_csv(tmp_path / "buoy.csv")
    (tmp_path / "device.csv").write_text(MATRIX)
    windows = [{"name": "=lift", "hs": 2, "period": 8, "hours": 18}, {"wind_speed": 9, "hours": 6}]
    keys = {
        "climate": {"only": True, "device": tmp_path / "device.csv", "windows": windows},
        "series": {"skip_checks": "spikes"},
    }
    site = flows.study_series(tmp_path / "buoy.csv", tmp_path / "out", keys)
    kilowatts = {(1, 5): 10, (1, 7): 20, (1, 9): 15, (2, 7): 80, (2, 9): 60, (3, 7): 150, (3, 9): 200}
    power = [kilowatts.get((int(h + 0.50001), 2 * int(t / 2) + 1), 0) for h, t in zip(hs, te, strict=True)]
    energy = pd.read_csv(tmp_path / "out" / "device_energy.csv").energy_mwh.iloc[-1]
    assert energy == pytest.approx(8.766 * np.average(power, weights=hours), rel=1e-3)
    exceedance = pd.read_csv(tmp_path / "out" / "exceedance.csv").set_index("level")["all"]
    assert exceedance[2.5] == pytest.approx(np.average(hs >= 2.5, weights=hours), rel=1e-3)
    assert "variable_left_out" in codes(site)
    assert {
        f"{name}.png" for name in ("statistics", "exceedance", "scatter", "windows", "device_energy")
    } <= set(site.files)
    sheets = openpyxl.load_workbook(tmp_path / "out" / "site.xlsx")
    assert {"statistics", "exceedance", "scatter_period_hours", "windows", "device_energy"} <= set(
        sheets.sheetnames
    )
    assert sheets["windows"]["A2"].data_type == "s"
    assert json.loads((tmp_path / "out" / "study.json").read_text())["headline"] == "climate"


@pytest.mark.parametrize(
    "text",
    [
        MATRIX,
        "Power (kW) by Hs and Te\r\n;4-6 s;6-8 s;8-10 s\r\n3,0 m;0;150;200\r\n2,0 m;-;80;60\r\n1,0 "
        "m;10;20;15\r\n",
        "Te/Hs 1 2 3\n5 10 0 0\n7 20 80 150\n9 15 60 200\n",
    ],
)
def test_a_power_matrix_is_read_as_users_write_it(text, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    matrix = read_power_matrix(tmp_path / "a.csv", None)
    assert (matrix.hs.tolist(), matrix.period.tolist(), matrix.period_kind) == ([1, 2, 3], [5, 7, 9], "te")
    assert matrix.kilowatts.tolist() == [[10, 20, 15], [0, 80, 60], [0, 150, 200]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (MATRIX.replace("Hs \\ Te", ""), "which period"),
        ("Te,1,2,3\n5,10,0,0\n7,20,80,150\n", "Put Hs down"),
        ("In MW\n" + MATRIX, "read in kW"),
        (MATRIX.replace("80", "n.a.?"), "no plain number"),
        (MATRIX.replace(",7,", ",n/a,"), "'n/a' in its first row is no period"),
        (MATRIX.replace("200", "1.200"), "mark for thousands"),
        ("time,hs\n2000-01-01,2\n", "no power matrix"),
    ],
)
def test_a_doubtful_power_matrix_is_refused(text, words, tmp_path):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_power_matrix(tmp_path / "a.csv", None)


def test_nora10_has_the_scatter_table_of_metocean_stats_and_the_power_of_mhkit(shared_data, tmp_path):
    """By metocean-stats 1.2.0's `calculate_scatter`, and MHKiT 1.1.2's `energy_flux` of JONSWAP spectra."""
    flows.study_series(shared_data / "point" / "nora10", tmp_path, {"climate": {"only": True}})
    table = pd.read_csv(tmp_path / "scatter_period_hours.csv", index_col=[0, 1]) * 64_280 / 8766
    assert_allclose(table.iloc[3, 4:13], [93, 1156, 2826, 1393, 1508, 1473, 1145, 602, 411], atol=0.01)
    assert_allclose(table.sum(axis=1)[:8], [501, 8497, 12538, 11126, 8907, 6698, 4814, 3507], atol=0.01)
    assert pd.read_csv(tmp_path / "statistics.csv").wave_power.iloc[-1] == pytest.approx(32.439, rel=5e-3)
