"""The quantities that can be assessed: their units, and which values are believable."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from evcore.core.arrays import Floats

# Marks for "missing" that files use without declaring them, of either sign: these, and all that is huge.
UNDECLARED_FILLS = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 99999, 32767, 32768)
HUGE = 1e19


def is_misread(n_implausible: int, n_values: int) -> bool:
    """Whether so many values are not believed that the units or the marks for "missing" must be wrong."""
    return n_implausible > max(10, 0.01 * n_values)


def _spellings(table: Mapping[str, float]) -> dict[str, float]:
    return {spelling: factor for spellings, factor in table.items() for spelling in spellings.split()}


_METRES = _spellings(
    {
        "m meter meters metre metres": 1.0,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "ft foot feet": 0.3048,
    }
)
_SECONDS = _spellings({"s sec second seconds": 1.0, "h hr hour hours": 3600.0})
_METRES_A_SECOND = {
    spelling: metres / seconds
    for length, metres in {**_METRES, "km": 1000.0}.items()
    for time, seconds in _SECONDS.items()
    for spelling in (f"{length}/{time}", f"{length}{time}-1", f"{length}per{time}")
} | _spellings({"kt kts kn knot knots": 1852 / 3600, "mph": 0.44704, "kph": 1 / 3.6, "mps": 1.0})


def spoken(units: str) -> str:
    """As people write CF's units."""
    return units.replace(" s-1", "/s").replace("kW m-1", "kW/m").replace("W m-2", "W/m²")


@dataclass(frozen=True)
class Tolerance:
    """How abrupt a quantity can really be, in its own units."""

    calm: float  # under this, ratios mean nothing and constancy is natural
    least_jump: float
    leniency: float = 1.0
    real_dips: bool = False

    def ratio(self, hours: Floats) -> Floats:
        """The most by which a real value exceeds both of its neighbours, so many hours away."""
        return np.asarray(self.leniency * (1.4 + 0.35 * np.maximum(hours, 1)))


WAVES = Tolerance(calm=0.5, least_jump=1.0)
WIND = Tolerance(calm=3.0, least_jump=15.0, leniency=1.6, real_dips=True)
TOLERANCES = {"hs": WAVES, "wind_speed": WIND}


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    long_name: str
    units: str
    standard_name: str = ""
    lowest: float = -math.inf  # below this a value is a mark for "missing"
    highest: float = HUGE  # beyond this, either way, a value is not believed
    zero_is_missing: bool = False
    factors: Mapping[str, float] = field(default_factory=dict, compare=False, repr=False)

    @property
    def axis_label(self) -> str:
        label = self.label.capitalize() if self.factors else self.label  # a user's own name stays as it is
        return f"{label} ({spoken(self.units)})" if self.units else label

    @property
    def tolerance(self) -> Tolerance | None:
        """How abrupt it can really be, where that is known."""
        return TOLERANCES.get(self.key) if self.factors else None

    @property
    def disbelief(self) -> str:
        """Which values are not believed, in words."""
        limit = f"above {self.highest:g} {self.units} or " if self.factors else ""
        return f"{limit}outside the file's valid range"

    def factor(self, units: str) -> float | None:
        """What turns values in `units` into this quantity's; None if those are unknown."""
        return self.factors.get(re.sub(r"[\s*^.·_()\[\]{}]", "", units.lower()).replace("⁻¹", "-1"))


HS = Quantity(
    "hs",
    "Hs",
    "significant wave height",
    "m",
    "sea_surface_wave_significant_height",
    lowest=0.0,
    highest=30.0,
    zero_is_missing=True,
    factors=_METRES,
)
# Producers' codes for it in lower case: as such, from the spectrum, as the highest third, and less sure ones.
HS_CODES = {
    "hs": "hs hsig hsign swh wvht htsgw htsgwsfc hsignificant sigwh wavehs hwav hwave",
    "hm0": "hm0 hmo vhm0 vcar wssh",
    "h13": "h13 h13d vavh havh whth",
    "generic_hs": "vghs",
    "reported_hs": "vwh",
}
WIND_SPEED = Quantity(
    "wind_speed", "wind speed", "wind speed", "m s-1", "wind_speed", 0.0, 120.0, factors=_METRES_A_SECOND
)
LONGEST_PERIOD = 40.0  # s
PERIODS = {
    key: Quantity(key, key.capitalize(), name, "s", lowest=0.05, highest=LONGEST_PERIOD)
    for key, name in [
        ("tp", "peak period"),
        ("tz", "zero-crossing period"),
        ("te", "energy period"),
        ("tm", "mean period"),
    ]
}
DIRECTION = Quantity("direction", "direction", "wave direction", "degree", lowest=-181, highest=361)
QUANTITIES = {quantity.key: quantity for quantity in (HS, WIND_SPEED)}
