"""Units in any spelling. UDUNITS converts them; here are the spellings that it lacks or takes for others."""

import math
from functools import lru_cache

from cf_units import Unit

from evcore.core.quantities import Quantity
from evcore.standard.spelling import plain, words_of

_ALIASES = {
    alias: unit
    for unit, aliases in {
        "m": "metros metri mtr meteres",
        "cm": "centimetros zentimeter",
        "ft": "pies pieds",
        "knot": "kn noeud noeuds nds nd knoten nudos nos nodi knopen knop knob",
        "m/s": "ms ms-1 mps m/seg m/sek",
        "cm/s": "cms-1",
        "km/h": "kmh kmh-1 kph km/u km/t",
        "mile/h": "mph",
        "Hz": "hz",
    }.items()
    for alias in aliases.split()
}
_MARKS = str.maketrans({"\u2212": "-", "·": " ", "_": " "} | dict.fromkeys("*^()[]{}", ""))
_DEGREES = "deg degs degr degree degrees degre degres grad grados grader gradi graden grau graus"
_AFTER_DEGREES = "t m n e w s true north east west toward towards from mag magnetic"
_ANGLES = {word + rest for word in _DEGREES.split() for rest in ("", *_AFTER_DEGREES.split())}
_RADIANS = ("rad", "radian", "radians")
_TEMPERATURES = {"k", "kelvin", "celsius"} | {
    word + scale
    for word in ("°", "deg", "degree", "degrees")
    for scale in ("c", "k", "f", "celsius", "kelvin", "fahrenheit")
}
_SECOND = "sec secs second seconds secondes sek sekunden seg segundos secondi seconden sekunder"
# Words such as tag and hora are left out: they are no sure sign of a unit. So are months, which vary.
_TIME_UNITS = {
    1.0: f"s {_SECOND}",
    60.0: "min mins minute minutes minuten minutos minuti minutter minuter",
    3600.0: "h hr hrs hour hours heures stunden horas uren timmar",
    86_400.0: "d day days jours tage dias giorni dagen dager dagar",
    604_800.0: "week weeks",
} | {
    size: " ".join([*(letter + s for letter in letters for s in ("s", "sec", "secs")), f"{prefix}s"])
    + "".join(f" {prefix}{word}" for word in _SECOND.split())
    for prefix, letters, size in [
        ("milli", "m", 1e-3),
        ("micro", "u\N{GREEK SMALL LETTER MU}", 1e-6),
        ("nano", "n", 1e-9),
    ]
}
_SECONDS = {spelling: size for size, spellings in _TIME_UNITS.items() for spelling in spellings.split()}
SPLIT_PREFIX = r"(?:milli|micro|nano)[ _-]"
_LONGEST = 40  # characters
_SIZES = 1e-3, 1.0  # in SI units. To UDUNITS, "am" and "pm" are lengths too.


def _tidy(unit: str) -> str:
    words = plain(unit).translate(_MARKS).rstrip(". ").split()
    return " ".join(words[1:] if words[1:] and words[0] in ("in", "en", "em", "i") else words)


def seconds_in(unit: str) -> float | None:
    """Of a unit of time; None if it is none."""
    return _SECONDS.get(plain(unit).translate(str.maketrans("", "", " \t_.-")))


def is_temperature(unit: str) -> bool:
    return _tidy(unit).replace(" ", "") in _TEMPERATURES


def starts_with_degrees(text: str) -> bool:
    """As "degrees clockwise from north" does."""
    is_angle = _tidy(text).startswith(("°", "0=n")) or bool(_ANGLES.intersection(words_of(text)[:1]))
    return is_angle and not is_temperature(text)


@lru_cache(maxsize=4096)
def _ratio(unit: str, to: str) -> float | None:
    unit = _ALIASES.get(_tidy(unit).replace(" ", ""), _tidy(unit))
    is_word = unit == "in"  # more often than it is an inch
    if (
        is_word
        or not (unit[:1].isalpha() or unit.startswith("1/"))
        or len(unit) > _LONGEST
        or not unit.isascii()
    ):
        return None
    try:
        ratio = Unit(unit) / Unit(to)  # a conversion would also take reciprocals
        size = float(f"{ratio.convert(1.0, '1'):.15g}")
    except ValueError:
        return None
    return size if _SIZES[0] <= size <= _SIZES[1] else None


def is_hertz(unit: str) -> bool:
    return _ratio(unit, "Hz") == 1


def factor_of(quantity: Quantity, unit: str) -> float | None:
    """What turns values in `unit` into the quantity's; for a period, after any reciprocal is taken."""
    if quantity.units == "degree":
        in_radians = _tidy(unit) in _RADIANS
        return 180 / math.pi if in_radians else 1.0 if starts_with_degrees(unit) else None
    if quantity.units == "s":
        return 1.0 if is_hertz(unit) else seconds_in(_tidy(unit))
    return _ratio(unit, quantity.units)


def is_known_unit(text: str) -> bool:
    """Whether it is a length, a speed, seconds, hertz or an angle, and nothing more."""
    unit = _tidy(text)
    is_angle = unit.replace(" ", "") in (*_ANGLES, *_RADIANS)
    is_angle |= unit.startswith("0=n") or (unit.startswith("°") and len(unit) < 8)
    return is_angle or seconds_in(unit) == 1 or any(_ratio(unit, to) for to in ("m", "m/s")) or is_hertz(unit)
