"""Read a column's cells as numbers."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools, Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted
from evcore.standard.spelling import phrases
from tasks.io.tables.cells import is_missing, is_number
from tasks.io.tables.table import Column, TextTable, too_many

_OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 is about one, or about a thousand
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+(?:[{mark}]\d*)?")  # noqa: RUF001
    for mark, other in _OTHER_MARK.items()
}
_COMPASS = phrases("N, NNE, NE, ENE, E, ESE, SE, SSE, S, SSW, SW, WSW, W, WNW, NW, NNW")
_COMPASS_LETTERS = str.maketrans("ZVLØÖ", "SWEEE", "-. ")  # Dutch, Nordic and Portuguese
_DURATIONS = ("0 days ", "0:00:", "00:00:")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]*\d) ?([a-zA-Z°º][a-zA-Z/]{0,7})")


@dataclass(frozen=True)
class Numbers:
    values: Floats  # NaN where a cell is empty, marked as missing or unreadable
    unreadable: Bools
    decimal: str
    unit: str = ""  # written after the number in every cell


def read_numbers(table: TextTable, column: Column) -> tuple[Numbers, list[Finding]]:
    """The numbers, with a finding if a few cells hold something else. Many such cells are refused."""
    numbers = parse_numbers(table, column)
    faults = int(numbers.unreadable.sum())
    if not faults:
        return numbers, []
    fault = f"{counted(faults, 'cell')} without a number, such as {table.example(column, numbers.unreadable)}"
    if too_many(faults, faults + int(np.isfinite(numbers.values).sum())):
        raise InputError(
            f"{table.source}: column {column.name!r} has {fault}. "
            "If that marks a missing value, list it under `missing`; for a decimal mark, set `decimal`."
        )
    return numbers, [
        Finding(
            "unreadable_values",
            "caution",
            f"{table.source}: column {column.name!r} has {fault}. They are taken as missing.",
            files=table.files,
            subject=column.name,
        )
    ]


def parse_numbers(table: TextTable, column: Column) -> Numbers:
    declared = {mark.casefold() for mark in table.options.missing if not is_number(mark)}
    texts, unit = _without_unit(
        ["" if is_missing(t) or t.casefold() in declared else t for t in column.texts]
    )
    decimal = table.options.decimal or _decimal_mark(table, column, texts)
    is_forced = table.options.decimal is not None
    values = np.array([_number(text, decimal, is_forced) for text in texts], dtype=float)
    unreadable = ~np.isfinite(values) & np.array([bool(text) for text in texts], dtype=bool)
    values[unreadable] = np.nan
    return Numbers(values[column.codes], unreadable[column.codes], decimal, unit)


def unit_in_cells(column: Column) -> str:
    return _without_unit([text for text in column.sample() if not is_missing(text)])[1]


def _without_unit(texts: list[str]) -> tuple[list[str], str]:
    first = _WITH_UNIT.fullmatch(next((text for text in texts if text), ""))
    if first and all(text.endswith(first[2]) for text in texts if text):
        return [text.removesuffix(first[2]).strip() for text in texts], first[2]
    return texts, ""


def _number(text: str, decimal: str, is_forced: bool) -> float:
    other = _OTHER_MARK[decimal]
    if not text or "_" in text:
        return np.nan
    if other not in text:
        try:
            return float(text.replace(",", "."))
        except ValueError:
            pass
    if not is_forced and _EITHER_WAY.fullmatch(text) and decimal == ",":
        return np.nan  # among decimal commas, 1.234 may as well come from another keyboard
    if _GROUPED[decimal].fullmatch(text):
        return float(re.sub(rf"[^-\d{decimal}]", "", text).replace(",", "."))
    if is_number(text) and not (is_forced and other in text):
        return float(text.replace(",", ".").lower().replace("d", "e"))
    return np.nan


def _sure_marks(texts: Iterable[str]) -> set[str]:
    """The marks that can only be decimal ones."""
    sure = set()
    for text in texts:
        for mark, other in _OTHER_MARK.items():
            if mark in sure or mark not in text or _EITHER_WAY.fullmatch(text):
                continue
            if is_number(text) or (other in text and _GROUPED[mark].fullmatch(text)):
                sure.add(mark)
    return sure


def _decimal_mark(table: TextTable, column: Column, texts: list[str]) -> str:
    commas, points = (sum(mark in text for text in texts) for mark in ",.")
    if not commas and not points:
        return "."
    if own := _sure_marks(texts):
        return own.pop() if len(own) == 1 else "," if commas > points else "."
    written = "," if commas > points else "."
    elsewhere = _sure_marks(text for other in table.columns for text in other.texts[:200])
    # Thousands marks would leave the numbers under a thousand without any mark.
    is_everywhere = all(written in text for text in texts if text)
    if written in elsewhere or (not elsewhere and (is_everywhere or written == ".")):
        return written
    if elsewhere and not is_everywhere:
        return elsewhere.pop() if written == "," else _refuse(table, column, texts)
    return written if written == "." else _refuse(table, column, texts)


def _refuse(table: TextTable, column: Column, texts: list[str]) -> str:
    example = next((text for text in texts if _EITHER_WAY.fullmatch(text)), None)
    if example is None:
        return "."  # no numbers at all, which is reported as such
    raise InputError(
        f"{table.source}: in column {column.name!r}, {example!r} may have a decimal or a thousands mark. "
        'Set `decimal` to "," or ".".'
    )


def compass_degrees(column: Column) -> Column | None:
    """With degrees for points such as NNW, if it holds those. O is west beside E, and east beside W."""
    texts = [text.upper().translate(_COMPASS_LETTERS) for text in column.texts]
    letters = set("".join(text for text in texts if len(text) < 4 and set(text) <= set("NESWO")))
    if ("E" in letters) != ("W" in letters):
        texts = [text.replace("O", "W" if "E" in letters else "E") for text in texts]
    if 2 * np.isin(texts, _COMPASS)[column.codes].sum() <= column.filled().sum():
        return None
    degrees = [
        f"{22.5 * _COMPASS.index(new):g}" if new in _COMPASS else old
        for old, new in zip(column.texts, texts, strict=True)
    ]
    return replace(column, texts=degrees, unit="degree")


def in_seconds(column: Column) -> Column:
    """Periods that pandas wrote as durations."""
    if not any(cell.startswith(_DURATIONS) for cell in column.sample()):
        return column
    seconds = pd.to_timedelta(list(column.texts), errors="coerce").total_seconds()
    texts = [old if np.isnan(new) else f"{new:.6f}" for old, new in zip(column.texts, seconds, strict=True)]
    return replace(column, texts=texts)
