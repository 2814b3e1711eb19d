"""Headers from the cache are those of the files."""

import dataclasses

import numpy as np
import pytest

from evcore.core.errors import InputError
from tasks.hindcast import header_reading
from tasks.hindcast.catalogue import unpack_all
from tasks.hindcast.header_cache import load_headers, store_headers
from tasks.hindcast.headers import Request, read_header
from tasks.io.search import find_paths
from tests.hindcasts import packed, save, waves


def spelt(value):
    """With the types, on which digests' names depend."""
    if dataclasses.is_dataclass(value):
        return type(value), [spelt(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, tuple):
        return tuple(map(spelt, value))
    return (value.dtype, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else repr(value)


@pytest.mark.parametrize(
    "asked", [Request("hs"), Request("direction", covariate=True), Request("wind_speed")]
)
def test_real_files_headers_come_back_as_they_were(shared_data, tmp_path, asked):
    headers = []
    for file in unpack_all(find_paths([shared_data / "gridded", shared_data / "formats" / "*.nc"]), tmp_path):
        try:
            headers.append(read_header(file, asked))
        except InputError:
            continue
    assert sum(bool(header.sources) for header in headers) >= 2
    store_headers(tmp_path / "kept", headers)
    assert spelt(tuple(load_headers(tmp_path / "kept").values())) == spelt(tuple(headers))


def test_only_new_files_are_opened_and_a_damaged_entry_is_made_again(tmp_path, monkeypatch):
    days = [day for _, day in waves(steps=8 * header_reading.MIN_CACHED_FILES).resample(time="D")]
    paths = [save(day, tmp_path / f"{number:02}.nc", encoding=packed()) for number, day in enumerate(days)]
    opened = []
    monkeypatch.setattr(
        header_reading, "read_header", lambda *given: opened.append(given[0].path) or read_header(*given)
    )

    def scan():
        """As a new process would."""
        opened.clear()
        monkeypatch.setattr(header_reading, "_KEPT", {})
        return tuple(
            header_reading.read_headers(unpack_all(paths, tmp_path), Request("hs"), tmp_path / "cache")
        )

    first = scan()
    assert spelt(scan()) == spelt(first)
    assert not opened
    save(days[3], paths[3], encoding=packed(0.002))
    assert scan()[3].sources[0].layer.packing.scale == 0.002
    assert opened == [paths[3]]
    (entry,) = tmp_path.glob("cache/headers/*")
    entry.write_bytes(entry.read_bytes().replace(b"0.002", b"0.003"))
    assert scan()[3].sources[0].layer.packing.scale == 0.002
    assert opened == paths
