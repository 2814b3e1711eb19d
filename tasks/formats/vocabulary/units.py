"""The units of each measure, in any spelling."""

import math
import re

from evcore.core.quantities import HS, PERIODS, WIND_SPEED
from tasks.formats.vocabulary.spelling import plain

_UNIT_ALIASES = {
    "m": "metros metri mtr meteres",
    "cm": "centimetros zentimeter",
    "ft": "pies pieds",
    "kn": "noeud noeuds nds nd knoten nudos nos nodi knopen knop knob",
    "m/s": "ms m/seg m/sek metres/second",
    "km/h": "kmh km/u km/t",
}
_UNIT_OF_ALIAS = {alias: unit for unit, aliases in _UNIT_ALIASES.items() for alias in aliases.split()}
_ANGLE = re.compile(
    r"°.{0,6}|(deg(r|ree)?s?|degres?|grad(os|er|i|en)?|graus?)[\W_]?(t|n|e|w|s|true|north|east|west|towards?|from)?|0=n.*"
)
_TEMPERATURE = re.compile(r"(°|deg(ree)?s?)[\W_]*(c|k|f|celsius|kelvin|fahrenheit)|k|kelvin|celsius")
_SECOND = "sec secs second seconds secondes sek sekunden seg segundos secondi seconden sekunder"
# Words such as tag and hora are left out: they are no sure sign of a unit.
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


def seconds_in(unit: str) -> float | None:
    """Of a unit of time; None if it is none."""
    return _SECONDS.get(re.sub(r"[\s_.-]", "", plain(unit)))


def is_temperature(unit: str) -> bool:
    return bool(_TEMPERATURE.fullmatch(plain(unit).strip()))


def known_unit(text: str) -> str | None:
    """A spelling that `Quantity.factor` knows, or s, hz, deg or rad."""
    unit = (
        re.sub(r"^(in|en|em|i) |[\s()\[\]]", "", plain(text).strip("()[] "))
        .replace("\u2212", "-")
        .rstrip(".")
    )
    unit = "s" if _SECONDS.get(unit) == 1 else _UNIT_OF_ALIAS.get(unit, unit)
    if unit in ("s", "hz", "hertz", "1/s", "s-1", "s^-1", "s**-1"):
        return "s" if unit == "s" else "hz"
    if unit in ("rad", "radian", "radians"):
        return "rad"
    if _ANGLE.fullmatch(unit):
        return "deg"
    return unit if HS.factor(unit) or WIND_SPEED.factor(unit) else None


def factor_of(role: str, unit: str) -> float | None:
    """What turns a measure into its SI unit or degrees. Hertz are left to the caller."""
    known = known_unit(unit)
    if known is None and role == "direction":  # such as "degrees clockwise from north"
        return 1.0 if plain(unit).startswith(("deg", "°")) and not is_temperature(unit) else None
    if known is None:
        return seconds_in(unit) if role in PERIODS else None  # saved as durations
    if role in (HS.key, WIND_SPEED.key):
        return (HS if role == HS.key else WIND_SPEED).factor(known)
    if role in ("direction", "latitude", "longitude"):
        return {"deg": 1.0, "rad": 180 / math.pi}.get(known)
    return 1.0 if known in ("s", "hz") else None
