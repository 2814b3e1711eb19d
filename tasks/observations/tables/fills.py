"""Numbers that stand for a missing value."""

import re

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.core.findings import Finding
from tasks.common.wording import counted, listed
from tasks.formats.tables.cells import is_number
from tasks.observations.series import FURTHER
from tasks.observations.tables.context import Context
from tasks.observations.tables.notes import declared_fills

_NINES = re.compile(r"-?9{2,}(\.9*0*)?|-?9\.99+0*|-9(\.9*0*)?")
_INTEGER_LIMITS = (-32768, -32767, 32767, 65535, -2147483647, -2147483648)
# From here on, in SI units, a row of nines cannot be a measurement. A direction of 99 can.
_NEVER = {"hs": 30.0, "wind_speed": 90.0, "direction": 361.0}
_NEVER_A_PERIOD = 90.0


def is_nines(text: str) -> bool:
    return bool(_NINES.fullmatch(text))


def find_fills(context: Context, role: str, name: str, raw: Floats, factor: float) -> Bools:
    marks = [float(mark.replace(",", ".")) for mark in context.settings.missing if is_number(mark)]
    marks += declared_fills(context.table)
    is_signed = role in ("u", "v", FURTHER)
    never = np.inf if role == FURTHER else _NEVER.get(role, _NEVER_A_PERIOD)  # it may be a pressure of 999
    values = np.unique(raw[np.isfinite(raw)])
    fills = [mark for mark in marks if role != "direction" or not 0 <= mark <= 360]
    leading = np.abs(values) / 10 ** np.floor(np.log10(np.maximum(np.abs(values), 1)))
    for value in values[(leading >= 9) | (np.abs(values) > 30_000)].tolist():
        if abs(value) >= 1e10 or value in _INTEGER_LIMITS:
            fills.append(value)
        elif not is_nines(f"{value:.10g}") and not is_nines(f"{value:.6g}"):  # the second for float32's noise
            continue
        elif abs(value) * factor >= never or (
            value < 0 and not is_signed and (role != "direction" or _stands_out(raw, value))
        ):
            fills.append(value)
        elif role in ("hs", "wind_speed", FURTHER) and value not in marks and _stands_out(raw, value):
            fills.append(value)
            context.warn(
                Finding(
                    "fill_value_assumed",
                    "caution",
                    f"{value:g} in {name!r} is taken as a mark for missing: it stands in "
                    f"{counted(int((raw == value).sum()), 'row')}, with few values near it.",
                )
            )
    is_fill = np.isin(raw, fills)
    if is_fill.any() and role in ("hs", "wind_speed"):
        context.understood[f"{role} fill values"] = listed(f"{value:g}" for value in np.unique(raw[is_fill]))
    return is_fill


def _stands_out(raw: Floats, value: float) -> bool:
    """999 cm or 9.99 m might be measured, but not far more often than all their neighbours together."""
    count = int((raw == value).sum())
    neighbours = int((np.abs(raw - value) < 0.1 * abs(value)).sum()) - count
    return count >= (1 if value < 0 else 3) and count > 2 * neighbours
