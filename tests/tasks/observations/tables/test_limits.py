import bz2
import errno
import gzip
import io
import lzma
import tracemalloc
import zipfile
from dataclasses import replace
from pathlib import Path

import netCDF4
import openpyxl
import pytest

from evcore.core.errors import InputError
from tasks.common import limits
from tasks.configuration.observations import SeriesSettings
from tasks.io import archives
from tasks.observations.reading import read_series
from tests.tasks.observations.tables.damage import READERS


@pytest.fixture
def lower(monkeypatch):
    def set_limit(name, most):
        monkeypatch.setattr(limits, name, replace(getattr(limits, name), maximum=most))

    return set_limit


def zipped(data, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        archive.writestr("waves.csv", data)
    return stream.getvalue()


def workbook(cells):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for place, value in cells.items():
        book.active[place] = value
    book.save(stream)
    return stream.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "zip": zipped,
    "nested": lambda data: gzip.compress(zipped(bz2.compress(data))),
}


@pytest.mark.parametrize("packer", PACKERS)
def test_archives_are_measured_before_they_are_kept(packer, lower, monkeypatch, lines, read, check):
    monkeypatch.setattr(archives, "_BLOCK_BYTES", 500)
    check(read(PACKERS[packer]("\n".join(lines("time,hs,tp")).encode())))

    lower("BYTES", 3_000_000)
    data = PACKERS[packer](b"0" * 3_000_001)
    tracemalloc.start()
    with pytest.raises(InputError, match=r"buoy2.csv has more than 3,000,000 bytes.*Split it"):
        read(data)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1_000_000


def test_a_large_file_is_not_read(write, read):
    path = write(b"")
    with path.open("wb") as file:
        file.truncate(limits.BYTES.maximum + 1)
    with pytest.raises(InputError, match="1,000,000,000 bytes"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(gzip.compress(zipped(zipped(b"1\n")))), "3 archives"),
        (zipped(b"1\n", zipfile.ZIP_BZIP2), "deflate. Unpack it"),
        (["time,hs", "1" * 100_001], "100,000 characters in a line"),
        (["time,hs,qc", "2020-01-01,1," + "1" * 5000], "2,000 characters in a cell"),
        (["time,hs", "2020-01-01,1" + "," * 20_000], "16,384 columns"),
        (["time hs", "2020-01-01" + " 1" * 20_000], "16,384 columns"),
        (["time,hs", *["2020-01-01,1"] * 7000, "2020-01-01,1" + "," * 16_000], "100,000,000 cells"),
    ],
    ids=["layers", "method", "line", "cell", "columns", "spaced columns", "one long row"],
)
def test_beyond_a_limit(content, cause, read):
    with pytest.raises(InputError, match=f"buoy1.csv .*{cause}"):
        read(content)


@pytest.mark.parametrize(
    ("limit", "header", "row", "cause"),
    [
        ("LINES", "time,hs", "{t},{hs}", "lines"),
        ("TABLES", "", "# {cm}\ntime,hs\n{t},{hs}", "tables"),
        ("STATIONS", "station,time,hs", "S{cm},{t},{hs}", "stations"),
        ("COLUMNS", "time,depth,parameter,value", "{t},{cm},Hm0,{hs}", "columns"),
    ],
)
def test_beyond_a_lowered_limit(limit, header, row, cause, lower, lines, read):
    lower(limit, 20)
    with pytest.raises(InputError, match=f"buoy1.csv.* has more than 20 {cause}"):
        read(lines(header, row))


@pytest.mark.parametrize(
    ("limit", "cells", "cause"),
    [
        ("BYTES", {f"A{row}": "x" * 30_000 + str(row) for row in (1, 2)}, "bytes"),
        ("CELLS", {f"XFD{row}": 1 for row in (1, 2, 3, 4)}, "cells"),
        ("SHEET_ROWS", {"A50001": 1}, "rows"),
    ],
)
@pytest.mark.parametrize("pack", [bytes, zipped])
def test_small_workbooks_that_hold_much(limit, cells, cause, pack, lower, read):
    lower(limit, 50_000)
    with pytest.raises(InputError, match=f"buoy1.csv has more than 50,000 {cause}"):
        read(pack(workbook(cells)))


@pytest.mark.parametrize(
    ("n_times", "n_stations", "cause"),
    [(10**10, 1, "values"), (10**6, 400, "values"), (2, 10**7, "stations")],
)
def test_netcdf_that_declares_much(n_times, n_stations, cause, tmp_path):
    with netCDF4.Dataset(path := tmp_path / "buoy.nc", "w") as file:
        file.featureType = "timeSeries"
        file.createDimension("time", n_times)
        file.createDimension("station", n_stations)
        file.createVariable("time", "f8", ("time",), zlib=True).units = "hours since 2000-01-01"
        file.createVariable("hs", "f4", ("time", "station"), zlib=True).units = "m"
    with pytest.raises(InputError, match=f"buoy.nc.* has more than [0-9,]+ {cause}"):
        read_series(SeriesSettings(files=[path]))


@pytest.mark.skipif(not Path("/proc/self/mem").exists(), reason="no file here gives an I/O error on demand")
@pytest.mark.parametrize("reader", READERS)
def test_a_failing_disk_is_no_bad_input(reader, tmp_path):
    (path := tmp_path / "buoy.csv").symlink_to("/proc/self/mem")
    with pytest.raises(OSError, match=r"buoy\.csv") as raised:
        READERS[reader](path)
    assert raised.value.errno == errno.EIO
