"""The keys that say how to read a point series, where its files leave that open."""

from pydantic import Field

from tasks.configuration.section import OneOrMore, RelativePath, Section


class Columns(Section):
    """The files' names for each column or variable; several, where files differ."""

    time: OneOrMore[str] = ()
    hs: OneOrMore[str] = ()
    wind_speed: OneOrMore[str] = ()
    tp: OneOrMore[str] = ()
    tz: OneOrMore[str] = ()
    te: OneOrMore[str] = ()
    tm: OneOrMore[str] = ()
    direction: OneOrMore[str] = ()
    latitude: OneOrMore[str] = ()
    longitude: OneOrMore[str] = ()
    station: OneOrMore[str] = ()
    flag: OneOrMore[str] = ()


class SeriesSettings(Section):
    files: OneOrMore[RelativePath] = Field(min_length=1)
    station: str | None = None
    columns: Columns = Columns()
    units: str | None = None  # of the assessed variable
    day_first: bool | None = None
    timezone: str | None = None
    skip_checks: OneOrMore[str] = ()  # rules of quality control to leave out
