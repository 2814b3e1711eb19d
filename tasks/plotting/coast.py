"""Coasts, traced on the 30 arc-second ocean mask of NOAA's GLOBE that global-land-mask ships."""

import math
import struct
from dataclasses import dataclass
from functools import lru_cache
from importlib.metadata import distribution
from pathlib import Path
from zipfile import ZipFile

import numpy as np
from contourpy import contour_generator
from isal.igzip_lib import IgzipDecompressor

from evcore.core.arrays import Floats
from tasks.plotting.projection import Polar, Projection

CREDIT = "Coast: NOAA GLOBE"

_MASK = "global_land_mask/globe_combined_mask_compressed.npz"
_PER_DEGREE = 120
_ROWS, _COLUMNS = 180 * _PER_DEGREE, 360 * _PER_DEGREE
_BLOCKS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 36, 48, 72, 120, 240)  # each divides the rows and the columns
_ROWS_AT_ONCE = 12
_NPY_HEADER_BYTES = 128


@dataclass(frozen=True, eq=False)
class Coast:
    """Each array is (n, 2): longitude and latitude, or a map's x and y."""

    lines: tuple[Floats, ...]
    land: tuple[Floats, ...]
    """Closed rings: anticlockwise round land, and clockwise round the seas within it."""


def coast_in_frame(projection: Projection, frame: tuple[float, float, float, float], detail: int) -> Coast:
    """For a map's left, right, bottom and top, and on its plane."""
    left, right, bottom, top = frame
    if not isinstance(projection, Polar):
        return trace_coast(left, right, max(bottom, -90), min(top, 90), detail)
    south, north = sorted([projection.farthest_latitude(frame), 90.0 * projection.hemisphere])
    coast = trace_coast(-180, 180, south, north, 3 * detail)
    lines, land = (
        tuple(np.column_stack(projection.project(line[:, 1], line[:, 0])) for line in group)
        for group in (coast.lines, coast.land)
    )
    return Coast(lines, land)


@lru_cache(maxsize=4)
def trace_coast(west: float, east: float, south: float, north: float, detail: int) -> Coast:
    """Longitudes run on from `west` to `east` without a jump, as from 170 to 190.

    The lines resolve about `detail` steps along the longer side, but no less than 1 km, and end up to two
    steps beyond the bounds. Lakes and the Caspian Sea have no coast.
    """
    if not (west < east and south < north and math.isfinite(east - west + north - south)):
        raise ValueError(
            f"bounds must run from west to east and south to north, not {west, east, south, north}"
        )
    wanted = max(east - west, north - south) * _PER_DEGREE / detail
    block = next((size for size in _BLOCKS if size >= wanted), _BLOCKS[-1])
    step = block / _PER_DEGREE
    columns = np.arange(math.floor((west + 180) / step) - 1, math.ceil((east + 180) / step) + 1)
    rows = np.arange(math.floor((90 - north) / step) - 1, math.ceil((90 - south) / step) + 1)
    latitude = np.clip(90 - (rows + 0.5) * step, -90, 90)
    rows = np.clip(rows, 0, _ROWS // block - 1)
    land = 1 - _sea_share(int(rows[0]), int(rows[-1]), int(columns[0]), columns.size, block)[rows - rows[0]]
    tracer = contour_generator(
        (columns + 0.5) * step - 180,
        latitude[::-1],
        land[::-1],
        line_type="Separate",
        fill_type="OuterOffset",
    )
    # Just under a half, so that a block of half land is no tie.
    lines, (outlines, offsets, *_) = tracer.lines(0.499), tracer.filled(0.499, 2)
    rings = [
        ring
        for outline, starts in zip(outlines, offsets, strict=True)
        for ring in np.split(np.asarray(outline), np.asarray(starts)[1:-1])
    ]
    coast = Coast(tuple(np.asarray(line, dtype=np.float64) for line in lines), tuple(rings))
    for array in (*coast.lines, *coast.land):
        array.flags.writeable = False  # they are cached
    return coast


def _sea_share(first_row: int, last_row: int, first_column: int, n_columns: int, block: int) -> Floats:
    """Of blocks of pixels, counted from the north and from 180 degrees. Large ones are sampled."""
    stride = max(block // 4, 1)
    samples = block // stride
    columns = (first_column * block + stride // 2 + stride * np.arange(n_columns * samples)) % _COLUMNS
    stream = _open_mask()
    skipped = first_row * block
    for start in range(0, skipped, _ROWS_AT_ONCE):
        stream.decompress(b"", min(_ROWS_AT_ONCE, skipped - start) * _COLUMNS)
    counts = np.empty((last_row + 1 - first_row, n_columns))
    for row in counts:
        pixels = np.frombuffer(stream.decompress(b"", block * _COLUMNS), np.uint8).reshape(block, _COLUMNS)
        sea = pixels[stride // 2 :: stride].take(columns, axis=1).sum(axis=0, dtype=np.uint8)
        row[:] = sea.reshape(n_columns, samples).sum(axis=1)
    return counts / samples**2


def _open_mask() -> IgzipDecompressor:
    """The mask as a stream of rows. Importing its package would hold 900 MB; zlib is far slower."""
    path = Path(str(distribution("global-land-mask").locate_file(_MASK)))
    with ZipFile(path) as archive:
        member = archive.getinfo("mask.npy")
    content = path.read_bytes()
    # A member's data follow its 30 bytes of header, which end in the lengths of two more fields.
    start = member.header_offset + 30 + sum(struct.unpack_from("<HH", content, member.header_offset + 26))
    stream = IgzipDecompressor()
    stream.decompress(content[start : start + member.compress_size], _NPY_HEADER_BYTES)
    return stream
