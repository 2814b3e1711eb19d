import bz2
import gzip
import io
import zipfile

import numpy as np
import pytest

from evcore.core.errors import InputError
from tasks.io.tables import TableOptions, read_numbers, read_text_tables

LAYOUTS = {
    "semicolons": ("time;hs;tp", "{t};{hs};{tp}"),
    "tabs": ("time\ths\ttp", "{t}\t{hs}\t{tp}"),
    "bars": ("time | hs | tp", "{t} | {hs} | {tp}"),
    "markdown": ("| time | hs | tp |\n|---|---|---|", "| {t} | {hs} | {tp} |"),
    "sep line": ("sep=;\ntime;hs;tp", "{t};{hs};{tp}"),
    "quoted": ('"time","hs","tp"', '"{t}","{hs}","{tp}"'),
    "many quoted": ('"x",' * 40 + '"time","hs","tp"', '"a",' * 40 + '"{t}",{hs},{tp}'),
    "padding within quotes": (
        '"year ","month ","day ","hour ","minute ","hs ","tp "',
        '"{t:%Y} ","{t:%m} ","{t:%d} ","{t:%H} ","{t:%M} "," {hs} "," {tp} "',
    ),
    "rows quoted whole": ('"time,hs,tp"', '"{t},{hs},{tp}"'),
    "break in a name": ('time,"Hs\n(m)",tp', "{t},{hs},{tp}"),
    "remarks": ("time,remark,hs,tp", '{t},"calm; 3, or\nso",{hs},{tp}'),
    "trailing separators": ("time,hs,tp", "{t},{hs},{tp},,"),
    "empty first column": (",,,\n,time,hs,tp", ",{t},{hs},{tp}"),
    "empty rows": ("time,hs,tp\n", "{t},{hs},{tp}\n\n,,"),
    "titles": ("Buoy 62103, 2020\n2020 report\nExported,2021-03-04\n\ntime,hs,tp", "{t},{hs},{tp}"),
    "prose": ("Time, Hs, Tp and direction, as measured, by us\ntime,hs,tp", "{t},{hs},{tp}"),
    "commented header": ("# waves\n# time,hs,tp\n# -----", "{t},{hs},{tp}"),
    "logger": ('"TOA5","a","CR6"\n"TIMESTAMP","Hs","Tp"\n"TS","cm","s"\n"","Smp","Smp"', '"{t}",{cm},{tp}'),
    "units above": (",cm,s\ntime,hs,tp", "{t},{cm},{tp}"),
    "groups": (",Swell,,Total,\ntime,Hs,Tp,Hs,Tp", "{t},0.1,20,{hs},{tp}"),
    "spaces": ("date time hs tp", "{t} {hs} {tp}"),
    "spaces in the time": ("time hs tp", "{t} {hs} {tp}"),
    "spaces in the names": ("Time (UTC)  Wave height (m)  Peak period", "{t}  {hs}  {tp}"),
    "spaces before units": ("Date Time (UTC) Hs (cm) Tp (s)", "{t} {cm} {tp}"),
    "spaces in dates": ("Date Time Hs Tp", "{t:%d %b %Y %I:%M %p} {hs} {tp}"),
    "spaces and quotes": ('"time" "hs" "tp"', '"{t}" {hs} {tp}'),
    "aligned names": ("Time                Wave height Peak period", "{t} {hs:11.2f} {tp:11.1f}"),
    "words in a column": ("Site       Date       Time      Hs    Tp", "West Sole  {t} {hs:5.2f} {tp:5.1f}"),
    "aligned units": (
        "YEAR MO DY HR MN   Hs   Tp\n        UTC        cm  sec",
        "{t:%Y %m %d %H %M} {cm:4} {tp:4.1f}",
    ),
    "uneven gaps": ("YYYY MM DD hh mm  WD  WVHT DPD", "{t:%Y %m %d %H %M} 62 {hs} {tp}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_layouts(layout, end, lines, read, check):
    series = read("\n".join(lines(*LAYOUTS[layout])).replace("\n", end))
    check(series)
    assert series.findings == ()


@pytest.mark.parametrize("row", ["{t};{hs};{tp}", "{t}\t{hs}\t{tp}", "{t} {hs} {tp}", '"{t}","{hs}","{tp}"'])
def test_decimal_commas(row, lines, read, check):
    header = row.format(t="time", hs="hs", tp="tp")
    check(read([line.replace(".", ",") for line in lines(header, row)]))


def test_decimal_commas_between_commas_are_refused(lines, read):
    with pytest.raises(InputError, match="decimal"):
        read([line.replace(".", ",") for line in lines("time,hs,tp")])


def test_a_mark_that_may_group_thousands(read):
    rows = ["time,hs (mm),tp", '2020-01-01,"1,234",7.5', '2020-01-02,"2,345",8.5']
    with pytest.raises(InputError, match="`decimal`"):
        read(rows)
    assert read(rows, decimal=".").table.hs.tolist() == pytest.approx([1.234, 2.345])
    assert read([*rows, "2020-01-03,987,8.5"]).table.hs.tolist() == pytest.approx([1.234, 2.345, 0.987])


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"],
)
def test_encodings(encoding, lines, read, check):
    check(read("\n".join(lines("Zeit,Signifikante Wellenhöhe,Période de pic")).encode(encoding)))


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("waves.csv", data)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zipped])
def test_compressed(pack, lines, read, check):
    data = pack("\n".join(lines("time,hs,tp")).encode())
    check(read(data))
    with pytest.raises(InputError, match="cannot be read"):
        read(data[:-30])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no rows"),
        (b"time,hs\n", "no rows"),
        (b"<!DOCTYPE html><p>404</p>", "HTML"),
        (b"\xd0\xcf\x11\xe0....", "xls"),
        (bytes(range(256)) * 4, "not text"),
        (b"a,hs\n1,2\n3,4\n", "columns.time"),
    ],
)
def test_what_is_no_time_table(content, cause, read):
    with pytest.raises(InputError, match=f"buoy1.csv.*{cause}"):
        read(content)


@pytest.mark.parametrize("row", ["{t:%Y %m %d %H} {hs:5.2f} {tp:5.1f}", "{t:%Y %m %d %H} {hs:<5} {tp:<5}"])
def test_blank_fields_of_fixed_width_stay_in_their_column(row, lines, read, check, truth):
    rows = lines("YYYY MM DD hh    Hs    Tp", row)
    for index in (0, 7, 8, 30):
        rows[index + 1] = rows[index + 1][:14] + " " * 5 + rows[index + 1][19:]
    rows[21] = rows[21][:19]
    truth.loc[[0, 7, 8, 30], "hs"] = truth.loc[20, "tp"] = np.nan
    check(read(rows))


def test_a_column_that_is_always_blank(lines, read, check):
    check(read(lines("YYYY MM DD hh  Hmax    Hs    Tp", "{t:%Y %m %d %H}       {hs:5.2f} {tp:5.1f}")))


def test_fields_that_touch(lines, read, check, truth):
    rows = lines("YYYY MM DD hh    Hs    Tp", "{t:%Y %m %d %H}{hs:6.2f}{tp:6.1f}")
    rows[5] = rows[5][:19] + "-999.0"
    truth.loc[4, "tp"] = np.nan
    check(read(rows))


def test_short_rows_without_alignment_are_not_guessed(lines, read, truth):
    rows = lines("Y M D H Hs Tp", "{t.year} {t.month} {t.day} {t.hour} {hs} {tp}")
    rows[6] = "2020 1 28 15 12.5"
    series = read(rows)
    assert series.table.hs.tolist() == truth.hs.drop(5).tolist()
    assert "line 7" in series.findings[0].message
    with pytest.raises(InputError, match="fewer cells"):
        read(rows + [rows[6]] * 9)


@pytest.mark.parametrize("separator", [",", " "])
def test_joined_files_whose_columns_move(separator, lines, read, check):
    first = lines("# part\ndate,time,hs,tp", "{t:%F,%R},{hs},{tp}")
    second = lines("date,time,tp,x,hs(cm)", "{t:%F,%R},{tp},0,{cm}")
    rows = first[:12] + first[:2] + first[12:22] + second[:1] + second[21:]
    check(read([row.replace(",", separator) for row in rows]))


def test_footers_are_left_out_and_told(lines, read, check):
    series = read([*lines("time,hs,tp"), "", "Mean,4.1,9.9", "Max,8,16", "End of file"])
    check(series)
    assert "'Mean,4.1,9.9'" in series.findings[0].message


def test_a_cut_last_line_is_left_out(lines, read, truth):
    series = read("\n".join([*lines("time,hs,tp"), "2020-02-03 00:00:00,1"]))
    assert series.table.hs.tolist() == truth.hs.tolist()
    assert "cut short" in series.findings[-1].message


def test_an_open_quote_swallows_no_rows(lines, read, check):
    rows = lines("time,hs,tp,remark", "{t},{hs},{tp},")
    rows[3] += '"rough'
    check(read(rows))


def test_row_numbers_without_a_name(lines, read, check):
    header, *rows = lines("time,hs,tp")
    check(read([header, *(f'"{number}",{row}' for number, row in enumerate(rows, 1))]))


def test_no_header(lines, read, check):
    rows = lines("", "{t:%Y %m %d %H} {hs} {tp}")
    with pytest.raises(InputError, match="no header"):
        read(rows)
    time = [f"column {number}" for number in (1, 2, 3, 4)]
    check(read(rows, columns={"time": time, "hs": "column 5", "tp": "column 6"}))


def test_plain_numbers_need_no_dates(write):
    path = write(["Tank test 7", "t;load", "s;kN", "0,0;-1,5E+03", "0,1;12,25", "0,2;"])
    (table,) = read_text_tables(path, TableOptions())
    (load,) = table.named("load")
    numbers, findings = read_numbers(table, load)
    np.testing.assert_array_equal(numbers.values, [-1500, 12.25, np.nan])
    assert (table.names, load.unit, findings) == (["t", "load"], "kN", [])


def test_a_single_column(write):
    (table,) = read_text_tables(write(["level", "4.03", "3.83", "3.65"]), TableOptions())
    assert table.names == ["level"]
    assert read_numbers(table, table.columns[0])[0].values.tolist() == [4.03, 3.83, 3.65]


@pytest.mark.parametrize("cell", ["{hs:5.2f}", "{hs:<5}", "{hs:12.2f}", "{hs}", '"{hs:4.2f}"'])
def test_spaced_cells_are_the_same_whether_or_not_they_stand_in_line(cell, lines, write):
    rows = lines("YYYY MM DD hh Hs Tp", "{t:%Y %m %d %H} " + cell + " {tp:4.1f}")
    (table,) = read_text_tables(write(rows), TableOptions())
    found = np.transpose([column.cells() for column in table.columns]).tolist()
    assert found == [row.replace('"', "").split() for row in rows[1:]]
