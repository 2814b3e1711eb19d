"""From the bytes of a stored chunk to values."""

import math

import numpy as np

from evcore.core.arrays import Floats, Ints
from evcore.kernels.compiler import kernel
from evcore.kernels.elementary import choose
from evcore.kernels.memory import prefetch

_ROWS_AHEAD, _CODES_A_LINE, _FLOATS_A_LINE = 6, 32, 16


@kernel
def unshuffle_pairs(planes: Ints, words: Ints) -> None:
    """`planes` holds the first byte of every word, and then every second byte."""
    low, high = planes[: words.size], planes[words.size :]
    for i in range(words.size):
        words[i] = np.uint16(low[i]) | np.uint16(high[i]) << np.uint16(8)


@kernel
def unshuffle_quads(planes: Ints, words: Ints) -> None:
    n = words.size
    first, second, third, fourth = planes[:n], planes[n : 2 * n], planes[2 * n : 3 * n], planes[3 * n :]
    for i in range(n):
        low = np.uint32(first[i]) | np.uint32(second[i]) << np.uint32(8)
        words[i] = low | np.uint32(third[i]) << np.uint32(16) | np.uint32(fourth[i]) << np.uint32(24)


@kernel
def look_up(codes: Ints, first: int, table: Floats, rows: Ints, values: Floats) -> None:
    """Fill these `rows` of `values` (time, cell) with the table's entries for the cells from `first` on."""
    for t in range(rows.size):
        # Rows lie too far apart for the processor to foresee them.
        for c in range(0, values.shape[1] + _CODES_A_LINE, _CODES_A_LINE):
            prefetch(codes, (t + _ROWS_AHEAD) * codes.shape[1] + first + c)
        source, target = codes[t, first:], values[rows[t]]
        for c in range(target.size):
            target[c] = table[source[c]]


@kernel
def copy_plain(stored: Floats, first: int, sure: Floats, fill: float, rows: Ints, values: Floats) -> bool:
    """As `look_up`, for numbers that are their values. False if one is not within `sure`, NaN or the fill."""
    low, high, odd = sure[0], sure[1], np.int32(0)
    for t in range(rows.size):
        for c in range(0, values.shape[1] + _FLOATS_A_LINE, _FLOATS_A_LINE):
            prefetch(stored, (t + _ROWS_AHEAD) * stored.shape[1] + first + c)
        source, target = stored[t, first:], values[rows[t]]
        for c in range(target.size):
            value = choose(source[c] == fill, np.float32(math.nan), source[c])
            odd |= np.int32((value < low) | (value > high))
            target[c] = value
    return not odd


@kernel
def screen(values: Floats, valid: Ints, implausible: Ints, highest: Floats, wild_cells: Ints) -> None:
    """Count each cell's finite and infinite values, and each time's infinite ones, which become NaN."""
    for t in range(values.shape[0]):
        row, count = values[t], np.int32(0)
        for c in range(row.size):
            value = row[c]
            wild = abs(value) == np.float32(math.inf)
            valid[c] += np.int32(abs(value) < np.float32(math.inf))
            implausible[c] += np.int32(wild)
            count = np.int32(count + np.int32(wild))
            row[c] = kept = choose(wild, np.float32(math.nan), value)
            highest[c] = choose(kept > highest[c], kept, highest[c])
        wild_cells[t] = count
