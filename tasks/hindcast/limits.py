"""Limits on what a header may declare and on what an archive may unpack to."""

import math
from collections.abc import Mapping

from tasks.errors import InputError

MOST_CELLS = 50_000_000  # a global grid of 0.1 degrees has 6.5 million
MOST_TIMES = 100_000_000  # 10,000 hourly years have 88 million
MOST_LEVELS = 100_000  # along a further dimension, such as an ensemble's members
MOST_YEARS = 12_000  # either side of 1970

MOST_MEMBERS = 100_000
MOST_EXPANSION = 500  # NetCDF-3 with much land reaches 100, and nothing but zeros 1,000
ALWAYS_UNPACKED_BYTES = 100_000_000


def check_declared(subject: str, sizes: Mapping[str, int], noun: str, most: int) -> None:
    """Before they are read: a file of a few kB can declare more than any memory holds."""
    if (count := math.prod(sizes.values())) > most:
        raise InputError(
            f"{subject} declares {count:,} {noun} along {' and '.join(sizes)}, and the limit is {most:,}. "
            "If the header is damaged, download or copy the file again; otherwise cut out the part you need."
        )


def check_expansion(subject: str, packed_bytes: int, unpacked_bytes: int) -> None:
    if unpacked_bytes > max(ALWAYS_UNPACKED_BYTES, MOST_EXPANSION * packed_bytes):
        raise InputError(
            f"{subject} unpacks to over {MOST_EXPANSION} times its size, which could fill the disk. "
            "If you trust it, unpack it yourself and give the NetCDF files."
        )
