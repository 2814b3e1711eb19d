"""Which variables hold each quantity, from their names and what else describes them."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from evcore.core.findings import Finding
from evcore.core.quantities import (
    DIRECTION,
    HS,
    PERIOD,
    PERIODS,
    PLAIN_HS_RANK,
    QUANTITIES,
    WIND_SPEED,
    Quantity,
)
from evcore.core.wording import listed
from evcore.standard.labels import NAMES, label_of
from evcore.standard.producers import Producer
from evcore.standard.spelling import mentions, phrases, plain, squeezed, words_of
from evcore.standard.units import factor_of, is_temperature
from evcore.standard.variables import Description, Variable
from evcore.standard.words import MISLABELLED_TOTALS, TWO_MEANINGS

BY_STANDARD_NAME = 50  # the rank of a variable whose own name says nothing
_BY_LONG_NAME = 30  # added to the rank
_STANDARD_ROLES = {name: role for role, names in NAMES.items() for name in names.standard}
_OF_WAVES = (HS.key, *PERIODS, DIRECTION.key)

_PART = re.compile(
    r"swell|wind[ _]?(sea|wave)|partition|infragravity|_(ww|swl?)\b|^[a-z0-9]+_sea$|_sw\d|^p(hs|tp|dir|dp)\d"
    r"|^sh(ww|ts)|, ?[ws]$"
)
_WHOLE = re.compile(
    r"total(?![ _](swell|wind))|combined|(wind|sea).{0,12}(and|plus|[+&]).{0,3}swell|sea ?[/,] ?swell"
    r"|swell.{0,7}(and|\+).{0,3}wind"
)
_NO_VALUE = phrases("uncertainty, standard deviation, standard dev, standard error, probability, percentile")
_EXTREMES = ("max", "maximum", "minimum", "gust", "gusts")
_FAMILIAR = ("wave", "swell", "height", "period", "wind", "velocity", "speed")
# In a long or standard name, what shows that a familiar name means something else.
_AGAINST_ALL = ("thickness", "temperature", "precipitation", "spread", "spreading", "highest wave")
_WIND_DIRECTION = ("wind dir", "wind direction", "wind from direction", "wind to direction")
_AGAINST = {
    HS.key: ("sea surface height", "wave mean height", "mean wave height"),
    DIRECTION.key: ("current", "depth", "direction of wind", "direction of the wind", *_WIND_DIRECTION),
    WIND_SPEED.key: ("current", "stress", "sea water", *_WIND_DIRECTION),
}
_NO_LOOK_ALIKES = ("curr", "stress", "drag", "flux", "stokes", "heading", "dev ", "time", "duration")
_PERIOD_IDEAS = frozenset({PERIOD, "smooth_tp", "binned_tp", "vtp", "fp", "tm01", "tm02", *PERIODS})
_DIRECTION_IDEAS = frozenset({"direction", "mwd", "pwd"})
_SPECTRAL = ("dir", "dirs", "direction", "directions", "partition", "partitions")
_PAIRS = ("two", "comp", "component", "components", "vec", "vector", "uv", "xy", "2", "2d")


class Measure(NamedTuple):
    role: str  # a quantity's key, or that with u or v
    rank: int  # the lowest is preferred
    is_standard: bool  # its standard name says so

    @property
    def quantity(self) -> Quantity:
        return QUANTITIES[self.role.split()[0]]


class Candidate(NamedTuple):
    variable: Variable
    measure: Measure

    @property
    def place(self) -> tuple[bool, int, bool]:
        is_of_maxima = "time:max" in self.variable.text("cell_methods").replace(" ", "")
        return is_of_maxima, self.measure.rank, not self.measure.is_standard


def standard_role(standard_name: str) -> str | None:
    name = standard_name.lower()
    return _STANDARD_ROLES.get(name) or _STANDARD_ROLES.get(f"{name}m")  # NORA3 cuts "maximum" short


@lru_cache(maxsize=8192)
def measure_of(described: Description, own_names: tuple[str, ...] = ()) -> Measure | None:
    """A standard name decides, unless it says nothing. A partition, gust or maximum is never the total.

    `own_names` are those with two meanings that the file's producer uses for a measure.
    """
    name, standard_name, long_name, units, group = described
    by_name = _by_words(name, group) or ((role, 1) if (role := standard_role(name)) else None)
    if role := standard_role(standard_name):
        rank = by_name[1] if by_name and by_name[0] == role else BY_STANDARD_NAME
        if role == DIRECTION.key:
            rank = min(rank, 2) + 3 * ("maximu" in standard_name or "peak" in standard_name)
        return None if is_not_the_total(role, described) else Measure(role, rank, True)
    if by_name and squeezed(name) not in own_names and not _is_settled(described, by_name[0]):
        by_name = None
    found = by_name
    if (by_words := _by_words(long_name) or _by_words(standard_name)) and _says_more(by_words, by_name):
        found = by_words if by_name else (by_words[0], by_words[1] + _BY_LONG_NAME)
    if found is None or is_not_the_total(found[0], described) or "extreme" in label_of(name).ideas:
        return None
    measure = Measure(*found, False)
    against = (*_AGAINST_ALL, *_AGAINST.get(measure.quantity.key, ()))
    is_foreign = "_" in standard_name and not any(word in standard_name for word in _FAMILIAR)
    # ERA5's tp is rain, and Delft3D's dp a depth.
    is_length = measure.quantity.units != "m" and factor_of(HS, units)
    if is_foreign or is_length or is_temperature(units) or label_of(name).is_partition:
        return None
    text = f"{standard_name} {long_name}".replace("ignificant mean", "")
    return None if mentions(text, against) else measure


def _is_settled(described: Description, role: str) -> bool:
    """A name with two meanings needs a unit that fits, or a word that tells."""
    words, label = set(words_of(described.name)), label_of(described.name)
    if not words & TWO_MEANINGS or len(label.ideas) > 1:
        return True
    return factor_of(QUANTITIES[role.split()[0]], described.units or label.unit) is not None


def _by_words(text: str, group: str = "") -> tuple[str, int] | None:
    """Under a heading such as Wind, Speed is the wind's, and so is Dir."""
    label, heading = label_of(text), label_of(group)
    found = label.role() if len(squeezed(text)) > 1 else None  # a bare u is as likely a current
    if not heading.unknown and heading.ideas & {"wind", "current"} and "wave" not in heading.ideas:
        found = label.under(heading, {"wind", "current"}).role() if label.ideas else None
    elif not heading.unknown and not found and "wave" in heading.ideas and label.ideas:
        found = label.under(heading, {"wave"}).role()
    return found if found and found[0] in NAMES else None


def _says_more(by_description: tuple[str, int], by_name: tuple[str, int] | None) -> bool:
    """U10 may be a speed, a mean period of any kind, and `dir` the mean or the peak's."""
    if by_name is None:
        return True
    if by_name[0] == DIRECTION.key:
        return by_description[0] == DIRECTION.key and by_name[1] > 1
    is_mean_period = by_name[0] in ("tm", "te") and by_description[0] in ("tp", "tz", "te")
    return is_mean_period or by_name[0] == f"{by_description[0]} u"


def is_not_the_total(role: str, described: Description) -> bool:
    name, standard_name, long_name, _, group = map(str.lower, described)
    texts = (name, long_name, group.replace("_", " "), "" if name in MISLABELLED_TOTALS else standard_name)
    is_part = any(_PART.search(text) and not _WHOLE.search(text) for text in texts)
    if role in (*_OF_WAVES, PERIOD) and (is_part or label_of(described.group).is_partition):
        return True
    # A peak period's long name may speak of the spectrum's maximum, and a bare min may be minutes.
    is_extreme = role not in (*PERIODS, PERIOD, DIRECTION.key) and (
        mentions(f"{name} {long_name} {standard_name}", _EXTREMES)
        or any(word in name.replace("normax", "") for word in ("max", "gust"))
        or name.endswith("_min")
    )
    return is_extreme or mentions(" ".join(texts), _NO_VALUE)


def candidates_by_role(variables: Sequence[Variable], producer: Producer) -> dict[str, list[Candidate]]:
    """The variables that hold each measure, the preferred first."""
    labels = {variable: label_of(variable.short_name) for variable in variables}
    of_hs = {label.sensor for label in labels.values() if label.role_name == HS.key}
    has_wind_sea = any(label.is_partition and "wind" in label.ideas for label in labels.values())
    found: dict[str, list[Candidate]] = {}
    for variable, label in labels.items():
        # Beside Hs and Hs_1, Tp_1 belongs to the latter: another sensor, or a partition.
        is_of_another = label.sensor and {"", label.sensor} <= of_hs
        is_swell = has_wind_sea and "wave_or_swell" in label.ideas
        is_spectral = any("freq" in d.lower() or d.lower() in _SPECTRAL for d in variable.dimensions)
        is_foreign = variable.short_name in producer.no_measures and not variable.description.units
        if not (is_of_another or is_swell or is_spectral or is_foreign) and (
            measure := measure_of(variable.description, producer.measures)
        ):
            found.setdefault(measure.role, []).append(Candidate(variable, measure))
    for role, own in found.items():
        own = [each for each in own if each.variable.is_column or not each.variable.path] or own
        if role in (HS.key, WIND_SPEED.key) and any(each.measure.rank == BY_STANDARD_NAME for each in own):
            own = [each for each in own if each.measure.is_standard or each.measure.rank <= PLAIN_HS_RANK]
        found[role] = sorted(own, key=lambda each: each.place)
    return found


def rivals(candidates: Sequence[Candidate]) -> list[Variable]:
    """The first candidate, and those over which no known preference puts it."""
    first = candidates[0]
    is_strict = first.measure.role in (HS.key, WIND_SPEED.key)
    return [
        each.variable
        for each in candidates
        if each.place == first.place or (is_strict and each.measure.rank == BY_STANDARD_NAME)
    ]


def component_dimension(variable: Variable) -> str | None:
    """Along which a wind holds u and v, as SCHISM's does."""
    pairs = (d for d, size in variable.sizes.items() if size == 2)
    return next((d for d in pairs if d.lower().removeprefix("n").removeprefix("_") in _PAIRS), None)


def look_alikes(wanted: str, described: Iterable[Description]) -> list[str]:
    """The names that may be hs, period, direction or wind_speed, though they are not understood."""
    return [each.name for each in described if measure_of(each) is None and _looks_like(wanted, each)]


def _looks_like(wanted: str, described: Description) -> bool:
    labels = [label_of(text) for text in (described.name, described.long_name)]
    ideas = labels[0].ideas | labels[1].ideas | (label_of(described.group).ideas & {"wind", "current"})
    text = plain(f"{described.name} {described.long_name} {described.standard_name} ")
    unit = described.units or labels[0].unit
    if (
        ideas & {"extreme", "flag", "current"}
        or (wanted != WIND_SPEED.key and any(label.is_partition for label in labels))
        or is_not_the_total(wanted, described)
        or is_temperature(unit or labels[0].odd_bracket)
        or any(word in text for word in (*_AGAINST_ALL, *_NO_LOOK_ALIKES))
    ):
        return False
    if wanted == HS.key:
        return bool(ideas & {"hs", "hm0", "h13"}) or {"significant", "height"} <= ideas
    if wanted == PERIOD:
        is_time = factor_of(PERIODS["tp"], unit) == 1
        is_named = bool(ideas & _PERIOD_IDEAS) and not ideas & _DIRECTION_IDEAS and (is_time or not unit)
        return is_named or (is_time and text.startswith("t"))
    if wanted == DIRECTION.key:
        is_angle = factor_of(DIRECTION, unit) and text.startswith(("th", "tdir", "alpha", "angle", "wave"))
        return bool(ideas & _DIRECTION_IDEAS or is_angle) and "wind" not in ideas and not factor_of(HS, unit)
    is_speed = not unit or bool(factor_of(WIND_SPEED, unit))
    is_of_waves = bool(ideas & {"wave", "swell", PERIOD, *_DIRECTION_IDEAS})
    return wanted == WIND_SPEED.key and bool(ideas & {"wind", "wspd"}) and is_speed and not is_of_waves


def look_alike_finding(wanted: str, names: Iterable[str], key: str) -> Finding:
    """For `look_alikes`, where nothing else gives the measure."""
    names = list(names)
    return Finding(
        "variable_unused",
        "caution",
        f"{listed(map(repr, names))} may hold the {wanted.replace('_', ' ')}, but the name is not "
        f"understood, so there is none. If so, set {key} to {names[0]!r}.",
        bears_on="other_results",
        subject=wanted,
    )
