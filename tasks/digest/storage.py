"""Digests on disk: a ZIP file a piece, with a member of plain arrays for each shard and section."""

import io
import struct
import zipfile
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from evcore.arrays import Ints
from tasks.cache import whole_file
from tasks.digest.content import Section

DIGEST_FORMAT = 1  # raise it with any change to what a digest holds or how values are read
DAMAGE = (OSError, zipfile.BadZipFile, zlib.error, struct.error, EOFError, ValueError, KeyError, RuntimeError)


def write_digest(path: Path, members: Iterable[tuple[int, Section, Any]]) -> None:
    with whole_file(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for shard, section, summary in members:
            buffer = io.BytesIO()
            for field in fields(summary):
                np.save(buffer, getattr(summary, field.name), allow_pickle=False)
            archive.writestr(f"{shard}/{section.name}", buffer.getvalue())


def is_whole(path: Path, n_members: int) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return len(archive.namelist()) == n_members and archive.testzip() is None
    except DAMAGE:
        return False


def read_member(archive: zipfile.ZipFile, shard: int, section: Section) -> Any:
    buffer = io.BytesIO(archive.read(f"{shard}/{section.name}"))
    return section.kind(*(np.lib.format.read_array(buffer) for _ in fields(section.kind)))


@dataclass(frozen=True, eq=False)
class Shard:
    """A batch of cells of one tile, small enough to hold their whole record's digest."""

    paths: tuple[Path, ...]  # the tile's digests, in the order of time
    number: int
    cells: Ints  # in the grid

    def read(self, sections: Sequence[Section]) -> dict[str, Any]:
        """These sections by name, each joined over the whole record."""
        parts: dict[str, list[Any]] = {section.name: [] for section in sections}
        for path in self.paths:
            with zipfile.ZipFile(path) as archive:
                for section in sections:
                    parts[section.name].append(read_member(archive, self.number, section))
        return {section.name: section.kind.joined(parts.pop(section.name)) for section in sections}
