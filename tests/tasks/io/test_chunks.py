"""Direct chunk reads give what netCDF4 gives, and leave it all that is not plain."""

from contextlib import contextmanager

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from evcore.core.errors import InputError
from tasks.io.archives import unpack
from tasks.io.chunks import NotPlainError, open_chunked
from tests.hindcasts import packed, save, scanned, values_of, waves

SIZES = {"time": 23, "member": 2, "y": 7, "x": 11}


@contextmanager
def written(path, dtype, steps=slice(None), **storage):
    """The variable as netCDF4 reads it, and as a direct reader does."""
    with netCDF4.Dataset(path, "w") as dataset:
        for name, size in SIZES.items():
            dataset.createDimension(name, size)
        variable = dataset.createVariable("v", dtype, tuple(SIZES), **storage)
        variable[steps] = np.random.default_rng(0).uniform(0, 30_000, variable.shape).astype(dtype)[steps]
    with netCDF4.Dataset(path) as dataset, open_chunked(unpack(path, path)[0], "v", SIZES) as chunked:
        dataset.set_auto_mask(False)
        yield dataset["v"], chunked


@pytest.mark.parametrize("dtype", ["i2", "u2", "i4", "f4"])
@pytest.mark.parametrize("shuffle", [True, False])
@pytest.mark.parametrize("chunks", [(5, 1, 7, 11), (23, 2, 3, 4), (1, 1, 7, 11), (23, 2, 7, 11)])
def test_any_box_equals_netcdf4(tmp_path, dtype, shuffle, chunks):
    random = np.random.default_rng(1)
    with written(tmp_path / "a.nc", dtype, zlib=True, shuffle=shuffle, chunksizes=chunks) as (plain, direct):
        assert_array_equal(direct.read({}), plain[:], strict=True)
        for _ in range(10):
            box = {
                name: slice(*np.sort(random.choice(size + 1, 2, replace=False)))
                for name, size in SIZES.items()
            }
            box["member"] = int(random.integers(2))
            assert_array_equal(direct.read(box), plain[tuple(box.values())], strict=True)


@pytest.mark.parametrize(
    ("dtype", "storage"),
    [
        ("i2", {}),
        ("f8", {"zlib": True}),
        ("i2", {"zlib": True, "fletcher32": True}),
        (">i2", {"zlib": True, "endian": "big"}),
    ],
)
def test_other_storage_is_left_to_netcdf4(tmp_path, dtype, storage):
    with written(tmp_path / "a.nc", dtype, **storage) as (_, direct):
        assert direct is None


def test_chunks_that_were_never_written_are_left_to_netcdf4(tmp_path):
    with written(tmp_path / "a.nc", "i2", slice(5), zlib=True, chunksizes=(5, 2, 7, 11)) as (plain, direct):
        assert_array_equal(direct.read({"time": slice(0, 5)}), plain[:5])
        with pytest.raises(NotPlainError):
            direct.read({})


def test_a_damaged_chunk_is_refused(tmp_path):
    data = waves(steps=4000)
    path = save(data, tmp_path / "a.nc", encoding=packed(zlib=True, chunksizes=(2000, 3, 4)))
    assert np.abs(values_of(scanned(path)) - data.hs.values).max() < 1e-6
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        values_of(scanned(path))
