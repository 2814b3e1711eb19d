"""The same faults in a single series, and the ways to write what is left out."""

import datetime

import numpy as np
import pytest
import xarray as xr

from benchmarks.damaged_seas import coast
from evcore.core.calendars import Calendar
from evcore.core.errors import InputError
from evcore.quality.land_mask import displacement
from tasks.configuration import load_config, load_settings
from tasks.configuration.observations import SeriesSettings
from tasks.io.exclusions import kept_times
from tasks.observations.reading import read_series
from tasks.pipeline.sites.record import point_record
from tests.hindcasts import HS_ATTRIBUTES, save
from tests.inspecting import inspected


@pytest.fixture(scope="module")
def series():
    field = coast(1)
    return xr.DataArray(field.values[:, 3, 0], {"time": field.time}, name="hs", attrs=HS_ATTRIBUTES)


@pytest.mark.parametrize("as_grid", [True, False])
@pytest.mark.parametrize(("offset", "words"), [(4.0, "wrap round"), (0.0, "go missing")])
def test_inspect_sees_storms_that_overflow_the_packing(series, tmp_path, as_grid, offset, words):
    data = series.expand_dims(latitude=[55.0], longitude=[3.0]) if as_grid else series
    packing = {
        "dtype": "i2",
        "scale_factor": (8 - offset) / 32767,
        "add_offset": offset,
        "_FillValue": -32768,
    }
    facts = inspected(save(data.to_dataset(), tmp_path / "a.nc", encoding={"hs": packing}))
    (finding,) = [each for each in facts["findings"] if each["code"] == "packing_overflow"]
    assert finding["severity"] == "serious"
    assert f"ends at 8 m, and values {words}" in finding["message"]


def test_a_series_names_its_odd_month_and_can_leave_it_out(series, tmp_path):
    table = series.to_series()
    table["1997-05":"1997-05"] *= 3.28
    table.to_csv(tmp_path / "a.csv")

    def findings(**keys):
        read = read_series(SeriesSettings(files=(tmp_path / "a.csv",), **keys))
        return {f.code: f.message for f in point_record(read, load_settings(None), "A", None).findings}

    assert "in May 1997" in findings()["odd_period"]
    assert "odd_period" not in findings(exclude="1997-05")


def ranges(given):
    return load_config({"hindcast": {"files": "a.nc", "exclude": given}}).hindcast.exclude


@pytest.mark.parametrize(
    "given",
    [
        "2003-02",
        ["2003-02"],
        [["2003-02-01", "2003-02-28"]],
        [[datetime.date(2003, 2, 1), datetime.datetime(2003, 2, 28, 18)]],
        [{"from": "2003-02", "to": "2003-02-28T23:59Z"}],
        ["2003-02-01/2003-02-10", "2003-02-11 to 2003-02-31"],
    ],
)
def test_every_spelling_of_a_month_leaves_out_that_month(given):
    times = np.arange("2003-01", "2003-04", 6, dtype="datetime64[h]")
    kept, _ = kept_times(times.astype("datetime64[s]").astype(np.int64), Calendar(), ranges(given), "exclude")
    assert (~kept == (times.astype("datetime64[M]") == np.datetime64("2003-02"))).all()


def test_ranges_follow_the_files_calendar():
    calendar = Calendar("360_day")
    times = calendar.year_start(2003) + 86_400 * np.arange(720)
    kept, findings = kept_times(times, calendar, ranges([["2003-02"], [2004, 2004], [1990]]), "exclude")
    assert np.flatnonzero(~kept).tolist() == [*range(30, 60), *range(360, 720)]
    assert [finding.severity for finding in findings] == ["note", "caution"]
    with pytest.raises(InputError, match="the whole record"):
        kept_times(times, calendar, ranges([[2000, 2010]]), "exclude")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (["2003-07-01", "2003-07-31"], "one range or two"),
        ([["2004", "2003"]], "ends before it starts"),
        ([["01/07/2003", "31/07/2003"]], "is no time"),
        (["2003-13"], "is no time"),
        ([[1, 2, 3]], "its first and its last"),
    ],
)
def test_a_doubtful_range_is_refused(given, words):
    with pytest.raises(InputError, match=f"hindcast.exclude.*{words}"):
        ranges(given)


def test_a_land_mask_tells_how_it_was_moved():
    y, x = np.mgrid[:30, :40]
    sea = np.hypot(y - 5, x - 30) + 3 * np.sin(x / 2) > 12
    assert displacement(sea, sea[:, ::-1]) == "its columns reversed"
    assert displacement(sea, np.roll(sea, 20, axis=1)) == "a shift of 20 columns"
    assert displacement(sea[:20, 2:], sea[1:21, :-2]) == "a shift of 1 row and 2 columns"
    assert displacement(sea, sea.ravel().reshape(40, 30).T) == "its rows and columns swapped"
    icy = sea & (y < 25)
    assert displacement(icy, sea & (x > 3)) == ""
