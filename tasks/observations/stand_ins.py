"""Where the preferred Hs or period stops for long while a lesser one goes on, that one stands in."""

import numpy as np

from evcore.core.arrays import Bools, Floats
from evcore.core.calendars import DAY
from evcore.core.findings import Finding
from evcore.core.wording import counted

_LONG_GAP = 30 * DAY  # shorter ones may be values that the provider took out
_MAX_RATIO = 1.25  # between two measures of the same thing


def stand_in_rows(seconds: Floats, preferred: Floats, other: Floats) -> Bools:
    """`seconds` are the rows' times, in any order."""
    timed, has_own = np.isfinite(seconds), np.isfinite(preferred)
    offered = timed & ~has_own & np.isfinite(other)
    if not offered.any() or not 1 / _MAX_RATIO <= (_ratio(preferred, other) or 1) <= _MAX_RATIO:
        return np.zeros(seconds.size, dtype=bool)
    edges = np.sort(
        np.concatenate([[seconds[timed].min() - 1, seconds[timed].max() + 1], seconds[timed & has_own]])
    )
    after = np.searchsorted(edges, np.where(offered, seconds, edges[1]))
    return np.asarray(offered & (edges[after] - edges[after - 1] > _LONG_GAP))


def stand_in_finding(
    role: str, names: tuple[str, str], seconds: Floats, rows: Bools, preferred: Floats, other: Floats
) -> Finding:
    first, last = (
        np.datetime64(int(end(seconds[rows])), "s").astype("datetime64[D]") for end in (np.min, np.max)
    )
    ratio = _ratio(preferred, other)
    likeness = f" Where both have values, it is {ratio:.2f} times as large." if ratio else ""
    return Finding(
        "variable_continued",
        "caution",
        f"{names[0]!r} stops while {names[1]!r} goes on, so that gives "
        f"{counted(int(rows.sum()), 'value')} of "
        f"{role} between {first} and {last}.{likeness} To use one alone, set columns.{role}.",
    )


def _ratio(preferred: Floats, other: Floats) -> float | None:
    both = (preferred > 0) & (other > 0)
    return float(np.median(other[both] / preferred[both])) if both.any() else None
