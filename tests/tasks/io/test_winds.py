"""Every reader tells of a wind that is not at 10 m."""

import pytest
import xarray as xr

from evcore.core.errors import InputError
from tests.inspecting import SEA, grid_of, in_each_form, inspected, said, series_of

WIND = (3 * SEA.hs, "m/s")


@pytest.mark.parametrize("names", ["ws{}", "u{} v{}"])
@pytest.mark.parametrize("height", [10, 100])
def test_a_height_in_the_name(tmp_path, names, height):
    for path in in_each_form(tmp_path, {name.format(height): WIND for name in names.split()}):
        assert said(inspected(path), "wind_height").count("is at 100 m") == (height == 100), path


def test_a_lone_u100_in_a_table(tmp_path):
    (3 * SEA.hs).rename("U100").to_csv(tmp_path / "a.csv")
    assert "at 100 m" in said(inspected(tmp_path / "a.csv"), "wind_height")


@pytest.mark.parametrize("form", [grid_of, series_of])
@pytest.mark.parametrize("attributes", [{"long_name": "Wind speed at 80 m"}, {"sensor_height": 80.0}, {}])
def test_a_height_that_describes_the_variable(tmp_path, form, attributes):
    data = form({"wind_speed": (WIND[0], {"units": "m/s", **attributes})})
    (data if attributes else data.assign_coords(height=80)).to_netcdf(tmp_path / "a.nc")
    assert "at 80 m" in said(inspected(tmp_path / "a.nc"), "wind_height")


@pytest.mark.parametrize(
    ("form", "choice"), [(grid_of, "--select height=80"), (series_of, "--column wind_speed=ws[1]")]
)
def test_a_height_that_is_chosen(tmp_path, form, choice):
    data = form({"ws": WIND})
    xr.concat([data, data], xr.DataArray([10, 80], dims="height")).to_netcdf(tmp_path / "a.nc")
    assert "at 80 m" in said(inspected(tmp_path / "a.nc", *choice.split()), "wind_height")


def test_components_of_two_heights_are_refused(tmp_path):
    for path in in_each_form(tmp_path, {"u10": WIND, "v100": WIND})[:2]:
        with pytest.raises(InputError, match="different heights"):
            inspected(path, "--variable", "wind_speed")


def test_a_wind_beside_hs_needs_no_caution(tmp_path):
    for path in in_each_form(tmp_path, {"hs": (SEA.hs, "m"), "ws100": WIND}):
        assert not said(inspected(path), "wind_height")
