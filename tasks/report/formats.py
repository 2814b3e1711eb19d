"""Numbers, places and flags as a reader sees them."""

import math
from dataclasses import dataclass

from evcore.core.quantities import spoken
from evcore.core.status import MEANINGS, Status
from tasks.runs.value_words import decimals_for

Number = float | None  # JSON has None for NaN

NO_VALUE = "\N{EN DASH}"


def as_float(number: Number) -> float:
    return math.nan if number is None else number


def fixed(number: Number, decimals: int, *, signed: bool = False) -> str:
    value = as_float(number)
    return f"{value:{'+' if signed else ''}z.{decimals}f}" if math.isfinite(value) else NO_VALUE


def years(period: Number) -> str:
    return f"{as_float(period):g}-year"


def moment(time: str) -> str:
    """From ISO 8601, in any calendar."""
    return time[:16].replace("T", " ")


def flag_words(status: int) -> str:
    return "; ".join(MEANINGS[bit] for bit in Status if status & bit)


@dataclass(frozen=True)
class Scale:
    """How the values of one quantity are written."""

    units: str
    decimals: int = 2

    @classmethod
    def of(cls, units: str, typical: float) -> "Scale":
        return cls(spoken(units), decimals_for(units, typical))

    @property
    def in_units(self) -> str:
        """To follow a caption."""
        return f" ({self.units})" if self.units else ""

    def __call__(self, number: Number, *, signed: bool = False) -> str:
        return fixed(number, self.decimals, signed=signed)

    def span(self, low: Number, high: Number) -> str:
        ends = self(low), self(high)
        return ends[0] if ends[0] == ends[1] else " to ".join(ends)

    def limits(self, lower: Number, upper: Number) -> str:
        """An interval for a sentence."""
        is_known = math.isfinite(as_float(lower)) or math.isfinite(as_float(upper))
        return f"{self.interval(lower, upper)} {self.units}".rstrip() if is_known else "not found"

    def interval(self, lower: Number, upper: Number) -> str:
        ends = [self(limit).replace(NO_VALUE, "unknown") for limit in (lower, upper)]
        return "no interval" if ends == ["unknown"] * 2 else " to ".join(ends)
