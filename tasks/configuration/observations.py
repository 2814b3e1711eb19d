"""The keys that say how to read a point series, where its files leave that open."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Literal

from pydantic import Field, create_model

from evcore.core.quantities import COMPONENTS, QUANTITIES
from tasks.configuration.section import OneOrMore, RelativePath, Section, TimeRanges

DirectionConvention = Literal["from", "to", "cartesian"]


def with_quantities(section: type[Section], keys: Iterable[str]) -> Any:
    """With a key for the files' names of each quantity of the registry, and of its components."""
    fields: dict[str, Any] = dict.fromkeys([*keys, *COMPONENTS], (OneOrMore[str], ()))
    name = section.__name__.removeprefix("_")
    return create_model(
        name, __base__=section, __module__=section.__module__, __doc__=section.__doc__, **fields
    )


class _Columns(Section):
    """The files' names for each column or variable; several, where files differ."""

    time: OneOrMore[str] = ()
    hs: OneOrMore[str] = ()
    latitude: OneOrMore[str] = ()
    longitude: OneOrMore[str] = ()
    station: OneOrMore[str] = ()
    flag: OneOrMore[str] = ()


if TYPE_CHECKING:
    Columns = _Columns
else:
    Columns = with_quantities(_Columns, QUANTITIES)


class ReaderSettings(Section):
    station: str | None = None
    columns: Columns = Columns()
    units: str | None = None  # of the assessed variable
    direction_convention: DirectionConvention | None = None
    magnetic_declination: float | None = Field(None, ge=-180, le=180)  # of the north of its directions
    day_first: bool | None = None
    timezone: str | None = None
    time_shift_hours: float = Field(0, ge=-8784, le=8784)  # added to every time, for a clock that is off
    exclude: TimeRanges = ()  # in UTC, after the shift
    time_format: str | None = None  # as for strptime, or "days since 1950-01-01", excel, unix, matlab, mjd
    encoding: str | None = None
    separator: Literal[",", ";", "|", "tab", "spaces"] | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    missing: OneOrMore[str] = ()  # marks for a missing value, beyond the usual ones
    # The values that mean "bad": in all of a table's flags, and in NetCDF in the assessed variable's.
    bad_flags: OneOrMore[str] | None = None
    skip_checks: OneOrMore[str] = ()  # rules of quality control to leave out


class SeriesSettings(ReaderSettings):
    files: OneOrMore[RelativePath] = Field(min_length=1)
