"""What titles and comments say about a table."""

import re
from collections.abc import Iterator
from itertools import pairwise

from tasks.formats.tables import TextTable
from tasks.formats.tables.cells import NUMBER, is_number
from tasks.formats.vocabulary.spelling import plain
from tasks.formats.vocabulary.units import factor_of, seconds_in

_MISSING = re.compile(
    r"(?:missing|fill|no.?data|null|nulo|manquante?s?|fehlwerte?|mancant[ei]|ontbrekende?|ausente|manglende)"
    rf"[a-z _]{{0,30}}[:=,;\t ] *\"?({NUMBER})\.?[\s,;\")]*$"
)
_STATION = re.compile(
    r"\W*(?:station|site|buoy|platform)(?:[ _]?(?:id|name|code))?\s*[:=][\s,;]*([^,;\t]{1,40})", re.IGNORECASE
)
_SUBJECTS = {
    "hs": r"wave ?heights?|\bheights\b|\bhs\b|\bhm0\b|wellenhohe|hauteur|altura|altezza|golfhoogte",
    "wind_speed": r"wind|\bvent\b|viento|vento|vind",
}


def statements(table: TextTable) -> list[str]:
    """The notes, and as "name: value" those that are a small table of their own."""
    pairs = []
    for upper, lower in pairwise(table.notes):
        for separator in ",;\t":
            names, values = (line.strip("# " + separator).split(separator) for line in (upper, lower))
            is_table = len(names) == len(values) > 1 and not re.search(r"\d", upper)
            if is_table and names[0] != "location_id" and any(map(is_number, values)):
                pairs += [f"{name}: {value}" for name, value in zip(names, values, strict=True)]
            elif is_table:  # of several places, whose zone alone is shared
                pairs += [f"{n}: {v}" for n, v in zip(names, values, strict=True) if n.startswith("utc")]
    return [*pairs, *table.notes]


def declared_fills(table: TextTable) -> list[float]:
    """A positive number that is not all nines is more likely a count of missing values."""
    found = [match[1].replace(",", ".") for note in table.notes if (match := _MISSING.search(plain(note)))]
    return [float(text) for text in found if re.fullmatch(r"-[\d.]+|9[9.]{2,}0*", text)]


def declared_station(table: TextTable) -> str | None:
    return next((match[1].strip('" ') for note in table.notes if (match := _STATION.match(note))), None)


def declared_unit(table: TextTable, name: str, role: str) -> str | None:
    """The unit in a note about this column, about its quantity, or about units."""
    own = rf"^\W*(?:\w+\W+){{0,2}}{re.escape(plain(name))}(?!\w)"
    for subject in (own, _SUBJECTS.get(role), r"^\W*(units?|unites?|einheit|unidad|eenheid)\b"):
        for note in map(plain, table.notes):
            if subject and (found := re.search(subject, note)):
                for unit in _units_in(note[found.end() :], role):
                    return unit
    return None


def mentioned_units(table: TextTable, role: str) -> list[str]:
    return [unit for note in table.notes for unit in _units_in(plain(note), role)]


def _units_in(text: str, role: str) -> Iterator[str]:
    """Those that are not part of an amount, such as a depth of 30 m."""
    for match in re.finditer(r"(?<![\w/.:-])(?<!\d )[a-z]+(?:/[a-z]+| s-1)?(?![\w/:-])", text):
        # In prose, "us", "min" and "days" are no unit of a period.
        is_word = match[0] in ("mm", "nos", "nd", "dm") or seconds_in(match[0]) not in (None, 1)
        if factor_of(role, match[0]) and not is_word:
            yield match[0]
