"""What a study of individual waves gives."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from evcore.core.findings import Finding
from evcore.waves.laws import WaveMeasure

Way = Literal["design sea state", "sea-state maxima", "total probability", "whole storms"]
WAYS: tuple[Way, ...] = get_args(Way)
LEADING_WAY: Way = "whole storms"


@dataclass(frozen=True)
class WaveValue:
    way: Way
    quantity: WaveMeasure
    law: str
    return_period: float
    value: float  # metres, a crest's above the still water level; NaN where it cannot be computed
    depth_limited: bool  # such a wave would break; the value is not capped
    outside_fit: bool = False  # the sea is steeper or shallower than those that the law was fitted to
    lower: float = math.nan  # at the limits of the n-year Hs
    upper: float = math.nan


@dataclass(frozen=True)
class IndividualWaves:
    rows: tuple[WaveValue, ...]
    findings: tuple[Finding, ...]

    def row(self, way: Way, quantity: WaveMeasure, law: str, return_period: float) -> WaveValue:
        rows = {(row.way, row.quantity, row.law, row.return_period): row for row in self.rows}
        return rows[way, quantity, law, return_period]
