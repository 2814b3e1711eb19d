"""Positions, from columns or from the notes above a table."""

import re

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.findings import Finding
from tasks.formats.tables import Column, read_numbers
from tasks.formats.vocabulary.spelling import plain
from tasks.observations.tables.context import Context
from tasks.observations.tables.notes import statements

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
_LONGEST_NOTE = 5000  # characters; the search is quadratic in a line of numbers
_NEGATIVE_SIDE = re.compile(r"(?:°|deg(?:rees?)?|[(\[])[ _]?(?:w|s|west|south)\b")


def position_in_column(context: Context, column: Column, role: str) -> Floats:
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


def position_in_notes(context: Context) -> dict[str, float]:
    notes = [plain(note) for note in statements(context.table) if len(note) <= _LONGEST_NOTE]
    for find in (_labelled, _by_sides):
        position = {
            role: next((v for n in notes if np.isfinite(v := find(n, role))), np.nan) for role in _LIMITS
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
