"""Users' text in a figure: taken literally, in fonts that have its letters, and wrapped to fit."""

import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache

from matplotlib.font_manager import FontProperties, fontManager, get_font
from matplotlib.textpath import TextToPath

_FAMILY = "DejaVu Sans"
_LINE_SPACING = 1.3


@dataclass(frozen=True)
class Lettering:
    """Lines ready to draw, with `parse_math=False`."""

    lines: list[str]
    font: FontProperties

    @property
    def text(self) -> str:
        return "\n".join(self.lines)

    @property
    def width_inches(self) -> float:
        return max((_width_points(line, self.font) for line in self.lines), default=0) / 72

    @property
    def height_inches(self) -> float:
        return len(self.lines) * self.font.get_size_in_points() * _LINE_SPACING / 72


def letter(text: str, *, points: float, width_inches: float, max_lines: int) -> Lettering:
    """Wrap text by its measured width, ending in an ellipsis if it needs more than `max_lines`."""
    text = unicodedata.normalize("NFC", text)
    # Matplotlib warns of each letter that it has no font for, so none may reach it.
    families = {character: _family_with(character) for character in text if not character.isspace()}
    font = FontProperties(
        family=list(dict.fromkeys([_FAMILY, *filter(None, families.values())])), size=points
    )
    text = text.translate({ord(character): "\ufffd" for character, family in families.items() if not family})
    lines: list[str] = []
    for paragraph in text.splitlines():
        rest = " ".join(paragraph.split())
        while rest and len(lines) <= max_lines:
            end = _line_end(rest, font, width_inches)
            lines.append(rest[:end])
            rest = rest[end:].lstrip()
    if len(lines) > max_lines:
        last = lines[max_lines - 1]
        lines[max_lines - 1 :] = [last[: _line_end(last, font, width_inches - points / 72)] + "…"]
    return Lettering(lines, font)


def _line_end(text: str, font: FontProperties, width_inches: float) -> int:
    """How many characters go on the line: up to a space if there is one, and at least one."""
    if len(text) <= 400 and _width_points(text, font) <= 72 * width_inches:
        return len(text)
    fits, too_many = 1, min(len(text), 400) + 1
    while too_many - fits > 1:
        middle = (fits + too_many) // 2
        if _width_points(text[:middle], font) <= 72 * width_inches:
            fits = middle
        else:
            too_many = middle
    space = text.rfind(" ", 0, fits + 1)
    return space if fits < len(text) and space > 0 else fits


@lru_cache(maxsize=1024)
def _width_points(text: str, font: FontProperties) -> float:
    return float(TextToPath().get_text_width_height_descent(text, font, ismath=False)[0])


@cache
def _family_with(character: str) -> str | None:
    """The usual font if it has this character, and otherwise any upright one that is installed."""
    if unicodedata.category(character) in ("Cc", "Cs", "Co"):
        return None
    upright = {
        font.name
        for font in fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400) and not font.name.startswith(("cm", "Last Resort"))
    }
    for family in [_FAMILY, *sorted(upright)]:
        if get_font(fontManager.findfont(FontProperties(family=[family]))).get_char_index(ord(character)):
            return family
    return None
