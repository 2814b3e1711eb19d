import calendar
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.image import imread
from matplotlib.text import Text

from evcore.core.status import MEANINGS, Status
from tasks.plotting.coast import CREDIT
from tasks.plotting.colours import LAND, colour_scale, status_classes
from tasks.plotting.maps import Atlas, Caption
from tasks.plotting.projection import Polar, arrange, latitude_label, longitude_label

pytestmark = pytest.mark.filterwarnings("error")

TEXT = {"title": "50-year Hs", "subtitle": "A test", "label": "Hs (m)"}


class Picture:
    """A rendered map that can be asked what it shows at a position."""

    def __init__(self, values, latitude, longitude, flagged=None, buoys=(), sites=None, signed=False, **text):
        self.atlas = Atlas(np.shape(values), latitude, longitude, buoys=buoys, sites=sites)
        self.scale = colour_scale(np.ma.filled(np.ma.asarray(values), np.nan), signed=signed)
        self.show(self.atlas.field(values, Caption(**TEXT | text), flagged=flagged, signed=signed))

    def show(self, sheet):
        self.sheet, self.figure, self.cells = sheet, sheet.figure, sheet.panel.cells
        self.axes = sheet.panel.canvas.axes
        canvas = FigureCanvasAgg(self.figure)
        canvas.draw()
        self.renderer, self.pixels = canvas.get_renderer(), np.asarray(canvas.buffer_rgba())[::-1] / 255

    def position(self, latitude, longitude, panel=0):
        position = self.cells.projection.project(np.float64(latitude), np.float64(longitude))
        return self.axes.transData.transform(position) + self.offset(panel)

    def offset(self, panel=0):
        return np.subtract(self.sheet.corners[panel], self.sheet.panel.canvas.margin)

    def around(self, latitude, longitude, radius=3, panel=0):
        x, y = self.position(latitude, longitude, panel).astype(int)
        return self.pixels[y - radius : y + radius + 1, x - radius : x + radius + 1].reshape(-1, 4)

    def colour(self, latitude, longitude, panel=0):
        """The commonest one, for lines may cross the place."""
        colours, counts = np.unique(self.around(latitude, longitude, panel=panel), axis=0, return_counts=True)
        return colours[counts.argmax()]

    def shows(self, value, latitude, longitude, panel=0):
        expected = to_rgba(LAND) if np.isnan(value) else self.scale.to_rgba(value)
        return np.allclose(self.colour(latitude, longitude, panel), expected, atol=0.02)

    def texts(self):
        """The title, the subtitle, and then the rest."""
        return [artist for artist in self.figure.artists if isinstance(artist, Text)]

    def printed(self):
        return sorted(text.get_text() for text in self.texts()[2:] if text.get_text() != CREDIT)

    def legend(self):
        return [text.get_text() for legend in self.figure.legends for text in legend.get_texts()]

    def assert_text_is_whole_and_apart(self):
        on_panel = [*self.axes.texts, *self.axes.get_xticklabels(), *self.axes.get_yticklabels()]
        boxes = [
            *(
                item.get_tightbbox(self.renderer)
                for item in self.texts() + self.figure.legends + self.figure.axes
            ),
            *(
                text.get_window_extent(self.renderer).translated(*self.offset(panel))
                for text in on_panel
                for panel in range(len(self.sheet.corners))
            ),
        ]
        for box in boxes:
            assert box.count_overlaps(boxes) == 1
            assert self.figure.bbox.contains(*box.min)
            assert self.figure.bbox.contains(*box.max)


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
    for cells in (arrange(values, lat, lon), arrange(values.T, lat.T, lon.T)):
        assert cells.regular
        np.testing.assert_array_equal(cells.values, values)


def test_a_grid_with_unplaced_cells_falls_back_to_points():
    latitude, longitude = rotated_grid(50)
    latitude[0, 0] = np.nan
    cells = arrange(noise(14, 14), latitude, longitude)
    assert (cells.corners, cells.values.shape) == (None, (195,))


def test_a_few_points_across_the_date_line_are_drawn_with_their_values():
    points = [(5.0, -20.0, 178.0), (np.nan, -21.0, -179.0), (7.25, -23.0, -177.5)]
    picture = Picture(*zip(*points, strict=True))
    assert all(picture.shows(*point) for point in points)
    assert np.ptp(picture.axes.get_xlim()) < 10
    assert picture.printed() == ["5.00", "7.25"]


def test_a_mesh_is_drawn_without_numbers():
    longitude, latitude = (axis.ravel() for axis in np.meshgrid(np.arange(40) / 4, np.arange(40) / 4 - 30))
    picture = Picture(np.where(longitude < 5, 2.0, 9.0), latitude, longitude)
    assert picture.shows(2.0, -26.75, 1.25)
    assert picture.shows(9.0, -26.75, 8.25)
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
    picture = Picture(np.full((size, size), 5.0), axis - 40, axis, flagged)
    assert picture.around(-33, 7, radius=10)[:, :3].max(axis=1).min() < 0.3
    assert picture.around(-31, 9, radius=10)[:, :3].max(axis=1).min() > 0.4
    assert picture.legend() == ["Flagged"]


def test_a_map_without_values_says_so_and_has_no_colour_bar():
    picture = Picture(np.ma.masked_all((4, 4)), np.arange(4), np.arange(4))
    assert picture.printed() == ["No cell has a value"]
    assert picture.figure.axes == []
    assert picture.shows(np.nan, 0, 0)


@pytest.mark.parametrize("value", [0.0, 5.0, -3.0])
def test_a_constant_field_lies_in_the_middle_of_its_scale(value):
    assert colour_scale(np.full(200, value)).norm(value) == pytest.approx(0.5)


def test_one_wild_cell_does_not_take_the_colour_scale():
    values = noise(400)
    assert colour_scale(values).get_clim() == (values.min(), values.max())
    values[7] = 5e13
    assert colour_scale(values).get_clim()[1] < 12


def test_long_longitudes_stay_apart_and_numbers_share_their_decimals():
    values = np.full((9, 12), 0.25)
    values[0, 0] = -0.00025
    picture = Picture(values, 48.5 + np.arange(9) / 0.9, -39.125 + 1.75 * np.arange(12), signed=True)
    picture.assert_text_is_whole_and_apart()
    assert set(picture.printed()) == {"0.25", "0.00"}


def test_every_flag_has_words_and_survives_the_single_precision_of_reports_and_geotiffs():
    assert set(MEANINGS) == set(Status)
    assert int(np.float32(sum(Status))) == sum(Status)


def test_long_text_is_wrapped_onto_the_page():
    long = {"title": "A long title " * 40, "subtitle": "W" * 900, "label": "A long label " * 20}
    picture = Picture(
        noise(30, 2), np.arange(30), [0, 1], noise(30, 2) > 9, flagged_label="why " * 90, **long
    )
    picture.assert_text_is_whole_and_apart()
    assert picture.texts()[0].get_text().endswith("…")


def test_users_text_stays_text(caplog):
    formula = r"from $5 to $\notacommand{"
    text = {
        "title": formula,
        "subtitle": "北海 🌊 \x07\udcff\ttab",
        "label": formula,
        "flagged_label": formula,
    }
    picture = Picture([[1.0]], [0], [0], [[True]], sites={r"$\x{$": (0.1, 0)}, **text)
    assert picture.texts()[0].get_text() == formula
    assert picture.legend() == [formula, "Site"]
    assert picture.axes.texts[0].get_text() == r"$\x{$"
    assert not [record for record in caplog.records if record.levelname == "WARNING"]


def test_degrees_are_labelled_by_hemisphere():
    longitudes = [longitude_label(value) for value in (-0.0, 2.5, 180, 190, -360.25)]
    assert longitudes == ["0°", "2.5°E", "180°", "170°W", "0.25°W"]
    assert [latitude_label(value) for value in (-30, 1e-12, 60.1)] == ["30°S", "0°", "60.1°N"]


@pytest.mark.parametrize(
    ("latitude", "flagged", "message"),
    [([0, 1, 2], None, "two axes"), ([0, 1], [True], "flagged has shape"), ([100, 200], None, "position")],
)
def test_inputs_that_do_not_fit_are_refused(latitude, flagged, message):
    with pytest.raises(ValueError, match=message):
        Atlas((2, 3), latitude, [0, 1, 2]).field(noise(2, 3), Caption(**TEXT), flagged=flagged)


def test_a_png_is_written_in_silence_and_without_pyplot(tmp_path):
    script = (
        "import sys; from tasks.plotting.maps import Atlas, Caption;"
        "Atlas((1, 2), [0], [0, 1]).field([[1, 2]], Caption(title='北海', subtitle='')).save(sys.argv[1]);"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    command = [sys.executable, "-c", script, tmp_path / "map.png"]
    result = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert (result.returncode, result.stdout, result.stderr) == (0, "", "")
    assert imread(tmp_path / "map.png").std() > 0.1


def test_hatching_leaves_most_of_a_cell_its_colour():
    picture = Picture(np.full((20, 20), 5.0), np.arange(20) - 50, np.arange(20), np.ones((20, 20), bool))
    is_plain = np.isclose(picture.around(-42.5, 7.5, radius=20), picture.scale.to_rgba(5.0), atol=0.01)
    assert 0.8 < is_plain.all(axis=1).mean() < 0.95


@pytest.mark.parametrize(("peak", "signed"), [(9.0, False), (-9.0, True)])
@pytest.mark.parametrize("column", [2000, 2001, 2002])
def test_a_peak_smaller_than_a_pixel_is_not_lost(peak, signed, column):
    values, latitude, longitude = np.ones((3, 5000)), [-41.0, -41.2, -41.4], np.arange(5000) / 500
    values[1, column] = peak
    picture = Picture(values, latitude, longitude + 0.3, signed=signed)
    pixels = picture.around(-41.2, longitude[column] + 0.3)
    assert np.isclose(pixels, picture.scale.to_rgba(peak), atol=0.01).all(axis=1).any()


@pytest.mark.parametrize("size", [20, 1000])
def test_land_hides_no_value(size):
    latitude, longitude = np.linspace(58, 62, size), np.linspace(4, 9, size)
    picture = Picture(np.full((size, size), 5.0), latitude, longitude)
    assert picture.shows(5.0, 60.3, 7.5)  # inland
    among_fjords = np.isclose(picture.around(60.25, 5.4, radius=20), picture.scale.to_rgba(5.0), atol=0.01)
    assert among_fjords.all() == (size == 1000)  # a line is drawn only over cells that are wider than it


def test_a_mesh_ends_at_the_coast():
    longitude, latitude = (
        axis.ravel() for axis in np.meshgrid(np.arange(2.1, 4.6, 0.4), np.arange(52.4, 54.4, 0.25))
    )
    picture = Picture(np.full(latitude.size, 5.0), latitude, longitude)
    assert picture.shows(5.0, 52.42, 4.45)
    assert picture.shows(np.nan, 52.38, 4.64)  # Haarlem
    assert picture.legend() == ["Land"]


def test_sites_are_named_clear_of_each_other_and_of_numbers():
    sites = {"centre": (-40, 10), "beside": (-40.02, 10.04), "a corner of the map": (-39.3, 10.7)}
    picture = Picture(noise(3, 3), [-40.5, -40, -39.5], [9.5, 10, 10.5], sites=sites, buoys=[(0, 0)])
    assert [" ".join(text.get_text().split()) for text in picture.axes.texts] == list(sites)
    centre, beside, _ = (text.get_window_extent(picture.renderer) for text in picture.axes.texts)
    assert centre.x0 < beside.x0
    assert picture.colour(-39.3, 10.7)[:3].max() < 0.1
    assert picture.legend() == ["Site"]  # the buoy is off the map
    picture.assert_text_is_whole_and_apart()


def test_the_months_share_one_scale():
    picture = Picture(np.ones((5, 6)), np.arange(5) - 45, np.arange(6))
    picture.show(
        picture.atlas.panels(
            {calendar.month_name[month + 1]: np.full((5, 6), month) for month in range(12)}, Caption(**TEXT)
        )
    )
    picture.scale = colour_scale(np.arange(12.0))
    assert all(picture.shows(month, -43.5, 2.5, panel=month) for month in range(12))
    assert [text.get_text() for text in picture.texts()[2:]] == calendar.month_name[1:]
    picture.assert_text_is_whole_and_apart()


def test_each_status_has_the_colour_of_its_entry_in_the_legend():
    entries = {
        0: "No flag (1 cell)",
        Status.NO_DATA: "Land or no data",
        Status.POOR_FIT: "Poor fit (1 cell)",
        Status.POOR_FIT | Status.SHORT_RECORD: "Poor fit, short record (1 cell)",
        Status.NOT_CONVERGED | Status.SHORT_RECORD: "No value: not converged (1 cell)",
    }
    status = np.array([list(entries)])
    picture = Picture(status * 1.0, [-40], np.arange(5))
    picture.show(picture.atlas.classes(*status_classes(status), Caption(**TEXT)))
    colours = [sample.get_facecolor() for sample in picture.figure.legends[0].legend_handles]
    assert len(set(colours)) == len(entries)
    for longitude, entry in enumerate(entries.values()):
        assert picture.colour(-40, longitude) == pytest.approx(
            colours[picture.legend().index(entry)], abs=0.01
        )
    picture.assert_text_is_whole_and_apart()


def test_rare_sets_of_flags_share_a_class_but_never_with_a_sound_or_failed_cell():
    status = np.array([0, Status.TOO_FEW_SAMPLES, *(8 * np.arange(1, 20))])
    numbers, classes = status_classes(status)
    assert len({colour for _, colour in classes}) == len(classes) < 10
    assert np.isfinite(numbers).all()
    assert not set(numbers[:2]) & set(numbers[2:])
