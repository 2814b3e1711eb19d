"""Which measure a variable or a column holds, from its name and what else describes it."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from evcore.core.findings import Finding
from evcore.core.quantities import PERIODS
from tasks.common.wording import listed
from tasks.formats.vocabulary.labels import label_of
from tasks.formats.vocabulary.spelling import plain, squeezed
from tasks.formats.vocabulary.units import factor_of, is_temperature, known_unit
from tasks.formats.vocabulary.words import MISLABELLED_TOTALS, STANDARD_NAMES

WINDS = ("wind_speed", "u", "v")
PERIOD = "period"  # of any kind
BY_STANDARD_NAME = 50  # the rank of a variable whose own name says nothing
_BY_LONG_NAME = 30  # added to the rank

_PART = (
    r"swell|wind[ _]?(sea|wave)|partition|infragravity|_(ww|swl?)\b|^[a-z0-9]+_sea$|_sw\d|^p(hs|tp|dir|dp)\d"
    r"|^sh(ww|ts)|, ?[ws]$"
)
_WHOLE = (
    r"total(?![ _](swell|wind))|combined|(wind|sea).{0,12}(and|plus|[+&]).{0,3}swell|sea ?[/,] ?swell"
    r"|swell.{0,7}(and|\+).{0,3}wind"
)
_NO_VALUE = r"uncertainty|standard.(dev|err)|probability|percentile"
_EXTREME = r"(?<![a-z])(max(imum)?|minimum|gusts?)(?![a-z])|[a-z]_min\b"  # a bare min may be minutes
_OF_WAVES_OR_WIND = r"wave|swell|height|period|wind|^[^_]*$"
# In a long or standard name, what shows that a familiar name means something else.
_AGAINST_ALL = r"thickness|temperature|precipitation|spread|highest_wave"
_AGAINST = {
    "hs": r"(?<!significant )\bmean[ _](wave.)?height|sea.surface.height",
    "direction": r"current|depth|wind.(from.|to.)?dir|direction of (the )?wind",
    **dict.fromkeys(WINDS, r"current|stress|wind.(from.|to.)?dir"),
}
_PERIOD_IDEAS = frozenset({PERIOD, "smooth_tp", "binned_tp", "reported_tp", "fp", "tm01", "tm02", *PERIODS})
_DIRECTION_IDEAS = frozenset({"direction", "mwd", "pwd"})


class Description(NamedTuple):
    name: str
    standard_name: str = ""
    long_name: str = ""
    units: str = ""
    group: str = ""  # a heading or a NetCDF group that it lies under


class Measure(NamedTuple):
    role: str  # hs, wind_speed, u, v, direction, or a kind of period
    rank: int  # the lowest is preferred
    is_standard: bool  # its standard name says so


def standard_role(standard_name: str) -> str | None:
    return next(
        (r for r, names in STANDARD_NAMES.items() if re.fullmatch(names, standard_name.lower())), None
    )


@lru_cache(maxsize=8192)
def measure_of(described: Description) -> Measure | None:
    """A standard name decides, unless it says nothing. A partition, gust or maximum is never the total."""
    name, standard_name, long_name, units, _ = described
    by_name, by_long_name = _by_words(name), _by_words(long_name)
    if role := standard_role(standard_name):
        rank = by_name[1] if by_name and by_name[0] == role else BY_STANDARD_NAME
        if role == "direction":
            rank = min(rank, 2) + 3 * bool(re.search("maximu|peak", standard_name))
        return None if _is_not_the_total(role, described) else Measure(role, rank, True)

    found = by_name
    if (by_words := by_long_name or _by_words(standard_name)) and _says_more(by_words, by_name):
        found = by_words if by_name else (by_words[0], by_words[1] + _BY_LONG_NAME)
    if found is None or _is_not_the_total(found[0], described) or label_of(name).is_partition:
        return None
    against = f"{_AGAINST_ALL}|{_AGAINST.get(found[0], _AGAINST_ALL)}"
    is_another = not re.search(_OF_WAVES_OR_WIND, standard_name) or is_temperature(units)
    is_length = found[0] != "hs" and factor_of("hs", units)  # ERA5's tp is rain, and Delft3D's dp a depth
    if is_another or is_length or re.search(against, f"{standard_name} {long_name}".lower()):
        return None
    return Measure(*found, False)


def _by_words(text: str) -> tuple[str, int] | None:
    found = label_of(text).role() if len(squeezed(text)) > 1 else None  # a bare u is as likely a current
    return found if found and found[0] in STANDARD_NAMES else None


def _says_more(by_description: tuple[str, int], by_name: tuple[str, int] | None) -> bool:
    """U10 may be a speed, a mean period of any kind, and `dir` the mean or the peak's."""
    if by_name is None:
        return True
    if by_name[0] == "direction":
        return by_description[0] == "direction" and by_name[1] > 1
    is_mean_period = by_name[0] in ("tm", "te") and by_description[0] in ("tp", "tz", "te")
    return is_mean_period or (by_name[0] == "u" and by_description[0] == "wind_speed")


def _is_not_the_total(role: str, described: Description) -> bool:
    name, standard_name, long_name, _, group = map(str.lower, described)
    texts = (name, long_name, group.replace("_", " "), "" if name in MISLABELLED_TOTALS else standard_name)
    if role not in WINDS and any(re.search(_PART, t) and not re.search(_WHOLE, t) for t in texts):
        return True
    # A peak period's long name may speak of the spectrum's maximum.
    is_extreme = role in ("hs", *WINDS) and (
        re.search(_EXTREME, f"{name} {long_name} {standard_name}") or re.search(r"(?<!nor)max|gust", name)
    )
    return bool(is_extreme or re.search(_NO_VALUE, " ".join(texts)))


def is_frequency(name: str, units: str, standard_name: str = "") -> bool:
    """Whether a peak period is given as its reciprocal."""
    if units:
        return known_unit(units) == "hz"
    return bool(
        label_of(name).ideas & {"fp", "frequency"} or re.search("(wave|peak)_frequency", standard_name)
    )


def of_other_sensors(names: Iterable[str]) -> set[str]:
    """Beside Hs and Hs_1, Tp_1 belongs to the latter: another sensor, or a partition."""
    labels = {name: label_of(name) for name in names}
    of_hs = {label.sensor for label in labels.values() if (label.role() or ("",))[0] == "hs"}
    return {name for name, label in labels.items() if label.sensor and {"", label.sensor} <= of_hs}


def look_alikes(wanted: str, described: Iterable[Description]) -> list[str]:
    """The names that may be hs, period, direction or wind_speed, though they are not understood."""
    return [each.name for each in described if measure_of(each) is None and _looks_like(wanted, each)]


def _looks_like(wanted: str, described: Description) -> bool:
    labels = [label_of(text) for text in (described.name, described.long_name)]
    ideas = labels[0].ideas | labels[1].ideas
    text = plain(f"{described.name} {described.long_name} {described.standard_name}")
    unit = known_unit(described.units or labels[0].unit)
    if (
        ideas & {"extreme", "flag"}
        or (wanted != "wind_speed" and any(label.is_partition for label in labels))
        or _is_not_the_total(wanted, described)
        or is_temperature(described.units)
        or re.search(rf"{_AGAINST_ALL}|curr|stress|drag|flux|stokes|heading|dev\b|time|duration", text)
    ):
        return False
    if wanted == "hs":
        return bool(ideas & {"hs", "hm0", "h13"}) or {"significant", "height"} <= ideas
    if wanted == PERIOD:
        is_named = bool(ideas & _PERIOD_IDEAS) and not ideas & _DIRECTION_IDEAS and unit in (None, "s", "hz")
        return is_named or (unit == "s" and text.startswith("t"))
    if wanted == "direction":
        is_angle = unit in ("deg", "rad") and bool(re.match("th|tdir|alpha|angle|wave", text))
        return (bool(ideas & _DIRECTION_IDEAS) or is_angle) and "wind" not in ideas and unit != "m"
    is_speed = not unit or bool(factor_of("wind_speed", unit))
    is_of_waves = bool(ideas & {"wave", "swell", PERIOD, *_DIRECTION_IDEAS})
    return bool(ideas & {"wind", "wspd"}) and is_speed and not is_of_waves


def look_alike_finding(wanted: str, names: Iterable[str], key: str) -> Finding:
    """For `look_alikes`, where nothing else gives the measure."""
    names = list(names)
    return Finding(
        "variable_unused",
        "caution",
        f"{listed(map(repr, names))} may hold the {wanted.replace('_', ' ')}, but the name is not "
        "understood, so "
        f"there is none. If so, set {key} to {names[0]!r}.",
        bears_on="other_results",
        subject=wanted,
    )
