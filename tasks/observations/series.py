"""What the readers give, before and after quality control."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from evcore.core.arrays import Floats, Ints
from evcore.core.errors import InputError
from evcore.core.findings import Finding
from evcore.core.quantities import DIRECTION, HS, PERIODS, WIND_SPEED, Quantity
from evcore.core.wording import listed
from evcore.standard.directions import refuse_angle
from evcore.waves.seas import PeriodKind

BESIDE = (HS.key, WIND_SPEED.key, *PERIODS, DIRECTION.key)  # what is read beside any variable
FURTHER = "further:"  # starts the column of a variable that is read by its own name
POSITION = ("latitude", "longitude")
_NEARLY_AS_FULL = 0.8


def column_of(quantity: Quantity) -> str:
    return quantity.key if quantity.is_known else FURTHER + quantity.key


@dataclass(frozen=True, eq=False)
class FileSeries:
    """One station of one file, with its rows as they come: unsorted, and perhaps repeated.

    `table` has `time` (datetime64[s] in UTC, without a zone, never missing), and as floats those of
    QUANTITIES and POSITION that the file holds, with NaN for fill values. A boolean `<measure>_bad` marks
    the values that the provider flags as bad.
    """

    path: Path
    table: pd.DataFrame
    columns: Mapping[str, str]  # the file's name for `time` and for each other column of the table
    station: str | None = None
    understood: Mapping[str, str] = field(default_factory=dict)  # such as {"separator": ";"}, for `inspect`
    findings: tuple[Finding, ...] = ()
    direction_convention: str | None = None  # that the file has
    further_units: Mapping[str, str] = field(default_factory=dict)  # by the name that was asked for
    quantity: Quantity | None = None  # that is assessed, if it holds that


@dataclass(frozen=True, eq=False)
class Series:
    """The files of one station, joined and checked.

    `table` has the columns of a FileSeries but the marks, is sorted by time, and holds only rows with a
    valid `variable`. Times repeat only in a track, at different positions.
    """

    quantity: Quantity
    table: pd.DataFrame
    files: tuple[FileSeries, ...]
    removed: Mapping[str, int]  # values of `variable`, by the rule of quality control that removed them
    position: tuple[float, float] | None  # latitude and longitude, if the files give a fixed one
    is_track: bool  # the positions move, as an altimeter's do
    findings: tuple[Finding, ...]

    @property
    def variable(self) -> str:
        """The quantity's column."""
        return column_of(self.quantity)

    @property
    def times(self) -> Ints:
        """In seconds since 1970."""
        return np.asarray(self.table["time"].to_numpy().astype("datetime64[s]").astype(np.int64))

    def further(self, name: str) -> tuple[Quantity, Floats]:
        """A variable that was asked for by its own name, with the units of its files."""
        units = {file.further_units[name] for file in self.files if name in file.further_units}
        if not units or not self.table[FURTHER + name].notna().any():
            raise InputError(
                f"{self.files[0].path} has no values of {name!r}, which associated.variables names. "
                "Give it as the files spell it."
            )
        if len(stated := sorted(units - {""})) > 1:
            raise InputError(f"The files give {name!r} in {listed(stated)}. Convert them to one unit.")
        refuse_angle(quantity := Quantity(name, name, name, "".join(stated)), "associated.variables")
        return quantity, self.table[FURTHER + name].to_numpy(np.float64)

    @property
    def period_kinds(self) -> list[PeriodKind]:
        """Those that it holds about as fully as any, the preferred first."""
        counts = {kind: self.table[kind].count() for kind in get_args(PeriodKind) if kind in self.table}
        return [
            kind
            for kind, count in counts.items()
            if count and count >= _NEARLY_AS_FULL * max(counts.values())
        ]
