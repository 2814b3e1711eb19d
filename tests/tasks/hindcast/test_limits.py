"""Absurd sizes are refused before they cost memory or disk, and large real ones pass."""

import gzip
import zipfile
from dataclasses import replace

import netCDF4
import numcodecs
import numpy as np
import pytest
import zarr

from evcore.core.errors import InputError
from tasks.common import limits
from tasks.io import archives
from tests.hindcasts import HS_ATTRIBUTES, save, scanned, waves

UNITS = {"time": "hours since 0001-01-01", "latitude": "degrees_north", "longitude": "degrees_east"}


def declared(path, axes=None, **sizes):
    """A few kB, whatever the sizes: only `axes` have values."""
    sizes = {"time": 4, "latitude": 2, "longitude": 2} | sizes
    axes = {name: np.arange(size) for name, size in sizes.items() if size < 10} | (axes or {})
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in sizes.items():
            dataset.createDimension(name, size)
            axis = dataset.createVariable(name, "f8", (name,), chunksizes=(min(size, 1000),))
            axis.setncatts({"units": UNITS.get(name, "1"), "calendar": "noleap"})
            if name in axes:
                axis[:] = axes[name]
        dataset.createVariable("hs", "i2", tuple(sizes), chunksizes=[1] * len(sizes)).setncatts(HS_ATTRIBUTES)
    return path


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ({"time": 10**9}, "1,000,000,000 times along time"),
        ({"latitude": 10**5, "longitude": 10**5}, "10,000,000,000 cells along latitude and longitude"),
        ({"number": 10**6}, "1,000,000 values along number"),
        ({"expver": 10**6}, "1,000,000 values along expver"),
    ],
)
def test_an_absurd_header(tmp_path, sizes, cause):
    with pytest.raises(InputError, match=rf"a\.nc declares {cause}, and the limit is .* cut out the part"):
        scanned(declared(tmp_path / "a.nc", **sizes))


def test_a_global_grid_in_the_year_10000_passes(tmp_path):
    axes = {
        "time": 9999 * 8760 + np.arange(0, 12, 3),
        "latitude": np.linspace(-90, 90, 1801),
        "longitude": np.arange(3600) / 10,
    }
    hindcast = scanned(declared(tmp_path / "a.nc", axes, latitude=1801, longitude=3600))
    assert (hindcast.grid.size, hindcast.timeline.years) == (6_483_600, range(10_000, 10_001))
    assert limits.TIMES.maximum > 10_000 * 8766


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ({"shape": (10**9,), "dtype": "f8"}, "declares 1,000,000,000 values along further"),
        (
            {"shape": (2,), "dtype": str, "compressors": numcodecs.Pickle()},
            "further is stored as a Python pickle",
        ),
    ],
)
def test_a_zarr_store_is_checked_before_its_axes_are_read(tmp_path, array, cause):
    waves().to_zarr(tmp_path / "a.zarr", zarr_format=2, consolidated=False)
    further = zarr.open_group(tmp_path / "a.zarr").create_array("further", **array)
    further.attrs["_ARRAY_DIMENSIONS"] = ["further"]
    with pytest.raises(InputError, match=rf"a\.zarr.* {cause}"):
        scanned(tmp_path / "a.zarr")


@pytest.mark.parametrize("name", ["a.nc.gz", "a.zip"])
def test_an_archive_that_expands_too_far(tmp_path, monkeypatch, name):
    monkeypatch.setattr(archives, "_ALWAYS_UNPACKED_BYTES", 1_000_000)

    def unpacked(content):
        if name == "a.zip":
            with zipfile.ZipFile(tmp_path / name, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr("a.nc", content)
        else:
            (tmp_path / name).write_bytes(gzip.compress(content))
        return archives.unpack(tmp_path / name, tmp_path / "scratch")[0].path.read_bytes()

    with pytest.raises(InputError, match=f"{name} unpacks to over 500 times its size.*unpack it yourself"):
        unpacked(bytes(3_000_000))
    assert not list(tmp_path.glob("scratch/*"))
    mostly_land = np.random.default_rng(0).bytes(20_000) + bytes(3_000_000)
    assert unpacked(mostly_land) == mostly_land


def test_a_zip_of_too_many_files(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", replace(limits.ARCHIVE_MEMBERS, maximum=2))
    path = save(waves(), tmp_path / "a.nc")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(3):
            archive.write(path, f"{number}.nc")
    with pytest.raises(InputError, match=r"a\.zip has more than 2 NetCDF files, the limit\. Unpack it"):
        scanned(tmp_path / "a.zip")


def test_a_zip_that_the_disk_has_no_room_for(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_ALWAYS_UNPACKED_BYTES", 2**63)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.nc", b"CDF")
        archive.getinfo("a.nc").file_size = 2**62
    with pytest.raises(InputError, match=r"No room to unpack .*a\.zip into .* are free\. Free some space"):
        scanned(tmp_path / "a.zip")
