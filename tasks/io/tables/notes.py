"""The lines around a table: `key: value` declarations, small tables of them, and the rest, which is prose."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from evcore.standard.spelling import squeezed
from tasks.io.tables.cells import clean, is_number, is_unit_row, uncommented
from tasks.io.tables.table import TextTable

# A key starts a line or follows a separator; a value runs to the next key.
_KEY = re.compile(r"""(?:^|[,;\t|])[\s"]*([^\W\d][^:=,;\t|"]{0,60}?)[\s"]*[:=]""")
_LONGEST = 5000  # characters of a line
STATION_KEYS = tuple(
    word + what for word in ("station", "site", "buoy", "platform") for what in ("", "id", "name", "code")
)


class Declaration(NamedTuple):
    key: str
    value: str
    line: str


@dataclass(frozen=True)
class Notes:
    declarations: tuple[Declaration, ...]  # whether or not their keys are known
    prose: tuple[str, ...]  # every line but rows of units and stations' names

    @classmethod
    def of(cls, table: TextTable) -> "Notes":
        lines = [uncommented(note[:_LONGEST]).strip(" ,;\t") for note in table.notes]
        declarations, prose = list[Declaration](), list[str]()
        is_taken = False
        for line, below in zip(lines, [*lines[1:], ""], strict=False):
            small = [] if is_taken else _small_table(line, below)
            if is_taken or small:
                declarations, prose, is_taken = declarations + small, [*prose, line], not is_taken
                continue
            own = list(_declarations(line))
            declarations += own
            is_a_name = len(own) == 1 and squeezed(own[0].key) in STATION_KEYS
            prose += [line] * (not is_a_name and not (len(cells := _cells(line)) > 2 and is_unit_row(cells)))
        return cls(tuple(declarations), tuple(prose))

    def under(self, keys: Sequence[str]) -> list[Declaration]:
        """`keys` have only their letters and digits."""
        return [each for each in self.declarations if squeezed(each.key) in keys and each.value]

    def first(self, keys: Sequence[str]) -> str | None:
        return next((each.value for each in self.under(keys)), None)


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;," if mark in line), None)
    return [clean(cell) for cell in line.split(separator)]


def _small_table(names: str, values: str) -> list[Declaration]:
    """A line of keys over one of values."""
    keys, cells = _cells(names), _cells(values)
    is_table = (
        any(mark in names for mark in "\t;,") and len(keys) == len(cells) and any(map(is_number, cells))
    )
    is_a_pair = len(cells) == 2 and not is_number(cells[0])  # a key and its value
    if not is_table or is_a_pair or any(sign in names for sign in "0123456789:="):
        return []
    pairs = [Declaration(key, cell, f"{key}: {cell}") for key, cell in zip(keys, cells, strict=True)]
    # Open-Meteo lists several places so, whose zone alone is shared.
    return [each for each in pairs if keys[0] != "location_id" or each.key.startswith("utc")]


def _declarations(line: str) -> Iterator[Declaration]:
    first, *others = _cells(line) or [""]
    if others and any(mark in line for mark in "\t;,") and not any(sign in first for sign in ":="):
        yield Declaration(first, "; ".join(filter(None, others)), line)
        # Keys and numbers may take turns along a line.
        in_turn = zip(others[1::2], others[2::2], strict=False)
        yield from (Declaration(key, value, line) for key, value in in_turn if is_number(value))
    _, *parts = _KEY.split(line)
    for key, value in zip(parts[::2], parts[1::2], strict=True):
        yield Declaration(key, value.strip(' ",;\t|'), line)
