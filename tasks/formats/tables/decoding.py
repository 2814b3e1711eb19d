"""From a file's bytes to its lines."""

import codecs
import re
from pathlib import Path

from tasks.common import limits
from tasks.common.errors import InputError
from tasks.formats.signatures import HDF5_MARK, NETCDF3_MARKS

_MARKS = {  # UTF-32 first: its little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected Excel workbook",
    b"%PDF": "a PDF document",
    b"PAR1": "a Parquet file",
    b"GRIB": "a GRIB file",
    b"MATLAB ": "a MATLAB file",
    HDF5_MARK: "an HDF5 or NetCDF file",
    **dict.fromkeys(NETCDF3_MARKS, "a NetCDF file"),
}
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_WESTERN_SIGNS = frozenset("àáâãäåæçèéêíñòóôõöøúüßÅÄÖØÆÉ°º²³µ±")
_MIXED = "utf-8 mixed with cp1252"
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_TWICE_ENCODED = re.compile(f"[ÂÃ][{_WINDOWS[0x80:0xC0]}]|{codecs.BOM_UTF8.decode('cp1252')}")
# The full-width forms of East Asian keyboards, but those that would become quotes or separators.
_FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F) if chr(code) not in '",;|'}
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
    encoding = encoding or _encoding_of(data)
    try:
        text = _decode_mixed(data) if encoding == _MIXED else data.decode(encoding)
    except (UnicodeError, LookupError) as error:
        raise InputError(
            f"{path} cannot be decoded as {encoding}: {error}. Name its encoding with `encoding`."
        ) from error
    start = text[:4000].strip("\x00")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 2 + 0.02 * len(start):
        raise InputError(f"{path} is not text, nor an xlsx workbook. If it is text, set `encoding`.")
    if re.match(r'\ufeff?\s*(<[!?a-zA-Z]|\[?\s*\{\s*")', start):
        raise InputError(f"{path} holds HTML, XML or JSON, not a table. Did a download fail? Save it as CSV.")
    return _repaired(text), encoding


def _decode_mixed(data: bytes) -> str:
    text = data.decode("utf-8", "surrogateescape")
    return re.sub(r"[\udc80-\udcff]", lambda stray: _WINDOWS[ord(stray[0]) - 0xDC00], text)


def _repaired(text: str) -> str:
    """Undo what happens to accents when UTF-8 is opened as cp1252 and saved again."""
    if text.isascii():
        return text
    return _TWICE_ENCODED.sub(lambda found: bytes(map(_WINDOWS.index, found[0])).decode(), text)


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.6 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    if _is_utf8(data):
        return "utf-8"
    lines = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    # A code page seldom gives valid UTF-8 by chance, and one stray byte must not garble the header.
    runs = set(re.findall(rb"[\x80-\xff]+", lines))
    return _MIXED if 2 * sum(map(_is_utf8, runs)) >= len(runs) else _code_page(lines)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode("utf-8")
    except UnicodeError:
        return False
    return True


def _code_page(lines: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only garble a name."""

    def likely_signs(page: str) -> int:
        return sum(sign in _WESTERN_SIGNS for sign in lines.decode(page, "replace"))

    # A statistical guess is poor on the few accents of a header, so it serves only for other scripts.
    if re.search(rb"[\x80-\xff]{4}", lines):
        from charset_normalizer import from_bytes

        if guess := from_bytes(lines).best():
            return guess.encoding
    page = max(_WESTERN_PAGES, key=likely_signs)
    return "latin-1" if "\ufffd" in lines.decode(page, "replace") else page


def tidy(text: str) -> str:
    for sign, plain in _TIDY.items():
        text = text.replace(sign, plain)
    if text.isascii():
        return text
    return re.sub(r"[\uff01-\uff5e]", lambda sign: _FULL_WIDTH.get(sign[0], sign[0]), text)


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
