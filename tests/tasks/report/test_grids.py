"""Every kind of grid, and runs too large to show whole. Their results are made up and written directly."""

import json
import shutil

import numpy as np
import pytest
import xarray as xr

from tasks.io.grid import Grid
from tasks.io.writers.cf import cell_coordinates, cell_dimensions, write_netcdf
from tasks.report import write_run_report
from tasks.report.interactive_map import thin
from tests.tasks.report.reading import click_cell


def regular(rows, columns, west=-30):
    longitude = (np.linspace(west, west + 20, columns) + 180) % 360 - 180
    return Grid("regular", np.linspace(58, 48, rows)[:, None], longitude[None])


def rotated(size):
    u, v = np.meshgrid(*[np.linspace(-4, 4, size)] * 2)
    return Grid("curvilinear", 60 + v + 0.4 * u, 2 + 2 * u - 0.8 * v)


def mesh(size):
    return Grid("mesh", *np.random.default_rng(0).uniform([50, -4], [60, 9], (size, 2)).T[:, None])


def polar(size):
    u, v = np.meshgrid(*[np.linspace(-20, 20, size)] * 2)
    return Grid("curvilinear", 90 - np.hypot(u, v), np.degrees(np.arctan2(u, -v)))


def write_run(folder, like, grid, n_methods=1, **more):
    manifest = json.loads((like.folder / "manifest.json").read_text())
    settings = manifest["configuration"]
    settings["methods"] += [settings["methods"][0] | {"name": f"m{i}"} for i in range(n_methods)]
    settings["methods"] = settings["methods"][:n_methods]
    manifest["headline"]["method"] = settings["methods"][0]["name"]
    manifest["hindcast"]["grid"] = {"kind": grid.kind, "shape": grid.field_shape}
    (folder / "manifest.json").write_text(json.dumps(manifest | {"sites": []} | more))
    values = np.random.default_rng(1).integers(500, 1500, grid.field_shape) / 100
    axes = {"method": [method["name"] for method in settings["methods"]], "return_period": [50.0]}
    results = xr.Dataset(coords=axes | cell_coordinates(grid), attrs={"variable": "hs"})
    for name, leading, field in [
        ("return_value", ("method", "return_period"), values),
        ("return_value_lower", ("method", "return_period"), 4),
        ("return_value_upper", ("method", "return_period"), 16),
        ("status", ("method",), 0),
        ("n_samples", ("method",), 30),
        ("years_observed", (), 30),
        ("highest_storm", (), 9),
    ]:
        shape = (*(len(axes[axis]) for axis in leading), *grid.field_shape)
        results[name] = (
            (*leading, *cell_dimensions(grid)),
            np.full(shape, field, "i4" if name == "status" else "f4"),
        )
    write_netcdf(folder / "return_values.nc", results)
    write_run_report(folder)
    return xr.load_dataset(folder / "return_values.nc").return_value[0, 0]


@pytest.mark.parametrize(
    "grid",
    [regular(5, 9, west=170), regular(1, 1), regular(1, 3), rotated(8), mesh(60), mesh(1)],
    ids=["across 180", "one cell", "one row", "rotated", "mesh", "one node"],
)
def test_a_click_finds_the_cell_at_that_place(demo, browse, tmp_path, grid):
    values = write_run(tmp_path, demo[1], grid)
    page = browse(tmp_path)
    for number in (0, grid.size // 3, grid.size * 3 // 5):
        cell = values[np.unravel_index(number, values.shape)]
        click_cell(page, cell)
        assert page.inner_text("#cell-value") == f"{cell.item():.2f}"
    assert "thinned" not in page.inner_text("main")


def test_a_grid_round_the_pole_has_it_in_the_middle(demo, browse, tmp_path):
    values = write_run(tmp_path, demo[1], polar(9))
    page = browse(tmp_path)
    page.click("#map")
    assert page.inner_text("#cell-value") == f"{values[4, 4]:.2f}"


def test_a_million_cells_are_thinned_to_whole_ones(demo, browse, tmp_path):
    values = write_run(tmp_path, demo[1], regular(1000, 1000), n_methods=2)
    assert (tmp_path / "report.html").stat().st_size < 25e6
    page = browse(tmp_path)
    assert "of the 1,000,000 cells" in page.inner_text("#values .notice")
    shown = page.evaluate(
        "['latitude', 'longitude', 'return_value'].map(name => [...arrays[name].slice(5000, 7000)])"
    )
    latitude, longitude, found = map(xr.DataArray, shown)
    assert (values.sel(latitude=latitude, longitude=longitude, method="nearest") == found).all()


def test_many_methods_sites_and_large_pictures_stay_under_25_megabytes(demo, tmp_path):
    manifest = json.loads((demo[1].folder / "manifest.json").read_text())
    for name in ("maps", "sites"):
        shutil.copytree(demo[1].folder / name, tmp_path / name)
    for path in tmp_path.rglob("*.png"):
        path.write_bytes(path.read_bytes().ljust(1_350_000, b"\0"))
    write_run(tmp_path, demo[1], regular(160, 160), n_methods=40, sites=manifest["sites"] * 3000)
    page = (tmp_path / "report.html").read_bytes()
    assert len(page) < 25e6
    assert all(words in page for words in (b"is thinned to", b"of 3000 rows", b"Left out to keep"))


def test_thinning_keeps_a_narrow_sea_and_a_coarse_offshore():
    channel = np.zeros((2000, 50), bool)
    channel[:, 0] = True
    kept = thin(regular(2000, 50), channel.ravel(), 100).cells
    assert 50 < channel.ravel()[kept].sum() <= 100

    fine, coarse = mesh(50_000), mesh(20)
    both = Grid(
        "mesh",
        np.hstack([fine.latitude / 100, coarse.latitude]),
        np.hstack([fine.longitude / 100, coarse.longitude]),
    )
    kept = thin(both, np.ones(both.size, bool), 2000).cells
    assert kept.size <= 2000
    assert (kept >= fine.size).sum() == coarse.size
