import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from evcore.core.errors import InputError

HEADER = ["Time", "Hs\n(m)", "Tp"]


@pytest.fixture
def workbook(tmp_path):
    def save(epoch=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        book.epoch = epoch or book.epoch
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "waves.xlsx")
        return tmp_path / "waves.xlsx"

    return save


@pytest.fixture
def rows(truth):
    return [[time.to_pydatetime(), hs, tp] for time, hs, tp in truth.to_numpy()]


def test_dates_titles_and_a_cover(workbook, rows, read, check):
    cover = [["Measured in 2020"], ["Latitude", 53.5], ["Longitude", 3.25]]
    series = read(workbook(about=cover, data=[["Waves at K13"], [], HEADER, *rows]))
    check(series)
    assert (series.understood["sheet"], series.table.latitude[0]) == ("data", 53.5)


def test_date_and_time_apart(workbook, rows, read, check):
    apart = [[time.date(), time.time(), hs, tp] for time, hs, tp in rows]
    check(read(workbook(data=[["Date", *HEADER], *apart])))


@pytest.mark.parametrize(("epoch", "origin"), [(None, "1899-12-30"), (CALENDAR_MAC_1904, "1904-01-01")])
def test_serial_numbers(epoch, origin, workbook, rows, read, check):
    serials = [[(time - pd.Timestamp(origin)) / pd.Timedelta("24h"), hs, tp] for time, hs, tp in rows]
    check(read(workbook(epoch, data=[HEADER, *serials])))


def test_text_pasted_into_one_column(workbook, lines, read, check):
    check(read(workbook(data=[[line] for line in lines("time,hs,tp")])))


def test_sheets_that_follow_each_other_are_joined(workbook, rows, read, check):
    series = read(workbook(jan=[HEADER, *rows[:32]], feb=[HEADER, *rows[32:]]))
    check(series)
    assert "jan, feb" in series.findings[0].message


def test_sheets_that_overlap_need_the_key(workbook, rows, read, check):
    path = workbook(model=[HEADER, *([time, 1, 5] for time, _, _ in rows)], buoy=[HEADER, *rows])
    with pytest.raises(InputError, match="`sheet`"):
        read(path)
    with pytest.raises(InputError, match="Did you mean 'buoy'"):
        read(path, sheet="bouy")
    check(read(path, sheet="buoy"))
