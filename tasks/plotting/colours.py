"""The colours of a map: scales for values, and classes for status."""

from functools import cache
from importlib.metadata import distribution

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize

from evcore.core.arrays import Bools, Floats, Ints
from evcore.core.quantities import QUANTITIES
from evcore.core.status import FAILED, Status, flag_codes, has
from evcore.core.wording import counted, listed

LAND = "#cdcdc8"

# Of each of cmocean's, the stretch that stands apart from land, paper, coastlines and hatching.
_STRETCHES = {
    "amp": (0.12, 0.8),
    "balance": (0.15, 0.85),
    "deep": (0.0, 0.75),
    "dense": (0.08, 0.75),
    "matter": (0.0, 0.8),
    "phase": (0.0, 1.0),
    "speed": (0.03, 0.8),
    "tempo": (0.2, 0.78),
    "thermal": (0.25, 1.0),
}

# Apart for colour-blind readers too.
SOUND = "#cfe8f5"
WARNINGS = ("#f0c94a", "#e08214", "#56a0d3", "#009e73", "#cc79a7", "#1f5a96")
FAILURES = ("#b2182b", "#5e3c99", "#303030")


def palette_of(quantity: str) -> str:
    """The name of the colours for a quantity's key."""
    return QUANTITIES[quantity].palette if quantity in QUANTITIES else "thermal"


def colour_scale(values: Floats, *, signed: bool = False, palette: str = "thermal") -> ScalarMappable:
    known = values[np.isfinite(values)]
    if signed:
        reach = float(np.abs(known).max(initial=0)) or 1.0
        return ScalarMappable(Normalize(-reach, reach), _palette("balance"))
    if known.size == 0:
        return ScalarMappable(Normalize(0, 1), _palette(palette))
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
    return ScalarMappable(Normalize(low, high), _palette(palette))


@cache
def _palette(name: str) -> Colormap:
    start, end = _STRETCHES[name]
    # Importing cmocean would load pyplot, register global names and raise deprecation warnings.
    table = np.loadtxt(str(distribution("cmocean").locate_file(f"cmocean/rgb/{name}-rgb.txt")))
    return ListedColormap(table[int(start * len(table)) : int(end * len(table))]).with_extremes(bad=LAND)


def flag_names(status: Ints) -> list[str]:
    """Of the bits that are set in any of these cells."""
    bits = Status(int(np.bitwise_or.reduce(status, axis=None)))
    return [name.replace("_", " ") for name in flag_codes(bits)]


def status_classes(status: Ints) -> tuple[Floats, list[tuple[str, str]]]:
    """Each cell's class, NaN for no data, and the classes from sound to failed."""
    numbers, classes = np.full(status.shape, np.nan), list[tuple[str, str]]()

    def add(where: Bools, label: str, colour: str) -> None:
        if count := int(where.sum()):
            numbers[where] = len(classes)
            classes.append((f"{label} ({counted(count, 'cell')})", colour))

    add(status == 0, "No flag", SOUND)
    failed = has(status, FAILED)
    for group, masks, prefix, colours in [
        (~failed & (status != 0), status, "", WARNINGS),
        (failed & ~has(status, Status.NO_DATA), status & int(FAILED), "no value: ", FAILURES),
    ]:
        kinds, counts = np.unique(masks[group], return_counts=True)
        kinds = kinds[np.argsort(-counts, kind="stable")]
        named = kinds if kinds.size <= len(colours) else kinds[: len(colours) - 1]
        for kind, colour in zip(named, colours, strict=False):
            add(group & (masks == kind), f"{prefix}{listed(flag_names(kind), 4)}".capitalize(), colour)
        add(group & ~np.isin(masks, named), f"{prefix}other flags".capitalize(), colours[-1])
    return numbers, classes
