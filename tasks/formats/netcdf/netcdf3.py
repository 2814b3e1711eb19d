"""The size that a NetCDF-3 file's header promises. The library reads zeros past the end of a cut one."""

import math
from pathlib import Path
from typing import BinaryIO

_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Header:
    def __init__(self, stream: BinaryIO) -> None:
        self.stream = stream
        version = stream.read(4)[3]
        self.count_size = 8 if version == 5 else 4
        self.offset_size = 4 if version == 1 else 8

    def number(self, size: int) -> int:
        raw = self.stream.read(size)
        if len(raw) < size:
            raise EOFError("the header is cut short")
        return int.from_bytes(raw, "big")

    def count(self) -> int:
        return self.number(self.count_size)

    def skip_padded(self, item_size: int = 1) -> None:
        self.stream.seek(_padded(self.count() * item_size), 1)

    def items(self) -> range:
        self.number(4)  # the list's tag
        return range(self.count())

    def skip_attributes(self) -> None:
        for _ in self.items():
            self.skip_padded()
            self.skip_padded(_TYPE_SIZES[self.number(4)])


def _padded(size: int) -> int:
    return size + -size % 4


def promised_size(path: Path) -> int:
    with path.open("rb") as stream:
        header = _Header(stream)
        n_records = header.count()
        lengths = []
        for _ in header.items():
            header.skip_padded()
            lengths.append(header.count())
        header.skip_attributes()
        ends, records = [0], []
        for _ in header.items():
            header.skip_padded()
            shape = [lengths[header.count()] for _ in range(header.count())]
            header.skip_attributes()
            size = _TYPE_SIZES[header.number(4)] * math.prod(length or 1 for length in shape)
            header.count()  # the stored size, which overflows for large variables
            end = header.number(header.offset_size) + size
            if shape[:1] == [0]:
                records.append((end, size))
            else:
                ends.append(end)
    streaming = n_records == 256**header.count_size - 1
    if records and n_records and not streaming:
        # A lone record variable is stored without padding.
        stride = records[0][1] if len(records) == 1 else sum(_padded(size) for _, size in records)
        ends += [end + (n_records - 1) * stride for end, _ in records]
    return max(ends)
