"""Find what separates the cells of a text table."""

import re

from tasks.io.tables.cells import SPACES, is_comment, is_number, is_value, split

NAMES = {"\t": "tab", ";": ";", "|": "|", ",": ",", SPACES: "spaces"}


def typical_rows(lines: list[str], size: int = 60) -> list[str]:
    """Lines from all along the file that are rich in digits, as titles and footers are not."""
    spread = lines[:: max(1, len(lines) // size) | 1]  # an odd stride, as every second line may be empty
    rows = [line for line in spread if not is_comment(line) and _digits(line)]
    rows = rows or [line for line in lines if not is_comment(line) and _digits(line)][-size:]
    if not rows:
        return []
    rich = sorted(map(_digits, rows))[len(rows) * 3 // 4]
    return [line for line in rows if 2 * _digits(line) >= rich]


def declared_separator(lines: list[str]) -> str | None:
    """Excel's `sep=` line."""
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE)
    return declared[1] if declared else None


def find_separator(rows: list[str]) -> str:
    def digits_in_values(separator: str) -> int:
        return sum(_digits(cell) for row in rows for cell in split(row, separator) if _is_one_value(cell))

    present = [mark for mark in "\t;|," if sum(len(split(row, mark)) > 1 for row in rows) > 0.6 * len(rows)]
    if not present:
        return SPACES
    best = max(present, key=digits_in_values)
    within_numbers = [is_number(word) for row in rows for word in row.split() if "," in word[:-1]]
    if (
        best == ","
        and 2 * sum(within_numbers) > len(within_numbers)
        and digits_in_values(SPACES) > digits_in_values(",")
    ):
        return SPACES  # the commas are decimal ones
    return SPACES if best == "\t" and _tabs_only_align(rows) else best


def _is_one_value(cell: str) -> bool:
    return is_value(cell) and not re.search(r"[;|\t]|\d,\S*,|[:\d]\d,\d+[. ]\d| \S+ \S+ +\d+$", cell)


def _tabs_only_align(rows: list[str]) -> bool:
    cells = [split(row.rstrip(), "\t") for row in rows]
    return len({len(row) for row in cells}) > 1 and len({sum(map(bool, row)) for row in cells}) == 1


def is_wrapped(rows: list[str]) -> bool:
    """Whether each row is one quoted cell, as a spreadsheet saves a CSV that it did not split."""
    return all(re.fullmatch(r'"([^"]|"")*"[,;]*', row) for row in rows)


def unwrapped(line: str) -> str:
    inner = re.fullmatch(r'"((?:[^"]|"")*)"[,;]*', line)
    return inner[1].replace('""', '"') if inner else line


def _digits(text: str) -> int:
    return sum(map(text.count, "0123456789"))
