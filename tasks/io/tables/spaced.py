"""Columns of rows that are set apart by spaces, or have fixed widths."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from evcore.core.arrays import Bools
from evcore.core.errors import InputError
from tasks.common import limits
from tasks.io.tables import cells
from tasks.io.tables.cells import SPACES, split, uncommented
from tasks.io.tables.delimited import Body, Heading, parse
from tasks.io.tables.table import Column

Span = tuple[int, int]

_PHRASE = re.compile(r"\S+(?: \S+)*")
_NAME_AND_UNIT = re.compile(r'"[^"]*"|(?:[(\[][^()\[\]]*[)\]]|\S| (?=[(\[]))+')
_WORD = re.compile(r"[(\[][^()\[\]]*[)\]](?!\S)|\S+")
_STAMP = re.compile(
    rf"(?:{cells.DATE}|\d{{8}})(?:,? (?:{cells.CLOCK}|\d{{4}}|\d{{6}}|\d\d?(?: \d\d){{0,2}}))?"
)
_CLOCK_NAME = re.compile(r"time|hour|hh|heure|zeit|uhr|h?ora|tijd|tid|klok", re.IGNORECASE)
_MAX_CHARACTERS = 2000


def read_spaced(source: str, rows: list[str], heading: Heading) -> Body:
    header = uncommented(heading.names or "").expandtabs()
    ragged = _tokens(rows)
    body = _named(ragged, header) if not ragged.misfits.any() else None
    if body is None:
        body = _fixed(rows, header, ragged) or _single_spaced(rows, header) or _named(ragged, header)
    if body is None:
        raise InputError(
            f"{source}: the names in {header.strip()[:80]!r} cannot be matched to the cells of "
            f"{rows[0].strip()[:80]!r}. Give each column one name, or save the table as CSV."
        )
    return replace(body, columns=_with_units_and_groups(body.columns, header, heading))


def _tokens(rows: list[str]) -> Body:
    """Split at spaces. A row with another number of cells than is usual does not show which are missing."""
    try:
        columns = _in_line(rows) or parse(rows, SPACES)
        if "" not in columns[-1].texts:
            return Body(columns, np.zeros(len(rows), dtype=bool))
    except pd.errors.ParserError:
        pass
    counts = np.array([len(split(row, SPACES) if '"' in row else row.split()) for row in rows])
    usual = Counter(counts.tolist()).most_common(1)[0][0]
    return Body(parse(rows, SPACES, int(counts.max()))[:usual], counts != usual)


def _in_line(rows: list[str]) -> list[Column] | None:
    """What `parse` gives, if short cells stand in line: as integers they need no string each."""
    text = "".join(rows)
    if len(set(map(len, rows))) > 1 or not text.isascii() or '"' in text:
        return None
    signs = np.frombuffer(text.encode(), dtype=np.uint8).reshape(len(rows), -1)
    spans = _spans(signs.max(axis=0) > ord(" "))
    if signs.min() < ord(" ") or any(end - start > 8 for start, end in spans):
        return None
    columns = []
    for start, end in spans:
        padded = np.full((len(rows), 8), ord(" "), dtype=np.uint8)
        padded[:, : end - start] = signs[:, start:end]
        codes, packed = pd.factorize(padded.view(np.uint64).ravel())
        texts = [cell.decode().strip() for cell in packed.view("S8").tolist()]
        if not all(texts) or " " in "".join(texts) or len(set(texts)) < len(texts):
            return None
        columns.append(Column("", list(map(cells.clean, texts)), codes.astype(np.int64)))
    return columns


def _single_spaced(rows: list[str], header: str) -> Body | None:
    """One space between all cells, so that two mark an empty one."""
    if len({row.count(" ") for row in rows}) > 1 or rows[0].count(" ") * len(rows) > limits.CELLS.maximum:
        return None
    columns = [Column.of("", column) for column in zip(*(row.split(" ") for row in rows), strict=True)]
    return _named(Body(columns, np.zeros(len(rows), dtype=bool)), header)


def _named(body: Body, header: str) -> Body | None:
    if not header:
        return body
    row = int(np.argmin(body.misfits))
    has_date = any(cells.is_date(c.texts[c.codes[row]]) or ":" in c.texts[c.codes[row]] for c in body.columns)
    for pattern in (_PHRASE, _NAME_AND_UNIT, _WORD):
        names = [cells.clean(name) for name in pattern.findall(header)]
        # Bare numbers can be joined to fit almost any count, so names of several words must fit as they are.
        if pattern is _PHRASE and not has_date and len(names) != len(body.columns):
            continue
        if columns := _with_stamp_joined(body.columns, names, row):
            return replace(body, columns=[replace(c, name=n) for c, n in zip(columns, names, strict=True)])
    return None


def _with_stamp_joined(columns: list[Column], names: list[str], row: int) -> list[Column] | None:
    """As many columns as names, if the spaces within a date and time account for the excess."""
    excess = len(columns) - len(names)
    if excess <= 0:
        return None if excess else columns
    tokens = [column.texts[column.codes[row]] for column in columns]
    for start in range(len(names)):
        has_clock_name = start + 1 < len(names) and _CLOCK_NAME.match(names[start + 1])
        stop = start + excess + (2 if has_clock_name else 1)
        if stop > len(tokens) or not _STAMP.fullmatch(" ".join(tokens[start:stop])):
            continue
        if stop < len(tokens) and cells.is_clock(tokens[stop]):
            continue
        clock = next((i for i in range(start + 1, stop) if cells.is_clock(tokens[i])), stop - 1)
        cuts = [start, clock, stop] if has_clock_name else [start, stop]
        return [*columns[:start], *(_joined(columns[a:b]) for a, b in pairwise(cuts)), *columns[stop:]]
    return None


def _joined(columns: list[Column]) -> Column:
    return Column.of("", [" ".join(row).strip() for row in zip(*(c.cells() for c in columns), strict=True)])


def _fixed(rows: list[str], header: str, ragged: Body) -> Body | None:
    """Cut at the places that are blank in every row, or else in every complete row."""
    # The rows become one array, at four bytes a character.
    widest = min(_MAX_CHARACTERS, limits.BYTES.maximum / 4 / len(rows))
    if max(map(len, rows)) > widest or any("\t" in row for row in rows):
        return None
    text = np.array(rows)
    signs = text.view(np.uint32).reshape(len(rows), -1)
    inked = signs > ord(" ")
    for trusted in (np.ones(len(rows), dtype=bool), ~ragged.misfits):
        spans = _spans(np.asarray(inked[trusted].any(axis=0)))
        if len(spans) < len(ragged.columns) and not _has_words(ragged):
            continue
        # Numbers are flush right: a long one grows to the left, up to its neighbour.
        ends = [end for _, end in spans[:-1]] + [signs.shape[1]]
        misfits = np.zeros(len(rows), dtype=bool)
        columns = []
        for start, end in pairwise([0, *ends]):
            piece = np.ascontiguousarray(signs[:, start:end]).view(f"U{end - start}").ravel()
            codes, texts = pd.factorize(piece.astype(object))
            column = Column("", [cells.clean(cell) for cell in texts], codes.astype(np.int64))
            misfits |= np.array([_is_two_numbers(cell) for cell in column.texts])[codes]
            if start:
                misfits |= inked[:, start - 1] & inked[:, start] & (signs[:, start] != ord("-"))
            columns.append(column)
        body = Body(columns, misfits, layout="fixed widths")
        named = _aligned(body, spans, header) or _named(body, header) or _flush(body, spans, header)
        if named and misfits.mean() < 0.05:
            return named
    return None


def _has_words(body: Body) -> bool:
    """Whether a column holds words, which may have spaces of their own."""
    return any(not (cells.is_value(t) or cells.is_missing(t)) for c in body.columns for t in c.sample(10))


def _is_two_numbers(cell: str) -> bool:
    return " " in cell and all(map(cells.is_number, cell.split()))


def _spans(inked: Bools) -> list[Span]:
    edges = np.flatnonzero(np.diff(np.r_[False, inked, False])).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def _overlap(one: Span, other: Span) -> int:
    """Negative for the distance between spans that are apart."""
    return min(one[1], other[1]) - max(one[0], other[0])


def _aligned(body: Body, spans: list[Span], header: str) -> Body | None:
    """Name each column by what is written over it."""
    for pattern in (_NAME_AND_UNIT, _PHRASE):
        names = list(pattern.finditer(header))
        under: list[list[int]] = [[] for _ in names]
        for index, span in enumerate(spans if names else ()):
            over = [n for n, name in enumerate(names) if _overlap(name.span(), span) > 0]
            if len(over) > 1:
                break
            if over:
                under[over[0]].append(index)
            elif not _continues(body.columns, index, under):
                break
        else:
            if names and (columns := _gathered(body.columns, [name[0] for name in names], under, pattern)):
                return replace(body, columns=columns)
    return None


def _flush(body: Body, spans: list[Span], header: str) -> Body | None:
    """Names of several words with single spaces between them, that end or begin where their numbers do."""
    words = [word.span() for word in re.finditer(r"\S+", header)]
    numeric = [
        span for span, c in zip(spans, body.columns, strict=True) if all(map(cells.is_number, c.sample()))
    ]
    for side, cuts in ((1, [end for _, end in spans[:-1]]), (0, [start for start, _ in spans[1:]])):
        is_flush = {span[side] for span in numeric} <= {word[side] for word in words}
        if numeric and is_flush and not any(start < cut < end for start, end in words for cut in cuts):
            names = [header[start:end].strip() for start, end in pairwise([0, *cuts, len(header)])]
            return replace(
                body, columns=[replace(c, name=n) for c, n in zip(body.columns, names, strict=True)]
            )
    return None


def _continues(columns: list[Column], index: int, under: list[list[int]]) -> bool:
    """Add a nameless span to the one before it, if it is no number: a clock time, or a second word."""
    owner = next((spans for spans in under if index - 1 in spans), None)
    if owner is None or any(map(cells.is_number, columns[index].sample())):
        return False
    owner.append(index)
    return True


def _gathered(
    columns: list[Column], names: list[str], under: list[list[int]], pattern: re.Pattern[str]
) -> list[Column] | None:
    gathered = []
    for position, (name, indices) in enumerate(zip(names, under, strict=True)):
        parts = [columns[index] for index in indices]
        column = _joined(parts) if len(parts) > 1 else parts[0] if parts else None
        if column is None:
            # A word over nothing is an empty column, unless it is part of its neighbour's name.
            if pattern is not _PHRASE and position < len(names) - 1:
                return None
            column = Column("", [""], np.zeros_like(columns[0].codes))
        elif any(_is_two_numbers(cell) and not cells.is_date(cell) for cell in column.sample()):
            return None
        gathered.append(replace(column, name=cells.clean(name)))
    return gathered


def _with_units_and_groups(columns: list[Column], header: str, heading: Heading) -> list[Column]:
    spans, end = [], 0
    for column in columns:
        start = max(header.find(column.name, end), 0)
        end = start + len(column.name)
        spans.append((start, end))
    columns = list(columns)
    for line in heading.below:
        units = list(_WORD.finditer(uncommented(line).expandtabs()))
        if cells.is_unit_row([unit[0] for unit in units]):
            for position, unit in enumerate(units):
                nearest = max(range(len(spans)), key=lambda index: _overlap(spans[index], unit.span()))
                index = position if len(units) == len(columns) else nearest
                columns[index] = replace(columns[index], unit=columns[index].unit or unit[0])
    groups = list(_PHRASE.finditer(uncommented(heading.above).expandtabs()))
    repeats = Counter(column.name for column in columns)
    for index, column in enumerate(columns):
        # Where a heading ends is a guess, so it serves only to tell equal names apart.
        if len(groups) > 1 and repeats[column.name] > 1:
            columns[index] = replace(
                column, group=max(groups, key=lambda g: _overlap(g.span(), spans[index]))[0]
            )
    return columns
