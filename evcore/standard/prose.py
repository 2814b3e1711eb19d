"""Notes in prose change no number. Where one speaks of what would, the reading stops and quotes it."""

from collections.abc import Iterable, Iterator
from itertools import pairwise

from evcore.core.errors import UnsettledError
from evcore.core.quantities import Quantity
from evcore.standard.labels import label_of
from evcore.standard.spelling import BRACKETS, phrases, plain, words_of
from evcore.standard.units import factor_of
from evcore.standard.variables import Variable

# Units that are also words or parts of names, as in Ft Pierce, and what shows that they are meant.
_ALSO_WORDS = {"ft", "foot", "mm", "dm", "inch", "yard", "yards", "ms", "nd", "nos", "kn", "kt", "knob"}
_BEFORE_A_UNIT = {"in", "en", "em", "i", "is", "are", "unit", "units", "("}
_OTHER_SUBJECTS = set(phrases("depth, depths, bathymetry, altitude, current, currents, tide, wind, level"))
_WIDENING = {"and", "all", "also", "too", "like", "as"}
_PUNCTUATION = str.maketrans({"(": " ( ", "[": " ( ", ":": " ( ", "=": " ( "} | dict.fromkeys(',)]"', " "))
_LONGEST_QUOTE = 160


def prose_about(variable: Variable) -> list[str]:
    """Its own comment and the file's, by line."""
    attributes = variable.dataset.attrs
    of_the_file = (str(text) for name, text in attributes.items() if str(name).lower() == "comment")
    return [line for text in (variable.text("comment"), *of_the_file) for line in text.splitlines()]


def unsettled(source: str, line: str, doubt: str, way_out: str) -> UnsettledError:
    quote = " ".join(line.split())[:_LONGEST_QUOTE]
    return UnsettledError(f"{source}: the note {quote!r} {doubt}, but prose is not acted on. {way_out}")


def other_units(lines: Iterable[str], quantity: Quantity) -> Iterator[tuple[str, str]]:
    """Each line that may give the quantity another unit than its own, with that unit."""
    for line in lines:
        for clause in plain(line).replace(". ", ";").split(";"):
            if _is_about_something_else(clause, quantity):
                continue
            words = [word.rstrip(".") for word in clause.translate(_PUNCTUATION).split()]
            for (before, word), after in zip(pairwise(["", *words]), [*words[1:], ""], strict=False):
                is_amount = before[-1:].isdigit() or word[-1:].isdigit()  # as a depth of 30 feet
                is_meant = word not in _ALSO_WORDS or before in _BEFORE_A_UNIT
                per_second = f"{word} s-1" if after in ("s-1", "per") else word
                units = (unit for unit in (word, per_second) if factor_of(quantity, unit) not in (None, 1))
                if not is_amount and is_meant and (unit := next(units, None)):
                    yield line, unit


def _is_about_something_else(clause: str, quantity: Quantity) -> bool:
    words, own = set(words_of(BRACKETS.sub("", clause))), set(quantity.long_name.split())
    ideas = label_of(clause[:_LONGEST_QUOTE]).ideas
    is_own = bool((words | ideas) & {*own, quantity.key, "heights", "hm0"})
    return bool(words & _OTHER_SUBJECTS) and not is_own and not words & _WIDENING
