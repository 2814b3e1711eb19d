import numpy as np
import pytest
import rasterio

from evcore.core.sphere import distance_km
from tasks.io.grid import Grid
from tasks.pipeline.publish.geotiff import RasterBand, write_geotiff
from tasks.plotting.raster import rasterise

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def written(tmp_path):
    """A grid's GeoTIFF as rasterio opens it. Each cell's value is its number."""
    opened = []

    def write(grid, tags=(), name="number"):
        values, path = np.arange(grid.size, dtype=float), tmp_path / "a.tif"
        write_geotiff(
            path,
            rasterise(grid),
            [RasterBand(name, "m", values), RasterBand("less", "", -values)],
            dict(tags),
        )
        opened.append(rasterio.open(path))
        return opened[-1]

    yield write
    opened.pop().close()


def regular(latitude, longitude):
    return Grid("regular", np.array(latitude, float)[:, None], np.array(longitude, float)[None])


def mesh(latitude, longitude):
    return Grid("mesh", *(np.array(degrees, float).reshape(1, -1) for degrees in (latitude, longitude)))


def turned(y, x, centre):
    """Latitude and longitude of positions on a sphere whose origin is moved to `centre`."""
    y, x, tilt = np.radians(y), np.radians(x), np.radians(centre[0])
    forward, east, up = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    latitude = np.degrees(np.arcsin(forward * np.sin(tilt) + up * np.cos(tilt)))
    longitude = centre[1] + np.degrees(np.arctan2(east, forward * np.cos(tilt) - up * np.sin(tilt)))
    return latitude, (longitude + 180) % 360 - 180


def sample(dataset, latitude, longitude):
    longitude = dataset.bounds.left + (np.ravel(longitude) - dataset.bounds.left) % 360
    return np.array([values[0] for values in dataset.sample(zip(longitude, np.ravel(latitude), strict=True))])


@pytest.mark.parametrize("latitude", [[50, 50.5, 51], [51, 50.5, 50]], ids=["ascending", "descending"])
@pytest.mark.parametrize(
    ("longitude", "west", "east"),
    [
        ([1, 2, 3, 4], 0.5, 4.5),
        ([4, 3, 2, 1], 0.5, 4.5),
        ([290, 291], -70.5, -68.5),
        ([0, 1, 358, 359], -2.5, 1.5),
        ([178, 179, -180, -179], 177.5, 181.5),
        ([179, 180, 181], 178.5, 181.5),
        (range(0, 360, 10), -185, 175),
        (range(-180, 180, 10), -185, 175),
    ],
    ids=["plain", "westwards", "0-360", "across 0", "across 180", "beyond 180", "globe from 0", "globe"],
)
def test_a_regular_grid_is_written_exactly(written, latitude, longitude, west, east):
    grid = regular(latitude, longitude)
    dataset = written(grid)
    assert dataset.bounds == pytest.approx((west, 49.75, east, 51.25))
    assert (dataset.shape, dataset.crs.to_epsg(), dataset.tags()["resampled"]) == (grid.shape, 4326, "no")
    cells = np.arange(grid.size)
    centre_latitude, centre_longitude = grid.positions(cells)
    for shift in (-0.24, 0, 0.24):
        assert sample(dataset, centre_latitude + shift, centre_longitude + shift).tolist() == cells.tolist()


def test_a_meridian_stored_twice_is_written_once(written):
    dataset = written(regular([0, 10], range(0, 361, 10)))
    assert (dataset.shape, dataset.tags()["resampled"]) == ((2, 36), "no")
    assert sample(dataset, [0, 0], [-10, 10]).tolist() == [35, 1]


def test_single_precision_coordinates_are_still_regular(written):
    grid = regular(np.float32(50 + np.arange(30) / 12), np.float32(340 + np.arange(40) / 60))
    dataset = written(grid)
    assert (dataset.shape, dataset.tags()["resampled"]) == ((30, 40), "no")


@pytest.mark.parametrize(("latitude", "longitude"), [([12], [290]), ([12], [1, 2, 3]), ([3, 2], [180])])
def test_one_row_column_or_cell_says_that_its_width_is_nominal(written, latitude, longitude):
    grid = regular(latitude, longitude)
    dataset = written(grid)
    assert sample(dataset, *grid.positions(np.arange(grid.size))).tolist() == list(range(grid.size))
    assert dataset.shape == grid.shape
    assert "nominal" in dataset.tags()["grid_note"]


def test_an_uneven_grid_is_resampled_but_not_across_a_hole(written):
    grid = regular([53, 52, 51.4, 51], [1, 1.5, 2, 10, 10.5])
    dataset = written(grid)
    assert sample(dataset, *grid.positions(np.arange(grid.size))).tolist() == list(range(grid.size))
    np.testing.assert_equal(sample(dataset, [52.6, 52.4, 52], [1, 1, 5]), [0, 5, np.nan])
    assert dataset.tags()["resampled"] == "nearest"


@pytest.mark.parametrize("centre", [(55, 0), (-30, 180), (88, 20), (-90, 0)])
def test_a_rotated_grid_is_resampled_within_its_edges(written, centre):
    y, x = np.meshgrid(np.arange(-5.0, 6), np.arange(-7.0, 8), indexing="ij")
    dataset = written(Grid("curvilinear", *turned(y, x, centre)))
    for shift in (-0.25, 0, 0.25):
        assert sample(dataset, *turned(y + shift, x - shift, centre)).tolist() == list(range(y.size))
    assert np.isnan(sample(dataset, *turned(y[0] - 0.75, x[0], centre))).all()
    assert np.isnan(sample(dataset, *turned(y[:, -1], x[:, -1] + 0.75, centre))).all()
    assert dataset.tags()["resampled"] == "nearest"
    assert "curvilinear" in dataset.tags()["grid_note"]


@pytest.mark.parametrize("west", [0, 178])
def test_a_mesh_is_resampled_without_spreading_over_an_island_or_its_boundary(written, west):
    random = np.random.default_rng(0)
    y, x = np.mgrid[:20, :20].reshape(2, -1) / 5 + random.uniform(-0.04, 0.04, (2, 400))
    at_sea = np.hypot(y - 2, x - 2) > 0.8
    latitude, longitude = y[at_sea], (west + x[at_sea] + 180) % 360 - 180
    dataset = written(mesh(latitude, longitude))
    assert sample(dataset, latitude, longitude).tolist() == list(range(latitude.size))
    values = dataset.read(1)
    rows, columns = np.indices(values.shape).reshape(2, -1)
    east, north = np.array(dataset.xy(rows, columns))
    from_island, from_middle = (
        np.hypot(north - 2, east - west - 2),
        np.maximum(abs(north - 1.9), abs(east - west - 1.9)),
    )
    assert np.isnan(values.ravel()[(from_island < 0.72) | (from_middle > 1.97)]).all()
    for pixel in np.flatnonzero((from_island > 1) & (from_middle < 1.8)):
        assert values.flat[pixel] == distance_km(latitude, longitude, (north[pixel], east[pixel])).argmin()


@pytest.mark.parametrize("size", [1, 3])
def test_separate_points_get_a_pixel_each(written, size):
    latitude, longitude = [50, 54, 52][:size], [1, 2, 7][:size]
    dataset = written(mesh(latitude, longitude))
    assert sample(dataset, latitude, longitude).tolist() == list(range(size))
    assert dataset.read(1, masked=True).count() == size


def test_cells_finer_than_the_pixels_are_counted(written):
    dataset = written(mesh([0, 0.0001, 60], [0, 0, 60]))
    assert "1 of 3 cells are finer" in dataset.tags()["grid_note"]


def test_bands_are_described_and_users_text_stays_text(written):
    text = '</Item><b a="1">&amp; 北海'
    dataset = written(regular([0, 1], [0, 1]), {"title": text, "source": "a\x00b\udcff."}, name=text)
    assert (dataset.tags()["title"], dataset.tags()["source"]) == (text, "a b .")
    assert (dataset.descriptions, dataset.units) == ((text, "less"), ("m", None))
    assert np.isnan(dataset.nodata)
    assert dataset.read(2).tolist() == [[-2, -3], [0, -1]]
