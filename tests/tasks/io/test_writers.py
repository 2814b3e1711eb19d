"""Datasets and tables come back from their files as they were."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from openpyxl import load_workbook

from evcore.core.results import labelled
from tasks.io.grid import Grid
from tasks.io.writers import cf
from tasks.io.writers.spreadsheets import read_csv, write_csv, write_workbook
from tasks.pipeline.handover.results import CellFiles


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize(
    "grid",
    [
        Grid("regular", np.arange(3.0)[:, None], np.arange(4.0)[None]),
        Grid("curvilinear", *np.random.default_rng(0).uniform(size=(2, 3, 4))),
        Grid("mesh", *np.random.default_rng(0).uniform(size=(2, 1, 12))),
    ],
    ids=lambda grid: grid.kind,
)
def test_results_are_written_whole_or_a_map_at_a_time(tmp_path, monkeypatch, grid, is_large):
    if is_large:
        monkeypatch.setattr(cf, "_HELD_WHOLE", 0)
        monkeypatch.setattr(cf, "_VALUES_AT_ONCE", 20)
    values = np.random.default_rng(1).normal(size=(2, 3, 12)).astype(np.float32)
    values[..., 5] = np.nan
    arrays = {"return_value": values, "status": np.arange(24, dtype=np.int32).reshape(2, 12)}
    files = CellFiles(tmp_path / "scratch", 12)
    for cells in (np.arange(0, 12, 2), np.arange(1, 12, 2)):
        files.put(cells, {name: each[..., cells] for name, each in arrays.items()})
    like = labelled(arrays, "m", method=["høst", "1"], return_period=[1.0, 10.0, 50.0])
    cf.write_netcdf(tmp_path / "a.nc", files.as_dataset(like, grid))
    stored = xr.load_dataset(tmp_path / "a.nc")
    np.testing.assert_array_equal(stored.return_value.loc["1", 50].values.ravel(), values[1, 2])
    assert (stored.status.dtype, stored.status.values.ravel().tolist()) == (np.int32, list(range(24)))
    assert stored.return_value.encoding["chunksizes"] == (1, 1, *grid.field_shape)
    assert str(cf.grid_of(stored)) == str(grid)


def test_users_text_stays_text(tmp_path):
    names = ["=1+1", " -x", "007", "NA", "#N/A", "a\r\nb", "'quoted", ""]
    table = pd.DataFrame({"method": names, "@value": [0.1, np.inf, np.nan, -2.5, 1 / 3, 1e-9, 3e12, 4]})
    write_csv(tmp_path / "a.csv", table)
    assert (tmp_path / "a.csv").read_text().startswith("method,'@value\n'=1+1,0.1\n' -x,\n007,\nNA,-2.5\n")
    pd.testing.assert_frame_equal(
        read_csv(tmp_path / "a.csv"), table.replace(np.inf, np.nan), atol=0, rtol=1e-6
    )
    write_workbook(tmp_path / "a.xlsx", {"a": table})
    cells = load_workbook(tmp_path / "a.xlsx")["a"]["A"][1:6]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names[:5]]
