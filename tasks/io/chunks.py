"""Read deflated NetCDF-4 chunks directly, since libdeflate is twice as fast as HDF5's own zlib.

Whatever is not plain here, damage too, is left to netCDF4.
"""

import itertools
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any

import deflate
import numpy as np
from numpy.typing import NDArray

from evcore.kernels.unpacking import unshuffle_pairs, unshuffle_quads
from tasks.io.files import File

_SHUFFLE, _DEFLATE = 2, 1  # HDF5's numbers for its filters
_UNSHUFFLE = {2: unshuffle_pairs, 4: unshuffle_quads}


class NotPlainError(Exception):
    """The values must be read by netCDF4."""


@dataclass(frozen=True)
class Chunked:
    """Reads as a `Variable` does."""

    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...]
    shuffled: bool
    dataset: Any

    def read(self, where: Mapping[str, int | slice]) -> NDArray[Any]:
        index = [where.get(dimension, slice(None)) for dimension in self.dimensions]
        spans = [
            range(size)[i if isinstance(i, slice) else slice(i, i + 1)]
            for i, size in zip(index, self.shape, strict=True)
        ]
        values = np.empty([len(span) for span in spans], self.dtype)
        for overlap in itertools.product(*map(_overlaps, spans, self.chunks)):
            corner, in_chunk, in_values = zip(*overlap, strict=True)
            target = values[in_values]
            if target.shape == self.chunks and target.flags.c_contiguous:
                self._inflate(corner, target)
            else:
                target[...] = self._inflate(corner, np.empty(self.chunks, self.dtype))[in_chunk]
        return values[tuple(slice(None) if isinstance(i, slice) else 0 for i in index)]

    def _inflate(self, corner: tuple[int, ...], chunk: NDArray[Any]) -> NDArray[Any]:
        try:
            skipped_filters, stored = self.dataset.read_direct_chunk(corner)
            content = np.frombuffer(deflate.zlib_decompress(stored, chunk.nbytes), np.uint8)
        except (OSError, RuntimeError, ValueError, deflate.DeflateError):  # also a chunk never written
            raise NotPlainError from None
        if skipped_filters or content.size != chunk.nbytes:
            raise NotPlainError
        words = chunk.reshape(-1).view(f"u{chunk.itemsize}")
        if self.shuffled:
            _UNSHUFFLE[chunk.itemsize](content, words)
        else:
            words[:] = content.view(words.dtype)
        return chunk


def _overlaps(span: range, size: int) -> list[tuple[int, slice, slice]]:
    """For each chunk that a span touches: its start, and the shared part within it and within the span."""
    found = []
    for corner in range(span.start - span.start % size, span.stop, size):
        low, high = max(corner, span.start), min(corner + size, span.stop)
        found.append((corner, slice(low - corner, high - corner), slice(low - span.start, high - span.start)))
    return found


@contextmanager
def open_chunked(file: File, name: str, sizes: Mapping[str, int]) -> Iterator[Chunked | None]:
    """`sizes` are the variable's dimensions as netCDF4 gives them. None for every other kind of storage."""
    if file.held is not None:
        yield None
        return
    from h5py import h5d, h5f, h5p  # workers alone need it; its classes would double a small file's time

    access = h5p.create(h5p.FILE_ACCESS)
    if hasattr(access, "set_file_locking"):
        access.set_file_locking(False, False)
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(closing(h5f.open(os.fsencode(file.path), h5f.ACC_RDONLY, access)))
            chunked = _chunked(stack.enter_context(closing(h5d.open(opened, name.encode()))), sizes)
        except (OSError, RuntimeError, KeyError, AttributeError, TypeError, ValueError):
            chunked = None
        yield chunked


def _chunked(dataset: Any, sizes: Mapping[str, int]) -> Chunked | None:
    settings, dtype = dataset.get_create_plist(), dataset.dtype
    filters = [settings.get_filter(i)[0] for i in range(settings.get_nfilters())]
    plain = (
        filters in ([_DEFLATE], [_SHUFFLE, _DEFLATE])
        and dataset.shape == tuple(sizes.values())  # it may be shorter than an unlimited dimension
        and dtype.kind in "iuf"
        and dtype.itemsize in _UNSHUFFLE
        and dtype.isnative
        and sys.byteorder == "little"
    )
    if not plain:
        return None
    return Chunked(tuple(sizes), dataset.shape, dtype, settings.get_chunk(), _SHUFFLE in filters, dataset)
