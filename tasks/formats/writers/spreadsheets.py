"""Tables that are safe to open in a spreadsheet."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

Rows = Sequence[Mapping[str, Any]]

_FORMULA_GUARD = re.compile(r"^'(?=\s*[=+@-])")


def write_csv(path: Path, rows: Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([as_text(value) for value in line] for line in _lines(rows))


def read_csv(path: Path) -> list[Mapping[str, Any]]:
    """All as text, less the mark that keeps a spreadsheet from running it. Empty if there is no file."""
    if not path.is_file():
        return []
    with path.open(encoding="utf-8", newline="") as stream:
        header, *lines = ([_FORMULA_GUARD.sub("", text) for text in line] for line in csv.reader(stream))
    return [dict(zip(header, line, strict=True)) for line in lines]


def write_workbook(path: Path, tables: Mapping[str, Rows]) -> None:
    """A sheet for each table."""
    workbook = Workbook(write_only=True)
    for title, rows in tables.items():
        header, *lines = _lines(rows)
        sheet = workbook.create_sheet(title)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(header, *lines, strict=True), 1):
            width = max(len(value) for value in column if isinstance(value, str))
            sheet.column_dimensions[get_column_letter(number)].width = min(max(width + 3, 11), 120)
        sheet.append([_text_cell(sheet, name, bold=True) for name in header])
        for line in lines:
            sheet.append([_text_cell(sheet, value) if isinstance(value, str) else value for value in line])
    workbook.save(path)


def _lines(rows: Rows) -> list[list[Any]]:
    """The header, with the columns of all rows as they first come, and then the rows."""
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [header, *([_plain(row.get(name)) for name in header] for row in rows)]


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else None
    return value


def as_text(value: Any) -> Any:
    """As a CSV file holds it."""
    if isinstance(value, float):
        return f"{value:.7g}"
    # A spreadsheet would run such text as a formula.
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
    )


def _text_cell(sheet: Any, text: str, *, bold: bool = False) -> Any:
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", text))
    cell.data_type = "s"  # never a formula
    if bold:
        cell.font = Font(bold=True)
    return cell
