"""A table's columns as variables, with what its header and its declarations say of each as CF attributes."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from evcore.core.arrays import Floats, Ints
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION
from evcore.core.wording import listed
from evcore.standard.directions import is_convention
from evcore.standard.flags import flag_label
from evcore.standard.labels import label_of
from evcore.standard.packing import is_nines
from evcore.standard.spelling import phrases, plain, squeezed, words_of
from evcore.standard.units import is_known_unit
from evcore.standard.variables import lazy_array
from evcore.standard.words import UNIT_NAMES
from tasks.io.tables.cells import is_missing, is_number
from tasks.io.tables.context import Context
from tasks.io.tables.notes import Declaration
from tasks.io.tables.numbers import compass_degrees, in_seconds, read_numbers, unit_in_cells
from tasks.io.tables.table import Column

_UNIT_KEYS = UNIT_NAMES.split()
_CONVENTION_KEYS = (
    "convention",
    *(f"{wave}{word}convention" for wave in ("", "wave") for word in ("direction", "directional", "dir")),
    "directions",
)
_MISSING_WORDS = set(
    phrases(
        "missing, fill, fillvalue, nodata, null, nulo, manquant, manquante, manquantes, fehlwert, "
        "fehlwerte, mancante, ontbrekend, ontbrekende, ausente, manglende"
    )
)
_LEGEND_ENTRY = re.compile(r"\b(\d+) ?[=:] ?([a-z][a-z _-]*)")
_RESERVED = ("time", "latitude", "longitude", "station", "row")


def column_variables(
    context: Context, columns: Sequence[Column], rows: Ints
) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """The variables, and the attributes of the whole table."""
    notes, repeats = context.notes, Counter(column.name for column in columns)
    flags = context.table.named(*context.settings.columns.flag)
    about, fills = _about_columns(context, columns), _declared_fills(context)
    variables = {}
    for column in columns:
        place = f"column {column.number}"
        is_flag = column in flags or flag_label(column.name)
        if is_flag and not any(column.texts):
            continue
        variable = (
            _flag(context, column, rows) if is_flag else _measure(context, column, about[column], fills, rows)
        )
        variable.encoding |= {"name": column.name, "group": column.group, "place": place}
        variables[place if repeats[column.name] > 1 or column.name in _RESERVED else column.name] = variable
    of_columns = {each.line for own in about.values() for each in own}
    units = [unit for each in notes.under(_UNIT_KEYS) for unit in _pieces(each.value)]
    attributes = {
        "comment": "\n".join(line for line in notes.prose if line not in of_columns),
        "units": ",".join(units) if all(map(is_known_unit, units)) else "",
        "direction_convention": next(
            (e.value for e in notes.under(_CONVENTION_KEYS) if is_convention(e.value)), ""
        ),
        "magnetic_declination": _eastwards(notes.first(["magneticdeclination", "declination"]) or ""),
    }
    return variables, attributes


def _pieces(value: str) -> list[str]:
    return [piece.strip() for piece in value.replace(",", ";").split(";") if piece.strip()]


def _eastwards(declination: str) -> str:
    number = plain(declination).replace(",", ".").strip("° degrsatwn")
    return f"-{number}" if plain(declination).endswith(("w", "west")) else number


def _about_columns(context: Context, columns: Sequence[Column]) -> dict[Column, list[Declaration]]:
    """The declarations whose key is a column's name or its measure, perhaps with a word for its unit."""
    found: dict[Column, list[Declaration]] = {column: [] for column in columns}
    by_key: dict[str, list[Column]] = {}
    for column in columns:
        by_key.setdefault(squeezed(column.name), []).append(column)
        if role := label_of(column.name).role():
            by_key.setdefault(f"role {role[0]}", []).append(column)
    for each in context.notes.declarations:
        key = " ".join(word for word in words_of(each.key) if word not in _UNIT_KEYS)
        role = label_of(key).role()
        by_name = by_key.get(squeezed(key), []) if key else []
        for column in by_name or by_key.get(f"role {role and role[0]}", []):
            found[column].append(each)
    return found


def _measure(
    context: Context, column: Column, about: list[Declaration], fills: list[float], rows: Ints
) -> xr.Variable:
    label, beside = label_of(column.name), _units_beside(context, column)
    is_direction = label.ideas & {"direction", "mwd", "pwd", "vdir"} or column in context.table.named(
        *dict(context.settings.columns)[DIRECTION.key]
    )
    column = (compass_degrees(column) if is_direction else None) or column
    units = [unit_in_cells(column), label.unit, column.unit.strip("-[]() "), *beside[:1]]
    attributes: dict[str, Any] = {"comment": "\n".join(each.line for each in about)}
    for each in about:
        units += [] if any(units) else _declared_units(each.value)
        if convention := next(filter(is_convention, (each.value, *each.value.split(";"))), None):
            attributes.setdefault("direction_convention", convention.strip())
    first, *others = list(filter(None, units)) or [""]
    fills = [fill for fill in fills if not (is_direction and 0 <= fill <= 360)]
    findings: list[Finding] = []
    understood: dict[str, str] = {}

    @cache
    def values() -> Floats:
        if beside[1:]:
            raise context.error(
                f"column {column.name!r} mixes the units {listed(beside)}. Convert it to one."
            )
        numbers, found = read_numbers(context.table, in_seconds(column))
        findings.extend(found)
        understood.update({"decimal": ","} if numbers.decimal == "," else {})
        return numbers.values[rows]

    return xr.Variable(
        "row",
        lazy_array(rows.shape, float, lambda index: values()[index]),
        attributes | {"units": first, "missing_value": fills},
        {"other_units": others, "findings": findings, "understood": understood},
    )


def _declared_units(value: str) -> list[str]:
    """The value itself, a cell of it, or the bracket of what reads as a header."""
    label = label_of(value[:200])
    cells = (cell for cell in map(str.strip, value.split(";")) if is_known_unit(cell))
    return [label.unit] if label.role() and label.unit else [next(cells, "")]


def _units_beside(context: Context, column: Column) -> list[str]:
    """From a column of units that follows."""
    beside = context.table.columns[column.number : column.number + 1]
    is_of_units = beside and squeezed(beside[0].name).removeprefix(squeezed(column.name)) in _UNIT_KEYS
    return sorted(set(beside[0].texts) - {""}) if is_of_units else []


def _declared_fills(context: Context) -> list[float]:
    """A positive number that is not all nines is more likely a count of missing values."""
    keyed = (
        each
        for each in context.notes.declarations
        if {squeezed(each.key), *words_of(each.key)} & _MISSING_WORDS
    )
    numbers = [float(each.value.replace(",", ".")) for each in keyed if is_number(each.value)]
    return [number for number in numbers if number < 0 or is_nines(number)]


def _flag(context: Context, column: Column, rows: Ints) -> xr.Variable:
    """With the legend in its name, or in a line such as "flag: 0 = good, 1 = bad"."""
    legends = [column.name] + [
        each.line
        for each in context.notes.declarations
        if squeezed(each.key) == squeezed(column.name) or _is_about_flags(each.key)
    ]
    entries = dict(entry for legend in legends for entry in _LEGEND_ENTRY.findall(plain(legend)))
    texts = np.array(
        ["" if is_missing(t) and t.lower() != "missing" else t for t in column.texts], dtype=object
    )
    return xr.Variable(
        "row",
        lazy_array(rows.shape, object, lambda index: texts[column.codes[rows[index]]]),
        {
            "flag_values": list(map(int, entries)),
            "flag_meanings": "".join(f"{each}," for each in entries.values()),
        },
    )


def _is_about_flags(key: str) -> bool:
    label = label_of(key)
    return "flag" in label.ideas and set(label.unknown) <= {"codes", "legend", "meanings", "key"}
