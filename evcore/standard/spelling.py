"""Names and notes without the accidents of their spelling."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss", "ł": "l", "º": "°", "\u2044": "/"})
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


@lru_cache(maxsize=8192)
def squeezed(name: str) -> str:
    return "".join(words_of(BRACKETS.sub("", name).lower()))


def plain(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.lower().translate(_LETTERS)).translate(_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def loose(name: str) -> str:
    """Without its case and spacing, as a name in a key is matched."""
    return " ".join(name.casefold().split())


def before_brackets(name: str) -> str:
    return name.replace("[", "(").partition("(")[0]


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))


def mentions(text: str, wanted: Iterable[str]) -> bool:
    """Whether it holds one of the phrases, as whole words."""
    words = f" {' '.join(words_of(text))} "
    return any(f" {phrase} " in words for phrase in wanted)


def phrases(text: str) -> tuple[str, ...]:
    """Of a list with commas between them."""
    return tuple(text.split(", "))
