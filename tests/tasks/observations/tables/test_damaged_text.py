"""Text that has passed through the wrong encoding or another keyboard."""

import bz2

import pytest

HEADER, ROW = "Date;Bouée;Hs;Période pic;Qualité", "{t};Yeu;{hs};{tp};good"


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode() + "# relevé\n".encode("cp1252"),
        lambda text: text.encode("cp1252") + "# relevé\n".encode(),
        lambda text: text.encode().decode("cp1252").encode(),
        lambda text: text.encode("utf-8-sig").decode("cp1252").encode("utf-16"),
    ],
    ids=["stray byte", "stray UTF-8", "encoded twice", "encoded twice with a mark"],
)
def test_mixed_encodings_lose_no_column(encode, lines, read, check):
    series = read(encode("\n".join(lines(HEADER, ROW)) + "\n"))
    check(series)
    assert (series.station, "hs_bad" in series.columns) == ("Yeu", True)
    assert series.findings == ()


@pytest.mark.parametrize("letter", [b"?", "\ufffd".encode(), "é".encode("gbk"), "é".encode("cp850")])
def test_an_accented_letter_may_be_any_other(letter, lines, read, check):
    series = read("\n".join(lines(HEADER, ROW)).encode().replace("é".encode(), letter))
    check(series)
    assert (series.station, "hs_bad" in series.columns, series.findings) == ("Yeu", True, ())


def test_garbled_names_may_be_named(lines, read, check):
    series = read(lines("time,hs,P?riode pic"), columns={"tp": "P?riode pic"})
    check(series)
    assert series.findings == ()


def test_other_accented_names_are_not_garbled(lines, read):
    assert read(lines("time,hs,Température,Ø,Valid?", "{t},{hs},9,1,1")).findings == ()


def test_full_width_signs(lines, read, check):
    wide = {ord(sign): ord(sign) + 0xFEE0 for sign in "0123456789.:-()cm"}
    series = read([line.translate(wide) for line in lines("time,Hs(cm),tp", "{t},{cm},{tp}")])
    check(series)
    assert series.findings == ()


def test_a_full_width_comma_is_no_separator(lines, read, check):
    check(read(lines("time,remark,hs,tp", "{t},calm\uff0c3,{hs},{tp}")))


def test_units_with_full_stops(lines, read, check):
    series = read(lines("time,hs,tp\n,cm.,sec.", "{t},{cm},{tp}"))
    check(series)
    assert series.findings == ()


def test_bzip2_at_its_lowest_level(lines, read, check):
    check(read(bz2.compress("\n".join(lines("time,hs,tp")).encode(), 1)))


def test_a_spoilt_first_row_is_told(lines, read, check):
    series = read(lines("time,hs,tp\nn/a,12.5,9"))
    check(series)
    assert "'n/a,12.5,9' in line 2" in series.findings[0].message
