import tracemalloc
from dataclasses import replace

import netCDF4
import numpy as np
import pytest
import xarray as xr

from tasks.synthetic import SyntheticRegion, files, write_hindcast
from tests.tasks.synthetic.fields import year_fields

REGION = SyntheticRegion(rows=5, columns=7, years=2)


@pytest.fixture(scope="module")
def paths(tmp_path_factory):
    return write_hindcast(REGION, tmp_path_factory.mktemp("synthetic") / "new folder")


def assert_equal_after_packing(stored, exact):
    np.testing.assert_array_equal(stored.time, exact.time)
    np.testing.assert_allclose(stored.hs, exact.hs, atol=0.0051, rtol=0)
    np.testing.assert_allclose(stored.tp, exact.period, atol=0.051, rtol=0)
    assert np.nanmax(np.abs((stored.mwd.values - exact.direction.values + 180) % 360 - 180)) < 0.51


def raw_bytes(path):
    with xr.open_dataset(path, decode_cf=False) as stored:
        return [stored[name].values.tobytes() for name in ("time", "hs", "tp", "mwd")]


def test_xarray_reads_back_the_fields(paths):
    stored = xr.load_dataset(paths[1])
    assert_equal_after_packing(stored, year_fields(REGION, 1996))
    np.testing.assert_array_equal(stored.latitude, REGION.latitude)
    np.testing.assert_array_equal(stored.longitude, REGION.longitude)
    assert stored.hs.standard_name == "sea_surface_wave_significant_height"
    assert stored.mwd.max() < 360
    assert (stored.mwd.notnull().values == REGION.sea).all()


def test_a_cell_series_is_what_the_files_hold(paths):
    stored = xr.concat([xr.load_dataset(path) for path in paths], "time")
    assert_equal_after_packing(stored.isel(latitude=3, longitude=1), REGION.cell_series(3, 1))


def test_files_are_packed_compressed_and_labelled_synthetic(paths):
    assert [path.name for path in paths] == ["synthetic_1995.nc", "synthetic_1996.nc"]
    with netCDF4.Dataset(paths[0]) as dataset:
        assert "Synthetic" in dataset.title
        assert "Synthetic" in dataset.source
        hs = dataset["hs"]
        assert (hs.dtype, hs.chunking()) == (np.int16, [24, 5, 7])
        assert hs.filters().items() >= {"zlib": True, "complevel": 1, "shuffle": True}.items()


def test_the_same_seed_writes_the_same_bytes(paths, tmp_path):
    assert raw_bytes(write_hindcast(REGION, tmp_path)[1]) == raw_bytes(paths[1])


def test_bands_and_pieces_leave_no_seams(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_CELLS", 14)
    monkeypatch.setattr(files, "_PIECE_VALUES", 1000)
    (path,) = write_hindcast(replace(REGION, years=1), tmp_path)
    stored = xr.load_dataset(path)
    assert stored.hs.encoding["chunksizes"] == (24, 2, 7)
    assert_equal_after_packing(stored, year_fields(REGION, 1995))


def test_a_year_is_never_held_in_memory(tmp_path):
    region = SyntheticRegion(rows=50, columns=60, years=1)
    tracemalloc.start()
    try:
        write_hindcast(region, tmp_path, variables=["hs"])
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    one_year_in_float32 = 4 * 50 * 60 * 365 * 8
    assert peak < one_year_in_float32 / 3


def test_only_the_chosen_variables_are_written_and_each_file_is_reported(tmp_path):
    present = []
    paths = write_hindcast(
        REGION, tmp_path, variables=["period"], on_file=lambda: present.append(sorted(tmp_path.iterdir()))
    )
    assert present == [paths[:1], paths]
    assert list(xr.load_dataset(paths[0])) == ["tp"]


def test_an_interrupted_write_leaves_nothing(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(files, "sea_states", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_hindcast(REGION, tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("variables", [["wind"], [], "hs"])
def test_unknown_variables_are_refused(tmp_path, variables):
    with pytest.raises(ValueError, match="'hs', 'period', 'direction'"):
        write_hindcast(REGION, tmp_path, variables=variables)
