"""exp, log and choices as plain arithmetic, which the compiler can do on several values at once.

The library's exp and log are calls, and keep a loop to one value at a time. These are within two units of
the last place, for finite arguments whose results are normal numbers.
"""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from evcore.kernels.compiler import inlined

# ln 2 in two parts, the first of so few bits that its multiples are exact.
_LN2_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52  # adding it leaves a whole number in the last bits
_BITS_OF_ROOT_HALF = 0x3FE6A09E667F3BCD
_BITS_OF_ROUNDER = 0x4338000000000000
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(14))
_ATANH_SERIES = tuple(1 / (2 * power + 3) for power in range(10))


def _reinterpreted(source: Any, target: Any) -> Any:
    def typed(_context: Any, _value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typed)


_bits = _reinterpreted(types.float64, types.int64)
_from_bits = _reinterpreted(types.int64, types.float64)


# A count's start. From a plain 0, numba would compile each helper that is given the count twice.
ZERO: Any = np.int64(0)


@inlined
def choose(condition: bool, chosen: Any, other: Any) -> Any:
    """In single precision. Without the 0, "x[i] = choose(c, a, x[i])" becomes a masked store: slow on AMD."""
    return (chosen if condition else other) + np.float32(0)


@inlined
def exp(x: float) -> float:
    x = min(max(x, -708.0), 709.0)
    shifted = x * (1 / math.log(2)) + _ROUNDER
    doublings = shifted - _ROUNDER
    r = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    c, r2 = _EXP_SERIES, r * r
    even = c[2] + r2 * (c[4] + r2 * (c[6] + r2 * (c[8] + r2 * (c[10] + r2 * c[12]))))
    odd = c[3] + r2 * (c[5] + r2 * (c[7] + r2 * (c[9] + r2 * (c[11] + r2 * c[13]))))
    return float((1 + (r + r2 * (even + r * odd))) * _from_bits((_bits(shifted) + 1023) << 52))


@inlined
def log(x: float) -> float:
    """With x = 2^k m, and m within a root of 2 from 1: ln m = 2 atanh((m - 1) / (m + 1))."""
    exponent = (_bits(x) - _BITS_OF_ROOT_HALF) >> 52
    m = _from_bits(_bits(x) - (exponent << 52))
    doublings = _from_bits(exponent + _BITS_OF_ROUNDER) - _ROUNDER
    s = (m - 1) / (m + 1)
    c, s2 = _ATANH_SERIES, s * s
    s4 = s2 * s2
    even = c[0] + s4 * (c[2] + s4 * (c[4] + s4 * (c[6] + s4 * c[8])))
    odd = c[1] + s4 * (c[3] + s4 * (c[5] + s4 * (c[7] + s4 * c[9])))
    return float(doublings * _LN2_HIGH + (2 * (s + s * s2 * (even + s2 * odd)) + doublings * _LN2_LOW))
