import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.image import imread

from tasks.report.cells import arrange
from tasks.report.colours import LAND, colour_scale
from tasks.report.graticule import latitude_label, longitude_label
from tasks.report.maps import draw_map, map_figure
from tasks.report.projection import Polar

pytestmark = pytest.mark.filterwarnings("error")

TEXT = {"title": "50-year Hs", "subtitle": "A test", "label": "Hs (m)"}


class Picture:
    """A rendered map that can be asked what it shows at a position."""

    def __init__(self, values, latitude, longitude, flagged=None, **text):
        self.cells = arrange(values, latitude, longitude, flagged)
        self.figure = map_figure(self.cells, **(TEXT | {"flagged_label": "Flagged"} | text))
        self.axes = self.figure.axes[0]
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()
        self.pixels = np.asarray(canvas.buffer_rgba())[::-1] / 255

    def around(self, latitude, longitude, radius=3):
        position = self.cells.projection.project(np.float64(latitude), np.float64(longitude))
        x, y = self.axes.transData.transform(position).astype(int)
        return self.pixels[y - radius : y + radius + 1, x - radius : x + radius + 1].reshape(-1, 4)

    def shows(self, value, latitude, longitude):
        expected = to_rgba(LAND) if np.isnan(value) else colour_scale(self.cells.values).to_rgba(value)
        return np.allclose(np.median(self.around(latitude, longitude), axis=0), expected, atol=0.02)

    def printed(self):
        return sorted(text.get_text() for text in self.axes.texts)

    def legend(self):
        return [text.get_text() for legend in self.figure.legends for text in legend.get_texts()]

    def assert_text_is_whole_and_apart(self):
        texts = [
            *self.figure.texts,
            *self.axes.texts,
            *self.axes.get_xticklabels(),
            *self.axes.get_yticklabels(),
        ]
        for first, second in combinations([*texts, *self.figure.legends], 2):
            assert not first.get_window_extent().overlaps(second.get_window_extent()), (first, second)
        drawn, page = self.figure.get_tightbbox(), self.figure.bbox_inches
        assert page.contains(*drawn.min)
        assert page.contains(*drawn.max)


def rotated_grid(centre_latitude, size=14):
    y, x = np.radians(np.meshgrid(*2 * [np.linspace(-15, 15, size)], indexing="ij"))
    tilt = np.radians(centre_latitude)
    forward, east, up = np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)
    latitude = np.arcsin(forward * np.sin(tilt) + up * np.cos(tilt))
    return np.degrees(latitude), np.degrees(np.arctan2(east, forward * np.cos(tilt) - up * np.sin(tilt)))


def noise(*shape):
    return np.random.default_rng(0).uniform(3, 12, shape)


@pytest.mark.parametrize(
    ("longitude", "span"),
    [
        (np.arange(-7.0, 7), 14),
        (np.arange(6.0, -8, -1), 14),
        (np.r_[0:7, 353:360], 14),
        (np.r_[-180:-173, 173:180], 14),
        (np.r_[173:187], 14),
        (np.arange(0, 360, 10), 360),
    ],
    ids=["plain", "descending", "across 0", "across 180", "0-360", "global"],
)
def test_every_cell_is_drawn_where_it_lies(longitude, span):
    latitude = np.linspace(50, 37, 14) if span < 360 else np.linspace(-65, 65, 14)
    values = noise(14, longitude.size)
    values[2, 3] = np.nan
    picture = Picture(values, latitude, longitude)
    assert np.ptp(picture.axes.get_xlim()) == pytest.approx(span)
    for (row, column), value in np.ndenumerate(values[:, ::3]):
        assert picture.shows(value, latitude[row] + 0.25, longitude[3 * column] + 0.25)
    assert picture.legend() == ["Land or no value"]
    picture.assert_text_is_whole_and_apart()


@pytest.mark.parametrize(("centre", "is_polar"), [(50, False), (86, True), (-90, True)])
def test_a_rotated_grid_is_drawn_where_it_lies_even_over_a_pole(centre, is_polar):
    latitude, longitude = rotated_grid(centre)
    values = noise(14, 14)
    picture = Picture(values, latitude, longitude)
    assert isinstance(picture.cells.projection, Polar) == is_polar
    shown = [picture.shows(*cell) for cell in zip(values.flat, latitude.flat, longitude.flat, strict=True)]
    assert np.mean(shown) > 0.85  # the graticule's labels cover a few
    picture.assert_text_is_whole_and_apart()


def test_polar_maps_are_not_mirrored():
    east = {pole: Polar(pole).project(np.array(80.0 * pole), np.array(10.0)) for pole in (1, -1)}
    assert np.sign(east[1]).tolist() == [1, -1]
    assert np.sign(east[-1]).tolist() == [1, 1]


def test_a_degree_of_longitude_is_half_as_long_at_sixty_north():
    axes = Picture(noise(21, 21), np.linspace(55, 65, 21), np.linspace(0, 10, 21)).axes
    east, north = np.diff(axes.transData.transform([(0, 60), (1, 61)]), axis=0)[0]
    assert east / north == pytest.approx(0.5)


def test_axes_given_as_two_dimensional_arrays_make_the_same_grid():
    latitude, longitude, values = np.arange(3.0), np.arange(4.0), noise(3, 4)
    lon, lat = np.meshgrid(longitude, latitude)
    for cells in (arrange(values, lat, lon, None), arrange(values.T, lat.T, lon.T, None)):
        assert cells.regular
        np.testing.assert_array_equal(cells.values, values)


def test_a_grid_with_unplaced_cells_falls_back_to_points():
    latitude, longitude = rotated_grid(50)
    latitude[0, 0] = np.nan
    cells = arrange(noise(14, 14), latitude, longitude, None)
    assert (cells.corners, cells.values.shape) == (None, (195,))


def test_a_few_points_across_the_date_line_are_drawn_with_their_values():
    points = [(5.0, -20.0, 178.0), (np.nan, -21.0, -179.0), (7.25, -23.0, -177.5)]
    picture = Picture(*zip(*points, strict=True))
    assert all(picture.shows(*point) for point in points)
    assert np.ptp(picture.axes.get_xlim()) < 10
    assert picture.printed() == ["5.00", "7.25"]


def test_a_mesh_is_drawn_as_points_without_numbers():
    longitude, latitude = (axis.ravel() for axis in np.meshgrid(np.arange(40) / 4, np.arange(40) / 4))
    picture = Picture(np.where(longitude < 5, 2.0, 9.0), latitude, longitude)
    assert picture.shows(2.0, 3.25, 1.25)
    assert picture.shows(9.0, 3.25, 8.25)
    assert picture.printed() == []


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (3, 3)])
def test_a_small_grid_prints_its_values(shape):
    values = noise(*shape)
    picture = Picture(values, 12 - np.arange(shape[0]) / 2, np.arange(shape[1]) / 2 - 70)
    assert picture.printed() == sorted(f"{value:.2f}" for value in values.flat)
    assert picture.axes.get_xticklabels()[0].get_text() == "70°W"
    picture.assert_text_is_whole_and_apart()


@pytest.mark.parametrize("size", [15, 1000])
def test_one_flagged_cell_shows_at_any_size_of_grid(size):
    axis = np.linspace(0, 14, size)
    flagged = np.zeros((size, size), bool)
    flagged[size // 2, size // 2] = True
    picture = Picture(np.full((size, size), 5.0), axis, axis, flagged)
    assert picture.around(7, 7, radius=10)[:, :3].max(axis=1).min() < 0.2
    assert picture.around(9, 9, radius=10)[:, :3].max(axis=1).min() > 0.4
    assert picture.legend() == ["Flagged"]


def test_a_map_without_values_says_so_and_has_no_colour_bar():
    picture = Picture(np.ma.masked_all((4, 4)), np.arange(4), np.arange(4))
    assert picture.printed() == ["No cell has a value"]
    assert len(picture.figure.axes) == 1
    assert picture.shows(np.nan, 0, 0)


@pytest.mark.parametrize("value", [0.0, 5.0, -3.0])
def test_a_constant_field_lies_in_the_middle_of_its_scale(value):
    assert colour_scale(np.full(200, value)).norm(value) == pytest.approx(0.5)


def test_one_wild_cell_does_not_take_the_colour_scale():
    values = noise(400)
    assert colour_scale(values).get_clim() == (values.min(), values.max())
    values[7] = 5e13
    assert colour_scale(values).get_clim()[1] < 12


def test_long_text_is_wrapped_onto_the_page():
    long = {"title": "A long title " * 40, "subtitle": "W" * 900, "label": "A long label " * 20}
    picture = Picture(
        noise(30, 2), np.arange(30), [0, 1], noise(30, 2) > 9, flagged_label="why " * 90, **long
    )
    picture.assert_text_is_whole_and_apart()
    assert picture.figure.texts[0].get_text().endswith("…")


def test_users_text_stays_text(caplog):
    formula = r"from $5 to $\notacommand{"
    text = {
        "title": formula,
        "subtitle": "北海 🌊 \x07\udcff\ttab",
        "label": formula,
        "flagged_label": formula,
    }
    picture = Picture([[1.0]], [0], [0], [[True]], **text)
    assert picture.figure.texts[0].get_text() == formula
    assert picture.legend() == [formula]
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_degrees_are_labelled_by_hemisphere():
    longitudes = [longitude_label(value) for value in (-0.0, 2.5, 180, 190, -360.25)]
    assert longitudes == ["0°", "2.5°E", "180°", "170°W", "0.25°W"]
    assert [latitude_label(value) for value in (-30, 1e-12, 60.1)] == ["30°S", "0°", "60.1°N"]


@pytest.mark.parametrize(
    ("latitude", "flagged", "message"),
    [([0, 1, 2], None, "two axes"), ([0, 1], [True], "flagged has shape"), ([100, 200], None, "position")],
)
def test_inputs_that_do_not_fit_are_refused(tmp_path, latitude, flagged, message):
    with pytest.raises(ValueError, match=message):
        draw_map(tmp_path / "map.png", noise(2, 3), latitude, [0, 1, 2], flagged=flagged, **TEXT)


def test_a_png_is_written_in_silence_and_without_pyplot(tmp_path):
    script = (
        "import sys; from tasks.report.maps import draw_map;"
        "draw_map(sys.argv[1], [[1, 2]], [0], [0, 1], title='北海', subtitle='', label='');"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    command = [sys.executable, "-c", script, tmp_path / "map.png"]
    result = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert imread(tmp_path / "map.png").std() > 0.1
