"""Tables as CSV and workbooks that are safe to open in a spreadsheet."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

_DIGITS = "%.7g"
_FORMULA = r"(?=\s*[=+@-])"  # a spreadsheet would run text that starts so
_NOT_IN_A_WORKBOOK = r"[\x00-\x08\x0b\x0c\x0e-\x1f]"
# Columns of text, which may be empty or look like a number.
_TEXTS = (
    "method",
    "site",
    "name",
    "season",
    "months",
    "window",
    "variable",
    "units",
    "file",
    "flags",
    "note",
    "warning",
)


def joined(tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """One under another, with the columns of all. There may be none."""
    filled = [table for table in tables if not table.empty]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()


def write_csv(path: Path, table: pd.DataFrame) -> None:
    guarded = _with_text(table, partial(re.sub, f"^{_FORMULA}", "'"))
    guarded.to_csv(path, index=False, float_format=_DIGITS, lineterminator="\r\n")


def read_csv(path: Path) -> pd.DataFrame:
    """As `write_csv` was given it. Empty if there is no file."""
    if not path.is_file():
        return pd.DataFrame()
    table = pd.read_csv(path, dtype=dict.fromkeys(_TEXTS, str), keep_default_na=False, na_values=[""])
    table = table.fillna({name: "" for name in _TEXTS if name in table})
    return _with_text(table, partial(re.sub, f"^'{_FORMULA}", ""))


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """A sheet for each table."""
    from openpyxl.styles import Font

    with pd.ExcelWriter(path, engine="openpyxl") as workbook:
        for title, table in tables.items():
            cleaned = _with_text(table, partial(re.sub, _NOT_IN_A_WORKBOOK, " "))
            cleaned.to_excel(
                workbook, sheet_name=title, index=False, float_format=_DIGITS, freeze_panes=(1, 0)
            )
            sheet = workbook.sheets[title]
            for column in sheet.columns:
                texts = [cell for cell in column if isinstance(cell.value, str)]
                for cell in texts:
                    cell.value, cell.data_type = cell.value or None, "s"  # never a formula
                width = max(len(cell.value or "") for cell in texts)
                sheet.column_dimensions[column[0].column_letter].width = min(max(width + 3, 11), 120)
                column[0].font = Font(bold=True)


def _with_text(table: pd.DataFrame, change: Callable[[str], str]) -> pd.DataFrame:
    """With every text changed, in the header too, and without infinities."""
    columns = {}
    for name, column in table.items():
        if column.dtype.kind == "O":
            changed = {value: change(value) for value in column.unique() if isinstance(value, str)}
            if any(value != text for value, text in changed.items()):
                column = column.replace(changed)
        elif column.dtype.kind == "f" and np.isinf(column.array).any():
            column = column.replace([np.inf, -np.inf], np.nan)
        columns[change(str(name))] = column.array
    return pd.DataFrame(columns, copy=False)
