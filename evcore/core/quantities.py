"""The registry of quantities. A row says what one is called, its unit, and which values are believable."""

import math
from dataclasses import dataclass, field

import numpy as np

from evcore.core.arrays import Floats

# Marks for "missing" that files use without declaring them, of either sign: these, and all that is huge.
UNDECLARED_FILLS = (99, 99.9, 99.99, 999, 999.9, 999.99, 999.999, 9999, 99999, 32767, 32768)
HUGE = 1e19


def is_misread(n_implausible: int, n_values: int) -> bool:
    """Whether so many values are not believed that the units or the marks for "missing" must be wrong."""
    return n_implausible > max(10, 0.01 * n_values)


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


@dataclass(frozen=True)
class Name:
    """A name fits if it has all the words in `needs`, and no others but those in `allows`.

    `evcore.standard.words` has their synonyms, in producers' codes and in other languages.
    """

    rank: int  # the lowest is preferred
    needs: str
    allows: str = ""


@dataclass(frozen=True)
class Names:
    standard: tuple[str, ...] = ()  # CF's; the first is written
    in_words: tuple[Name, ...] = ()


@dataclass(frozen=True)
class Quantity:
    """A row of the registry, or a variable that is known only by its own name."""

    key: str
    label: str
    long_name: str
    units: str
    names: Names = field(default=Names(), compare=False, repr=False)
    components: tuple[Names, ...] = field(default=(), compare=False, repr=False)  # eastward and northward
    lowest: float = -math.inf  # below this a value is a mark for "missing"
    highest: float = HUGE  # beyond this, either way, a value is not believed
    highest_median: float = HUGE  # that any place has, over weeks
    zero_is_missing: bool = False
    tolerance: Tolerance | None = None  # without one, it is not searched for spikes and steps
    palette: str = "thermal"

    @property
    def is_known(self) -> bool:
        return bool(self.names.standard)

    @property
    def standard_name(self) -> str:
        return next(iter(self.names.standard), "")

    @property
    def axis_label(self) -> str:
        label = self.label.capitalize() if self.is_known else self.label  # a user's own name stays as it is
        return f"{label} ({spoken(self.units)})" if self.units else label

    @property
    def disbelief(self) -> str:
        """Which values are not believed, in words."""
        limit = f"above {self.highest:g} {self.units} or " if self.is_known else ""
        return f"{limit}outside the file's valid range"


def _codes(codes: str, rank: int = 1) -> tuple[Name, ...]:
    return tuple(Name(rank, code) for code in codes.split())


_WAVE = "sea_surface_wave_"
_MOMENT = _WAVE + "mean_period_from_variance_spectral_density_{}_frequency_moment"
_AT_PEAK = "_at_variance_spectral_density_maximum"
_OF_HS = "significant wave height spectral hs station"
_OF_PERIOD = "wave period mean spectral station"
_OF_PEAK = "wave period peak spectral station"
_OF_DIRECTION = "wave direction convention spectral station"
PLAIN_HS_RANK = 4
LONGEST_PERIOD = 40.0  # s

HS = Quantity(
    "hs",
    "Hs",
    "significant wave height",
    "m",
    Names(
        (f"{_WAVE}significant_height", "significant_height_of_wind_and_swell_waves"),
        (
            Name(0, "hm0", _OF_HS),
            Name(PLAIN_HS_RANK, "hs", _OF_HS),
            Name(PLAIN_HS_RANK, "significant height", _OF_HS),
            Name(5, "h13", _OF_HS),
            Name(6, "vghs"),
            Name(7, "vwh"),
            Name(7, "wave height", "station"),
        ),
    ),
    lowest=0.0,
    highest=30.0,
    highest_median=6.0,
    zero_is_missing=True,
    tolerance=WAVES,
    palette="matter",
)
WIND_SPEED = Quantity(
    "wind_speed",
    "wind speed",
    "wind speed",
    "m s-1",
    Names(
        ("wind_speed",),
        (
            Name(1, "wind speed", "mean wspd station aloft"),
            Name(1, "wspd", "mean wind speed station aloft"),
            Name(2, "wind", "mean aloft"),
        ),
    ),
    tuple(
        Names(standard, (Name(0, axis, "wind aloft"), Name(0, f"{axis} wind speed", "aloft")))
        for axis, standard in [("u", ("eastward_wind", "x_wind")), ("v", ("northward_wind", "y_wind"))]
    ),
    lowest=0.0,
    highest=120.0,
    highest_median=18.0,
    tolerance=WIND,
    palette="speed",
)
CURRENT_SPEED = Quantity(
    "current_speed",
    "current speed",
    "current speed",
    "m s-1",
    Names(
        ("sea_water_speed",), (Name(1, "current speed", "mean water station"), *_codes("cspd hcsp current"))
    ),
    tuple(
        Names(
            (f"{way}_sea_water_velocity", f"surface_{way}_sea_water_velocity", f"sea_water_{xy}_velocity"),
            (Name(0, f"{axis} current", "speed"), *_codes(codes, 0)),
        )
        for axis, way, xy, codes in [
            ("u", "eastward", "x", "uo ucur ewct"),
            ("v", "northward", "y", "vo vcur nsct"),
        ]
    ),
    lowest=0.0,
    highest=15.0,
    highest_median=3.0,
    palette="speed",
)
WATER_LEVEL = Quantity(
    "water_level",
    "water level",
    "water level",
    "m",
    Names(
        (
            "water_surface_height_above_reference_datum",
            "sea_surface_height_above_mean_sea_level",
            "sea_surface_height_above_sea_level",
            "sea_surface_height_above_geoid",
            "sea_surface_height",
        ),
        (Name(0, "water level", "station"), *_codes("slev zos ssh wlv wl zeta")),
    ),
    lowest=-50.0,
    highest=50.0,
)
PERIODS = {
    key: Quantity(key, key.capitalize(), name, "s", names, lowest=0.05, highest=LONGEST_PERIOD)
    for key, name, names in [
        (
            "tp",
            "peak period",
            Names(
                (
                    *(f"{_WAVE}{kind}{_AT_PEAK}" for kind in ("period", "frequency")),
                    *(f"{_WAVE}peak_{kind}" for kind in ("period", "frequency")),
                ),
                (
                    Name(0, "smooth_tp", _OF_PEAK),
                    Name(1, "tp", "wave period spectral station"),
                    Name(1, "peak period", "tp wave spectral station"),
                    Name(2, "tp", _OF_PEAK),
                    Name(3, "binned_tp", _OF_PEAK),
                    Name(3, "vtp"),
                    Name(4, "fp", "wave peak frequency"),
                    Name(4, "peak frequency", "wave spectral"),
                ),
            ),
        ),
        (
            "tz",
            "zero-crossing period",
            Names(
                (f"{_WAVE}zero_upcrossing_period", _MOMENT.format("second")),
                (
                    Name(0, "tm02", f"{_OF_PERIOD} zero tm tz"),
                    Name(1, "tz", f"{_OF_PERIOD} zero tm"),
                    Name(1, "zero period", _OF_PERIOD),
                ),
            ),
        ),
        (
            "te",
            "energy period",
            Names(
                (_MOMENT.format("inverse"),),
                (Name(0, "te", f"{_OF_PERIOD} energy"), Name(0, "energy period", _OF_PERIOD)),
            ),
        ),
        (
            "tm",
            "mean period",
            Names(
                (_MOMENT.format("first"),),
                (
                    Name(0, "tm01", f"{_OF_PERIOD} tm"),
                    Name(1, "tm", _OF_PERIOD),
                    Name(1, "mean period", _OF_PERIOD),
                    Name(2, "period", _OF_PERIOD),
                ),
            ),
        ),
    ]
}
DIRECTION = Quantity(
    "direction",
    "direction",
    "wave direction",
    "degree",
    Names(
        (
            *(
                f"{_WAVE}{mean}{sense}_direction{at}"
                for sense in ("from", "to")
                for mean, at in [("", ""), ("mean_", ""), ("", _AT_PEAK)]
            ),
            f"{_WAVE}peak_direction",
        ),
        (
            Name(0, "mwd", f"{_OF_DIRECTION} mean"),
            Name(0, "mean direction", _OF_DIRECTION),
            Name(0, "wave direction", _OF_DIRECTION),
            Name(1, "pwd", f"{_OF_DIRECTION} peak"),
            Name(1, "peak direction", _OF_DIRECTION),
            Name(2, "peak period direction", _OF_DIRECTION),
            Name(2, "direction", "convention"),
            Name(2, "vdir", "convention"),
        ),
    ),
    lowest=-181,
    highest=361,
)
QUANTITIES = {
    each.key: each for each in (HS, WIND_SPEED, *PERIODS.values(), DIRECTION, WATER_LEVEL, CURRENT_SPEED)
}
PERIOD = "period"  # of any kind
COMPONENTS = ("u", "v")
