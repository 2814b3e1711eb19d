"""Digests on disk: a file a piece, with a member of plain arrays for each shard and part.

The members are followed by an index of equal entries, by JSON that says where that is and names the parts,
and by the JSON's length and checksum. A ZIP file would do, but every shard would parse its whole directory.
"""

import json
import math
import os
import struct
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

import numpy as np
from deflate import crc32
from numpy.typing import NDArray

from evcore.core.arrays import Floats, Ints
from evcore.core.findings import Finding
from tasks.io.cf.ranges import RangeMarks
from tasks.pipeline.handover.cell_series import Picker
from tasks.pipeline.handover.digest_parts import (
    FIELD_PARTS,
    FIELD_SUMS,
    IMPLAUSIBLE_TIMES,
    RANGE_MARKS,
    DigestPart,
    ImplausibleTimes,
)

Member = tuple[DigestPart, Any]  # a shard's summary of one kind

_ALIGNMENT = 8
_ENTRY = struct.Struct("<QQI")  # a member's start, length and checksum
_TRAILER = struct.Struct("<II")


class DamagedDigestError(OSError):
    def __init__(self, path: object) -> None:
        super().__init__(f"The cache entry {path} is damaged. Run again, which makes it anew.")


def write_digest(stream: IO[bytes], members: Iterable[Member]) -> None:
    """The members come shard by shard, each with the same parts in the same order; then FIELD_PARTS."""
    index, names = bytearray(), dict[str, None]()
    for part, summary in members:
        content = _packed([getattr(summary, field.name) for field in fields(summary)])
        if part not in FIELD_PARTS:
            names[part.name] = None
        index += _ENTRY.pack(stream.tell(), len(content), crc32(content))
        stream.write(content)
    text = json.dumps([stream.tell(), len(index) // _ENTRY.size, list(names)]).encode()
    stream.write(index + text + _TRAILER.pack(len(text), crc32(text)))


def _packed(arrays: list[NDArray[Any]]) -> bytes:
    """A line of JSON with types and shapes, and then the arrays. numpy's own headers are slow to parse."""
    header = json.dumps([(array.dtype.str, array.shape) for array in arrays]).encode() + b"\n"
    blocks = (header, *(array.tobytes() for array in arrays))
    return b"".join(part for block in blocks for part in (block, bytes(-len(block) % _ALIGNMENT)))


def _unpacked(content: bytearray) -> Iterator[NDArray[Any]]:
    at = content.index(b"\n") + 1
    for dtype, shape in json.loads(content[:at]):
        at += -at % _ALIGNMENT
        array = np.frombuffer(content, dtype, math.prod(shape), at)
        at += array.nbytes
        yield array.reshape(shape)


class Digest:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        self._end = stream.seek(-_TRAILER.size, os.SEEK_END)
        length, checksum = _TRAILER.unpack(stream.read())
        self._index, self._count, self._names = json.loads(
            self._checked(self._end - length, length, checksum)
        )

    def read(self, shard: int, part: DigestPart) -> Any:
        return part.kind(*_unpacked(self._member(shard * len(self._names) + self._names.index(part.name))))

    def read_field(self, part: DigestPart) -> Any:
        return part.kind(*_unpacked(self._member(self._count - len(FIELD_PARTS) + FIELD_PARTS.index(part))))

    def check(self, parts: Sequence[DigestPart] | None = None) -> None:
        names = self._names if parts is None else [part.name for part in parts]
        for number in range(self._count):
            if number >= self._count - len(FIELD_PARTS) or self._names[number % len(self._names)] in names:
                self._member(number)

    def _member(self, number: int) -> bytearray:
        self._stream.seek(self._index + number * _ENTRY.size)
        return self._checked(*_ENTRY.unpack(self._stream.read(_ENTRY.size).ljust(_ENTRY.size, b"\0")))

    def _checked(self, start: int, length: int, checksum: int) -> bytearray:
        if 0 <= start < start + length <= self._end:
            self._stream.seek(start)
            content = bytearray(length)
            if self._stream.readinto(content) == length and crc32(content) == checksum:  # type: ignore[attr-defined]
                return content
        raise DamagedDigestError(self._stream.name)


@contextmanager
def open_digest(path: Path) -> Iterator[Digest]:
    with path.open("rb") as stream:
        yield Digest(stream)


def is_whole(path: Path, parts: Sequence[DigestPart] | None = None) -> bool:
    """In these parts, or else in all."""
    try:
        with open_digest(path) as digest:
            digest.check(parts)
    except OSError:
        return False
    return True


@dataclass(frozen=True, eq=False)
class Shard:
    """A batch of cells of one tile, small enough to hold their whole record's digest."""

    paths: tuple[Path, ...]  # the tile's digests, in the order of time
    number: int
    cells: Ints  # in the grid

    def read(self, parts: Sequence[DigestPart]) -> dict[str, Any]:
        """These parts by name, each joined over the whole record."""
        parts = list({part.name: part for part in parts}.values())
        by_file: dict[str, list[Any]] = {part.name: [] for part in parts}
        for path in self.paths:
            with open_digest(path) as digest:
                for part in parts:
                    by_file[part.name].append(digest.read(self.number, part))
        return {part.name: part.kind.joined(by_file.pop(part.name)) for part in parts}


@dataclass(frozen=True, eq=False)
class FieldRecord:
    """What the digests hold of all cells together."""

    sums: Floats  # (time, 4), as of `FieldSums`
    marks: RangeMarks
    implausible: ImplausibleTimes


@dataclass(frozen=True, eq=False)
class Digests:
    shards: tuple[Shard, ...]
    picker: Picker
    valid: Ints  # (row, column) how many values each cell has
    files_read: frozenset[Path]
    findings: tuple[Finding, ...]
    status: Ints  # (cell,) what the checks have found

    def shard_of(self, cell: int) -> Shard:
        return next(shard for shard in self.shards if cell in shard.cells)

    def field_record(self) -> FieldRecord:
        sums, marks, implausible = np.zeros(1), [], []
        for paths in dict.fromkeys(shard.paths for shard in self.shards):  # a tile after another
            own, before = [], None
            for path in paths:
                with open_digest(path) as digest:
                    part = digest.read_field(FIELD_SUMS)
                    marks.append(digest.read_field(RANGE_MARKS))
                    implausible.append(digest.read_field(IMPLAUSIBLE_TIMES))
                own.append(part.sums if before is None else part.following(before))
                before = part.ends[1]
            sums = sums + np.vstack(own)
        return FieldRecord(sums, RangeMarks.joined(marks), ImplausibleTimes.joined(implausible))
