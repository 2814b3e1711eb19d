"""Split a line into cells, and tell values from words."""

import csv
import re
from functools import lru_cache

SPACES = " "  # the separator that stands for any run of white space

NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_WORD = r"[^\W\d_]{3,10}\.?"
DATE = (
    rf"(?:{_WORD},? )?(?:\d{{1,4}}(?:[-/.年] ?\d{{1,2}}[-/.月] ?\d{{1,4}})"
    r"|\d{4} \d\d? \d\d?|\d{8}[T _]\d\d"
    rf"|\d{{1,4}}(?:st|nd|rd|th|er)?[-/. ]*(?:de )?{_WORD}[-/., ]*(?:de )?\d{{2,4}}"
    rf"|{_WORD}[- ]\d\d?(?:st|nd|rd|th)?[-, ]+\d{{2,4}})"
)
CLOCK = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.?[Mm]\.?)?(?: ?(?:Z|[A-Z]{3,4}|[-+]\d\d:?\d\d))?"
_MISSING = frozenset(
    {"", "nan", "-nan", "na", "<na>", "nat", "null", "none", "nil", "\\n"}  # from programs
    | {"#n/a", "#na", "#nv", "#n/d", "#n/b"}  # from spreadsheets
    | {"n/a", "n.a.", "n.a", "nd", "n/d", "n.d.", "s/d", "k.a.", "mm", "missing", "no data", "nodata"}
)
_is_number = re.compile(NUMBER).fullmatch
_is_date = re.compile(DATE).match
_is_clock = re.compile(CLOCK).fullmatch
# A spreadsheet's errors, such as #DIV/0! and #NV, begin like comments.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/[ABD]|NV\b|VALUE|REF|[¡¿]?[A-Z][A-Z/0]{2,7}[!?]|###)|%|//|!)+')
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-°º%1]|[cdmk]?m|ft|feet|(centi|milli)?met(er|re)s?|s|secs?|seconds?|hz|rad(ians?)?"
    r"|(deg|grad|°|º).{0,12}|k(no)?ts?|kn|mph|\w{1,6} ?/ ?\w{1,6}|\w+[ .]?s\W*1|[hk]?pa|mb|millibars?|n?mi"
    r"|utc.{0,6}|gmt.{0,6}|yr|mo|dy|hr|mn|[ymdhs]{2,}([-/.: t][ymdhs]+)+|\w+ since .*|units?:?",
    re.IGNORECASE,
)


def clean(cell: str) -> str:
    """Without padding, or the quotes and marks that keep a spreadsheet from converting it."""
    cell = cell.strip()
    if cell[:1] in ("'", '"', "="):
        return cell.removeprefix("=").strip("'\"").strip()
    return cell


def split(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return [clean(cell) for cell in re.findall(r'"[^"]*"|\S+', line)]
    if '"' not in line:
        return [clean(cell) for cell in line.split(separator)]
    return [
        clean(cell) for cell in next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))
    ]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def uncommented(line: str) -> str:
    """With blanks for the comment sign, so that the cells keep their places."""
    mark = _COMMENT.match(line)
    return re.sub(r"[#%/!]", " ", mark[0]) + line[mark.end() :] if mark else line


@lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    return bool(_is_number(cell))


@lru_cache(maxsize=4096)
def is_date(cell: str) -> bool:
    return bool(_is_date(cell))


def is_clock(cell: str) -> bool:
    return bool(_is_clock(cell))


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell) or is_clock(cell)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING or not cell.strip("-—*./?_")


def is_unit(cell: str) -> bool:
    return bool(_UNIT.fullmatch(cell.removesuffix(".")))


def is_unit_row(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(is_unit, filled)) >= len(filled)
