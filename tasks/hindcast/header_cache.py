"""Headers on disk, so that a rerun opens only the files that are new."""

import hashlib
import json
from base64 import b64decode, b64encode
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from deflate import crc32

from evcore.core.calendars import Calendar
from evcore.core.findings import Finding
from evcore.core.quantities import Name, Names, Quantity, Tolerance
from evcore.standard.directions import Convention
from evcore.standard.packing import Packing
from tasks.common.paths import whole_file
from tasks.hindcast.headers import Header, Layer, Request, Source
from tasks.hindcast.north import GridNorth
from tasks.io.files import File
from tasks.io.grid import Grid

_RECORDS: dict[str, Any] = {
    kind.__name__: kind
    for kind in (
        Calendar,
        Convention,
        File,
        Finding,
        Grid,
        GridNorth,
        Header,
        Layer,
        Name,
        Names,
        Packing,
        Quantity,
        Source,
        Tolerance,
    )
}


def _encoded(headers: tuple[Header, ...]) -> bytes:
    """As a JSON list of distinct values, each of which names its parts by their places. Files share most."""
    places: dict[tuple[Any, ...], int] = {}
    seen: dict[int, tuple[Any, int]] = {}  # by identity, which lasts while the value is held

    def place(value: Any) -> int:
        if id(value) not in seen:
            seen[id(value)] = value, places.setdefault(entry(value), len(places))
        return seen[id(value)][1]

    def entry(value: Any) -> tuple[Any, ...]:
        if isinstance(value, np.ndarray | np.generic):
            return "array", value.dtype.str, value.shape, b64encode(value.tobytes()).decode()
        if isinstance(value, tuple):
            return "tuple", *map(place, value)
        if (kind := type(value).__name__) in _RECORDS:
            return kind, *(place(getattr(value, name)) for name in value.__dataclass_fields__)
        if isinstance(value, dict):
            return "dict", *map(place, value.items())
        return ("path", str(value)) if isinstance(value, Path) else ("plain", repr(value), value)

    place(headers)
    return json.dumps(list(places)).encode()


def _decoded(content: bytes) -> tuple[Header, ...]:
    values: list[Any] = []
    for kind, *parts in json.loads(content):
        if kind == "plain":
            value = parts[1]
        elif kind == "path":
            value = Path(parts[0])
        elif kind == "array":
            value = np.frombuffer(b64decode(parts[2]), parts[0]).reshape(parts[1]).copy()[()]
        elif kind in _RECORDS:
            names = _RECORDS[kind].__dataclass_fields__
            value = _RECORDS[kind](**{name: values[part] for name, part in zip(names, parts, strict=True)})
        else:
            value = {"tuple": tuple, "dict": dict}[kind](values[part] for part in parts)
        values.append(value)
    return tuple(values[-1])


@cache
def _readers_key() -> bytes:
    """Any change to how files are read outdates the headers."""
    root, packages = (
        Path(__file__).parents[2],
        ("tasks/io", "tasks/hindcast", "evcore/standard", "evcore/core"),
    )
    sources = sorted(path for name in packages for path in (root / name).rglob("*.py"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).digest()


def headers_path(cache_folder: Path, request: Request) -> Path:
    key = hashlib.sha256(_readers_key() + ascii(request).encode()).hexdigest()[:32]
    return cache_folder / "headers" / f"{key}.headers"


def load_headers(path: Path) -> dict[File, Header]:
    """Empty if the entry is absent or damaged."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        content = path.read_bytes()
        if crc32(content[4:]) == int.from_bytes(content[:4]):
            return {header.file: header for header in _decoded(content[4:])}
    return {}


def store_headers(path: Path, headers: Iterable[Header]) -> None:
    """A full or read-only disk is told of by what must be written."""
    content = _encoded(tuple(headers))
    with suppress(OSError), whole_file(path) as partial:
        partial.write_bytes(crc32(content).to_bytes(4) + content)
