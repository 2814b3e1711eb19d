"""What a direction's numbers mean, and how they become degrees that waves come from, clockwise from north."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from evcore.core.arrays import Floats
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, Quantity
from evcore.standard.labels import label_of
from evcore.standard.producers import FROM_CODES, Producer
from evcore.standard.prose import prose_about, unsettled
from evcore.standard.spelling import mentions, squeezed, words_of
from evcore.standard.units import factor_of
from evcore.standard.variables import Variable, Variables, global_attributes

_GOING = "going go goes travelling traveling travel travels propagating propagate propagates moving heading"
_TO = (
    *(f"{verb} to" for verb in _GOING.split()),
    *("to dir", "to direction", "to which", "toward", "towards", "to end"),
)
_FROM = (
    *(f"{verb} from" for verb in ("coming", "come", "comes", "arriving", "arrive")),
    *("from dir", "from direction", "from which", "from end"),
)
_AS_A_CONVENTION = ("convention", "sense", "direction", "directions", "wave direction", "end")
# Phrases for each convention, from the plainest to the least plain. "end" is that of the statement.
_SAYINGS = (
    {"to": _TO, "from": _FROM},
    {
        "to": (
            *("propagation dir", "propagation direction", "direction of propagation", "direction of travel"),
            *("of wave propagation", "of wave travel", "travelling end", "traveling end", "going end"),
        )
    },
    {
        "to": tuple(f"{word} {then}" for word in ("oceanographic", "oceanic") for then in _AS_A_CONVENTION),
        "from": ("nautical", *(f"meteorological {then}" for then in _AS_A_CONVENTION)),
    },
)
_CARTESIAN = ("cartesian", "trigonometric", "mathematical convention", "0 east")
_ANTICLOCKWISE = ("counterclockwise", "anticlockwise", "counter clockwise", "anti clockwise", "ccw")
_SENSE_OF_TURNING = ("towards east", "towards the east", "toward east", "toward the east")
_GRID_NORTH = (
    *("grid north", "rotated north", "model north"),
    *(f"relative to {the}{kind}grid" for the in ("", "the ") for kind in ("", "model ", "rotated ")),
)
_PLAIN_WORDS = (
    f"{_GOING} to toward towards from coming come arriving which where the of in is are waves wave direction "
    "directions propagation nautical meteorological oceanographic cartesian convention deg degree degrees "
    "clockwise true north"
)
_OWN_STATEMENTS = ("direction_convention", "convention", "standard_name", "long_name", "units")
_FILE_STATEMENTS = ("directional_convention", "wave_direction_convention", "direction_convention")
_WORDS = {"from": "where waves come from", "to": "where waves go to", "cartesian": "Cartesian"}
_CLAUSES = str.maketrans(".,", ";;")
_MIN_FOR_RADIANS = 20  # values


@dataclass(frozen=True)
class Convention:
    kind: str  # from, to or cartesian: where waves go, anticlockwise from east
    source: str = ""  # on whose word; nobody's if it is assumed
    declination: float = 0.0  # of the north that it counts from, east of true north

    def __str__(self) -> str:
        turned = "" if self.kind == "from" else ", so turned to 'from'"
        magnetic = f", and by {self.declination:+g}° from magnetic north" * bool(self.declination)
        return f"{_WORDS[self.kind]}, {self.source or 'assumed'}{turned}{magnetic}"

    def as_from(self, degrees: Floats) -> Floats:
        turned = 270 - degrees if self.kind == "cartesian" else degrees + 180 * (self.kind == "to")
        return np.asarray((turned + self.declination) % 360)

    def findings(self, name: str, key: str) -> Iterator[Finding]:
        if not self.source:
            message = f"{name!r} is assumed to be {_WORDS[self.kind]}. If it is not, set {key}."
            yield Finding(
                "direction_assumed", "note", message, bears_on="other_results", subject=DIRECTION.key
            )


def find_convention(variables: Variables, variable: Variable, producer: Producer, key: str) -> Convention:
    """From what the file declares, the surest first, or from its producer. `key` would settle it."""
    name, attributes = variable.short_name, global_attributes(variables)
    of_the_file = [attributes.get(each, "") for each in _FILE_STATEMENTS]
    statements = [
        *(text for text in of_the_file if text.lower() == "cartesian"),  # SWAN labels those as going to
        *[name] * variable.is_column,
        *map(variable.text, _OWN_STATEMENTS),
        variable.description.group,
        *of_the_file,
        name,
    ]
    stated = next(filter(None, map(_kinds_in, statements)), set())
    if len(stated) == 1 and not (producer.mislabels_directions and squeezed(name) in FROM_CODES):
        return Convention(stated.pop(), "as the file says")
    way_out = f"Set {key} to from, to or cartesian."
    if cause := _doubt(variables, producer, is_stated=bool(stated)):
        raise InputError(
            f"{variable.file}: the convention of the directions in {name!r} is unknown: {cause}. {way_out}"
        )
    if producer.directions:
        found = Convention(producer.directions, f"as {producer.name} writes them")
    elif squeezed(name) == "thq":  # WAM's name, which is where waves go in NORA3
        found = Convention("to")
    else:
        found = Convention("from", "by its name" if squeezed(name) in FROM_CODES else "")
    for line, clause in _prose_on(variable):
        if _kinds_in(clause) - {found.kind}:
            raise unsettled(variable.file, line, f"may say what the directions in {name!r} mean", way_out)
    return found


def _doubt(variables: Variables, producer: Producer, *, is_stated: bool) -> str | None:
    if producer.directions == "either" or _may_lie_within(variables, producer.directions_differ_within):
        return f"{producer.name} writes Cartesian or nautical ones"
    return "what the file says fits none, or several" if is_stated and not producer.directions else None


def _may_lie_within(variables: Variables, box: tuple[float, float, float, float] | None) -> bool:
    if box is None:
        return False
    by_role = {label_of(each.name).role_name: each for each in variables.values()}
    if not {"latitude", "longitude"} <= set(by_role):
        return True
    (south, north, west, east), latitude, longitude = (
        box,
        by_role["latitude"].whole,
        by_role["longitude"].whole,
    )
    return bool(
        ((latitude >= south) & (latitude <= north)).any() and ((longitude - west) % 360 <= east - west).any()
    )


def _kinds_in(statement: str) -> set[str]:
    """Several, if it contradicts itself or describes none of them."""
    words = [word for word in words_of(statement) if word not in ("deg", "degree", "degrees")]
    text = f"{' '.join(words)} end"
    if mentions(text, ("clockwise", "positive", "increasing")):
        for phrase in _SENSE_OF_TURNING:
            text = text.replace(phrase, "eastwards")
    said = ({kind for kind, own in each.items() if mentions(text, own)} for each in _SAYINGS)
    is_anticlockwise = mentions(text, _ANTICLOCKWISE)
    if mentions(text, _CARTESIAN) or (is_anticlockwise and mentions(text, ("east", "x"))):
        return {"cartesian"} | (next(said) & {"from"})
    return set(_WORDS) if is_anticlockwise else next(filter(None, said), set())


def is_convention(text: str) -> bool:
    """Whether it names one and says nothing else, as the value of a key must."""
    is_plain = set(words_of(text)) <= set(_PLAIN_WORDS.split()) or text.startswith("sea_surface_wave_")
    return is_plain and len(_kinds_in(text)) == 1


def _prose_on(variable: Variable) -> Iterator[tuple[str, str]]:
    """The lines that may be about these directions, each with the part of it that is."""
    own = variable.text("comment").splitlines()
    subjects = (
        "dir",
        "direction",
        "directions",
        "convention",
        "waves",
        " ".join(words_of(variable.short_name)),
    )
    for line in prose_about(variable):
        if not mentions(line, ("wind", "winds", "current", "currents")):
            yield from [(line, line)] * (line in own or mentions(line, subjects))
            continue
        clauses = line.translate(_CLAUSES).replace(" while ", ";").replace(" but ", ";").split(";")
        yield from ((line, clause) for clause in clauses if mentions(clause, ("wave", "waves", "all")))


def declination_of(variables: Variables, variable: Variable, *, has_key: bool) -> float:
    """What turns directions from magnetic north to true north; 0 for all others. A grid has no key for it."""
    name, attributes = variable.short_name, global_attributes(variables)
    setting = "Set" if has_key else "Give it the attribute reference_datum, as 'magnetic north', and set its"
    way_out = f"{setting} magnetic_declination to the degrees by which that lies east of true north, or to 0."
    statements = [name, *map(variable.text, ("reference_datum", "direction_reference", "long_name", "units"))]
    is_true = any(mentions(text, ("true", "degt")) or "°t" in text.lower() for text in statements)
    if any(map(_is_magnetic, statements)):
        try:
            return float(variable.text("magnetic_declination") or attributes.get("magnetic_declination", ""))
        except ValueError:
            raise InputError(f"{variable.file}: {name!r} counts from magnetic north. {way_out}") from None
    if not is_true:
        for line in (line for line, clause in _prose_on(variable) if _is_magnetic(clause)):
            error = unsettled(variable.file, line, f"may put {name!r} on magnetic north", way_out)
            raise error if has_key else InputError(str(error))
    return 0.0


def _is_magnetic(text: str) -> bool:
    is_named = mentions(text, ("magnetic", "mag", "degm")) or "°m" in text.lower()
    return is_named and not mentions(text, ("true", "corrected"))


def is_from_grid_north(variable: Variable) -> bool:
    def says_so(attribute: str) -> bool:
        text = variable.text(attribute)
        return mentions(text, _GRID_NORTH) and not mentions(text, ("true north",))

    is_declared = says_so("direction_reference") or says_so("long_name")
    if says_so("comment") and not (is_declared or variable.text("direction_reference")):
        raise InputError(
            f"{variable.file}: the comment of {variable.label} speaks of the grid's north, but prose is not "
            "acted on. Give it the attribute direction_reference, as 'grid north' or 'true north'."
        )
    return is_declared


def looks_like_radians(values: Floats) -> bool:
    """Degrees that never leave one turn in radians would be waves from due north alone."""
    values = values[np.abs(values) <= 360]
    return values.size >= _MIN_FOR_RADIANS and np.abs(values).max() < 6.3 and np.unique(values).size > 7


def radians_finding(name: str, *, is_converted: bool) -> Finding:
    outcome = (
        "is read as radians"
        if is_converted
        else "may be in radians, though it is read as degrees, as labelled"
    )
    return Finding(
        "direction_assumed",
        "caution",
        f"{name!r} never passes 6.3, so it {outcome}. If that is wrong, state its unit in the file.",
        bears_on="other_results",
        subject=DIRECTION.key,
    )


def refuse_angle(quantity: Quantity, key: str) -> None:
    """No model of sizes can describe one. `key` has named it."""
    text = f"{quantity.key} {quantity.long_name}"
    is_named = mentions(text, ("heading", "bearing")) or any(
        "direction" in word or (len(word) < 9 and "dir" in word[-4:]) for word in words_of(text)
    )
    if is_named or factor_of(DIRECTION, quantity.units) or label_of(quantity.key).ideas & {"mwd", "pwd"}:
        raise InputError(
            f"{key} names {quantity.key!r}, which seems to be a direction and so has no percentiles or "
            "return values. Name a speed or a level, or the two components."
        )
