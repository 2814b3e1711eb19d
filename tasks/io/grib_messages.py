"""Find the fields of a GRIB file by their sections' lengths, which is far quicker than opening each."""

import datetime as dt
import mmap
from collections.abc import Iterator
from typing import NamedTuple

_EPOCH, _SECOND = dt.datetime(1970, 1, 1), dt.timedelta(seconds=1)
_END = b"7777"
_LARGE = 0x800000  # in the length of a GRIB 1 message, which then counts in 120 bytes
_SCALED_PACKINGS = (0, 2, 3, 40, 41, 42)  # simple, complex, JPEG, PNG and CCSDS
_EARLIER_BITMAP = 254

Spans = tuple[tuple[int, int], ...]


class Field(NamedTuple):
    spans: Spans  # of its bytes: a whole message, or the sections of one that holds several fields
    reference_time: int  # in seconds since 1970
    header: bytes  # all that says what and where it is, without that time
    resolution: float  # of its packed values


def find_fields(content: mmap.mmap) -> Iterator[Field]:
    """Raises ValueError for a message that is cut short or damaged."""
    end = 0
    while (start := content.find(b"GRIB", end)) >= 0:
        edition = content[start + 7 : start + 8]
        if edition not in (b"\x01", b"\x02", b""):
            end = start + 4
            continue
        try:
            end = start + (
                _length_1(content, start) if edition == b"\x01" else _number(content, start + 8, 8)
            )
            if end < start + 16 or content[end - 4 : end] != _END:
                raise ValueError
            yield from (
                _fields_1(content, start, end) if edition == b"\x01" else _fields_2(content, start, end)
            )
        except (ValueError, LookupError, OverflowError):
            raise ValueError(f"the message at byte {start:,} is not whole") from None


def message_of(parts: list[bytes]) -> bytes:
    """From the bytes of a field's spans."""
    if len(parts) == 1:
        return parts[0]
    body = b"".join([*parts[1:], _END])
    return parts[0][:8] + (16 + len(body)).to_bytes(8) + body


def _number(content: mmap.mmap | bytes, at: int, size: int) -> int:
    return int.from_bytes(content[at : at + size])


def _seconds(year: int, *rest: int) -> int:
    month, day, hour, minute, second = (*rest, 0)[:5]
    return (dt.datetime(year, month, day) - _EPOCH) // _SECOND + 3600 * hour + 60 * minute + second


def _length_1(content: mmap.mmap, start: int) -> int:
    length = _number(content, start + 4, 3)
    if length & _LARGE:
        at, present = start + 8, content[start + 15]
        for _ in range(1 + bool(present & 128) + bool(present & 64)):  # on to the data
            at += _number(content, at, 3)
        if (padding := _number(content, at, 3)) < 120:
            return (length - _LARGE) * 120 - padding + 4
    return length


def _fields_1(content: mmap.mmap, start: int, end: int) -> Iterator[Field]:
    after = start + 8 + _number(content, start + 8, 3)
    product = content[start + 8 : after]
    grid = content[after : after + _number(content, after, 3)] if product[7] & 128 else b""
    time = _seconds(100 * (product[24] - 1) + product[12], *product[13:17])
    data = after + len(grid)
    data += _number(content, data, 3) if product[7] & 64 else 0  # past the bitmap
    resolution = _resolution(content[data + 4 : data + 6], product[26:28], content[data + 10])
    yield Field(((start, end),), time, product[:12] + product[17:24] + product[25:] + grid, resolution)


def _resolution(binary: bytes, decimal: bytes, bits: int) -> float:
    """From the scale factors, whose first bit is their sign. A constant field has no bits."""
    twos, tens = (
        (int.from_bytes(each) & 0x7FFF) * (-1 if each[0] & 128 else 1) for each in (binary, decimal)
    )
    return float(2.0**twos / 10.0**tens) if bits else 0.0


def _fields_2(content: mmap.mmap, start: int, end: int) -> Iterator[Field]:
    sections, at, is_first = {0: (start, start + 16)}, start + 16, True
    bitmap = None
    while at < end - 4:
        number, after = content[at + 4], at + _number(content, at, 4)
        if not at + 5 <= after <= end - 4:
            raise ValueError
        sections[number] = at, after
        if number == 6 and content[at + 5] == 0:
            bitmap = at, after
        elif number == 6 and content[at + 5] == _EARLIER_BITMAP and bitmap:
            sections[6] = bitmap
        elif number == 7:
            origin, grid, product = (content[slice(*sections[each])] for each in (1, 3, 4))
            local = content[slice(*sections.get(2, (0, 0)))]
            packing = content[slice(*sections[5])]
            is_scaled = _number(packing, 9, 2) in _SCALED_PACKINGS
            is_whole = is_first and after == end - 4
            yield Field(
                ((start, end),) if is_whole else tuple(sections[each] for each in sorted(sections)),
                _seconds(_number(origin, 12, 2), *origin[14:19]),
                content[start + 6 : start + 8] + origin[:12] + origin[19:] + local + grid + product,
                _resolution(packing[15:17], packing[17:19], packing[19]) if is_scaled else 0.0,
            )
            is_first = False
        at = after
