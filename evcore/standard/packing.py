"""Turn stored numbers into values, with NaN for missing ones and infinity for unbelievable ones."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evcore.core.arrays import Floats
from evcore.core.quantities import DIRECTION, HUGE, UNDECLARED_FILLS, Quantity
from evcore.standard.directions import Convention
from evcore.standard.variables import Variable

_SENTINELS = np.array(UNDECLARED_FILLS, np.float32)
_INTEGER_LIMITS = (-32768, -32767, 32767, 65535, -2147483647, -2147483648)
_FEW = 10  # distinct values, which show no rounding
_CACHE_SIZED = 65_536
# What NetCDF gives for a value that was never written.
DEFAULT_FILLS = {
    **{f"i{size}": 1 - 2 ** (8 * size - 1) + (size == 8) for size in (1, 2, 4, 8)},
    **{f"u{size}": 2 ** (8 * size) - 1 - (size == 8) for size in (1, 2, 4, 8)},
    **dict.fromkeys(["f4", "f8"], 9.969209968386869e36),
}


@dataclass(frozen=True)
class Packing:
    scale: float = 1.0
    offset: float = 0.0
    unsigned: bool = False
    fills: tuple[float, ...] = ()  # as stored
    valid: tuple[float, float] = (-math.inf, math.inf)  # as stored
    resolution: float = 0.0  # of unpacked integers and of GRIB; infinite where overlaps need not agree
    lowest: float = -math.inf  # below this a value means "missing"
    highest: float = HUGE
    reciprocal: bool = False  # a frequency for a period
    turn: Convention | None = None  # of a direction
    keeps_high_values: bool = False  # those above the valid range, for `storms_above` to judge
    span: tuple[float, float] | None = None  # the values that one or two bytes can hold

    @classmethod
    def of(cls, variable: Variable, factor: float = 1.0) -> "Packing":
        """From a variable's CF attributes, with values multiplied by `factor`."""
        attributes = variable.attributes
        scale = _decimal(attributes.get("scale_factor", 1.0))
        offset = _decimal(attributes.get("add_offset", 0.0))
        integer = variable.dtype.kind in "iu"
        fills = [
            fill for key in ("_FillValue", "missing_value") for fill in _numbers(attributes.get(key, []))
        ]
        if "_FillValue" not in attributes and variable.dtype.itemsize > 1:
            fills += _numbers(DEFAULT_FILLS.get(variable.dtype.str[1:], []))
        given = [attributes.get("valid_min", -math.inf), attributes.get("valid_max", math.inf)]
        if np.size(attributes.get("valid_range", [])) == 2:
            given = list(attributes["valid_range"])
        low, high = (_stored_limit(limit, variable, scale, offset) for limit in given)
        unsigned = variable.dtype.kind == "i" and variable.text("_Unsigned").lower() == "true"
        if unsigned:
            wrap = 256**variable.dtype.itemsize
            fills, high = [fill % wrap for fill in fills], high % wrap if high < 0 else high
        span = None
        if integer and variable.dtype.itemsize <= 2:
            codes = np.iinfo(np.dtype(f"{'u' if unsigned else variable.dtype.kind}{variable.dtype.itemsize}"))
            bottom, top = sorted((code * scale + offset) * factor for code in (codes.min, codes.max))
            span = bottom, top
        return cls(
            scale=scale * factor,
            offset=offset * factor,
            unsigned=unsigned,
            fills=tuple(fill for fill in fills if not math.isnan(fill)),
            valid=(low, high) if low < high else (-math.inf, math.inf),
            resolution=abs(scale * factor) if integer else variable.encoding.get("resolution", 0.0) * factor,
            span=span,
        )

    @property
    def declared_maximum(self) -> float:
        """The value above which `storms_above` must judge."""
        top = (self.valid[1] * self.scale + self.offset) * (1 + 1e-6)
        return top if self.keeps_high_values and 0 < top < self.highest else math.inf

    @property
    def is_plain(self) -> bool:
        """Whether stored numbers are their own values, but for fills."""
        return self.scale == 1 and self.offset == 0 and not self.reciprocal and self.turn is None

    def unpack(self, raw: NDArray[Any]) -> Floats:
        """In double precision, with no judgement of the values: for coordinates."""
        raw = self._as_stored(raw)
        return np.where(self._is_fill(raw), np.nan, raw.astype(np.float64) * self.scale + self.offset)

    def convert(self, raw: NDArray[Any]) -> Floats:
        """As the quantity, in double precision, with no judgement of the values."""
        values = self.unpack(raw)
        if self.reciprocal:
            values = 1 / np.where(values > 0, values, np.nan)
        return self.turn.as_from(values) if self.turn else values

    def decode(self, raw: NDArray[Any]) -> Floats:
        """In single precision. `raw` may be overwritten."""
        flat = np.ascontiguousarray(raw).reshape(-1)
        values = (
            flat if flat.dtype == np.float32 and flat.flags.writeable else np.empty(flat.size, np.float32)
        )
        table = self.table(flat.dtype) if flat.size > _CACHE_SIZED else None
        for start in range(0, flat.size, _CACHE_SIZED):
            part = slice(start, start + _CACHE_SIZED)
            if table is None:
                values[part] = self._judge(flat[part])
            else:
                table.take(flat[part].view(np.uint16), out=values[part], mode="wrap")
        return values.reshape(raw.shape)

    def table(self, dtype: np.dtype[Any]) -> Floats | None:
        """The value of every pattern of bits, for numbers of two bytes."""
        return _table(self, dtype) if dtype.itemsize == 2 else None

    def sure_range(self, dtype: np.dtype[Any]) -> Floats | None:
        """Within which stored numbers are their own values, the first fill aside. None if they are not."""
        if dtype != np.float32 or not self.is_plain:
            return None
        low, high = max(self.lowest, -self.highest, self.valid[0]), min(self.highest, self.valid[1])
        if any(low <= fill <= high and fill != self.fills[0] for fill in self.fills):
            return None
        return np.array([low, high], dtype=np.float32)

    def _as_stored(self, raw: NDArray[Any]) -> NDArray[Any]:
        return raw.view(f"u{raw.dtype.itemsize}") if self.unsigned else raw

    def _is_fill(self, raw: NDArray[Any]) -> NDArray[np.bool_]:
        missing = np.zeros(raw.shape, dtype=bool)
        with np.errstate(over="ignore"):
            for fill in self.fills:
                missing |= raw == fill
        return missing

    def _judge(self, raw: NDArray[Any]) -> Floats:
        raw = self._as_stored(raw)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            plain = self.scale == 1 and self.offset == 0
            values = (raw if plain else raw.astype(np.float64) * self.scale + self.offset).astype(np.float32)
            if self.reciprocal:
                values = np.reciprocal(values)
            missing = self._is_fill(raw) | (values < self.lowest)
            wild = np.abs(values) > self.highest
            odd = np.flatnonzero(~missing & (wild | (raw < self.valid[0]) | (raw > self.valid[1])))
            size = np.abs(values[odd])
            marked = np.isin(size, _SENTINELS) | np.isin(np.abs(raw[odd]).astype(np.float32), _SENTINELS)
            kept = self.keeps_high_values & ~wild[odd] & (raw[odd] > self.valid[1])
            values[odd] = np.where(marked | (size >= HUGE), np.nan, np.where(kept, values[odd], np.inf))
            if self.turn is not None:
                values = self.turn.as_from(values)
        values[missing] = np.nan
        return values


@lru_cache(maxsize=8)
def _table(packing: Packing, dtype: np.dtype[Any]) -> Floats:
    return packing._judge(np.arange(65_536, dtype=np.uint16).view(dtype))


def _decimal(attribute: Any) -> float:
    """A single-precision 0.01 means 0.01, and not 0.00999999977."""
    return float(str(np.ravel(attribute)[0]))


def _numbers(attribute: Any) -> list[float]:
    try:
        return [float(number) for number in np.ravel(attribute)]
    except ValueError:  # such as "N/A"
        return []


def _stored_limit(limit: Any, variable: Variable, scale: float, offset: float) -> float:
    """CF gives valid limits as stored, but some producers give a packed variable's unpacked."""
    (number,) = _numbers(limit) or [math.nan]
    if variable.dtype.kind in "iu" and np.asarray(limit).dtype.kind == "f" and math.isfinite(number):
        return float(round((number - offset) / scale))
    return number


def is_nines(number: float) -> bool:
    """As 99, 9.99 and -9 are. Six digits leave out the noise of single precision."""
    texts = (f"{abs(number):.{digits}g}".replace(".", "") for digits in (6, 10))
    return any(set(text) == {"9"} and (number < 0 or abs(number) > 9.9) for text in texts)


def undeclared_fills(values: Floats, quantity: Quantity, factor: float) -> tuple[list[float], list[float]]:
    """The marks for "missing" among a series' values, in its own units: the sure ones, and the likely."""
    distinct, sure, likely = np.unique(values[np.isfinite(values)]), list[float](), list[float]()
    is_angle = quantity == DIRECTION  # which can be 99, or -9
    never = quantity.highest if is_angle or not quantity.is_known else min(quantity.highest, 90)
    leading = np.abs(distinct) / 10 ** np.floor(np.log10(np.maximum(np.abs(distinct), 1)))
    for value in distinct[(leading >= 9) | (np.abs(distinct) > 30_000)].tolist():
        if abs(value) >= 1e10 or value in _INTEGER_LIMITS:
            sure.append(value)
        elif not is_nines(value):
            continue
        elif abs(value) * factor >= never or value < 0 <= quantity.lowest:
            sure.append(value)
        elif (value < 0 or not is_angle) and quantity.units != "s" and _stands_out(values, value, distinct):
            (sure if is_angle else likely).append(value)
    return sure, likely


def _stands_out(values: Floats, value: float, distinct: Floats) -> bool:
    """999 cm or 9.99 m might be measured, but not far more often than all their neighbours together."""
    count = int((values == value).sum())
    rounding = np.median(np.diff(distinct)) if distinct.size > _FEW else 0
    neighbours = int((np.abs(values - value) < max(0.1 * abs(value), 2.5 * rounding)).sum()) - count
    return count >= (1 if value < 0 else 3) and count > 2 * neighbours
