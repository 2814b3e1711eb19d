"""Columns of rows whose cells have a separator between them."""

import io
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted
from evcore.standard.units import seconds_in
from tasks.io.tables.cells import SPACES, clean, is_unit, is_unit_row, is_value, split, uncommented
from tasks.io.tables.table import Column


@dataclass(frozen=True)
class Heading:
    """The line of names, and its neighbours."""

    names: str | None
    above: str = ""
    below: tuple[str, ...] = ()


@dataclass(frozen=True)
class Body:
    columns: list[Column]
    misfits: Bools  # rows whose cells cannot be matched to the columns
    findings: list[Finding] = field(default_factory=list)
    layout: str = ""


def parse(rows: list[str], separator: str, width: int | None = None) -> list[Column]:
    """Without a `width`, a row that is longer than the first raises pandas' ParserError."""
    frame = pd.read_csv(
        io.BytesIO("\n".join(rows).encode(errors="replace")),
        sep=r"\s+" if separator == SPACES else separator,
        header=None,
        names=range(width) if width else None,
        dtype=object,
        na_filter=False,
        skipinitialspace=True,
        low_memory=False,
        engine="c",
    )
    if len(frame) != len(rows):
        raise pd.errors.ParserError("a quote is left open")
    columns = [Column.of("", series.to_numpy()) for _, series in frame.items()]
    return [replace(column, texts=list(map(clean, column.texts))) for column in columns]


def read_delimited(source: str, rows: list[str], heading: Heading, separator: str) -> Body:
    counts = np.array([row.count(separator) + 1 for row in rows])
    names = [] if heading.names is None else split(uncommented(heading.names), separator)
    columns = parse(rows, separator, max(int(counts.max()), len(names)))
    if not names:
        names = [""] * Counter(len(split(row, separator)) for row in rows[:200]).most_common(1)[0][0]
    elif _has_row_numbers(columns, len(names)):
        names, heading = ["", *names], Heading(heading.names)
    misfits = np.zeros(len(rows), dtype=bool)
    for column in columns[len(names) :]:
        misfits |= column.filled()
    named = max((index + 1 for index, name in enumerate(names) if name), default=len(names))
    if misfits.all():
        hint = " Are the commas decimal ones too? Save it with semicolons." if separator == "," else ""
        raise InputError(
            f"{source} has {len(names)} names in its header, but more cells in its rows, as in "
            f"{rows[0][:80]!r}. Give each column a name, or set `separator`.{hint}"
        )
    findings = []
    if short := int((counts < named).sum()):
        findings.append(
            Finding(
                "short_rows",
                "note",
                f"{source}: the last cells are absent in {counted(short, 'row')}, and taken as empty.",
            )
        )
    units, groups = _units(heading, separator, len(names)), _groups(heading.above, separator, len(names))
    labels = zip(columns, names, units, groups, strict=False)
    return Body(
        [replace(c, name=name, unit=unit, group=group) for c, name, unit, group in labels], misfits, findings
    )


def _has_row_numbers(columns: list[Column], names: int) -> bool:
    """R writes the rows' numbers without a name over them."""
    if len(columns) != names + 1 or not columns[-1].filled().any():
        return False
    return list(columns[0].cells()[:20]) == [str(n + 1) for n in range(min(20, len(columns[0].codes)))]


def _padded(line: str, separator: str, width: int) -> list[str]:
    return (split(uncommented(line), separator) + [""] * width)[:width]


def _units(heading: Heading, separator: str, width: int) -> list[str]:
    units = [""] * width
    for line in (*heading.below, heading.above):
        row = _padded(line, separator, width)
        is_above = line is heading.above
        is_note = line.count(separator) + 1 < width or not all(is_unit(cell) for cell in row[1:] if cell)
        if separator not in line or (is_above and is_note):
            continue
        is_alone = len(heading.below) == 1 and line == uncommented(line) and not any(map(is_value, row))
        whole = is_unit_row(row) or (is_alone and width <= 3)
        units = [old or (new if whole or is_unit(new) else "") for old, new in zip(units, row, strict=True)]
        if not is_above and seconds_in(row[0]):  # of a time; under a measure, min may be its minimum
            units[0] = units[0] or row[0]
    return units


def _groups(line: str, separator: str, width: int) -> list[str]:
    """A merged heading is saved in the first of its cells."""
    groups = _padded(line, separator, width)
    own = split(uncommented(line), separator)
    is_a_title = len(own) < width and all(own)  # that a comma has split
    if is_a_title or not any(groups[1:]):
        return [""] * width
    for index in range(1, width):
        groups[index] = groups[index] or groups[index - 1]
    return groups
