"""From a file's bytes to its lines."""

import re
from pathlib import Path

from bs4 import UnicodeDammit

from evcore.core.errors import InputError
from tasks.common import limits
from tasks.io.formats import NETCDF_MARKS

_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"GRIB": "a GRIB file",
    b"MATLAB ": "a MATLAB file",
    **dict.fromkeys(NETCDF_MARKS, "an HDF5 or NetCDF file"),
}
# A free guess takes a header's few accents for Chinese. Digits are the same in every code page.
_ENCODINGS = ["utf-8", "cp1252", "latin-1"]  # in turn, where no mark names one
# The full-width forms of East Asian keyboards, but those that would become quotes or separators.
_FULL_WIDTH = {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F) if chr(code) not in '",;|'}
_TIDY = {
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\x00\x1a\x0c", ""),
    **dict.fromkeys("\u00a0\u202f\u2009\u3000", " "),
    **dict.fromkeys("\u2212\u2010\u2011\u2013", "-"),
    **dict.fromkeys("\x85\u2028", "\n"),
}


def decode(path: Path, data: bytes, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    for mark, kind in _OTHER_FORMATS.items():
        if data.startswith(mark):
            raise InputError(f"{path} is {kind}, which is not read as a table. Save it as CSV or xlsx.")
    encoding = encoding or UnicodeDammit(data, user_encodings=_ENCODINGS).original_encoding or "utf-8"
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path} cannot be decoded as {encoding}: {error}. Name its encoding with `encoding`."
        ) from error
    start = text[:4000].replace("\x00", "")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > 2 + 0.02 * len(start):
        raise InputError(f"{path} is not text, nor an xlsx workbook. If it is text, set `encoding`.")
    if re.match(r'\ufeff?\s*(<[!?a-zA-Z]|\[?\s*\{\s*")', start):
        raise InputError(f"{path} holds HTML, XML or JSON, not a table. Did a download fail? Save it as CSV.")
    return text, encoding


def tidy(text: str) -> str:
    for sign, plain in _TIDY.items():
        text = text.replace(sign, plain)
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def split_lines(path: Path, text: str) -> list[str]:
    text = tidy(text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.LINES.check(path, text.count("\n"))
    lines = text.split("\n")
    limits.LINE_LENGTH.check(path, max(map(len, lines)))
    if '"' in text:
        _join_quoted_breaks(lines)
    return lines


def _join_quoted_breaks(lines: list[str]) -> None:
    """Put a row with line breaks in a quoted cell on its first line, and leave the others empty."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for first, last in zip(odd, [*odd[1:], len(lines) + 99], strict=False):
        if lines[first].count('"') % 2 == 0 or not re.search(r'(^|[,;\t|]) *"([^"]|"")*$', lines[first]):
            continue
        if last - first < 10 and re.match(r'([^"]|"")*" *([,;\t|]|$)', lines[last]):
            lines[first : last + 1] = [" ".join(lines[first : last + 1])] + [""] * (last - first)
        else:  # left open, the quote would swallow the rows that follow
            lines[first] = "".join(lines[first].rsplit('"', 1))
