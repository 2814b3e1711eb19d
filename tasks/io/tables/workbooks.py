"""The sheets of an xlsx workbook, as lines of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from evcore.core.errors import InputError
from evcore.core.wording import listed, suggestion
from tasks.common import limits
from tasks.io.tables.decoding import tidy

_REFERENCE = re.compile(rb"""<(?:\w+:)?(?:row|c)\s(?:[^<>]{0,200}?\s)?r=["']([A-Z]{0,3})(\d{1,9})["']""")


@dataclass(frozen=True)
class Sheet:
    name: str
    lines: list[str]  # with tabs between the cells
    date_system: int  # 1900 or 1904: what serial numbers count from


def read_sheets(path: Path, data: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet that is wanted, or else all that are visible."""
    import openpyxl  # slow to import, and seldom needed

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=_is_in_order(data), data_only=True)
            sheets, n_cells = [], 0
            for sheet in book.worksheets:
                if sheet.title == wanted or (wanted is None and sheet.sheet_state == "visible"):
                    if book.read_only:
                        sheet.reset_dimensions()  # some writers declare too few rows
                    lines, n_cells = _lines(path, sheet.iter_rows(values_only=True), n_cells)
                    sheets.append(Sheet(sheet.title, lines, 1904 if book.epoch.year == 1904 else 1900))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its ZIP and XML parsers raise
        raise InputError(f"{path} is a damaged workbook ({error}). Save it again as xlsx or CSV.") from error
    if wanted is not None and not sheets:
        raise InputError(
            f"{path} has no sheet {wanted!r}. {suggestion(wanted, book.sheetnames)}"
            f"Set `sheet` to one of {listed(book.sheetnames)}."
        )
    return sheets


def _is_in_order(data: bytes) -> bool:
    """openpyxl's quick way drops the rows and cells that come out of their order."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if "worksheets/" in name and name.endswith(".xml"):
                places = (
                    (int(found[2]), len(found[1]), found[1])
                    for found in _REFERENCE.finditer(archive.read(name))
                )
                if any(later <= earlier for earlier, later in pairwise(places)):
                    return False
    return True


def _lines(path: Path, rows: Iterable[tuple[object, ...]], n_cells: int) -> tuple[list[str], int]:
    """A sheet's lines, and the workbook's cells so far. Gaps count: one far cell makes a long row."""
    lines: list[str] = []
    for row in rows:
        lines.append("\t".join(["" if cell is None else _text(cell) for cell in row]))
        limits.SHEET_ROWS.check(path, len(lines))
        limits.LINE_LENGTH.check(path, len(lines[-1]))
        limits.CELLS.check(path, n_cells := n_cells + len(row))
    return lines, n_cells


def _text(cell: object) -> str:
    if isinstance(cell, str):
        return " ".join(tidy(cell).replace('"', "").replace("\t", " ").splitlines())
    if isinstance(cell, dt.datetime):
        if cell.year <= 1900:  # a time of day alone, in a cell that is formatted as a date
            return _text(
                cell - cell.replace(hour=0, minute=0, second=0, microsecond=0) + dt.timedelta(cell.day == 1)
            )
        return (cell + dt.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    if isinstance(cell, dt.time):
        return _text(dt.datetime.combine(dt.date.min, cell) - dt.datetime.min)
    if isinstance(cell, dt.timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being taken for a number with a thousands mark.
        text = repr(cell)
        return text + "0" if text[-4:-3] == "." else text
    return str(cell)
