"""Tables for `fit` and `record`, where no date tells a row from what stands around it."""

import numpy as np
import pytest

from evcore.core.errors import InputError
from tests.tasks.observations.tables.damage import READERS, VALUES

TOTAL = f"{VALUES.sum():.2f}"


def table(header="year,hs", row="{year},{hs:.2f}"):
    return [header, *(row.format(year=1980 + i, hs=hs) for i, hs in enumerate(VALUES))]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("reader", ["sample", "record"])
def test_as_a_european_spreadsheet_saves_them(reader, encoding, write):
    header = "Year;HS" if reader == "sample" else "Time;HS"
    text = "\r\n".join(["Bouée;", ";", *table(header, "{year};{hs:.2f}"), ";", ""]).replace(".", ",")
    values, warnings = READERS[reader](write(text.encode(encoding)))
    np.testing.assert_array_equal(values, VALUES)
    assert not warnings


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ([*table("hs,year", "{hs},{year}"), f"{TOTAL},Total"], "'Total' in line 42"),
        ([*table(), "Max 1980-2019,8.97"], "'Max 1980-2019' in line 42"),
        ([*table("storm,hs", "S{year},{hs}"), "Mean,5.5", "Max,8.97"], "2 rows as a summary"),
        (["year,hs", "n/a,12.5", *table()[1:]], "'n/a,12.5' in line 2"),
        ([*table(), "#NV,12.5"], "'#NV,12.5' in line 42"),
        ([*table(), "no,record", "2020,3.1", "2021,4.2"], "from line 43"),
    ],
)
def test_rows_that_are_left_out_are_told(rows, told, write):
    values, (warning,) = READERS["sample"](write(rows))
    np.testing.assert_array_equal(values, VALUES)
    assert told in warning


def test_an_error_in_the_first_cell_makes_no_comment(write):
    values, _ = READERS["sample"](write([*table(), "#DIV/0!,12.5"]))
    np.testing.assert_array_equal(values, [*VALUES, 12.5])


def test_a_word_in_every_row_is_no_summary(write):
    values, warnings = READERS["sample"](write(table("year,statistic,hs", "{year},max,{hs}")))
    np.testing.assert_array_equal(values, VALUES)
    assert not warnings


@pytest.mark.parametrize("rows", [[*table(), f",{TOTAL}"], [*table("hs", "{hs}"), TOTAL, "5.58"]])
def test_a_total_without_a_label_is_refused(rows, write):
    with pytest.raises(InputError, match="line 42, which is the sum"):
        READERS["sample"](write(rows))


@pytest.mark.parametrize(("last", "told"), [(",5.58\n", "has no 'year'"), ("2020,1", "fewer decimals")])
def test_a_doubtful_last_value_is_kept_and_told(last, told, write):
    values, (warning,) = READERS["sample"](write("\n".join([*table(), last])))
    assert len(values) == len(VALUES) + 1
    assert told in warning


@pytest.mark.parametrize(
    ("row", "cause"), [("2020-13-45 00:00:00.{year},{hs}", "no real times"), ("{year},{hs}e300", "far from")]
)
def test_records_that_cannot_be_real(row, cause, write):
    with pytest.raises(InputError, match=cause):
        READERS["record"](write(table("time,hs", row)))
