"""Return values in words, to the same decimals in the terminal, a notebook and a report."""

import math
from collections.abc import Mapping
from typing import Any

from evcore.core.quantities import QUANTITIES, spoken


def decimals_for(units: str, typical: float) -> int:
    """A user's own variable may be far smaller than a wave, and keeps three digits."""
    is_small = 0 < abs(typical) < 1 and units not in {quantity.units for quantity in QUANTITIES.values()}
    return min(2 - math.floor(math.log10(abs(typical))), 20) if is_small else 2


def extent(headline: Mapping[str, Any]) -> str:
    units, ends = headline["units"], (headline["lowest"], headline["highest"])
    decimals = decimals_for(units, max(map(abs, ends)))
    return f"{' to '.join(dict.fromkeys(f'{end:.{decimals}f}' for end in ends))} {spoken(units)}".rstrip()


def with_interval(row: Mapping[str, Any], units: str, confidence: float | None = None) -> str:
    if (value := row["return_value"]) is None:
        return "has no value"
    shown, lower, upper = (
        "?" if each is None or math.isnan(each) else f"{each:.{decimals_for(units, value)}f}"
        for each in (value, row["lower"], row["upper"])
    )
    named = f"{100 * confidence:g} % interval " if confidence else ""
    return f"{shown} {spoken(units)}".rstrip() + f" ({named}{lower} to {upper})"
