"""What a column's or a variable's name says: its role, its unit, and the height of a wind."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from evcore.core.quantities import COMPONENTS, QUANTITIES
from evcore.standard.spelling import BRACKETS, words_of
from evcore.standard.units import is_known_unit, starts_with_degrees
from evcore.standard.words import CODES, PHRASES, PLACES, WORDS

# By role: a quantity's key, or that with u or v.
NAMES = {key: each.names for key, each in QUANTITIES.items()} | {
    f"{key} {axis}": names
    for key, each in QUANTITIES.items()
    for axis, names in zip(COMPONENTS, each.components, strict=False)
}
_RULES = [*((role, name) for role, names in NAMES.items() for name in names.in_words), *PLACES.items()]
_IDEAS = {word: word for _, name in _RULES for word in name.needs.split()} | {
    word: idea for idea, words in WORDS.items() for word in words.split()
}
_ACCENTS = re.compile(r"(?<=[A-Za-z])(?:\?|[^\x00-\x7f])+")
_LEVEL = re.compile(r"(?<![\d.])(?<!\bth)(\d{1,3}) ?(?:m|met(?:re|er)s?|maboveground)\b")
_SYMBOL_AT_LEVEL = re.compile(
    r"\b(w|ws|si|ff|wspd|wnd|speed|(?:sfc)?wind|windspeed|[uv](?:wnd|wind|grd|as)?"
    r"|[xy]wnd) ?(\d{2,3})(?: ?m)?\b"
)
_PART_BY_CASE = re.compile(r", ?[WS]$|^(Sw|WW)[HPD]$")  # of MIKE and NDBC, where swh is the total
# Tm-1,0 with its subscript set apart or turned round, which only the minus tells from Tm01.
_INVERSE_MOMENT = re.compile(r"(?i)(?<![a-z])t[_{ ]*m[_{(]*([-\u2212]1[,._]?0|0,?[-\u2212]1)(?!\d)")
_SENSORS = {f"{zero}{digit}" for zero in ("", "0") for digit in range(10)}
_PARTS = ("s", "sw", "p", "part", "partition", "swell")
_MOST_ACCENTS = 3
_AFTER_ALL = 10  # added to a rank


@dataclass(frozen=True)
class Label:
    ideas: frozenset[str]
    unknown: tuple[str, ...]  # words that are not in the vocabulary
    unit: str = ""
    level: int | None = None  # of a wind, in m
    odd_bracket: str = ""  # may be a unit that is not known
    sensor: str = ""  # a number at the end, as in Hm0_1
    code: tuple[str, int] | None = None  # the role and rank of a name that is known whole

    def role(self) -> tuple[str, int] | None:
        """The role and its rank."""
        found = self.code or (None if self.unknown else _role(self.ideas, self.level))
        return found and (found[0], found[1] + _AFTER_ALL * bool(self.sensor))

    @property
    def role_name(self) -> str:
        """Empty where it has no role."""
        return found[0] if (found := self.role()) else ""

    @cached_property
    def is_partition(self) -> bool:
        has_wind_sea = "wind" in self.ideas and bool(self.ideas & {"wave", "hs", "hm0", "height"})
        is_numbered = any(word[-1].isdigit() and word[:-1] in _PARTS for word in self.unknown)
        return "swell" in self.ideas or has_wind_sea or is_numbered

    def under(self, heading: "Label", subjects: set[str]) -> "Label":
        """As if the subject and the height of its heading were part of it."""
        ideas = self.ideas | (heading.ideas & {*subjects, "aloft"})
        return replace(self, ideas=ideas, level=self.level or heading.level, code=None)

    def resembles(self, role: str) -> bool:
        """Whether it would have that role but for its unknown words."""
        if self.is_partition or self.code or not self.unknown:
            return False
        known = _role(self.ideas, None)
        return known is not None and known[0] == role


@lru_cache(maxsize=8192)
def _role(ideas: frozenset[str], level: int | None) -> tuple[str, int] | None:
    given = {"wave" if idea == "wave_or_swell" else idea for idea in ideas}
    for role, rule in _RULES:
        needs = set(rule.needs.split())
        if needs <= given <= needs | set(rule.allows.split()):
            return role, rule.rank + 3 * ("wave_or_swell" in ideas) + 3 * (level not in (None, 10))
    return None


@lru_cache(maxsize=8192)
def label_of(name: str) -> Label:
    """An accented letter stands for any, since code pages differ in just those."""
    label, parts = _label(name), _ACCENTS.split(name)
    if label.unknown and 1 < len(parts) <= _MOST_ACCENTS + 1:
        for letters in itertools.product("aeoiuc", repeat=len(parts) - 1):
            other = _label("".join(map(str.__add__, parts, (*letters, ""))))
            if not other.unknown:
                return other
    return label


def _label(name: str) -> Label:
    unit, odd_bracket = "", ""
    for bracket in BRACKETS.finditer(name):
        pieces = [piece.strip() for piece in bracket[1].split(",")]
        if bracket[1].strip() in ("", "-") or is_known_unit(bracket[1]) or starts_with_degrees(bracket[1]):
            unit, name = bracket[1].strip("- "), name.replace(bracket[0], " ")
        elif units := [piece for piece in pieces if is_known_unit(piece)]:
            others = (piece for piece in pieces if piece != units[0])
            unit, name = units[0], name.replace(bracket[0], f" {' '.join(others)} ")
        elif any(idea is None for idea, _ in _ideas(words_of(bracket[1]))) and not _LEVEL.search(bracket[1]):
            odd_bracket = bracket[1]
    code = CODES.get(name.strip().lower())
    name = _INVERSE_MOMENT.sub("Tm10", _PART_BY_CASE.sub(" partition", name.strip()))
    if not unit:
        name, unit = _without_trailing_unit(name)
    text = f" {' '.join(words_of(name))} "
    for phrase, replacement in PHRASES.items():
        text = text.replace(f" {phrase} ", f" {replacement} " if replacement else " ")
    level = None
    if found := _SYMBOL_AT_LEVEL.search(text):
        symbol = "wspd" if found[1] in ("w", "si") else found[1]
        level, text = int(found[2]), text.replace(found[0], symbol)
    elif found := _LEVEL.search(text):
        level, text = int(found[1]), text.replace(found[0], "")
    pairs = list(_ideas(text.split()))
    last = len(pairs) - 1 - (len(pairs) > 2 and pairs[-1][0] == "flag")
    is_numbered = last > 0 and pairs[last][0] is None and pairs[last][1] in _SENSORS
    sensor = pairs.pop(last)[1] if is_numbered and pairs[last - 1][0] not in (None, "flag") else ""
    ideas = {idea for idea, _ in pairs if idea} | ({"aloft"} if level is not None else set())
    return Label(
        frozenset(ideas),
        tuple(word for idea, word in pairs if idea is None),
        unit,
        level,
        odd_bracket,
        sensor,
        code,
    )


def _without_trailing_unit(name: str) -> tuple[str, str]:
    """As in hs_cm, "Hs / ft" and wind_speed_m_s."""
    for cut in re.finditer(r"[\s_,/.:-]+", name):
        stem, tail = name[: cut.start()], name[cut.end() :]
        unit = f"{tail[:-2]}/{tail[-1]}" if tail.endswith(("m_s", "m_h")) else tail
        is_level = tail == "m" and stem[-1:].isdigit() and any(w in stem.lower() for w in ("wind", "speed"))
        if len(stem) > 1 and not is_level and "=" not in unit and is_known_unit(unit):
            return stem, unit
    return name, ""


def _ideas(words: list[str]) -> Iterator[tuple[str | None, str]]:
    """Each word's idea, or None. Symbols may be written apart (H 1/3), and words together (golfhoogte)."""
    start = 0
    while start < len(words):
        stop = next(
            (
                stop
                for stop in (start + 3, start + 2)
                if stop <= len(words) and "".join(words[start:stop]) in _IDEAS
            ),
            start + 1,
        )
        word = "".join(words[start:stop])
        parts = _compound(word)
        yield from [(None, word)] if parts is None else [(_IDEAS[part], part) for part in parts]
        start = stop


@lru_cache(maxsize=8192)
def _compound(word: str) -> tuple[str, ...] | None:
    if word in _IDEAS:
        return (word,)
    for cut in range(min(len(word) - 2, 20), 1, -1):
        head, tail = word[:cut], word[cut:]
        # Short words would be found everywhere by chance.
        is_long_enough = (len(head) > 2 or head == "hs") and (len(tail) > 2 or tail in ("id", "ht", "qc"))
        if head in _IDEAS and is_long_enough and (rest := _compound(tail)):
            return (head, *rest)
    return None
