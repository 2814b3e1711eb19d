"""The most that a table or a series may hold. Each limit is checked before the memory is taken."""

from dataclasses import dataclass

from tasks.errors import InputError

_SPLIT = "Split it into several files, or keep only what is needed."
_IS_IT_A_TABLE = "Check that it is a table, with a line for each row, and that its quotes are closed."


@dataclass(frozen=True)
class Limit:
    most: int
    what: str
    way_out: str = _SPLIT

    def check(self, source: object, amount: int) -> None:
        if amount > self.most:
            raise InputError(f"{source} has more than {self.most:,} {self.what}, the limit. {self.way_out}")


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
