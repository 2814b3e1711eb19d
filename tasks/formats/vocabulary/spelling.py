"""Names and notes without the accidents of their spelling."""

import re
import unicodedata

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ß": "ss", "ł": "l", "º": "°", "\u2044": "/"})
BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")


def plain(text: str) -> str:
    """In lower case and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.lower().translate(_LETTERS)).translate(_LETTERS)
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def squeezed(name: str) -> str:
    return re.sub(r"[^a-z0-9]", "", plain(BRACKETS.sub("", name)))


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name)))
