"""The colours of a map, and the range of values that they span."""

from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize

from tasks.report.projection import Floats

LAND = "#c4c4c0"


def colour_scale(values: Floats, *, signed: bool = False) -> ScalarMappable:
    known = values[np.isfinite(values)]
    if signed:
        reach = float(np.abs(known).max(initial=0)) or 1.0
        return ScalarMappable(Normalize(-reach, reach), _palette("balance", 0.15, 0.85))
    if known.size == 0:
        return ScalarMappable(Normalize(0, 1), _palette("thermal", 0.25, 1))
    low, high = float(known.min()), float(known.max())
    if known.size >= 100:
        # A few wild cells must not wash out the rest; the colour bar gets an arrow for them.
        lower, upper = np.quantile(known, [0.01, 0.99], method="nearest")
        if (spread := upper - lower) > 0:
            low = lower if low < lower - spread else low
            high = upper if high > upper + spread else high
    if high - low <= 1e-6 * abs(high):
        margin = 0.1 * abs(high) or 1.0
        low, high = low - margin, high + margin
    return ScalarMappable(Normalize(low, high), _palette("thermal", 0.25, 1))


@cache
def _palette(name: str, start: float, end: float) -> Colormap:
    """One of cmocean's, without the ends that are too dark to show hatching."""
    # Importing cmocean would load pyplot, register global names and raise deprecation warnings.
    table = np.loadtxt(str(distribution("cmocean").locate_file(f"cmocean/rgb/{name}-rgb.txt")))
    return ListedColormap(table[int(start * len(table)) : int(end * len(table))]).with_extremes(bad=LAND)
