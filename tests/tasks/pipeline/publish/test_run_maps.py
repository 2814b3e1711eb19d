import json

import numpy as np
import pytest
import rasterio

from tasks.pipeline.publish.maps import MapFile
from tests.hindcasts import save, years_of_waves

OF_CLIMATE = {"climate", "climate_geotiff"}
BANDS = ("return_value", "return_value_lower", "return_value_upper", "status")


@pytest.fixture
def assess(assess_stages):
    """The results of a run, its folder of maps, and what its manifest says of them."""

    def run(*arguments, **keys):
        results, published = assess_stages(*arguments, **keys)
        manifest = json.loads((published.folder / "manifest.json").read_text())
        return results, published.folder / "maps", [MapFile(**each) for each in manifest["maps"]]

    return run


def assert_geotiffs_hold_the_results(results, folder, maps):
    tiffs = [entry for entry in maps if entry.kind == "geotiff"]
    assert len(tiffs) == results.method.size * results.return_period.size
    longitude, latitude = np.meshgrid((results.longitude + 180) % 360 - 180, results.latitude)
    for entry in tiffs:
        expected = results.sel({"method": entry.method, "return_period": entry.return_period})
        with rasterio.open(folder / entry.file) as dataset:
            assert (dataset.descriptions, dataset.tags()["method"]) == (BANDS, entry.method)
            found = np.array(list(dataset.sample(zip(longitude.flat, latitude.flat, strict=True))))
        np.testing.assert_array_equal(found.T, [expected[name].values.ravel() for name in BANDS])


@pytest.mark.parametrize("latitude", [(53, 54, 55), (55, 54, 53)])
def test_each_file_is_described_and_has_a_name_of_its_own(assess, tmp_path, latitude):
    data = years_of_waves(9, latitude=latitude)
    data.hs[:, 0, 0] = np.nan
    methods = [{"name": "a/b"}, {"name": "A:b", "sample": "monthly", "seasonality": "monthly"}]
    results, folder, maps = assess(
        save(data, tmp_path / "a.nc"), methods=methods, return_periods=[10, 50], maps={"methods": "A:b"}
    )
    assert sorted(entry.file for entry in maps) == sorted(path.name for path in folder.iterdir())
    of_extremes = [m for m in maps if m.kind not in {"geotiff", *OF_CLIMATE}]
    assert [(m.file, m.kind, m.method, m.return_period) for m in of_extremes] == [
        ("return_value_a-b_50y.png", "return_value", "a/b", 50),
        ("return_value_a-b_10y.png", "return_value", "a/b", 10),
        ("return_value_A-b-2_10y.png", "return_value", "A:b", 10),
        ("return_value_A-b-2_50y.png", "return_value", "A:b", 50),
        ("interval_width_a-b_50y.png", "interval_width", "a/b", 50),
        ("interval_width_A-b-2_50y.png", "interval_width", "A:b", 50),
        ("method_spread_50y.png", "method_spread", None, 50),
        ("months_A-b-2_50y.png", "months", "A:b", 50),
        ("status_a-b.png", "status", "a/b", None),
        ("status_A-b-2.png", "status", "A:b", None),
    ]
    assert_geotiffs_hold_the_results(results, folder, maps)


def test_one_method_without_seasons_has_no_map_of_spread_or_months(assess, tmp_path):
    path = save(years_of_waves(9), tmp_path / "a.nc")
    _, folder, maps = assess(path, methods=[{"name": "𠀀" * 60}], return_periods=[50, 50.0000001])
    assert {entry.kind for entry in maps} - OF_CLIMATE == {
        "return_value",
        "interval_width",
        "status",
        "geotiff",
    }
    assert len(list(folder.iterdir())) == len(maps)


def test_a_wind_is_published_with_the_name_that_tells_its_height(assess_stages, tmp_path):
    wind = (4 * years_of_waves(9).hs).drop_attrs().assign_attrs(units="m/s").to_dataset(name="si100")
    keys = {"variable": "wind_speed", "methods": [{"name": "annual"}], "return_periods": [50]}
    _, run = assess_stages(save(wind, tmp_path / "a.nc"), **keys)
    assert run.headline.note == "The wind has the height and averaging time of si100."
    with rasterio.open(run.folder / "maps" / "return_value_annual_50y.tif") as dataset:
        assert dataset.tags()["source"] == "annual, from 2000 to 2008, wind of si100"


@pytest.mark.parametrize("name", ["era5_newcds_caribbean_10y", "era5_oldcds_1cell_43y"])
def test_geotiffs_of_real_hindcasts_hold_the_results(assess, shared_data, name):
    assert_geotiffs_hold_the_results(*assess(shared_data / "gridded" / name, maps={"methods": "all"}))
