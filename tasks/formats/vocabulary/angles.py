"""Whether a variable that a user names is an angle, which no model of sizes can describe."""

import re

from evcore.core.quantities import Quantity
from tasks.common.errors import InputError

_UNITS = re.compile(r"(°|deg(ree)?s?|rad(ian)?s?)([ _-]?(t|true|n|north))?", re.IGNORECASE)
_NAME = re.compile(r"direction|heading|bearing|(^|[^a-z])[a-z]{0,4}dir[a-z]?($|[^a-z])", re.IGNORECASE)


def refuse_angle(quantity: Quantity) -> None:
    if _UNITS.fullmatch(quantity.units.strip()) or _NAME.search(f"{quantity.key} {quantity.long_name}"):
        raise InputError(
            f"associated.variables names {quantity.key!r}, which seems to be a direction and so has no "
            "percentiles. Name a speed or a level, or the two components."
        )
