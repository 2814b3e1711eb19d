"""A column of directions as degrees that waves come from."""

import numpy as np

from evcore.core.arrays import Floats
from tasks.common.errors import InputError
from tasks.formats.tables import Column
from tasks.formats.vocabulary.directions import find_convention, looks_like_radians, notes_on, radians_finding
from tasks.formats.vocabulary.labels import label_of
from tasks.observations.tables import notes
from tasks.observations.tables.context import Context


def coming_from(context: Context, column: Column, degrees: Floats) -> Floats:
    table, name = context.table, column.name
    statements = [f"{name} {column.unit}", *notes_on(name, table.names, table.notes)]
    if "to" in label_of(name).ideas:
        statements.insert(0, "to")
    try:
        convention = find_convention(
            name, statements, context.producer, context.settings.direction_convention, "direction_convention"
        )
    except InputError as error:
        raise context.error(str(error)) from None
    if looks_like_radians(degrees):
        is_converted = not (
            label_of(name).unit
            or column.unit.strip("-[]() ")
            or notes.declared_unit(table, name, "direction")
        )
        degrees = np.where(is_converted & (np.abs(degrees) < 7), np.degrees(degrees), degrees)
        context.warn(radians_finding(name, is_converted=is_converted))
    context.convention, context.understood["direction"] = convention, str(convention)
    context.findings += convention.findings(name, "direction_convention")
    is_angle = (degrees >= -180) & (degrees <= 360) & ((degrees < 0) | (convention.kind != "from"))
    return np.where(is_angle, convention.as_from(degrees), degrees)
