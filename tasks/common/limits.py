"""The most that a file may hold or declare. Each limit is checked before the memory is taken."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from evcore.core.errors import InputError

_SPLIT = "Split it into several files, or keep only what is needed."
_CUT_OUT = "If the header is damaged, download or copy the file again; otherwise cut out the part you need."
_IS_IT_A_TABLE = "Check that it is a table, with a line for each row, and that its quotes are closed."


@dataclass(frozen=True)
class Limit:
    maximum: int
    what: str
    way_out: str = _SPLIT

    def check(self, source: object, amount: int) -> None:
        if amount > self.maximum:
            raise InputError(
                f"{source} has more than {self.maximum:,} {self.what}, the limit. {self.way_out}"
            )

    def check_declared(self, source: object, sizes: Mapping[str, int]) -> None:
        """Of a variable with these dimensions."""
        if (count := math.prod(sizes.values())) > self.maximum:
            raise InputError(
                f"{source} declares {count:,} {self.what} along {' and '.join(sizes)}, and the limit is "
                f"{self.maximum:,}. {self.way_out}"
            )


# Of a table or a series.
BYTES = Limit(1_000_000_000, "bytes, as it is or unpacked")
LAYERS = Limit(3, "archives within each other", "Unpack it.")
LINES = Limit(20_000_000, "lines")
SHEET_ROWS = Limit(1_048_576, "rows in a sheet", "Save it as CSV.")
LINE_LENGTH = Limit(100_000, "characters in a line", _IS_IT_A_TABLE)
CELL_LENGTH = Limit(2_000, "characters in a cell", "Shorten it, or set `separator` if it is several cells.")
COLUMNS = Limit(16_384, "columns", _IS_IT_A_TABLE)
CELLS = Limit(100_000_000, "cells, with every row as long as the longest")
TABLES = Limit(5_000, "tables with headers of their own")
STATIONS = Limit(10_000, "stations", "Split it, or name the column of stations with columns.station.")
NETCDF_STATIONS = Limit(1_000_000, "stations", "Cut out those that are needed, or give it as hindcast.files.")
VALUES = Limit(100_000_000, "values", "Choose one station with the key station, or split the file.")


# Of a hindcast's header: a file of a few kB can declare more than any memory holds.
GRID_CELLS = Limit(50_000_000, "cells", _CUT_OUT)  # a global grid of 0.1 degrees has 6.5 million
TIMES = Limit(100_000_000, "times", _CUT_OUT)  # 10,000 hourly years have 88 million
AXIS_VALUES = Limit(TIMES.maximum, "values", _CUT_OUT)
LEVELS = Limit(100_000, "values", _CUT_OUT)  # along a further dimension, such as an ensemble's members
ARCHIVE_MEMBERS = Limit(100_000, "NetCDF files", "Unpack it yourself and give the folder.")
