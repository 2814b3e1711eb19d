"""A device's power matrix: Hs down the first column, periods along the first row, and kW in the cells."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import cast

import numpy as np

from evcore.climate.power import PowerMatrix
from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.quantities import HS, LONGEST_PERIOD, PERIODS
from evcore.core.wording import listed
from evcore.standard.labels import Label, label_of
from evcore.standard.spelling import words_of
from evcore.standard.units import factor_of, is_hertz
from evcore.waves.seas import PeriodKind
from tasks.io.archives import read_bytes
from tasks.io.formats import ZIP_MARK
from tasks.io.tables.cells import SPACES, clean, split
from tasks.io.tables.decoding import decode, split_lines
from tasks.io.tables.workbooks import read_sheets

_NUMBER = r"\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?|\.\d+"
_LABEL = re.compile(rf"({_NUMBER})(?:\s*(?:-|to)\s*({_NUMBER}))?\s*[ms]?")
_WORD = re.compile(r"[^\W_]+[)\]}]?")
_LONGEST_NAME = 6  # words
_BRACKET = re.compile(r"\s*[(\[]([^)\]]*)")
# What a bracket after Hs may hold but another unit of it. The cells' kW often end the corner.
_NO_UNIT = re.compile(
    r"(?i)\b(m|met(re|er)s?|rows?|col(umn)?s?|down|across|bins?|cent(re|er)s?)\b"
    r"|^\s*((power\W+)?(in )?kw|([xy]|vertical|horizontal)(.axis)?|mid(dle|.?points?|.?values?)?)\s*$"
)
_OTHER_UNITS = re.compile(r"\b(MW|W|[kMG]Wh)\b|%")
_FORM = "Put Hs down the first column, the periods along the first row, and kW in the cells."


def read_power_matrix(path: Path, period_kind: PeriodKind | None) -> PowerMatrix:
    rows = _rows(path)
    first = next(
        (i for i, row in enumerate(rows) if sum(bool(_LABEL.fullmatch(c)) for c in row[1:]) > 1), None
    )
    if first is None or len(rows) < first + 3:
        raise InputError(f"{path} is no power matrix. {_FORM}")
    (corner, *header), body = rows[first], rows[first + 1 :]
    if odd := [label for label in header if not _LABEL.fullmatch(label)]:
        raise InputError(f"{path}: {odd[0]!r} in its first row is no period. {_FORM}")
    _refuse_thousands(path, [cell for row in body for cell in row[1:]])
    heading = [*(cell for row in rows[:first] for cell in row), corner]
    if unit := _OTHER_UNITS.search(" ".join(heading)):
        raise InputError(f"{path} speaks of {unit[0]}, but a power matrix is read in kW. Convert it.")
    for row in body:
        if not _LABEL.fullmatch(row[0]) or len(row) > len(header) + 1:
            raise InputError(f"{path}: the row that starts with {row[0]!r} does not fit the matrix. {_FORM}")
    cells = np.array(
        [[_kilowatts(path, cell) for cell in row[1:]] + [0] * (len(header) + 1 - len(row)) for row in body]
    )
    down, across = _centres([row[0] for row in body]), _centres(header)
    roles = [role for role, _, _ in _axes(corner)]
    if HS.key in roles[1:] and roles[0] in PERIODS:
        down, across, cells = across, down, cells.T  # as in "Te \\ Hs"
    down = down * _metres(path, heading)
    if not (down.min() < across.min() and down.max() <= HS.highest and across.max() <= LONGEST_PERIOD):
        raise InputError(
            f"{path}: its Hs would start at {down.min():g} m, and its periods at {across.min():g} s. {_FORM}"
        )
    if np.unique(down).size < down.size or np.unique(across).size < across.size:
        raise InputError(f"{path} has an Hs or a period twice. Is it one matrix?")
    kinds = _period_kinds(path, heading)
    if period_kind is None and len(kinds) != 1:
        raise InputError(
            f"{path} does not say which period it has. Set climate.device.period to te, tp, tz or tm."
        )
    in_order = cells[np.argsort(down)][:, np.argsort(across)]
    return PowerMatrix(np.sort(down), np.sort(across), period_kind or cast(PeriodKind, kinds.pop()), in_order)


def _axes(text: str) -> Iterator[tuple[str, Label, str]]:
    """Each Hs or period of a known kind that the text names: its role, its label, and the text after it."""
    words, end = list(_WORD.finditer(text)), 0
    for i, first in enumerate(words):
        for last in reversed(words[i : i + _LONGEST_NAME]) if first.start() >= end else ():
            label = label_of(name := text[first.start() : last.end()])
            role = label.role_name
            # A "mean period" may be of any kind, and so may Tm-1.
            is_vague = role == "tm" and ("-" in name or not label.ideas & {"tm", "tm01"})
            if role in (HS.key, *PERIODS):
                end = last.end()
                if not is_vague:
                    yield role, label, text[end:]
                break


def _metres(path: Path, heading: list[str]) -> float:
    """What turns its Hs into metres."""
    heights = [label for text in heading for role, label, _ in _axes(text) if role == HS.key]
    units = [label.unit for label in heights if label.unit]
    for role, label, after in _axes(heading[-1]):
        if role == HS.key and not label.unit and (odd := _BRACKET.match(after)):
            units += [odd[1]] * (not _NO_UNIT.search(odd[1]))
    factors = {factor_of(HS, unit) for unit in units}
    if not units:
        # A unit that stands alone may be that of Hs; after a number it is the device's size.
        units = words_of(re.sub(r"\d[ -]?[^\W\d]+", "", " ".join(heading)))
        units = [unit for unit in units if factor_of(HS, unit) not in (None, 1)]
    if not units:
        return 1.0
    if len(factors) == 1 and (factor := factors.pop()):
        return factor
    raise InputError(
        f"{path} speaks of {listed(map(repr, units))}, so the unit of its Hs cannot be told. "
        "Give one in the corner, as in 'Hs (m) \\ Te (s)'."
    )


def _period_kinds(path: Path, heading: list[str]) -> set[str]:
    periods = [(role, label) for text in heading for role, label, _ in _axes(text) if role in PERIODS]
    if any(is_hertz(label.unit) or label.ideas & {"fp", "frequency"} for _, label in periods):
        raise InputError(f"{path} has frequencies. Give periods in s.")
    return {role for role, _ in periods}


def _rows(path: Path) -> list[list[str]]:
    """Those that hold anything, without empty cells at their ends."""
    data = read_bytes(path)
    if data.startswith(ZIP_MARK):
        sheets = [sheet for sheet in read_sheets(path, data, None) if any(map(str.strip, sheet.lines))]
        if len(sheets) != 1:
            raise InputError(
                f"{path} has {len(sheets)} sheets with cells. Give the matrix a file of its own."
            )
        lines = sheets[0].lines
    else:
        lines = split_lines(path, decode(path, data, None)[0])
    last = next((line for line in reversed(lines) if line.strip()), "")
    separator = next((mark for mark in "\t;|," if mark in last), SPACES)
    rows = [[clean(cell) for cell in split(line, separator)] for line in lines]
    return [row[: max(i + 1 for i, cell in enumerate(row) if cell)] for row in rows if any(row)]


def _centres(labels: list[str]) -> Floats:
    ends = ([float(end.replace(",", ".")) for end in re.findall(_NUMBER, label)] for label in labels)
    return np.array([np.mean(own) for own in ends])


def _refuse_thousands(path: Path, cells: list[str]) -> None:
    """Beside cells without a point, 1.800 may be 1800."""
    pointed = [cell for cell in cells if "." in cell]
    has_others = any("." not in cell and cell[:1] in set("123456789") for cell in cells)
    if pointed and has_others and all(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}(,\d*)?", cell) for cell in pointed):
        raise InputError(f"{path}: {pointed[0]!r} may have a mark for thousands. Write it without.")


def _kilowatts(path: Path, cell: str) -> float:
    if cell in ("", "-") or cell.lower() == "nan":
        return 0
    if not re.fullmatch(_NUMBER, cell) or re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise InputError(f"{path}: {cell!r} is no plain number of kW. Leave a cell empty for none.")
    return float(cell.replace(",", "."))
