"""Open a text file or a workbook, and give the tables in it."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.wording import counted, listed
from tasks.common import limits
from tasks.io.archives import read_bytes, read_members
from tasks.io.formats import ZIP_MARK
from tasks.io.tables import separators
from tasks.io.tables.blocks import Block, Sorter
from tasks.io.tables.cells import SPACES, is_number, split
from tasks.io.tables.decoding import decode, split_lines
from tasks.io.tables.delimited import Heading, read_delimited
from tasks.io.tables.spaced import read_spaced
from tasks.io.tables.table import TableOptions, TextTable, source_of, too_many
from tasks.io.tables.workbooks import read_sheets

_LONGEST_FOOTER = 12  # lines
_MAX_NOTES = 400


def read_text_tables(path: Path, options: TableOptions) -> list[TextTable]:
    """At least one table: one for each sheet or member of a ZIP, and for each header within a file."""
    data = read_bytes(path)
    if not data.startswith(ZIP_MARK):
        tables = _text_tables(path, data, options)
    elif members := read_members(path, data):
        tables = _member_tables(path, members, options)
    else:
        tables = _workbook_tables(path, data, options)
    if not tables:
        raise InputError(f"{path} holds no rows of numbers. Check that it is the right file, and whole.")
    limits.TABLES.check(path, len(tables))
    return tables


def _member_tables(path: Path, members: dict[str, bytes], options: TableOptions) -> list[TextTable]:
    """They are chosen and joined as sheets are."""
    if options.sheet not in (None, *members):
        raise InputError(f"{path} has no table {options.sheet!r}. Set `sheet` to one of {listed(members)}.")
    wanted = [options.sheet] if options.sheet else members
    return [table for name in wanted for table in _text_tables(path, members[name], options, name)]


def _text_tables(
    path: Path, data: bytes, options: TableOptions, member: str | None = None
) -> list[TextTable]:
    text, encoding = decode(path, data, options.encoding)
    lines = split_lines(path, text)
    separator = options.separator or separators.declared_separator(lines)
    tables = _tables(path, member, lines, separator, options)
    if tables and lines[-1].strip():
        tables[-1] = _checked_for_a_cut(tables[-1], lines)
    return [replace(table, understood={"encoding": encoding, **table.understood}) for table in tables]


def _checked_for_a_cut(table: TextTable, lines: list[str]) -> TextTable:
    """A download that broke off leaves a last line without its end, and perhaps half a number."""
    if len(table.lines) < 3 or table.lines[-1] != len(lines):
        return table
    separator = {name: mark for mark, name in separators.NAMES.items()}.get(
        table.understood["separator"], SPACES
    )
    *before, last = (split(lines[line - 1], separator) for line in table.lines[-50:])
    if len(last) < min(map(len, before)):
        finding = Finding(
            "truncated_file",
            "caution",
            f"{table.source}: the last line is cut short, and is left out. Is the file whole?",
            files=table.files,
        )
        return replace(table.take(np.arange(len(table.lines) - 1)), findings=(*table.findings, finding))
    usual = min((_decimals(row[-1]) for row in before if is_number(row[-1])), default=0)
    if is_number(last[-1]) and _decimals(last[-1]) < usual:
        finding = Finding(
            "truncated_file",
            "caution",
            f"{table.source} ends in {last[-1]!r}, with fewer decimals than above. Is the file whole?",
            files=table.files,
            subject="last value",
        )
        return replace(table, findings=(*table.findings, finding))
    return table


def _decimals(number: str) -> int:
    return len(number.replace(",", ".").partition(".")[2])


def _workbook_tables(path: Path, data: bytes, options: TableOptions) -> list[TextTable]:
    tables, cover, failures = [], [], []
    for sheet in read_sheets(path, data, options.sheet):
        # Text that was pasted into the first column still has its own separator.
        is_split = any("\t" in line.strip() for line in sheet.lines)
        lines = sheet.lines if is_split else [line.strip("\t") for line in sheet.lines]
        try:
            found = _tables(path, sheet.name, lines, "\t" if is_split else options.separator, options)
        except InputError as error:
            if len(lines) > 50:
                raise
            found = []
            failures.append(error)
        facts = {"sheet": sheet.name, "date system": str(sheet.date_system)}
        tables += [
            replace(table, understood={**facts, "header": table.understood["header"]}) for table in found
        ]
        if not any(sum(map(options.is_name, table.names)) > 1 for table in found):
            cover += [line for line in sheet.lines[:_MAX_NOTES] if line.strip()]
    if failures and not tables:
        raise failures[0]
    skipped = [
        Finding(
            "rows_left_out",
            "caution",
            f"{error} That sheet is left out.",
            files=(str(path),),
            subject="sheet",
        )
        for error in failures
    ]
    return [
        replace(table, notes=(*table.notes, *cover), findings=(*table.findings, *skipped)) for table in tables
    ]


def _tables(
    path: Path, sheet: str | None, lines: list[str], separator: str | None, options: TableOptions
) -> list[TextTable]:
    typical = separators.typical_rows(lines)
    if not typical:
        return []
    if separators.is_wrapped(typical):
        lines = [separators.unwrapped(line) for line in lines]
        typical = separators.typical_rows(lines)
    separator = separator or separators.find_separator(typical)
    blocks = Sorter(lines, separator, typical, options.is_name).blocks()
    limits.TABLES.check(path, len(blocks))
    tables = [
        _table(TextTable(path, (), np.array(b.rows) + 1, options, sheet=sheet), lines, b, separator)
        for b in blocks
    ]
    # What the top of the file says holds below later headers too, unless they say otherwise.
    return tables[:1] + [replace(table, notes=table.notes + tables[0].notes) for table in tables[1:]]


def _table(empty: TextTable, lines: list[str], block: Block, separator: str) -> TextTable:
    source = source_of(empty.path, empty.sheet)
    rows, heading = [lines[index] for index in block.rows], _heading(lines, block)
    _check_width(source, [*rows, heading.names or ""], separator)
    try:
        if separator == SPACES:
            body = read_spaced(source, rows, heading)
        else:
            body = read_delimited(source, rows, heading, separator)
    except pd.errors.ParserError as error:
        raise InputError(f"{source} cannot be split into cells: {error}. Check its quotes.") from error
    for column in body.columns:
        limits.CELL_LENGTH.check(
            source, max(map(len, (column.name, column.unit, column.group, *column.texts)))
        )
    misfits = np.array(block.rows)[body.misfits].tolist()
    findings = [
        *body.findings,
        *_left_out(source, lines, misfits, "with more or fewer cells than the others", len(rows), 0),
        *_left_out(source, lines, block.strays, "unlike the table's rows", len(rows), _LONGEST_FOOTER),
    ]
    columns = [
        replace(column, name=" ".join(column.name.split()) or f"column {number}", number=number)
        for number, column in enumerate(body.columns, 1)
    ]
    notes = [lines[index] for index in block.preamble + block.notes if index != block.header]
    understood = {
        "separator": body.layout or separators.NAMES.get(separator, separator),
        "header": "none" if block.header is None else f"line {block.header + 1}",
    }
    table = replace(
        empty,
        columns=tuple(columns),
        notes=tuple(notes[:_MAX_NOTES]),
        understood=understood,
        findings=tuple(replace(finding, files=empty.files) for finding in findings),
    )
    return table.take(~body.misfits) if misfits else table


def _check_width(source: str, lines: list[str], separator: str) -> None:
    longest = max(map(len, lines))
    if longest < min(limits.COLUMNS.maximum, limits.CELLS.maximum / len(lines)):
        return  # too short to need counting
    width = max(len(line.split()) if separator == SPACES else line.count(separator) + 1 for line in lines)
    limits.COLUMNS.check(source, width)
    limits.CELLS.check(source, width * len(lines))


def _heading(lines: list[str], block: Block) -> Heading:
    if block.header is None:
        return Heading(None)
    place = block.preamble.index(block.header)
    above = lines[block.header - 1] if place and block.preamble[place - 1] == block.header - 1 else ""
    return Heading(lines[block.header], above, tuple(lines[i] for i in block.preamble[place + 1 : place + 5]))


def _left_out(
    source: str, lines: list[str], faulty: list[int], why: str, rows: int, allowed: int
) -> list[Finding]:
    if not faulty:
        return []
    example = f"{lines[faulty[0]].strip()[:80]!r} in line {faulty[0] + 1:,}"
    fault = f"{counted(len(faulty), 'line')} {why}, such as {example}"
    if len(faulty) > allowed and too_many(len(faulty), rows):
        raise InputError(f"{source} has {fault}. Mend them, marking each missing value, or set `separator`.")
    return [Finding("rows_left_out", "caution", f"{source}: left out {fault}.")]
