"""What the readers give, before and after quality control."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from evcore.core.findings import Finding

# In m and m/s; peak, zero-crossing, energy and other mean periods in s; where waves come from, in degrees.
MEASURES = ("hs", "wind_speed", "tp", "tz", "te", "tm", "direction")
POSITION = ("latitude", "longitude")


@dataclass(frozen=True, eq=False)
class FileSeries:
    """One station of one file, with its rows as they come: unsorted, and perhaps repeated.

    `table` has `time` (datetime64[s] in UTC, without a zone, never missing), and as floats those of
    MEASURES and POSITION that the file holds, with NaN for fill values. A boolean `<measure>_bad` marks
    the values that the provider flags as bad.
    """

    path: Path
    table: pd.DataFrame
    columns: Mapping[str, str]  # the file's name for `time` and for each other column of the table
    station: str | None = None
    understood: Mapping[str, str] = field(default_factory=dict)  # such as {"separator": ";"}, for `inspect`
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True, eq=False)
class Series:
    """The files of one station, joined and checked.

    `table` has the columns of a FileSeries but the marks, is sorted by time, and holds only rows with a
    valid `variable`. Times repeat only in a track, at different positions.
    """

    variable: str  # hs or wind_speed
    table: pd.DataFrame
    files: tuple[FileSeries, ...]
    removed: Mapping[str, int]  # values of `variable`, by the rule of quality control that removed them
    position: tuple[float, float] | None  # latitude and longitude, if the files give a fixed one
    is_track: bool  # the positions move, as an altimeter's do
    findings: tuple[Finding, ...]
