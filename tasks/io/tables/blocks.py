"""Sort the lines of a table into headers, rows and notes."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from evcore.core.arrays import Bools
from tasks.io.tables import cells
from tasks.io.tables.cells import SPACES, is_comment, is_value, split, uncommented

SMALL_TABLE = 20  # rows
_HEADER_REACH = 200  # lines above the first row


@dataclass
class Block:
    """A header and the rows under it, as indices of lines."""

    header: int | None
    preamble: list[int]  # with the header
    rows: list[int] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)  # among and after the rows
    strays: list[int] = field(default_factory=list)  # lines that hold values, but are no rows or comments


class Sorter:
    """Rows are told by their anchor: the column that holds a date, or else a number, in typical rows."""

    def __init__(
        self, lines: list[str], separator: str, typical: list[str], is_name: Callable[[str], bool]
    ) -> None:
        self.lines, self.separator, self.is_name = lines, separator, is_name
        sample = [split(row, separator) for row in typical]
        self.anchor, pattern = _anchor(sample)
        self.usual_values = int(np.median([sum(map(is_value, row)) for row in sample]))
        if separator == SPACES:
            before, end = r'(?:"[^"]*"|\S+)\s+', r"\s"
        else:
            end = re.escape(separator)
            before = rf'(?: *"(?:[^"]|"")*" *|[^{end}]*){end}'
        after = "" if pattern == cells.DATE else rf"[ \"']*(?:{end}|$)"
        padding = r"\s*" if separator == SPACES else " *"
        # Atomic: a quoted cell fits in two ways, and trying both doubles the time with each column.
        self.is_anchored = re.compile(
            rf"{padding}(?![#%!]|//)(?>{before}){{{self.anchor}}}[ =\"']*{pattern}{after}"
        ).match

    def blocks(self) -> list[Block]:
        is_row = np.array([bool(self.is_anchored(line)) for line in self.lines])
        start = next((int(i) for i in np.flatnonzero(is_row) if self._is_full(int(i))), None)
        if start is None:
            return []
        for index in np.flatnonzero(~is_row):
            is_row[index] = self._is_odd_row(self.lines[index])
        start = self._first_of_run(is_row, start)
        rows = start + np.flatnonzero(is_row[start:])
        blocks: list[Block] = []
        block, end = None, 0
        for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1):
            gap = self._filled(end, int(run[0]))
            if block is None:
                block = Block(self._header(gap, int(run[0])), gap)
                blocks.append(block)
            elif gap:
                block = self._block_after(gap, int(run[0]), block, blocks)
            block.rows += run.tolist()
            end = int(run[-1]) + 1
        if block:
            self._add_notes(block, self._filled(end, len(self.lines)))
        for block in blocks:
            block.strays[:0] = self._spoilt_first_rows(block)
        return blocks

    def _cells(self, index: int) -> list[str]:
        line = uncommented(self.lines[index])
        if self.separator == SPACES:
            line = re.sub(r"(?<=\w) (?=[(\[])", "", line)
        return split(line, self.separator)

    def _filled(self, start: int, stop: int) -> list[int]:
        blank = self.separator + ' \t"'
        return [index for index in range(start, stop) if self.lines[index].strip(blank)]

    def _is_full(self, index: int) -> bool:
        values = sum(map(is_value, self._cells(index)))
        return values >= min(2, self.usual_values) and 3 * values >= self.usual_values

    def _first_of_run(self, is_row: Bools, start: int) -> int:
        for index in reversed(self._filled(0, start)):
            if is_row[index]:
                start = index
            elif not all(cells.is_missing(cell) or is_value(cell) for cell in self._cells(index)):
                break
        return start

    def _is_odd_row(self, line: str) -> bool:
        """A row whose anchor is blank, misspelt or elsewhere. Whoever reads that column will count it."""
        if not line or is_comment(line):
            return False
        row = split(line, self.separator)
        values = sum(map(is_value, row))
        anchor = row[self.anchor] if self.anchor < len(row) else "-"
        if values >= max(2, self.usual_values) and any(map(cells.is_date, row)):
            return True
        return (
            values >= max(1, self.usual_values // 3)
            and bool(re.match(r"$|.{0,12}\d", anchor))
            and not (cells.is_unit_row(row) and not any(len(cell) > 1 and is_value(cell) for cell in row))
        )

    def _header(self, gap: list[int], first_row: int) -> int | None:
        row = self._cells(first_row)
        width = len(row)

        def score(index: int) -> float:
            names = self._cells(index)
            filled = [name for name in names if re.search(r"\w", name)]
            known = sum(map(self.is_name, filled))
            is_narrow = 2 * len(filled) < min(width, self.usual_values)
            if not filled or (known < 2 and (is_narrow or all(map(is_value, filled[:2])))):
                return -np.inf
            # Some units are names too, such as hr and m.
            credit = known / 4 - 0.75 if cells.is_unit_row(names) else known
            return credit - abs(len(filled) - width) / 2

        # A line with a row of its own under it heads a small table, if a header follows that.
        gap = gap[-_HEADER_REACH:]
        own_rows = (at for at, index in enumerate(gap) if sum(map(is_value, self._cells(index))) > 1)
        below = gap[max(own_rows, default=-1) + 1 :]
        is_header = (
            not cells.is_unit_row(names) and (sum(map(self.is_name, names)) > 1 or len(names) == width)
            for names in map(self._cells, below)
        )
        best = max(reversed(below if any(is_header) else gap), key=score, default=None)
        return best if best is not None and score(best) > -np.inf else None

    def _block_after(self, gap: list[int], first_row: int, block: Block, blocks: list[Block]) -> Block:
        """The block that the rows after a gap belong to: files are often joined with their headers."""
        texts = [self.lines[index].strip() for index in gap]
        for known in (block, *blocks[:50]):
            preamble = [self.lines[index].strip() for index in known.preamble]
            has_its_header = known.header is not None and self.lines[known.header].strip() in texts
            if has_its_header and texts == (preamble[-len(texts) :] if known is block else preamble):
                return known
        header = self._header(gap, first_row)
        if header is None or not self._is_new_header(header, first_row, block):
            self._add_notes(block, gap)
            return block
        blocks.append(Block(header, gap))
        return blocks[-1]

    def _is_new_header(self, index: int, first_row: int, block: Block) -> bool:
        names = [name for name in self._cells(index) if name]
        earlier = set() if block.header is None else set(self._cells(block.header))
        familiar = sum(name in earlier or self.is_name(name) for name in names)
        follows_a_small_table = len(block.rows) <= SMALL_TABLE and not is_comment(self.lines[index])
        if familiar >= 2 and (2 * familiar >= len(names) or follows_a_small_table):
            return True
        is_plain = self.separator != SPACES and not is_comment(self.lines[index])
        fits = len(set(names)) == len(self._cells(first_row)) > 1
        return is_plain and fits and not any(map(is_value, names)) and not cells.is_unit_row(names)

    def _spoilt_first_rows(self, block: Block) -> list[int]:
        """Lines between the header and the rows that hold a number, where units were expected."""
        below = [] if block.header is None else block.preamble[block.preamble.index(block.header) + 1 :]
        return [
            index
            for index in below
            if not is_comment(self.lines[index])
            and any(is_value(cell) and not cells.is_unit(cell) for cell in self._cells(index))
        ]

    def _add_notes(self, block: Block, gap: list[int]) -> None:
        block.notes += gap
        block.strays += [i for i in gap if not is_comment(self.lines[i]) and re.search(r"\d", self.lines[i])]


def _anchor(sample: list[list[str]]) -> tuple[int, str]:
    def shares(test: Callable[[str], bool]) -> list[float]:
        width = min(max(map(len, sample)), 60)
        return [sum(i < len(row) and test(row[i]) for row in sample) / len(sample) for i in range(width)]

    dates = shares(cells.is_date)
    if max(dates) > 0.6:
        return next(index for index, share in enumerate(dates) if share > 0.6), cells.DATE
    numbers = shares(cells.is_number)
    return next(index for index, share in enumerate(numbers) if share >= 0.75 * max(numbers)), cells.NUMBER
