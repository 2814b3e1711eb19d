"""Positions, from columns or from the notes above a table."""

import re

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.standard.spelling import plain, words_of
from tasks.io.tables import Column, read_numbers
from tasks.io.tables.context import Context

_AMOUNT = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = (
    rf"(?P<before>[nsew](?= ?\d))? ?(?P<sign>[-+])?(?P<degrees>{_AMOUNT})(?![\d.]\d)"
    rf"(?:(?: ?° ?| ?deg |[ :d-](?=[\d.,' \"]+[nsewo]\b))(?P<minutes>{_AMOUNT}) ?['\u2019\u2032:m]?"
    rf"(?: ?(?P<seconds>{_AMOUNT}) ?(?:\"|''|\u2032\u2032|\u201d)?)?)?"
    r" ?(?:°|deg(?:rees?)?)?"
    r"(?(before)|[ _]?(?P<after>north|south|east|west|nord|sud|ouest|oeste|[nsewo](?![a-z]))?)"
)
_LABELS = {
    "latitude": r"lat(?:itude?|itudine)?|breite(?:ngrad)?|breedtegraad|breddegrad",
    "longitude": r"lon(?:g|gitude?|gitudine)?|lange(?:ngrad)?|lengtegraad|lengdegrad",
}
_SIDES = {"latitude": "ns", "longitude": "ewo"}
_LIMITS = {"latitude": (-90, 90), "longitude": (-180, 360)}
_KEYS = ("pos", "locat", "coord", "koord", "lat", "station", "site", "buoy", "platform")
_NEGATIVE_SIDE = re.compile(r"(?:°|deg(?:rees?)?|[(\[])[ _]?(?:w|s|west|south)\b")


def read_position(context: Context) -> dict[str, Floats]:
    """Both coordinates or neither."""
    columns = {role: column for role in _LIMITS if (column := _column(context, role))}
    try:
        found = {role: _in_column(context, column, role) for role, column in columns.items()}
    except InputError as error:
        found = {}
        message = f"{error} Until then, the position is left out."
        context.findings.append(
            Finding("variable_left_out", "caution", message, bears_on="other_results", subject="latitude")
        )
    if len(found) == len(_LIMITS) and (is_whole := np.isfinite(found["latitude"] + found["longitude"])).any():
        context.columns |= {role: column.name for role, column in columns.items()}
        return {role: np.where(is_whole, values, np.nan) for role, values in found.items()}
    position = _in_notes(context)
    context.columns |= dict.fromkeys(position, "(notes above the table)")
    return {role: np.full(len(context.table.lines), value) for role, value in position.items()}


def _column(context: Context, role: str) -> Column | None:
    if getattr(context.settings.columns, role):
        return context.named_column(role)
    found = [column for column in context.columns_of(role) if any(column.texts)]
    if any(not np.array_equal(found[0].cells(), other.cells()) for other in found[1:]):
        message = f"several columns may hold the {role}, so none is read. Choose one with columns.{role}."
        context.warn(Finding("variable_left_out", "caution", message, bears_on="other_results", subject=role))
        return None
    return next(iter(found), None)


def _in_column(context: Context, column: Column, role: str) -> Floats:
    if any(re.search(r"\d.*[°'nsewNSEW]$|^[NSEW] ?\d", cell) for cell in column.sample()):
        angles = [_degrees(re.fullmatch(_ANGLE, plain(text)), role) for text in column.texts]
        values = np.array(angles)[column.codes]
        if (unread := np.isnan(values) & column.filled()).any():
            context.warn(
                Finding(
                    "unreadable_values",
                    "caution",
                    f"{column.name!r} has cells that are no {role}: {context.table.example(column, unread)}.",
                    subject=role,
                )
            )
    else:
        numbers, findings = read_numbers(context.table, column)
        context.findings += findings
        values = numbers.values
        is_reversed = _NEGATIVE_SIDE.search(plain(f"{column.name} {column.unit}"))
        if is_reversed or (role == "longitude" and context.producer.is_west_positive):
            context.understood[role] = "counted positive to the west or south, so reversed"
            values = -np.abs(values)
    low, high = _LIMITS[role]
    is_valid = (values >= low) & (values <= high)
    if np.isfinite(values).any() and not is_valid.any():
        context.warn(
            Finding(
                "variable_left_out",
                "caution",
                f"column {column.name!r} is left out: it does not hold degrees of {role}.",
                bears_on="other_results",
                subject=role,
            )
        )
    return np.where(is_valid, values, np.nan)


def _in_notes(context: Context) -> dict[str, float]:
    notes = context.notes
    of_tables = [each.line for each in notes.declarations if each.line not in notes.prose]
    lines = list(map(plain, (*of_tables, *notes.prose)))
    # Without their labels, two angles count only after a key, or with nothing beside them.
    keyed = [
        line
        for line in lines
        if line.startswith(_KEYS) or not any(len(word) > 2 and word.isalpha() for word in words_of(line))
    ]
    for find, notes_read in ((_labelled, lines), (_by_sides, keyed)):
        position = {
            role: next((v for n in notes_read if np.isfinite(v := find(n, role))), np.nan) for role in _LIMITS
        }
        if all(low <= position[role] <= high for role, (low, high) in _LIMITS.items()):
            return position
    return {}


def _labelled(note: str, role: str) -> float:
    if pair := re.search(
        r"lat\w*\W{1,3}lon\w*[\s:=(),]+(-?\d+\.\d+)[\s,;/]+(-?\d+\.\d+)(?![\d ]*[°nsew])", note
    ):
        return float(pair[1 if role == "latitude" else 2])
    if re.search(r"lat\w*\W{1,3}lon", note):
        return np.nan
    label = rf"(?<![a-z])(?:{_LABELS[role]})\.?(?P<unit> ?[(\[][^()]*[)\]])?[\s:=,;\"]*"
    match = re.search(label + _ANGLE, note)
    value = _degrees(match, role)
    return -abs(value) if match and _NEGATIVE_SIDE.search(match["unit"] or "") else value


def _by_sides(note: str, role: str) -> float:
    """As in 53.2N 3.2E: both must be on one line, lest "30 s" be taken for a latitude."""
    found = [m for m in re.finditer(rf"(?<![\w.]){_ANGLE}", note) if m["before"] or m["after"]]
    values = {r: [v for m in found if np.isfinite(v := _degrees(m, r))] for r in _SIDES}
    return values[role][0] if all(len(side) == 1 for side in values.values()) else np.nan


def _degrees(match: re.Match[str] | None, role: str) -> float:
    if match is None:
        return np.nan
    side = match["before"] or match["after"] or ""
    # A lone O is east in German and Dutch, but west in the Romance languages.
    if side == "o" or (side and side[0] not in _SIDES[role]):
        return np.nan
    degrees, minutes, seconds = (
        float((match[p] or "0").replace(",", ".")) for p in ("degrees", "minutes", "seconds")
    )
    is_negative = match["sign"] == "-" or side[:1] in ("s", "w", "o")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if is_negative else 1)
