"""Bad input is refused by name, with its cause and the way out."""

import netCDF4
import numpy as np
import pytest

from evcore.core.errors import InputError
from tasks.io.netcdf import promised_size
from tests.hindcasts import packed, save, scanned, values_of, waves


def refusal(*arguments, **settings):
    with pytest.raises(InputError) as error:
        values_of(scanned(*arguments, **settings))
    return str(error.value)


def test_no_match(tmp_path):
    save(waves(), tmp_path / "a.nc")
    assert f"matches {tmp_path}/b*.nc. Check the path" in refusal([tmp_path / "a.nc", tmp_path / "b*.nc"])


def test_a_folder_with_brackets_is_no_glob(tmp_path):
    save(waves(), tmp_path / "run [1]" / "a.nc")
    assert len(scanned(tmp_path / "run [1]" / "*.nc").files) == 1


@pytest.mark.parametrize("file_format", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
@pytest.mark.parametrize("kept", [20, 300, -400, -4])
def test_a_cut_file(tmp_path, file_format, unlimited, kept):
    path = save(waves(), tmp_path / "a.nc", format=file_format, unlimited_dims=unlimited)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"a\.nc is cut short.*copy it again"):
        scanned(path)


@pytest.mark.parametrize("file_format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("n_record_variables", [0, 1, 2])
def test_a_whole_classic_file_has_the_size_that_it_promises(tmp_path, file_format, n_record_variables):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format=file_format) as dataset:
        dataset.title = "odd"
        dataset.createDimension("time", None)
        dataset.createDimension("x", 3)
        dataset.createVariable("x", "f8", ("x",))[:] = 1
        for i in range(n_record_variables):
            dataset.createVariable(f"v{i}", "i2", ("time", "x"))[:] = np.ones((5, 3))
    assert 0 <= (tmp_path / "a.nc").stat().st_size - promised_size(tmp_path / "a.nc") < 4


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"<html>Quota</html>", "not a NetCDF file"),
        (b"GRIB\0\0\0\2", "is GRIB that is cut short"),
        (b"PK\3\4..", "damaged archive"),
    ],
)
def test_not_netcdf(tmp_path, content, cause):
    (tmp_path / "a.nc").write_bytes(content)
    message = refusal(tmp_path)
    assert "a.nc" in message
    assert cause in message


def test_damaged_values(tmp_path):
    path = save(waves(steps=5000), tmp_path / "a.nc", encoding=packed(zlib=True))
    content = bytearray(path.read_bytes())
    content[len(content) // 3 : len(content) // 3 + 500] = bytes(500)
    path.write_bytes(content)
    assert "a.nc: the values of hs are damaged" in refusal(path)


def test_no_such_variable(tmp_path):
    path = save(waves().rename(hs="depth").drop_attrs(), tmp_path / "a.nc")
    assert "a.nc: no variable holds hs. Found: depth. If one of those is it, name it" in refusal(path)
    assert "Did you mean 'depth'?" in refusal(path, "dept")
    assert "Did you mean 'depth'?" in refusal(path, variables={"hs": "dept"})


def test_two_candidates_in_one_file(tmp_path):
    data = waves()
    path = save(data.assign(corrected=data.hs.copy(data=data.hs * 2)), tmp_path / "a.nc")
    assert "a.nc has 2 candidates for hs: hs, corrected. Choose one with hindcast.variables" in refusal(path)
    assert (values_of(scanned(path, variables={"hs": "corrected"})) == data.hs * 2).all()


def test_two_candidates_in_two_files(tmp_path):
    save(waves(), tmp_path / "a.nc")
    save(waves().rename(hs="swh"), tmp_path / "b.nc")
    assert "2 candidates for hs" in refusal(tmp_path)
    save(waves("2000-01-07").rename(hs="swh"), tmp_path / "b.nc")
    assert "name hs differently" in scanned(tmp_path).findings[0].message


def test_winds_at_two_heights_or_with_one_component(tmp_path):
    wind = waves().hs.drop_attrs().assign_attrs(units="m s**-1")
    save(wind.to_dataset(name="u10"), tmp_path / "u.nc")
    assert "no file holds the other one" in refusal(tmp_path, "wind_speed")
    save(wind.to_dataset(name="v100"), tmp_path / "v.nc")
    assert "different heights" in refusal(tmp_path, "wind_speed")


@pytest.mark.parametrize("latitude", [(50, 51), (50, 51, 52.01)])
def test_grids_that_differ(tmp_path, latitude):
    save(waves(), tmp_path / "a.nc")
    save(waves("2000-01-07", latitude=latitude), tmp_path / "b.nc")
    message = refusal(tmp_path)
    assert all(part in message for part in ("grids differ", "a.nc", "b.nc", "hindcast.region"))
    assert scanned(tmp_path, region={"lat": [50, 51]}).grid.shape == (2, 4)


def test_calendars_that_differ(tmp_path):
    save(waves(), tmp_path / "a.nc")
    save(waves("2001-01-01", calendar="360_day"), tmp_path / "b.nc")
    assert "calendar '360_day'" in refusal(tmp_path)


def test_an_overlap_with_different_values(tmp_path):
    data = waves()
    save(data.isel(time=slice(30)), tmp_path / "a.nc")
    data.hs[25, 2, 3] += 0.02
    save(data.isel(time=slice(20, None)), tmp_path / "b.nc")
    assert (
        f"a.nc and {tmp_path}/b.nc both hold the time 2000-01-04T03:00:00, with different values"
        in refusal(tmp_path)
    )


@pytest.mark.parametrize(
    ("attributes", "cause"), [({"units": "furlongs"}, "unknown units 'furlongs'"), ({}, "no units")]
)
def test_unknown_units(tmp_path, attributes, cause):
    data = waves()
    data.hs.attrs = attributes
    path = save(data, tmp_path / "a.nc")
    assert f"{cause}. State them with hindcast.units" in refusal(path)
    assert values_of(scanned(path, units="dm")) == pytest.approx(data.hs.values / 10)


def test_what_cannot_be_placed_in_time_or_space(tmp_path):
    data = waves()
    assert "no time coordinate" in refusal(save(data.drop_vars("time"), tmp_path / "a.nc"))
    assert "no latitude and longitude" in refusal(
        save(data.rename(latitude="y", longitude="x"), tmp_path / "b.nc")
    )
    months = data.assign_coords(time=("time", range(48), {"units": "months since 2000-01-01"}))
    assert "cannot be decoded" in refusal(save(months, tmp_path / "c.nc"))
    assert "too long to catch storms" in refusal(save(waves(step="MS"), tmp_path / "d.nc"))
    assert "hindcast.select, as in {number: 0}" in refusal(
        save(data.expand_dims(number=[0, 1]), tmp_path / "e.nc")
    )


def test_a_region_or_years_outside_the_files(tmp_path):
    path = save(waves(), tmp_path / "a.nc")
    assert "no cell in hindcast.region" in refusal(path, region={"lat": [0, 10]})
    assert "The files hold 2000 to 2000" in refusal(path, years=[1980, 1990])
