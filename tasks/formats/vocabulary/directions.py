"""What a direction's numbers mean, and how they become degrees that waves come from, clockwise from north."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION
from tasks.common.errors import InputError
from tasks.formats.vocabulary.producers import FROM_CODES, Producer
from tasks.formats.vocabulary.spelling import squeezed, words_of

_CARTESIAN = (
    r"cartesian|trigonometric|mathematical conv|(counter|anti) ?clockwise (\w+ ){0,3}(east|x)\b"
    r"|\b0 east\b"
)
_SENSE = r"(clockwise|positive|increasing) (\w+ ){0,3}towards? (the )?east"  # of turning, not of the waves
# Patterns for each convention, from the plainest words to the least plain.
_SAYINGS = (
    {
        "to": r"\bto dir|(dir\w*|convention) to( deg\w*)?$|going to|\btowards?\b|\bto which|\bgo to\b"
        r"|(travel+|propagat|mov|head)(ing|es?|s)? to\b",
        "from": r"\bfrom dir|(dir\w*|convention|degrees?) from$|(com|arriv)(ing|es?) from|\bfrom which",
    },
    {"to": r"propagation dir|direction of (wave )?(propagation|travel)|waves (are )?travel+(ing)?$"},
    {"to": r"oceanographic|\boceanic", "from": r"meteorological|nautical"},
)
_GRID_NORTH = r"(grid|rotated|model) north|relative to (the )?(\w+ ){0,2}grid"
_WORDS = {"from": "where waves come from", "to": "where waves go to", "cartesian": "Cartesian"}
_MIN_FOR_RADIANS = 20  # values


@dataclass(frozen=True)
class Convention:
    kind: str  # from, to or cartesian: where waves go, anticlockwise from east
    source: str = ""  # on whose word; nobody's if it is assumed

    def __str__(self) -> str:
        turned = "" if self.kind == "from" else ", so turned to 'from'"
        return f"{_WORDS[self.kind]}, {self.source or 'assumed'}{turned}"

    def as_from(self, degrees: Floats) -> Floats:
        turned = 270 - degrees if self.kind == "cartesian" else degrees + 180 * (self.kind == "to")
        return np.asarray(turned % 360)

    def findings(self, name: str, key: str) -> Iterator[Finding]:
        if not self.source:
            message = f"{name!r} is assumed to be {_WORDS[self.kind]}. If it is not, set {key}."
            yield Finding(
                "direction_assumed", "note", message, bears_on="other_results", subject=DIRECTION.key
            )


def find_convention(
    name: str, statements: Iterable[str], producer: Producer, given: str | None, key: str
) -> Convention:
    """From the `key`, the file's `statements` about this direction (the surest first), or its producer."""
    if given:
        return Convention(given, "from the configuration")
    stated = next(filter(None, map(_kinds_in, [*statements, name])), set())
    if len(stated) == 1 and not (producer.mislabels_directions and squeezed(name) in FROM_CODES):
        return Convention(stated.pop(), "as the file says")
    if producer.directions in _WORDS:
        return Convention(producer.directions, f"as {producer.name} writes them")
    if stated or producer.directions:
        cause = (
            "what the file says fits none, or several"
            if stated
            else f"{producer.name} writes Cartesian or nautical ones"
        )
        raise InputError(
            f"the convention of the directions in {name!r} is unknown: {cause}. Set {key} to from, to or "
            "cartesian."
        )
    if squeezed(name) == "thq":  # WAM's name, which is where waves go in NORA3
        return Convention("to")
    return Convention("from", "by its name" if squeezed(name) in FROM_CODES else "")


def _kinds_in(statement: str) -> set[str]:
    """Several, if it contradicts itself or describes none of them."""
    text = re.sub(_SENSE, "", " ".join(words_of(statement)))
    said = ({kind for kind, says in each.items() if re.search(says, text)} for each in _SAYINGS)
    if re.search(_CARTESIAN, text):
        return {"cartesian"} | (next(said) & {"from"})
    if re.search(r"(counter|anti) ?clockwise", text):
        return set(_WORDS)
    return {text} if text in _WORDS else next(filter(None, said), set())


def notes_on(name: str, others: Iterable[str], notes: Iterable[str]) -> list[str]:
    """The notes about this column of directions, and then what the rest say of waves' directions."""
    own, general, foreign = [], [], set(map(squeezed, others)) - {"direction", "directions"}
    for note in notes:
        subject = squeezed(re.split(r"[;,:=\t]| - ", note.strip("#%!/* "))[0])
        is_mixed = re.search("wind|current", note, re.IGNORECASE)
        if subject == squeezed(name) and not is_mixed:
            own.append(note)
        elif subject not in foreign and re.search(r"(?i)\bdir|_dir|convention", note):
            clauses = re.split(r"[;.,]|\b(?:while|but)\b", note) if is_mixed else [note]
            general += [c for c in clauses if not is_mixed or re.search("wave", c, re.IGNORECASE)]
    return [*own, *general]


def is_from_grid_north(statements: Iterable[str]) -> bool:
    texts = [" ".join(words_of(statement)) for statement in statements]
    return any(re.search(_GRID_NORTH, text) and "true north" not in text for text in texts)


def looks_like_radians(values: Floats) -> bool:
    """Degrees that never leave one turn in radians would be waves from due north alone."""
    values = values[np.abs(values) <= 360]
    return values.size >= _MIN_FOR_RADIANS and np.abs(values).max() < 6.3 and np.unique(values).size > 7


def radians_finding(name: str, *, is_converted: bool) -> Finding:
    outcome = (
        "is read as radians"
        if is_converted
        else "may be in radians, though it is read as degrees, as labelled"
    )
    return Finding(
        "direction_assumed",
        "caution",
        f"{name!r} never passes 6.3, so it {outcome}. If that is wrong, state its unit in the file.",
        bears_on="other_results",
        subject=DIRECTION.key,
    )
