"""The colours of a map, and the range of values that they span."""

from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize

from tasks.report.projection import Floats

LAND = "#c4c4c0"


def colour_scale(values: Floats) -> ScalarMappable:
    known = values[np.isfinite(values)]
    if known.size == 0:
        return ScalarMappable(Normalize(0, 1), _palette())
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
    return ScalarMappable(Normalize(low, high), _palette())


@cache
def _palette() -> Colormap:
    """cmocean's `thermal`, without the end that is too dark to show hatching."""
    # Importing cmocean would load pyplot, register global names and raise deprecation warnings.
    table = np.loadtxt(str(distribution("cmocean").locate_file("cmocean/rgb/thermal-rgb.txt")))
    return ListedColormap(table[len(table) // 4 :]).with_extremes(bad=LAND)
